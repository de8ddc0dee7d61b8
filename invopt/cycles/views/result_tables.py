"""The tables that describe solved instances."""

from collections.abc import Iterable, Sequence

from invopt.cycles.objective import objective_of
from invopt.cycles.result import Result
from invopt.cycles.views.policy_columns import choice_groups, money_groups, part_groups, policy_groups
from invopt.cycles.views.stock_rows import stock_columns
from invopt.records.record import Record
from invopt.tables.output.table import Column, Row, Table, heading
from invopt.views.about import about_sheet
from invopt.views.charts import cost_parts_chart

# A chart with more bars than this cannot be read.
MOST_BARS = 40
# Costs that differ by more than this factor are drawn as shares.
_MOST_SIZE_RATIO = 20
_PROVED = "branch and bound showed that no policy is better by more than the stated share, within any stated limits"


def results_table(results: Sequence[Result]) -> Table:
    """Everything about each result that fits in a row."""

    def groups(result: Result) -> list[Row]:
        check = result.global_check
        evidence = {
            "starts": check.starts,
            "local_minima": len(check.local_minima),
            "second_order": check.second_order,
            "simulation_error": check.simulation_error,
            "solver": result.solver,
            "message": result.message,
            "warnings": "; ".join(result.warnings),
        }
        parts = [*part_groups(result.costs, result.units), stock_columns(result.stocks, parts=True)]
        return [*identity_groups(result), *policy_groups(result), *parts, evidence]

    return Table.of("Results", map(groups, results))


def summary_table(results: Sequence[Result]) -> Table:
    def groups(result: Result) -> list[Row]:
        return [
            *identity_groups(result),
            *policy_groups(result),
            {"message": result.message or "; ".join(result.warnings)},
        ]

    return Table.of("Summary", map(groups, results))


def brief(table: Table) -> Table:
    """Without the columns that say the same as another, or the same in every row."""
    if "status" in table.columns and set(table.column("status")) == {"solved"}:
        return table.without("T", "assurance", "status")
    return table.without("T", "assurance")


def identity_groups(result: Result) -> list[Row]:
    return [{"name": result.name}, result.extra, {"model": result.model}]


def parts_tables(results: Sequence[Result]) -> list[Table]:
    """The cost parts and units of each solved item, with a chart if there are few."""
    solved = [result for result in results if result.solved]
    rows = (
        [{"name": result.name}, *money_groups(result), *part_groups(result.costs, result.units)] for result in solved
    )
    table = Table.of("Costs and units", rows)
    parts = [column for column in table.columns if column.endswith("_cost") and any(table.column(column))]
    if not parts or len(solved) > MOST_BARS:
        return [table]
    totals = [_cost_before_credits(result) or 1.0 for result in solved]
    if max(totals) <= _MOST_SIZE_RATIO * min(totals):
        table.charts.append(cost_parts_chart(parts, "cost per unit time"))
        return [table]
    return [table, _shares_table(table, parts, totals)]


def _cost_before_credits(result: Result) -> float:
    return sum(max(cost, 0.0) for cost in result.costs.values())


def _shares_table(costs: Table, parts: Sequence[str], totals: Sequence[float]) -> Table:
    """Excel's own chart of shares would turn a credit into a cost."""
    columns = [Column(f"{part}_percent", f"{heading(part)} %") for part in parts]
    rows = []
    for (name, *amounts), total in zip(costs.only(["name", *parts]).rows, totals, strict=True):
        shares = [100 * amount / total if amount else amount for amount in amounts]
        rows.append([name, *shares])
    chart = cost_parts_chart(columns, "% of the cost before credits")
    return Table("Cost shares", ["name", *columns], rows, [chart])


def cases_table(results: Sequence[Result]) -> Table:
    rows: Iterable[list[Row]] = (
        [
            {"name": result.name, "case": case.name, "status": case.status.value},
            *money_groups(case),
            *choice_groups(case),
            {"wins": "yes" if case.name == result.case else None, "message": case.message},
        ]
        for result in results
        for case in result.cases
    )
    return Table.of("Cases", rows)


def minima_table(results: Sequence[Result]) -> Table:
    rows: Iterable[list[Row]] = (
        [
            {"name": result.name},
            *money_groups(minimum),
            *choice_groups(minimum),
            {"case": minimum.case, "hits": minimum.hits},
        ]
        for result in results
        for minimum in result.global_check.local_minima
    )
    return Table.of(f"Local {local_optima(*results)}", rows)


def local_optima(*results: Result) -> str:
    return "minima" if objective_of(*results) == "cost" else "optima"


def about_table(results: Sequence[Result], records: Iterable[Record], **more: object) -> Table:
    seeds = [result.seed for result in results if result.seed is not None]
    facts: dict[str, object] = {
        "solver": _each_once(result.solver for result in results),
        "seed": str(seeds[0]) if seeds else None,
        "formulation": _each_once(result.formulation for result in results),
        "cost": "per unit time, in the units of the inputs",
    }
    best = "cheapest"
    if objective_of(*results) == "profit":
        best = "best"
        facts["profit"] = "revenue less cost, per unit time; it is the aim where there is a price"
    facts["best found"] = f"the {best} policy of a multistart over all cases; evidence, and no proof"
    if any(result.global_check.proved for result in results):
        facts["proved"] = _PROVED
    return about_sheet(facts | more, records)


def _each_once(names: Iterable[str | None]) -> str:
    return ", ".join(dict.fromkeys(name for name in names if name))

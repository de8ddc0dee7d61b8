"""The tables that describe solved instances."""

from collections.abc import Iterable, Sequence

from invopt.cycles.result import Result
from invopt.cycles.studies.objective import objective_of
from invopt.cycles.views.policy_columns import choice_groups, money_groups, part_groups, policy_groups
from invopt.records.record import Record
from invopt.tables.output.table import Chart, Column, Row, Table, heading
from invopt.views.about import about_sheet

# A chart with more bars than this cannot be read.
MOST_BARS = 30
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
        return [*identity_groups(result), *policy_groups(result), *part_groups(result.costs, result.units), evidence]

    return Table.of("Results", map(groups, results))


def summary_table(results: Sequence[Result]) -> Table:
    def groups(result: Result) -> list[Row]:
        return [
            *identity_groups(result),
            *policy_groups(result),
            {"message": result.message or "; ".join(result.warnings)},
        ]

    return Table.of("Summary", map(groups, results))


def identity_groups(result: Result) -> list[Row]:
    return [{"name": result.name}, result.extra, {"model": result.model}]


def parts_tables(results: Sequence[Result]) -> list[Table]:
    solved = [result for result in results if result.solved]
    rows = (
        [{"name": result.name}, *money_groups(result), *part_groups(result.costs, result.units)] for result in solved
    )
    table = Table.of("Costs and units", rows)
    parts = [column for column in table.columns if column.endswith("_cost") and any(table.column(column))]
    if not parts or len(solved) > MOST_BARS:
        return [table]
    sizes = [sum(max(cost, 0.0) for cost in result.costs.values()) or 1.0 for result in solved]
    if max(sizes) <= 20 * min(sizes):
        table.charts.append(Chart("stacked", "Cost parts", "name", parts, y_label="cost per unit time"))
        return [table]
    # Costs of unlike sizes are drawn as shares. Excel's own chart of shares would turn a credit into a cost.
    percents = [Column(f"{part}_percent", f"{heading(part)} %") for part in parts]
    shares = Table("Cost shares", ["name", *percents], table.only(["name", *parts]).rows)
    shares.rows = [
        [name, *(cost and 100 * cost / size for cost in row)]
        for (name, *row), size in zip(shares.rows, sizes, strict=True)
    ]
    shares.charts.append(
        Chart("stacked", "Cost parts", "name", shares.columns[1:], y_label="% of the cost before credits")
    )
    return [table, shares]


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
    def distinct(key: str) -> str:
        return ", ".join(dict.fromkeys(value for result in results if (value := getattr(result, key))))

    priced = objective_of(*results) == "profit"
    facts = {
        "solver": distinct("solver"),
        "seed": next((str(result.seed) for result in results if result.seed is not None), None),
        "formulation": distinct("formulation"),
        "cost": "per unit time, in the units of the inputs",
        **({"profit": "revenue less cost, per unit time; it is the aim where there is a price"} if priced else {}),
        "best found": f"the {'best' if priced else 'cheapest'} policy of a multistart over all cases; "
        "evidence, and no proof",
        **({"proved": _PROVED} if any(result.global_check.proved for result in results) else {}),
        **more,
    }
    return about_sheet(facts, records)

"""The tables that describe solved instances."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from invopt import __version__
from invopt.costs import COST_PARTS
from invopt.instance.instance import flat_values
from invopt.instance.named import SYSTEM
from invopt.reading.record import Record
from invopt.report.table import Chart, Row, Table
from invopt.result import Result

# A chart with more bars than this cannot be read.
MOST_BARS = 30
_PROVED = "branch and bound showed that no policy is cheaper by more than the stated share, within any stated limits"


def policy_groups(result: Result) -> list[Row]:
    check = result.global_check
    proof = {"lower_bound": check.lower_bound, "gap": check.gap} if check.box else {}
    return [
        {
            "status": result.status.value,
            "cost": result.cost,
            "cycle_length": result.cycle_length,
            "order_quantity": result.order_quantity,
        },
        result.times,
        {"case": result.case, "assurance": result.assurance, **proof},
    ]


def part_groups(costs: dict[str, float], units: dict[str, float]) -> list[Row]:
    return [
        *({f"{part}_cost": costs[part]} if part in costs else {} for part in (*COST_PARTS, "other")),
        {f"{part}_units": count for part, count in units.items()},
    ]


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
    rows = ([{"name": result.name, "cost": result.cost}, *part_groups(result.costs, result.units)] for result in solved)
    table = Table.of("Costs and units", rows)
    parts = [column for column in table.columns if column.endswith("_cost") and any(table.column(column))]
    if not parts or len(solved) > MOST_BARS:
        return [table]
    sizes = [sum(max(cost, 0.0) for cost in result.costs.values()) or 1.0 for result in solved]
    if max(sizes) <= 20 * min(sizes):
        table.charts.append(Chart("stacked", "Cost parts", "name", parts, y_label="cost per unit time"))
        return [table]
    # Costs of unlike sizes are drawn as shares. Excel's own chart of shares would turn a credit into a cost.
    shares = Table("Cost shares", ["name", *(f"{part}_percent" for part in parts)], table.only(["name", *parts]).rows)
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
            {"name": result.name, "case": case.name, "status": case.status.value, "cost": case.cost},
            case.times,
            {"wins": "yes" if case.name == result.case else None, "message": case.message},
        ]
        for result in results
        for case in result.cases
    )
    return Table.of("Cases", rows)


def minima_table(results: Sequence[Result]) -> Table:
    rows: Iterable[list[Row]] = (
        [{"name": result.name, "cost": minimum.cost}, minimum.times, {"case": minimum.case, "hits": minimum.hits}]
        for result in results
        for minimum in result.global_check.local_minima
    )
    return Table.of("Local minima", rows)


def inputs_table(records: Iterable[Record]) -> Table:
    """The instances as a catalogue."""

    def cell(value: Any) -> Any:
        return json.dumps(value, default=str) if isinstance(value, list | dict) else value

    rows = (
        [
            {"name": record.name},
            record.extras,
            {"model": cell(record.data.get("model", SYSTEM))},
            dict(part for key, value in flat_values(record.data).items() for part in _cells(key, cell(value))),
        ]
        for record in records
        if not record.unreadable
    )
    table = Table.of("Inputs", rows)
    table.verbatim = True
    return table


def _cells(key: str, value: Any) -> list[tuple[str, Any]]:
    """A long list of points goes on in further columns, since a cell holds 32,767 characters."""
    if key != "demand.points" or not isinstance(value, str):
        return [(key, value)]
    parts = [value[first : first + 32_000] for first in range(0, len(value), 32_000)]
    return [(f"{key}#{number}" if number > 1 else key, part) for number, part in enumerate(parts, start=1)]


def about_table(results: Sequence[Result], **more: object) -> Table:
    def distinct(key: str) -> str:
        return ", ".join(dict.fromkeys(value for result in results if (value := getattr(result, key))))

    facts = {
        "solver": distinct("solver"),
        "seed": next((str(result.seed) for result in results if result.seed is not None), None),
        "formulation": distinct("formulation"),
        "cost": "per unit time, in the units of the inputs",
        "best found": "the cheapest policy of a multistart over all cases; evidence, and no proof",
        **({"proved": _PROVED} if any(result.global_check.proved for result in results) else {}),
        **more,
    }
    return about_sheet(facts)


def about_sheet(facts: Row) -> Table:
    rows = [["version", f"invopt {__version__}"], *map(list, facts.items())]
    return Table("About", ["item", "value"], rows)

"""The stock curve as a sheet with charts."""

from collections.abc import Iterable, Sequence

from invopt.cycles.result import Result
from invopt.cycles.studies.curves import STORES, StockPhase, stock_phases
from invopt.instance.instance import Instance
from invopt.records.record import Record
from invopt.tables.output.table import Table
from invopt.views.charts import line_chart

MOST_CURVES = 40
_POINTS_A_PHASE = 21


def cycle_stock_table(records: Sequence[Record], results: Sequence[Result]) -> Table:
    solved = [(record, result) for record, result in zip(records, results, strict=True) if result.solved]
    count = sum(len(result.stocks) or 1 for _, result in solved)
    shown = solved if count <= MOST_CURVES else []
    return stock_table(
        curve for record, result in shown for curve in named_curves(record.instance(), result, _POINTS_A_PHASE)
    )


def named_curves(instance: Instance, result: Result, points: int) -> list[tuple[str, list[StockPhase]]]:
    """One cycle of each of its stocks."""
    if not result.stocks:
        return [(result.name, stock_phases(instance, result, points))]
    from invopt.cycles.studies.stock_curves import stock_cycles  # a single stock does without their simulation

    return [(f"{result.name}: {name}", cycle.phases) for name, cycle in stock_cycles(instance, result, points).items()]


def stock_table(curves: Iterable[tuple[str, list[StockPhase]]]) -> Table:
    """The curves are named, and each gets a chart of the stores that it uses."""
    table = Table("Stock curve", ["name", "phase", "time", *STORES], [])
    for name, phases in curves:
        first_row = len(table.rows)
        used = [store for store in STORES if any(store in phase.levels for phase in phases)]
        for phase in phases:
            table.rows += _phase_rows(name, phase, used)
        rows = range(first_row, len(table.rows))
        table.charts.append(line_chart(f"Stock: {name}", "time", used, x_label="time", y_label="units", rows=rows))
    return table.without()


def _phase_rows(name: str, phase: StockPhase, used: Sequence[str]) -> list[list[object]]:
    """A store that only other phases use is at zero, and one that none uses is left blank."""
    rows = []
    for index, time in enumerate(phase.times.tolist()):
        levels = dict.fromkeys(used, 0.0)
        for store, curve in phase.levels.items():
            levels[store] = float(curve[index])
        rows.append([name, phase.name, time, *map(levels.get, STORES)])
    return rows

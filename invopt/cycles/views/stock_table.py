"""The stock curve as a sheet with charts."""

from collections.abc import Iterable, Sequence

from invopt.cycles.result import Result
from invopt.cycles.studies.curves import STORES, StockPhase, stock_phases
from invopt.records.record import Record
from invopt.tables.output.table import Chart, Table

MOST_CURVES = 30


def cycle_stock_table(records: Sequence[Record], results: Sequence[Result]) -> Table:
    solved = [(record, result) for record, result in zip(records, results, strict=True) if result.solved]
    shown = solved if len(solved) <= MOST_CURVES else []
    return stock_table((result.name, stock_phases(record.instance(), result, 21)) for record, result in shown)


def stock_table(curves: Iterable[tuple[str, list[StockPhase]]]) -> Table:
    table = Table("Stock curve", ["name", "phase", "time", *STORES], [])
    for name, phases in curves:
        first, stores = len(table.rows), [store for store in STORES if any(store in phase.levels for phase in phases)]
        for phase in phases:
            for index, time in enumerate(phase.times.tolist()):
                levels = dict.fromkeys(stores, 0.0) | {key: float(level[index]) for key, level in phase.levels.items()}
                table.rows.append([name, phase.name, time, *map(levels.get, STORES)])
        table.charts.append(
            Chart("line", f"Stock: {name}", "time", stores, "time", "units", range(first, len(table.rows)))
        )
    return table.without()

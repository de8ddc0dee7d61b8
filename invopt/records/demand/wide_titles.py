"""The titles of a forecast that is wide by period: which of them count, and what those around them say."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.records.demand.demand_column import demand_column
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.arithmetic import is_sum
from invopt.tables.columns.sheet_columns import SheetColumn, find_column, is_number
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Grid, text_of
from invopt.tables.time.calendars import DAYS_IN
from invopt.tables.time.period_labels import is_duration, parts_of, split_label, unit_of


class PeriodColumns(NamedTuple):
    columns: list[SheetColumn]
    # What their titles say beside the period, as "Sales" in "Sales Jan 2027".
    title: Title
    # Whether `--column quantity` named that.
    is_given: bool = False


def demand_periods(periods: Sequence[SheetColumn], rules: ForecastRules) -> PeriodColumns:
    """Of "Jan qty", "Jan revenue", "Feb qty" and so on, the columns of demand. Raises to ask."""
    by_measure: dict[str, list[SheetColumn]] = {}
    for column in _without_subtotals(periods):
        _, measure = split_label(column.text)
        by_measure.setdefault(measure, []).append(column)
    plain = by_measure.pop("", [])
    measures = [SheetColumn(columns[0].index, measure, columns[0].cells) for measure, columns in by_measure.items()]
    given = find_column(measures, rules.quantity) if rules.quantity else None
    if given:
        return PeriodColumns(by_measure[given.text], given.title, is_given=True)
    if plain:
        return PeriodColumns(plain if rules.sales else _with_forecasts(plain, by_measure), title_of(""))
    chosen = demand_column(measures, sales=rules.sales)
    return PeriodColumns(by_measure[chosen.text], chosen.title)


def _with_forecasts(plain: list[SheetColumn], by_measure: dict[str, list[SheetColumn]]) -> list[SheetColumn]:
    """The titles "Jan, Feb, Mar forecast" are one run of periods, and "Jan, Jan forecast" are not."""
    labels = {column.text for column in plain}
    joined = list(plain)
    for measure, columns in by_measure.items():
        if title_of(measure).has("forecast") and labels.isdisjoint(map(_label_of, columns)):
            joined += columns
    return sorted(joined, key=lambda column: column.index)


def _label_of(column: SheetColumn) -> str:
    label, _ = split_label(column.text)
    return text_of(label)


def _without_subtotals(periods: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without a quarter or a year that adds up the shorter periods before it."""
    units = [parts_of(_label_of(column)).unit for column in periods]
    shortest = min((DAYS_IN[unit] for unit in units if unit), default=0.0)
    kept: list[SheetColumn] = []
    for column, unit in zip(periods, units, strict=True):
        if unit and DAYS_IN[unit] > shortest:
            count = round(DAYS_IN[unit] / shortest)
            # A month may have one week more than most do.
            if _adds_up(column, kept[-count:]) or _adds_up(column, kept[-count - 1 :]):
                continue
        kept.append(column)
    return kept


def _adds_up(column: SheetColumn, parts: Sequence[SheetColumn]) -> bool:
    return is_sum(column.cells, (part.cells for part in parts))


def time_title(grid: Grid) -> tuple[str, ...]:
    """The corner of "Week, 1, 2, 3" titles the periods, and so does "Week" on the line above them."""
    corner = next(cell for cell in grid.header.cells if cell)
    candidates = [title_of(text_of(corner))]
    if grid.above:
        above = [title_of(text_of(cell)) for cell in grid.above[-1].cells]
        candidates += [title for title in above if not title.beyond(*DAYS_IN, "code", "start", "end")]
    for title in candidates:
        # "Year" may also title a column that stands before the items.
        titles_a_column = title.unit == "year" and is_number(grid.lines[0].cells[0])
        if unit_of(title) and not (title.numbers or is_duration(title) or titles_a_column):
            return (title.text,)
    return ()

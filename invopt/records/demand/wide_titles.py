"""The titles of a forecast that is wide by period: which of them count, and what those around them say."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.records.demand.demand_column import demand_columns
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.arithmetic import is_sum
from invopt.tables.columns.sheet_columns import Column, find_column, is_number
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Grid, text_of
from invopt.tables.time.calendars import DAYS_IN
from invopt.tables.time.period_labels import is_duration, parts_of, split_label, unit_of


class Periods(NamedTuple):
    columns: list[Column]
    # What their titles say beside the period, as "Sales" in "Sales Jan 2027".
    title: Title
    # Whether `--column quantity` named that.
    is_given: bool = False


def demand_periods(periods: Sequence[Column], rules: ForecastRules) -> Periods:
    """Of "Jan qty", "Jan revenue", "Feb qty" and so on, the columns of demand. Raises to ask."""
    kinds: dict[str, list[Column]] = {}
    for column in _without_subtotals(periods):
        kinds.setdefault(split_label(column.text)[1], []).append(column)
    plain = kinds.pop("", [])
    measures = [Column(own[0].index, kind, own[0].cells) for kind, own in kinds.items()]
    given = find_column(measures, rules.quantity) if rules.quantity else None
    if plain and not given:
        # "Jan, Feb, Mar forecast" is one run of periods, and "Jan, Jan forecast" is not.
        labels = {column.text for column in plain}
        for kind, own in kinds.items():
            if (
                title_of(kind).has("forecast")
                and not rules.sales
                and labels.isdisjoint(split_label(c.text)[0] for c in own)
            ):
                plain = sorted([*plain, *own], key=lambda column: column.index)
        return Periods(plain, title_of(""))
    chosen = given or demand_columns(measures, False, rules.sales)[0]
    return Periods(kinds[chosen.text], chosen.title, given is not None)


def _without_subtotals(periods: Sequence[Column]) -> list[Column]:
    """Without a quarter or a year that adds up the shorter periods before it."""
    lengths = [DAYS_IN.get(parts_of(text_of(split_label(column.text)[0])).unit or "", 0.0) for column in periods]
    shortest = min(filter(None, lengths), default=0.0)
    kept: list[Column] = []
    for column, length in zip(periods, lengths, strict=True):
        counts = [round(length / shortest) + more for more in (0, 1)] if length > shortest else []
        if not any(is_sum(column.cells, (part.cells for part in kept[-count:])) for count in counts):
            kept.append(column)
    return kept


def time_title(grid: Grid) -> tuple[str, ...]:
    """The corner of "Week, 1, 2, 3" titles the periods, and so does "Week" on the line above them."""
    above = [text_of(cell) for line in grid.above[-1:] for cell in line.cells]
    bare = [text for text in above if not title_of(text).beyond(*DAYS_IN, "code", "start", "end")]
    titles = map(title_of, [next(text_of(cell) for cell in grid.header.cells if cell), *bare])
    named = (title for title in titles if unit_of(title) and not (title.numbers or is_duration(title)))
    # "Year" may also title a column that stands before the items.
    first = grid.lines[0].cells[0]
    return next(((title.text,) for title in named if title.unit != "year" or not is_number(first)), ())

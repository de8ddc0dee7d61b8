"""When each line was sold: its period, and its time of day if the file has one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from invopt.base.errors import InstanceError
from invopt.records.demand.dating.day_columns import has_time_of_day
from invopt.records.demand.header import is_date
from invopt.records.demand.time_axis import labels_down
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.dates import clock_of
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import Cell, Grid, Line
from invopt.tables.time.periods import PeriodLabel, periods_of


@dataclass
class Moments:
    columns: list[SheetColumn]  # those that name the period
    labels: list[PeriodLabel]
    days: list[int | None]  # for each label, its first day as an ordinal, if it has one
    label_places: list[int]  # for each line, the place of its label
    clock: SheetColumn | None  # the column with the time of day

    def day_of(self, place: int) -> int | None:
        return self.days[self.label_places[place]]

    def minute_of(self, line: Line) -> int | None:
        """Since midnight."""
        if self.clock is None or self.clock.index >= len(line.cells):
            return None
        return _minute_in(line.cells[self.clock.index])


@lru_cache(maxsize=4096)
def _minute_in(cell: Cell) -> int | None:
    clock = clock_of(cell)
    return 60 * clock.hour + clock.minute if clock else None


def cells_in(lines: Sequence[Line], column: SheetColumn) -> list[Cell]:
    index = column.index
    return [line.cells[index] if index < len(line.cells) else None for line in lines]


def moments_of(grid: Grid, named: list[SheetColumn], beside: list[SheetColumn], rules: ForecastRules) -> Moments:
    """The period is in the `named` columns. The time of day may also be in one of those `beside` them."""
    whole = [SheetColumn(column.index, column.text, cells_in(grid.lines, column)) for column in named]
    labels, label_places = labels_down(grid, whole, rules)
    telling = [place for place in range(len(named)) if any(label.cells[place] is not None for label in labels)]
    labels = [label._replace(cells=tuple(label.cells[place] for place in telling)) for label in labels]
    periods = [named[place] for place in telling]
    clock = next(filter(has_time_of_day, [*periods, *named, *beside]), None)
    return Moments(periods, labels, _days_of(labels, periods, grid, rules), list(label_places), clock)


def _days_of(
    labels: list[PeriodLabel], periods: list[SheetColumn], grid: Grid, rules: ForecastRules
) -> list[int | None]:
    """A label that is at fault has none. It is named when the periods are laid out."""
    whole = [label for label in labels if None not in label.cells]
    titles = [column.text for column in periods]
    for usable in (whole, [label for label in whole if is_date(label.cells[0])]):
        with suppress(InstanceError):
            calendar = periods_of(usable, titles, "day", rules.date_order, "day", epoch=grid.epoch)
            if calendar.days:
                days = {label: calendar.days[slot] for label, slot in zip(usable, calendar.slots, strict=True)}
                return [days.get(label) for label in labels]
    return [None] * len(labels)

"""What each column of a file of sales is for, judged on a sample of its lines."""

from dataclasses import dataclass, replace
from datetime import date

from invopt.records.demand.columns import columns_of
from invopt.records.demand.dating.day_columns import has_time_of_day
from invopt.records.demand.forecast_rows import data_rows
from invopt.records.demand.header import is_date
from invopt.records.demand.item_names import item_column
from invopt.records.demand.time_axis import columns_of_time, period_columns
from invopt.records.forecast_rules import EACH_TITLE, ForecastRules
from invopt.records.till.moments import Moments, moments_of
from invopt.records.till.naming import Aliases, NamingColumn, item_column_among
from invopt.tables.columns.dates import clock_of
from invopt.tables.columns.sheet_columns import SheetColumn, find_column
from invopt.tables.columns.titles import TIME_UNITS, title_of
from invopt.tables.files.grid import Grid

# A long file is judged by so many lines from its start, its middle and its end.
_BLOCK = 2000


@dataclass
class SalesSheet:
    grid: Grid  # without totals and notes
    skipped_rows: list[int]
    # None if time runs across the header, or no column tells it.
    moments: Moments | None
    # The places of the lines before today, and of those among them that the columns hold.
    past: list[int]
    sampled: list[int]
    columns: list[SheetColumn]
    times: set[int]  # the indices of the columns that tell the time

    @property
    def sample(self) -> Grid:
        return replace(self.grid, lines=[self.grid.lines[place] for place in self.sampled])

    @property
    def periods(self) -> list[int]:
        """Of each line of the sample."""
        assert self.moments
        return [self.moments.label_places[place] for place in self.sampled]

    @property
    def beside_time(self) -> list[SheetColumn]:
        filled = [column for column in self.columns if column.sample and not column.counts_rows]
        return [column for column in filled if column.index not in self.times]

    def before(self, today: date) -> "SalesSheet":
        """With only the earlier lines as its past."""
        assert self.moments
        days = self.moments.days
        end = today.toordinal()
        past = [place for place, label in enumerate(self.moments.label_places) if (days[label] or 0) < end]
        sheet = replace(self, past=past, sampled=_sampled(past))
        return replace(sheet, columns=columns_of(sheet.sample))

    def item(self, rules: ForecastRules, lists: list[Aliases]) -> NamingColumn | None:
        if rules.item == EACH_TITLE and not find_column(self.columns, EACH_TITLE):
            return None
        given = find_column(self.columns, rules.quantity) if rules.quantity else None
        candidates = [column for column in self.beside_time if column is not given]
        several = len(set(self.periods)) < len(self.sampled)
        by_title = item_column(self.columns, candidates, rules, several)
        if rules.item and by_title:
            candidates = [by_title]
        elif not several:
            candidates = [column for column in candidates if column is by_title or not column.holds_numbers]
        return item_column_among(candidates, by_title, lists)


def sales_sheet(grid: Grid, rules: ForecastRules, today: date | None) -> SalesSheet:
    """Of a line that is dated today or later, only the date is looked at."""
    # A fault counts only in a line that is read, and is found then.
    sample = [grid.lines[place]._replace(fault="") for place in _sampled(list(range(len(grid.lines))))]
    data, skipped_rows = data_rows(replace(grid, lines=sample))
    unwanted = {line.number for line in sample} - {line.number for line in data.lines}
    columns = columns_of(data)
    if not data.header.cells or period_columns(data, columns, rules):
        return SalesSheet(grid, [], None, [], [], columns, set())
    lines = [line for line in grid.lines if line.number not in unwanted and line.cells != grid.header.cells]
    grid = replace(data, lines=lines)

    named, times = _time_columns(columns, rules)
    if not named:
        return SalesSheet(grid, [], None, [], [], columns, set())
    moments = moments_of(grid, named, times, rules)

    sheet = SalesSheet(grid, skipped_rows, moments, [], [], [], {one.index for one in [*named, *times]})
    return sheet.before(today or date.max)


def _time_columns(columns: list[SheetColumn], rules: ForecastRules) -> tuple[list[SheetColumn], list[SheetColumn]]:
    """Those that name the period, and all others that hold dates or times of day."""
    given = find_column(columns, rules.quantity) if rules.quantity else None
    unassigned = [column for column in columns if column.sample and column is not given]
    # The time of a sell-out is not that of a sale.
    unassigned = [column for column in unassigned if not title_of(column.text, "marks").has("sold out")]
    named = columns_of_time(columns, unassigned, rules)
    if not rules.date and any(is_date(column.sample[0]) for column in named):
        named = list(filter(_is_plainly_time, named))
    beside = [column for column in unassigned if not column.holds_numbers and all(map(clock_of, column.sample))]
    if rules.date:
        beside += filter(_is_plainly_time, columns_of_time(columns, unassigned, replace(rules, date=None)))
    return named, beside


def _is_plainly_time(column: SheetColumn) -> bool:
    """Beside a date, "P1" and "T2" are tills and tables."""
    is_titled = column.title.has("date", "period", "weekday", "hour", *TIME_UNITS)
    return is_titled or is_date(column.sample[0]) or has_time_of_day(column)


def _sampled(places: list[int]) -> list[int]:
    if len(places) <= 3 * _BLOCK:
        return places
    middle = (len(places) - _BLOCK) // 2
    return places[:_BLOCK] + places[middle : middle + _BLOCK] + places[-_BLOCK:]

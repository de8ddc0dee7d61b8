"""Where a demand file tells the time: across its header, or down some of its columns."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.records.demand.columns import columns_of
from invopt.records.demand.dating.day_columns import doubt_of_zone, has_time_of_day, telling_days
from invopt.records.demand.dating.label_dates import order_shown, with_dates_settled
from invopt.records.demand.dating.time_questions import asked_period
from invopt.records.demand.header import period_titles
from invopt.records.demand.item_names import filled_down
from invopt.records.demand.wide_titles import demand_periods, time_title
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.dates import serial_date
from invopt.tables.columns.sheet_columns import SheetColumn, column_titled, find_column
from invopt.tables.columns.titles import TIME_UNITS
from invopt.tables.files.grid import Grid, cell_at
from invopt.tables.time.calendars import DAYS_IN, Calendar, UnknownPeriodError
from invopt.tables.time.period_labels import is_duration, split_label
from invopt.tables.time.periods import PeriodLabel, periods_of
from invopt.tables.time.time_columns import is_label, time_columns

_LINES_COMPARED = 100_000


class TimeAxis(NamedTuple):
    labels: list[PeriodLabel]
    titles: tuple[str, ...]
    # For each line, or each column of a period if time runs across, the place of its label.
    places: dict[int, int]
    across: bool
    # As the user or the whole file gives it, since a part of the file may not show it.
    date_order: str | None


def times_of(grid: Grid, rules: ForecastRules) -> TimeAxis:
    """Found without a look at the items or the quantities."""
    columns = columns_of(grid)
    periods = period_columns(grid, columns, rules)
    if periods:
        with suppress(InstanceError):  # the question is put when the quantities are read
            periods = demand_periods(periods, rules).columns
        places = {column.index: place for place, column in enumerate(periods)}
        return _axis(_written_across(grid, periods), time_title(grid), places, rules, across=True)
    given = find_column(columns, rules.quantity) if rules.quantity else None
    unassigned = [column for column in columns if column.sample and column is not given]
    times = columns_of_time(columns, unassigned, rules)
    labels, label_places = _written_down(grid, times, rules)
    return _axis(labels, tuple(column.text for column in times), dict(enumerate(label_places)), rules, across=False)


def _axis(
    written: list[PeriodLabel], titles: tuple[str, ...], places: dict[int, int], rules: ForecastRules, across: bool
) -> TimeAxis:
    date_order = rules.date_order or order_shown(written)
    return TimeAxis(with_dates_settled(written, titles, rules), titles, places, across, date_order)


def calendar_of(
    grid: Grid, labels: list[PeriodLabel], titles: tuple[str, ...], rules: ForecastRules, rate_period: str | None
) -> Calendar:
    """Asks how long a period is if nothing shows it. `rate_period` is that of a title such as "weekly demand"."""

    def laid_out(time_unit: str | None, period: str | None) -> Calendar:
        return periods_of(labels, titles, time_unit, rules.date_order, period, epoch=grid.epoch)

    period = rules.period
    try:
        calendar = laid_out(rules.time_unit, period)
    except UnknownPeriodError as error:
        if period:
            raise
        # Sales on uneven dates, mostly less than a week apart, are daily with closed days between them.
        with suppress(InstanceError):
            period = "day" if rules.sales and _are_close(laid_out("day", "day")) else None
        period = period or asked_period(error, rules)
        calendar = laid_out(rules.time_unit, period)
    if rate_period and not calendar.days and not laid_out(None, period).step:
        return laid_out(rules.time_unit, rate_period)
    return calendar


def _are_close(daily: Calendar) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(daily.slots)))]
    return bool(daily.days and gaps) and median(gaps) < DAYS_IN["week"]


def period_columns(grid: Grid, columns: list[SheetColumn], rules: ForecastRules) -> list[SheetColumn]:
    """The columns whose titles are periods; none if time runs down the rows."""
    periods = [columns[index] for index in period_titles(grid.header.cells)]
    if rules.date or not periods:
        return []
    # Beside a column of dates, "P1" and "1001" are items.
    if periods[0].index > 0 and _holds_periods(columns[0]):
        return []
    return periods


def _holds_periods(column: SheetColumn) -> bool:
    title = column.title
    if column.holds_numbers:
        is_one_year = title.unit == "year" and len(column.sample) > 1 and len(set(column.sample)) == 1
        return title.has("date", "period", *TIME_UNITS) and not (is_one_year or is_duration(title))
    if title.has("item", "name", "code") or not column.sample:
        return False
    return all(map(is_label, column.sample[:3]))


def labels_across(grid: Grid, periods: list[SheetColumn], rules: ForecastRules) -> list[PeriodLabel]:
    """The period in each column's title."""
    return with_dates_settled(_written_across(grid, periods), time_title(grid), rules)


def _written_across(grid: Grid, periods: list[SheetColumn]) -> list[PeriodLabel]:
    labels = []
    for column in periods:
        title = cell_at(grid.header, column.index)
        period = serial_date(title, grid.epoch) or split_label(title)[0]
        labels.append(PeriodLabel(grid.header.number, (period,)))
    return labels


def columns_of_time(
    columns: list[SheetColumn], unassigned: list[SheetColumn], rules: ForecastRules
) -> list[SheetColumn]:
    """Those that `--column date` names, or else those of the `unassigned` that tell the time."""
    if rules.date:
        titles = [rules.date] if find_column(columns, rules.date) else rules.date.split(",")
        return [column_titled(columns, "date", title.strip()) for title in titles]
    item = find_column(columns, rules.item) if rules.item else None
    candidates = [column for column in unassigned if column is not item]
    # Some column must be left for the demand.
    fewest = 1 if rules.quantity else 2
    if len(candidates) < fewest:
        return []
    places = time_columns([column.text for column in candidates], [column.cells for column in candidates])
    times = [candidates[place] for place in places]
    # A last column "D" or "Q" need not be a day or a quarter.
    if times == candidates and len(times[-1].text) == 1 and not rules.quantity:
        return times[:-1]
    return times


def labels_down(grid: Grid, times: list[SheetColumn], rules: ForecastRules) -> tuple[list[PeriodLabel], Sequence[int]]:
    """The distinct labels, and for each line the place of its own. The hours of a day share one."""
    labels, places = _written_down(grid, times, rules)
    return with_dates_settled(labels, [column.text for column in times], rules), places


def times_recur(times: list[SheetColumn], labels: list[PeriodLabel]) -> bool:
    """Whether some lines are for the same time, as those of several items are. Two hours of a day are not."""
    if not labels or len(labels) == len(times[0].cells):
        return False
    if not labels[0].timed:
        return True
    moments = list(islice(zip(*(column.cells for column in times), strict=True), _LINES_COMPARED))
    return len(set(moments)) < len(moments) or len(times[0].cells) > _LINES_COMPARED


def _written_down(
    grid: Grid, times: list[SheetColumn], rules: ForecastRules
) -> tuple[list[PeriodLabel], Sequence[int]]:
    if not times:
        return [], range(len(grid.lines))
    days = telling_days(grid, times, rules)
    timed = any(map(has_time_of_day, times))
    blank = [None] * len(grid.lines)
    columns = [filled_down(days[column], rules) if column in days else blank for column in times]
    cells_by_line = zip(*columns, strict=True)
    seen: dict[object, int] = {}
    labels: list[PeriodLabel] = []
    places = []
    for line, cells in zip(grid.lines, cells_by_line, strict=True):
        place = seen.get(cells)
        if place is None:
            place = len(labels)
            seen[cells] = place
            labels.append(PeriodLabel(line.number, cells, timed))
        places.append(place)
    labels[-1] = labels[-1]._replace(note=doubt_of_zone(next(iter(days))))
    return labels, places

"""A file of past sales. The sales of today or later are cut off before anything else is read."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.errors import InstanceError, counted
from invopt.instance.schema import System
from invopt.records.demand.forecast_file import forecasts_in
from invopt.records.demand.forecast_rows import data_rows
from invopt.records.demand.inquiring import inquiring
from invopt.records.demand.item_names import name_key
from invopt.records.demand.layouts import layout_of
from invopt.records.demand.time_axis import TimeAxis, times_of
from invopt.records.forecast import Forecast
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.records.till.marks import CountedSales
from invopt.records.till.reader import TidySales
from invopt.records.till.tidy import tidied
from invopt.tables.files.grid import Grid, Line, collector_paused, filled
from invopt.tables.time.calendars import DAYS_IN
from invopt.tables.time.periods import periods_of

_ROUNDING = 1e-9
# The share of days on which a count of what was supplied may be too low, and the others still be trusted.
_MOST_MISCOUNTED = 0.1


class SalesFile(NamedTuple):
    items: dict[str, SalesHistory | InstanceError]
    time_unit: str | None
    understood: str


class _PastRows(NamedTuple):
    """A file's part before today, the rules to read that by, and the items of the whole file."""

    grid: Grid
    rules: ForecastRules
    all_names: list[str]


def sales_in(grid: Grid, reading: Reading, rules: ForecastRules) -> SalesFile:
    """Each item's sales before `reading.today`."""
    rules = replace(rules, sales=True, launches=not rules.missing)
    with collector_paused(), inquiring(rules, reading) as rules:
        tidy = tidied(grid, reading, rules, reading.today)
        reading.column_uses["sales"] = tidy.uses
        past = _past_in(tidy)
        read = forecasts_in(past.grid, reading, past.rules)
        if tidy.sales is None:  # the grid still has the file's own columns
            reading.column_uses["sales"] = read.uses | tidy.uses
    total = _shop_total([own for own in read.items.values() if isinstance(own, Forecast)])
    items = {
        name: SalesHistory.of(own, total) if isinstance(own, Forecast) else own for name, own in read.items.items()
    }
    histories = {name: own for name, own in items.items() if isinstance(own, SalesHistory)}
    if tidy.marks and histories:
        items |= tidy.marks.added_to(histories)
    sold_so_far = {name_key(name) for name in items}
    for name in past.all_names:
        if name and name_key(name) not in sold_so_far:
            items[name] = InstanceError(
                f"has no sales of this item before {tidy.end}; give it a forecast until it has some"
            )
    return SalesFile(items, read.time_unit, tidy.understood(read.understood))


def with_day_goods(record: Record) -> Record:
    """Goods that keep for one day sold out if all that was supplied was sold, and what was left was supplied too."""
    sales = record.sales
    left = sales.left if isinstance(sales, CountedSales) else ()
    if sales is None or not (sales.supplied or left) or not _keeps_one_day(record):
        return record
    sold = np.array(sales.quantities)
    if not sales.supplied:
        return replace(record, sales=replace(sales, supplied=tuple((sold + np.maximum(left, 0)).tolist())))
    supplied = np.array(sales.supplied)
    beyond = np.count_nonzero(sold > supplied + _ROUNDING)
    if beyond > _MOST_MISCOUNTED * len(sold):
        return record.with_warnings(
            f"more was sold than baked or delivered on {counted(int(beyond), 'day')}, so that column shows no sell-outs"
        )
    sold_out = sold >= supplied - _ROUNDING
    if sales.sold_out:
        sold_out |= np.array(sales.sold_out)
    return replace(record, sales=replace(sales, sold_out=tuple(sold_out.tolist())))


def _keeps_one_day(record: Record) -> bool:
    try:
        system = record.instance().spec
    except InstanceError:
        return False
    if not isinstance(system, System) or not system.decay or not system.decay.shelf_life or not system.horizon:
        return False
    return bool(system.decay.shelf_life * DAYS_IN[system.horizon.time_unit or "day"] <= 1 + _ROUNDING)


def _shop_total(items: list[Forecast]) -> SalesHistory | None:
    """The items of one file may begin on different days, and all end on the same one."""
    if len(items) < 2 or not items[0].days:
        return None
    longest = max(items, key=lambda item: len(item.days))
    total = np.zeros(len(longest.quantities))
    for item in items:
        total[-len(item.quantities) :] += item.quantities
    return SalesHistory(longest.edges, tuple(total.tolist()), longest.days)


def _past_in(tidy: TidySales) -> _PastRows:
    """A long file of days is not laid out twice only to find that no row is late."""
    days = tidy.sales.moments.days if tidy.sales and not tidy.rules.period else []
    dated = {day for day in days if day}
    is_daily = None not in days and any(day + 1 in dated for day in dated)
    if tidy.end is None or (is_daily and max(dated) < tidy.end.toordinal()):
        return _PastRows(tidy.grid, tidy.rules, [])
    return _past_of(tidy.grid, tidy.rules, tidy.end)


def _past_of(grid: Grid, rules: ForecastRules, today: date) -> _PastRows:
    # A fault in a later row must not count, and one in an earlier row is found when the past is read.
    faultless = replace(grid, lines=[line._replace(fault="") for line in grid.lines])
    whole, _ = data_rows(faultless)
    times = times_of(whole, rules)
    rules = replace(rules, date_order=times.date_order)
    past = _before(today, grid, whole, times, rules)
    try:
        layout = layout_of(whole, rules)
    except InstanceError:
        return _PastRows(past, rules, [])
    # The one item that has sold so far must not be taken for all of them.
    if len(layout.items) > 1 and "" in layout_of(data_rows(past)[0], rules).items:
        rules = replace(rules, item=layout.item)
    return _PastRows(past, rules, list(layout.items))


def _before(today: date, grid: Grid, whole: Grid, times: TimeAxis, rules: ForecastRules) -> Grid:
    """`whole` has only the grid's rows of data."""
    ends = _ends(times, rules, grid.epoch)
    late = {place for place, label in times.places.items() if ends[label] > today.toordinal()}
    if len(late) == len(times.places):
        raise InstanceError(f"has no sales before --today, {today}")
    if not times.across:
        rows = {whole.lines[place].number for place in late}
        return replace(grid, lines=[line for line in grid.lines if line.number not in rows])

    def cut(line: Line) -> Line:
        return line._replace(cells=[None if place in late else cell for place, cell in enumerate(line.cells)])

    return replace(grid, header=cut(grid.header), lines=list(filled(map(cut, grid.lines))))


def _ends(times: TimeAxis, rules: ForecastRules, epoch: date) -> list[int]:
    """For each label, the day after its period."""
    try:
        calendar = periods_of(times.labels, times.titles, "day", rules.date_order, rules.period, epoch=epoch)
    except InstanceError:
        # It may be only the later dates that are uneven.
        calendar = periods_of(times.labels, times.titles, "day", rules.date_order, "day", epoch=epoch)
    if not calendar.days:
        raise InstanceError("has no dates, which --today needs")
    return [calendar.days[slot + 1] for slot in calendar.slots]

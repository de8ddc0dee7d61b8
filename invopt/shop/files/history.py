"""Past sales in place of a forecast. What is dated today or later is cut off before anything else is read."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from invopt.base.errors import InstanceError
from invopt.base.limits import ORDER_PERIODS
from invopt.instance.schema import System
from invopt.records.demand.forecast import Forecast
from invopt.records.demand.forecast_file import Forecasts, forecasts_in
from invopt.records.demand.forecast_rows import data_rows
from invopt.records.demand.forecast_rules import ForecastRules
from invopt.records.demand.item_names import name_key
from invopt.records.demand.layouts import Layout, Times, layout_of, times_of
from invopt.records.record import Reading, Record
from invopt.shop.forecasting.smoothing import NO_CLOSURES, USUAL_PERIODS, ShopClosures, forecast_from, shop_closures
from invopt.tables.columns.dates import date_order_of
from invopt.tables.files.grid import Grid, Line, filled
from invopt.tables.time.periods import periods_of

_SOLD_OUT = "sales on a sold-out day understate demand, so the forecast is low for an item that often sold out"


@dataclass(frozen=True)
class _Sales(Forecast):
    shop: ShopClosures = NO_CLOSURES


def sales_in(grid: Grid, reading: Reading, rules: ForecastRules) -> Forecasts:
    """Each item's sales before `reading.today`."""
    rules, every = replace(rules, sales=True, launches=not rules.missing), Layout("", {}, [])
    if reading.today:
        whole, _ = data_rows(replace(grid, lines=[line._replace(fault="") for line in grid.lines]))
        times = times_of(whole, rules)
        order = rules.date_order or date_order_of(cell for label in times.labels for cell in label.cells)
        rules = replace(rules, date_order=order)
        with suppress(InstanceError):
            every = layout_of(whole, rules)
        grid = _before(reading.today, grid, whole, times, rules)
        # The one item that has sold so far must not be taken for all of them.
        if len(every.items) > 1 and "" in layout_of(data_rows(grid)[0], rules).items:
            rules = replace(rules, item=every.item)
    sales = forecasts_in(grid, reading, rules)
    known = set(map(name_key, sales.items))
    unsold = InstanceError(f"has no sales of this item before {reading.today}; give it a forecast until it has some")
    later = {name: unsold for name in every.items if name and name_key(name) not in known}
    reading.warnings.append(_SOLD_OUT)
    read = {name: own for name, own in sales.items.items() if isinstance(own, Forecast)}
    shop = shop_closures(list(read.values()))
    read = {name: _Sales(own.edges, own.quantities, own.days, shop=shop) for name, own in read.items()}
    return replace(sales, items={**sales.items, **read, **later})


def _before(today: date, grid: Grid, whole: Grid, times: Times, rules: ForecastRules) -> Grid:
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


def _ends(times: Times, rules: ForecastRules, epoch: date) -> list[int]:
    """For each label, the day after its period."""
    try:
        calendar = periods_of(times.labels, times.titles, "day", rules.date_order, rules.period, epoch=epoch)
    except InstanceError:
        # It may be only the later dates that are uneven.
        calendar = periods_of(times.labels, times.titles, "day", rules.date_order, "day", epoch=epoch)
    if not calendar.days:
        raise InstanceError("has no dates, which --today needs")
    return [calendar.days[slot + 1] for slot in calendar.slots]


def with_forecast_from(sales: Forecast, record: Record, reading: Reading) -> Record:
    """Raises InstanceError with the cause."""
    system = record.instance().spec
    assert isinstance(system, System) and system.horizon and isinstance(sales, _Sales)
    # A period of sales that is longer than the unit of time is planned in parts.
    length = sales.edges[-1] - sales.edges[-2]
    parts = max(math.floor(length + 1e-9), 1)
    if reading.periods:
        count = math.ceil(reading.periods / parts) + (parts > 1)
    elif system.horizon.length:
        count = math.ceil(min(system.horizon.length / length, ORDER_PERIODS + 1) - 1e-9) + (parts > 1)
    else:
        count = math.ceil(USUAL_PERIODS / parts)
    forecast, warnings = forecast_from(sales, reading.today, count, sales.shop)
    return replace(record, forecast=forecast, warnings=(*record.warnings, *warnings))

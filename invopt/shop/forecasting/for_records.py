"""The step between reading and ordering: each record that has sales gets its forecast."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from invopt.base.errors import InstanceError
from invopt.base.limits import ORDER_PERIODS
from invopt.instance.schema import System
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import USUAL_PERIODS
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales
from invopt.shop.forecasting.panel import ShopCalendar

_ROUNDING = 1e-9


def items_of(records: Iterable[Record]) -> list[ItemSales]:
    """Of those that have sales."""
    return [ItemSales(record.name, record.sales, record.estimate) for record in records if record.sales]


def forecasted_records(
    records: Sequence[Record], calendar: ShopCalendar, today: date | None, periods: int | None
) -> list[Record | InstanceError]:
    """From `today` for so many `periods` of the plan, by default those of each item's horizon."""
    found: list[Record | InstanceError] = list(records)
    counts: dict[int, int] = {}
    for place, record in enumerate(records):
        if record.sales is None:
            continue
        try:
            system = record.instance().spec
        except InstanceError as error:
            found[place] = error
            continue
        assert isinstance(system, System) and system.horizon
        counts[place] = _count(record.sales, periods, system.horizon.length)
    forecaster = DailyForecaster(items_of(records[place] for place in counts), calendar)
    for place, made in zip(counts, forecaster.forecasts(today, list(counts.values()), explain=True), strict=True):
        if isinstance(made, InstanceError):
            found[place] = made
        else:
            found[place] = replace(records[place], forecast=made.forecast).with_warnings(*made.warnings)
    return found


def _count(sales: SalesHistory, periods: int | None, horizon: float | None) -> int:
    """The periods of sales to forecast. One that is longer than the unit of time is planned in parts."""
    length = sales.edges[-1] - sales.edges[-2]
    parts = max(math.floor(length + _ROUNDING), 1)
    # Today may lie within such a period, whose earlier parts are then of no use.
    spare = 1 if parts > 1 else 0
    if periods:
        return math.ceil(periods / parts) + spare
    if horizon:
        return math.ceil(min(horizon / length, ORDER_PERIODS + 1) - _ROUNDING) + spare
    return math.ceil(USUAL_PERIODS / parts)

"""The step between reading and ordering: each record that has sales gets its forecast."""

import math
from dataclasses import replace
from datetime import date

from invopt.base.limits import ORDER_PERIODS
from invopt.instance.schema import System
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import (
    USUAL_PERIODS,
    ForecastCalendar,
    ShopClosures,
    lone_item_closures,
    shop_closures,
)
from invopt.shop.forecasting.forecast import forecast

_ROUNDING = 1e-9


class Forecaster:
    """Forecasts from `today` for so many `periods` of the plan, by default those of each item's horizon."""

    def __init__(self, today: date | None, periods: int | None) -> None:
        self.today = today
        self.periods = periods
        self._closures: dict[SalesHistory, ShopClosures] = {}

    def with_forecast(self, record: Record) -> Record:
        """Raises InstanceError with the cause."""
        sales = record.sales
        if sales is None:
            return record
        system = record.instance().spec
        assert isinstance(system, System) and system.horizon
        calendar = ForecastCalendar(self.today, self._count(sales, system.horizon.length), self._closures_of(sales))
        made = forecast(sales, calendar, record.estimate)
        return replace(record, forecast=made.forecast).with_warnings(*made.warnings)

    def _count(self, sales: SalesHistory, horizon: float | None) -> int:
        """The periods of sales to forecast. One that is longer than the unit of time is planned in parts."""
        length = sales.edges[-1] - sales.edges[-2]
        parts = max(math.floor(length + _ROUNDING), 1)
        # Today may lie within such a period, whose earlier parts are then of no use.
        spare = 1 if parts > 1 else 0
        if self.periods:
            return math.ceil(self.periods / parts) + spare
        if horizon:
            return math.ceil(min(horizon / length, ORDER_PERIODS + 1) - _ROUNDING) + spare
        return math.ceil(USUAL_PERIODS / parts)

    def _closures_of(self, sales: SalesHistory) -> ShopClosures:
        total = sales.shop_total
        if total is None:
            return lone_item_closures(sales)
        if total not in self._closures:
            self._closures[total] = shop_closures(total)
        return self._closures[total]

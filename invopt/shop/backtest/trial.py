"""One item in a back-test: its shelf, and what happened to it each day."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.records.distribution import LEVELS
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.shop.backtest.window import DaySpan, demand_in
from invopt.shop.forecasting.calendar import USUAL_PERIODS
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item, in_units_of, item_of
from invopt.shop.simulation import LivedDay, Shelf

_RANGE = np.searchsorted(LEVELS, [0.1, 0.9])
_ROUNDING = 1e-9


def opening_item(record: Record, sales: SalesHistory, first: date, periods: int | None) -> Item:
    """Its terms and its stock on the first morning. The mean of its earlier sales stands in for a forecast."""
    instance = record.instance()
    step = sales.edges[1] - sales.edges[0]
    horizon = getattr(instance.spec, "horizon", None)
    count = periods or USUAL_PERIODS
    if not periods and horizon and horizon.length:
        count = math.ceil(min(horizon.length / step, limits.ORDER_PERIODS + 1) - _ROUNDING)
    earlier = sales.quantities[: max(first.toordinal() - sales.days[0], 0)]
    usual = float(np.mean(earlier[-USUAL_PERIODS:])) if earlier else 0.0
    edges = tuple(step * day for day in range(count + 1))
    days = tuple(first.toordinal() + day for day in range(count + 1))
    return item_of(instance, Forecast(edges, (usual or 1.0,) * count, days), first, periods)


class ItemTrial:
    """The arrays have an entry for each day of the span."""

    def __init__(self, item: Item, sales: SalesHistory, span: DaySpan) -> None:
        self.sales = sales
        self.demand = demand_in(span, sales)
        # The place of the first morning among the item's sales. It is negative if they begin later.
        self._offset = span.first.toordinal() - sales.days[0]
        self._first_sale = int(np.argmax(np.array(sales.quantities) > 0))
        self._item = item
        self.opening = Shelf(in_units_of(item, sales.quantities[: max(self._offset, 0)]))
        self.shelf = self.opening.copy()
        self.days: list[LivedDay] = []
        # By the morning of the order, and by the day of its arrival.
        self.placed = np.zeros(span.length)
        self.ordered = np.zeros(span.length)
        # The mean, and the 10th and 90th percentiles. They are NaN for a morning with no forecast.
        self.forecasts = np.full((span.length, 3), np.nan)
        # When the forecasts took the shop to be shut.
        self.closed_days: set[int] = set()
        self.closed_weekdays: tuple[int, ...] = ()

    def place(self, forecast: Forecast, orders: Sequence[Delivery]) -> None:
        today = len(self.days)
        self.forecasts[today] = forecast.quantities[0], *_range_of(forecast)
        self.closed_days.update(forecast.closed_days)
        self.closed_weekdays = forecast.closed_weekdays
        for order in orders:
            self.shelf.expect(order.quantity, order.arrival)
            self.placed[today] += order.quantity
            if today + order.arrival < len(self.ordered):
                self.ordered[today + order.arrival] += order.quantity

    def live(self) -> None:
        """Today's demand comes. From the first sale of a fraction on, orders need not be in whole units."""
        demand = float(self.demand[len(self.days)])
        self.days.append(self.shelf.live(demand))
        if self.shelf.item.whole_units and abs(demand - round(demand)) > _ROUNDING:
            self.shelf.item = self._item

    def seen(self) -> tuple[float, bool]:
        """The last day as the shop saw it: its sales, and whether it sold out.

        A new item's first sale is seen as it was, since no forecast could have put it on the shelf.
        """
        today = len(self.days) - 1
        if self._offset + today <= self._first_sale:
            return float(self.demand[today]), False
        day = self.days[today]
        sold_all = day.sold[0] > 0 and day.on_hand[0] + day.spoiled[0] == 0
        return float(day.sold[0]), bool(sold_all or day.lost[0] > 0)


def _range_of(forecast: Forecast) -> Floats:
    """Of its first day. Where demand comes in whole units, so do its percentiles."""
    distribution = forecast.distribution
    if distribution is None:
        return np.full(2, forecast.quantities[0])
    bounds = distribution.quantiles[0, _RANGE]
    return np.asarray(np.round(bounds) if distribution.whole else bounds)

"""The daily sales of a shop's items as they stand on one morning: their panel, and the days that are closed."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from invopt.base.arrays import Flags, Indices
from invopt.records.events import CLOSED
from invopt.shop.forecasting.calendar import WEEK, ShopClosures, closed_holidays, lone_item_closures, shop_closures
from invopt.shop.forecasting.evidence import Evidence
from invopt.shop.forecasting.occasions import event_days, holiday_names
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar
from invopt.shop.forecasting.periods import Start
from invopt.shop.forecasting.series import Series, Situation, remembered

# A panel has prices for at least so many coming days, whatever is asked of it.
_PRICED_DAYS = 28


class ShopSales:
    """Of items that all have sales before `today`, for so many `days` from it."""

    def __init__(self, items: Sequence[Series], calendar: ShopCalendar, today: date, days: int) -> None:
        self._items = items
        self._today = today
        self._starts = [item.periods.start(today) for item in items]
        self._first = min(
            int(item.days[remembered(start.known).start]) for item, start in zip(items, self._starts, strict=True)
        )
        self._past = today.toordinal() - self._first
        self._count = self._past + max(days, _PRICED_DAYS)
        first_day = date.fromordinal(self._first)
        events = event_days(calendar.events, [item.name for item in items], first_day, self._count)
        nowhere = np.zeros((len(items), self._count), dtype=bool)
        self._shut = events.pop(CLOSED, nowhere)
        for_all = event_days([own for own in calendar.events if own.item is None], [""], first_day, self._count)
        self._all_shut = for_all.get(CLOSED, nowhere)[0]
        names = holiday_names(calendar.holidays, first_day, self._count)
        self._holidays = {self._first + column: name for column, name in enumerate(names) if name}
        self._special = nowhere | (np.convolve([bool(name) for name in names], np.ones(3), mode="same") > 0)
        for own in events.values():
            self._special |= own
        self._closures: dict[int, ShopClosures] = {}

    def next_open_day(self, row: int) -> date:
        """Today, or the first day after it on which the item's shop opens."""
        shop = self._shop_of(row)
        days = self._first + np.arange(self._past, self._count)
        is_open = ~self._all_shut[self._past :] & ~_on_weekdays(days, shop.weekdays) & ~_among(days, shop.holidays)
        return date.fromordinal(min(int(days[is_open.argmax()]), date.max.toordinal()))

    def situation(self, row: int, days: int) -> Situation:
        item = self._items[row]
        start = self._starts[row]
        shop = self._shop_of(row)
        columns = item.days[remembered(start.known)] - self._first
        closed = self._shut[row, columns] | np.isin(columns, shop.closed - self._first, kind="table")
        evidence = item.evidence(start.known, closed, self._special[row, columns])
        ahead = np.arange(self._past - start.skipped, self._past + days)
        shut = self._shut[row, ahead] | _among(self._first + ahead, shop.holidays)
        idle = shut | _on_weekdays(self._first + ahead, shop.weekdays)
        if evidence.trade.has_demand:
            idle |= self._idle_days(evidence, self._first + ahead)
        return Situation(start, evidence, shop, idle, shut)

    def panel(self, situations: Sequence[Situation]) -> SalesPanel:
        sold = np.full((len(self._items), self._past), np.nan)
        sold_out = np.zeros(sold.shape, dtype=bool)
        prices = np.empty((len(self._items), self._count))
        for row, (item, situation) in enumerate(zip(self._items, situations, strict=True)):
            columns = situation.evidence.past.days - self._first
            sold[row, columns] = situation.evidence.trusted_sales
            sold_out[row, columns] = situation.evidence.past.sold_out
            prices[row] = item.prices(situation.start.known, self._first - int(item.days[0]), self._count)
        names = tuple(item.name for item in self._items)
        estimates = np.array([item.estimate_of_period for item in self._items])
        return SalesPanel(names, date.fromordinal(self._first), sold, sold_out & ~np.isnan(sold), prices, estimates)

    def _idle_days(self, evidence: Evidence, days: Indices) -> Flags:
        """The weekdays and holidays on which this item does not sell, though the shop may be open."""
        past = evidence.past
        weekdays = frozenset((past.days[-WEEK:][evidence.closures.lasting[-WEEK:]] % WEEK).tolist())
        holidays = closed_holidays(evidence.closures, past.days, past.shop_closed, self._holidays)
        return _on_weekdays(days, weekdays) | _among(days, holidays)

    def _shop_of(self, row: int) -> ShopClosures:
        item = self._items[row]
        total = item.sales.shop_total
        if total is None:
            kept = remembered(self._starts[row].known)
            return lone_item_closures(item.sold[kept], item.days[kept], self._shut[row, item.days[kept] - self._first])
        if id(total) not in self._closures:
            days = np.array(total.days[:-1])
            seen = (days >= self._first) & (days < self._today.toordinal())
            shut = self._all_shut[days[seen] - self._first]
            sold = np.array(total.quantities)[seen]
            found = shop_closures(sold, days[seen], WEEK, shut, self._holidays) if seen.any() else ShopClosures()
            self._closures[id(total)] = found
        return self._closures[id(total)]


def situation_of_periods(item: Series, start: Start, count: int) -> Situation:
    """Of sales by the week or month, or without dates."""
    kept = remembered(start.known)
    nowhere = np.zeros(len(item.sold[kept]), dtype=bool)
    closed = nowhere
    total = item.sales.shop_total
    if total is not None:
        days = np.array(total.days[:-1])
        seen = days <= item.days[start.known - 1]
        shop = shop_closures(np.array(total.quantities)[seen], days[seen], 1, ~seen[seen], {})
        closed = np.isin(item.days[kept], shop.closed)
    never = np.zeros(start.skipped + count, dtype=bool)
    return Situation(start, item.evidence(start.known, closed, nowhere), ShopClosures(), never, never)


def panel_of_periods(item: Series, situation: Situation) -> SalesPanel:
    sold = situation.evidence.trusted_sales
    prices = item.prices(situation.start.known, situation.start.known - len(sold), len(sold) + len(situation.idle))
    sold_out = situation.evidence.past.sold_out
    estimates = np.array([item.estimate_of_period])
    return SalesPanel((item.name,), date.min, sold[None], sold_out[None], prices[None], estimates)


def _on_weekdays(days: Indices, weekdays: frozenset[int]) -> Flags:
    return _among(days % WEEK, weekdays)


def _among(days: Indices, chosen: frozenset[int]) -> Flags:
    return np.array([day in chosen for day in days.tolist()], dtype=bool)

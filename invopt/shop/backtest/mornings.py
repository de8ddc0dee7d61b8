"""The back-test's loop: each morning forecast and order, and then live the day."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.answers.status import FAILURES, Status, failure, fault_of
from invopt.base.errors import InstanceError, UsageError
from invopt.base.progress import with_progress
from invopt.batch.job import with_record
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.scoring import SupplierTrials, results_of
from invopt.shop.backtest.trial import ItemTrial, opening_item
from invopt.shop.backtest.window import Backtesting, DaySpan, daily_sales, demand_in, span_of
from invopt.shop.decision import days_needed, orders_today
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales
from invopt.shop.forecasting.panel import ShopCalendar
from invopt.shop.problem.item import Item
from invopt.shop.problem.supplier import delivery_fee, groups_of, with_shared_thresholds

# Takes the days that are done and the days in all. What it raises ends the back-test, and reaches the caller.
DayHook = Callable[[int, int], object]


class _Setback(NamedTuple):
    """Why an item has no back-test."""

    status: Status
    message: str


def backtests(
    records: Sequence[Record], calendar: ShopCalendar, testing: Backtesting, on_day: DayHook | None = None
) -> list[BacktestResult]:
    """A result for each record, whose sales are whole. A bad item gives a result with its cause."""
    if not any(record.sales or record.error for record in records):
        raise UsageError("--history: missing; a back-test needs the past sales of each day")
    setbacks: dict[int, _Setback] = {}
    histories: dict[int, SalesHistory] = {}
    for place, record in enumerate(records):
        try:
            histories[place] = daily_sales(record)
        except FAILURES as error:
            setbacks[place] = _Setback(*failure(error))
    results: dict[int, BacktestResult] = {}
    if histories:
        span = span_of(list(histories.values()), testing)
        shop = _TestedShop(records, histories, calendar, testing, span)
        for done, today in enumerate(with_progress(span.dates, span.length, "Days"), start=1):
            shop.live(today)
            if on_day:
                on_day(done, span.length)
        setbacks |= shop.setbacks
        results = results_of(shop.suppliers, span, calendar, testing)
    for place, setback in setbacks.items():
        results[place] = BacktestResult(records[place].name, *setback, sees=testing.sees, seed=testing.seed)
    return [with_record(results[place], record) for place, record in enumerate(records)]


class _TestedShop:
    """All the items' shelves, and the one forecaster that they share. Items go by the places of their records."""

    def __init__(
        self,
        records: Sequence[Record],
        histories: Mapping[int, SalesHistory],
        calendar: ShopCalendar,
        testing: Backtesting,
        span: DaySpan,
    ) -> None:
        self._testing = testing
        self._span = span
        self._histories = histories
        self.setbacks: dict[int, _Setback] = {}
        self.suppliers: list[SupplierTrials] = []
        for places in groups_of(records):
            self._open(records, places)
        sales = [ItemSales(records[place].name, own, records[place].estimate) for place, own in histories.items()]
        self._forecaster = DailyForecaster(sales, calendar)

    def _open(self, records: Sequence[Record], places: Sequence[int]) -> None:
        """Set up the shelves of one supplier's items."""
        items: dict[int, Item] = {}
        for place in places:
            if sales := self._histories.get(place):
                try:
                    demand_in(self._span, sales)
                    items[place] = opening_item(records[place], sales, self._span.first, self._testing.periods)
                except FAILURES as error:
                    self.setbacks[place] = _Setback(*failure(error))
        faulty = [records[place] for place in places if place not in items]
        try:
            valid = with_shared_thresholds(list(items.values()), faulty)
            fee = delivery_fee(valid, faulty)
            trials = {
                place: ItemTrial(item, self._histories[place], self._span)
                for place, item in zip(items, valid, strict=True)
            }
        except FAILURES as error:
            self.setbacks |= dict.fromkeys(items, _Setback(*failure(error)))
            return
        if trials:
            self.suppliers.append(SupplierTrials(trials, fee))

    @property
    def _trials(self) -> dict[int, ItemTrial]:
        return {place: trial for supplier in self.suppliers for place, trial in supplier.trials.items()}

    def live(self, today: date) -> None:
        forecasts = self._forecasts(today)
        try:
            self._order(self._trials, forecasts)
        except Exception:
            for supplier in list(self.suppliers):
                self._order_despite_faults(supplier, forecasts, today)
        for trial in self._trials.values():
            trial.live()
        if self._testing.sees == "sales":
            self._hide_demand(today)

    def _forecasts(self, today: date) -> dict[int, Forecast]:
        """An item that has none, as before its first sale, is not ordered this morning."""
        items = {place: trial.shelf.item for place, trial in self._trials.items()}
        if not items:
            return {}
        counts = {place: min(days_needed(item), item.count) for place, item in items.items()}
        made = self._forecaster.forecasts(today, [counts.get(place, 1) for place in self._histories])
        by_place = zip(self._histories, made, strict=True)
        return {place: own.forecast for place, own in by_place if not isinstance(own, InstanceError)}

    def _order(self, trials: Mapping[int, ItemTrial], forecasts: Mapping[int, Forecast]) -> None:
        places = [place for place in trials if place in forecasts]
        shelves = [trials[place].shelf for place in places]
        orders = orders_today(shelves, [forecasts[place] for place in places], self._testing.seed)
        for place, own in zip(places, orders, strict=True):
            trials[place].place(forecasts[place], own)

    def _order_despite_faults(self, supplier: SupplierTrials, forecasts: Mapping[int, Forecast], today: date) -> None:
        """Items that share deliveries stop together, since the figures of the rest would be those of another shop."""
        try:
            self._order(supplier.trials, forecasts)
        except Exception as error:
            status, cause = failure(error) if isinstance(error, FAILURES) else (Status.FAILED, fault_of(error))
            self.setbacks |= dict.fromkeys(supplier.trials, _Setback(status, f"{cause} (on {today})"))
            self.suppliers.remove(supplier)

    def _hide_demand(self, today: date) -> None:
        """An item that is not tested keeps the sales of its history."""
        trials = self._trials
        sold = np.zeros(len(self._histories))
        sold_out = np.zeros(len(self._histories), dtype=bool)
        for row, (place, sales) in enumerate(self._histories.items()):
            day = today.toordinal() - sales.days[0]
            if place in trials:
                sold[row], sold_out[row] = trials[place].seen()
            elif 0 <= day < len(sales.quantities):
                sold[row] = sales.quantities[day]
                sold_out[row] = bool(sales.sold_out) and sales.sold_out[day]
        self._forecaster.record(today, sold, sold_out)

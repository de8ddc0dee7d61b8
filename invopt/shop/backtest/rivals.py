"""The two rules that a back-test is set beside. Each lives on the same shelf as the orders of invopt."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.records.events import CLOSED
from invopt.records.sales import SalesHistory
from invopt.shop.backtest.books import run_of
from invopt.shop.backtest.trial import ItemTrial
from invopt.shop.backtest.window import DaySpan
from invopt.shop.forecasting.panel import ShopCalendar
from invopt.shop.ordering.today.goods import days_left
from invopt.shop.problem.item import Item
from invopt.shop.simulation import LivedDay, Shelf, ShelfRun, priced

# The shares that are tried on top of the mean.
MARGINS = np.arange(-10, 41) / 20
_WEEK = 7
_WEEKS_IN_MEAN = 4
# The habit looks so many days past the last, as the orders of invopt do.
_LOOK_AHEAD = 28
_ROUNDING = 1e-9


def weekday_means(span: DaySpan, sales: SalesHistory, closed: Collection[int]) -> Floats:
    """For each morning, the mean sales on each of the next seven weekdays in the four weeks before it.

    `closed` has the ordinals of the days on which the shop was shut, which are left out of a mean.
    """
    remembered = _WEEK * _WEEKS_IN_MEAN
    past = DaySpan(span.first - timedelta(remembered), remembered + span.length - 1)
    sold = past.of(sales, sales.quantities)
    sold[np.isin(past.first.toordinal() + np.arange(past.length), list(closed))] = np.nan
    weeks = np.lib.stride_tricks.sliding_window_view(sold, remembered).reshape(span.length, _WEEKS_IN_MEAN, _WEEK)
    known = np.isfinite(weeks).sum(axis=1)
    return np.asarray(np.nansum(weeks, axis=1) / np.maximum(known, 1))


class Habit:
    """An order fills the shelf to the weekday means of the days that it covers, with a margin on top."""

    def __init__(self, trial: ItemTrial, span: DaySpan, calendar: ShopCalendar) -> None:
        """It knows when the shop is shut."""
        self._opening = trial.opening
        self._demand = trial.demand
        item = trial.opening.item
        closed = set(trial.closed_days)
        for event in calendar.events:
            if event.name == CLOSED and event.item in (None, item.name):
                closed.update(range(event.first.toordinal(), event.last.toordinal() + 1))
        dates = DaySpan(span.first, span.length + _LOOK_AHEAD).dates
        self._is_open = np.array([0.0 if day.toordinal() in closed else 1.0 for day in dates])
        self._means = weekday_means(span, trial.sales, closed)
        periods = item.periods._replace(
            demand=self._is_open, dates=tuple(dates), closed_weekdays=trial.closed_weekdays, closed_days=tuple(closed)
        )
        self._covered = _days_covered(replace(item, periods=periods), span.length)

    def run(self, margins: Floats) -> ShelfRun:
        """With a path for each margin."""
        item = self._opening.item
        shelf = self._opening.copy(paths=len(margins))
        ordered = np.zeros((len(self._demand), len(margins)))
        days = []
        for today, wanted in enumerate(self._demand):
            for stretch in self._covered.get(today, ()):
                wait = stretch.start - today
                expected = np.resize(self._means[today], stretch.stop - today) * self._is_open[today : stretch.stop]
                short = (1 + margins) * expected[wait:].sum() - shelf.position(expected[:wait])
                ordered[stretch.start] = np.where(short > _ROUNDING, item.buying.rounded_up(short), 0.0)
                shelf.expect(ordered[stretch.start], wait)
            days.append(shelf.live(wanted))
        return priced(item.system, ordered, days)

    def scores(self) -> tuple[Floats, Floats]:
        """For each of `MARGINS`: the cost less the price of what is left, and the units short of the fill rate."""
        item = self._opening.item
        runs = self.run(MARGINS)
        costs = runs.total_costs - item.system.costs.purchase * runs.stock[-1]
        if item.fill_rate is None:
            return costs, np.zeros(len(MARGINS))
        return costs, item.fill_rate * self._demand.sum() - runs.sold.sum(axis=0)


def _days_covered(item: Item, count: int) -> dict[int, list[range]]:
    """By the morning of the order: from each delivery in so many days to the next, or to the end of its shelf life."""
    life = days_left(item, 0.0)
    covered: dict[int, list[range]] = {}
    for arrival, following in pairwise([*item.allowed, item.count]):
        if arrival < count:
            covered.setdefault(int(item.placing[arrival]), []).append(range(arrival, min(following, arrival + life)))
    return covered


def best_margin(habits: Collection[Habit]) -> float:
    """The cheapest one for all the items. Those that have a fill rate must together reach it, or come nearest."""
    costs, short = np.sum([habit.scores() for habit in habits], axis=0)
    costs = np.where(short <= max(short.min(), 0.0) + _ROUNDING, costs, np.inf)
    cheapest = MARGINS[costs <= costs.min() + _ROUNDING * abs(costs.min())]
    return float(cheapest[np.abs(cheapest).argmin()])


def own_supplies(span: DaySpan, sales: SalesHistory) -> Floats | None:
    """What the shop itself baked or received. None unless the history tells that of all these days.

    An empty cell is a day with no delivery, unless it is before the first figure or long after the last.
    """
    told = np.flatnonzero(np.isfinite(sales.supplied))
    if not len(told):
        return None
    first = max(span.first.toordinal() - sales.days[0], 0)
    last = span.first.toordinal() - sales.days[0] + span.length - 1
    usual_gap = int(np.diff(told).max(initial=1))
    if told[0] - first >= usual_gap or last - told[-1] >= usual_gap:
        return None
    return np.nan_to_num(span.of(sales, sales.supplied))


def own_run(opening: Shelf, supplies: Floats, demand: Floats) -> ShelfRun:
    """The orders that were open on the first morning are among the shop's supplies, and come only once."""
    shelf = opening.copy()
    already_ordered = opening.item.on_order[: len(demand)]
    ordered = supplies.copy()
    ordered[: len(already_ordered)] -= already_ordered
    ordered = np.maximum(ordered, 0.0)
    days: list[LivedDay] = []
    for quantity, wanted in zip(ordered, demand, strict=True):
        shelf.expect(quantity, 0)
        days.append(shelf.live(wanted))
    return run_of(opening.item, ordered, days)

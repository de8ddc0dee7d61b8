"""The two rules that a back-test is set beside. Each lives on the same shelf as the orders of invopt."""

import math
from collections.abc import Collection
from datetime import timedelta

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.records.sales import SalesHistory
from invopt.shop.backtest.books import run_of
from invopt.shop.backtest.window import DaySpan
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import NOT_ALLOWED
from invopt.shop.simulation import LivedDay, Shelf, ShelfRun, priced

# The shares that are tried on top of the mean.
MARGINS = np.arange(-10, 41) / 20
_WEEK = 7
_WEEKS_IN_MEAN = 4
# The habit looks so many days past the last, as the orders of invopt do.
LOOK_AHEAD = 28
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


def habit_runs(opening: Shelf, placing: Indices, means: Floats, is_open: Floats, demand: Floats) -> ShelfRun:
    """A path for each of `MARGINS`. An order fills the shelf to the mean of the days that it covers, with the margin.

    `placing` and `is_open` go on for `LOOK_AHEAD` days after the demand.
    """
    item = opening.item
    shelf = opening.copy(paths=len(MARGINS))
    arrivals = np.flatnonzero(placing != NOT_ALLOWED).tolist()
    life = math.floor(min(item.shelf_life / item.periods.step + _ROUNDING, len(placing)))
    covered: dict[int, list[range]] = {}
    for arrival, following in zip(arrivals, [*arrivals[1:], len(placing)], strict=False):
        if arrival < len(demand):
            covered.setdefault(int(placing[arrival]), []).append(range(arrival, min(following, arrival + life)))
    ordered = np.zeros((len(demand), len(MARGINS)))
    days = []
    for today, wanted in enumerate(demand):
        for stretch in covered.get(today, ()):
            wait = stretch.start - today
            expected = np.resize(means[today], stretch.stop - today) * is_open[today : stretch.stop]
            short = (1 + MARGINS) * expected[wait:].sum() - shelf.position(expected[:wait])
            ordered[stretch.start] = np.where(short > _ROUNDING, item.buying.rounded_up(short), 0.0)
            shelf.expect(ordered[stretch.start], wait)
        days.append(shelf.live(wanted))
    return priced(item.system, ordered, days)


def best_margin(item: Item, runs: ShelfRun) -> int:
    """The place of the cheapest, with what is left counted at its price. A fill rate that is asked for comes first."""
    costs = runs.total_costs - item.system.costs.purchase * runs.stock[-1]
    lost = runs.lost.sum(axis=0)
    if item.fill_rate is not None:
        demand = runs.sold[:, 0].sum() + lost[0]
        may_be_lost = max((1 - item.fill_rate) * demand, lost.min())
        costs = np.where(lost <= may_be_lost + _ROUNDING * demand, costs, np.inf)
    cheapest = np.flatnonzero(costs <= costs.min() + _ROUNDING * abs(costs.min()))
    return int(cheapest[np.abs(MARGINS[cheapest]).argmin()])


def one_path(runs: ShelfRun, path: int) -> ShelfRun:
    costs = {part: amounts[[path]] for part, amounts in runs.costs.items()}
    flows = {flow: getattr(runs, flow)[:, [path]] for flow in ("ordered", "sold", "spoiled", "lost", "stock")}
    return runs._replace(costs=costs, batches=[], **flows)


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

"""The cost of very many possible production runs at once.

The cycle model gives the share of a unit that survives to each age, and what a unit in store costs at that age. Count
each unit as what it would have been at the age 0. Then the stock of a run is all that was made less all that was
sold, and the run stops once it has made all that it will sell.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import exprel

from invopt.base.arrays import Floats, Indices
from invopt.cycles.seasons.prices.cells import accumulated, excess, located, within
from invopt.cycles.seasons.season import Season
from invopt.dynamics.integration.cuts import EXACT
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import Moment
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.terms import Terms

# Past this exponent of the loss, the count of a unit at the age 0 would overflow.
_GREATEST_LOSS = 600.0
# Production that trails demand by less than this share is level with it, but for the error of the cells.
_LEVEL = 1e-7
_NO_DEMAND = Piecewise((Polynomial((0.0,)),))


class _RunStocks(NamedTuple):
    """For each row of cells, the runs from the first edge that last to each edge, counted at the age 0."""

    made: Floats  # without a stop
    sold: Floats
    growth: Floats  # in each cell, what a unit counts as
    stop_cell: Indices
    stop_share: Floats

    def until_stop(self, by_cell: Floats) -> Floats:
        return within(accumulated(by_cell), self.stop_cell, self.stop_share)

    def integral(self, by_cell: Floats) -> Floats:
        """Of the stock, given what one unit in store comes to in each cell."""
        weights = by_cell / self.growth
        while_running = self.until_stop(_middles(self.made) * weights)
        rise = np.take_along_axis(np.diff(self.made) * weights, self.stop_cell, axis=1)
        while_running -= rise * self.stop_share * (1 - self.stop_share) / 2
        # The weights fall with age, so they are added up from the far end.
        later = accumulated(weights[:, ::-1])[:, ::-1]
        after_stop = self.sold * (within(later, self.stop_cell, self.stop_share) - later)
        return np.asarray(while_running + after_stop - accumulated(_middles(self.sold) * weights))


class RunKernels:
    """`layers` has the terms of each layer of costs, and `ages` the ages at which the cycle model prices them."""

    def __init__(self, season: Season, layers: list[Terms], ages: Floats) -> None:
        assert season.plant
        self._plant = season.plant
        self._season = season
        self._longest = min(season.oldest, ages[-1])
        ages = np.append(ages[ages < self._longest * (1 - 1e-6)], self._longest)
        survival = self._of_one_unit(layers[0], ["in_store"], ages)[:, 0]
        loss = np.concatenate([[0.0], np.cumsum(-np.log(survival))])
        usable = max(int(np.count_nonzero(np.logical_and.accumulate(np.abs(loss) < _GREATEST_LOSS))), 2)
        self._ages = ages[:usable]
        self._loss = PchipInterpolator(self._ages, loss[:usable])
        self._purchase = [terms.rate("costs.purchase") or 0.0 for terms in layers]
        self._costs = [self._by_age(terms, [term.part for term in terms.costs]) for terms in layers]
        self._totals = {name: self._by_age(layers[0], [name]) for name in season.charges.entries}

    def _of_one_unit(self, terms: Terms, entries: list[str], ages: Floats) -> Floats:
        """The entries of the ledger for one unit that is left alone from each of these ages to the next."""
        kept = Phase(Kind.WAIT, Moment("t1"), Moment("T"), _NO_DEMAND, self._season.parts.decay)
        layout = Layout(("t1", "T"), (kept,), terms._replace(capacity=1.0, production_rate=None, extras=("held",)))
        return Screen(layout, spacing=EXACT).entries(entries, np.column_stack([ages[:-1], ages[1:]]))

    def _by_age(self, terms: Terms, entries: list[str]) -> PchipInterpolator:
        """The sum of these entries until each age, for a stock that stays at one unit."""
        values = self._of_one_unit(terms, ["held", *entries], self._ages)
        by_cell = values[:, 1:].sum(axis=1) / values[:, 0] * np.diff(self._ages)
        return PchipInterpolator(self._ages, np.concatenate([[0.0], np.cumsum(by_cell)]))

    def priced(self, edges: Floats, rates: Floats) -> Floats:
        """For each row of cells, the run from the first edge that lasts to each edge.

        First come the layers of its cost, at their value at its start, then the totals that the charges read, and
        last the greatest share of the demand so far that production has missed.
        """
        true_ages = edges - edges[:, :1]
        ages = np.minimum(true_ages, self._ages[-1])
        made = np.diff(self._plant.made(edges))
        demanded = rates * np.diff(edges)
        stocks = self._stocks(ages, made, demanded)
        discount = np.exp(-self._season.system.costs.discount_rate * _middles(true_ages))
        paid_for = stocks.until_stop(made * discount)
        rows = []
        for price, curve in zip(self._purchase, self._costs, strict=True):
            rows.append(price * paid_for + stocks.integral(np.diff(curve(ages))))
        rows[0] += accumulated(rates * np.diff(excess(true_ages, self._ages[-1])))
        flows = {"supplied": stocks.until_stop(made), "sold": accumulated(demanded)}
        for name, curve in self._totals.items():
            rows.append(flows.get(name, 0.0) + stocks.integral(np.diff(curve(ages))))
        missed = (stocks.sold - stocks.made) / np.maximum(stocks.sold, 1e-300) - _LEVEL
        rows.append(np.maximum.accumulate(np.maximum(missed, 0.0), axis=1))
        return np.array(rows)

    def _stocks(self, ages: Floats, made: Floats, demanded: Floats) -> _RunStocks:
        loss = self._loss(ages)
        growth = np.exp(loss[:, :-1]) * exprel(np.diff(loss))
        all_made = accumulated(made * growth)
        all_sold = accumulated(demanded * growth)
        return _RunStocks(all_made, all_sold, growth, *located(all_made, np.minimum(all_sold, all_made)))


def _middles(values: Floats) -> Floats:
    return (values[:, :-1] + values[:, 1:]) / 2

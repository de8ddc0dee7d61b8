"""The cost of very many possible deliveries at once.

What a unit costs depends only on its age when it is sold, or on how long it is awaited. So the cycle model prices a
demand of one for each length of time, and any demand that is level within small cells is a sum of such prices.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from invopt.base.arrays import Floats
from invopt.cycles.model.phases import delivery_layouts
from invopt.cycles.seasons.prices.cells import AFFORDABLE, PROHIBITIVE, accumulated, excess, located, within
from invopt.cycles.seasons.prices.run_kernels import RunKernels
from invopt.cycles.seasons.season import Season
from invopt.dynamics.integration.cuts import EXACT
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import ZERO, Moment
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.decay import StockDecay
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.terms import NO_CURVES, Terms
from invopt.instance.schema import COST_NAMES
from invopt.instance.values import is_timed
from invopt.numerics.calculus.quadrature import gauss

# An order that misses a limit by a share pays this many times that share of its cost.
_PENALTY = 100.0
# Where no breach is to be mended later, one below this share is only the error of the cells.
_UNNOTICED = 1e-5
_UNIT = Piecewise((Polynomial((1.0,)),))

# For a demand of one: a cost or a quantity by the age of the last unit sold, or by the longest wait.
ByAge = Callable[[Floats], Floats]


class Kernels:
    """Costs come in layers: the fixed rates, and then, with learning, the rates that fall.

    The price of a phase has those layers, and after them the totals that the season's charges read.
    """

    def __init__(self, season: Season, leeway: float = 0.0) -> None:
        system = season.system
        # By this share, an order may count as smaller or larger in its terms.
        self.leeway = leeway
        self.season = season
        self.discount_rate = system.costs.discount_rate
        self._ages = _ages(season)
        sections: list[Any] = [system.costs, system.learning] if system.learning else [system.costs]
        self.order_costs: Floats = np.array([section.order for section in sections], dtype=float)
        layers = [_layer(season, section) for section in sections]
        # A holding formula is a fixed rate, and only of the owned store.
        plain = [terms._replace(curves=NO_CURVES) for terms in layers]
        self.layers = len(layers)
        # How many numbers a price has. That of a run ends with the share of demand that it misses.
        self.depth = self.layers + len(season.charges.entries) + (1 if season.plant else 0)
        self._runs = RunKernels(season, [layers[0], *plain[1:]], self._ages) if season.plant else None
        if self._runs:
            return
        owned = [_stock_layout(terms, season.parts.decay) for terms in (layers[0], *plain[1:])]
        self._owned = [self._cost_by_age(layout, season.oldest) for layout in owned]
        self._owned += self._totals_by_age(owned[0], season.oldest)
        if system.storage:
            self._latest_switch = min([*season.lifetimes.values(), self._ages[-1]])
            self._rented = []
            # Rent does not fall with learning.
            for terms, rent in zip(plain, (system.storage.rented_holding, 0.0), strict=False):
                layout = _stock_layout(terms.with_rates({"costs.holding": rent}), season.parts.rented_decay)
                self._rented.append(self._cost_by_age(layout, self._latest_switch))
            self._rented += self._totals_by_age(_stock_layout(plain[0], season.parts.rented_decay), self._latest_switch)
            self._needed = self._by_age(_stock_layout(plain[0], season.parts.decay), ["supplied"], season.oldest)
        if system.shortages:
            waits = [_shortage_layout(terms) for terms in plain]
            self._awaited = [self._cost_by_age(layout, season.longest_wait, self.discount_rate) for layout in waits]
            self._awaited += self._totals_by_age(waits[0], season.longest_wait)

    def _totals_by_age(self, layout: Layout, oldest: float) -> list[ByAge]:
        return [self._by_age(layout, [name], oldest) for name in self.season.charges.entries]

    def _cost_by_age(self, layout: Layout, oldest: float, interest: float = 0.0) -> ByAge:
        return self._by_age(layout, [term.part for term in layout.terms.costs], oldest, interest)

    def _by_age(self, layout: Layout, entries: list[str], oldest: float, interest: float = 0.0) -> ByAge:
        """The sum of these entries of the ledger, with interest until that age. Past `oldest` it is prohibitive."""
        oldest = min(oldest, self._ages[-1])
        ages = np.append(self._ages[self._ages < oldest * (1 - 1e-6)], oldest)
        values = Screen(layout, spacing=EXACT).entries(entries, ages[1:, None]).sum(axis=1)
        prices = np.concatenate([[0.0], values * np.exp(interest * ages[1:])])
        before_overflow = np.logical_and.accumulate(np.abs(prices) < PROHIBITIVE)
        usable = max(int(np.count_nonzero(before_overflow)), 2)
        known: ByAge = PchipInterpolator(ages[:usable], np.fmin(prices[:usable], PROHIBITIVE))
        last = ages[usable - 1]
        if last == self._ages[-1]:
            return known
        return lambda ages: known(np.minimum(ages, last)) + excess(ages, last)

    def stock(self, edges: Floats, rates: Floats) -> Floats:
        """For each row of cells: the price of an order or a run at the first edge that lasts to each edge."""
        prices = self._runs.priced(edges, rates) if self._runs else self._delivered(edges, rates)
        prices[: self.layers] += self.order_costs[:, None, None]
        return self._discounted(prices, edges)

    def _discounted(self, prices: Floats, edges: Floats) -> Floats:
        prices[: self.layers] *= np.exp(-self.discount_rate * edges[:, :1])
        return prices

    def _delivered(self, edges: Floats, rates: Floats) -> Floats:
        ages = edges - edges[:, :1]
        costs = np.array([_summed(curve, ages, rates) for curve in self._owned])
        storage = self.season.system.storage
        if storage:
            # The rented store serves first, until the owned one can last to the end.
            needed = _summed(self._needed, ages, rates)
            cell, share = located(needed, np.maximum(needed - storage.owned_capacity, 0))
            for layer, curve in enumerate(self._rented):
                rented = _summed(curve, np.minimum(ages, self._latest_switch), rates)
                costs[layer] += within(rented - costs[layer], cell, share)
            if self.season.lifetimes:
                costs[0] += excess(within(ages, cell, share), self._latest_switch)
        return costs

    def shortage(self, edges: Floats, rates: Floats) -> Floats:
        """The same for a wait until the first edge, with the edges going back in time."""
        waits = edges[:, :1] - edges
        costs = np.array([_summed(curve, waits, rates) for curve in self._awaited])
        if self.season.longest_wait < self._ages[-1]:
            # Even where it begins with a pause in demand. The delivery before can cover that.
            costs[0] += excess(waits, self.season.longest_wait)
        return self._discounted(costs, edges)

    def charged(self, prices: Floats, spans: Floats, strict: bool = False) -> Floats:
        """The layers of the cost of whole orders, with their terms and a penalty for each limit that they miss.

        The penalty is mild unless it is `strict`, as an order on a grid can seldom meet a limit exactly.
        """
        costs = prices[: self.layers].copy()
        if not self.season.is_constrained:
            return costs
        charges = self.season.charges
        totals = dict(zip(charges.entries, prices[self.layers :], strict=False), T=spans)
        terms = charges.least_cost(totals, self.leeway)
        breach = charges.breach(totals["supplied"]) if charges else 0.0
        if self._runs:
            breach = breach + _PENALTY * prices[-1]
        penalty = _PENALTY * breach * (np.abs(costs).sum(axis=0) + np.abs(terms))
        if strict:
            penalty = np.where(breach > _UNNOTICED, AFFORDABLE * breach, 0.0)
        extra = np.where(np.isfinite(terms + penalty), terms + penalty, PROHIBITIVE)
        costs[0] += np.where(costs[0] < AFFORDABLE, extra, 0.0)
        return costs

    def of_order(self, since: float, arrival: float, until: float) -> Floats:
        """The price of one order, with the wait before it."""
        edges = self._edges(arrival, until)
        prices = self.stock(edges[None], mean_rates(self.season, edges)[None])[:, 0, -1]
        if arrival > since:
            edges = self._edges(since, arrival)
            prices += self.shortage(edges[None, ::-1], mean_rates(self.season, edges)[None, ::-1])[:, 0, -1]
        return np.asarray(prices)

    def _edges(self, first: float, last: float) -> Floats:
        kinks = self.season.kinks
        return np.sort(np.append(np.linspace(first, last, 129), kinks[(kinks > first) & (kinks < last)]))


def mean_rates(season: Season, grid: Floats) -> Floats:
    """The mean demand in each cell of a grid that has all the kinks."""
    nodes, weights, _ = gauss(4)
    return np.asarray(season.parts.demand.rate(grid[:-1, None] + np.diff(grid)[:, None] * nodes) @ weights)


def _layer(season: Season, section: Any) -> Terms:
    """The terms at the rates of `costs` or of `learning`, without the order cost and the store's capacity."""
    rates = {}
    for name in COST_NAMES:
        rate = getattr(section, name)
        rates[name] = 0.0 if is_timed(rate) else rate
    return season.terms_with(rates).with_rates({"costs.order": None})._replace(capacity=None)


def _ages(season: Season) -> Floats:
    """Where the prices are exact. Whole numbers of a forecast's periods are among them."""
    longest = season.length - season.start
    exact = np.array([*season.age_kinks, *(season.kinks[:1000] - season.start), longest])
    exact = np.unique(exact[exact <= longest])
    exact = exact[np.append(np.diff(exact) > 1e-6 * exact[1:], True)]
    filler = np.geomspace(1e-7 * longest, longest, 1500)
    nearest = np.abs(filler[:, None] / exact - 1).min(axis=1)
    return np.union1d([0.0, *exact], filler[nearest > 1e-3])


def _stock_layout(terms: Terms, decay: StockDecay | None) -> Layout:
    return delivery_layouts(Parts(_UNIT, decay, None, terms), ZERO, Moment("T"), ())[0]


def _shortage_layout(terms: Terms) -> Layout:
    end = Moment("T")
    phases = Phase(Kind.DEPLETE, end, end, _UNIT), Phase(Kind.SHORTAGE, ZERO, end, _UNIT)
    return replace(_stock_layout(terms._replace(growth=None), None), phases=phases)


def _summed(curve: ByAge, ages: Floats, rates: Floats) -> Floats:
    """In each row, the total from the first edge to each edge."""
    return accumulated(rates * np.diff(curve(ages), axis=1))

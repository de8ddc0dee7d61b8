"""Seasons with runs, terms and limits, solved with SciPy alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq, minimize

CELLS = 600


@dataclass
class Reference:
    """`gathered` is the integral of the decay rate until an age. With `shortage`, all demand waits."""

    length: float
    demand: Callable
    order: float
    holding: float
    purchase: float = 0.0
    deterioration: float = 0.0
    discount: float = 0.0
    gathered: Callable = np.zeros_like
    output: Callable | None = None
    shortage: float | None = None
    term: Callable = lambda **totals: 0.0
    least: float = 0.0
    most: float = np.inf
    kinks: tuple = ()

    def cells(self, first, last):
        """Their edges, middles and widths."""
        edges = np.sort([*np.linspace(first, last, CELLS), *(kink for kink in self.kinks if first < kink < last)])
        return edges, (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    def stock(self, born, first, last, inflow, backward):
        """The edges of the cells, and the stock at them. It is zero at the first, or if `backward` at the last."""
        edges, middles, widths = self.cells(first, last)
        added = inflow(middles) * np.exp(self.gathered(middles - born)) * widths
        scaled = np.append(-np.cumsum(added[::-1])[::-1], 0) if backward else np.append(0, np.cumsum(added))
        return edges, scaled * np.exp(-self.gathered(edges - born))

    def total(self, rate, first, last, discount=0.0):
        _, middles, widths = self.cells(first, last)
        return (rate(middles) * np.exp(-discount * middles) * widths).sum()

    def priced(self, since, start, until):
        """One order's cost, its quantity, and the lowest stock of a run as a share of that."""

        def selling(stop):
            return self.stock(start, stop, until, lambda t: -self.demand(t), backward=True)

        def building(stop):
            return self.stock(start, start, stop, lambda t: self.output(t) - self.demand(t), backward=False)

        def surplus(stop):
            return building(stop)[1][-1] - selling(stop)[1][0]

        lowest = 1.0
        if self.output:
            stop = brentq(surplus, start, until, xtol=1e-14) if surplus(until) > 0 else until
            curves = [building(stop), selling(stop)]
            quantity = self.total(self.output, start, stop)
            bought = self.total(self.output, start, stop, self.discount)
            lowest = building(until)[1][CELLS // 20 :].min() / quantity
        else:
            curves = [selling(start)]
            quantity = curves[0][1][0] + self.total(self.demand, since, start)
            bought = quantity * np.exp(-self.discount * start)
        cost = self.order * np.exp(-self.discount * start) + self.purchase * bought
        held = 0.0
        for times, levels in curves:
            worth = levels * np.exp(-self.discount * times)
            cost += self.holding * np.trapezoid(worth, times)
            cost += self.deterioration * np.trapezoid(worth, self.gathered(times - start))
            held += np.trapezoid(levels, times)
        if self.shortage:
            times, middles, widths = self.cells(since, start)
            backlog = np.append(0, np.cumsum(self.demand(middles) * widths))
            cost += self.shortage * cumulative_trapezoid(backlog * np.exp(-self.discount * times), times)[-1]
        spoiled = quantity - self.total(self.demand, since, until)
        return cost + self.term(T=until - since, Q=quantity, held=held, spoiled=spoiled), quantity, lowest

    def orders(self, ends, starts):
        return np.array([self.priced(*times) for times in zip(ends[:-1], starts, ends[1:], strict=True)])

    def best(self, count, guess=None):
        """The least cost that SLSQP finds from these ends, or from even ones. It is infinite if none is feasible."""
        known = {}

        def orders(x):
            if x.tobytes() not in known:
                ends = np.append(0, np.cumsum(x[:count])) * self.length / x[:count].sum()
                waits = x[count:] * np.diff(ends) if self.shortage else 0.0
                known[x.tobytes()] = self.orders(ends, ends[:-1] + waits)
            return known[x.tobytes()]

        def room(x):
            _, quantities, lowest = orders(x).T
            return np.concatenate([1 - quantities / self.most, (quantities - self.least) / 100, lowest])

        start = np.ones(count) if guess is None else np.diff(guess) * count / self.length
        bounds = [(0.01, None)] * count
        if self.shortage:
            start = np.append(start, np.full(count, 0.2))
            bounds += [(0, 0.99)] * count
        size = abs(orders(start)[:, 0].sum()) / 10
        found = minimize(
            lambda x: orders(x)[:, 0].sum() / size,
            start,
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-9, "eps": 1e-6, "maxiter": 60},
        )
        return found.fun * size if room(found.x).min() > -1e-7 else np.inf

"""Production in a season. Its rate runs on the calendar, while the age of a run's stock runs from its start."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.cycles.model.blueprint import Blueprint, legs_of
from invopt.dynamics.accounts import Accounts, Condition
from invopt.dynamics.choices import Choice
from invopt.dynamics.layout import Kind, Layout, Leg, Phase
from invopt.dynamics.moments import Moment
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.admissible import age_ending
from invopt.dynamics.rates.curves import Piece, Piecewise
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.quadrature import gauss

_START = Moment("ts")
_STOP = Moment("t1")
# The horizon is looked at in so many cells, beside those between its kinks.
_CELLS = 20_000
# Two rates, or two times as shares of the horizon, that differ by less than this are the same.
_SAME = 1e-10


class Unmet(NamedTuple):
    """Demand less production."""

    demand: Piece
    output: Piece

    def rate(self, t: Value) -> Value:
        return self.demand.rate(t) - self.output.rate(t)


class Plant:
    """The rate of production over the horizon, and where it trails demand."""

    def __init__(self, parts: Parts, length: float) -> None:
        self.output = parts.terms.curves.output or Piecewise((Polynomial((parts.terms.production_rate,)),))
        self._demand = parts.demand
        self._length = length
        mesh = self.output.mesh
        ending = age_ending(mesh, "production.rate")
        if ending and ending.time < length * (1 - _SAME):
            raise InstanceError(f"{ending.cause}, inside the horizon of {length:g}")
        # A steep place of the formula counts as a kink, so that one panel integrates the rate between two of them.
        self._own_kinks = self._inside(np.union1d(self.output.kinks, mesh.cuts if mesh else []))
        self._rate_kinks = self._inside(np.union1d(self._own_kinks, parts.demand.kinks))
        self.looks = np.union1d(np.linspace(0, length, _CELLS + 1), self._rate_kinks)

    def _inside(self, times: Floats) -> Floats:
        return times[(times > 0) & (times < self._length * (1 - _SAME))]

    @property
    def kinks(self) -> Floats:
        """The times at which the model of a run changes."""
        return np.union1d(self._rate_kinks, self.catch_ups)

    @cached_property
    def _made_by_looks(self) -> Floats:
        nodes, weights, _ = gauss(4)
        widths = np.diff(self.looks)
        rates = self.output.rate(self.looks[:-1, None] + widths[:, None] * nodes) @ weights
        return np.concatenate([[0.0], np.cumsum(rates * widths)])

    def made(self, times: Floats) -> Floats:
        """About how much production without a stop has made by then."""
        return np.asarray(np.interp(times, self.looks, self._made_by_looks))

    def _lag(self, times: Floats) -> Floats:
        """It is above zero where production trails demand."""
        return (1 - _SAME) * self._demand.rate(times) - self.output.rate(times)

    def is_behind(self, time: float) -> bool:
        return bool(self._lag(np.array(time)) > 0)

    def _crossings(self, falling_behind: bool) -> Floats:
        """The times at which production falls behind demand, or else those at which it catches up."""
        times = np.union1d(self.looks, np.nextafter(self._rate_kinks, 0))
        has_crossed = (self._lag(times) > 0) == falling_behind
        crossings = []
        for place in np.flatnonzero(~has_crossed[:-1] & has_crossed[1:]):
            before, after = times[place : place + 2]
            time = brentq(lambda t: float(self._lag(np.array(t))), before, after, xtol=1e-15 * self._length)
            kinks = self._rate_kinks[np.abs(self._rate_kinks - time) < 100 * _SAME * self._length]
            crossings.append(kinks[0] if len(kinks) else time)
        return self._inside(np.unique(crossings))

    @cached_property
    def catch_ups(self) -> Floats:
        """A run that goes on through one of these times has its lowest stock there."""
        return self._crossings(falling_behind=False)

    def behind_since(self, time: float) -> float:
        """When production last fell behind demand, before `time`."""
        falls = self._crossings(falling_behind=True)
        return float(falls[falls <= time].max(initial=0.0))

    def legs(self, layout: Layout, times: Mapping[str, float], fineness: int) -> tuple[Leg, ...]:
        """Those of a run, for all times that lie between the same kinks."""
        selling = replace(layout, phases=layout.phases[1:])
        return (*self._building(layout, _STOP, times, fineness), *legs_of(selling, times, times, fineness))

    def _building(self, layout: Layout, end: Moment, times: Mapping[str, float], fineness: int) -> list[Leg]:
        """A leg for each piece of the rate, from the start of the run to `end`."""
        start = _START.at(times)
        passed = self._own_kinks[(self._own_kinks > start) & (self._own_kinks < end.at(times))]
        legs: list[Leg] = []
        for first, last in pairwise([_START, *(Moment(None, kink) for kink in passed.tolist()), end]):
            # A mesh is read by the age, which only in the first run is the time on the calendar.
            mesh = self.output.mesh if first.at(times) == 0 else None
            output = Piecewise((self.output.piece_from(first.at(times)),), mesh=mesh)
            terms = layout.terms._replace(curves=layout.terms.curves._replace(output=output))
            phase = layout.phases[0]._replace(start=first, end=last)
            legs += legs_of(replace(layout, phases=(phase,), terms=terms), times, times, fineness)
        return legs

    def stock_checks(self, layout: Layout, times: Mapping[str, float], fineness: int) -> list[Blueprint]:
        """A model for each time at which the run catches up, whose constraint is that the stock lasts until then.

        Its Q is the stock that the run would need at its start, if production only met a part of the demand.
        """
        terms = layout.terms
        no_costs = Terms((), growth=terms.growth, stock_effect=terms.stock_effect, delivery=_START, age_from=_START)
        accounts = Accounts(conditions=(Condition("stock_lasts", Choice("Q"), 0.0),))
        checks = []
        for time in self.catch_ups[(self.catch_ups > _START.at(times)) & (self.catch_ups < _STOP.at(times))].tolist():
            end = Moment(None, time)
            stretches = []
            for leg in self._building(layout, end, times, fineness):
                for stretch in leg.stretches:
                    assert stretch.curves and stretch.curves.output
                    stretches.append(stretch._replace(piece=Unmet(stretch.piece, stretch.curves.output), curves=None))
            checks.append(
                Blueprint(("ts",), (), (Leg(Kind.DEPLETE, _START, end, tuple(stretches)),), no_costs, accounts)
            )
        return checks


def run_layout(parts: Parts) -> Layout:
    """Production starts at ts and stops at t1, and the stock is gone at T."""
    building = Phase(Kind.PRODUCE, _START, _STOP, parts.demand, parts.decay)
    selling = Phase(Kind.DEPLETE, _STOP, Moment("T"), parts.demand, parts.decay)
    return Layout(("ts", "t1", "T"), (building, selling), parts.terms._replace(delivery=_START, age_from=_START))

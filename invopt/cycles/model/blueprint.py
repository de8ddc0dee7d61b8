"""A case, cut into stretches and panels and ready to price."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError
from invopt.cycles.model.cases import Case
from invopt.dynamics.accounts import Accounts, Books
from invopt.dynamics.choices import resolved
from invopt.dynamics.integration.cuts import EXACT, STEEPEST, exponent_cuts, wait_cuts
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import ZERO, Kind, Layout, Leg, Limit, Moment, Phase, Stretch, Terms
from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.decay import Law
from invopt.dynamics.rates.demand import Powered, Projected
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.quadrature import Rule, singular_factors
from invopt.numerics.solver.region import Region

# This many whole pieces in a row become one stretch, so a model's size does not grow with the demand points.
BLOCK_FROM = 3
# Around one policy, a model is cut for stretches this much longer, and for this many more of a formula's cells.
LEEWAY, _SPARE_CELLS = 1.5, 2
# The finest quadrature that is tried where the simulation disagrees.
FINEST = 3


class OutOfReachError(ComputationError):
    """No model of a workable size integrates cycles longer than `reach`."""

    def __init__(self, cause: str, reach: float) -> None:
        super().__init__(f"{cause} to integrate cycles longer than {reach:.4g}")
        self.reach = reach


class Blueprint(NamedTuple):
    times: tuple[str, ...]
    limits: tuple[Limit, ...]
    legs: tuple[Leg, ...]
    terms: Terms
    accounts: Accounts = Accounts()

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.times, *(decision.name for decision in self.accounts.decisions))

    def price(self, values: Mapping[str, Value]) -> Ledger:
        """`values` has each of the variables."""
        legs, terms = resolved((self.legs, self.terms), values) if self.accounts.decisions else (self.legs, self.terms)
        return Ledger(legs, terms, values)

    def books(self, entries: Mapping[str, Value], values: Mapping[str, Value]) -> Books:
        return Books(self.accounts, [term.part for term in self.terms.costs], entries, values, self.times[-1])

    @property
    def cuts(self) -> int:
        return sum(len(stretch.cuts) for leg in self.legs for stretch in leg.stretches)


def blueprint_of(
    case: Case,
    around: Mapping[str, float] | Region | None = None,
    fineness: int = 0,
    decided: Mapping[str, float] | None = None,
) -> Blueprint:
    """The model of a case, exact around one policy or throughout a region of times. Without either, it has no cuts.

    It is cut for the decisions of the policy, or else for those in `decided`.
    """
    layout = case.layout
    legs = legs_of(layout, case.inside, around, fineness, decided)
    return Blueprint(layout.times, case.limits, legs, layout.terms.bare, layout.accounts)


def legs_of(
    layout: Layout,
    inside: Mapping[str, float],
    around: Mapping[str, float] | Region | None,
    fineness: int = 0,
    decided: Mapping[str, float] | None = None,
) -> tuple[Leg, ...]:
    """The legs that hold for every policy in the same case as `inside`."""
    with np.errstate(all="ignore"):
        phases, terms = layout.tree
        if layout.decisions:
            values = {**layout.middle, **(decided or {}), **(around if isinstance(around, Mapping) else {})}
            phases, terms = _meshed(resolved(layout.tree, values), values)
        cutters = (
            _Cutter(terms, phase, inside, around, fineness).stretches(stated, layout.terms)
            for phase, stated in zip(phases, layout.phases, strict=True)
        )
        return tuple(Leg(*phase[:3], tuple(stretches)) for phase, stretches in zip(phases, cutters, strict=True))


def _meshed(tree: Any, values: Mapping[str, float]) -> Any:
    """With each mesh for these decisions."""
    if isinstance(tree, tuple):
        items = [_meshed(item, values) for item in tree]
        return tuple(items) if type(tree) is tuple else type(tree)(*items)
    return tree.at(values) if isinstance(tree, Mesh) else tree


class _Cutter:
    """Its terms and phase have plain numbers, for the decisions that it cuts for."""

    def __init__(
        self,
        terms: Terms,
        phase: Phase,
        inside: Mapping[str, float],
        around: Mapping[str, float] | Region | None,
        fineness: int,
    ) -> None:
        self.terms, self.phase, self.inside, self.around, self.fineness = terms, phase, inside, around, fineness
        self.policy = around.interior() if isinstance(around, Region) else around or inside

    def stretches(self, stated: Phase, terms: Terms) -> Iterator[Stretch]:
        """`stated` and `terms` are as the model has them, with their decisions still open."""
        demand, kinks = stated.demand, stated.demand.kinks
        for start, end, age in self._split_by_age():
            law, curves = stated.decay and stated.decay.law_from(age), terms.curves.pieces_from(age)
            rule = EXACT.rule(self.phase, self.terms, law is not None)
            rule = Rule(rule.order + 8, rule.grading) if self.fineness else rule
            last = bisect_left(kinks, end.at(self.inside))
            first = min(bisect_right(kinks, start.at(self.inside)), last)
            for index, following in pairwise(self._groups(first, last, start, end, law)):
                begin = start if index == first else Moment(None, kinks[index - 1])
                finish = end if following > last else Moment(None, kinks[following - 1])
                if following - index > 1:
                    yield Stretch(
                        begin, finish, self._projected(kinks[index - 1 : following], rule), law, rule, curves=curves
                    )
                    continue
                piece, factors = demand.pieces[index], None
                if self.phase.kind is Kind.MAKE:
                    piece, factors = Powered(piece, self.terms.unit_cost_power), self._factors(begin, rule)
                yield Stretch(begin, finish, piece, law, rule, self._cuts(begin, finish, law), factors, curves)

    def _split_by_age(self) -> list[tuple[Moment, Moment, float]]:
        """The parts between the kinks in the age, each with the last kink that it has passed."""
        kind, start, end, _, decay = self.phase
        ages = [] if kind is Kind.SHORTAGE else sorted({*(decay.kinks if decay else ()), *self.terms.curves.kinks})
        if not ages:
            return [(start, end, 0.0)]
        kinks = [Moment(self.terms.age_from.time, age) for age in ages]
        first, last = start.at(self.inside), end.at(self.inside)
        passed = max((kink.offset for kink in kinks if kink.at(self.inside) <= first), default=0.0)
        inner = [kink for kink in kinks if first < kink.at(self.inside) < last]
        return list(zip([start, *inner], [*inner, end], [passed, *(kink.offset for kink in inner)], strict=True))

    def _groups(self, first: int, last: int, start: Moment, end: Moment, law: Law | None) -> list[int]:
        """The pieces at which a new stretch begins. Those from first + 1 to last - 1 are whole."""
        if last - first - 1 < BLOCK_FROM:
            return list(range(first, last + 2))
        # A piece with a cut in it keeps its own stretch, and so does one with a singular unit cost.
        kinks = np.array(self.phase.demand.kinks)
        alone = np.searchsorted(kinks, [cut.at(self.policy) for cut in self._cuts(start, end, law)])
        if self.phase.kind is Kind.MAKE:
            alone = np.append(alone, 1 + np.flatnonzero(self.phase.demand.rise_at(kinks)))
        alone = alone[(alone > first) & (alone < last)].astype(int)
        return sorted({first, first + 1, *alone.tolist(), *(alone + 1).tolist(), last, last + 1})

    def _projected(self, edges: tuple[float, ...], rule: Rule) -> Projected:
        start, length, demand = edges[0], edges[-1] - edges[0], self.phase.demand
        curve: Piece = Powered(demand, self.terms.unit_cost_power) if self.phase.kind is Kind.MAKE else demand
        values = rule.project(
            lambda share: curve.rate(start + length * share), (np.array(edges[1:-1]) - start) / length
        )
        return Projected(tuple(values.tolist()))

    def _factors(self, start: Moment, rule: Rule) -> tuple[float, ...] | None:
        power = 0.0 if start.time else self.terms.unit_cost_power * float(self.phase.demand.rise_at(start.at({})))
        return tuple(singular_factors(rule.order, power).tolist()) if power and power > -1 else None

    def _cuts(self, start: Moment, end: Moment, law: Law | None) -> tuple[Moment, ...]:
        """All the cuts of a stretch hang on one moment, so that they keep their order."""
        if self.around is None:
            return ()
        phase, terms, policy = self.phase, self.terms, self.policy
        meshes = [(phase.demand.mesh, ZERO), (phase.decay.mesh if phase.decay and law else None, terms.age_from)]
        meshes += [(mesh, terms.age_from) for mesh in terms.curves.meshes if phase.kind is not Kind.SHORTAGE]
        steep = [(clock, cuts) for mesh, clock in meshes if mesh and len(cuts := self._cells(mesh, clock, start, end))]
        waits = wait_cuts(EXACT, terms, phase)
        everywhere = isinstance(self.around, Region)
        anchor = steep[0][0] if steep else phase.end if waits is not None else terms.age_from if everywhere else start
        zero = anchor.at(policy)
        first, last = self._extent(start, end, anchor)
        if not everywhere and (start.time or end.time):
            first, last = first - (LEEWAY - 1) * (last - first) * (anchor == phase.end), last
            last += (LEEWAY - 1) * (last - first) * (anchor != phase.end)
        age = max(first + zero - terms.age_from.at(policy), phase.decay.onset if phase.decay and law else 0.0)
        self._check_steepness(start, end, law)
        exponents = exponent_cuts(EXACT, terms, phase, law is not None, age)
        places = [first + cuts.ravel() for cuts in exponents if cuts.item(0) < last - first]
        places += [] if waits is None else [phase.end.at(policy) - zero - waits.ravel()]
        places = [cuts[(cuts > first) & (cuts < last)] for cuts in places]
        places += [cuts + (clock.at(policy) - zero) for clock, cuts in steep]
        if not (places or self.fineness):
            return ()
        offsets = sorted({offset for cuts in places for offset in cuts.tolist()})
        if self.fineness > 1:
            offsets = _finer(offsets, *self._extent(start, end, anchor), self.fineness - 1)
        return tuple(Moment(anchor.time, (anchor.offset or 0.0) + offset) for offset in _padded(offsets))

    def _extent(self, start: Moment, end: Moment, anchor: Moment) -> tuple[float, float]:
        """The earliest start and the latest end, counted from `anchor`."""
        if not isinstance(region := self.around, Region):
            return start.minus(anchor, self.policy), end.minus(anchor, self.policy)
        first, last = (
            region.span(moment.time, anchor.time)[side] + (moment.offset or 0.0) - (anchor.offset or 0.0)
            for side, moment in enumerate((start, end))
        )
        return first, last

    def _cells(self, mesh: Mesh, clock: Moment, start: Moment, end: Moment) -> Floats:
        first, last = self._extent(start, end, clock)
        if last > mesh.reach:
            raise OutOfReachError("a formula changes too fast", mesh.reach)
        spare = 0 if isinstance(self.around, Region) else _SPARE_CELLS
        low, high = np.searchsorted(mesh.cuts, [first, last])
        cuts = mesh.cuts[max(low - spare * (start.time != clock.time), 0) : high + spare * (end.time != clock.time)]
        return cuts[cuts < LEEWAY * max(last, *(self.policy[time] for time in self.inside))]

    def _check_steepness(self, start: Moment, end: Moment, law: Law | None) -> None:
        phase, drain = self.phase, self.terms.drain or 0.0
        builds = phase.kind is Kind.PRODUCE
        if not (builds or (drain < 0 and phase.kind is Kind.DEPLETE)):
            return
        first, last = self._extent(start, end, self.terms.age_from)
        reach = STEEPEST / abs(drain) if drain and builds == (drain > 0) else math.inf
        if builds and law and phase.decay:
            reach = min(reach, float(phase.decay.time_to_gather(first, np.array(STEEPEST))))
        if last - first > reach:
            raise OutOfReachError("stock decays or grows too fast", first + reach)


def _finer(offsets: list[float], first: float, last: float, steps: int) -> list[float]:
    """Each panel in even parts, and ever smaller ones towards both ends, where a rate may be nearly singular."""
    edges = np.array([first, *(offset for offset in offsets if first < offset < last), last])
    even = (edges[:-1, None] + np.diff(edges)[:, None] * np.arange(2**steps) / 2**steps).ravel()[1:]
    near = (last - first) * 5.0 ** -np.arange(1, 1 + 3 * steps)
    return sorted({*offsets, *even.tolist(), *(first + near).tolist(), *(last - near).tolist()})


def _padded(offsets: list[float]) -> list[float]:
    """Lengthened to 2, 4 or 8, or from there to 3 or 4 times a power of two, so that few structures are compiled."""
    unit: int = 2 ** (max(len(offsets) - 1, 1).bit_length() - 2 * (len(offsets) > 8))
    return offsets + offsets[-1:] * (-len(offsets) % unit)

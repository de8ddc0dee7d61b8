"""Cuts a phase into the stretches between its kinks, and each stretch into panels, for the model of one case."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError
from invopt.cycles.model.arrangement import as_chosen, as_stated
from invopt.dynamics.choices import choices_in, moves
from invopt.dynamics.integration.cuts import EXACT, STEEPEST, exponent_cuts, wait_cuts
from invopt.dynamics.layout import Kind, Phase, Stretch
from invopt.dynamics.moments import ZERO, Moment
from invopt.dynamics.rates.curves import AgePieces, Piece, kinks_of, meshes_of, pieces_from
from invopt.dynamics.rates.demand import Powered, Projected
from invopt.dynamics.terms import CyclePieces, Terms
from invopt.numerics.calculus.algebra import as_floats
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.quadrature import GaussRule, singular_factors
from invopt.numerics.solver.region import Region

# This many whole pieces in a row become one stretch, so a model's size does not grow with the demand points.
_BLOCK_FROM = 3
# Around one policy, a model is cut for stretches this much longer,
LEEWAY = 1.5
# and for this many more of a formula's cells.
_SPARE_CELLS = 2
# Any fineness above zero adds this many nodes to each panel.
_EXTRA_NODES = 8
# Towards the ends of a stretch, each finer panel is this many times narrower than the last.
_NARROWER = 5.0


class OutOfReachError(ComputationError):
    """No model of a workable size integrates cycles longer than `reach`."""

    def __init__(self, cause: str, reach: float) -> None:
        super().__init__(f"{cause} to integrate cycles longer than {reach:.4g}")
        self.reach = reach


class PhaseCutter:
    """Its terms and phase have plain numbers, for the decisions that it cuts for.

    `inside` has times of the case, which tell the kinks that each has passed. The panels are exact `around` one
    policy or throughout a region, and without either there are none. A policy has its decisions too.
    """

    def __init__(
        self,
        terms: Terms,
        phase: Phase,
        inside: Mapping[str, float],
        around: Mapping[str, float] | Region | None,
        fineness: int,
    ) -> None:
        self.terms = terms
        self.phase = phase
        self.inside = inside
        self.around = around
        self.fineness = fineness
        self.region = around if isinstance(around, Region) else None
        self.policy = around.interior() if isinstance(around, Region) else around or inside

    def stretches(self, stated: Phase, stated_terms: Terms) -> Iterator[Stretch]:
        """`stated` and `stated_terms` are as the case has them: with their kinks in order and their decisions open."""
        kinks = stated.demand.kinks
        # A block has plain numbers, and stands for its pieces only where the stock is linear in demand.
        in_blocks = self.terms.stock_power is None and not choices_in(stated.demand)
        for start, end, age, time in self._parts(stated, stated_terms):
            timed = pieces_from(stated_terms.timed, time, CyclePieces)
            law = stated.decay.law_from(age) if stated.decay else None
            decaying = law is not None
            curves = pieces_from(stated_terms.curves, age, AgePieces)
            rule = self._rule(decaying)
            # The pieces of demand in which this part ends and starts.
            last = bisect_left(kinks, end.at(self.inside))
            first = min(bisect_right(kinks, start.at(self.inside)), last)
            groups = self._groups(first, last, start, end, decaying) if in_blocks else range(first, last + 2)
            for index, following in pairwise(groups):
                begin = start if index == first else Moment(None, kinks[index - 1])
                finish = end if following > last else Moment(None, kinks[following - 1])
                if following - index > 1:
                    block = self._projected(kinks[index - 1 : following], rule)
                    yield Stretch(begin, finish, block, law, rule, curves=curves, timed=timed)
                    continue
                piece = stated.demand.pieces[index]
                factors = None
                if self.phase.kind is Kind.MAKE:
                    piece = Powered(piece, self.terms.unit_cost_power)
                    factors = self._factors(as_stated(begin), rule)
                cuts = self._cuts(begin, finish, decaying)
                yield Stretch(as_stated(begin), as_stated(finish), piece, law, rule, cuts, factors, curves, timed)

    def _rule(self, decaying: bool) -> GaussRule:
        rule = EXACT.rule(self.phase, self.terms, decaying)
        return GaussRule(rule.order + _EXTRA_NODES, rule.grading) if self.fineness else rule

    def _parts(self, phase: Phase, terms: Terms) -> Iterator[tuple[Moment, Moment, float, float]]:
        """The parts between all kinks but demand's, each with the last kink in the age and in the time before it."""
        decay_kinks = phase.decay.kinks if phase.decay else ()
        ages = [] if phase.kind is Kind.SHORTAGE else [*decay_kinks, *kinks_of(terms.curves)]
        for first, last, age in self._split(phase.start, phase.end, terms.age_from.time, ages):
            for start, end, time in self._split(first, last, None, kinks_of(terms.timed)):
                yield start, end, age, time

    def _split(
        self, start: Moment, end: Moment, clock: str | None, kinks: list[float]
    ) -> Iterator[tuple[Moment, Moment, float]]:
        """The parts between kinks that count from the time `clock`, each with the last kink that it has passed."""
        first, last = start.at(self.inside), end.at(self.inside)
        passed = 0.0
        for offset in sorted(set(kinks)):
            kink = Moment(clock, offset)
            time = kink.at(self.inside)
            if time <= first:
                passed = offset
            elif time < last:
                yield start, kink, passed
                start = kink
                passed = offset
        yield start, end, passed

    def _groups(self, first: int, last: int, start: Moment, end: Moment, decaying: bool) -> list[int]:
        """The pieces at which a new stretch begins. Those from first + 1 to last - 1 are whole."""
        if last - first - 1 < _BLOCK_FROM:
            return list(range(first, last + 2))
        # A piece with a cut in it keeps its own stretch, and so does one with a singular unit cost.
        kinks = np.array(self.phase.demand.kinks)
        alone = np.searchsorted(kinks, [cut.at(self.policy) for cut in self._cuts(start, end, decaying)])
        if self.phase.kind is Kind.MAKE:
            alone = np.append(alone, 1 + np.flatnonzero(self.phase.demand.rise_at(kinks)))
        alone = alone[(alone > first) & (alone < last)].astype(int)
        return sorted({first, first + 1, *alone.tolist(), *(alone + 1).tolist(), last, last + 1})

    def _projected(self, edges: tuple[float, ...], rule: GaussRule) -> Projected:
        """The whole pieces between these edges, as one."""
        start = edges[0]
        length = edges[-1] - start
        curve: Piece = self.phase.demand
        if self.phase.kind is Kind.MAKE:
            curve = Powered(curve, self.terms.unit_cost_power)
        inner_shares = (np.array(edges[1:-1]) - start) / length
        values = rule.project(lambda share: as_floats(curve.rate(start + length * share)), inner_shares)
        return Projected(tuple(values.tolist()))

    def _factors(self, start: Moment, rule: GaussRule) -> tuple[float, ...] | None:
        """On the weights of a stretch at whose fixed start demand leaves zero, which makes the unit cost singular."""
        if start.time or moves(start.offset):
            return None
        assert self.terms.unit_cost_power is not None
        power = self.terms.unit_cost_power * float(self.phase.demand.rise_at(start.at({})))
        if power != 0 and power > -1:
            return tuple(singular_factors(rule.order, power).tolist())
        return None

    def _cuts(self, start: Moment, end: Moment, decaying: bool) -> tuple[Moment, ...]:
        """All the cuts of a stretch hang on one moment, the anchor, so that they keep their order."""
        if self.around is None:
            return ()
        start = as_chosen(start, self.policy)
        end = as_chosen(end, self.policy)
        steep = self._steep_cells(start, end, decaying)
        waits = wait_cuts(EXACT, self.terms, self.phase)
        anchor = self._anchor(start, [clock for clock, _ in steep], waits is not None)
        self._check_steepness(start, end, decaying)

        # From here on, times count from the anchor.
        zero = anchor.at(self.policy)
        first, last = self._extent_with_leeway(start, end, anchor)
        onset = self.phase.decay.onset if self.phase.decay and decaying else 0.0
        age = max(first + zero - self.terms.age_from.at(self.policy), onset)
        exponents = exponent_cuts(EXACT, self.terms, self.phase, decaying, age)
        places = [first + cuts.ravel() for cuts in exponents if cuts.item(0) < last - first]
        if waits is not None:
            places.append(self.phase.end.at(self.policy) - zero - waits.ravel())
        places = [cuts[(cuts > first) & (cuts < last)] for cuts in places]
        places += [cuts + (clock.at(self.policy) - zero) for clock, cuts in steep]
        if not (places or self.fineness):
            return ()
        offsets = sorted({offset for cuts in places for offset in cuts.tolist()})
        if self.fineness > 1:
            first, last = self._extent(start, end, anchor)
            offsets = _finer(offsets, first, last, self.fineness - 1)
        return tuple(Moment(anchor.time, (anchor.offset or 0.0) + offset) for offset in _padded(offsets))

    def _anchor(self, start: Moment, clocks: list[Moment], has_waits: bool) -> Moment:
        """The moment that the steep places of a stretch move with. `clocks` are those of its steep formulas."""
        if clocks:
            return clocks[0]
        if has_waits:
            return self.phase.end
        return start if self.region is None else self.terms.age_from

    def _extent(self, start: Moment, end: Moment, anchor: Moment) -> tuple[float, float]:
        """The earliest start and the latest end, counted from `anchor`."""
        if self.region is None:
            return start.minus(anchor, self.policy), end.minus(anchor, self.policy)
        earliest, _ = self.region.span(start.time, anchor.time)
        _, latest = self.region.span(end.time, anchor.time)
        shift = anchor.offset or 0.0
        return earliest + (start.offset or 0.0) - shift, latest + (end.offset or 0.0) - shift

    def _extent_with_leeway(self, start: Moment, end: Moment, anchor: Moment) -> tuple[float, float]:
        """Around one policy, a stretch that can move gets room to grow away from its anchor."""
        first, last = self._extent(start, end, anchor)
        if self.region is not None or not (start.time or end.time):
            return first, last
        room = (LEEWAY - 1) * (last - first)
        return (first - room, last) if anchor == self.phase.end else (first, last + room)

    def _steep_cells(self, start: Moment, end: Moment, decaying: bool) -> list[tuple[Moment, Floats]]:
        """The cuts that each formula needs in a stretch, with the moment from which that formula counts time."""
        phase = self.phase
        meshes = [(mesh, ZERO) for mesh in (phase.demand.mesh, *meshes_of(self.terms.timed))]
        if phase.decay and decaying:
            meshes.append((phase.decay.mesh, self.terms.age_from))
        if phase.kind is not Kind.SHORTAGE:
            meshes += [(mesh, self.terms.age_from) for mesh in meshes_of(self.terms.curves)]
        cells = [(clock, self._cells(mesh, clock, start, end)) for mesh, clock in meshes if mesh]
        return [(clock, cuts) for clock, cuts in cells if len(cuts)]

    def _cells(self, mesh: Mesh, clock: Moment, start: Moment, end: Moment) -> Floats:
        first, last = self._extent(start, end, clock)
        if last > mesh.reach:
            raise OutOfReachError("a formula changes too fast", mesh.reach)
        low, high = np.searchsorted(mesh.cuts, [first, last])
        if self.region is None:
            # An end that moves along the formula may reach further cells.
            if start.time != clock.time:
                low = max(low - _SPARE_CELLS, 0)
            if end.time != clock.time:
                high += _SPARE_CELLS
        cuts = mesh.cuts[low:high]
        latest = max(last, *(self.policy[time] for time in self.inside))
        return cuts[cuts < LEEWAY * latest]

    def _check_steepness(self, start: Moment, end: Moment, decaying: bool) -> None:
        """Refuse a stretch in which stock is traced against its dynamics over too large an exponent."""
        phase = self.phase
        drain = self.terms.drain or 0.0
        builds = phase.kind is Kind.PRODUCE
        grows_while_sold = phase.kind is Kind.DEPLETE and drain < 0
        if not (builds or grows_while_sold):
            return
        first, last = self._extent(start, end, self.terms.age_from)
        reach = math.inf
        if grows_while_sold or drain > 0:
            reach = STEEPEST / abs(drain)
        if builds and decaying and phase.decay:
            reach = min(reach, float(phase.decay.time_to_gather(first, np.array(STEEPEST))))
        if last - first > reach:
            raise OutOfReachError("stock decays or grows too fast", first + reach)


def _finer(offsets: list[float], first: float, last: float, steps: int) -> list[float]:
    """Each panel in even parts, and ever smaller ones towards both ends, where a rate may be nearly singular."""
    inner = [offset for offset in offsets if first < offset < last]
    edges = np.array([first, *inner, last])
    parts = 2**steps
    lefts = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts
    even = lefts.ravel()[1:]
    near = (last - first) * _NARROWER ** -np.arange(1, 1 + 3 * steps)
    return sorted({*offsets, *even.tolist(), *(first + near).tolist(), *(last - near).tolist()})


def _padded(offsets: list[float]) -> list[float]:
    """Lengthened to 2, 4 or 8, or from there to 3 or 4 times a power of two, so that few structures are compiled."""
    count = len(offsets)
    power_of_two = 2
    while power_of_two < count:
        power_of_two *= 2
    unit = power_of_two if count <= 8 else power_of_two // 4
    missing = -count % unit
    return offsets + offsets[-1:] * missing

"""The ledgers of many policies at once, whatever their cases and lengths, with no Pyomo model."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import pairwise
from typing import overload

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.dynamics.choices import resolved
from invopt.dynamics.integration.blocks import Blocks, IntervalPart
from invopt.dynamics.integration.cuts import ROUGH, Spacing, exponent_cuts, wait_cuts
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import Kind, Layout, Leg, Phase, Stretch
from invopt.dynamics.moments import Moment
from invopt.dynamics.rates.curves import Piece, kinks_of, meshes_of
from invopt.dynamics.rates.demand import Polyline, Powered
from invopt.dynamics.terms import Terms
from invopt.dynamics.tree import structure_and_numbers, with_each_number
from invopt.numerics.calculus.algebra import ModelNumber
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.meshes import FollowingMesh
from invopt.numerics.calculus.quadrature import singular_factors

# With more kinks than this, demand is screened in blocks of pieces.
MANY_KINKS = 40
# Policies are priced in batches of about this many panels, which stay in the processor's cache.
_BATCH = 7_000
# The panels that a policy is taken to need, beside one for each mark that it passes.
_LEAST_PANELS = 6
# Blocks are not cut finer than this share of the whole curve, however fast stock decays.
_FINEST_BLOCK = 1 / 32


class Screen:
    """Layouts of one structure, as a landscape to sample. `numbers` has a row for each of them."""

    def __init__(self, layout: Layout, numbers: Floats | None = None, spacing: Spacing = ROUGH) -> None:
        self.layout = layout
        self.spacing = spacing
        if numbers is None:
            _, own_numbers = structure_and_numbers(layout.tree)
            numbers = np.array([own_numbers])
        self.numbers = numbers
        self._blocks: dict[bool, Blocks] = {}

    def entries(self, names: Sequence[str], points: Floats, owners: Indices | None = None) -> Floats:
        """A column for each named entry of the ledger. A row of `points` has the variables, for its `owners`."""
        owners = np.zeros(len(points), dtype=np.intp) if owners is None else owners
        values = np.empty((len(points), len(names)))
        if not names:
            return values
        lengths = points[:, len(self.layout.times) - 1]
        with np.errstate(all="ignore"):
            for rows in self._batches(lengths):
                if len(rows) == 1:
                    rows = rows.repeat(2)  # NumPy would sum a lone row in another order
                ledger = self._ledger(points[rows], self.numbers[owners[rows]])
                for column, name in enumerate(names):
                    values[rows, column] = np.ravel(ledger[name])
        return values

    def _batches(self, lengths: Floats) -> Iterator[Indices]:
        """Cycles of like length need a like number of panels."""
        order = np.argsort(-lengths, kind="stable")
        in_blocks = len(self.layout.kinks) > MANY_KINKS
        while len(order):
            marks_passed = 0 if in_blocks else int(np.searchsorted(self.layout.marks, lengths[order[0]]))
            size = _BATCH // (_LEAST_PANELS + marks_passed) + 1
            yield order[:size]
            order = order[size:]

    def _ledger(self, points: Floats, numbers: Floats) -> Ledger:
        columns = np.ascontiguousarray(numbers.T)[:, :, None, None]
        phases, terms = with_each_number(self.layout.tree, lambda place, _: columns[place])
        times = {name: points[:, place, None, None] for place, name in enumerate(self.layout.variables)}
        if self.layout.choices:
            phases, terms = resolved((phases, terms), times)
        legs = []
        for phase in phases:
            stretches = _LazyStretches(self._stretches(phase, terms, times))
            legs.append(Leg(phase.kind, phase.start, phase.end, stretches))
        return Ledger(legs, terms, times)

    def _stretches(self, phase: Phase, terms: Terms, times: Mapping[str, Floats]) -> Iterator[Stretch]:
        """A phase with decay has a part before the onset and one after it, and both count time as the stock's age."""
        zeros = 0.0 * times[self.layout.length]
        start = phase.start.at(times) + zeros
        end = phase.end.at(times) + zeros
        if phase.decay is None:
            parts = [(start, end, False)]
        else:
            born = terms.age_from.at(times)
            onset = reduce(np.maximum, phase.decay.onsets)
            first_age = start - born
            last_age = end - born
            parts = [
                (np.minimum(first_age, onset), np.minimum(last_age, onset), False),
                (np.maximum(first_age, onset), np.maximum(last_age, onset), True),
            ]
        for first, last, decaying in parts:
            if not (last > first).any():
                continue
            cutter = _BatchCutter(self.spacing, phase, terms, times, first, last, decaying)
            if isinstance(phase.demand, Polyline) and len(phase.demand.kinks) > MANY_KINKS:
                yield from cutter.in_blocks(self._blocks_of(phase.demand, phase.kind is Kind.MAKE))
            else:
                yield cutter.whole()

    def _blocks_of(self, demand: Polyline, making: bool) -> Blocks:
        if making not in self._blocks:
            self._blocks[making] = Blocks(demand, self.layout.terms.unit_cost_power if making else None)
        return self._blocks[making]


class _BatchCutter:
    """Cuts a part of a phase into stretches and panels, for a batch of policies.

    The part runs from `first` to `last`. These count from the decision time `clock`, which is at the time `zero`.
    """

    def __init__(
        self,
        spacing: Spacing,
        phase: Phase,
        terms: Terms,
        times: Mapping[str, Floats],
        first: Floats,
        last: Floats,
        decaying: bool,
    ) -> None:
        self.spacing = spacing
        self.phase = phase
        self.terms = terms
        self.times = times
        self.first = first
        self.last = last
        self.decaying = decaying
        self.decay = phase.decay if decaying else None
        self.law = self.decay.law if self.decay else None
        self.clock = terms.age_from.time if phase.decay else None
        self.zero: Floats | float = times[self.clock] if self.clock else 0.0
        self.rule = spacing.rule(phase, terms, decaying)
        self.waits = wait_cuts(spacing, terms, phase)

    def whole(self) -> Stretch:
        """One stretch, with a cut at each kink of demand."""
        demand = self.phase.demand
        marks: list[ModelNumber] = []
        if isinstance(demand, Polyline):
            marks.append(np.array(demand.kinks)[:, None])
        else:
            marks += demand.kinks
        if demand.mesh:
            marks += self._steep_places(demand.mesh)
        marks += self._other_marks()
        piece = Powered(demand, self.terms.unit_cost_power) if self.phase.kind is Kind.MAKE else demand
        return self._stretch(piece, self.first, self.last, marks)

    def in_blocks(self, blocks: Blocks) -> Iterator[Stretch]:
        """A stretch for each block of demand, and for each loose end."""
        first, last = self.first, self.last
        spacings = list(exponent_cuts(self.spacing, self.terms, self.phase, self.decaying, first))
        if self.waits is not None:
            spacings.append(self.waits)
        longest = min((np.nanmin(cuts) for cuts in spacings), default=np.inf)
        longest = max(longest, _FINEST_BLOCK * self.phase.demand.kinks[-1])
        # A block takes no cuts, so the blocks begin anew at each.
        cuts = _inside([mark - self.zero - first for mark in self._other_marks()], last - first)
        edges = np.concatenate([first, first + cuts, last], axis=1)
        edges = self.zero + np.minimum(edges, last)
        for left, right in pairwise(edges.transpose(1, 0, 2)):
            for part in blocks.cover(left, right, longest):
                if (part.end > part.start).any():
                    yield self._stretch_of(part)

    def _stretch_of(self, part: IntervalPart) -> Stretch:
        # A law is not asked about ages before its onset, even by a part of no length.
        begin = np.maximum(part.start[:, None] - self.zero, self.first)
        finish = np.maximum(part.end[:, None] - self.zero, self.first)
        if part.rule is None:
            return self._stretch(part.piece, begin, finish, marks=[])
        no_cuts = begin[:, :0]
        return Stretch(Moment(self.clock, begin), Moment(self.clock, finish), part.piece, self.law, part.rule, no_cuts)

    def _steep_places(self, mesh: Mesh) -> list[Floats]:
        """The cuts of a mesh that some policy may reach, as columns."""
        return [mesh.cuts[mesh.cuts < np.max(self.zero + self.last), None], *self._moving_places(mesh)]

    def _moving_places(self, mesh: Mesh) -> list[Floats]:
        """Those that keep their share of the cycle."""
        return [mesh.shares[:, None] * self.times["T"]] if isinstance(mesh, FollowingMesh) else []

    def _other_marks(self) -> list[ModelNumber]:
        """The times at which a formula other than demand steps or is steep."""
        marks = kinks_of(self.terms.timed)
        marks += [cuts for mesh in meshes_of(self.terms.timed) for cuts in self._steep_places(mesh)]
        if self.phase.kind is Kind.SHORTAGE:
            return marks
        ages = kinks_of(self.terms.curves)
        if self.decay:
            ages += self.decay.kinks[1:]  # the first is the onset
        ages += [cuts for mesh in meshes_of(self.terms.curves) for cuts in self._steep_places(mesh)]
        born = self.terms.age_from.at(self.times)
        return marks + [born + age for age in ages]

    def _stretch(self, piece: Piece, begin: Floats, finish: Floats, marks: list[ModelNumber]) -> Stretch:
        """`marks` are further cuts, as times since the start of the cycle."""
        offsets = list(exponent_cuts(self.spacing, self.terms, self.phase, self.decaying, begin))
        offsets += [mark - self.zero - begin for mark in marks]
        if self.waits is not None:
            offsets.append(self.phase.end.at(self.times) - self.waits - begin)
        if self.decay and self.decay.mesh:
            steep = self.decay.mesh.cuts
            offsets.append(steep[steep < finish.max(), None] - begin)
            offsets += [ages - begin for ages in self._moving_places(self.decay.mesh)]
        cuts = _inside(offsets, finish - begin)
        factors = self._factors(begin, cuts) if self.phase.kind is Kind.MAKE else None
        start, end = Moment(self.clock, begin), Moment(self.clock, finish)
        return Stretch(start, end, piece, self.law, self.rule, cuts, factors)

    def _factors(self, begin: Floats, cuts: Floats) -> Floats | None:
        """On the weights of each panel at whose start demand leaves zero, which makes the unit cost singular."""
        assert self.terms.unit_cost_power is not None
        lefts = np.concatenate([begin, begin + cuts], axis=1)
        powers = self.terms.unit_cost_power * self.phase.demand.rise_at(lefts)
        if not powers.any():
            return None
        integrable = np.where(powers > -1, powers, 0.0)
        return np.where(powers != 0, singular_factors(self.rule.order, integrable), 1.0)


class _LazyStretches(Sequence[Stretch]):
    """A leg's stretches, cut only if an entry needs that leg."""

    def __init__(self, stretches: Iterator[Stretch]) -> None:
        self._waiting = stretches

    @cached_property
    def _made(self) -> list[Stretch]:
        return list(self._waiting)

    @overload
    def __getitem__(self, index: int) -> Stretch: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Stretch]: ...
    def __getitem__(self, index: int | slice) -> Stretch | Sequence[Stretch]:
        return self._made[index]

    def __len__(self) -> int:
        return len(self._made)


def _inside(offsets: list[Floats], lengths: Floats) -> Floats:
    """For each row, the offsets within its length in order, and then infinity."""
    if not offsets:
        return lengths[:, :0]
    cuts = np.concatenate([np.where((part > 0) & (part < lengths), part, np.inf) for part in offsets], axis=1)
    cuts.sort(axis=1)
    most_in_a_row = np.count_nonzero(np.isfinite(cuts).any(axis=0))
    return cuts[:, :most_in_a_row]

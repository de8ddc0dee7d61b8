"""The ledgers of many policies at once, whatever their cases and lengths, with no Pyomo model."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.dynamics.choices import resolved
from invopt.dynamics.integration.blocks import Blocks
from invopt.dynamics.integration.cuts import ROUGH, Spacing, exponent_cuts, wait_cuts
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import Kind, Layout, Leg, Moment, Phase, Stretch, Terms
from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.demand import Polyline, Powered
from invopt.dynamics.tree import structure_and_numbers, with_each_number
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.quadrature import singular_factors

# With more kinks than this, demand is screened in blocks of pieces.
MANY_KINKS = 40
# Policies are priced in batches of about this many panels, which stay in the processor's cache.
_BATCH, _LEAST_PANELS = 7_000, 6
# Blocks are not cut finer than this share of the whole curve, however fast stock decays.
_FINEST_BLOCK = 1 / 32


class Screen:
    """Layouts of one structure, as a landscape to sample. `numbers` has a row for each of them."""

    def __init__(self, layout: Layout, numbers: Floats | None = None, spacing: Spacing = ROUGH) -> None:
        self.layout, self.spacing = layout, spacing
        self.numbers = np.array([structure_and_numbers(layout.tree)[1]]) if numbers is None else numbers
        self._blocks: dict[bool, Blocks] = {}

    def entries(self, names: Sequence[str], points: Floats, owners: Indices | None = None) -> Floats:
        """A column for each named entry of the ledger. A row of `points` has the variables, for its `owners`."""
        owners = np.zeros(len(points), dtype=np.intp) if owners is None else owners
        values = np.empty((len(points), len(names)))
        with np.errstate(all="ignore"):
            for rows in self._batches(points[:, len(self.layout.times) - 1]) if names else ():
                rows = rows if len(rows) > 1 else rows.repeat(2)  # NumPy would sum a lone row in another order
                ledger = self._ledger(points[rows], self.numbers[owners[rows]])
                for column, name in enumerate(names):
                    values[rows, column] = np.ravel(ledger[name])
        return values

    def _batches(self, lengths: Floats) -> Iterator[Indices]:
        """Cycles of like length need a like number of panels."""
        order = np.argsort(-lengths, kind="stable")
        many = len(self.layout.kinks) > MANY_KINKS
        while len(order):
            panels = _LEAST_PANELS + (0 if many else np.searchsorted(self.layout.marks, lengths[order[0]]))
            yield order[: _BATCH // panels + 1]
            order = order[_BATCH // panels + 1 :]

    def _ledger(self, points: Floats, numbers: Floats) -> Ledger:
        columns = np.ascontiguousarray(numbers.T)[:, :, None, None]
        phases, terms = with_each_number(self.layout.tree, lambda place, _: columns[place])
        times = {name: points[:, place, None, None] for place, name in enumerate(self.layout.variables)}
        if self.layout.decisions:
            phases, terms = resolved((phases, terms), times)
        legs = [
            Leg(phase.kind, phase.start, phase.end, _Later(self._stretches(phase, terms, times))) for phase in phases
        ]
        return Ledger(legs, terms, times)

    def _stretches(self, phase: Phase, terms: Terms, times: Mapping[str, Floats]) -> Iterator[Stretch]:
        blank = 0.0 * times[self.layout.length]
        start, end = phase.start.at(times) + blank, phase.end.at(times) + blank
        if phase.decay is None:
            yield from self._parts(phase, terms, times, None, start, end, False)
            return
        clock, born, onset = terms.age_from.time, terms.age_from.at(times), phase.decay.onset
        ages = start - born, end - born
        for decaying, bound in ((False, np.minimum), (True, np.maximum)):
            yield from self._parts(phase, terms, times, clock, bound(ages[0], onset), bound(ages[1], onset), decaying)

    def _parts(
        self,
        phase: Phase,
        terms: Terms,
        times: Mapping[str, Floats],
        clock: str | None,
        first: Floats,
        last: Floats,
        decaying: bool,
    ) -> Iterator[Stretch]:
        """The stretches from `first` to `last`, which count from the decision time `clock`."""
        if not (last > first).any():
            return
        demand, making, zero = phase.demand, phase.kind is Kind.MAKE, times[clock] if clock else 0.0
        law, rule = phase.decay.law if decaying and phase.decay else None, self.spacing.rule(phase, terms, decaying)
        born, ages = terms.age_from.at(times), list[Value]()
        if phase.kind is not Kind.SHORTAGE:
            ages = [*terms.curves.kinks, *(phase.decay.kinks[1:] if law is not None and phase.decay else ())]
            ages += [mesh.cuts[mesh.cuts < np.max(zero + last), None] for mesh in terms.curves.meshes]

        def stretch(piece: Piece, begin: Floats, finish: Floats, *marks: Value) -> Stretch:
            """`marks` are further cuts, as times since the start of the cycle."""
            offsets = [*exponent_cuts(self.spacing, terms, phase, decaying, begin), *(m - zero - begin for m in marks)]
            if (waits := wait_cuts(self.spacing, terms, phase)) is not None:
                offsets.append(phase.end.at(times) - waits - begin)
            if law is not None and phase.decay and phase.decay.mesh:
                offsets.append(phase.decay.mesh.cuts[phase.decay.mesh.cuts < finish.max(), None] - begin)
            cuts, factors = _inside(offsets, finish - begin), None
            if making:
                powers = terms.unit_cost_power * demand.rise_at(np.concatenate([begin, begin + cuts], axis=1))
                factors = singular_factors(rule.order, np.where(powers > -1, powers, 0.0)) if powers.any() else None
                factors = None if factors is None else np.where(powers != 0, factors, 1.0)
            return Stretch(Moment(clock, begin), Moment(clock, finish), piece, law, rule, cuts, factors)

        if not (isinstance(demand, Polyline) and len(demand.kinks) > MANY_KINKS):
            marks: list[Value] = (
                [np.array(demand.kinks)[:, None]] if isinstance(demand, Polyline) else list(demand.kinks)
            )
            marks += [demand.mesh.cuts[demand.mesh.cuts < np.max(zero + last), None]] if demand.mesh else []
            yield stretch(
                Powered(demand, terms.unit_cost_power) if making else demand,
                first,
                last,
                *marks,
                *(born + age for age in ages),
            )
            return
        if making not in self._blocks:
            self._blocks[making] = Blocks(demand, self.layout.terms.unit_cost_power if making else None)
        spacings = [*exponent_cuts(self.spacing, terms, phase, decaying, first), wait_cuts(self.spacing, terms, phase)]
        longest = min((np.nanmin(cuts) for cuts in spacings if cuts is not None), default=np.inf)
        longest = max(longest, _FINEST_BLOCK * demand.kinks[-1])
        # A block takes no cuts, so the blocks begin anew at each.
        edges = np.concatenate(
            [first, first + _inside([born + age - zero - first for age in ages], last - first), last], axis=1
        )
        edges = zero + np.minimum(edges, last)
        spans = pairwise(edges.transpose(1, 0, 2))
        for part in (part for span in spans for part in self._blocks[making].cover(*span, longest)):
            if (part.end > part.start).any():
                # A law is not asked about ages before its onset, even by a part of no length.
                begin, finish = (np.maximum(time[:, None] - zero, first) for time in (part.start, part.end))
                if part.rule is None:
                    yield stretch(part.piece, begin, finish)
                else:
                    yield Stretch(Moment(clock, begin), Moment(clock, finish), part.piece, law, part.rule, begin[:, :0])


class _Later(Sequence[Stretch]):
    """A leg's stretches, cut only if an entry needs that leg."""

    def __init__(self, stretches: Iterator[Stretch]) -> None:
        self._waiting, self._made = stretches, list[Stretch]()

    def __getitem__(self, index: int) -> Stretch:  # type: ignore[override]
        self._made += self._waiting
        return self._made[index]

    def __len__(self) -> int:
        self._made += self._waiting
        return len(self._made)


def _inside(offsets: list[Floats], lengths: Floats) -> Floats:
    """For each row, the offsets within its length in order, and then infinity."""
    if not offsets:
        return lengths[:, :0]
    cuts = np.concatenate([np.where((part > 0) & (part < lengths), part, np.inf) for part in offsets], axis=1)
    cuts.sort(axis=1)
    return cuts[:, : np.count_nonzero(np.isfinite(cuts).any(axis=0))]

"""The cost of many policies at once, whatever their cases, with no Pyomo model."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from invopt.arrays import Floats
from invopt.model.blocks import Blocks
from invopt.model.blueprint import piece_stretch
from invopt.model.decay import Law
from invopt.model.layout import Kind, Layout, Moment, Phase
from invopt.model.pricing import Ledger, Leg, Stretch, price
from invopt.model.quadrature import Resolution

# With more kinks than this, demand is screened in blocks of pieces.
MANY_KINKS = 40


class Screen:
    """A layout as a landscape to sample. Each phase is clipped to each piece; most clips have no length."""

    def __init__(self, layout: Layout, resolution: Resolution) -> None:
        self.layout, self.resolution = layout, resolution
        self._blocks: dict[bool, Blocks] = {}

    def ledger(
        self, points: Floats, phases: Iterable[Phase] | None = None, units: bool = False, costs: bool = True
    ) -> Ledger:
        times = {name: points[:, index, None] for index, name in enumerate(self.layout.times)}
        legs = [
            Leg(phase.kind, phase.start, phase.end, tuple(self._stretches(phase, times)))
            for phase in phases or self.layout.phases
        ]
        return price(legs, self.layout.terms, times, units=units, costs=costs)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Cost per unit time, and the two sides of each balance and then of each capacity."""
        ledger = self.ledger(points)
        return (ledger.total / points[:, -1:])[:, 0], *_sides(ledger, len(points))

    def sides(self, points: Floats) -> tuple[Floats, Floats]:
        # Only production has a balance in which a shortage takes part.
        unused = (Kind.SHORTAGE,) if self.layout.rents else (Kind.MAKE,)
        phases = [phase for phase in self.layout.phases if phase.kind not in unused]
        return _sides(self.ledger(points, phases, costs=False), len(points))

    def _stretches(self, phase: Phase, times: Mapping[str, Floats]) -> Iterator[Stretch]:
        layout, kinks = self.layout, phase.demand.kinks
        blank = np.zeros(times[layout.length].shape)
        start, end = phase.start.at(times) + blank, phase.end.at(times) + blank
        origin = layout.terms.age_from
        if len(kinks) > MANY_KINKS:
            yield from self._in_blocks(phase, start, end, origin.at(times))
            return
        making = phase.kind is Kind.MAKE
        for index in range(bisect_right(kinks, start.min()), bisect_left(kinks, end.max()) + 1) if kinks else (0,):
            low, high = phase.demand.start_of(index), kinks[index] if index < len(kinks) else np.inf
            begin, finish = np.maximum(start, low), np.maximum(end, low)
            if high < np.inf:
                begin, finish = np.minimum(begin, high), np.minimum(finish, high)
            parts: list[tuple[str | None, Floats, Floats, Law | None]] = [(None, begin, finish, None)]
            if phase.decay:
                born, onset = origin.at(times), phase.decay.onset
                parts = (
                    [(None, np.minimum(begin, born + onset), np.minimum(finish, born + onset), None)] if onset else []
                )
                ages = np.maximum(begin - born, onset), np.maximum(finish - born, onset)
                parts.append((origin.time, *ages, phase.decay.law))
            for clock, first, last, law in parts:
                if np.count_nonzero(last > first):
                    rule = layout.rule(phase, law is not None, self.resolution)
                    moments = Moment(clock, first), Moment(clock, last)
                    whole_start = making and bool(start.max() <= low)
                    yield piece_stretch(layout, phase, index, *moments, law, rule, whole_start)

    def _in_blocks(self, phase: Phase, start: Floats, end: Floats, born: Floats) -> Iterator[Stretch]:
        terms, making = self.layout.terms, phase.kind is Kind.MAKE
        if making not in self._blocks:
            self._blocks[making] = Blocks(phase.demand, terms.unit_cost_power if making else None)
        onset = np.minimum(np.maximum(born + phase.decay.onset, start), end) if phase.decay else end
        longest = float(end.max()) / self.resolution.panels
        for first, last, law in ((start, onset, None), (onset, end, phase.decay.law if phase.decay else None)):
            for part in self._blocks[making].cover(first, last, longest):
                if (part.end > part.start).any():
                    rule = part.rule or self.layout.rule(phase, law is not None, self.resolution)
                    begin, finish = Moment(None, part.start), Moment(None, part.end)
                    if phase.decay and law is not None:
                        # A law is not asked about ages before its onset, even by a part of no length.
                        ages = (np.maximum(time - born, phase.decay.onset) for time in (part.start, part.end))
                        begin, finish = (Moment(terms.age_from.time, age) for age in ages)
                    yield Stretch(begin, finish, part.piece, law, rule)


def _sides(ledger: Ledger, count: int) -> tuple[Floats, Floats]:
    pairs = [*ledger.balances.values(), *ledger.capacities.values()]
    sides = np.empty((2, count, len(pairs)))
    for row, pair in enumerate(pairs):
        sides[0, :, row : row + 1], sides[1, :, row : row + 1] = pair
    return sides[0], sides[1]

"""The cost of many policies at once, whatever their cases, with no Pyomo model."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from invopt.arrays import Floats
from invopt.model.blueprint import piece_stretch
from invopt.model.layout import Kind, Layout, Moment, Phase
from invopt.model.pricing import Ledger, Leg, Stretch, price
from invopt.model.quadrature import Resolution, shared_rule

# With more kinks than this, each piece is short enough for three nodes.
MANY_KINKS = 40


class Screen:
    """A layout as a landscape to sample. Each phase is clipped to each piece; most clips have no length."""

    def __init__(self, layout: Layout, resolution: Resolution) -> None:
        self.layout, self.resolution = layout, resolution

    def ledger(self, points: Floats, phases: Iterable[Phase] | None = None, units: bool = False) -> Ledger:
        times = {name: points[:, index, None] for index, name in enumerate(self.layout.times)}
        legs = [
            Leg(phase.kind, phase.start, phase.end, tuple(self._stretches(phase, times)))
            for phase in phases or self.layout.phases
        ]
        return price(legs, self.layout.terms, times, units=units)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Cost per unit time, and the two sides of each balance and then of each capacity."""
        ledger = self.ledger(points)
        return (ledger.total / points[:, -1:])[:, 0], *_sides(ledger, len(points))

    def sides(self, points: Floats) -> tuple[Floats, Floats]:
        phases = [phase for phase in self.layout.phases if phase.kind is not Kind.MAKE]
        return _sides(self.ledger(points, phases), len(points))

    def _stretches(self, phase: Phase, times: Mapping[str, Floats]) -> Iterator[Stretch]:
        layout, kinks = self.layout, phase.demand.kinks
        blank = np.zeros_like(times[layout.length])
        start, end = phase.start.at(times) + blank, phase.end.at(times) + blank
        origin = layout.terms.age_from
        for index in range(bisect_right(kinks, start.min()), bisect_left(kinks, end.max()) + 1):
            low, high = phase.demand.start_of(index), kinks[index] if index < len(kinks) else np.inf
            begin, finish = np.minimum(np.maximum(start, low), high), np.minimum(np.maximum(end, low), high)
            parts = [(None, begin, finish, None)]
            if phase.decay:
                born, onset = origin.at(times), phase.decay.onset
                parts = [
                    (None, np.minimum(begin, born + onset), np.minimum(finish, born + onset), None),
                    (origin.time, np.maximum(begin - born, onset), np.maximum(finish - born, onset), phase.decay.law),
                ]
            for clock, first, last, law in parts:
                if (last > first).any():
                    short = len(kinks) > MANY_KINKS and high - low < kinks[-1] / MANY_KINKS and index > 0
                    rule = shared_rule(3) if short else layout.rule(phase, law is not None, self.resolution)
                    moments = Moment(clock, first), Moment(clock, last)
                    yield piece_stretch(layout, phase, index, *moments, law, rule, whole_start=bool(start.max() <= low))


def _sides(ledger: Ledger, count: int) -> tuple[Floats, Floats]:
    pairs = [*ledger.balances.values(), *ledger.capacities.values()]
    sides = np.empty((2, count, len(pairs)))
    for row, pair in enumerate(pairs):
        sides[0, :, row : row + 1], sides[1, :, row : row + 1] = pair
    return sides[0], sides[1]

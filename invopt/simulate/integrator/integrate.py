"""Solves many legs together. What happens to a leg depends on that leg alone, down to the last bit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from invopt.base.arrays import Indices
from invopt.base.errors import SimulationError
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.chain import JoinedPanels, chain
from invopt.simulate.integrator.legs import OVERFLOW, ReplayLeg, SolvedLeg
from invopt.simulate.integrator.panels import LegTable, NodeValues, PanelTable
from invopt.simulate.integrator.stretches import SmoothStretch, stretches_of
from invopt.simulate.integrator.traces import trace_of
from invopt.simulate.rates.curves import RateCurve
from invopt.simulate.rates.laws import FormulaLaw

# A coarse panel is split in three, which reaches a sharp feature in fewer rounds than halves do.
_PARTS = 3
# The panels that splitting may add to one leg. They are enough for thousands of waves.
MAX_PANELS = 20_000
# Legs are worked on in groups of about this many first panels, whose arrays fit in the processor's cache.
_GROUP = 256
# A group that outgrows this many panels is divided, which bounds the memory.
_CROWD = 4096

LegResult = SolvedLeg | SimulationError


def solve_legs(legs: Sequence[ReplayLeg]) -> list[LegResult]:
    answers: dict[int, LegResult] = {}
    with np.errstate(all="ignore"):
        # A tariff adds flows, which would split the panels of other legs differently.
        for priced in (False, True):
            for group in _groups(((n, leg) for n, leg in enumerate(legs) if bool(leg.tariff) == priced), answers):
                solved = _Refinement([legs[number] for number in group], list(group.values())).run()
                answers.update(zip(group, solved, strict=True))
    return [answers[number] for number in range(len(legs))]


def _groups(
    legs: Iterable[tuple[int, ReplayLeg]], answers: dict[int, LegResult]
) -> Iterator[dict[int, list[SmoothStretch]]]:
    """The stretches of the legs, by their numbers. Legs that have none are answered at once."""
    group, size = {}, 0
    for number, leg in legs:
        try:
            stretches = stretches_of(leg)
        except SimulationError as error:
            answers[number] = error
            continue
        if not stretches:
            answers[number] = SolvedLeg(_given(leg), defaultdict(float))
            continue
        group[number], size = stretches, size + len(stretches)
        if size >= _GROUP:
            yield group
            group, size = {}, 0
    if group:
        yield group


def _given(leg: ReplayLeg) -> float:
    return leg.ending if leg.opening is None else leg.opening


def _noise(leg: ReplayLeg, last: SmoothStretch) -> list[float]:
    """What rounding leaves in the demand, the decay, the stock and each curve of the tariff."""
    start, end = leg.span
    demand, decay = leg.demand.rounding(start, end) if isinstance(last.demand.law, FormulaLaw) else 0.0, 0.0
    if last.decay and leg.decay and isinstance(last.decay.law, FormulaLaw):
        decay = RateCurve(leg.decay.near, leg.decay.kinks).rounding(
            max(start - leg.born, leg.decay.onset), end - leg.born
        )
    if leg.output.rate and last.output and isinstance(last.output.law, FormulaLaw):
        demand += leg.output.rate.rounding(start, end)
    if leg.impatience and (share := leg.impatience.rounding(0.0, end - start)):
        demand += share * abs(float(last.demand.law(last.origin, last.reach / 2, *last.demand.numbers)))
    noise = [demand, decay, demand * (end - start)]
    if leg.tariff:
        noise += [curve.rounding(start - leg.born, end - leg.born) if curve else 0.0 for curve in leg.tariff]
    return noise


class _Refinement:
    """Splits the coarse panels of a group of legs, round after round, until each leg has its answer."""

    def __init__(self, legs: list[ReplayLeg], stretches: list[list[SmoothStretch]]) -> None:
        self.legs, self.table = legs, LegTable(legs, stretches)
        self.given = np.array([_given(leg) for leg in legs], float)
        self.noise = np.array([_noise(leg, own[-1]) for leg, own in zip(legs, stretches, strict=True)])
        self.most = (np.bincount(self.table.first_panels.leg) + MAX_PANELS).tolist()
        self.answers: dict[int, LegResult] = {}

    def run(self) -> list[LegResult]:
        waiting = [self.table.first_panels]
        while waiting:
            waiting += self._refine(waiting.pop())
        return [self.answers[number] for number in range(len(self.legs))]

    def _refine(self, panels: PanelTable) -> list[PanelTable]:
        """Answer these legs, or hand them back in two groups if they grow too large."""
        nodes = self.table.nodes(panels)
        while (parts := self._round(panels, nodes)) is not None:
            panels, parents = panels.split(parts)
            if len(parents) > _CROWD and panels.leg[0] != panels.leg[-1]:
                early = panels.leg <= (panels.leg[0] + panels.leg[-1]) // 2
                return [panels.only(early), panels.only(~early)]
            fresh = (parts[parents] > 1).nonzero()[0]
            nodes = NodeValues(*(values.take(parents, axis=0) for values in nodes))
            for values, new in zip(nodes, self.table.nodes(panels.only(fresh)), strict=True):
                values[fresh] = new
        return []

    def _round(self, panels: PanelTable, nodes: NodeValues) -> Indices | None:
        """Answer the legs that end here. If others go on, return the parts that each panel becomes: 0 drops it."""
        counts = np.bincount(panels.leg)
        counts = counts[numbers := counts.nonzero()[0]]
        heads = counts.cumsum() - counts
        joined = chain(nodes, heads, counts, self.given[numbers], self.noise[numbers])
        coarse = np.add.reduceat(joined.coarse, heads, dtype=np.intp)
        singular = joined.coarse & self.table.too_fine(panels) if coarse.any() else joined.coarse
        columns = (numbers, heads, counts, coarse, np.logical_or.reduceat(singular, heads), joined.finite)
        going = []
        for place, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            number, head, count, splits, stuck, finite = row
            if not finite:
                self.answers[number] = SimulationError(OVERFLOW)
            elif not splits:
                self.answers[number] = self._solved(number, panels, joined, slice(head, head + count), place)
            elif stuck:
                self.answers[number] = SimulationError("a rate is too singular to integrate")
            elif count + (_PARTS - 1) * splits > self.most[number]:
                self.answers[number] = SimulationError(f"a phase needs more than {MAX_PANELS:,} panels")
            going.append(number not in self.answers)
        return np.where(joined.coarse, _PARTS, 1) * np.repeat(going, counts) if any(going) else None

    def _solved(self, number: int, panels: PanelTable, joined: JoinedPanels, rows: slice, place: int) -> SolvedLeg:
        leg, level, trace = self.legs[number], joined.closing.item(rows.stop - 1), None
        if leg.points > 2 and leg.store:
            trace = trace_of(leg, self.table, panels.only(rows), joined.stock[rows], (_given(leg), level))
        lowest = chebyshev.lowest(joined.stock[rows]) if leg.output.rate and leg.store == "owned" else 0.0
        return SolvedLeg(level, dict(zip(joined.names, joined.totals[place], strict=True)), trace, lowest)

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

# A coarse panel is split in three, which reaches a sharp feature in fewer rounds than halves do.
_PARTS = 3
# The panels that splitting may add to one leg. They are enough for thousands of waves.
MAX_PANELS = 20_000
# Legs are worked on in groups of about this many first panels, whose arrays fit in the processor's cache.
_GROUP = 256
# A group that outgrows this many panels is divided, which bounds the memory.
_MOST_IN_GROUP = 4096

LegResult = SolvedLeg | SimulationError


def solve_legs(legs: Sequence[ReplayLeg]) -> list[LegResult]:
    """For each leg, its solution or the reason why it has none."""
    results: dict[int, LegResult] = {}
    with np.errstate(all="ignore"):
        # A tariff adds flows, which would split the panels of other legs differently.
        for priced in (False, True):
            numbered = [(number, leg) for number, leg in enumerate(legs) if bool(leg.tariff) == priced]
            for group in _groups(numbered, results):
                refinement = _Refinement([legs[number] for number in group], list(group.values()))
                results.update(zip(group, refinement.run(), strict=True))
    return [results[number] for number in range(len(legs))]


def _groups(
    legs: Iterable[tuple[int, ReplayLeg]], results: dict[int, LegResult]
) -> Iterator[dict[int, list[SmoothStretch]]]:
    """The stretches of the legs, by their numbers. Legs that have none go straight into `results`."""
    group = {}
    size = 0
    for number, leg in legs:
        try:
            stretches = stretches_of(leg)
        except SimulationError as error:
            results[number] = error
            continue
        if not stretches:
            results[number] = SolvedLeg(leg.given_level, defaultdict(float))
            continue
        group[number] = stretches
        size += len(stretches)
        if size >= _GROUP:
            yield group
            group = {}
            size = 0
    if group:
        yield group


def _noise(leg: ReplayLeg, last: SmoothStretch) -> list[float]:
    """What rounding leaves in the demand, the decay, the stock, its effect on sales and each curve of the tariff."""
    start, end = leg.span
    first_age = start - leg.born
    last_age = end - leg.born
    demand = _demand_noise(leg, last)
    decay = 0.0
    if last.decay and leg.decay and last.decay.is_formula:
        by_age = RateCurve(leg.decay.near, leg.decay.kinks)
        decay = by_age.rounding(max(first_age, leg.decay.onset), last_age)
    effect = 0.0
    if leg.stock_effect and last.stock_effect and last.stock_effect.is_formula:
        effect = leg.stock_effect.rounding(start, end)
    noise = [demand, decay, demand * (end - start), effect]
    if leg.tariff:
        noise += [curve.rounding(first_age, last_age) if curve else 0.0 for curve in leg.tariff]
    return noise


def _demand_noise(leg: ReplayLeg, last: SmoothStretch) -> float:
    """It includes the noise of production, and that of the share of customers who wait."""
    start, end = leg.span
    noise = leg.demand.rounding(start, end) if last.demand.is_formula else 0.0
    if leg.output.rate and last.output and last.output.is_formula:
        noise += leg.output.rate.rounding(start, end)
    share_noise = leg.impatience.rounding(0.0, end - start) if leg.impatience else 0.0
    if share_noise:
        noise += share_noise * abs(float(last.demand.at(last.origin, last.reach / 2)))
    return noise


class _Refinement:
    """Splits the coarse panels of a group of legs, round after round, until each leg has its result."""

    def __init__(self, legs: list[ReplayLeg], stretches: list[list[SmoothStretch]]) -> None:
        self.legs = legs
        self.table = LegTable(legs, stretches)
        self.given = np.array([leg.given_unknown for leg in legs], float)
        self.noise = np.array([_noise(leg, own[-1]) for leg, own in zip(legs, stretches, strict=True)])
        self.most_panels = (np.bincount(self.table.first_panels.leg) + MAX_PANELS).tolist()
        self.results: dict[int, LegResult] = {}

    def run(self) -> list[LegResult]:
        waiting = [self.table.first_panels]
        while waiting:
            waiting += self._refine(waiting.pop())
        return [self.results[number] for number in range(len(self.legs))]

    def _refine(self, panels: PanelTable) -> list[PanelTable]:
        """Finish these legs, or hand them back in two groups if they grow too large."""
        nodes = self.table.nodes(panels)
        while True:
            parts = self._round(panels, nodes)
            if parts is None:
                return []
            panels, parents = panels.split(parts)
            if len(parents) > _MOST_IN_GROUP and panels.leg[0] != panels.leg[-1]:
                early = panels.leg <= (panels.leg[0] + panels.leg[-1]) // 2
                return [panels.only(early), panels.only(~early)]
            # A panel that was not split keeps the values at its nodes.
            fresh = (parts[parents] > 1).nonzero()[0]
            nodes = NodeValues._make(values.take(parents, axis=0) for values in nodes)
            for values, new in zip(nodes, self.table.nodes(panels.only(fresh)), strict=True):
                values[fresh] = new

    def _round(self, panels: PanelTable, nodes: NodeValues) -> Indices | None:
        """Finish the legs that end here. If others go on, return the parts that each panel becomes: 0 drops it."""
        panels_by_leg = np.bincount(panels.leg)
        numbers = panels_by_leg.nonzero()[0]
        counts = panels_by_leg[numbers]
        heads = counts.cumsum() - counts
        joined = chain(nodes, heads, counts, self.given[numbers], self.noise[numbers])
        coarse_counts = np.add.reduceat(joined.coarse, heads, dtype=np.intp)
        unsplittable = joined.coarse
        if coarse_counts.any():
            unsplittable = joined.coarse & self.table.too_fine(panels)
        stuck = np.logical_or.reduceat(unsplittable, heads)
        going_on = []
        for place, number in enumerate(numbers.tolist()):
            count = counts.item(place)
            coarse_count = coarse_counts.item(place)
            if not joined.finite[place]:
                self.results[number] = SimulationError(OVERFLOW)
            elif not coarse_count:
                head = heads.item(place)
                self.results[number] = self._solved(number, panels, joined, slice(head, head + count), place)
            elif stuck[place]:
                self.results[number] = SimulationError("a rate is too singular to integrate")
            elif count + (_PARTS - 1) * coarse_count > self.most_panels[number]:
                self.results[number] = SimulationError(f"a phase needs more than {MAX_PANELS:,} panels")
            going_on.append(number not in self.results)
        if not any(going_on):
            return None
        parts = np.where(joined.coarse, _PARTS, 1)
        return np.where(np.repeat(going_on, counts), parts, 0)

    def _solved(self, number: int, panels: PanelTable, joined: JoinedPanels, rows: slice, place: int) -> SolvedLeg:
        leg = self.legs[number]
        level = float(leg.stock_of(joined.closing.item(rows.stop - 1)))
        totals = dict(zip(joined.names, joined.totals[place], strict=True))
        trace = None
        if leg.points > 2 and leg.store:
            trace = trace_of(leg, self.table, panels.only(rows), joined.stock[rows], (leg.given_level, level))
        may_fall_behind = leg.output.rate and leg.store == "owned"
        lowest = chebyshev.lowest(joined.stock[rows]) if may_fall_behind else 0.0
        return SolvedLeg(level, totals, trace, lowest)

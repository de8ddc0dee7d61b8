"""Prove by branch and bound that no policy is better than the answer, to within a gap."""

import math
import time
from dataclasses import replace

from invopt.base.arrays import Floats
from invopt.cycles.model.cases import Case, case_named, cases_of
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.branching import Branching, CaseTask
from invopt.cycles.proof.lengths import CORE, LengthRange, bands_of, decided_in, lengths_to_search, quadrature_error
from invopt.cycles.proof.obstacles import why_unprovable
from invopt.cycles.proof.polishing import descent_from
from invopt.cycles.result import Result
from invopt.cycles.search.branch import minima_of
from invopt.cycles.search.check import AGREEMENT, check
from invopt.cycles.search.judge import judge
from invopt.cycles.search.solve import descend
from invopt.cycles.search.state import CycleProblem, Descent, Stopwatch
from invopt.dynamics.layout import Layout
from invopt.numerics.solver.region import Region

_MOST_CASES = 5_000
# A polished policy replaces the incumbent only if it is cheaper by this share.
_GAIN = 1e-9


def prove(problem: CycleProblem, blank: Result) -> Result:
    """The problem has been searched."""
    return _Prover(problem, blank).run()


def _net(result: Result) -> float | None:
    """What is minimised: the cost, less any revenue."""
    return result.cost if result.profit is None else -result.profit


class _Prover:
    def __init__(self, problem: CycleProblem, blank: Result) -> None:
        self.problem = problem
        self.blank = blank
        self.options = problem.options
        self.cycle = problem.cycle
        self.result = judge(problem, blank)
        # The one case that the user has asked for.
        self.only = None if problem.options.case is None else case_named(problem.cycle.layouts, problem.options.case)
        self.deadline = time.monotonic() + problem.options.time_limit - problem.seconds

    def run(self) -> Result:
        cost = _net(self.result)
        length = self.result.cycle_length
        gap = self.options.gap
        if cost is None or length is None:
            return self.result
        if cause := why_unprovable(self.problem):
            return self._unproved(cause)
        winner = next(descent for descent in minima_of(self.problem) if descent.policy)
        money = sum(map(abs, self.result.costs.values())) + abs(self.result.revenue or 0.0)
        allowance = quadrature_error(winner, length) + AGREEMENT * money
        branching = Branching(cost, gap, allowance, CORE * length, self._polish, self.deadline)
        ranges = {}
        for layout in [self.only.layout] if self.only else self.cycle.layouts:
            least, most = self._region_of(layout).span(layout.length)
            ranges[layout] = lengths_to_search(layout, least, most, length, cost)
        tasks: list[CaseTask] = []
        unlisted = math.inf
        for layout, lengths in ranges.items():
            unlisted = min(unlisted, self._add_tasks(tasks, branching, layout, lengths, length, winner))
        # What lies outside the ranges, or was trimmed off a box, costs at least as much as the best policy.
        bound = min(branching.run(tasks), unlisted, branching.incumbent) - allowance
        return self._concluded(bound, branching, ranges)

    def _unproved(self, cause: str) -> Result:
        result = self.result
        warning = _not_proved(cause, math.inf, sells=result.profit is not None)
        evidence = replace(result.global_check, proved=False, gap_limit=self.options.gap)
        return replace(result, global_check=evidence, warnings=[*result.warnings, warning])

    def _region_of(self, layout: Layout) -> Region:
        return self.only.region if self.only else layout.region

    def _add_tasks(
        self,
        tasks: list[CaseTask],
        branching: Branching,
        layout: Layout,
        lengths: LengthRange,
        length: float,
        winner: Descent,
    ) -> float:
        """Returns a lower bound for the cases that were left out."""
        bands = bands_of(lengths, length)
        decisions = layout.accounts.decisions
        region = layout.region.within(layout.length, lengths.shortest, lengths.longest)
        cases = [self.only] if self.only else cases_of(layout)
        for count, case in enumerate(cases):
            if count == _MOST_CASES or time.monotonic() > self.deadline:
                too_many = f"there are more than {_MOST_CASES:,} cases"
                branching.obstacle = too_many if count == _MOST_CASES else "the time limit was reached"
                return float(lengths.floor.of_boxes(Boxes.covering(region, decisions)).min())
            least, most = case.region.span(layout.length)
            for band in bands:
                if band.shortest > most or band.longest < least:
                    continue
                part = case.region.within(layout.length, band.shortest, band.longest)
                boxes = Boxes.covering(part, decisions)
                task = CaseTask(case, band, winner.fineness, decided_in(winner), part, lengths.floor, boxes)
                task.open = task.floored(task.open, branching.enough)
                tasks.append(task)
        return math.inf

    def _polish(self, case: Case, point: Floats) -> float:
        """Descend from a point, and keep the result if it is better. Returns the incumbent's cost."""
        watch = Stopwatch()
        best = _net(self.result) or 0.0
        descend([descent_from(self.problem, case, point)], watch)
        check([self.problem], watch)
        result = judge(self.problem, self.blank)
        cost = _net(result)
        if cost is None or cost >= best - _GAIN * abs(best):
            return best
        self.result = result
        return cost

    def _concluded(self, bound: float, branching: Branching, ranges: dict[Layout, LengthRange]) -> Result:
        result = self.result
        cost = _net(result)
        if cost is None:
            return result
        gap = (cost - bound) / abs(cost) if cost else math.inf
        # A layout with no argument limits the claim. The others are covered however far their own search went.
        first = max((span.shortest for span in ranges.values() if not span.none_shorter), default=0.0)
        last = min((span.longest for span in ranges.values() if not span.none_longer), default=math.inf)
        last = min(branching.reach, last)
        proved = gap <= self.options.gap and not branching.obstacle
        known = bound > -math.inf
        sells = result.profit is not None
        evidence = replace(
            result.global_check,
            lower_bound=bound if known and not sells else None,
            upper_bound=-bound if known and sells else None,
            gap=gap if gap < math.inf else None,
            proved=proved,
            gap_limit=self.options.gap,
            box=self._searched_box(ranges, first, last),
            scope=self._scope(first, min(last, self.cycle.described_until)),
            boxes=branching.boxes,
        )
        warnings = result.warnings if proved else [*result.warnings, _not_proved(branching.obstacle, gap, sells)]
        return replace(result, global_check=evidence, warnings=warnings)

    def _searched_box(self, ranges: dict[Layout, LengthRange], first: float, last: float) -> dict[str, list[float]]:
        """The range of each time and decision, within the lengths from `first` to `last` that the claim is for."""
        shortest = first or min(span.shortest for span in ranges.values())
        longest = last if last < math.inf else max(span.longest for span in ranges.values())
        box: dict[str, list[float]] = {}
        for layout in ranges:
            region = self._region_of(layout).within(layout.length, shortest, longest)
            if region.is_empty:
                continue
            for name in layout.times:
                low, high = region.span(name)
                other_low, other_high = box.get(name, [low, high])
                box[name] = [min(low, other_low), max(high, other_high)]
        for decision in next(iter(ranges)).accounts.decisions:
            box[decision.name] = [float(decision.low), float(decision.high)]
        return box

    def _scope(self, first: float, last: float) -> str:
        """What the claim is limited to, in words."""
        words = []
        if self.only:
            words.append(f"in case {self.only.name}")
        if first > 0 or last < math.inf:
            words.append("for cycle lengths")
        if first > 0:
            words.append(f"from {first:.3g}")
        if last < math.inf:
            words.append(f"up to {last:.4g}")
        return " ".join(words)


def _not_proved(obstacle: str, gap: float, sells: bool) -> str:
    cause = obstacle or "the quadrature is less exact than the gap"
    if gap < math.inf:
        return f"not proved: {cause}; the gap is still {100 * gap:.3g}%"
    return f"not proved: {cause}; there is no {'upper' if sells else 'lower'} bound"

"""Prove by branch and bound that no policy is better than the answer, to within a gap."""

import math
import time
from dataclasses import replace
from itertools import islice

from invopt.base.arrays import Floats
from invopt.cycles.model.cases import Case, case_named, cases_of
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.branching import Branching, Task
from invopt.cycles.proof.lengths import CORE, Lengths, bands_of, decided_in, lengths_to_search, quadrature_error
from invopt.cycles.proof.polishing import descent_from
from invopt.cycles.result import Result
from invopt.cycles.search.check import AGREEMENT, check, minima_of
from invopt.cycles.search.judge import judge
from invopt.cycles.search.records import Descent, Job, Stopwatch
from invopt.cycles.search.solve import descend
from invopt.dynamics.layout import Layout

_MOST_CASES = 5_000


def prove(job: Job, blank: Result) -> Result:
    """The job has been searched."""
    return _Prover(job, blank).run()


def _net(result: Result) -> float | None:
    """What is minimised: the cost, less any revenue."""
    return result.cost if result.profit is None else -result.profit


class _Prover:
    def __init__(self, job: Job, blank: Result) -> None:
        self.job, self.blank, self.options, self.cycle = job, blank, job.options, job.cycle
        self.result = judge(job, blank)
        self.only = None if job.options.case is None else case_named(job.cycle.layouts, job.options.case)
        self.deadline = time.monotonic() + job.options.time_limit - job.seconds

    def run(self) -> Result:
        cost, length, gap = _net(self.result), self.result.cycle_length, self.options.gap
        if cost is None or length is None:
            return self.result
        winner = next(descent for descent in minima_of(self.job) if descent.policy)
        money = sum(map(abs, self.result.costs.values())) + abs(self.result.revenue or 0.0)
        allowance = quadrature_error(winner, length) + AGREEMENT * money
        branching = Branching(cost, gap, allowance, CORE * length, self._polish, self.deadline)
        ranges = {
            layout: lengths_to_search(layout, *(self.only or layout).region.span(layout.length), length, cost)
            for layout in ([self.only.layout] if self.only else self.cycle.layouts)
        }
        tasks: list[Task] = []
        unlisted = math.inf
        for layout, lengths in ranges.items():
            unlisted = min(unlisted, self._add_tasks(tasks, branching, layout, lengths, length, winner))
        # What lies outside the ranges, or was trimmed off a box, costs at least as much as the best policy.
        bound = min(branching.run(tasks), unlisted, branching.best) - allowance
        return self._concluded(bound, branching, ranges)

    def _add_tasks(
        self, tasks: list[Task], branching: Branching, layout: Layout, lengths: Lengths, length: float, winner: Descent
    ) -> float:
        """Returns a lower bound for the cases that were left out."""
        bands, decisions = bands_of(lengths, length), layout.accounts.decisions
        region = layout.region.within(layout.length, lengths.shortest, lengths.longest)
        for count, case in enumerate(islice([self.only] if self.only else cases_of(layout), _MOST_CASES + 1)):
            if count == _MOST_CASES or time.monotonic() > self.deadline:
                too_many = f"there are more than {_MOST_CASES:,} cases"
                branching.obstacle = too_many if count == _MOST_CASES else "the time limit was reached"
                return float(lengths.floor.of_boxes(Boxes.covering(region, decisions)).min())
            least, most = case.region.span(layout.length)
            for band in (band for band in bands if band.shortest <= most and least <= band.longest):
                part = case.region.within(layout.length, band.shortest, band.longest)
                boxes = Boxes.covering(part, decisions)
                task = Task(case, band, winner.fineness, decided_in(winner), part, lengths.floor, boxes)
                task.open = task.floored(task.open, branching.enough)
                tasks.append(task)
        return math.inf

    def _polish(self, case: Case, point: Floats) -> float:
        watch, best = Stopwatch(), _net(self.result) or 0.0
        descend([descent_from(self.job, case, point)], watch)
        check([self.job], watch)
        if (cost := _net(result := judge(self.job, self.blank))) is None or cost >= best - 1e-9 * abs(best):
            return best
        self.result = result
        return cost

    def _concluded(self, bound: float, branching: Branching, ranges: dict[Layout, Lengths]) -> Result:
        result, spans = self.result, list(ranges.values())
        if (cost := _net(result)) is None:
            return result
        gap = (cost - bound) / abs(cost) if cost else math.inf
        # A layout with no argument limits the claim. The others are covered however far their own search went.
        first = max((span.shortest for span in spans if not span.none_shorter), default=0.0)
        last = min([branching.reach, *(span.longest for span in spans if not span.none_longer)])
        shortest = first or min(span.shortest for span in spans)
        longest = last if last < math.inf else max(span.longest for span in spans)
        box: dict[str, list[float]] = {}
        for layout in ranges:
            region = (self.only or layout).region.within(layout.length, shortest, longest)
            for name in () if region.is_empty else layout.times:
                low, high = region.span(name)
                box[name] = [min(low, box.get(name, [low])[0]), max(high, box.get(name, [high])[-1])]
        box |= {name: [float(low), float(high)] for name, low, high, _ in next(iter(ranges)).accounts.decisions}
        last = min(last, self.cycle.described_until)
        limits = [f"from {first:.3g}"] * (first > 0) + [f"up to {last:.4g}"] * (last < math.inf)
        scope = [f"in case {self.only.name}"] if self.only else []
        scope += [f"for cycle lengths {' '.join(limits)}"] if limits else []
        proved = gap <= self.options.gap and not branching.obstacle
        known, sells = bound > -math.inf, result.profit is not None
        evidence = replace(
            result.global_check,
            lower_bound=bound if known and not sells else None,
            upper_bound=-bound if known and sells else None,
            gap=gap if gap < math.inf else None,
            proved=proved,
            gap_limit=self.options.gap,
            box=box,
            scope=" ".join(scope),
            boxes=branching.boxes,
        )
        left = (
            f"the gap is still {100 * gap:.3g}%"
            if gap < math.inf
            else f"there is no {'upper' if sells else 'lower'} bound"
        )
        cause = branching.obstacle or "the quadrature is less exact than the gap"
        warnings = result.warnings if proved else [*result.warnings, f"not proved: {cause}; {left}"]
        return replace(result, global_check=evidence, warnings=warnings)

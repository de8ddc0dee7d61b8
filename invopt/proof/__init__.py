"""Prove by branch and bound that no policy is cheaper than the answer, to within a gap."""

import math
import time
from dataclasses import replace
from itertools import islice

from invopt.arrays import Floats
from invopt.instance.instance import Instance
from invopt.model.cases import Case, cases_of
from invopt.model.cycles import cycle_of
from invopt.model.layout import Layout
from invopt.options import Options
from invopt.proof.boxes import Boxes
from invopt.proof.branching import Branching, Task
from invopt.proof.lengths import CORE, Lengths, bands_of, lengths_to_search, quadrature_for
from invopt.result import Result
from invopt.search.case_search import AGREEMENT, CaseSearch
from invopt.search.cycle_search import case_named, search_cycle
from invopt.search.solve import guarded
from invopt.search.survey import Survey
from invopt.search.verdict import verdict

_MOST_CASES = 5_000


def prove_instance(instance: Instance, options: Options) -> Result:
    return guarded(instance, options, lambda blank: _Prover(blank, instance, options).run())


class _Prover:
    def __init__(self, blank: Result, instance: Instance, options: Options) -> None:
        self.blank, self.instance, self.options = blank, instance, options
        self.cycle, self.search = cycle_of(instance), CaseSearch(instance, options)
        self.findings = search_cycle(self.search, self.cycle)
        self.result = verdict(blank, instance, self.cycle, self.findings)
        self.only = None if options.case is None else case_named(self.cycle, options.case)
        self.deadline = time.monotonic() + options.time_limit

    def run(self) -> Result:
        cost, length, gap = self.result.cost, self.result.cycle_length, self.options.gap
        if cost is None or length is None:
            return self.result
        winner = next(outcome for outcome in self.findings.outcomes if outcome.policy and outcome.policy.cost == cost)
        assert winner.policy
        refinements, error = quadrature_for(winner.case, winner.policy.times, cost, min(gap / 50, 1e-6) * abs(cost))
        allowance = error + AGREEMENT * sum(map(abs, self.result.costs.values()))
        branching = Branching(cost, gap, allowance, CORE * length, self._polish, self.deadline)
        ranges = {
            layout: lengths_to_search(layout, *(self.only or layout).region.span(layout.length), length, cost)
            for layout in ([self.only.layout] if self.only else self.cycle.layouts)
        }
        tasks: list[Task] = []
        unlisted = math.inf
        for layout, lengths in ranges.items():
            unlisted = min(unlisted, self._add_tasks(tasks, branching, layout, lengths, length, refinements))
        # The floor has shown that what lies outside the ranges costs at least `cost`.
        bound = min(branching.run(tasks), unlisted, cost) - allowance
        return self._concluded(bound, branching, ranges)

    def _add_tasks(
        self, tasks: list[Task], branching: Branching, layout: Layout, lengths: Lengths, length: float, refinements: int
    ) -> float:
        """Returns a lower bound for the cases that were left out."""
        bands = bands_of(layout, lengths, length, refinements)
        region = layout.region.within(layout.length, lengths.shortest, lengths.longest)
        for count, case in enumerate(islice([self.only] if self.only else cases_of(layout), _MOST_CASES + 1)):
            if count == _MOST_CASES or time.monotonic() > self.deadline:
                too_many = f"there are more than {_MOST_CASES:,} cases"
                branching.obstacle = too_many if count == _MOST_CASES else "the time limit was reached"
                return float(lengths.floor.of_boxes(Boxes.covering(region)).min())
            least, most = case.region.span(layout.length)
            for band in (band for band in bands if band.shortest <= most and least <= band.longest):
                part = case.region.within(layout.length, band.shortest, band.longest)
                task = Task(case, band, part, lengths.floor, Boxes.covering(part))
                task.open = task.floored(task.open, branching.enough)
                tasks.append(task)
        return math.inf

    def _polish(self, case: Case, point: Floats) -> float:
        best = self.result.cost or 0.0
        nearby = Survey(window=(0.9 * point[-1], 1.1 * point[-1]), best=best)
        outcome = self.search.solve(case, nearby, [point])
        if outcome.policy is None or outcome.policy.cost >= best - 1e-9 * abs(best):
            return best
        outcomes = self.findings.outcomes
        for earlier in [other for other in outcomes if other.case.key == case.key]:
            outcomes.remove(earlier)
            outcome.search.add_effort(earlier.search)
            for minimum in earlier.search.minima:
                outcome.search.add(minimum)
        outcomes.append(outcome)
        self.result = verdict(self.blank, self.instance, self.cycle, self.findings)
        return outcome.policy.cost

    def _concluded(self, bound: float, branching: Branching, ranges: dict[Layout, Lengths]) -> Result:
        result, spans = self.result, list(ranges.values())
        if result.cost is None:
            return result
        gap = (result.cost - bound) / abs(result.cost) if result.cost else math.inf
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
        limits = [f"from {first:.3g}"] * (first > 0) + [f"up to {last:.4g}"] * (last < math.inf)
        scope = [f"in case {self.only.name}"] if self.only else []
        scope += [f"for cycle lengths {' '.join(limits)}"] if limits else []
        proved = gap <= self.options.gap and not branching.obstacle
        check = replace(
            result.global_check,
            lower_bound=bound if bound > -math.inf else None,
            gap=gap if gap < math.inf else None,
            proved=proved,
            gap_limit=self.options.gap,
            box=box,
            scope=" ".join(scope),
            boxes=branching.boxes,
        )
        left = f"the gap is still {100 * gap:.3g}%" if gap < math.inf else "there is no lower bound"
        cause = branching.obstacle or "the quadrature is less exact than the gap"
        warnings = result.warnings if proved else [*result.warnings, f"not proved: {cause}; {left}"]
        return replace(result, global_check=check, warnings=warnings)

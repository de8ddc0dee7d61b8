"""The best policy within one case: multistart in a window of cycle lengths, checked by the simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.instance.instance import Instance
from invopt.model.blueprint import blueprint_of
from invopt.model.cases import Case
from invopt.model.difficulty import has_formula, resolution_for
from invopt.model.quadrature import Resolution
from invopt.options import Options
from invopt.result import COST_PARTS, UNIT_PARTS, Status
from invopt.search.compiled import Compiled, compiled
from invopt.search.survey import Survey
from invopt.simulate import Replay, SimulationError, simulate
from invopt.solver.ipopt import backend_named
from invopt.solver.local import LocalSearch, Minimum
from invopt.solver.multistart import Outcome, multistart
from invopt.solver.region import Region
from invopt.solver.sampling import Sampler

# The largest relative difference between the model and the simulation that a reported policy may have.
AGREEMENT = 1e-8

Compiler = Callable[[Case, Resolution], Compiled]


class Policy(NamedTuple):
    times: dict[str, float]
    cost: float
    costs: dict[str, float]
    units: dict[str, float]


@dataclass
class CaseOutcome:
    case: Case
    status: Status
    message: str = ""
    search: Outcome = field(default_factory=Outcome)
    policy: Policy | None = None
    simulation_error: float | None = None
    # The least cost that was seen in a case with no checked policy.
    least_seen: float = math.inf

    @property
    def lowest(self) -> float:
        return self.policy.cost if self.policy else self.least_seen


def compile_case(case: Case, resolution: Resolution) -> Compiled:
    return compiled(blueprint_of(case, resolution), case.inside)


def disagreement(costs: dict[str, float], units: dict[str, float], replay: Replay, length: float = 1.0) -> float:
    """The worst relative difference in a cost part, a count of units or a balance."""
    cost_size = sum(map(abs, replay.costs.values())) + 1e-300
    unit_size = replay.units["supplied"] + replay.units["grown"] + replay.units["lost"] + 1e-300
    errors = [abs(costs.get(part, 0.0) * length - cost) / cost_size for part, cost in replay.costs.items()]
    errors += [abs(units[part] - count) / unit_size for part, count in replay.units.items()]
    errors += [abs(amount) / unit_size for amount in replay.imbalances.values()]
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def windowed_search(
    model: Compiled, region: Region, settled: Sequence[tuple[str, str]], backend: str
) -> tuple[LocalSearch, Sampler] | None:
    """Ipopt and the sampler for a model whose last variable `region` bounds. None if the model leaves no room."""
    problem, nlp = model.problem, model.problem.nlp
    low, high = problem.box()
    for name, least, most in zip(nlp.variables, low.tolist(), high.tolist(), strict=True):
        region = region.within(name, least, most)
    if region.is_empty:
        return None
    shortest, longest = region.span(nlp.variables[-1])
    low = np.maximum(low, [*[0.0] * (len(low) - 1), shortest])
    # The other times stay below the last by their constraints, so their box only needs to be finite.
    high = np.maximum(low, np.minimum(high, [*[1.5 * longest] * (len(low) - 1), longest]))
    rows = [(nlp.row_of(name), nlp.variables.index(time)) for name, time in settled]
    sampler = Sampler(
        region, problem, tuple((row, column) for row, column in rows if row is not None), nlp.equalities, longest / 10
    )
    return LocalSearch(problem, model.scaled, low, high, backend_named(backend)), sampler


class CaseSearch:
    def __init__(self, instance: Instance, options: Options, compiler: Compiler = compile_case) -> None:
        self.instance, self.options, self.compiler = instance, options, compiler

    def solve(self, case: Case, surveyed: Survey, hints: Sequence[Floats] = (), *, check: bool = True) -> CaseOutcome:
        """Without `check` the simulation is left out, and the policy must not be reported."""
        least, most = case.region.span(case.layout.length)
        # A stiff case is a large model, so one beyond every valley is built only on request.
        dear = least > surveyed.mild and self.options.starts is None and not hints
        if surveyed.window is None or least > surveyed.reach or (dear and least > surveyed.window[1]):
            return CaseOutcome(case, Status.SCREENED, "the samples show no minimum of the cost in this case")
        top = min(most, max(surveyed.reach, least))
        wanted = [surveyed.stretched(least, 2), *(surveyed.stretched(hint[-1], 1.5) for hint in hints)]
        longest = min(top, max(surveyed.window[1], *wanted))
        shortest = max(least, min(surveyed.window[0], longest / 30))
        # Renting takes enough demand to empty the owned store, so very short cycles cannot make it feasible.
        may_need_less = least > 0 or not case.layout.rents
        spent, narrower = Outcome(), None
        for attempt in range(12):
            outcome = self._within(case, shortest, longest, hints, check, surveyed.best)
            search = outcome.search
            search.add_effort(spent)
            spent = search
            if narrower and narrower.least_seen < outcome.lowest - 1e-6 * abs(narrower.least_seen):
                # A wider window cannot be dearer, so its search has lost the way.
                narrower.search.starts, narrower.search.failures = search.starts, search.failures
                return narrower
            narrower = outcome
            best = search.minima[0] if search.minima else None
            if (best and not best.at_edge) or not (best or search.infeasible):
                return outcome
            longer = longest < top and (best is None or best.point[-1] > 0.99 * longest)
            shorter = shortest > least and (best.point[-1] < 0.99 * longest if best else may_need_less)
            further = min(top, surveyed.stretched(longest, 4)) if longer else longest
            # Long stiff or wavy cycles are dear to integrate, so only a case that might win is followed into them.
            hopeless = best.cost > surveyed.best + 0.25 * abs(surveyed.best) if best else longest > 3 * least
            if self.compiler is not compile_case:  # the survey knows nothing of the user's constraints
                hopeless = attempt > 1 and resolution_for(case.layout, further).panels > 8
            if not (longer or shorter):
                break
            if longer and hopeless and (attempt > 1 or resolution_for(case.layout, further).panels > 1):
                break
            if (
                longer
                and best
                and surveyed.floor < min(best.cost, surveyed.best)
                and (attempt > 1 or surveyed.floor <= 0)
            ):
                break
            longest = further
            shortest = max(least, shortest / 100) if shorter else shortest
        return outcome

    def _within(
        self, case: Case, shortest: float, longest: float, hints: Sequence[Floats], check: bool, to_beat: float
    ) -> CaseOutcome:
        layout, options = case.layout, self.options
        region = case.region.within(layout.length, shortest, longest)
        resolution: Resolution | None = resolution_for(layout, longest)
        found: Outcome | None = None
        error, cause, stalls = math.inf, "", 0
        while resolution is not None:
            model = self.compiler(case, resolution)
            if (tools := windowed_search(model, region, layout.settled, options.backend)) is None:
                return CaseOutcome(case, Status.INFEASIBLE, "its constraints leave no room", Outcome(infeasible=True))
            if found is None or not self._polish(found, tools[0], error):
                density = 9 if has_formula(layout) else 1
                found = multistart(*tools, options.seed, options.starts, hints, density)
            _mark_edges(case, found, (shortest, longest))
            if unsolved := self._unsolved(case, found, longest):
                return unsolved
            policy = policy_at(model, found.minima[0])
            if not check:
                return CaseOutcome(case, Status.SOLVED, "", found, policy)
            try:
                replay = simulate(self.instance.spec, policy.times)
            except SimulationError as failure:
                cause = f"the simulation could not check the policy ({failure})"
                break
            before, error = error, disagreement(policy.costs, policy.units, replay, policy.times[layout.length])
            if error <= AGREEMENT:
                return CaseOutcome(case, Status.SOLVED, "", found, policy, error)
            if resolution.panels > 1 and error < 1e-4 and policy.cost > to_beat + 0.01 * abs(to_beat):
                # The finest rules take many seconds to build, and this case loses whatever they show.
                message = f"its best policy costs about {policy.cost:.4g}"
                return CaseOutcome(case, Status.SCREENED, message, found, least_seen=policy.cost)
            cause = f"the simulation differs from the model by {error:.1e}, even with a finer quadrature"
            # Each refinement doubles the model, so stop once it plainly does not help.
            stalls = stalls + 1 if 0.9 * before < error < 1.1 * before else 0
            if stalls == 2:
                break
            finer = resolution.refined()
            resolution = finer if finer and self.compiler is compile_case else None
        assert found is not None
        return CaseOutcome(case, Status.FAILED, cause, found, None, error, found.minima[0].cost)

    @staticmethod
    def _polish(found: Outcome, search: LocalSearch, error: float) -> bool:
        """Carry the minima over to a finer quadrature, unless the old one was too coarse to have found them."""
        if error > 1e-3:
            return False
        with np.errstate(all="ignore"):
            polished = [search.minimum_from(minimum.point) for minimum in found.minima]
        if not isinstance(polished[0], Minimum):
            return False
        old, found.minima, found.best_sample = found.minima, [], math.inf
        for before, after in zip(old, polished, strict=True):
            if isinstance(after, Minimum):
                after.hits = before.hits
                found.add(after)
        return True

    @staticmethod
    def _unsolved(case: Case, found: Outcome, longest: float) -> CaseOutcome | None:
        if found.infeasible:
            whole = longest >= case.region.span(case.layout.length)[1]
            within = "" if whole else f" with a cycle up to {longest:.4g}"
            return CaseOutcome(case, Status.INFEASIBLE, f"no policy{within} meets this case's constraints", found)
        if not found.is_sure:
            message = "Ipopt did not converge to a policy as cheap as the best sample"
            return CaseOutcome(case, Status.FAILED, message, found, least_seen=found.best_sample)
        best = found.minima[0]
        if best.at_edge:
            message = (
                f"its cost is still falling at a cycle length of {best.point[-1]:.4g}, where it is {best.cost:.6g}"
            )
            return CaseOutcome(case, Status.SCREENED, message, found, least_seen=best.cost)
        return None


def _mark_edges(case: Case, found: Outcome, window: tuple[float, float]) -> None:
    """Mark the minima that only the window of cycle lengths holds in place, and not the case's own constraints."""
    span = case.region.span(case.layout.length)
    edges = [edge for edge, end in zip(window, span, strict=True) if edge != end]
    for minimum in found.minima:
        # Where the cost is nearly level, Ipopt stops well short of the edge that it is falling towards.
        held = any(abs(minimum.point[-1] - edge) <= 1e-3 * edge for edge in edges)
        minimum.at_edge = [len(minimum.point) - 1] if held else []


def policy_at(model: Compiled, minimum: Minimum) -> Policy:
    # Rounding must not leave a time after the one that follows it.
    point = np.minimum.accumulate(minimum.point[::-1])[::-1].copy()
    minimum.point = point
    minimum.cost, named = model.problem.named(point)
    costs = {part: named[f"{part}_cost"] + 0.0 for part in COST_PARTS if f"{part}_cost" in named}
    units = {part: named[f"{part}_units"] + 0.0 for part in UNIT_PARTS if f"{part}_units" in named}
    return Policy(dict(zip(model.problem.nlp.variables, point.tolist(), strict=True)), minimum.cost, costs, units)

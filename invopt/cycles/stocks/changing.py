"""The Pyomo model of several stocks for the user to change, and the search on the changed model."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, product

import pyomo.core as pyo

from invopt.answers.status import FAILURES, Status
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cycles.exact import blank_result, failed
from invopt.cycles.model.blueprint import FINEST
from invopt.cycles.model.cases import all_cases
from invopt.cycles.result import GlobalCheck, Result
from invopt.cycles.stocks.model.building import ChosenCases, GroupModels, WholeModel
from invopt.cycles.stocks.model.descending import gains
from invopt.cycles.stocks.model.edits import GroupOrigin, repeat_edits, take_over
from invopt.cycles.stocks.model.links import stretched
from invopt.cycles.stocks.model.polishing import PolishedPolicy, Polisher
from invopt.cycles.stocks.results import policy_of
from invopt.cycles.stocks.solving import result_of, solve_group
from invopt.instance.doubts import doubts_about
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.numerics.solver.components import check_components
from invopt.numerics.solver.remarks import variable_named

_SEARCHED = "from the optimum without the change, and the counts and cases next to each better policy"
# A change may favour cycles that are longer or shorter by these factors, with a jump in the cost on the way.
_STRETCHES = (0.5, 2.0, 0.25, 4.0, 0.06)
# With more integers than this, no two of them step together.
_MOST_PAIRED = 4
# A part of the objective below this share of the money is rounding.
_ROUNDING = 1e-7


def case_names(group: StockGroup) -> list[str]:
    """Each after the name of its stock. A vendor's cases hang on its counts, and are not listed."""
    stocks = GroupModels(group).ordinary
    return [f"{name}: {case.name}" for name, stock in stocks.items() for case in all_cases(stock.layouts)]


def group_model(instance: Instance, group: StockGroup, case_name: str | None) -> pyo.ConcreteModel:
    """The model at the best policy, for that policy's cases and counts."""
    if case_name is not None:
        raise UsageError("case: cannot be chosen for several stocks; the model has the cases of the best policy")
    models = GroupModels(group)
    whole = models.built(_first_policy(instance, models, Options()), ChosenCases())
    whole.model.name = instance.name
    whole.model.origin = GroupOrigin(instance, whole)
    return whole.model


def solve_group_with_change(
    instance: Instance, group: StockGroup, options: Options, change: Callable[[pyo.ConcreteModel], object]
) -> Result:
    def changed(whole: WholeModel) -> None:
        origin = GroupOrigin(instance, whole)
        change(whole.model)
        origin.check(whole.model)

    result, _ = _solved(instance, Polisher(group, options.backend, changed), options)
    return result


def solve_group_model(model: pyo.ConcreteModel, group: StockGroup, options: Options) -> Result:
    """Leaves the model at the best policy, with the blocks of that policy's cases and counts."""
    origin: GroupOrigin = model.origin
    check_components(model)

    def changed(whole: WholeModel) -> None:
        origin.check(model)
        repeat_edits(model, whole)

    polisher = Polisher(group, options.backend, changed)
    result, policy = _solved(origin.instance, polisher, options)
    if result.solved:
        take_over(model, polisher.models.built(policy, ChosenCases(), fineness=1))
        for name in result.decisions.keys() - group.decisions.keys():
            variable_named(model, name).set_value(policy[name], skip_validation=True)
    return result


def _first_policy(instance: Instance, models: GroupModels, options: Options) -> dict[str, float]:
    """The best policy without a change. Where there is none, any policy will do to start from."""
    best = solve_group(instance, options)
    if best.solved:
        return policy_of(best)
    policy: dict[str, float] = {}
    for name, decision in models.group.decisions.items():
        policy[name] = math.ceil(decision.min) if decision.integer else (decision.min + decision.max) / 2
    for name, stock in models.ordinary.items():
        for case in all_cases(stock.layouts):
            policy |= {f"{name}.{key}": value for key, value in case.inside.items()}
            break
    return policy


def _solved(instance: Instance, polisher: Polisher, options: Options) -> tuple[Result, dict[str, float]]:
    blank = blank_result(instance, options)
    if options.case is not None:
        raise UsageError("case: cannot be chosen for several stocks")
    try:
        search = _ChangedSearch(polisher, options.time_limit)
        best = search.best_from(_first_policy(instance, polisher.models, options))
        return _result(blank, search, best), best.policy
    except UsageError:
        raise  # a fault in the change is the user's to mend
    except FAILURES as error:
        return failed(blank, error), {}


class _ChangedSearch:
    """Steps from integers to their neighbours for as long as that gains."""

    def __init__(self, polisher: Polisher, seconds: float) -> None:
        self.polisher = polisher
        self.tried: list[PolishedPolicy] = []
        self.timed_out = False
        self._deadline = time.monotonic() + seconds
        self._ranges: dict[str, tuple[int, int]] = {}

    def best_from(self, first: Mapping[str, float]) -> PolishedPolicy:
        start = self._within_bounds(first)
        best = self._best_of(self._polished(start), self._stretched(start, is_lost=False))
        if not best.confirmed:
            best = self._best_of(best, self._stretched(start, is_lost=True))
        seen = {self._integers(start)}
        while True:
            centre = best.policy if best.confirmed else start | {name: best.policy[name] for name in self._ranges}
            neighbours = {self._integers(policy): policy for policy in self._neighbours(centre)}
            lower = self._best_of(best, (policy for key, policy in neighbours.items() if key not in seen))
            seen.update(neighbours)
            if lower is best:
                return best
            best = lower

    def _within_bounds(self, first: Mapping[str, float]) -> dict[str, float]:
        """The change may have narrowed the range of an integer."""
        problem = self.polisher.problem_at(first, ChosenCases())
        start = dict(first)
        for name, decision in self.polisher.group.decisions.items():
            if decision.integer:
                place = problem.statement.variables.index(name)
                least = math.ceil(max(problem.low[place], decision.min) - _ROUNDING)
                most = math.floor(min(problem.high[place], decision.max) + _ROUNDING)
                self._ranges[name] = least, most
                if least <= most:
                    start[name] = min(max(start[name], least), most)
        return start

    def _integers(self, policy: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(policy[name] for name in self._ranges)

    def _polished(self, start: Mapping[str, float]) -> PolishedPolicy:
        self.tried.append(self.polisher.polished(start))
        return self.tried[-1]

    def _best_of(self, best: PolishedPolicy, starts: Iterator[dict[str, float]]) -> PolishedPolicy:
        for start in starts:
            if time.monotonic() > self._deadline:
                self.timed_out = True
                break
            trial = self._polished(start)
            if _is_better(trial, best):
                best = trial
        return best

    def _stretched(self, policy: Mapping[str, float], is_lost: bool) -> Iterator[dict[str, float]]:
        """Other cycles for each stock that has several layouts, or for all at once if no policy is known."""
        stocks = self.polisher.models.ordinary
        choices = [list(stocks)] if is_lost else [[name] for name, stock in stocks.items() if len(stock.layouts) > 1]
        for names, factor in product(choices, _STRETCHES):
            yield stretched(policy, names, factor)

    def _families(self) -> list[list[str]]:
        """The integers that may have to keep their ratios: each vendor's counts, and all that are no counts."""
        supplies = self.polisher.group.supplies.values()
        counts = [[count for count in buyers.values() if isinstance(count, str)] for buyers in supplies]
        others = [name for name in self._ranges if not any(name in family for family in counts)]
        return [*counts, others]

    def _neighbours(self, policy: Mapping[str, float]) -> Iterator[dict[str, float]]:
        few = len(self._ranges) <= _MOST_PAIRED
        steps = [{name: step} for name in self._ranges for step in ((-1, 1, -2, 2) if few else (-1, 1))]
        for pair in combinations(self._ranges, 2) if few else ():
            steps += [dict(zip(pair, signs, strict=True)) for signs in product((-1, 1), repeat=2)]
        for family in self._families():
            for name, sign in product(family, (-1, 1)):
                steps.append({other: round(sign * policy[other] / max(policy[name], 1)) for other in family})
        for step in steps:
            moved = {name: policy[name] + change for name, change in step.items()}
            if all(self._ranges[name][0] <= value <= self._ranges[name][1] for name, value in moved.items()):
                yield {**policy, **moved}


def _is_better(trial: PolishedPolicy, best: PolishedPolicy) -> bool:
    """Until there is a policy, one that comes nearer to its constraints is."""
    if trial.confirmed or best.confirmed:
        return gains(trial.loss, best.loss)
    return bool(trial.broken) and gains(trial.violation, best.violation or math.inf)


def _result(blank: Result, search: _ChangedSearch, best: PolishedPolicy) -> Result:
    group = search.polisher.group
    if best.broken:
        message = f"no policy was found that meets {' and '.join(best.broken)}"
        return replace(blank, status=Status.INFEASIBLE, message=message)
    if not best.confirmed:
        return replace(blank, message=best.message)
    check = GlobalCheck(
        starts=len(search.tried),
        failed_starts=sum(1 for trial in search.tried if not trial.confirmed),
        searched=f"{_SEARCHED}, until the time limit" if search.timed_out else _SEARCHED,
    )
    blank = replace(blank, global_check=check, warnings=doubts_about(group))
    result = result_of(blank, search.polisher, best)
    for fineness in range(1, FINEST + 1):
        if result.solved:
            break
        finer = search.polisher.polished(best.policy, fineness)
        if finer.confirmed:
            best = finer
            result = result_of(blank, search.polisher, best)
    return _with_change(result, best) if result.solved else result


def _with_change(result: Result, best: PolishedPolicy) -> Result:
    """With the variables that the change has added, and what it adds to the objective as "other"."""
    result = replace(result, decisions=result.decisions | best.added)
    revenue = result.revenue or 0.0
    assert result.cost is not None
    other = best.loss + revenue - result.cost
    if abs(other) <= _ROUNDING * (sum(map(abs, result.costs.values())) + abs(revenue)):
        return result
    profit = None if result.profit is None else result.profit - other
    costs = {**result.costs, "other": result.costs.get("other", 0.0) + other}
    return replace(result, cost=result.cost + other, profit=profit, costs=costs)

"""Stage 5: replay the best policy of each case in the simulation. Only a policy that it agrees with is reported."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from invopt.base.errors import ComputationError, SimulationError
from invopt.cycles.model.blueprint import FINEST
from invopt.cycles.search.branch import minima_of
from invopt.cycles.search.solve import descend
from invopt.cycles.search.state import TINY, CycleProblem, Descent, DescentEnd, Policy, Stopwatch, excess, grouped
from invopt.dynamics.integration.screen import MANY_KINKS
from invopt.dynamics.rates.admissible import check_no_spike
from invopt.instance.costs import units_among
from invopt.simulate import Replay, simulate_all

# The largest relative difference between the model and the simulation that a reported policy may have.
AGREEMENT = 1e-8
# A rule counts as broken from this share of its size. Ipopt ends within a tenth of that.
_BROKEN = 1e-6
# Simulating a long demand curve is slow, so only this many of its cheapest cases are checked.
_CHECKED_OF_MANY = 2
# A policy that is this much dearer than the best, and this near the simulation, loses whatever finer panels show.
_LOSING = 0.01
_NEARLY = 1e-4


def check(problems: Sequence[CycleProblem], watch: Stopwatch) -> None:
    """Go on until the best policy of each case has been accepted, since a rejection puts another in its place."""
    while True:
        descend([descent for problem in problems for descent in _reopen_unconfirmed(problem)], watch)
        unchecked = [descent for problem in problems for descent in _contenders(problem) if descent.policy is None]
        if not unchecked:
            return
        policies = [policy_of(descent) for descent in unchecked]
        owners = [descent.subproblem.problem for descent in unchecked]
        replays = simulate_all(
            [(owner.instance.single_spec, policy.values) for owner, policy in zip(owners, policies, strict=True)]
        )
        watch.lap(owners)
        for descent, policy, replay in zip(unchecked, policies, replays, strict=True):
            _compare(descent, policy, replay)
        descend([descent for descent in unchecked if descent.end is None], watch)


def _reopen_unconfirmed(problem: CycleProblem) -> Iterator[Descent]:
    """The best policy, and those that tie with it, go back to Ipopt if they had seemed too dear for it."""
    minima = minima_of(problem)
    for descent in minima:
        if excess(descent.cost, minima[0].cost) < AGREEMENT and descent.minimum and not descent.minimum.confirmed:
            descent.end = None
            descent.wins = True
            descent.policy = None
            yield descent


def _contenders(problem: CycleProblem) -> Iterator[Descent]:
    """The best minimum of each case that is worth simulating."""
    for rank, minima in enumerate(grouped(minima_of(problem), lambda descent: descent.case.key)):
        best = minima[0]
        if rank < _CHECKED_OF_MANY or len(best.case.layout.kinks) <= MANY_KINKS:
            yield best


def policy_of(descent: Descent) -> Policy:
    assert descent.compiled
    nlp = descent.compiled.scaled.nlp
    names = descent.case.layout.times
    point = descent.point.copy()
    integers = nlp.statement.integers
    # Rounding must not leave a time after the one that follows it.
    point[: len(names)] = np.minimum.accumulate(point[len(names) - 1 :: -1])[::-1]
    point[integers] = point[integers].round()
    parameters = np.concatenate([descent.compiled.parameters, descent.sides])
    # Here and below, adding 0.0 turns a negative zero into a plain one.
    cost, entries, values = (part.tolist() for part in nlp.report(point + 0.0, parameters))
    ledger = dict(zip(nlp.statement.sealed, entries, strict=True))
    variables = dict(zip(nlp.statement.values, values, strict=True))
    variables |= {nlp.variables[column]: int(point[column]) for column in integers if column >= len(names)}
    with np.errstate(all="ignore"):
        books = descent.compiled.blueprint.books(ledger, variables)
    span = float(books.span)
    costs = {part: float(amount) / span + 0.0 for part, amount in books.costs.items()}
    units = {part: ledger[part] + 0.0 for part in units_among(ledger)}
    revenue = None if books.revenue is None else books.revenue / span
    for name in books.rounded:  # they follow from the rest, and are no decisions
        del variables[name]
    return Policy(cost[0], {name: variables[name] for name in names}, variables, costs, units, revenue, math.inf)


def _compare(descent: Descent, policy: Policy, replay: Replay | SimulationError) -> None:
    """Accept the policy, or reject it, or send it back for finer panels."""
    try:
        check_no_spike((mesh.at(descent.values) for mesh in descent.case.layout.meshes), descent.length)
    except ComputationError as spike:
        descent.end = DescentEnd.REJECTED
        descent.message = str(spike)
        return
    if isinstance(replay, SimulationError):
        descent.end = DescentEnd.REJECTED
        descent.message = f"the simulation could not check the policy ({replay})"
        return
    error = _disagreement(policy, replay)
    problem = descent.subproblem.problem
    broken = next((rule for rule in replay.violations.values() if rule.share > _BROKEN), None)
    if error <= AGREEMENT and not broken:
        descent.policy = policy._replace(simulation_error=error)
    elif error < _NEARLY and descent.fineness and excess(descent.cost, minima_of(problem)[0].cost) > _LOSING:
        descent.end = DescentEnd.SKIPPED
    elif descent.fineness < FINEST:
        descent.end = None
        descent.fineness = descent.fineness + 1
        descent.moves = 0
    else:
        descent.end = DescentEnd.REJECTED
        if broken:
            descent.message = f"in the simulation, {broken.text}"
        else:
            descent.message = f"the simulation differs from the model by {error:.1e}, even with a finer quadrature"


def _disagreement(policy: Policy, replay: Replay) -> float:
    """The worst relative difference in a cost part, the revenue, a count of units or a balance."""
    costs = policy.costs
    units = policy.units
    weight = replay.per_time
    cost_size = sum(map(abs, replay.costs.values())) + TINY
    unit_size = replay.unit_size + TINY
    errors = [abs(costs.get(part, 0.0) / weight - cost) / cost_size for part, cost in replay.costs.items()]
    errors.append(abs((policy.revenue or 0.0) / weight - replay.revenue) / (cost_size + abs(replay.revenue)))
    errors += [abs(units[part] - count) / unit_size for part, count in replay.units.items()]
    errors += [abs(amount) / unit_size for amount in replay.imbalances.values()]
    return math.inf if any(map(math.isnan, errors)) else max(errors)

"""A given policy, priced by the simulation and set beside the optimum."""

from collections.abc import Mapping
from dataclasses import replace

from invopt.answers.status import FAILURES, Status, failure
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cycles.evaluation.pricing import TOLERANCE, Evaluation, priced_policy
from invopt.cycles.exact import solve_exactly
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.objective import loss_of
from invopt.cycles.result import Result
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.records.record import Record

__all__ = ["Evaluation", "evaluate_policy", "evaluate_record"]


def evaluate_record(record: Record, given: Mapping[str, float], options: Options, alone: bool) -> Evaluation:
    """Among several records, one that the policy does not fit is invalid, and the others go on."""
    try:
        return evaluate_policy(record.instance(), given, options)
    except (InstanceError, UsageError) as error:
        if alone and isinstance(error, UsageError):
            raise
        return Evaluation(record.name, Status.INVALID, record.located(str(error)))


def evaluate_policy(
    instance: Instance, given: Mapping[str, float], options: Options, best: Result | None = None
) -> Evaluation:
    """`given` has times and decisions, and may have the quantity Q in place of the cycle length.

    `best` is the instance's optimum, where that is known already.
    """
    try:
        policy = _given_policy(instance, dict(given), options.case)
    except FAILURES as error:
        return Evaluation(instance.name, *failure(error))
    if best is None:
        best = _best_policy(instance, replace(options, case=None, in_turn=False))
    policy = replace(policy, best=best, best_cost=best.cost, best_profit=best.profit)
    if policy.cost is None or best.cost is None:
        return policy
    loss = loss_of(policy)
    saving = loss - loss_of(best)
    # A policy that bends a rule by its rounding, as its message says, can seem to beat the best one.
    bends_a_rule = bool(policy.message)
    if abs(saving) <= TOLERANCE * abs(best.cost) or (bends_a_rule and saving < 0):
        saving = 0.0
    return replace(policy, saving=saving, saving_percent=100 * saving / abs(loss) if loss else None)


def _given_policy(instance: Instance, given: dict[str, float], case: str | None) -> Evaluation:
    if not isinstance(instance.spec, StockGroup):
        return priced_policy(instance, cycle_of(instance), given, case)
    if case:
        raise UsageError("case: each of several stocks has cases of its own, so the whole has none; leave it out")
    from invopt.cycles.evaluation.several import priced_stocks  # one stock needs none of it

    return priced_stocks(instance, instance.spec, given)


def _best_policy(instance: Instance, options: Options) -> Result:
    if not isinstance(instance.spec, StockGroup):
        return solve_exactly([instance], options)[0]
    from invopt.cycles.stocks.solving import solve_group

    return solve_group(instance, options)

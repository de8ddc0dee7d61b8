"""What the MILP is solved for: a bound on the search's plans, and the plans under a user's change."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from invopt.base.errors import ComputationError, InfeasibleError, UsageError
from invopt.base.options import Options
from invopt.numerics.solver.highs import HighsOutcome, Program
from invopt.shop.ordering.clock import seconds_left
from invopt.shop.ordering.top_up import supplier_cost
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms
from invopt.shop.proof.milp import ROOM, choices_of, deliveries_in, milp_of, size_of
from invopt.shop.report.replayed import deliveries_in_plan, replayed

# The model and the replay agree within this share of the demand or of the cost, given HiGHS's tolerances.
_AGREEMENT = 1e-6
# A bound is lowered by this share for rounding, and a plan must be cheaper by as much to replace the search's.
_MARGIN = 1e-8
# HiGHS aims at this share of the gap, which leaves room for the margin.
_AIM = 0.8
# The search for the least loss may take this share of the time, so that some is left for the cost.
_TIME_FOR_LOSS = 0.5
# A larger model takes gigabytes, and longer to build than the default time limit.
_MOST_VARIABLES = 500_000


def solved_exactly(
    items: Sequence[Item],
    fee: float,
    plans: list[OrderPlan],
    options: Options,
    change: Callable[[Any], object] | None,
) -> list[OrderPlan]:
    """`plans` are the search's, from which HiGHS starts."""
    if uncertain := next((item.name for item in items if item.uncertain), None):
        if change:
            raise UsageError(f"change: needs known demand, but that of {uncertain} is uncertain")
        return _warned(plans, f"not proved: a proof needs known demand, but that of {uncertain} is uncertain")
    size = size_of(items)
    if size > _MOST_VARIABLES:
        cause = f"the model would have {size:,} variables, and the limit is {_MOST_VARIABLES:,}"
        if change:
            raise ComputationError(f"change: {cause}; plan fewer periods or items")
        return _with_bound(plans, 0.0, options, cause)
    if change:
        return _GroupProgram(items, fee, options, for_change=True).changed(plans, change)
    if seconds_left() <= 0:
        return _with_bound(plans, 0.0, options, _late(options))
    try:
        return _GroupProgram(items, fee, options).proved(plans)
    except ComputationError as error:
        return _with_bound(plans, 0.0, options, str(error))


class _GroupProgram:
    def __init__(self, items: Sequence[Item], fee: float, options: Options, for_change: bool = False) -> None:
        self.items = items
        self.fee = fee
        self.options = options
        self.deadline = time.monotonic() + min(options.time_limit, seconds_left())
        self.model = milp_of(items, fee, for_change)
        self.unpriced = [item.lost_sale is None for item in items]
        self.same_loss = _AGREEMENT * sum(float(item.demand.mean()) for item in items if item.lost_sale is None)
        self.late = _late(options)

    def proved(self, plans: list[OrderPlan]) -> list[OrderPlan]:
        model = self.model
        program = Program(model)
        doubt = ""  # why a plan might lose fewer sales
        if self._loss(plans) > self.same_loss:
            least = self._least_loss(program, plans)
            plans = self._better(plans, least)
            if self._loss(plans) > least.bound + self.same_loss:
                doubt = self.late if least.out_of_time else "another order of selling would lose fewer sales"
        # The limit is the plan's own loss, so that the plan is among those that are bounded.
        program.require(model.unpriced_loss, model.unpriced_loss, None, self._loss(plans))
        outcome = program.minimise(model.cost, model.cost, _AIM * self.options.gap, self.deadline, self._start(plans))
        plans = self._better(plans, outcome)
        if outcome.bound > _cost(plans) * (1 + _AGREEMENT) + _MARGIN:
            return _with_bound(plans, 0.0, self.options, "the numbers are too large or too small for HiGHS")
        cause = self.late if outcome.out_of_time else "the bound allows selling in any order and holding stock back"
        return _with_bound(plans, outcome.bound, self.options, doubt or cause, bool(doubt))

    def changed(self, searched: list[OrderPlan], change: Callable[[Any], object]) -> list[OrderPlan]:
        model = self.model
        change(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            names = " and ".join(objective.name for objective in objectives) or "none"
            raise UsageError(f"model: must have one active objective, but has {names}")
        objective = objectives[0]
        program = Program(model)
        start = searched
        least = None
        if any(self.unpriced):
            least = self._least_loss(program, searched)
            start = self._plans_of(least)
            program.require(model.unpriced_loss, model.unpriced_loss, None, least.value)
        aim = objective.expr if objective.is_minimizing() else -objective.expr
        outcome = program.minimise(objective, aim, _AIM * self.options.gap, self.deadline, self._start(start))
        plans = start if least and outcome.value is None else self._plans_of(outcome)
        late = outcome.out_of_time or bool(least and least.out_of_time)
        if late:
            plans = _warned(plans, f"change: {self.late}, so a better plan may exist")
        blocks = model.item.values()
        plans = [_with_sales_checked(*parts) for parts in zip(self.items, blocks, plans, strict=True)]
        if not self.options.prove:
            return plans
        if not math.isclose(pyo.value(aim), _cost(plans), rel_tol=_AGREEMENT, abs_tol=_MARGIN):
            return _with_bound(plans, 0.0, self.options, "the changed model's objective is not the replay's cost")
        cause = self.late if late else "HiGHS is less exact than the gap"
        return _with_bound(plans, outcome.bound, self.options, cause, bool(least and least.out_of_time))

    def _least_loss(self, program: Program, plans: list[OrderPlan]) -> HighsOutcome:
        deadline = self.deadline - (1 - _TIME_FOR_LOSS) * (self.deadline - time.monotonic())
        return program.minimise(self.model.unpriced_loss, self.model.unpriced_loss, 0.0, deadline, self._start(plans))

    def _start(self, plans: list[OrderPlan]) -> list[tuple[Any, float]]:
        deliveries = [deliveries_in_plan(plan) for plan in plans]
        return list(choices_of(self.model, self.items, deliveries))

    def _plans_of(self, outcome: HighsOutcome) -> list[OrderPlan]:
        if outcome.infeasible:
            capped = f" (without quantity.max, a delivery is at most {ROOM} times the horizon's demand)"
            note = capped if any(item.buying.most == math.inf for item in self.items) else ""
            raise InfeasibleError(f"change: no orders meet the changed model's constraints{note}")
        if outcome.value is None:
            raise ComputationError(f"change: {self.late} before any plan was found")
        deliveries = deliveries_in(self.model, self.items)
        quantities = [item.quantities_in(own) for item, own in zip(self.items, deliveries, strict=True)]
        if supplier_cost(self.items, quantities, SupplierTerms.of(self.items, self.fee)) == math.inf:
            raise ComputationError("HiGHS's plan falls short of supplier.min_value by its rounding")
        return replayed(self.items, deliveries, self.fee)

    def _loss(self, plans: Sequence[OrderPlan]) -> float:
        return sum(plan.units["lost"] for plan, unpriced in zip(plans, self.unpriced, strict=True) if unpriced)

    def _better(self, plans: list[OrderPlan], outcome: HighsOutcome) -> list[OrderPlan]:
        if outcome.value is None:
            return plans
        rivals = self._plans_of(outcome)
        saved = self._loss(plans) - self._loss(rivals)
        if abs(saved) > self.same_loss:
            return rivals if saved > 0 else plans
        return rivals if _cost(rivals) < _cost(plans) * (1 - _MARGIN) else plans


def _late(options: Options) -> str:
    return f"the time limit of {options.time_limit:g} s was reached"


def _cost(plans: Sequence[OrderPlan]) -> float:
    return sum(plan.total_cost or 0.0 for plan in plans)


def _warned(plans: Sequence[OrderPlan], warning: str) -> list[OrderPlan]:
    return [plan.with_warnings(warning) for plan in plans]


def _with_bound(
    plans: Sequence[OrderPlan], bound: float, options: Options, cause: str, loss_in_doubt: bool = False
) -> list[OrderPlan]:
    """`cause` is given if they are not proved. No cost is negative, so 0 is always a bound."""
    cost = _cost(plans)
    bound = min(max(bound, 0.0), cost) * (1 - _MARGIN)
    gap = 1 - bound / cost if cost else 0.0
    plans = [replace(plan, lower_bound=bound, gap=gap) for plan in plans]
    if gap <= options.gap and not loss_in_doubt:
        return [replace(plan, assurance=f"proved within {100 * options.gap:.6g}%") for plan in plans]
    return _warned(plans, f"not proved: {cause}; the gap is still {100 * gap:.3g}%")


def _with_sales_checked(item: Item, block: Any, plan: OrderPlan) -> OrderPlan:
    assumed = [*(pyo.value(sold) for sold in block.sold.values()), pyo.value(block.spoiled)]
    real = [*(day.sold for day in plan.days), plan.units["spoiled"]]
    difference = np.abs(np.subtract(assumed, real)).max()
    if difference <= _AGREEMENT * (item.demand.sum() or 1.0):
        return plan
    warning = (
        f"change: the replay's sales or waste differ from the model's by up to {difference:,.3g} units, since the "
        "model may sell in any order and hold stock back; a constraint on them may not hold"
    )
    return plan.with_warnings(warning)

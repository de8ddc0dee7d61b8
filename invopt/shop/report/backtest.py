"""What a plan would have done with the demand that really came."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.records.forecast import Forecast
from invopt.records.sales import Sales
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import periods_of
from invopt.shop.plan import Actual, BackTest, OrderPlan
from invopt.shop.report.replayed import Deliveries, store_of
from invopt.shop.simulation import Rule


def actual_demand(item: Item, actual: Sales) -> Floats:
    """For the item's periods, as far as the file goes."""
    first = item.periods.date_of(0) if actual.days else None
    if first and not actual.days[0] <= first.toordinal() < actual.days[-1]:
        raise InstanceError(f"--actual: has no demand for {first}, the first day of the plan")
    periods = periods_of(Forecast(actual.edges, actual.quantities, actual.days), None, first, item.count, lengthen=False)
    if abs(periods.step - item.periods.step) > 1e-9 * periods.step or periods.date_of(0) != first:
        raise InstanceError("--actual: its periods are not those of the forecast")
    return periods.demand


def deliveries_in_plan(plan: OrderPlan) -> Deliveries:
    return {
        order.period: order.quantity
        if order.reorder_point is None or order.order_up_to is None
        else Rule(order.place_period, order.reorder_point, order.order_up_to)
        for order in plan.orders
    }


def back_tests(
    items: Sequence[Item],
    demands: Sequence[Floats | None],
    rules: Sequence[Deliveries],
    fixed: Sequence[Deliveries],
    fee: float,
) -> list[BackTest | None]:
    """`fixed` ignore the error. An item with no actual demand still shares the supplier's cost."""
    sharing = [Counter(period for own in deliveries for period in own) for deliveries in (rules, fixed)]
    tests: list[BackTest | None] = []
    for item, demand, *plans in zip(items, demands, rules, fixed, strict=True):
        if demand is None:
            tests.append(None)
            continue
        shares = (
            sum(fee / shared[period] for period in own if period < len(demand))
            for own, shared in zip(plans, sharing, strict=True)
        )
        tests.append(
            BackTest(
                len(demand),
                demand.tolist(),
                *(outcome_of(item, demand, *pair) for pair in zip(plans, shares, strict=True)),
            )
        )
    return tests


def outcome_of(item: Item, demand: Floats, deliveries: Deliveries, supplier_share: float = 0.0) -> Actual:
    """Over the periods of `demand`. What would arrive after them is not counted."""
    within = {period: delivery for period, delivery in deliveries.items() if period < len(demand)}
    outcome = store_of(item).run(demand[:, None], within)
    costs = {part: float(amount[0]) for part, amount in outcome.costs.items()} | {"supplier": float(supplier_share)}
    spoiled, lost, total = float(outcome.spoiled.sum()), float(outcome.lost.sum()), float(demand.sum())
    ordered, stock = (np.ravel(part).tolist() for part in (outcome.ordered, outcome.stock))
    return Actual(sum(costs.values()), costs, spoiled, lost, 1 - lost / total if total else 1.0, ordered, stock)

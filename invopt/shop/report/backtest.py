"""What a plan would have done with the demand that really came."""

from collections.abc import Sequence
from dataclasses import replace

from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.ordering.suppliers import deliveries_of
from invopt.shop.plan import Actual, BackTest, OrderPlan
from invopt.shop.problem.delivery import Delivery, fee_share, items_by_arrival
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import periods_of
from invopt.shop.report.replayed import deliveries_in_plan
from invopt.shop.simulation import Shelf, run_plan


def with_back_tests(
    items: Sequence[Item], plans: list[OrderPlan], actuals: Sequence[SalesHistory | None], fee: float
) -> list[OrderPlan]:
    """A plan whose actual demand does not fit it still stands, with a warning. It still shares the supplier's fee."""
    if not any(actuals):
        return plans
    rules = [deliveries_in_plan(plan) for plan in plans]
    ignoring_error = deliveries_of(items, fee)
    rivals = [(deliveries, items_by_arrival(deliveries)) for deliveries in (rules, ignoring_error)]
    tested = list(plans)
    for place, (item, plan, actual) in enumerate(zip(items, plans, actuals, strict=True)):
        if actual is None:
            continue
        try:
            demand = actual_demand(item, actual)
        except InstanceError as error:
            tested[place] = plan.with_warnings(f"no back-test: {error}")
            continue
        outcomes = [
            outcome_of(item, demand, deliveries[place], fee_share(deliveries[place], items_on, fee, before=len(demand)))
            for deliveries, items_on in rivals
        ]
        tested[place] = replace(plan, back_test=BackTest(len(demand), demand.tolist(), *outcomes))
    return tested


def actual_demand(item: Item, actual: SalesHistory) -> Floats:
    """For the item's periods, as far as the file goes."""
    first = item.periods.date_of(0) if actual.days else None
    if first and not actual.days[0] <= first.toordinal() < actual.days[-1]:
        raise InstanceError(f"--actual: has no demand for {first}, the first day of the plan")
    as_forecast = Forecast(actual.edges, actual.quantities, actual.days)
    periods = periods_of(as_forecast, None, first, item.count, lengthen=False)
    if abs(periods.step - item.periods.step) > 1e-9 * periods.step or periods.date_of(0) != first:
        raise InstanceError("--actual: its periods are not those of the forecast")
    return periods.demand


def outcome_of(item: Item, demand: Floats, deliveries: Sequence[Delivery], supplier_share: float = 0.0) -> Actual:
    """Over the periods of `demand`. What would arrive after them is not counted."""
    within = [delivery for delivery in deliveries if delivery.arrival < len(demand)]
    run = run_plan(Shelf(item), within, demand[:, None])
    costs = {part: float(amount[0]) for part, amount in run.costs.items()}
    costs["supplier"] = supplier_share
    lost = float(run.lost.sum())
    total_demand = float(demand.sum())
    return Actual(
        total_cost=sum(costs.values()),
        costs=costs,
        spoiled=float(run.spoiled.sum()),
        lost=lost,
        fill_rate=1 - lost / total_demand if total_demand else 1.0,
        ordered=run.ordered[:, 0].tolist(),
        stock=run.stock[:, 0].tolist(),
    )

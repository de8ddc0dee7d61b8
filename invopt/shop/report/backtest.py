"""What a plan would have done with the demand that really came."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.plan import Actual, BackTest, OrderPlan
from invopt.shop.problem.delivery import Delivery, fee_share, items_by_arrival
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import periods_of
from invopt.shop.problem.terms import SupplierTerms, values_of
from invopt.shop.report.replayed import deliveries_in_plan, with_floors
from invopt.shop.simulation import Shelf, run_plan


def with_back_tests(
    items: Sequence[Item],
    plans: list[OrderPlan],
    actuals: Sequence[SalesHistory | None],
    fee: float,
    firm: list[list[Delivery]],
) -> list[OrderPlan]:
    """`firm` are the deliveries that ignore the error.

    A plan whose actual demand does not fit it still stands, with a warning. It still shares the supplier's fee.
    """
    tested = list(plans)
    demands = {}
    for place, (item, actual) in enumerate(zip(items, actuals, strict=True)):
        try:
            if actual is not None:
                demands[place] = actual_demand(item, actual)
        except InstanceError as error:
            tested[place] = plans[place].with_warnings(f"no back-test: {error}")
    terms = SupplierTerms.of(items, fee)
    rules = with_floors(items, [deliveries_in_plan(plan) for plan in plans], terms)
    by_rules = _outcomes(items, demands, rules, terms)
    ignoring_error = _outcomes(items, demands, firm, terms)
    for place, demand in demands.items():
        back_test = BackTest(len(demand), demand.tolist(), by_rules[place], ignoring_error[place])
        tested[place] = replace(plans[place], back_test=back_test)
    return tested


def _outcomes(
    items: Sequence[Item], demands: dict[int, Floats], deliveries: list[list[Delivery]], terms: SupplierTerms
) -> dict[int, Actual]:
    """By the item's place. Where its actual demand is not known, its forecast counts towards a delivery's value."""
    quantities = []
    for place, item in enumerate(items):
        known = demands.get(place, np.empty(0))
        demand = np.append(known, item.demand[len(known) :])
        quantities.append(run_plan(Shelf(item), deliveries[place], demand[:, None]).ordered[:, 0])
    fees = terms.fees(values_of(items, quantities)).tolist()
    items_on = items_by_arrival(deliveries)
    outcomes = {}
    for place, demand in demands.items():
        share = fee_share(deliveries[place], items_on, fees[: len(demand)])
        outcomes[place] = outcome_of(items[place], demand, deliveries[place], share)
    return outcomes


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

"""Orders under known demand."""

import itertools
import math
from datetime import date
from functools import cache

import numpy as np
import pytest
from ordering_support import ORDERS, daily, firm, item, plan_of, plans_of, random_item

from invopt.shop.ordering.stock import costs_of
from invopt.shop.report.replayed import replayed
from invopt.shop.simulation import Shelf, run_plan


def objective(plan):
    """The least loss comes first where no sale may be lost."""
    unpriced_loss = 0.0 if plan.costs["lost_sale"] else plan.units["lost"]
    return plan.total_cost + 1e6 * unpriced_loss


@pytest.mark.parametrize("row", ORDERS, ids=lambda row: row["instances"][0]["name"])
def test_reference_row(row):
    instances = row["instances"]
    expected = row["expected"]
    plans = plans_of(*instances)
    items = [item(instance) for instance in instances]
    total = sum(plan.total_cost for plan in plans)
    assert expected.get("lower_bound", 0) * (1 - 1e-6) <= total
    # docs/benchmarks.md says equal for single items, whose references are rounded, and 0.11% more for groups.
    assert total <= expected["total_cost"] * (1 + 1e-6 if len(plans) == 1 else 1.0012)
    deliveries = [firm(own, dict(orders)) for own, orders in zip(items, expected["orders"], strict=True)]
    given = replayed(items, deliveries, items[0].supplier_cost or 0)
    assert sum(plan.total_cost for plan in given) == pytest.approx(expected["total_cost"], rel=1e-6)
    for instance, plan in zip(instances, plans, strict=True):
        rules = instance.get("quantity", {})
        calendar = instance.get("deliveries", {})
        for order in plan.orders:
            assert rules.get("min", 0) <= order.quantity <= rules.get("max", math.inf)
            assert "multiple" not in rules or order.quantity == order.packs * rules["multiple"]
            assert 0 <= order.place_period <= order.period - instance["horizon"]["lead_time"]
            assert f"{order.date:%a}" in calendar.get("days", f"{order.date:%a}")
            assert f"{order.place_date:%a}" in calendar.get("order_days", f"{order.place_date:%a}")
            assert str(order.date) not in calendar.get("closed", ())


def test_wagner_whitin_and_morning_deliveries():
    plan = plan_of({"demand": {"type": "table", "values": [90, 120, 80, 70]}, "costs": {"order": 500, "holding": 2}})
    assert (plan.total_cost, [order.period for order in plan.orders]) == (pytest.approx(1740), [0, 2])
    assert plan_of(daily([100] * 3, costs={"order": 100, "holding": 1})).total_cost == pytest.approx(450)


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_finds_nothing_cheaper_and_units_balance(seed):
    instance = random_item(seed)
    instance["demand"]["freshest_first"] = 0.6 if seed >= 30 else 0.0
    plan = plan_of(instance)
    own = item(instance)
    sizes = [0, *np.arange(own.buying.least, own.buying.most + 1, 10)]
    plans = np.array(
        list(itertools.product(*(sizes if k in own.allowed else [0] for k in range(own.count)))), dtype=float
    )
    best = plans[costs_of(own, plans, np.zeros(own.count))[0].argmin()]
    (rival,) = replayed([own], [own.firm_deliveries(best)], 0.0)
    assert objective(plan) <= objective(rival) * (1 + 1e-9)
    units = plan.units
    assert units["opening"] + units["supplied"] == pytest.approx(units["sold"] + units["spoiled"] + units["left"])
    assert units["sold"] + units["lost"] == pytest.approx(sum(plan.forecast))


@pytest.mark.parametrize("seed", range(12))
def test_the_search_and_the_replay_price_any_plan_alike(seed):
    instance = random_item(3 * seed + 1, periods=9)
    instance["demand"]["freshest_first"] = (0, 0.3, 1)[seed % 3]
    own = item(instance)
    quantities = np.random.default_rng(seed).choice([0.0, 7.5, 33], (1, 9))
    outcome = run_plan(Shelf(own), own.firm_deliveries(quantities[0]), own.demand[:, None])
    too_old = sum(quantity for quantity, age in own.on_hand if age + 1 > own.shelf_life)
    searched = costs_of(own, quantities, np.zeros(9))[0][0] + too_old * own.system.costs.deterioration
    assert sum(outcome.costs.values()) == pytest.approx(searched, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_no_set_of_days_is_cheaper_for_a_small_group(seed):
    instances = [random_item(3 * (seed + k) + 1) | {"supplier": {"name": "farm", "order": 25}} for k in range(3)]
    plans = plans_of(*instances)
    allowed = [frozenset(item(instance).allowed) for instance in instances]

    @cache
    def cost_alone(place, days):
        closed = [f"2027-03-0{day + 1}" for day in range(5) if day not in days]
        return plan_of(instances[place] | {"supplier": {}, "deliveries": {"closed": closed}}).total_cost

    totals = []
    for count in range(6):
        for days in itertools.combinations(range(5), count):
            totals.append(25 * count + sum(cost_alone(k, own.intersection(days)) for k, own in enumerate(allowed)))
    assert sum(plan.total_cost for plan in plans) == pytest.approx(min(totals))
    used = {order.period for plan in plans for order in plan.orders}
    assert sum(plan.costs["supplier"] for plan in plans) == pytest.approx(25 * len(used))


def test_what_needs_a_person_is_pointed_out():
    sections = {"decay": {"shelf_life": 3}, "horizon": {"lead_time": 4}, "stock": {"on_hand": [[50, 1], [8, 7]]}}
    warnings = plan_of(daily([10] * 14, costs={"order": 5, "purchase": 2, "lost_sale": 2}, **sections)).warnings
    assert warnings[0].startswith("costs.lost_sale: 2 is no more than costs.purchase")
    assert warnings[1].startswith("38 units (2027-03-01 to 2027-03-02)") and "expire unsold" in warnings[1]
    assert warnings[2] == "no delivery can arrive in time for a demand of 20 units (2027-03-03 to 2027-03-04)"
    capped = plan_of(daily([10] * 3, quantity={"max": 4}, costs={"order": 5}))
    assert capped.units["lost"] == pytest.approx(18)
    assert "cannot meet a demand of 18" in capped.warnings[0]


def test_a_short_horizon_that_changes_todays_order_is_said_to():
    costs = {"order": 2, "purchase": 1, "holding": 0.01, "lost_sale": 1.6}
    instance = daily([2] * 7, quantity={"multiple": 24}, decay={"shelf_life": 21}, costs=costs)
    short = plan_of(instance)
    long = plan_of(instance, periods=60)
    assert short.orders == []
    assert "the horizon's end changes today's order" in short.warnings[0]
    assert (long.today[0].quantity, long.warnings) == (24, [])


def test_today_drops_earlier_periods_and_the_last_week_repeats():
    plan = plan_of(daily(list(range(1, 11)), costs={"order": 1}), today=date(2027, 3, 3), periods=10)
    assert (plan.forecast, plan.days[0].date) == ([3, 4, 5, 6, 7, 8, 9, 10, 4, 5], date(2027, 3, 3))


def test_a_bad_row_is_left_out_and_the_others_say_so():
    good = daily([10] * 5, name="milk", supplier={"name": "Dairy", "order": 9}, costs={"holding": 1})
    milk, cream = plans_of(good, good | {"name": "cream", "stock": {"on_hand": -4}})
    assert (milk.status, cream.status) == ("solved", "invalid")
    assert "cream was left out" in milk.warnings[-1]
    clash = plans_of(good, good | {"name": "cream", "supplier": {"name": "dairy", "order": 8}})
    assert all("supplier.order: is 9 for milk and 8 for cream" in plan.message for plan in clash)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({"stock": {"on_hand": [[-1, 0]]}}, {}, "stock.on_hand[1][1]: must not be negative"),
        ({"stock": {"on_hand": [[1, -2]]}}, {}, "stock.on_hand[1][2]: must not be negative"),
        ({"stock": {"on_order": [[5, "2027-02-26"]]}}, {}, "stock.on_order[1]: was due on 2027-02-26, 3 days ago"),
        ({"quantity": {"min": 9, "max": 3}}, {}, "quantity: min 9 is above max 3"),
        ({"deliveries": {"days": ["Mon", "Thx"]}}, {}, "deliveries.days: 'Thx' is no weekday"),
        ({"shortages": {}}, {}, "shortages: has no meaning for orders"),
        ({}, {"today": date(2027, 3, 6)}, "--today: 2027-03-06 is outside the forecast, which runs from 2027-03-01"),
        ({"demand": {"type": "table", "values": [1]}, "deliveries": {"days": "Mon"}}, {}, "deliveries.days: needs a"),
    ],
)
def test_bad_input_names_the_key_and_the_cause(change, settings, message):
    (plan,) = plans_of(daily([10] * 5) | change, **settings)
    assert plan.status == "invalid"
    assert message in plan.message

"""Rules for each delivery, where demand may miss its forecast."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from ordering_support import ORDERS, UNCERTAIN, daily, item, plan_of, plans_of, random_item

from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.instance.instance import Instance
from invopt.records.forecast import Forecast, Spread
from invopt.shop.ordering.uncertain.paths import report_paths
from invopt.shop.ordering.uncertain.tuning import expected_cost
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import item_of
from invopt.shop.report.replayed import deliveries_in_plan, replayed
from invopt.shop.simulation import Shelf, run_plan


def erring(instance, error, **demand):
    return instance | {"demand": instance["demand"] | {"error": error, **demand}}


@pytest.mark.parametrize("row", UNCERTAIN, ids=lambda row: row["instance"]["name"])
def test_reference_row(row):
    plan = plan_of(row["instance"])
    own = item(row["instance"])
    expected = row["expected"]
    rules = {arrival: Rule(level, level) for arrival, level in expected["order_up_to"]}
    (given,) = replayed([own], [own.deliveries_by(rules)], 0.0)
    # Five standard errors are no chance, and the reference is rounded.
    assert given.total_cost == pytest.approx(expected["total_cost"], abs=5 * given.standard_error + 1e-3)
    # docs/benchmarks.md says 0.01% more at worst, which is rounded. Both plans meet the same paths.
    assert plan.total_cost <= 1.00015 * given.total_cost
    paths = report_paths(own, 20_000, seed=12345)
    outcome = run_plan(Shelf(own), deliveries_in_plan(plan), paths)
    assert sum(outcome.costs.values()).mean() == pytest.approx(plan.total_cost, abs=5 * plan.standard_error + 1e-6)
    cuts = sorted({own.allowed[0], *(order.period for order in plan.orders), own.count})
    for first, end in pairwise(cuts) if own.fill_rate else ():
        # It says 0.002 of the fill rate, and these other paths add a sampling error of about 0.001.
        assert outcome.sold[first:end].sum() >= (own.fill_rate - 0.003) * paths[first:end].sum()


def test_the_newsvendor():
    costs = {"deterioration": 0.18, "lost_sale": 0.70}
    plan = plan_of(erring(daily([50], decay={"shelf_life": 1}, quantity={"multiple": 1}, costs=costs), "poisson"))
    assert (plan.today[0].quantity, plan.total_cost) == (56, pytest.approx(1.797235, abs=4 * plan.standard_error))


@pytest.mark.parametrize(("life", "best"), [(2, 2.21514), (3, 2.39851), (4, 2.46661)])
def test_near_the_exact_optimum_of_hendrix(life, best):
    sections = {"horizon": {"lead_time": 1}, "decay": {"shelf_life": life}, "quantity": {"multiple": 1}}
    plan = plan_of(erring(daily([5] * 60, costs={"purchase": 0.5, "lost_sale": 1}, **sections), "poisson"))
    profit = 5 - np.mean([0.5 * day.arriving + day.lost for day in plan.days[10:50]])
    assert 0.98 * best <= profit <= 1.005 * best


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8, 10, 11])
def test_a_tiny_error_costs_what_known_demand_does(seed):
    instance = random_item(seed, periods=9, pack=10 * (seed % 2))
    assert plan_of(erring(instance, 1e-5)).total_cost == pytest.approx(plan_of(instance).total_cost, rel=1e-3)


def test_a_supplier_is_paid_for_each_planned_day_and_a_tiny_error_changes_little():
    group = next(row["instances"] for row in ORDERS if len(row["instances"]) == 8)
    plans = plans_of(group[0], *(erring(instance, 1e-5) for instance in group[1:]))
    days = {order.period for plan in plans for order in plan.orders}
    assert sum(plan.costs["supplier"] for plan in plans) == pytest.approx(group[0]["supplier"]["order"] * len(days))
    known = sum(plan.total_cost for plan in plans_of(*group))
    assert sum(plan.total_cost for plan in plans) == pytest.approx(known, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_search_and_the_replay_follow_a_rule_alike(seed):
    own = item(erring(random_item(seed, periods=9) | {"horizon": {"lead_time": 2}}, 0.5, freshest_first=0.1 * seed))
    own = replace(own, on_hand=own.on_hand[1:])
    paths = report_paths(own, 50, seed)
    policy = {period: Rule(12.0, 31.0) for period in own.allowed}
    outcome = run_plan(Shelf(own), own.deliveries_by(policy), paths)
    assert sum(outcome.costs.values()).mean() == pytest.approx(expected_cost(own, paths, policy, 0.0), rel=1e-7)


def test_a_seed_gives_one_answer_and_more_safety_trades_waste_for_sales():
    instance = UNCERTAIN[6]["instance"]
    plan = plan_of(instance)
    assert plan == plan_of(instance) != plan_of(instance, options=Options(seed=1))
    assert all(a.fill_rate < b.fill_rate and a.spoiled < b.spoiled for a, b in pairwise(plan.trade_offs))
    assert all(day.stock_low <= day.stock_high for day in plan.days)


def test_a_fill_rate_that_is_assumed_or_out_of_reach_is_said_to_be():
    instance = erring(daily([10] * 7, costs={"order": 5, "purchase": 1}), 0.3)
    assert plan_of(instance).fill_rate == pytest.approx(0.95, abs=0.005)
    assumed, missed = plan_of(instance | {"quantity": {"max": 6}}).warnings[:2]
    assert "was set to 0.95" in assumed and "0.95 is out of reach" in missed


def test_a_forecasts_own_spread_is_its_error():
    def deviation(spread, **demand):
        instance = Instance.from_dict({"demand": {"type": "table", "file": "unread.csv", **demand}})
        return item_of(instance, Forecast((0.0, 1.0), (100.0,), spread=spread)).deviation[0]

    assert deviation(Spread(deviation=(7.0,))) == 7
    assert deviation(Spread(lower=(80.4,), upper=(119.6,), level=0.95)) == pytest.approx(10, abs=1e-3)
    assert deviation(Spread(deviation=(7.0,)), error=0) == 0
    with pytest.raises(InstanceError, match="has an interval but not its level"):
        deviation(Spread(lower=(80.0,), upper=(120.0,)))

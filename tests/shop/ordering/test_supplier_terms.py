"""A supplier's least value and free delivery, and the other terms on which shops buy."""

from collections import Counter
from dataclasses import replace

import pytest
from ordering_support import daily, plan_of, plans_of, random_group

from invopt.base.options import Options
from invopt.records.documents import record_of
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.planner import Ordering, order_group


def bakery(error=0, days=7, **terms):
    return [
        daily(
            [rate] * days,
            name=name,
            demand={"error": error},
            decay={"shelf_life": 4},
            quantity={"multiple": 1},
            costs={"purchase": price, "lost_sale": lost_sale},
            supplier={"name": "Mill"} | (terms if name == "tart" else {}),
        )
        for name, rate, price, lost_sale in (("rye", 10, 1, 3), ("tart", 4, 1.5, 4))
    ]


def values(plans):
    by_period = Counter()
    for plan in plans:
        for order in plan.orders:
            by_period[order.period] += order.value
    return list(by_period.values())


@pytest.mark.parametrize("error", [0, 0.3])
def test_each_delivery_is_worth_the_minimum(error):
    plans = plans_of(*bakery(error, min_value=60))
    assert min(values(plans)) >= 60
    assert all(plan.fill_rate > 0.9 for plan in plans)


@pytest.mark.parametrize("error", [0, 0.3])
def test_a_delivery_is_topped_up_to_save_the_fee(error):
    plans = plans_of(*bakery(error, order=20, free_from=60))
    assert min(values(plans)) >= 60
    assert [plan.costs["supplier"] for plan in plans] == [0, 0]


def test_the_fee_is_paid_below_free_delivery():
    plans = plans_of(*bakery(order=2, free_from=500))
    assert sum(plan.costs["supplier"] for plan in plans) == 2 * len(values(plans)) == 4


def test_a_back_test_charges_no_fee_for_a_free_delivery():
    actual = SalesHistory.of(Forecast.of_values([1.0] * 7, None, "day"))
    records = [replace(record_of(own, "item"), actual=actual) for own in bakery(0.3, order=20, free_from=50)]
    for plan in order_group(records, Ordering()):
        assert plan.back_test.rules.costs["supplier"] == plan.back_test.ignoring_error.costs["supplier"] == 0


@pytest.mark.parametrize("error", [0, 0.3])
def test_a_minimum_out_of_reach_is_refused(error):
    plans = plans_of(*(own | {"quantity": {"max": 10}} for own in bakery(error, min_value=60)))
    assert all("60 cannot be met, since the largest allowed delivery is worth 25" in plan.message for plan in plans)


def test_a_minimum_that_never_pays_is_named():
    rye, tart = plans_of(*bakery(min_value=5000))
    assert not rye.orders and not tart.orders
    assert "no delivery worth 5000 or more would pay" in rye.warnings[-1]


def test_two_minimums_of_one_supplier_are_refused():
    rye, tart = bakery(min_value=60)
    plans = plans_of(rye | {"supplier": {"name": "Mill", "min_value": 40}}, tart)
    assert "supplier.min_value: is 40 for rye and 60 for tart" in plans[0].message


def test_an_item_left_out_is_named_once_and_its_minimum_holds():
    rye, tart = bakery(min_value=60)
    plans = plans_of(rye, rye | {"name": "roll"}, tart | {"costs": {"purchase": -1}})
    assert sum("tart was left out" in warning for plan in plans for warning in plan.warnings) == 1
    assert min(values(plans)) >= 60


@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_within_a_hundredth_of_the_milp(seed):
    group = random_group(seed, items=2, periods=6)
    searched = sum(plan.total_cost for plan in plans_of(*group))
    proved = plans_of(*group, options=Options(prove=True))
    assert proved[0].lower_bound <= searched <= 1.01 * proved[0].lower_bound


def test_the_price_of_a_pack_is_shared_among_its_units():
    case = daily([6], quantity={"multiple": 6}, costs={"pack_price": 9})
    assert plan_of(case).costs["purchase"] == 9
    assert "needs quantity.multiple" in plans_of(case | {"quantity": {}})[0].message
    assert "is 1.5 a unit" in plans_of(case | {"costs": {"pack_price": 9, "purchase": 9}})[0].message


def test_a_discontinued_item_sells_its_stock_and_is_not_ordered():
    plan = plan_of(daily([5, 5], stock={"on_hand": 7}, deliveries={"discontinued": True}))
    assert (plan.orders, plan.units["sold"]) == ([], 7)


@pytest.mark.parametrize(("sold", "ordered"), [(12.0, 13), (12.5, 12.2)])
def test_whole_sales_give_whole_orders(sold, ordered):
    sales = SalesHistory.of(Forecast.of_values([12.0, sold], None, "day"))
    record = replace(record_of(daily([12.2], costs={"purchase": 1}), "item"), sales=sales)
    (plan,) = order_group([record], Ordering())
    assert [(order.quantity, order.packs) for order in plan.orders] == [(ordered, None)]


def test_of_equal_plans_the_freshest_is_taken():
    rye, _ = bakery()
    assert [order.quantity for order in plan_of(rye).orders] == [10] * 7
    with_fee = plan_of(rye | {"supplier": {"order": 5}, "demand": rye["demand"] | {"values": [10] * 6}})
    assert [(order.period, order.quantity) for order in with_fee.orders] == [(0, 30), (3, 30)]


def test_the_freshest_rules_are_taken_too():
    rye, _ = bakery(error=0.07)
    assert 12 <= plan_of(rye).today[0].quantity <= 16
    assert not plan_of(rye | {"stock": {"on_hand": 16}}).today

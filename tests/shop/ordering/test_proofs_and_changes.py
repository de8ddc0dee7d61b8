"""The MILP of orders: its bounds, and a user's changes."""

import itertools

import numpy as np
import pyomo.core as pyo
import pytest
from ordering_support import ORDERS, daily, firm, item, plan_of, plans_of, random_item

import invopt
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.records.documents import record_of
from invopt.shop.ordering.stock import costs_of
from invopt.shop.planner import Ordering, order_group
from invopt.shop.proof.exact import solved_exactly
from invopt.shop.report.replayed import replayed

PROVE = Options(prove=True)
MILK = daily([10] * 6, name="milk", quantity={"multiple": 5}, costs={"order": 30, "purchase": 1, "holding": 0.1})


def changed(change, *instances, **options):
    records = [record_of(instance, "item") for instance in instances or [MILK]]
    return order_group(records, Ordering(Options(**options)), change)


def adding(rule):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=rule(model.item["milk"])))


def quantities(plan):
    return {order.period: order.quantity for order in plan.orders}


@pytest.mark.parametrize("seed", range(36))
def test_the_bound_is_never_above_the_search_or_brute_force(seed):
    instance = random_item(seed)
    instance["demand"]["freshest_first"] = 0.6 if seed >= 30 else 0.0
    plan = plan_of(instance, options=PROVE)
    own = item(instance)
    sizes = [0, *np.arange(own.buying.least, own.buying.most + 1, 10)]
    plans = np.array(list(itertools.product(*(sizes if k in own.allowed else [0] for k in range(own.count)))), float)
    best = plans[costs_of(own, plans, np.zeros(own.count))[0].argmin()]
    (rival,) = replayed([own], [own.firm_deliveries(best)], 0.0)
    assert 0 < plan.lower_bound <= min(plan.total_cost, rival.total_cost, plan_of(instance).total_cost)
    assert plan.gap == pytest.approx(1 - plan.lower_bound / plan.total_cost)
    assert (plan.assurance == "best found") == any(warning.startswith("not proved") for warning in plan.warnings)


@pytest.mark.parametrize("seed", range(12))
def test_a_group_without_packs_shares_a_bound_below_the_search(seed):
    instances = [random_item(seed + k, 5 + k, pack=0) | {"supplier": {"name": "farm", "order": 25}} for k in range(2)]
    plans = plans_of(*instances, options=PROVE)
    assert len({(plan.lower_bound, plan.gap, plan.assurance) for plan in plans}) == 1
    assert 0 < plans[0].lower_bound <= sum(plan.total_cost for plan in plans)
    assert plans[0].lower_bound <= sum(plan.total_cost for plan in plans_of(*instances))


@pytest.mark.parametrize("row", ORDERS[:3], ids=lambda row: row["instances"][0]["name"])
def test_the_bound_is_the_references(row):
    plan = plan_of(*row["instances"], options=Options(prove=True, gap=1e-7))
    assert plan.lower_bound == pytest.approx(row["expected"]["lower_bound"], rel=1e-6)
    assert plan.assurance == "proved within 1e-05%"


@pytest.mark.parametrize(("units", "money"), [(1, 1), (1e6, 1), (1, 1e-8), (1e-3, 1e6)])
def test_wagner_whitin_is_proved_in_any_units_in_silence(units, money, capfd):
    costs = {"order": 500 * money, "holding": 2 * money / units}
    plan = plan_of(daily([units * demand for demand in (90, 120, 80, 70)], costs=costs), options=PROVE)
    assert (plan.total_cost / money, plan.assurance) == (pytest.approx(1740), "proved within 0.01%")
    assert capfd.readouterr() == ("", "")


def test_stock_that_is_too_old_and_a_forced_loss_are_in_the_bound():
    sections = {"decay": {"shelf_life": 2}, "stock": {"on_hand": [[7, 5]]}, "quantity": {"max": 4}}
    plan = plan_of(daily([10] * 3, costs={"order": 5, "deterioration": 2}, **sections), options=PROVE)
    assert (plan.lower_bound, plan.units["lost"]) == pytest.approx((29, 18), rel=PROVE.gap)
    assert plan.assurance == "proved within 0.01%"


def test_a_cheaper_plan_of_the_milp_replaces_the_searchs():
    items = [item(MILK)]
    (plan,) = solved_exactly(
        items, 0.0, replayed(items, [firm(items[0], dict.fromkeys(range(6), 10.0))], 0.0), PROVE, None
    )
    assert quantities(plan) == {0: 60}


def test_a_stop_at_the_time_limit_says_so():
    plan = plan_of(*ORDERS[1]["instances"], options=Options(prove=True, time_limit=0))
    assert plan.assurance == "best found within the time limit" and plan.lower_bound <= plan.total_cost
    assert plan.warnings[-1].startswith("not proved: the time limit of 0 s was reached; the gap is still")
    (plan,) = changed(lambda model: None, *ORDERS[1]["instances"], time_limit=0)
    assert "the time limit of 0 s was reached" in " ".join([plan.message, *plan.warnings])


def test_a_change_is_obeyed_priced_by_the_replay_and_repeats():
    (plan,), (again,) = (changed(adding(lambda milk: milk.packs[0] <= 4), prove=True) for _ in range(2))
    assert (quantities(plan), plan.assurance, plan.warnings) == ({0: 20, 2: 40}, "proved within 0.01%", [])
    assert plan.total_cost == replayed([item(MILK)], [firm(item(MILK), quantities(plan))], 0.0)[0].total_cost
    assert plan == again


def test_a_change_may_ask_for_more_than_is_needed_or_for_a_delivery():
    assert quantities(*changed(adding(lambda milk: milk.quantity[0] >= 500))) == {0: 500}
    loose = MILK | {"quantity": {}, "stock": {"on_hand": 60}}
    assert list(quantities(*changed(lambda model: model.item["milk"].delivers[5].fix(1), loose))) == [5]


def test_a_change_may_tie_a_suppliers_items_together():
    def small_van(model):
        model.van = pyo.Constraint(model.periods, rule=lambda m, t: sum(b.quantity[t] for b in m.item.values()) <= 50)

    plans = changed(small_van, *[MILK | {"supplier": {"name": "dairy", "order": 9}}] * 2)
    assert all(sum(quantities(plan).get(period, 0) for plan in plans) <= 50 for period in range(6))
    assert [plan.units["lost"] for plan in plans] == [0, 0]


@pytest.mark.parametrize(
    "change", [adding(lambda milk: milk.quantity[1] == 7), lambda model: model.item["milk"].delivers[0].fix(1)]
)
def test_an_impossible_change_is_infeasible(change):
    (plan,) = changed(change, MILK | {"deliveries": {"closed": ["2027-03-01"]}})
    assert (plan.status, plan.message.startswith("change: no orders meet")) == ("infeasible", True)


def test_a_constraint_on_sales_that_the_replay_breaks_is_warned_of():
    (plan,) = changed(adding(lambda milk: milk.sold[0] <= 3), prove=True)
    assert "a constraint on them may not hold" in plan.warnings[-2]
    assert plan.assurance == "best found" and plan.lower_bound <= plan.total_cost


def without_end(model):
    model.gift = pyo.Var()
    model.objective.expr = model.cost - model.gift


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (adding(lambda milk: milk.quantity[0] * milk.quantity[1] <= 9), "mine is not linear"),
        (lambda model: model.add_component("mine", pyo.SOSConstraint(var=model.delivery, sos=1)), "mine is a SOS"),
        (lambda model: model.add_component("mine", pyo.Objective(expr=model.cost)), "has objective and mine"),
        (without_end, "objective is unbounded"),
    ],
)
def test_what_highs_cannot_solve_is_refused_by_name(change, message):
    with pytest.raises(UsageError, match=message):
        changed(change)


def test_uncertain_demand_is_neither_proved_nor_changed():
    unsure = MILK | {"demand": MILK["demand"] | {"error": 0.2}}
    plan = plan_of(unsure, options=PROVE)
    assert (plan.lower_bound, plan.warnings[-1].startswith("not proved")) == (None, True)
    with pytest.raises(UsageError, match="change: needs known demand"):
        invopt.order(unsure, change=lambda model: None)


@pytest.mark.parametrize("seed", [128, 129, 143, 153, 314, 332, 333])
def test_the_search_leaves_room_for_later_deliveries_of_a_set_size(seed):
    """An open order, a break or a maximum fixes a later quantity, so an earlier one must end within a period."""
    instance = random_item(seed, periods=8, pack=0)
    assert plan_of(instance).total_cost == pytest.approx(plan_of(instance, options=Options(prove=True)).total_cost)

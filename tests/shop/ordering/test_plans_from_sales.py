"""Plans for a forecast with a whole distribution, as past sales give it."""

import pickle
from dataclasses import replace
from datetime import date
from multiprocessing.reduction import ForkingPickler

import numpy as np
import pytest
from ordering_support import daily, random_item
from scipy.stats import gamma

from invopt.base.errors import ComputationError
from invopt.records.distribution import LEVELS, DemandDistribution
from invopt.records.documents import record_of
from invopt.records.forecast import Forecast
from invopt.shop import supplier_items
from invopt.shop.decision import best_deliveries, choices_today, orders_today
from invopt.shop.jobs import OrderJob
from invopt.shop.ordering.uncertain.after_today import deliveries_after
from invopt.shop.ordering.uncertain.margins import Margins, unmet_beside
from invopt.shop.ordering.uncertain.paths import report_paths, search_paths
from invopt.shop.ordering.uncertain.thresholds import listed
from invopt.shop.planner import Ordering, order_group
from invopt.shop.problem.item import item_of
from invopt.shop.problem.terms import SupplierTerms
from invopt.shop.proof import improving
from invopt.shop.report.replayed import replayed
from invopt.shop.simulation import Shelf, run_plan

MONDAY = date(2027, 3, 1)
COSTS = {"order": 1, "purchase": 1, "holding": 0.02, "lost_sale": 2.5}


def sold(instance, lasting=0.2, **forecast):
    """The instance's record, with a skewed distribution around its demand."""
    means = instance["demand"]["values"]
    quantiles = np.outer(means, gamma.ppf(LEVELS, 4, scale=1 / 4))
    own = Forecast.of_values(means, MONDAY, "day")
    own = replace(own, distribution=DemandDistribution(quantiles, lasting, 0.3), **forecast)
    return replace(record_of(instance, "item"), forecast=own)


def item_in(record, **calendar):
    return item_of(record.instance(), record.forecast, **calendar)


def milk(mean=20, days=10, **sections):
    usual = {"horizon": {"lead_time": 1}, "decay": {"shelf_life": 4}, "stock": {"on_hand": [[mean, 1]]}, "costs": COSTS}
    return daily([mean] * days, **usual | sections)


def dairy(name="dairy", **terms):
    supplier = {"name": name, "order": 8, **terms}
    return [sold(milk(mean, name=f"{name} {mean}", supplier=supplier)) for mean in (10, 25)]


@pytest.mark.parametrize("draw", [search_paths, report_paths])
def test_paths_are_skewed_and_their_misses_run_together(draw):
    paths = draw(item_in(sold(milk(), lasting=0.5)), 1000, 0)
    assert np.median(paths[0]) == pytest.approx(gamma.median(4, scale=5), rel=0.01)
    assert np.corrcoef(paths[0], paths[9])[0, 1] == pytest.approx(0.5, abs=0.08)


def test_the_report_sees_misses_that_last():
    def lost(lasting):
        (plan,) = order_group([sold(milk(stock={"on_hand": 200}, decay={}, deliveries=ended), lasting)], Ordering())
        return plan.units["lost"]

    ended = {"discontinued": True}
    assert lost(0.8) > 1.5 * lost(0.0)


def test_a_given_error_wins_over_the_distribution():
    record = sold(milk(days=4, demand={"error": 0.1}))
    plain = replace(record, forecast=replace(record.forecast, distribution=None))
    assert order_group([record], Ordering()) == order_group([plain], Ordering())


def test_the_distribution_follows_the_periods_of_the_plan():
    record = sold(daily([1, 2, 30, 40]))
    own = item_in(record, today=date(2027, 3, 3), count=4)
    assert search_paths(own, 500, 0).mean(axis=1) == pytest.approx([30, 40, 30, 40], rel=0.02)


def test_a_week_is_split_into_days_with_its_mean():
    record = sold(daily([70, 140]))
    weeks = replace(record.forecast, edges=(0, 7, 14), days=tuple(MONDAY.toordinal() + day for day in (0, 7, 14)))
    own = item_in(replace(record, forecast=weeks))
    assert search_paths(own, 500, 0).mean(axis=1) == pytest.approx([10] * 7 + [20] * 7, rel=0.02)


@pytest.mark.parametrize(("closed", "placing"), [([2], [-1, 0, -1, 1, 3]), ([0], [-1, 0, 1, 2, 3])])
def test_a_closed_day_takes_no_delivery_and_places_an_order_only_if_it_must(closed, placing):
    record = sold(milk(days=5), closed_days=tuple(MONDAY.toordinal() + day for day in closed))
    assert item_in(record).placing.tolist() == placing


def test_todays_orders_are_those_of_one_decision_for_all_suppliers(monkeypatch):
    calls = []

    def counting(*arguments):
        calls.append(arguments)
        return choices_today(*arguments)

    monkeypatch.setattr(supplier_items, "choices_today", counting)
    groups = [dairy(), [sold(milk(quantity={"multiple": 6}))]]
    plans = OrderJob(Ordering()).answers(groups)
    records = [record for group in groups for record in group]
    wanted = orders_today([Shelf(item_in(record)) for record in records], [record.forecast for record in records])
    assert len(calls) == 1
    assert all(wanted)
    for plan, orders in zip(plans, wanted, strict=True):
        assert [(own.period, own.quantity) for own in plan.today] == [(own.arrival, own.quantity) for own in orders]
        assert plan.today[0].order_up_to > 0


def test_a_fault_in_todays_decision_stays_with_its_supplier(monkeypatch):
    def failing(shelves, *others):
        if any(shelf.item.supplier == "farm" for shelf in shelves):
            raise ComputationError("too large")
        return choices_today(shelves, *others)

    monkeypatch.setattr(supplier_items, "choices_today", failing)
    plans = OrderJob(Ordering()).answers([dairy(), dairy("farm")])
    assert [plan.solved for plan in plans] == [True, True, False, False]


@pytest.mark.parametrize("seed", range(4))
def test_the_margins_agree_with_the_replay(seed):
    instance = random_item(seed, periods=6, pack=None) | {"horizon": {"time_unit": "day"}, "deliveries": {}}
    instance["stock"].pop("on_order")
    own = item_in(sold(instance))
    paths = search_paths(own, 16, 0)
    margins = Margins(own)
    rows = zip(own.on_hand, own.ageing.on_hand, strict=True)
    needs = margins.needs(unmet_beside(own, [(0, row, units) for (units, _), (row, life) in rows if life], paths))
    outcome = margins.outcome(0, needs, np.array([[20.0]]), np.eye(16))
    run = run_plan(Shelf(own), own.firm_deliveries(np.array([20.0])), paths)
    assert outcome.lost[0] == pytest.approx(np.cumsum(run.lost, axis=0)[: margins.life], abs=1e-5)


@pytest.mark.parametrize(
    "sections",
    [
        {"quantity": {"multiple": 12}},
        {"demand": {"freshest_first": 1}},
        {"costs": COSTS | {"order": 15}, "decay": {"type": "constant", "rate": 0.05}},
        {"costs": {"order": 10, "purchase": 1, "holding": 0.02}},
    ],
)
def test_the_later_rules_cost_about_what_the_full_search_does(sections):
    items = [item_in(sold(milk(**sections)))]
    searched = best_deliveries(items, 0.0, 0)
    today = [order for order in items[0].firm_deliveries(listed(items, searched)[0]) if order.placed == 0]
    quick = deliveries_after(items, [today], SupplierTerms.of(items, 0.0), 0)
    (found,), (best,) = (replayed(items, deliveries, 0.0) for deliveries in (quick, searched))
    assert found.total_cost <= 1.02 * best.total_cost
    if items[0].fill_rate:  # a loss without a price would lower the cost
        assert found.fill_rate >= best.fill_rate - 0.02


def test_later_deliveries_meet_a_minimum_without_a_solver(monkeypatch):
    monkeypatch.setattr(improving, "milp_of", None)
    plans = order_group(dairy(min_value=90), Ordering())
    values = np.zeros(10)
    for order in (order for plan in plans for order in plan.orders):
        values[order.period] += order.value
    assert np.count_nonzero(values) > 1
    assert values[values > 0].min() >= 90 - 1e-6


def test_trade_offs_are_paid_for_only_where_they_are_wanted():
    record = sold(milk())
    (wanted,), (unwanted,), (unknown,) = (
        order_group([record], Ordering(trade_offs=wish)) for wish in (True, False, None)
    )
    assert unwanted.trade_offs == []
    received = pickle.loads(ForkingPickler.dumps(unknown))
    assert "trade_offs" not in vars(received)
    assert received == wanted
    fill_rates = [point.fill_rate for point in wanted.trade_offs]
    assert fill_rates[0] < wanted.fill_rate < fill_rates[-1]

"""This morning's firm orders, from a distribution of demand."""

from dataclasses import replace
from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import pytest
from ordering_support import daily, item, random_item

from invopt.records.distribution import LEVELS, DemandDistribution
from invopt.records.forecast import Forecast
from invopt.shop.decision import days_needed, decide, orders_today
from invopt.shop.ordering.today.morning import PATHS, Morning
from invopt.shop.ordering.today.rollout import Rollout, ServedDays
from invopt.shop.problem.delivery import Delivery
from invopt.shop.simulation import Shelf, run_plan

MONDAY = date(2027, 3, 1)
SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
PRICES = {"purchase": 1, "lost_sale": 2.2}
CHILLED = {
    "decay": {"shelf_life": 4},
    "horizon": {"lead_time": 1},
    "deliveries": {"days": ["Mon", "Wed", "Fri"]},
    "quantity": {"multiple": 4},
}


def normal(means, error=0.3, day=0, fading=0.0, whole=False):
    quantiles = np.maximum(np.outer(means, 1 + error * SCORES), 0)
    distribution = DemandDistribution(quantiles, fading=fading, whole=whole)
    return replace(Forecast.of_values(means, MONDAY + timedelta(day), "day"), distribution=distribution)


def shelf(**sections):
    return Shelf(item(daily([20] * 28, **({"costs": PRICES} | sections))))


def ordered(own, forecast=None):
    (deliveries,) = orders_today([own], [forecast or normal([20] * 28)])
    return {delivery.arrival: delivery.quantity for delivery in deliveries}


def test_goods_of_one_day_get_the_newsvendors_quantile():
    terms = {"decay": {"shelf_life": 1}, "costs": {"purchase": 1, "lost_sale": 3.5, "deterioration": 0.5}}
    quantile = NormalDist(20, 6).inv_cdf(2.5 / 4)
    assert ordered(shelf(**terms)) == pytest.approx({0: quantile})
    assert ordered(shelf(**terms, stock={"on_order": [[5, 0]]})) == pytest.approx({0: quantile - 5})
    assert ordered(shelf(**terms, quantity={"multiple": 1}), normal([20], whole=True)) == {0: 22}


def test_without_a_price_on_lost_sales_the_fill_rate_is_just_met():
    forecast = normal([20] * 28)
    quantity = ordered(shelf(decay={"shelf_life": 3}, costs={"purchase": 1}), forecast)[0]
    assert 0.95 <= np.minimum(forecast.distribution.paths(4000)[0], quantity).mean() / 20 < 0.956


@pytest.mark.parametrize("seed", range(8))
def test_the_cost_of_a_quantity_is_that_of_the_replay(seed):
    instance = random_item(seed, periods=6)
    instance["decay"]["shelf_life"] = 3.5
    instance["stock"]["on_hand"] = [[9, 2], [7, 0]]
    instance["demand"]["freshest_first"] = 0.4 * (seed % 3)
    instance["costs"]["lost_sale"] = 4
    own = item(instance)
    demand = normal(own.demand.tolist()).distribution.paths(PATHS)
    morning = Morning(own, demand.astype(np.float32), own.placing, list(own.on_hand), {2: own.on_order[2]})
    costs = run_plan(Shelf(own), [Delivery(1, 0, 20.0)], demand).costs
    replayed = (costs["holding"] + costs["deterioration"] + costs["lost_sale"]).mean()
    assert Rollout([morning], [ServedDays(0, 1, 6)]).costs(np.array([[20.0]])).item() == pytest.approx(
        replayed, rel=1e-3
    )


def test_chilled_goods_lose_less_than_by_any_quantile_of_the_covered_days():
    week = np.array([0.8, 0.8, 0.9, 1, 1.3, 1.6, 0.6]) * 20
    chances = [0.6, 0.7, 0.8, 0.9]
    runs = 8
    demand = normal(np.tile(week, 6).tolist(), 0.4, fading=0.3).distribution.paths(runs, seed=9)
    opening = shelf(**CHILLED)
    ours = [opening.copy() for _ in range(runs)]
    rivals = [opening.copy(runs) for _ in chances]
    losses = np.zeros(1 + len(chances))
    for day, wanted in enumerate(demand):
        forecast = normal(np.resize(np.roll(week, -day), 14).tolist(), 0.4, day, fading=0.3)
        for own, deliveries, units in zip(ours, orders_today(ours, [forecast] * runs), wanted, strict=True):
            for delivery in deliveries:
                own.expect(delivery.quantity, delivery.arrival)
            lived = own.live(units)
            losses[0] += (lived.spoiled + 1.2 * lived.lost).sum() if day >= 7 else 0
        covered = {6: 2, 1: 2, 3: 3}.get(day % 7)
        for place, (rival, chance) in enumerate(zip(rivals, chances, strict=True), start=1):
            if covered:
                level = np.quantile(forecast.distribution.paths(PATHS)[1 : 1 + covered].sum(axis=0), chance)
                missing = np.maximum(level - rival.position(np.array(forecast.quantities[:1])), 0)
                rival.expect(4 * np.round(missing / 4), 1)
            lived = rival.live(wanted)
            losses[place] += (lived.spoiled + 1.2 * lived.lost).sum() if day >= 7 else 0
    assert losses[0] < 0.9 * losses[1:].min()


def test_an_order_day_places_every_arrival_until_the_next():
    own = shelf(**CHILLED | {"deliveries": {"days": ["Wed", "Fri"], "order_days": ["Mon"]}})
    assert list(ordered(own)) == [2, 4]
    assert ordered(own, normal([20] * 28, day=1)) == {}


def test_nothing_is_ordered_of_what_is_discontinued_or_no_longer_sells():
    assert ordered(shelf(deliveries={"discontinued": True})) == {}
    assert ordered(shelf(supplier={"order": 5}), normal([0] * 28)) == {}


def test_an_order_cost_gives_the_economic_quantity_and_only_when_the_stock_runs_out():
    costs = PRICES | {"order": 24.5, "holding": 0.05}
    steady = normal([20] * 28, error=0)
    assert ordered(shelf(costs=costs), steady) == pytest.approx({0: 140}, rel=0.01)
    assert ordered(shelf(costs=costs, stock={"on_hand": 21}), steady) == {}


def test_where_waiting_is_free_the_goods_come_as_late_as_they_may():
    assert ordered(shelf(), normal([20] * 28, error=0)) == pytest.approx({0: 20})


def test_a_price_break_is_taken_where_it_pays():
    def with_break(start):
        return shelf(decay={"shelf_life": 4}, price_breaks={"type": "all-units", "points": [[start, 0.8]]})

    assert ordered(with_break(50))[0] >= 50
    assert ordered(with_break(200))[0] < 50


def test_a_peak_beyond_the_largest_order_is_stocked_for_in_advance():
    own = shelf(decay={"shelf_life": 4}, quantity={"max": 30})
    assert ordered(own, normal([10, 10, 65, 10, 10, 10, 10], error=0)) == pytest.approx({0: 25}, abs=1)


def test_a_fee_that_one_item_cannot_carry_is_shared():
    def bread():
        return shelf(decay={"shelf_life": 1}, supplier={"name": "mill", "order": 30})

    assert ordered(bread()) == {}
    assert all(orders_today([bread(), bread()], [normal([20] * 28)] * 2))


@pytest.mark.parametrize("terms", [{"min_value": 150}, {"order": 40, "free_from": 150}])
def test_a_delivery_is_filled_to_the_threshold_with_what_keeps(terms):
    supplier = {"name": "dairy", **terms}
    shelves = [shelf(decay={"shelf_life": life}, supplier=supplier) for life in (2, 30)]
    (milk,), (cheese,) = orders_today(shelves, [normal([20] * 28)] * 2)
    assert milk.quantity + cheese.quantity >= 150 - 1e-6
    assert milk.quantity < 45


def test_orders_depend_neither_on_other_suppliers_nor_on_days_beyond_the_window():
    shelves = [Shelf(item(random_item(seed, periods=28, pack=seed % 2))) for seed in range(6)]
    shelves += [shelf(decay={"shelf_life": life}, stock={"on_hand": [[life, 1]]}) for life in (1, 3, 5)]
    shelves += [shelf(decay={"shelf_life": 3}, demand={"freshest_first": 0.5}, quantity={"multiple": 3, "min": 9})]
    means = np.random.default_rng(0).uniform(5, 25, 60).tolist()
    together = orders_today(shelves, [normal(means)] * len(shelves))
    assert together == [orders_today([own], [normal(means[: days_needed(own.item)])])[0] for own in shelves]
    assert sum(map(len, together)) > 5


def test_what_has_been_ordered_is_not_ordered_again():
    own = shelf(decay={"shelf_life": 3}, horizon={"lead_time": 1})
    own.expect(ordered(own)[1], 1)
    assert ordered(own) == {}


def test_a_forecast_without_a_distribution_is_left_to_the_search():
    own = shelf(costs=PRICES | {"order": 9, "holding": 0.1})
    forecast = Forecast.of_values([10, 12, 9, 14], MONDAY, "day")
    assert orders_today([own], [forecast]) == [decide(own, forecast)[:1]]

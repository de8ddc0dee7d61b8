"""Sales, a forecast, a decision and a shelf are separate steps, so that ordering every morning is a short loop."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest
from ordering_support import daily, firm, item, plan_of, random_item

import invopt
from invopt.records.forecast import Forecast
from invopt.records.reading import Reading
from invopt.records.sales import SalesHistory
from invopt.shop import planner, simulation
from invopt.shop.decision import decide
from invopt.shop.files.sources import read_shop
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales
from invopt.shop.simulation import Shelf, run_plan

MONDAY = date(2027, 3, 1)
MILK = daily(
    [10, 12, 9, 14],
    demand={"error": 0.3},
    horizon={"lead_time": 1},
    decay={"shelf_life": 2},
    stock={"on_hand": [[8, 1]]},
    quantity={"multiple": 4},
    costs={"order": 2, "purchase": 1, "lost_sale": 3},
)


def test_a_shelf_lives_exactly_one_day():
    shelf = Shelf(item(MILK))
    shelf.expect(20, days=1)
    days = [shelf.live(demand) for demand in (5, 12, 11)]
    figures = [(day.sold.item(), day.spoiled.item(), day.lost.item(), day.on_hand.item()) for day in days]
    assert np.array(figures) == pytest.approx(np.array([(5, 3, 0, 0), (12, 0, 0, 8), (8, 0, 3, 0)]))


def test_a_shelf_lives_on_beyond_its_first_horizon():
    shelf = Shelf(item(daily([1, 1], decay={"type": "constant", "rate": 0.1}, stock={"on_hand": 100})))
    days = [shelf.live(0) for _ in range(10)]
    assert days[-1].on_hand.item() == pytest.approx(100 * np.exp(-1))


def test_running_a_plan_is_living_its_days_and_leaves_the_shelf_as_it_was():
    own = item(random_item(1))
    shelf = Shelf(own)
    run = run_plan(shelf, firm(own, {1: 20.0}), own.demand[:, None])
    shelf.expect(20.0, days=1)
    assert [shelf.live(demand).on_hand.item() for demand in own.demand] == run.stock[:, 0].tolist()


@pytest.mark.parametrize("error", [0, 0.3])
def test_a_decision_has_the_plans_orders_and_lives_no_day(error, monkeypatch):
    instance = MILK | {"demand": MILK["demand"] | {"error": error}}
    planned = [(order.period, order.quantity) for order in plan_of(instance).today]
    monkeypatch.delattr(simulation.Shelf, "live")
    deliveries = decide(Shelf(item(instance)), Forecast.of_values([10, 12, 9, 14], MONDAY, "day"))
    assert [(own.arrival, own.quantity) for own in deliveries if own.placed == 0] == planned != []


def test_ordering_every_morning_meets_a_steady_demand():
    sales = SalesHistory.of(Forecast.of_values([12.0] * 33, MONDAY, "day"))
    shelf = Shelf(item(MILK | {"demand": MILK["demand"] | {"error": 0}}))
    days = []
    for day in range(28, 33):
        expected = DailyForecaster([ItemSales("milk", sales)]).forecasts(MONDAY + timedelta(day), 5)[0].forecast
        for delivery in decide(shelf, expected):
            if delivery.placed == 0:
                shelf.expect(delivery.quantity, delivery.arrival)
        days.append(shelf.live(sales.quantities[day]))
    assert [day.lost.item() for day in days] == pytest.approx([4, 0, 0, 0, 0])
    assert sum(day.spoiled.item() for day in days) == pytest.approx(0)


def test_reading_keeps_the_sales_that_the_forecast_is_made_from(write):
    history = write("sales.csv", "date,sold\n2027-03-01,4\n2027-03-02,6\n2027-03-03,5\n")
    (record,) = read_shop({"costs": {"order": 1}}, Reading(seasons=True, orders=True, history=(history,))).records
    assert record.sales.quantities == (4, 6, 5)
    assert record.forecast == DailyForecaster([ItemSales(record.name, record.sales)]).forecasts(None, 28)[0].forecast


def test_trade_offs_are_simulated_once_and_only_when_they_are_read(monkeypatch):
    calls = []

    def counting(*arguments, simulate=planner.trade_offs):
        calls.append(arguments)
        return simulate(*arguments)

    monkeypatch.setattr(planner, "trade_offs", counting)
    (plan,) = invopt.order(MILK)
    assert plan.today and plan.total_cost and not calls
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()
    assert (len(plan.trade_offs), len(calls)) == (6, 1)


def ordered_from(*suppliers):
    items = [daily([5], name=f"item {k}", supplier={"name": name, "order": 30}) for k, name in enumerate(suppliers)]
    return invopt.order(items)


@pytest.mark.parametrize("spelling", ["Acme Ltd.", "ACME, Ltd", "Acme  ltd", "AcmeLtd"])
def test_two_spellings_of_a_supplier_pay_one_fee(spelling):
    first, second = ordered_from("Acme Ltd", spelling)
    assert (first.costs["supplier"], second.costs["supplier"], second.supplier) == (15, 15, "Acme Ltd")
    assert "is taken to be" in second.warnings[0]


@pytest.mark.parametrize(
    ("names", "are_alike"),
    [
        (("Acme", "Acme Ltd"), True),
        (("Acme Foods", "Acme"), True),
        (("Acme Limited", "Acme Ltd"), True),
        (("Farm 1", "Farm 10"), False),
        (("Farm A", "Farm B"), False),
    ],
)
def test_suppliers_that_are_only_alike_stay_apart_with_a_warning(names, are_alike):
    for plan in ordered_from(*names):
        assert plan.costs["supplier"] == 30
        assert any("two suppliers" in warning for warning in plan.warnings) == are_alike

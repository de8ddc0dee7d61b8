"""Limits in which the optimum has a closed form, or equals that of a simpler system."""

import math

import pytest
from engine_support import EOQ, PERISHABLE, paper, solved, with_costs

HARRIS = math.sqrt(2 * 8 * 0.225 * 1300)
BACKLOG = math.sqrt(5 / (5 + 0.225))
PRODUCTION = math.sqrt(1 - 1300 / 1700)


def test_economic_order_quantity():
    result = solved(EOQ)
    assert result.cost == pytest.approx(HARRIS, rel=1e-8)
    assert result.order_quantity == pytest.approx(math.sqrt(2 * 8 * 1300 / 0.225), rel=1e-8)


@pytest.mark.parametrize("position", ["end", "start"])
def test_backlog(position):
    system = with_costs(EOQ, shortage=5) | {"shortages": {"type": "full", "position": position}}
    assert solved(system).cost == pytest.approx(HARRIS * BACKLOG, rel=1e-8)


@pytest.mark.parametrize("production", [{"rate": 1700}, {"multiple": 17 / 13}])
def test_production(production):
    assert solved(EOQ | {"production": production}).cost == pytest.approx(HARRIS * PRODUCTION, rel=1e-8)


@pytest.mark.parametrize("position", ["end", "start"])
def test_production_with_backlog(position):
    sections = {"production": {"rate": 1700}, "shortages": {"type": "full", "position": position}}
    result = solved(with_costs(EOQ, shortage=5) | sections)
    assert result.cost == pytest.approx(HARRIS * BACKLOG * PRODUCTION, rel=1e-8)


def test_learning_lowers_the_order_cost():
    system = with_costs(EOQ, order=2) | {"learning": {"order": 12, "exponent": 0.5, "cycle": 4}}
    assert solved(system).cost == pytest.approx(HARRIS, rel=1e-8)


def test_fixed_and_bounded_lengths():
    cost = 8 / 0.1 + 0.225 * 1300 * 0.1 / 2
    assert solved(EOQ | {"cycle": {"length": 0.1}}).cost == pytest.approx(cost, rel=1e-9)
    bounded = solved(EOQ | {"cycle": {"max_length": 0.1}})
    assert bounded.cost == pytest.approx(cost, rel=1e-9)
    assert bounded.global_check.active_constraints == ["T <= max_length"]


def test_no_decay_spoils_nothing():
    result = solved(paper("quadratic-eoq", a=1300, b=0, c=0, theta=0, C0=8, Ch=0.225))
    assert result.cost == pytest.approx(HARRIS, rel=1e-8)
    assert result.units["spoiled"] == 0


@pytest.mark.parametrize("model", ["ramp-eoq", "ramp-epq", "ramp-backlog"])
def test_theta_zero_is_the_limit_of_a_small_theta(model):
    assert solved(paper(model, theta=0)).cost == pytest.approx(solved(paper(model, theta=1e-13)).cost, rel=1e-8)


def test_growth_that_cancels_decay():
    cancelled = solved(paper("ameliorating-eoq", alpha=0.3, beta=0.3))
    assert cancelled.cost == pytest.approx(solved(paper("ameliorating-eoq", alpha=0, beta=0)).cost, rel=1e-8)
    assert cancelled.units["grown"] == pytest.approx(cancelled.units["spoiled"], rel=1e-8)


@pytest.mark.parametrize(
    "shortages",
    [{"type": "hyperbolic", "delta": 0}, {"type": "exponential", "delta": 0}, {"type": "fraction", "fraction": 1}],
)
def test_perfect_patience_is_a_full_backlog(shortages):
    full = solved(PERISHABLE | {"shortages": {"type": "full"}})
    assert solved(PERISHABLE | {"shortages": shortages}).cost == pytest.approx(full.cost, rel=1e-8)


def test_a_shortage_that_never_pays_has_no_length():
    result = solved(PERISHABLE | {"shortages": {"type": "fraction", "fraction": 0}})
    assert result.cost == pytest.approx(solved(PERISHABLE).cost, rel=1e-8)
    assert result.times["t1"] == pytest.approx(result.times["T"], rel=1e-9)


@pytest.mark.parametrize(("capacity", "holding"), [(0, 3), (1e6, 1)])
def test_one_store_does_all_the_work(capacity, holding):
    result = solved(PERISHABLE | {"storage": {"owned_capacity": capacity, "rented_holding": 3}})
    assert result.cost == pytest.approx(solved(with_costs(PERISHABLE, holding=holding)).cost, rel=1e-8)


def test_shortage_first_without_an_owned_store_is_the_backlog_model():
    data = paper("two-warehouse-shortage-first", W=0, a3=1300, b3=0, D2=1300, C0=8, Ch2=0.225, CS=5)
    assert solved(data).cost == pytest.approx(HARRIS * BACKLOG, rel=1e-8)


def test_stock_first_without_an_owned_store():
    # The rented store serves until mu1 = 1, and the shortage s minimises (100 + 60 + 300 s^2)/(1 + s).
    result = solved(paper("two-warehouse", W=0, mu1=1, b1=0, a2=200, b2=0))
    assert result.cost == pytest.approx(600 * (math.sqrt(1 + 160 / 300) - 1), rel=1e-8)


def test_stock_first_without_a_first_phase():
    # The owned store lasts W/D1 = 1, and the shortage s minimises (100 + 75 + 300 s^2)/(1 + s).
    result = solved(paper("two-warehouse", mu1=0, alpha1=0, a2=200, b2=0))
    assert result.cost == pytest.approx(600 * (math.sqrt(1 + 175 / 300) - 1), rel=1e-8)

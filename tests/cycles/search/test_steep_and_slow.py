"""Poles, cliffs, overflows, the time limit, and items that are solved together."""

import random
from pathlib import Path

import pyomo.environ as pyo
import pytest
from engine_support import EOQ, PERISHABLE, PRESETS, random_system, solve, solved, with_costs

import invopt

INPUTS = Path(__file__).parents[2] / "data" / "inputs"


@pytest.mark.parametrize(
    ("name", "length", "cost"), [("lifetime-hang", 5.66268, 70.95894), ("expiry-cliff", 7.00021, 26.41421)]
)
def test_goods_with_a_lifetime(name, length, cost):
    result = invopt.solve(INPUTS / f"{name}.toml")
    assert (result.cycle_length, result.cost) == pytest.approx((length, cost), abs=5e-6)  # rounded to five decimals


def test_a_season_longer_than_the_lifetime():
    plan = invopt.plan(INPUTS / "lifetime-season.toml")
    assert (plan.order_count, plan.total_cost) == (8, pytest.approx(1143.639, abs=1e-3))


def test_a_season_whose_orders_are_held_apart_by_the_lifetime_alone():
    decay = {"type": "formula", "expression": "1e-9/(8 - t)"}
    plan = invopt.plan({**EOQ, "decay": decay, "costs": {"order": 1e5, "holding": 1e-3}, "horizon": {"length": 30}})
    assert plan.order_count == 4


def test_a_season_with_a_late_launch():
    plan = invopt.plan(INPUTS / "late-launch-season.toml")
    assert plan.units["sold"] == pytest.approx(10 * 450 + 100 * 50, rel=1e-8)


def test_demand_that_overflows_is_named():
    assert "demand: overflows" in invopt.solve(INPUTS / "overflow.toml").message


@pytest.mark.parametrize("expression", ["0.001/(2 - t)", "1e-12/(2 - t)^1", "0.001/sqrt(2 - t)"])
def test_stock_is_kept_until_a_weak_pole_and_no_longer(expression):
    result = solved(
        {**EOQ, "decay": {"type": "formula", "expression": expression}, "costs": {"order": 9e3, "holding": 0.01}}
    )
    assert result.cycle_length == pytest.approx(2, rel=1e-6)  # the model ends a hair short of the pole
    assert "is infinite at t = 2" in result.warnings[0]


def test_a_pole_with_no_change_of_sign():
    decay = {"type": "formula", "expression": "0.1/(1 - t)^2"}
    assert solved({**EOQ, "decay": decay, "costs": {"order": 9e5, "purchase": 1}}).cycle_length < 1


def test_a_pole_bounds_the_age_of_stock_and_not_the_cycle():
    decay = {"type": "formula", "expression": "1/(0.3 - t)"}
    result = solved(PERISHABLE | {"decay": decay, "shortages": {"position": "start"}, "cycle": {"length": 3}})
    assert 0 < 3 - result.times["ts"] < 0.3


def test_a_narrow_spike_is_integrated():
    demand = {"type": "formula", "expression": "1300 + 1e7*exp(-((t - 0.1)/0.000001)^2)"}
    result = solved({**EOQ, "demand": demand, "cycle": {"length": 1}})
    assert result.order_quantity == pytest.approx(1300 + 10 * 3.141592653589793**0.5, rel=1e-9)


def test_a_wave_on_a_cost_that_keeps_falling_has_no_optimum():
    system = PERISHABLE | {"demand": {"type": "formula", "expression": "47*(1 + 0.44*sin(2.7*t))"}}
    system |= {
        "shortages": {"type": "exponential", "delta": 1.8},
        "costs": {"order": 556, "holding": 3, "lost_sale": 1},
    }
    assert solve(system).status == "no_optimum"


def test_the_lengths_that_production_describes_are_named():
    demand = {"type": "polynomial", "coefficients": [100, 50]}
    result = solved(PERISHABLE | {"demand": demand, "production": {"rate": 300}, "shortages": {"type": "full"}})
    assert result.assurance == "best found for cycle lengths up to 4"


def test_the_time_limit_is_named_and_the_other_items_go_on():
    results = invopt.solve_all([random_system(4), EOQ], time_limit=0)
    assert all(result.solved and "time limit" in result.warnings[-1] for result in results)
    assert not solved(EOQ).warnings


def test_a_search_in_whole_numbers_that_never_ends_is_stopped():
    def change(model):
        model.a, model.b = pyo.Var(within=pyo.Integers), pyo.Var(within=pyo.Integers)
        model.odd = pyo.Constraint(expr=2 * model.a - 2 * model.b == 1)

    result = invopt.solve(EOQ, change=change, time_limit=0.3)
    assert (result.status, "time limit" in result.message) == ("failed", True)


def test_results_do_not_depend_on_the_other_items_or_their_order():
    draw = random.Random(0)
    items = [row["instance"] for row in PRESETS]
    for seed in range(4):
        system = random_system(seed)
        # The same structure with other numbers, so that these share their arrays.
        items += [system, *(with_costs(system, order=draw.uniform(50, 500)) for _ in range(2))]
    alone = [invopt.solve(item) for item in items]
    order = draw.sample(range(len(items)), len(items))
    assert invopt.solve_all([items[place] for place in order]) == [alone[place] for place in order]

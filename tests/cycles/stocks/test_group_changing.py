"""The Pyomo model of several stocks, as a user changes it."""

import math

import pyomo.core as pyo
import pytest

import invopt
from invopt.base.errors import UsageError

SHOP = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 25, "holding": 5}}
VENDOR = {"supplies": {"shop": "n"}, "production": {"rate": 3200}, "costs": {"order": 400, "holding": 4}}
GOYAL = {"decisions": {"n": {"min": 1, "max": 10, "integer": True}}, "stocks": {"shop": SHOP, "vendor": VENDOR}}
PAIR = {"stocks": {"a": SHOP, "b": SHOP}}


def goyal_cost(count, lot):
    share = 1000 / 3200
    return (25 + 400 / count) * 1000 / lot + lot / 2 * (5 + 4 * (count * (1 - share) - 1 + 2 * share))


def test_a_changed_model_gets_other_counts_and_is_left_at_its_policy():
    model = invopt.pyomo_model(GOYAL)
    assert model.cost() == pytest.approx(1903.286631)
    model.van = pyo.Constraint(expr=model.shop.Q <= 60)
    result = invopt.solve_model(model)
    count = min(range(1, 11), key=lambda count: goyal_cost(count, 60))
    assert result.decisions == {"n": count}
    assert result.cost == pytest.approx(goyal_cost(count, 60))
    assert result.global_check.active_constraints == ["van"]
    assert "without the change" in result.global_check.searched
    assert (model.n.value, model.cost()) == (count, pytest.approx(result.cost))
    assert pyo.value(model.van.body) == pytest.approx(60)

    model.van.deactivate()
    model.n.fix(2)
    assert invopt.solve_model(model).cost == pytest.approx(2 * math.sqrt(225_000 * 4.5))


def test_the_counts_of_two_buyers_fall_together():
    buyers = {
        "far": {"demand": {"type": "constant", "rate": 1100}, "costs": {"order": 307, "holding": 3.86}},
        "near": {"demand": {"type": "constant", "rate": 457}, "costs": {"order": 3.42, "holding": 6.6}},
    }
    maker = {"supplies": {"far": "m", "near": "n"}, "production": {"rate": 2690}}
    maker["costs"] = {"order": 266, "holding": 2.33}
    counts = {"m": {"min": 1, "max": 2, "integer": True}, "n": {"min": 1, "max": 4, "integer": True}}

    def small_runs(model):
        model.vat = pyo.Constraint(expr=model.maker.Q <= 500)

    result = invopt.solve({"decisions": counts, "stocks": buyers | {"maker": maker}}, change=small_runs)
    assert result.decisions == {"m": 1, "n": 2}


def test_a_change_may_add_an_integer_and_a_term():
    def vans(model):
        model.vans = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
        model.fits = pyo.Constraint(expr=model.a.Q + model.b.Q <= 60 * model.vans)
        model.cost.expr += 10 * model.vans

    result = invopt.solve(PAIR, change=vans)
    assert result.decisions == {"vans": 3}
    assert result.costs["other"] == pytest.approx(30)
    assert result.cost == pytest.approx(30 + 2 * (25_000 / 90 + 2.5 * 90))


def test_a_change_that_nothing_meets_is_named():
    def nothing(model):
        model.never = pyo.Constraint(expr=model.a.T <= -1)

    result = invopt.solve(PAIR, change=nothing)
    assert result.status == "infeasible"
    assert "never" in result.message


def test_the_models_own_constraints_must_stay():
    with pytest.raises(UsageError, match=r"a\.stock_balance was removed"):
        invopt.solve(PAIR, change=lambda model: model.a.stock_balance.deactivate())


def test_each_stocks_cases_are_listed():
    ramp = SHOP | {"demand": {"type": "ramp", "initial": 50, "slope": 100, "until": 0.5}}
    names = invopt.cases({"stocks": {"a": ramp, "b": SHOP}})
    assert [name.partition(":")[0] for name in names] == ["a", "a", "b"]

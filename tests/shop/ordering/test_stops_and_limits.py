"""The time limit, Ctrl-C in a proof, and numbers at the edge of what can be computed."""

import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from ordering_support import daily, plans_of, random_group

import invopt
from invopt.base.options import Options
from invopt.numerics.solver import highs_run

MILK = {"demand": {"values": [90, 120, 80, 70]}, "costs": {"order": 500, "holding": 2}}


@pytest.mark.parametrize("error", [0, 0.3])
def test_a_search_that_is_cut_short_says_so_and_keeps_the_terms(error):
    group = [own | {"demand": own["demand"] | {"error": error}} for own in random_group(0, items=2, periods=6)]
    plans = plans_of(*group, options=Options(time_limit=0))
    assert [plan.assurance for plan in plans] == ["best found within the time limit"] * 2
    assert sum("cut short by the time limit of 0 s" in warning for plan in plans for warning in plan.warnings) == 1
    orders = [order for plan in plans for order in plan.orders]
    values = [sum(other.value for other in orders if other.period == order.period) for order in orders]
    assert min(values) >= group[0]["supplier"]["min_value"] * (1 - 1e-9)


def test_a_child_process_gives_the_same_proof(monkeypatch):
    in_a_thread = invopt.order(MILK, prove=True)
    monkeypatch.setattr(highs_run, "_SMALL", 0)
    assert invopt.order(MILK, prove=True) == in_a_thread


def test_ctrl_c_kills_the_child_process(monkeypatch):
    children = []

    def started(*arguments, start=subprocess.Popen, **settings):
        children.append(start(*arguments, **settings))
        return children[-1]

    def ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", started)
    monkeypatch.setattr(highs_run, "_SMALL", 0)
    monkeypatch.setattr(highs_run, "wait", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        invopt.order(MILK, prove=True)
    assert children[-1].returncode not in (None, 0)


def test_a_huge_poisson_mean_is_refused():
    (plan,) = plans_of(daily([1e19], demand={"error": "poisson"}))
    assert plan.message.startswith("demand.error: a Poisson demand may be at most")


def test_numpy_numbers_are_options_too():
    (plan,) = invopt.order(MILK, prove=True, time_limit=np.int64(7), gap=np.float32(0.25))
    assert plan.assurance == "proved within 25%"


def capped_by(rule):
    def change(model):
        (milk,) = model.item.values()
        model.cap = pyo.Constraint(expr=rule(milk.quantity))

    return invopt.order(MILK, change=change)[0]


def test_a_constraint_of_tiny_factors_is_honoured():
    assert capped_by(lambda quantity: 1e-10 * quantity[0] <= 1e-8).orders[0].quantity <= 100


def test_a_constraint_whose_factor_highs_drops_is_honoured_or_refused():
    plan = capped_by(lambda quantity: 1e-10 * quantity[0] + quantity[3] <= 1e-8)
    assert "differ too much in size" in plan.message or plan.orders[0].quantity <= 100

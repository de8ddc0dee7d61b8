"""Statuses and warnings where nothing sells, a run cannot start, or a decision is idle or on a natural bound."""

import tomllib
from pathlib import Path

import pytest
from engine_support import EOQ, solve, solved

from invopt.answers.status import Status
from invopt.cycles.model.layouts import cycle_of
from invopt.instance.instance import Instance
from invopt.numerics.solver.ipopt import ScaledNlp

MODELS = Path(__file__).parents[2] / "data" / "models"


def model(name, **parameters):
    data = tomllib.loads((MODELS / f"{name}.toml").read_text())
    return data | {"parameters": data.get("parameters", {}) | parameters}


NEVER_PAYS = model("unprofitable-price")
GROWING_DEMAND = {"type": "formula", "expression": "(1000 - 40*p)*(1 + 0.01*t)"}


@pytest.mark.parametrize(
    "data",
    [
        NEVER_PAYS,
        NEVER_PAYS | {"shortages": {"type": "exponential", "delta": 1, "position": "start"}},
        NEVER_PAYS | {"demand": GROWING_DEMAND, "shortages": None},
        model("tutorial-a-1000"),
        model("tutorial-a-1000", a=930, b=37),
    ],
)
def test_a_product_that_never_pays_is_not_ordered_and_needs_few_ipopt_runs(data, monkeypatch):
    runs = []
    run = ScaledNlp.run
    monkeypatch.setattr(ScaledNlp, "run", lambda *given, **named: runs.append(1) or run(*given, **named))
    result = solve(data)
    assert result.status is Status.NO_OPTIMUM
    assert "never to order" in result.message
    assert len(runs) < 25


def test_selling_nothing_is_an_optimum_where_long_cycles_cost_more():
    result = solved(NEVER_PAYS | {"shortages": None, "terms": {"rent": "10*T^2"}})
    assert result.decisions["p"] == pytest.approx(25)
    assert result.cycle_length == pytest.approx(5)
    assert result.profit == pytest.approx(-100)


@pytest.mark.parametrize(
    ("data", "time"),
    [
        (model("rate-starts-at-zero"), "until t = 0.00097656"),
        (model("rate-starts-at-zero") | {"shortages": None, "production": {"rate": "100 + 50*t"}}, "until t = 2,"),
        (model("rate-starts-at-zero") | {"production": {"rate": "150*exp(-t)"}}, "from t = 0 on"),
        (model("stall-weibull-mixture-rate", b2=1.5), "until t = 0.00"),
    ],
)
def test_a_run_that_starts_below_demand_is_infeasible_with_the_time(data, time):
    result = solve(data)
    assert result.status is Status.INFEASIBLE
    assert f"production.rate: is below demand {time}" in result.message


def test_a_rate_may_start_below_demand_if_the_cycle_opens_with_a_shortage():
    data = model("rate-starts-at-zero") | {"shortages": {"type": "full", "position": "start"}}
    assert solved(data).times["ts"] > 0.001


def test_a_rate_that_ends_in_rounding_has_few_cuts_and_its_cost():
    data = model("stall-weibull-mixture-rate")
    (layout,) = cycle_of(Instance.from_dict(data)).layouts
    (mesh,) = layout.meshes
    assert len(mesh.cuts) < 30
    assert solved(data).cost == pytest.approx(1299.12192, rel=1e-8)


def test_a_cycle_that_ends_where_demand_starts_orders_exactly_nothing():
    result = solved(model("simulation-differs-1e290"))
    assert result.cost == pytest.approx(72 / 0.15)
    assert result.order_quantity == 0
    assert result.warnings == []


def test_an_idle_decision_is_named_and_makes_no_further_optima():
    result = solved(model("idle-decision"))
    assert result.warnings == ["decisions.p2: has no effect at T = 0.2; any value from 10 to 30 is as good"]
    assert len(result.global_check.local_minima) == 1


def test_a_decision_that_only_a_constraint_needs_is_not_idle():
    result = solved(EOQ | {"decisions": {"room": {"min": 10, "max": 900}}, "constraints": {"fits": "Q <= room"}})
    assert not any("no effect" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("decision", "warns"),
    [
        ({"min": 1, "max": 9, "integer": True}, False),
        ({"min": 0, "max": 9, "integer": True}, False),
        ({"min": 0, "max": 9}, False),
        ({"min": 2, "max": 9, "integer": True}, True),
        ({"min": 1, "max": 9}, True),
    ],
)
def test_no_wider_range_is_suggested_for_a_count_at_one_or_an_amount_at_zero(decision, warns):
    result = solved(EOQ | {"decisions": {"n": decision}, "terms": {"handling": "3*n"}})
    assert result.decisions["n"] == pytest.approx(decision["min"])
    assert any("a wider range" in warning for warning in result.warnings) == warns

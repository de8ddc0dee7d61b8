"""Steps, corners and roundings in terms and constraints, against the reference and against brute force."""

import json
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest

import invopt
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.studies.landscapes import landscapes_of

DATA = Path(__file__).parents[2] / "data"
ROWS = {row["instance"]["name"]: row for row in json.loads((DATA / "reference" / "switches.json").read_text())}
# Without decay, Q = 1000*T and held = Q*T/2. With no terms the best order is 316.2.
PLAIN = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 100, "holding": 2}}


def step(x):
    return np.heaviside(x, 1.0)


def brute_force(term, allowed=None):
    """The least cost of PLAIN over a grid that has each whole order, and the orders a hair beside it."""
    grid = np.arange(20, 400_001) / 100
    whole = np.arange(1.0, 4001.0)
    orders = np.concatenate([grid, whole - 1e-8, whole + 1e-8])
    costs = (100 + term(orders)) * 1000 / orders + orders
    return costs[allowed(orders)].min() if allowed else costs.min()


@pytest.mark.parametrize("name", ["rebate", "surcharge", "deadline", "trucks", "carbon", "overtime", "service"])
def test_the_reference_rows_are_matched_and_proved(name):
    expected = ROWS[name]["expected"]
    result = invopt.solve(ROWS[name]["instance"], prove=True)
    assert result.cost == pytest.approx(expected["cost"], rel=1e-8)
    assert result.order_quantity == pytest.approx(expected["order_quantity"], rel=1e-6)
    assert result.global_check.proved
    assert result.global_check.lower_bound <= expected["cost"]
    assert not result.decisions
    assert not result.warnings


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("rebate-step", np.sqrt(2 * 1300 * 8 * 0.225)),
        ("stepT", (200 + 30 * 10_000 * np.expm1(0.03) - 20 * 1000 * 0.3) / 0.3),
        ("constraint-named-load", (550 + 20 * 600) / (10 * np.log(1.02)) - 15 * 3000),
    ],
)
def test_the_model_files_have_their_closed_forms(name, cost):
    assert invopt.solve(DATA / "models" / f"{name}.toml").cost == pytest.approx(cost, rel=1e-7)


def test_a_service_rule_may_name_a_time():
    result = invopt.solve(DATA / "models" / "t1term.toml")
    assert result.times["t1"] == pytest.approx(0.9 * result.cycle_length)


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("30*floor(Q/90)", lambda q: 30 * np.floor(q / 90)),
        ("-9*floor(Q/70)", lambda q: -9 * np.floor(q / 70)),
        ("-25*ceil(Q/150)", lambda q: -25 * np.ceil(q / 150)),
        ("0.1*abs(1000*T - 450)", lambda q: 0.1 * abs(q - 450)),
        ("40*ceil(Q/130) + 7*ceil(Q/48)", lambda q: 40 * np.ceil(q / 130) + 7 * np.ceil(q / 48)),
        ("60*ceil(ceil(Q/25)/6)", lambda q: 60 * np.ceil(np.ceil(q / 25) / 6)),
        ("80*step(ceil(Q/50) - 6)", lambda q: 80 * step(np.ceil(q / 50) - 6)),
        (
            "90*floor(Q/200) + min(90, 0.8*(Q - 200*floor(Q/200)))",
            lambda q: 90 * np.floor(q / 200) + np.minimum(90, 0.8 * (q % 200)),
        ),
        (
            "max(40, 0.2*Q) - 70*step(Q - 520) + 45*step(T - 0.6) + 12*ceil(Q/110)",
            lambda q: np.maximum(40, 0.2 * q) - 70 * step(q - 520) + 45 * step(q - 600) + 12 * np.ceil(q / 110),
        ),
        ("-180*step(Q - 700)*step(700 - Q)", lambda q: -180 * (q == 700)),
        ("step(Q - 300)*9*sqrt(Q - 299)", lambda q: step(q - 300) * 9 * np.sqrt(np.maximum(q - 299, 0))),
    ],
)
def test_terms_match_brute_force(text, term):
    result = invopt.solve(PLAIN | {"terms": {"x": text}}, prove=True)
    best = brute_force(term)
    assert result.cost == pytest.approx(best, rel=3e-7)
    assert result.global_check.proved
    assert result.global_check.lower_bound <= best


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("Q == 420", lambda q: q == 420),
        ("ceil(Q/60) == 3", lambda q: np.ceil(q / 60) == 3),
        ("floor(Q/60) <= 3", lambda q: q < 240),
        ("abs(Q - 330) >= 100", lambda q: abs(q - 330) >= 100),
        ("step(Q - 500) + step(100 - Q) >= 1", lambda q: (q >= 500) | (q <= 100)),
    ],
)
def test_constraints_match_brute_force(text, allowed):
    result = invopt.solve(PLAIN | {"constraints": {"rule": text}})
    assert result.cost == pytest.approx(brute_force(np.zeros_like, allowed), rel=3e-7)


@pytest.mark.parametrize("text", ["50*step(Q - 250)", "50*floor(Q/250)"])
def test_a_policy_on_the_open_side_is_just_inside_and_says_so(text):
    instance = PLAIN | {"terms": {"x": text}}
    result = invopt.solve(instance)
    assert 250 * (1 - 2e-7) < result.order_quantity < 250
    assert "open side" in result.warnings[0]
    inside = invopt.evaluate(instance, at=result.times)
    assert inside.cost == pytest.approx(result.cost, rel=1e-12)
    assert inside.case == result.case
    assert invopt.evaluate(instance, at={"Q": 250}).cost == pytest.approx(850)


@pytest.mark.parametrize(
    ("change", "quantity"),
    [
        ({"terms": {"x": "50*step(Q - 300)"}, "quantity": {"multiple": 100}}, 200),
        ({"terms": {"x": "50*floor(Q/300)"}, "quantity": {"multiple": 100}}, 200),
        ({"terms": {"x": "5*step(Q - 400)"}, "quantity": {"min": 400}}, 400),
        ({"terms": {"x": "5*step(Q - 400)"}, "cycle": {"length": 0.4}}, 400),
    ],
)
def test_a_rule_that_allows_only_the_jump_itself_pays_for_it(change, quantity):
    result = invopt.solve(PLAIN | change)
    assert result.order_quantity == pytest.approx(quantity, rel=1e-12)
    assert not result.warnings


def test_a_step_in_an_integer_decision_stays_off_below_it():
    terms = {"x": "50*step(n - 3) - 10*n"}
    result = invopt.solve(PLAIN | {"decisions": {"n": {"min": 0, "max": 5, "integer": True}}, "terms": terms})
    assert result.decisions == {"n": 2}
    assert not result.warnings


def test_a_fixed_charge_for_any_shortage_is_avoided():
    costs = {"order": 100, "holding": 2, "shortage": 10}
    result = invopt.solve(PLAIN | {"costs": costs, "shortages": {}, "terms": {"x": "40*(1 - step(-backlogged))"}})
    assert result.cost == pytest.approx(np.sqrt(400_000))


def test_thresholds_on_one_sum_share_their_cases():
    tiers = " + ".join(f"step({k}*Q - {100 * k * k})" for k in range(1, 11))
    layouts = cycle_of(invopt.Instance.from_dict(PLAIN | {"terms": {"x": tiers}})).layouts
    assert [layout.label for layout in layouts[:2]] == ["Q < 100", "Q >= 100, Q < 200"]
    assert len(layouts) == 11


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" + ".join(f"abs(Q - {k}*T)" for k in range(1, 13)), "more than 64 ways"),
        (" + ".join(f"ceil(Q/{k})" for k in range(1, 6)), "more than 4 different uses of ceil and floor"),
        ("step(Q - 1/0)", "not a finite number"),
    ],
)
def test_switches_that_make_no_model_are_refused(text, message):
    result = invopt.solve(PLAIN | {"terms": {"x": text}})
    assert result.status == "invalid"
    assert message in result.message


def test_names_that_pyomo_uses_are_accepted():
    instance = PLAIN | {
        "decisions": {"load": {"min": 0, "max": 900}, "name": {"min": 1, "max": 2}},
        "terms": {"write": "0.1*load + name + ceil(Q/500)"},
        "constraints": {"index": "Q <= load", "ledger": "load <= 200", "clone": "T <= 1"},
    }
    result = invopt.solve(instance)
    assert result.decisions == pytest.approx({"load": 200, "name": 1})
    assert {"index", "ledger"} <= set(result.global_check.active_constraints)
    model = invopt.pyomo_model(instance)
    assert invopt.solve_model(model).cost == pytest.approx(result.cost)
    assert pyo.value(model.load_) == pytest.approx(200)
    assert pyo.value(model.rounded_1) == 1


def test_the_rented_store_is_empty_at_once_where_none_is_rented():
    storage = {"owned_capacity": 250, "rented_holding": 2}
    result = invopt.solve(PLAIN | {"storage": storage, "terms": {"lease": "40*(1 - step(-tr))"}})
    assert result.cost == pytest.approx(650)


def test_a_constraint_that_no_side_of_its_switch_meets_is_named():
    result = invopt.solve(PLAIN | {"constraints": {"twice": "step(Q - 5) >= 2"}})
    assert result.status == "infeasible"
    assert "twice" in result.message


def test_the_plotted_cost_has_the_jumps():
    instance = invopt.Instance.from_dict(PLAIN | {"terms": {"x": "30*step(T - 0.3) + 20*ceil(Q/70)"}})
    (grid,) = landscapes_of(instance, invopt.solve(instance))
    axes, costs, *_ = grid
    lengths = axes["T"]
    assert lengths.min() < 0.2 < 0.4 < lengths.max()
    expected = (100 + 30 * step(lengths - 0.3) + 20 * np.ceil(lengths / 0.07 - 1e-12)) / lengths + 1000 * lengths
    assert costs == pytest.approx(expected)

"""Narrow and far features, which the first samples pass over."""

import json
from pathlib import Path

import casadi as ca
import numpy as np
import pyomo.core as pyo
import pytest
from scipy.optimize import minimize_scalar

import invopt
from invopt.base.errors import UsageError
from invopt.cycles.objective import figure_of
from invopt.cycles.search import stages
from invopt.cycles.search.sweep import lines, sweep
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.solver.enclosing import EnclosedFunction

DATA = Path(__file__).parents[2] / "data"
ROWS = json.loads((DATA / "reference" / "far.json").read_text())
EOQ = {"demand": {"type": "constant", "rate": 900}, "costs": {"order": 20, "holding": 0.4}}
PRICED = {
    "decisions": {"p": {"min": 20, "max": 50}},
    "demand": {"type": "constant", "rate": "2000 - 40*p"},
    "sales": {"price": "p"},
    "costs": {"order": 250, "purchase": 20, "holding": 2},
}


def least_on_grid(cost, low, high):
    grid = np.geomspace(low, high, 200_001)
    with np.errstate(all="ignore"):
        best = cost(grid).argmin()
        return minimize_scalar(cost, bounds=grid[[best - 1, best + 1]], options={"xatol": 1e-10}).fun


def eoq_cost(quantity):
    return 20 * 900 / quantity + 0.2 * quantity


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_reference_rows(row):
    result = invopt.solve(row["instance"])
    expected = row["expected"]
    assert figure_of(result) == pytest.approx(expected.get("profit", expected.get("cost")), rel=1e-6)
    assert result.assurance == "best found"


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("rebate-window", -165.22636),
        ("rebate-logistic", 125.92495),
        ("price-window", 12308.590),
        ("price-threshold", 7972.018),
    ],
)
def test_windows_and_thresholds(name, best):
    path = DATA / "models" / f"{name}.toml"
    assert figure_of(invopt.solve(path)) == pytest.approx(best, rel=1e-6)
    if name.startswith("rebate"):
        proved = invopt.solve(path, prove=True)
        assert proved.global_check.proved
        assert figure_of(proved) == pytest.approx(best, rel=1e-6)


def test_a_proof_polishes_a_policy_of_a_logistic_formula(monkeypatch):
    monkeypatch.setattr(stages, "sweep", lambda *_: None)
    result = invopt.solve(DATA / "models" / "rebate-logistic.toml", prove=True)
    assert result.cost == pytest.approx(125.92495, rel=1e-6)


@pytest.mark.parametrize("seed", range(9))
def test_random_rebates_against_a_dense_grid(seed):
    random = np.random.default_rng(seed)
    place = 300 * 10 ** random.uniform(-1, 3)
    width = place * 10 ** random.uniform(-4, -1)
    depth = 1.2 * (eoq_cost(place) - 120) + 1
    shape = ("exp(-((Q - a)/b)^2)", "1/(1 + exp((a - Q)/b))", "1/(1 + ((Q - a)/b)^2)")[seed % 3]
    bump = (lambda u: np.exp(-(u**2)), lambda u: 1 / (1 + np.exp(-u)), lambda u: 1 / (1 + u**2))[seed % 3]
    parameters = {"a": place, "b": width, "c": depth}
    result = invopt.solve({**EOQ, "parameters": parameters, "terms": {"rebate": f"-c*T*{shape}"}})
    best = least_on_grid(lambda q: eoq_cost(q) - depth * bump((q - place) / width), 10, 1e6)
    assert result.cost == pytest.approx(best, rel=1e-6)


def test_a_bump_made_of_a_power_and_an_exponential():
    result = invopt.solve({**EOQ, "terms": {"rebate": "-2000*T*(Q/7000)^100*exp(100 - Q/70)"}})
    best = least_on_grid(lambda q: eoq_cost(q) - 2000 * (q / 7000) ** 100 * np.exp(100 - q / 70), 10, 1e5)
    assert result.cost == pytest.approx(best, rel=1e-6)


def test_a_constraint_that_opens_in_a_far_narrow_window():
    result = invopt.solve({**EOQ, "constraints": {"slot": "Q <= 10 + 2000*exp(-((Q - 900)/2)^2)"}})
    assert 895 < result.order_quantity < 900


def test_a_rebate_on_whole_packs():
    result = invopt.solve({**EOQ, "quantity": {"multiple": 70}, "terms": {"r": "-900*T*exp(-((Q - 3010)/50)^2)"}})
    assert result.cost == pytest.approx(eoq_cost(3010) - 900, rel=1e-9)


def test_a_rate_with_a_window_in_the_cycle_length():
    result = invopt.solve({**EOQ, "costs": {"order": 20, "holding": "0.4 - 0.39*exp(-((T - 3)/0.01)^2)"}})
    best = least_on_grid(lambda t: 20 / t + 450 * t * (0.4 - 0.39 * np.exp(-(((t - 3) / 0.01) ** 2))), 0.1, 10)
    assert result.cost == pytest.approx(best, rel=1e-6)


def test_a_rebate_that_is_narrow_in_two_variables():
    result = invopt.solve({**PRICED, "terms": {"r": "-5000*T*exp(-((Q - 1500)/20)^2 - ((p - 28)/0.1)^2)"}})
    at_centre = 8 * 880 - 250 * 880 / 1500 - 1500 + 5000
    assert at_centre <= result.profit < 1.001 * at_centre


def test_a_far_step_in_a_change_to_the_model():
    def change(model):
        model.cost.expr += 900 * (1 - pyo.tanh((model.Q - 5000) / 20))

    best = least_on_grid(lambda q: eoq_cost(q) + 900 * (1 - np.tanh((q - 5000) / 20)), 10, 1e5)
    assert invopt.solve(EOQ, change=change).cost == pytest.approx(best, rel=1e-8)
    model = invopt.pyomo_model(EOQ)
    change(model)
    assert invopt.solve_model(model).cost == pytest.approx(best, rel=1e-8)


def test_plain_formulas_are_not_swept(monkeypatch):
    monkeypatch.setattr(sweep, "LineSweep", None)
    assert invopt.solve({**PRICED, "terms": {"freight": "0.1*Q + 2*sqrt(Q)", "tax": "0.01*p*held"}}).solved
    assert invopt.solve(EOQ, change=lambda model: model.add_component("c", pyo.Constraint(expr=model.Q <= 99))).solved


def test_the_result_names_what_was_left_open(monkeypatch):
    monkeypatch.setattr(lines, "_MOST_ROUNDS", 0)
    result = invopt.solve({**EOQ, "terms": {"rebate": "-9000*exp(-(T - 5)^2*1e6)"}})
    assert result.assurance.startswith("best found without ruling out T from ")
    low, high = map(float, result.assurance.split()[-3::2])
    assert low < 5 < high


def test_a_fault_in_one_search_keeps_the_other_results(monkeypatch):
    def faulty(subproblems, _):
        if any(subproblem.problem.instance.name == "bad" for subproblem in subproblems):
            raise UsageError("no good")

    monkeypatch.setattr(stages, "sweep", faulty)
    results = invopt.solve_all([{**EOQ, "name": "good"}, {**EOQ, "name": "bad"}])
    assert [result.status for result in results] == ["solved", "failed"]


def test_enclosures_of_casadi_functions_hold_their_values():
    x = ca.SX.sym("x")
    smooth = [ca.tan(x), ca.tanh(9 * x), ca.sinh(x), ca.cosh(x), ca.atan(x), ca.acos(x / 4), 2**x, x**3 / (1 + x**2)]
    rough = [ca.if_else(ca.logic_and(x > 0, x <= 1), 5 - x, x**2), ca.fmax(x, 1), ca.ceil(x), ca.erf(x)]
    function = ca.Function("f", [x], [ca.vertcat(*smooth, *rough)])
    random = np.random.default_rng(0)
    low, inside, high = np.sort(random.uniform(-3, 3, 300) + random.uniform(-0.3, 0.3, (3, 300)), axis=0)
    with np.errstate(all="ignore"):
        boxes = Enclosure.of_boxes(low[:, None], high[:, None])
        (enclosures,) = EnclosedFunction(function, [0])([boxes], boxes[0] * 0.0)
    for enclosure, values in zip(enclosures, np.array(function(inside[None])), strict=True):
        assert (np.ravel(enclosure.low) <= values).all()
        assert (values <= np.ravel(enclosure.high)).all()
    assert np.isfinite(enclosures[len(smooth)].low).all()

"""The cycle's times in formulas, kinks that move, and limits that are decided."""

import json
import math

import pyomo.core as pyo
import pytest
from engine_support import ACCURACY, REFERENCE, solved
from scipy.optimize import minimize, minimize_scalar

import invopt
from invopt.cycles.model.cases import cases_of
from invopt.cycles.model.layouts import cycle_of

ROWS = {row["instance"]["name"]: row for row in json.loads((REFERENCE / "switches.json").read_text())}
MODELS = REFERENCE.parent / "models"
LEVEL = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 200, "holding": 2}}
SHARE = {"x": {"min": 0, "max": 1}}


def demand(expression, **sections):
    return {**LEVEL, "demand": {"type": "formula", "expression": expression}, **sections}


def least(cost, *start):
    return minimize(lambda x: cost(*x), start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11}).fun


@pytest.mark.parametrize(
    "name",
    [
        "markdown",
        "markdown-shortage",
        "power-pattern",
        "power-pattern-shortage",
        "two-rates",
        "run-demand",
        "onset",
        "customer-credit",
        "supplier-credit",
    ],
)
def test_reference_row(name):
    result = solved(ROWS[name]["instance"])
    expected = ROWS[name]["expected"]
    aim = "profit" if "profit" in expected else "cost"
    assert getattr(result, aim) == pytest.approx(expected[aim], rel=ACCURACY)
    assert result.decisions == pytest.approx(expected["decisions"], rel=1e-3)
    assert not result.warnings


def test_a_power_pattern_holds_a_third_of_the_order_on_average():
    result = invopt.solve(MODELS / "powerpattern.toml")
    assert result.cost == pytest.approx(10_000 + 2 * math.sqrt(200 * 2 * 1000 / 3), rel=ACCURACY)


def test_rates_switch_at_shares_of_the_run():
    result = invopt.solve(MODELS / "switch-with-run.toml")
    times = result.times
    made = (5000 * 0.8 + 5500 * 0.1 + 6000 * 0.1) * times["t1"] + 6000 * (times["T"] - times["t3"])
    assert result.case == "f1*t1 <= f2*t1 <= t1 <= t2 <= t3 <= T"
    assert result.order_quantity == pytest.approx(made, rel=ACCURACY)


def test_no_interest_is_earned_once_customers_pay_later_than_the_shop():
    result = invopt.solve(MODELS / "creditdec.toml")
    rate = 1000 * math.e**2
    assert result.profit == pytest.approx(5 * rate - math.sqrt(2 * 200 * 2 * rate), rel=ACCURACY)


def test_demand_that_ends_with_the_cycle():
    assert solved(demand("2000*(1 - t/T)")).cost == pytest.approx(2 * math.sqrt(200 * 2 * 1000 / 3), rel=ACCURACY)


@pytest.mark.parametrize(
    ("step", "names"),
    [
        ("T", ["0 <= T"]),
        ("x*T", ["x*T <= T"]),
        ("x", ["T <= x", "x <= T"]),
        ("T - 0.2", ["T-0.2 <= 0 <= T", "T-0.2 <= T"]),
        ("(1 + x)*T", ["T <= (1+x)*T"]),
    ],
)
def test_a_kink_has_a_case_for_each_place_that_it_can_take(step, names):
    instance = invopt.Instance.from_dict(demand(f"1000 + x*step(t - ({step}))", decisions=SHARE))
    (layout,) = cycle_of(instance).layouts
    assert sorted(case.name for case in cases_of(layout)) == sorted(names)


def test_a_decided_end_of_a_ramp():
    ramp = {"type": "ramp", "initial": 300, "slope": 3000, "until": "x"}
    result = solved(
        {**LEVEL, "demand": ramp, "decisions": SHARE, "sales": {"price": 4}, "terms": {"ads": "9000*x^2*T"}}
    )

    def loss(length, until):
        top = 300 + 3000 * until
        sold = top * length - 1500 * until**2
        held = top * length**2 / 2 - 500 * until**3
        return (200 + 2 * held - 4 * sold) / length + 9000 * until**2

    assert result.profit == pytest.approx(-least(loss, 0.8, 0.3), rel=ACCURACY)


def test_a_decided_location_and_start_of_decay():
    # With a shape of 1 decay is constant from the later of the two, which is the cheaper to put off.
    decay = {"type": "weibull", "scale": 0.7, "shape": 1, "location": "x", "starts": "y"}
    terms = {"packaging": "(9000*x^2 + 1000*y^2)*T"}
    result = solved({**LEVEL, "decay": decay, "decisions": {**SHARE, "y": SHARE["x"]}, "terms": terms})

    def cost(length, onset):
        stock = 1000 * math.expm1(0.7 * (length - onset)) / 0.7
        held = stock * onset + 500 * onset**2 + (stock - 1000 * (length - onset)) / 0.7
        return (200 + 2 * held) / length + 1000 * onset**2

    assert result.cost == pytest.approx(least(cost, 0.4, 0.1), rel=ACCURACY)


def test_a_decided_shelf_life():
    result = solved({**LEVEL, "decay": {"shelf_life": "x"}, "decisions": SHARE, "terms": {"packaging": "3000*x^2*T"}})
    best = minimize_scalar(lambda length: 200 / length + 1000 * length + 3000 * length**2, bracket=(0.1, 0.3))
    assert result.cost == pytest.approx(best.fun, rel=ACCURACY)
    assert result.decisions["x"] == pytest.approx(result.cycle_length)


def test_a_length_in_whole_periods():
    result = solved(
        {**LEVEL, "cycle": {"length": "0.07*n"}, "decisions": {"n": {"min": 1, "max": 20, "integer": True}}}
    )
    assert result.cost == pytest.approx(min(200 / (0.07 * n) + 70 * n for n in range(1, 21)), rel=ACCURACY)


def test_tr_is_the_delivery_where_nothing_is_rented():
    result = solved(demand("1000 - 200*step(t - tr)", storage={"owned_capacity": 5000, "rented_holding": 3}))
    assert result.cost == pytest.approx(math.sqrt(2 * 200 * 2 * 800), rel=ACCURACY)


def changed_price(change, response):
    return demand(
        f"1000 + {response}*step(t - x*t1)*(1 - step(t - t1))",
        decisions=SHARE,
        sales={"price": f"9 + {change}*step(t - x*t1)"},
        shortages={"type": "full"},
        costs={"order": 200, "holding": 2, "shortage": 1},
    )


def test_a_cut_comes_just_after_the_delivery_so_that_the_backlog_pays_in_full():
    result = solved(changed_price(-1, 200))
    assert 0 < result.decisions["x"] < 1e-6
    assert "open side (0 < x*t1)" in result.warnings[0]


def test_a_rise_comes_at_the_delivery_so_that_the_backlog_pays_it():
    result = solved(changed_price(1, 0))
    assert result.profit == pytest.approx(10_000 - math.sqrt(2 * 200 * 1000 * 2 / 3), rel=ACCURACY)


def test_the_model_of_a_case_states_where_the_kink_lies():
    instance = invopt.Instance.from_dict(ROWS["onset"]["instance"])
    model = invopt.pyomo_model(instance, case="T <= fresh")
    assert model.T_le_kink_1.ctype is pyo.Constraint
    result = invopt.solve(instance, case="T <= fresh")
    assert result.decisions["fresh"] == pytest.approx(result.cycle_length)


def test_a_proof_says_that_it_cannot_bound_a_moving_kink():
    result = solved(ROWS["onset"]["instance"], prove=True)
    assert "not proved" in " ".join([result.assurance, *result.warnings])

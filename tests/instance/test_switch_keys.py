"""What a file may say about switches, the cycle's times, stock power and screening."""

import math
import re

import pytest
from samples import EOQ, ROOT

import invopt
from invopt.base.errors import InstanceError
from invopt.instance.doubts import doubts_about
from invopt.instance.grammar import parse_comparison, parse_formula
from invopt.instance.instance import Instance, changed
from invopt.shop.problem.item import item_of

MODELS = ROOT / "tests" / "data" / "models"
SCREENING = {"screening.defective": 0.1, "screening.rate": 5000}
CHOICE = {"decisions.x.min": 0, "decisions.x.max": 1}


def instance_with(values):
    return Instance.from_dict(changed(EOQ, values))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("step(Q - 80)", 1),
        ("step(Q - 80.000001)", 0),
        ("min(Q, 90, 70) + max(-Q, -3)", 67),
        ("abs(3 - Q)", 77),
        ("ceil(Q/30) + 10*floor(-Q/30)", -27),
        ("ceil(2.1/0.3) + 10*floor(0.3/0.1)", 37),
        ("min(min, step)", 2),
    ],
)
def test_the_value_of_a_switch(text, value):
    assert parse_formula(text).number({"Q": 80, "min": 2, "step": 3}) == value


@pytest.mark.parametrize("text", ["step(x)", "min(1, x)", "max(1, x)", "max(x, 1)", "ceil(x)", "floor(x)"])
def test_a_switch_of_no_number_is_no_number(text):
    assert math.isnan(parse_formula(text).number({"x": math.nan}))


def test_an_equation_is_told_from_an_inequality():
    assert [parse_comparison(f"Q {sign} 2").equal for sign in ("==", "<=", ">=")] == [True, False, False]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"terms.a": "t1"}, "terms.a: this cycle has no time 't1', which needs production, or shortages at the end"),
        ({"terms.a": "tr"}, "which needs storage; it has T"),
        ({"costs.order": "8*T"}, "costs.order: cannot name the cycle's time 'T'; write the cost under [terms]"),
        ({"cycle.max_length": "T"}, "cycle.max_length: may use parameters only"),
        ({"demand.rate": "10*Q"}, "demand.rate: 'Q' is a total of the cycle"),
        ({"demand.rate": "10*I^0.3"}, "demand.stock_power = b"),
        (
            {"costs.holding": "min(t, 2)"},
            "costs.holding: has min(...), which only a term or a constraint may have; for",
        ),
        ({"costs.holding": "t*step(T - 1)"}, "has a step without t"),
        ({"costs.holding": "step(T - t)"}, "write 1 - step(t - x)"),
        (CHOICE | {"costs.order": "ceil(x)"}, '"x == ceil(...)"'),
        ({"terms.a": "max(Q)"}, "a second value"),
        ({"terms.a": "step(t - 1)"}, "terms.a: cannot depend on t"),
        ({"constraints.a": "Q = 3"}, "it needs <=, >= or =="),
        ({"demand.stock_power": 1}, "demand.stock_power: must be less than 1"),
        ({"demand.stock_power": 0.2, "demand.stock_effect": 0.1}, "stock_power with demand.stock_effect"),
        ({"demand.stock_power": 0.2, "production.rate": 5000}, "stock_power with production"),
        (SCREENING | {"shortages.type": "full"}, "screening with shortages"),
        (SCREENING | {"production.rate": 5000}, "screening with production"),
        (SCREENING | {"screening.defective": 1}, "screening.defective: must be less than 1"),
        ({"screening.defective": 0.1}, "screening.rate: missing"),
    ],
)
def test_a_refusal_has_its_place_and_advice(values, message):
    with pytest.raises(InstanceError, match=re.escape(message)):
        instance_with(values)


def test_a_switch_of_parameters_is_a_number_anywhere():
    assert instance_with({"parameters.n": 2.5, "costs.order": "4*ceil(n)"}).spec.costs.order == 12


def test_a_parameter_hides_the_cycle_length_with_a_warning():
    system = invopt.load(MODELS / "parameter-named-T.toml").spec
    assert system.named_times == ()
    (warning,) = doubts_about(system)
    assert warning.startswith("parameters.T: hides the cycle's length T")
    assert invopt.load(MODELS / "powerpattern.toml").spec.named_times == ("T",)


@pytest.mark.parametrize("name", ["rejected", "tq"])
def test_without_screening_its_names_are_free_for_a_decision(name):
    values = {f"decisions.{name}.min": 1, f"decisions.{name}.max": 2, "costs.order": f"8*{name}"}
    assert instance_with(values).spec.named_times == ()
    with pytest.raises(InstanceError, match="already has a meaning"):
        instance_with(values | SCREENING)


def test_a_shortage_cost_in_t_without_shortages_gets_a_warning():
    assert "costs.shortage: not used" in doubts_about(instance_with({"costs.shortage": "2*t"}).spec)[0]


@pytest.mark.parametrize(
    "values",
    [
        SCREENING,
        {"demand.stock_power": 0.2},
        {"demand.stock_effect": "0.1*t"},
        {"costs.lost_sale": "2 + t"},
        {"costs.shortage": "2 + t"},
        {"costs.holding": "t/T"},
        {"demand.rate": "100/T"},
        {"decay.shelf_life": "2*T"},
    ],
    ids=lambda values: next(iter(values)),
)
def test_orders_on_a_calendar_refuse_what_they_cannot_price(values):
    key = next(iter(values)).removesuffix(".defective")
    with pytest.raises(InstanceError, match=f"^{key}: .*calendar"):
        item_of(instance_with(values | {"horizon.length": 7}), None)


def test_a_catalogue_still_carries_columns_that_only_look_like_the_new_keys(write):
    own = ["Screening", "Screening rate", "screening.date", "stock_power", "Demand stock power", "rejected"]
    header = ",".join(["demand.type,demand.rate,costs.order,costs.holding", *own])
    with pytest.warns(UserWarning, match="carried through"):
        (result,) = invopt.solve_all(write("items.csv", f"{header}\nconstant,1300,8,0.225,1,2,3,0.4,0.5,6\n"))
    assert list(result.extra) == own
    assert result.cost == pytest.approx(68.410526)

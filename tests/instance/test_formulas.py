"""Formulas for demand and decay."""

import math
import re

import pytest
from engine_support import PERISHABLE, solved

from invopt.base.errors import InstanceError
from invopt.instance.grammar import parse_formula
from invopt.instance.instance import Instance
from invopt.numerics.calculus.formula import FUNCTIONS

MATH = {**{name: getattr(math, name) for name in FUNCTIONS}, "pow": math.pow, "number": float}
# Two spellings of one model are integrated and solved apart, so their costs differ by the error of each.
SAME_COST = 1e-8


@pytest.mark.parametrize(
    ("section", "expression", "shape"),
    [
        ("demand", "100", {"type": "constant", "rate": 100}),
        ("demand", "50 + 20*t + 3*t^2", {"type": "polynomial", "coefficients": [50, 20, 3]}),
        ("demand", "80*exp(0.3*t)", {"type": "exponential", "initial": 80, "growth": 0.3}),
        ("decay", "0.2", {"type": "constant", "rate": 0.2}),
        ("decay", "t/5", {"type": "linear", "slope": 0.2}),
        ("decay", "0.1*1.5*sqrt(t)", {"type": "weibull", "scale": 0.1, "shape": 1.5}),
        ("decay", "0.1*0.5*t**-0.5", {"type": "weibull", "scale": 0.1, "shape": 0.5}),
        ("decay", "0.1*0.7*t^(0.7 - 1)", {"type": "weibull", "scale": 0.1, "shape": 0.7}),
    ],
)
def test_a_formula_equals_the_shape_that_it_spells_out(section, expression, shape):
    system = PERISHABLE | {"shortages": {"type": "full"}}
    spelled = solved(system | {section: {"type": "formula", "expression": expression}})
    assert spelled.cost == pytest.approx(solved(system | {section: shape}).cost, rel=SAME_COST)


def test_named_constants():
    system = PERISHABLE | {"demand": {"type": "formula", "expression": "a + b*t"}}
    for a, b in [(50, 20), (90, 5)]:
        plain = solved(PERISHABLE | {"demand": {"type": "polynomial", "coefficients": [a, b]}})
        assert solved(system | {"parameters": {"a": a, "b": b}}).cost == pytest.approx(plain.cost, rel=SAME_COST)


def test_a_seasonal_wave_has_several_minima():
    def cost(length):
        angle = 2 * math.pi * length
        held = 40 * length**2 + 70 * (math.sin(angle) - angle * math.cos(angle)) / (2 * math.pi) ** 2
        return (200 + held) / length

    demand = {"type": "formula", "expression": "80 + 70*sin(2*pi*t)"}
    result = solved({"demand": demand, "costs": {"order": 200, "holding": 1}})
    on_grid = min(cost(step / 10_000) for step in range(1, 60_000))
    assert result.cost == pytest.approx(on_grid, rel=1e-7)  # the grid misses the minimum by its step squared
    assert len(result.global_check.local_minima) > 1


@pytest.mark.parametrize(
    ("text", "value"),
    [("-t^2", -9), ("2^t^2", 512), ("2**-1", 0.5), ("12/t/2", 2), ("1 - t - 1", -3), ("cos(pi)*log(exp(t))", -3)],
)
def test_precedence(text, value):
    assert parse_formula(text).evaluate({"t": 3.0}, MATH) == pytest.approx(value)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("open('x')", "unknown function 'open'"),
        ("t.real", "character 2"),
        ("2t", "write 2*t"),
        ("(1 + t", "ends where it needs"),
        ("rate*t", "'rate' is not in [parameters]"),
        ("1" + "+1" * 1000, "the limit is 2,000 characters"),
        ("(" * 51 + "t" + ")" * 51, "the limit is 50 levels"),
        ("-" * 500 + "t", "the limit is 50 levels"),
    ],
    ids=lambda text: text[:20],
)
def test_refused(expression, cause):
    with pytest.raises(InstanceError, match=rf"demand\.expression: .*{re.escape(cause)}"):
        Instance.from_dict(PERISHABLE | {"demand": {"type": "formula", "expression": expression}})


@pytest.mark.parametrize("expression", ["(" * 50 + "100" + ")" * 50, "100" + "+0" * 998], ids=["levels", "characters"])
def test_a_formula_at_the_limit_solves(expression):
    result = solved(PERISHABLE | {"demand": {"type": "formula", "expression": expression}})
    assert result.cost == pytest.approx(solved(PERISHABLE).cost, rel=SAME_COST)

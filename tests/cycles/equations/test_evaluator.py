"""The evaluator of equations, against integrals whose values are known."""

import math

import numpy as np
import pytest
from sympy import (
    Abs,
    Function,
    Heaviside,
    Integral,
    Max,
    Min,
    Piecewise,
    Rational,
    Sum,
    ceiling,
    exp,
    floor,
    sqrt,
    symbols,
)

from invopt.cycles.equations.checking.evaluator import Evaluator
from invopt.cycles.equations.checking.quadrature import EvaluationError
from invopt.cycles.equations.statements import Definition
from invopt.cycles.equations.stocks.least import Least

t, u, v, j, a, b, c, n, x, y = symbols("t u v j a b c n x y")
VALUES = {a: 0.3, b: 0.2, c: 0.7, n: 4}
rate = Function("rate")
level = Function("level")
# A Weibull rate of shape 0.2, which is infinite where it starts.
WEIBULL = Definition(rate(t), Piecewise((0, t < c), (b * (t - c) ** (b - 1), True)), "")
LEVEL = Definition(level(t), exp(-Integral(rate(v - a), (v, 0, t))), "")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (Integral(Abs(t - a) + Max(t, c) + Heaviside(t - b), (t, 0, 1)), 0.29 + 0.745 + 0.8),
        (Integral(t, (t, 1, 0)), -0.5),
        (Integral(t ** Rational(-3, 4), (t, 0, 1)), 4),
        (Integral(sqrt(c - t), (t, 0, c)), 2 / 3 * 0.7**1.5),
        (Integral(rate(t - a), (t, 0, 2)), 1),
        (Integral(Heaviside(t - a) * sqrt(t - a), (t, 0, 1)), 2 / 3 * 0.7**1.5),
        (Integral(Integral(Min(t, u), (u, 0, 1)), (t, 0, 1)), 1 / 3),
        (Integral(Integral(exp(Integral(v, (v, t, u))) * u, (u, t, 1)) * t, (t, 0, 1)), math.exp(0.5) - 1.5),
        (Integral(1 / (1 + exp(-500 * (t - c))), (t, 0, 2)), 1.3),
        (Integral(1 / (1 + exp(2000.5 * (t - 0.7))), (t, 0, 2)), 0.7),
        (Integral(Heaviside(t**2 - b), (t, 0, 1)), 1 - 0.2**0.5),
        (Integral(Sum(j * Heaviside(t - j * a), (j, 0, n - 1)), (t, 0, 1)), 0.7 + 0.8 + 0.3),
        (Integral(Sum(j, (j, 1, floor(t / a))), (t, 0, 1)), 0.3 + 0.9 + 0.6),
        (Sum(j, (j, 1, n - 4)), 0),
        (Least((j - 2) ** 2 + a, (j, 0, n)), 0.3),
        # In floats, 0.3 - 0.2 is below 0.1, and (0.2 + 0.1)/0.3 is above 1.
        (Heaviside(a - b - 0.1) + ceiling((b + 0.1) / a), 2),
    ],
    ids=str,
)
def test_known_values(expression, expected):
    assert Evaluator([WEIBULL], VALUES).number(expression) == pytest.approx(expected, rel=1e-9)


def test_a_function_of_an_integral_at_several_times():
    times = np.array([0.5, 2.0, 1.5])
    levels = Evaluator([LEVEL, WEIBULL], VALUES).at(level(x), {x: times})
    assert levels == pytest.approx([1, math.exp(-1), math.exp(-(0.5**0.2))], rel=1e-10)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (Integral(1 / t, (t, 0, 1)), "does not settle"),
        (Integral(sqrt(t - c), (t, 0, 1)), "not a finite number"),
        (a + t, "t has no value"),
        (level(a), "level is not defined"),
        (x, "circle"),
    ],
    ids=str,
)
def test_what_has_no_number_is_refused(expression, cause):
    with pytest.raises(EvaluationError, match=cause):
        Evaluator([Definition(x, y + 1, ""), Definition(y, x, "")], VALUES).number(expression)

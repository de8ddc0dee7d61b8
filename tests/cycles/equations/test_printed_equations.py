import math
import random

import numpy as np
import pytest
import sympy
from latex_reading import value_of_latex

from invopt import Instance
from invopt.cycles.equations.notation.lines import equation_lines, relation_lines
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.numerals import in_numbers
from invopt.cycles.equations.notation.polyline import demand_through_points
from invopt.cycles.equations.notation.printing import between, latex
from invopt.cycles.equations.notation.widths import LINE_WIDTH, width_of
from invopt.instance.grammar import parse_formula

PARAMETERS = {"a": 1.3, "b": 0.7, "c": 2.1, "g": 0.4, "mu": 3.0, "cooling": 0.9}
PRINTED = {"a": 1.3, "b": 0.7, "c": 2.1, "g": 0.4, r"\mu": 3.0, r"\mathrm{cooling}": 0.9}


@pytest.fixture
def notation():
    demand = {"type": "formula", "expression": "a + t"}
    return Notation(Instance.from_dict({"demand": demand, "parameters": PARAMETERS}))


def written(notation, text):
    return notation.expression_of(parse_formula(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b*t + c*t^2", "a + b t + c t^{2}"),
        ("-t + T", "T - t"),
        ("1/(1 + b*(T - t))", r"\frac{1}{1 + b\,(T - t)}"),
        ("a*exp(-b*t^2/2)", r"a\,\mathrm{e}^{-b t^{2}/2}"),
        ("cooling*T", r"\mathrm{cooling} \cdot T"),
        ("a + b*step(t - mu)", r"a + b\,\mathbf{1}_{[t \ge \mu]}"),
        ("0.1234567890123456*a", "0.1234567890123456 a"),
        ("3*0.1*a", r"0.1 \cdot 3 a"),
        ("900/(1 + exp((a - 28.8)/2.26))", r"\frac{900}{1 + \mathrm{e}^{(a - 28.8)/2.26}}"),
        ("2.5e-9", r"2.5 \times 10^{-9}"),
        ("a*sin(2*pi*t)", r"a \sin(2 \pi t)"),
    ],
)
def test_a_formula_reads_as_in_a_paper(notation, text, expected):
    assert latex(written(notation, text)) == expected


@pytest.mark.parametrize(("parameters", "symbols"), [({"e": 1}, {}), ({"k": 1}, {"k": "e"})])
def test_eulers_number_gives_way_throughout_a_model(parameters, symbols):
    data = {"demand": {"type": "formula", "expression": "exp(t)"}, "parameters": parameters}
    assert latex(Notation(Instance.from_dict(data), symbols).value("demand.expression")) == r"\exp(t)"


def test_a_unit_step_is_not_printed_like_the_decay_rate(notation):
    step = sympy.Heaviside(notation.variable("t") - notation.named("mu"), 1)
    assert latex(2 * step) == r"2\,\mathbf{1}_{[t \ge \mu]}"


def test_the_one_line_printed_for_many_points_gives_the_rate_between_any_two():
    times = [0.5 + place * place / 10 for place in range(30)]
    rates = [100.0 + 7 * place % 13 for place in range(30)]
    demand = {"type": "piecewise", "points": [list(point) for point in zip(times, rates, strict=True)]}
    _, table = demand_through_points(Notation(Instance.from_dict({"demand": demand}))).args
    before, ((line,), condition), after, _ = table.rows("t")
    assert before == (["d_{1}"], r"t < \tau_{1}")
    assert condition == r"\tau_{i} \le t < \tau_{i + 1}"
    assert after == (["d_{30}"], r"t \ge \tau_{30}")
    for indexed, letter in {r"\tau_{i}": "a", r"\tau_{i + 1}": "b", "d_{i}": "x", "d_{i + 1}": "y"}.items():
        line = line.replace(indexed, letter)
    for i in range(29):
        t = 0.3 * times[i] + 0.7 * times[i + 1]
        values = {"t": t, "a": times[i], "b": times[i + 1], "x": rates[i], "y": rates[i + 1]}
        assert value_of_latex(line, values) == pytest.approx(np.interp(t, times, rates))
    moments = np.linspace(0, 100, 201)
    assert table.rate_at(moments) == pytest.approx(np.interp(moments, times, rates))


def test_a_differential_equation_has_its_range(notation):
    t = notation.variable("t")
    stock = notation.function("stock")(t)
    slope = -stock * notation.function("decay")(t) - notation.function("demand")(t)
    assert equation_lines(stock.diff(t), slope, condition=between(0, t, notation.time("T"))) == [
        r"\frac{\mathrm{d}I(t)}{\mathrm{d}t} = -D(t) - \theta(t)\,I(t), \qquad 0 \le t \le T"
    ]


def test_cases_have_ranges_only_where_their_borders_are_in_order(notation):
    t = notation.variable("t")
    early, late = notation.named("a"), notation.named("mu")
    in_order = latex(sympy.Piecewise((1, t < early), (2, t < late), (3, True)))
    assert in_order == r"\begin{cases} 1, & 0 \le t < a \\ 2, & a \le t < \mu \\ 3, & t \ge \mu \end{cases}"
    crossed = latex(sympy.Piecewise((1, t < late), (2, t < early), (3, True)))
    assert crossed == r"\begin{cases} 1, & t < \mu \\ 2, & \text{else if } t < a \\ 3, & \text{otherwise} \end{cases}"


def test_a_number_stands_on_the_right_of_a_constraint(notation):
    assert relation_lines(sympy.Le(2, notation.time("T"))) == [r"T \ge 2"]


@pytest.mark.parametrize(("text", "value"), [("step(a - a)", 1), ("step(a - c)", 0), ("1/9^9^9^9", 0)])
def test_edges_of_formulas(notation, text, value):
    expression = in_numbers(written(notation, text))
    assert expression.subs({symbol: symbol.value for symbol in expression.free_symbols}) == value


def test_a_huge_power_is_not_worked_out(notation):
    assert latex(written(notation, "(2*a)^1000000000")) == "(2 a)^{1000000000}"


def random_formula(chance, depth):
    if depth == 0:
        return chance.choice([*PARAMETERS, "T", "2", "3", "0.37", "1e-7"])
    x, y = (random_formula(chance, depth - 1) for _ in range(2))
    shapes = ["{x} + {y}", "{x} - ({y})", "({x})*({y})", "({x})/({y})", "-({x})*({y})"] * 3
    shapes += ["exp(sin({x})/({y}))", "abs({x})^cos({y})", "({x})^2/({y})^3", "min({x}, {y})", "ceil({x})*({y})"]
    shapes += ["sqrt(abs({x})) + log(2 + ({y})^2)", "a + ({x})*step(T - mu) + {y}"]
    return chance.choice(shapes).format(x=x, y=y)


def check_printed_value(notation, text):
    """Whether the formula could be checked. The lines are read back as one."""
    try:
        formula = parse_formula(text)
    except ValueError:
        return False
    expected = formula.number({**PARAMETERS, "T": 3.7})
    if not 1e-6 < abs(expected) < 1e6:
        return False
    lines = equation_lines(notation.total("Q"), notation.expression_of(formula))
    assert len(lines) == 1 or all(line.count("&") == 1 for line in lines)
    printed = " ".join(lines).partition("=")[2]
    assert math.isclose(value_of_latex(printed, {**PRINTED, "T": 3.7}), expected, rel_tol=1e-6), (text, printed)
    return True


def test_what_is_printed_has_the_value_of_the_formula(notation):
    chance = random.Random(1)
    checked = [check_printed_value(notation, random_formula(chance, depth)) for depth in [2, 3] * 15 + [5] * 4]
    assert sum(checked) > 20


@pytest.mark.parametrize("shape", ["{}", "-b*({})/T", "a/({})", "exp(-({})/900)", "({})^2*({})", "max(c, {})"])
def test_a_long_formula_is_broken_into_lines_with_the_same_value(notation, shape):
    long_sum = " - ".join(f"{k}*a*(T - mu)^{k}*exp(b*T/{k})" for k in range(1, 11))
    text = shape.format(long_sum, long_sum.replace("a*", "c*"))
    lines = equation_lines(notation.total("Q"), written(notation, text))
    assert len(lines) > 1
    assert max(map(width_of, lines)) < LINE_WIDTH + 25
    assert check_printed_value(notation, text)


def test_a_long_integrand_is_broken_inside_its_brackets(notation):
    t = notation.variable("t")
    body = written(notation, " + ".join(f"{k}*a*(t - mu)^{k}*exp(b*t)" for k in range(1, 11)))
    first, *_, last = equation_lines(notation.total("Q"), sympy.Integral(body, (t, 0, notation.time("T"))))
    assert first.startswith(r"Q &= \int_{0}^{T} \biggl[")
    assert last.endswith(r"\biggr]\,\mathrm{d}t")

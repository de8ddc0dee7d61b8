"""Closed forms are the textbook's, say where they hold, and are left out where they would be false or long."""

import pytest
from sympy import exp, log

from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.placing import definitions_in, evaluator_of, values_of
from invopt.cycles.equations.closed_forms import with_closed_forms
from invopt.cycles.equations.notation.numerals import in_numbers
from invopt.instance.instance import Instance

LEVEL = {"type": "constant", "rate": 100}
DECAY = {"type": "constant", "rate": 0.2}
RAMP = {"type": "ramp", "initial": 50, "slope": 30, "until": 0.4}


def equations_with(**sections):
    return equations_of(Instance.from_dict({"demand": LEVEL, "costs": {"order": 50, "holding": 2}, **sections}))


def symbols_of(equations, *keys):
    by_key = {entry.key: entry.symbol for entry in equations.notation}
    return [by_key[key] for key in keys]


def layout_in(equations):
    return equations.stocks[0].layouts[0]


def holding_in(equations):
    return next(cost for cost in layout_in(equations).costs if cost.key == "holding")


def at_policy(equations, **times):
    return with_closed_forms(equations, values_of(equations, times, {}))


def formula(expression):
    return {"type": "formula", "expression": expression}


def test_the_eoq_holds_half_an_order():
    equations = equations_with()
    demand, holding, length = symbols_of(equations, "demand.rate", "costs.holding", "T")
    assert holding_in(equations).closed_form == holding * demand * length**2 / 2


def test_constant_decay_has_the_classic_stock():
    equations = equations_with(decay=DECAY)
    demand, decay, length = symbols_of(equations, "demand.rate", "decay.rate", "T")
    solution = layout_in(equations).phases[0].solution
    (t,) = solution.left.args
    assert solution.closed_form == demand * (exp(decay * (length - t)) - 1) / decay
    assert solution.closed_where == ()


def test_a_hyperbolic_backlog_has_a_logarithm():
    equations = equations_with(shortages={"type": "hyperbolic", "delta": 2}, costs={"order": 50, "shortage": 3})
    assert layout_in(equations).phases[-1].solution.closed_form.has(log)


@pytest.mark.parametrize(
    "sections",
    [
        {"demand": {"type": "polynomial", "coefficients": [100, 20]}, "decay": DECAY},
        {"demand": formula("233*exp(-1.44*t)"), "decay": DECAY},
        {"demand": formula("100*sqrt(t)")},
        {"decay": formula("1/(3 - t)")},
        {"decay": DECAY | {"starts": 0.3}},
        {"demand": RAMP},
    ],
)
def test_a_form_equals_its_integral_at_another_policy_of_its_case(sections):
    equations = at_policy(equations_with(**sections), T=0.9)
    layout = layout_in(equations)
    evaluator = evaluator_of(equations, [layout], values_of(equations, {"T": 1.3}, {}))
    (phase,) = layout.phases
    for definition in (*layout.totals, holding_in(equations)):
        assert evaluator.number(definition.closed_form) == pytest.approx(evaluator.number(definition.right), rel=1e-9)
    for time in (0.1, 1.1):
        form = phase.solution.closed_form.subs(phase.solution.left.args[0], time)
        assert evaluator.number(form) == pytest.approx(evaluator.number(phase.solution.left.func(time)), rel=1e-9)


def test_a_piecewise_rate_has_a_form_only_within_a_case():
    equations = equations_with(demand=RAMP)
    until, length = symbols_of(equations, "demand.until", "T")
    assert holding_in(equations).closed_form is None
    assert holding_in(at_policy(equations, T=0.9)).closed_where == (until <= length,)
    assert holding_in(at_policy(equations, T=0.2)).closed_where == (length <= until,)


def test_on_a_border_the_form_is_that_of_the_side_that_is_allowed():
    equations = equations_with(demand=RAMP | {"until": "mu"}, parameters={"mu": 0.4}, constraints={"late": "mu <= T"})
    assert holding_in(at_policy(equations, T=0.4 - 1e-12)) == holding_in(at_policy(equations, T=0.9))
    assert holding_in(at_policy(equations, T=0.9)).closed_form is not None


@pytest.mark.parametrize(
    "sections",
    [
        {"decay": DECAY | {"rate": "k"}, "parameters": {"k": 0}},
        {"decay": DECAY | {"growth": 0.2}},
        {"decay": DECAY, "demand": {"type": "exponential", "initial": 100, "growth": -0.2}},
    ],
)
def test_no_form_divides_by_zero(sections):
    equations = at_policy(equations_with(**sections), T=0.9)
    values = values_of(equations, {"T": 0.9}, {})
    for definition in definitions_in(layout_in(equations)):
        assert definition.closed_form is None or definition.closed_form.subs(values).is_finite


@pytest.mark.parametrize(
    "sections",
    [
        {"decay": {"type": "weibull", "scale": 0.1, "shape": 2}},
        {"demand": formula("100 + sin(t)")},
        {"demand": formula("1 + (0.3 + t/1e7)^1000000")},
        {"demand": {"type": "piecewise", "points": [[step / 40, 100 + step % 3] for step in range(40)]}},
    ],
)
def test_what_has_no_short_form_stays_an_integral(sections):
    assert holding_in(at_policy(equations_with(**sections), T=0.9)).closed_form is None


def test_a_users_decimals_stay_as_they_were_written():
    demand = formula("(561.56 - 8.5802*p)*(1 + t)")
    equations = equations_with(demand=demand, parameters={"p": 20})
    (price,) = symbols_of(equations, "parameters.p")
    assert in_numbers(holding_in(equations).closed_form).has(561.56 - 8.5802 * price)


def test_no_decay_has_the_plain_form():
    equations = equations_with(decay=DECAY | {"rate": 0})
    demand, holding, length = symbols_of(equations, "demand.rate", "costs.holding", "T")
    assert holding_in(equations).closed_form == holding * demand * length**2 / 2


def test_the_eoq_orders_the_demand_of_a_cycle():
    equations = equations_with()
    demand, length = symbols_of(equations, "demand.rate", "T")
    assert layout_in(equations).totals[0].closed_form == demand * length

"""One stock's equations: new terms and shapes bring their own, and rare combinations agree with the simulation."""

import math
from dataclasses import replace
from typing import NamedTuple

import pytest
import sympy

from invopt.base.errors import ComputationError
from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.agreement import check_equations
from invopt.cycles.equations.checking.evaluator import Evaluator
from invopt.cycles.equations.checking.placing import definitions_in
from invopt.cycles.equations.cycle.stock import cycle_equations
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.evaluation.pricing import priced_policy
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.dynamics.integration.extras import EXTRAS
from invopt.dynamics.rates.curves import Piecewise
from invopt.instance.costs import CostTerm, Key
from invopt.instance.instance import Instance
from invopt.numerics.calculus.algebra import exp, least

PLAIN = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 50, "holding": 2}}
COSTS = {"order": 60, "purchase": 4, "holding": 1.5, "deterioration": 3}
SHORT_COSTS = {**COSTS, "shortage": "3 + 2*t", "lost_sale": 7, "discount_rate": 0.2}
BREAKS = [[30, 3.9], [50, 3.8], [100, 3.7]]


def plain_with(**sections):
    return Instance.from_dict(PLAIN | sections)


def changed_cycle(change, length=0.5):
    """The equations of the plain cycle with a changed layout, and their evaluator at this length."""
    instance = plain_with()
    (layout,) = cycle_of(instance).arrangements
    layout = change(layout)
    notation = Notation(instance)
    equations = cycle_equations(layout, Vocabulary(notation, instance.spec, layout))
    values = {entry.symbol: length if entry.value is None else entry.value for entry in notation.entries()}
    return equations, Evaluator(definitions_in(equations), values)


def with_term(term):
    return lambda layout: replace(layout, terms=layout.terms._replace(costs=(*layout.terms.costs, term)))


class Insurance(CostTerm):
    part = "insurance"
    keys = (Key("costs.insurance", "on the stock, by its age", 0.1),)

    def amount(self, cycle):
        return self.rate * (cycle.held_by_age(rented=False) + abs(10 - cycle.supplied(discounted=False)))


def test_a_new_cost_term_brings_its_own_equation():
    equations, evaluator = changed_cycle(with_term(Insurance(0.3)))
    insurance = equations.costs[-1]
    assert (insurance.key, insurance.meaning) == ("insurance", "insurance cost")
    assert insurance.right.has(sympy.Integral)
    expected = 0.3 * (100 * 0.5**3 / 6 + 40)
    assert evaluator.number(insurance.left) == pytest.approx(expected)
    assert evaluator.number(equations.objective.left) == pytest.approx((50 + 25 + expected) / 0.5)


class Capped(Insurance):
    def amount(self, cycle):
        return least(self.rate, cycle.held(rented=False))


def test_a_term_that_cannot_be_written_is_refused_by_name():
    with pytest.raises(ComputationError, match=r"the cost insurance: .* cannot be written"):
        changed_cycle(with_term(Capped(0.3)))


class Saturating(NamedTuple):
    level: float
    speed: float

    def rate(self, t):
        return self.level * (1.0 - exp(-self.speed * t))


def test_a_new_shape_of_demand_brings_its_own_formula():
    def saturating(layout):
        (phase,) = layout.phases
        return replace(layout, phases=(phase._replace(demand=Piecewise((Saturating(80.0, 3.0),))),))

    equations, evaluator = changed_cycle(saturating)
    (quantity,) = equations.totals
    assert evaluator.number(quantity.left) == pytest.approx(80 * (0.5 - (1 - math.exp(-1.5)) / 3))


COMBINATIONS = {
    "a late delivery into two stores, on credit": (
        {
            "decay": {"type": "weibull", "scale": 0.2, "shape": 1.5, "location": 0.05, "starts": 0.1},
            "shortages": {"type": "hyperbolic", "delta": 1, "position": "start"},
            "storage": {"owned_capacity": 25, "rented_holding": 2, "rented_decay": {"type": "linear", "slope": 0.3}},
            "credit": {"period": 0.3, "customer_period": 0.1, "interest_charged": 0.15, "interest_earned": 0.1},
            "price_breaks": {"type": "incremental", "points": BREAKS},
            "costs": SHORT_COSTS,
            "cycle": {"basis": "annuity"},
        },
        {"ts": 0.2, "T": 0.9},
    ),
    "an order too small for credit": (
        {
            "credit": {"period": 0.3, "min_quantity": 90, "interest_charged": 0.15, "interest_earned": 0.1},
            "costs": COSTS,
        },
        {"T": 0.5},
    ),
    "a backlog that production hands over": (
        {
            "demand": {"type": "ramp", "slope": 200, "until": 0.3, "stock_effect": 0.2},
            "production": {"multiple": 2.5, "unit_cost_scale": 3, "unit_cost_exponent": 0.4},
            "shortages": {"type": "exponential", "delta": 1},
            "sales": {"price": "9 - t"},
            "costs": SHORT_COSTS,
            "terms": {"all": "0.1*held + 0.2*spoiled + lost + 0.3*backlogged + 0.01*sold"},
        },
        {"t2": 0.7, "T": 1.0},
    ),
    "a term in tr where nothing is rented": (
        {"storage": {"owned_capacity": 200, "rented_holding": 2}, "terms": {"rent": "5 + 9*tr"}},
        {"T": 0.5},
    ),
}


@pytest.mark.parametrize("name", COMBINATIONS)
def test_a_combination_agrees_with_the_simulation(name):
    sections, policy = COMBINATIONS[name]
    instance = plain_with(**sections)
    check = check_equations(equations_of(instance), priced_policy(instance, cycle_of(instance), policy, None))
    assert check.agrees, check.sentence


def test_bands_and_switches_share_one_derivation():
    instance = plain_with(
        costs=COSTS, price_breaks={"type": "all-units", "points": BREAKS}, terms={"rebate": "-5*step(Q - 70)"}
    )
    assert len(cycle_of(instance).layouts) == 8
    assert len(equations_of(instance).stocks[0].layouts) == 1


def test_a_cost_of_zero_leaves_no_definition_behind():
    (layout,) = equations_of(plain_with(costs=COSTS, credit={"period": 0.2, "interest_charged": 0.1})).stocks[0].layouts
    assert [cost.key for cost in layout.costs] == ["order", "purchase", "holding", "interest_charged"]
    assert layout.rates == ()


def test_a_length_that_is_a_parameter_is_tied_to_the_length_in_formulas():
    instance = plain_with(parameters={"L": 2}, cycle={"length": "L"}, terms={"rent": "3*T"})
    (layout,) = equations_of(instance).stocks[0].layouts
    assert "T = L" in [latex(rule.relation) for rule in layout.constraints]


def test_a_case_has_its_ordering_its_band_and_the_side_of_each_switch():
    instance = plain_with(
        demand={"type": "formula", "expression": "100 + 30*step(t - 0.6)"},
        costs=COSTS,
        price_breaks={"type": "all-units", "points": BREAKS[:1]},
        terms={"escort": "5*step(ceil(Q/17) - 3)"},
    )
    cases = equations_of(instance).stocks[0].cases
    written = set()
    for case in all_cases(cycle_of(instance).layouts):
        equations = cases.named(case.name)
        assert cases.named(case.name, case.inside) == equations
        written.add(tuple(map(latex, equations.ordering + equations.ranges)))
    assert len(written) == 8
    assert (r"0.6 \le T", r"Q < q_{1}", r"3 \le \left\lceil \frac{Q}{17} \right\rceil") in written


def test_a_long_table_of_points_is_stated_once():
    points = [[time, 50 + time % 7] for time in range(1002)]
    (layout,) = equations_of(plain_with(demand={"type": "piecewise", "points": points})).stocks[0].layouts
    assert r"\tau_{i} \le t < \tau_{i + 1}" in latex(layout.rates[0].right)


def test_demand_through_points_shows_its_points():
    def demand(points, **sections):
        instance = plain_with(demand={"type": "piecewise", "points": points}, **sections)
        (layout,) = equations_of(instance).stocks[0].layouts
        return latex(layout.rates[0].right)

    assert "(t - 0.1)" in demand([[0.1, 50], [0.4, 120]])
    assert "333" not in demand([[0.1, 50], [0.4, 120]])
    assert "3 k" in demand([[0.1, 50], [0.4, "3*k"]], parameters={"k": 40})


def test_every_value_that_the_solver_watches_has_an_equation():
    instance = plain_with(
        decisions={"x": {"min": -1, "max": 1}},
        demand={"type": "formula", "expression": "100 + x*t", "stock_effect": "0.1 + x*t"},
        decay={"type": "formula", "expression": "0.1 + x*t"},
        production={"rate": "400 + x*t"},
        shortages={"type": "formula", "expression": "0.5 + x*w"},
        sales={"price": "9 + x*t"},
        costs={"holding": "1 + x*t", "shortage": "3 + x*t", "lost_sale": "5 + x*t"},
    )
    (layout,) = equations_of(instance).stocks[0].layouts
    spans = {rule.name: tuple(map(latex, rule.throughout)) for rule in layout.constraints if rule.throughout}
    assert spans.keys() == {f"{entry}_floor" for entry in EXTRAS if entry != "held"}
    assert spans["least_demand_floor"] == ("0", "T")
    assert spans["least_surplus_floor"] == ("t_{3}", "T")

"""A user's own variables, constraints and objectives take the same road as the built-in cost."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from engine_support import EOQ, PERISHABLE, random_optimum, random_system
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import invopt

PEAKS = {
    "demand": {"type": "piecewise", "points": [*enumerate([30, 260, 180, 5, 40, 15, 240, 90, 10])]},
    "costs": {"order": 260, "holding": 1},
}
NEEDLE = {"type": "formula", "expression": "1300 + 1e19*exp(-((t - 0.1)/1e-13)^2)"}


def eoq_cost(length):
    return 8 / length + 0.225 * 1300 * length / 2


def adding(rule):
    return lambda model: model.add_component("rule", pyo.Constraint(expr=rule(model)))


def plus(term):
    return lambda model: model.cost.set_value(model.cost.expr + term(model))


def together(*changes):
    def apply(model):
        for change in changes:
            change(model)

    return apply


def changed(data, *changes, **settings):
    result = invopt.solve(data, change=together(*changes), **settings)
    assert result.solved, result.message
    return result


def variable(name, *index, **keywords):
    return lambda model: model.add_component(name, pyo.Var(*index, **keywords))


def test_a_bound_that_moves_the_optimum_to_another_valley():
    assert changed(PEAKS, adding(lambda m: m.T <= 3.3)).cost == pytest.approx(273.16, abs=0.005)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(10))
def test_a_bound_on_the_length_equals_max_length(seed):
    system = random_system(seed)
    longest = random.Random(seed).uniform(0.3, 4)
    direct = invopt.solve(system | {"cycle": {"max_length": longest}})
    assert changed(system, adding(lambda m: m.T <= longest)).cost == pytest.approx(direct.cost, rel=1e-7)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(10, 18))
def test_a_constraint_never_lowers_the_cost_and_one_that_is_met_changes_nothing(seed):
    system = random_system(seed)
    free = random_optimum(seed)
    tight = changed(system, adding(lambda m: m.Q <= 0.6 * free.order_quantity))
    assert tight.cost >= free.cost * (1 - 1e-9)
    assert tight.order_quantity <= 0.6 * free.order_quantity * (1 + 1e-9)
    loose = changed(system, adding(lambda m: pyo.inequality(0.9 * free.order_quantity, m.Q, 1.1 * free.order_quantity)))
    assert (loose.cost, loose.cycle_length) == pytest.approx((free.cost, free.cycle_length), rel=1e-6)


@pytest.mark.parametrize("domain", [pyo.PositiveIntegers, pyo.Integers, pyo.RangeSet(1, 9)], ids=str)
def test_whole_packs(domain):
    result = changed(EOQ, variable("n", within=domain), adding(lambda m: m.Q == 70 * m.n))
    assert result.cost == pytest.approx(min(eoq_cost(70 * n / 1300) for n in range(1, 10)), rel=1e-9)
    assert result.decisions == {"n": 4}


def test_whole_packs_across_many_cases():
    lengths = np.linspace(0, 40, 400_001)
    demand = np.interp(lengths, *zip(*PEAKS["demand"]["points"], strict=True))
    sold, held = (np.append(0, np.cumsum(f[1:] + f[:-1]) * 0.5e-4) for f in (demand, lengths * demand))
    ends = np.interp(130 * np.arange(1, 9), sold, lengths)
    result = changed(PEAKS, variable("n", within=pyo.PositiveIntegers), adding(lambda m: m.Q == 130 * m.n))
    assert result.cost == pytest.approx(((260 + np.interp(ends, lengths, held)) / ends).min(), rel=1e-6)


def test_whole_packs_without_an_order_cost():
    data = {**EOQ, "costs": {"holding": 0.225}}
    result = changed(data, variable("n", within=pyo.NonNegativeIntegers), adding(lambda m: m.Q == 70 * m.n))
    assert result.order_quantity == pytest.approx(70)


def test_no_whole_number_fits():
    def change(model):
        model.n = pyo.Var(within=pyo.Integers)
        model.packs = pyo.Constraint(expr=model.Q == 70 * model.n)
        model.Q.bounds = (75, 130)

    assert invopt.solve(EOQ, change=change).status == "infeasible"


def test_a_variable_of_ones_own_is_optimised():
    # An investment x lowers the order cost from 8 to 8/(1 + x).
    result = changed(EOQ, variable("x", bounds=(0, None)), plus(lambda m: 3 * m.x + (8 / (1 + m.x) - 8) / m.T))
    best = (math.sqrt(2 * 8 * 1300 * 0.225) / 6) ** (2 / 3) - 1
    assert result.decisions["x"] == pytest.approx(best, rel=1e-6)
    assert sum(result.costs.values()) == pytest.approx(result.cost)


def test_trucks_as_a_whole_number_with_an_inequality():
    trucks = (
        variable("k", within=pyo.NonNegativeIntegers),
        adding(lambda m: m.Q <= 250 * m.k),
        plus(lambda m: 9 * m.k / m.T),
    )
    lengths = np.append(np.linspace(0.01, 2, 200_000), 250 * np.arange(1, 9) / 1300)
    expected = (eoq_cost(lengths) + 9 * np.ceil(1300 * lengths / 250 - 1e-12) / lengths).min()
    assert changed(EOQ, *trucks).cost == pytest.approx(expected, rel=1e-8)


def test_a_changed_objective_is_searched_far_from_the_old_optimum():
    assert changed(EOQ, plus(lambda m: 1e9 / m.T)).cycle_length == pytest.approx(
        math.sqrt((1e9 + 8) / 146.25), rel=1e-7
    )


def test_a_change_can_give_an_optimum_or_take_it_away():
    assert changed({**EOQ, "costs": {"order": 8}}, adding(lambda m: m.Q <= 2600)).cost == pytest.approx(4)
    assert invopt.solve(EOQ, change=plus(lambda m: -200 * m.T)).status == "no_optimum"
    endless = invopt.solve(EOQ, change=together(variable("x"), plus(lambda m: m.x)))
    assert endless.status == "no_optimum"
    assert "x falls" in endless.message


def test_an_equality_between_the_times():
    data = PERISHABLE | {"shortages": {"type": "full"}}
    result = changed(data, adding(lambda m: m.t1 == 0.3 * m.T))
    costs = [
        invopt.evaluate(data, {"T": T, "t1": 0.3 * T}).cost for T in result.cycle_length * np.array([0.99, 1, 1.01])
    ]
    shorter, same, longer = costs
    assert same == pytest.approx(result.cost, rel=1e-8)
    assert min(shorter, longer) > same


def _out_of_order(model):
    model.a, model.b = pyo.Var(), pyo.Var()
    model.first = pyo.Constraint(expr=model.a == 2 * model.b)
    model.second = pyo.Constraint(expr=model.b == model.Q / 2)
    model.third = pyo.Constraint(expr=model.a <= 130)


def _harmless(model):
    model.label = pyo.Param(initialize="flour", within=pyo.Any, mutable=True)
    model.nothing = pyo.Expression()
    model.trivial = pyo.Constraint(rule=lambda _: pyo.Constraint.Feasible)
    model.room = pyo.Param(initialize=130, mutable=True)
    model.of_parameters = pyo.Constraint(expr=model.room >= 1)
    model.endless = pyo.Constraint(expr=model.T <= math.inf)
    model.unused = pyo.Var(within=pyo.Binary)
    model.truck = pyo.Constraint(expr=pyo.inequality(-math.inf, np.float32(1) * model.Q, np.int64(130)))


def _in_a_block(model):
    model.rules = pyo.Block()
    model.rules.list = pyo.ConstraintList()
    model.rules.list.add(model.Q <= 130)


@pytest.mark.parametrize(
    "change",
    [
        _out_of_order,
        _harmless,
        _in_a_block,
        plus(lambda m: 1e4 * abs(m.T - 0.1)),
        plus(lambda m: pyo.Expr_if(m.Q <= 130, 0, 500)),
        plus(lambda m: pyo.Expr_if(m.Q > 130, 50 * (m.Q - 130), 0)),
        adding(lambda m: abs(m.Q - 100) <= 30),
        adding(lambda m: m.Q == 130),
    ],
)
@pytest.mark.parametrize("whole", [True, False], ids=["change", "solve_model"])
def test_valid_pyomo_is_solved(change, whole):
    if whole:
        result = changed(EOQ, change)
    else:
        model = invopt.pyomo_model(EOQ)
        change(model)
        result = invopt.solve_model(model)
        assert pyo.value(model.cost) == pytest.approx(result.cost, rel=1e-9)
    assert (result.cost, result.order_quantity) == pytest.approx((eoq_cost(0.1), 130), rel=1e-8)


def test_a_discount_that_starts_just_past_a_quantity():
    result = changed(EOQ, plus(lambda m: pyo.Expr_if(m.Q <= 650, 100, 0)))
    assert result.order_quantity > 650
    assert result.cost == pytest.approx(eoq_cost(0.5), rel=1e-8)


def test_a_jump_keeps_its_own_point():
    packs = variable("n", within=pyo.PositiveIntegers), adding(lambda m: m.Q == 70 * m.n)
    assert changed(EOQ, *packs, plus(lambda m: pyo.Expr_if(m.n <= 6, 100, 0))).decisions == {"n": 7}
    fixed = changed(EOQ | {"cycle": {"length": 1}}, plus(lambda m: pyo.Expr_if(m.T <= 1, 100, 0)))
    assert fixed.cost == pytest.approx(eoq_cost(1) + 100)


def test_a_false_constraint_of_parameters_is_infeasible():
    def change(model):
        model.room = pyo.Param(initialize=0, mutable=True)
        model.of_parameters = pyo.Constraint(expr=model.room >= 1)

    result = invopt.solve(EOQ, change=change)
    assert result.status == "infeasible"
    assert "of_parameters" in result.message


def _logical(model):
    model.b = pyo.BooleanVar()
    model.rule = pyo.LogicalConstraint(expr=model.b.implies(model.b))


def _ordered_set(model):
    model.x = pyo.Var([1, 2])
    model.rule = pyo.SOSConstraint(var=model.x, sos=1)


def _arc(model):
    model.first, model.second = Port(initialize={"x": model.T}), Port(initialize={"x": model.Q})
    model.rule = Arc(source=model.first, destination=model.second)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.add_component("rule", Disjunction(expr=[[m.Q <= 100], [m.Q >= 900]])), "rule is a Disjunction"),
        (_logical, "rule is a LogicalConstraint"),
        (lambda m: m.add_component("rule", Complementarity(expr=complements(m.T >= 1, m.Q >= 0))), "rule is a Complem"),
        (_ordered_set, "rule is a SOSConstraint"),
        (_arc, "rule is a Arc"),
        (lambda m: setattr(m.Q, "domain", pyo.RangeSet(0, 700, 70)), "Q has the domain"),
        (lambda m: m.T.setub(math.nan), "T has a bound that is not a number"),
        (adding(lambda m: m.Q <= math.nan), "rule has a value that is not a number"),
        (adding(lambda m: pyo.floor(m.Q) <= 9), "rule uses floor"),
        (lambda m: m.add_component("second", pyo.Objective(expr=m.T)), "has cost and second"),
        (lambda m: m.stock_balance.deactivate(), "stock_balance was removed or deactivated"),
    ],
)
def test_what_the_search_does_not_handle_is_refused_by_name(change, words):
    with pytest.raises(invopt.UsageError, match=words):
        invopt.solve(EOQ, change=change)


def test_a_changed_parameter_fails_by_name():
    result = invopt.solve(EOQ, change=lambda model: model.costs_order.set_value(80))
    assert result.status == "failed"
    assert "costs_order" in result.message


def test_every_entry_point_refuses_a_spike_too_narrow_to_integrate():
    data = {**EOQ, "demand": NEEDLE, "cycle": {"length": 1}}
    results = [
        invopt.solve(data),
        invopt.solve(data, change=lambda _: None),
        invopt.solve_model(invopt.pyomo_model(data)),
        invopt.evaluate(data, {"T": 1}),
        invopt.solve_all([data])[0],
        invopt.plan({**EOQ, "demand": NEEDLE, "horizon": {"length": 1}}),
    ]
    for result in results:
        assert result.status == "failed"
        assert "too narrow" in result.message

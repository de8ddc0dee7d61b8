"""The check of a report's equations finds each kind of fault, and names it."""

from dataclasses import replace

import pytest
import sympy
from engine_support import PERISHABLE, solved
from equation_support import priced_row

from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.agreement import check_equations
from invopt.cycles.equations.checking.placing import layouts_at, values_of
from invopt.instance.instance import Instance

SLIP = 1 + sympy.Rational(1, 1000)
# With shortages and late decay, and with a run of production.
BACKLOG = "systems/system-0"
RUN = "presets/ramp-epq-paper"


def with_layout(equations, **changes):
    (stock,) = equations.stocks
    (layout,) = stock.layouts
    fields = {name: change(getattr(layout, name)) for name, change in changes.items()}
    return replace(equations, stocks=(replace(stock, layouts=(replace(layout, **fields),)),))


def changed(field, change, key=None):
    """What changes a field of the first of some statements, or of the one with a key."""

    def statements_anew(statements):
        target = next(each for each in statements if key is None or each.key == key)
        anew = replace(target, **{field: change(target)})
        return tuple(anew if each is target else each for each in statements)

    return statements_anew


def slipped(field, key=None):
    return changed(field, lambda statement: SLIP * getattr(statement, field), key)


def unbalanced(rule):
    return sympy.Eq(SLIP * rule.relation.lhs, rule.relation.rhs, evaluate=False)


def endless(cost):
    time = sympy.Symbol("s")
    return sympy.Integral(1 / time, (time, 0, 1))


@pytest.mark.parametrize(
    ("row", "changes", "fault"),
    [
        (BACKLOG, {"costs": slipped("right", "holding")}, "the cost part holding is off"),
        (BACKLOG, {"costs": changed("key", lambda cost: "other", "holding")}, "the cost part holding is off"),
        (BACKLOG, {"objective": lambda own: replace(own, right=SLIP * own.right)}, "the objective is off"),
        (BACKLOG, {"totals": slipped("right", "Q")}, "the total Q is off"),
        (BACKLOG, {"phases": slipped("slope")}, "the differential equation of"),
        (BACKLOG, {"phases": changed("boundary_level", lambda phase: sympy.S.One)}, "the boundary condition of"),
        (BACKLOG, {"costs": changed("closed_form", lambda cost: SLIP * cost.right, "order")}, "the closed form of"),
        (BACKLOG, {"constraints": changed("relation", lambda rule: ~rule.relation)}, "the condition"),
        (RUN, {"balances": changed("relation", unbalanced)}, "the condition stock_balance is off"),
        (BACKLOG, {"costs": changed("right", endless)}, "an integral does not settle"),
        (BACKLOG, {"costs": changed("right", lambda cost: sympy.Symbol("z"))}, "z has no value"),
    ],
)
def test_a_wrong_equation_is_caught(row, changes, fault):
    equations, priced = priced_row(row)
    check = check_equations(with_layout(equations, **changes), priced)
    assert not check.agrees
    assert any(fault in found for found in check.faults), check.faults
    assert "do not rely on them" in check.sentence


def test_each_case_is_checked_in_its_own_layout():
    model = {**PERISHABLE, "storage": {"owned_capacity": 60, "rented_holding": 1.5}}
    equations = equations_of(Instance.from_dict(model))
    result = solved(model)
    check = check_equations(equations, result)
    assert check.agrees
    assert "give the solver's cost to 10 digits" in check.sentence

    policies = [values_of(equations, case.times, case.decisions) for case in result.cases]
    labels = [layouts_at(equations, values)[""].label for values in policies]
    assert labels == [case.name.partition(":")[0] for case in result.cases]
    assert set(labels) == {"renting", "not renting"}

    other = next(case for case in result.cases if case.name != result.case)
    mispriced = replace(result, cases=[replace(other, cost=1.001 * other.cost)])
    (fault,) = check_equations(equations, mispriced).faults
    assert other.name in fault

"""The equations of every reference row give the row's cost, and say so again once they are read from their LaTeX."""

import pytest
from engine_support import ACCURACY
from equation_support import ROWS, as_printed, priced_row

from invopt.cycles.equations.checking.agreement import check_equations
from invopt.cycles.equations.checking.implied import values_at
from invopt.cycles.equations.checking.placing import evaluator_of, layouts_at
from invopt.cycles.equations.closed_forms import with_closed_forms


def objective_at(equations, priced):
    values = values_at(equations, priced)
    layouts = layouts_at(equations, values)
    objective = equations.objective or layouts[""].objective
    return evaluator_of(equations, layouts.values(), values).number(objective.left)


def assert_true_of(name, equations, priced):
    expected = ROWS[name]["expected"]
    check = check_equations(equations, priced)
    assert check.agrees, check.sentence
    assert check.worst < ACCURACY
    figure = expected["profit" if equations.maximises else "cost"]
    assert objective_at(equations, priced) == pytest.approx(figure, rel=ACCURACY)


@pytest.mark.parametrize("name", ROWS)
def test_the_equations_of_a_reference_row(name):
    assert_true_of(name, *priced_row(name))


@pytest.mark.parametrize("name", [*list(ROWS)[::9], "far/price-threshold"])
def test_the_printed_equations_of_a_reference_row(name):
    equations, priced = priced_row(name)
    with_forms = with_closed_forms(equations, values_at(equations, priced))
    assert_true_of(name, as_printed(with_forms), priced)


@pytest.mark.parametrize(
    ("printed", "misprinted"),
    [(" - ", " + "), (r"\mathrm{d}u", r"\cdot 1.0001 \mathrm{d}u"), ("t_{d}", "t_{1}"), ("^{t_{1}}", "^{T}")],
)
def test_a_misprint_is_caught(printed, misprinted):
    equations, priced = priced_row("systems/system-0")
    spoilt = as_printed(equations, lambda line: line.replace(printed, misprinted))
    assert not check_equations(spoilt, priced).agrees

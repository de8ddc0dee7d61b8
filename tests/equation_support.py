"""The reference rows, each with its optimal policy priced by the simulation, and its equations."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

from printed_mathematics import LatexReader, symbol
from sympy import Derivative

from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.placing import definitions_in
from invopt.cycles.equations.notation.lines import equation_lines, relation_lines
from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.statements import Drops
from invopt.cycles.evaluation.pricing import priced_policy
from invopt.cycles.evaluation.several import priced_stocks
from invopt.cycles.model.layouts import cycle_of
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup

DATA = Path(__file__).parent / "data"
FILES = ("presets", "systems", "decisions", "hard", "switches", "far", "stocks")
# Every row but the seasons, by its file and its name.
ROWS = {
    f"{file}/{row['instance']['name']}": row
    for file in FILES
    for row in json.loads((DATA / "reference" / f"{file}.json").read_text())
    if "horizon" not in row["instance"]
}
# Few rows give all their times, so these were kept from one solve. Only an optimal policy has the row's cost.
POLICIES = json.loads((DATA / "reference_policies.json").read_text())


@cache
def priced_row(name):
    """The equations of a row, without the closed forms, which take longest, and the figures of its policy."""
    instance = Instance.from_dict(ROWS[name]["instance"])
    policy = dict(POLICIES[name])
    if isinstance(instance.spec, StockGroup):
        priced = priced_stocks(instance, instance.spec, policy)
    else:
        priced = priced_policy(instance, cycle_of(instance), policy, None)
    assert priced.cost is not None, priced.message
    with patch("invopt.cycles.equations.building.with_closed_forms", lambda equations: equations):
        return equations_of(instance), priced


def rewritten(equations, definition_anew, rule_anew, phase_anew):
    """The equations with each definition, each requirement and each phase replaced by what a function makes of it."""

    def definitions(given):
        return tuple(map(definition_anew, given))

    def rules(given):
        return tuple(map(rule_anew, given))

    def cycle(layout):
        return replace(
            layout,
            rates=definitions(layout.rates),
            phases=tuple(replace(phase_anew(own), solution=definition_anew(own.solution)) for own in layout.phases),
            totals=definitions(layout.totals),
            costs=definitions(layout.costs),
            revenue=layout.revenue and definition_anew(layout.revenue),
            objective=definition_anew(layout.objective),
            balances=rules(layout.balances),
            constraints=rules(layout.constraints),
        )

    return replace(
        equations,
        stocks=tuple(replace(stock, layouts=tuple(map(cycle, stock.layouts))) for stock in equations.stocks),
        terms=definitions(equations.terms),
        constraints=rules(equations.constraints),
        objective=equations.objective and definition_anew(equations.objective),
    )


def as_printed(equations, misprint=lambda line: line):
    """The equations as a reader gets them from their LaTeX. A symbol is known by its print alone."""
    defined = [each for stock in equations.stocks for layout in stock.layouts for each in definitions_in(layout)]
    functions = {each.left.func.__name__: each.left.func for each in defined if each.left.args}

    def read(*sides):
        return LatexReader(map(misprint, equation_lines(*sides)), functions).sides()

    def definition_anew(definition):
        left, right = read(definition.left, definition.right)
        closed_form = None if definition.closed_form is None else read(definition.left, definition.closed_form)[1]
        where = tuple(map(relation_anew, definition.closed_where))
        return replace(definition, left=left, right=right, closed_form=closed_form, closed_where=where)

    def relation_anew(relation):
        return LatexReader(map(misprint, relation_lines(relation)), functions).whole_condition()

    def phase_anew(phase):
        level = phase.solution.left
        _, slope = read(Derivative(level, *level.args), phase.slope)
        at_boundary, known = read(level.func(phase.boundary_time), phase.boundary_level)
        start, end = read(phase.start, phase.end)
        drops = tuple(Drops(*read(own.time, own.size), *read(own.index, own.count)) for own in phase.drops)
        solved = replace(phase, slope=slope, boundary_time=at_boundary.args[0], boundary_level=known)
        return replace(solved, start=start, end=end, drops=drops)

    def rule_anew(rule):
        throughout = rule.throughout and tuple(read(*rule.throughout))
        return replace(rule, relation=relation_anew(rule.relation), throughout=throughout)

    notation = tuple(replace(entry, symbol=symbol(latex(entry.symbol))) for entry in equations.notation)
    return replace(rewritten(equations, definition_anew, rule_anew, phase_anew), notation=notation)

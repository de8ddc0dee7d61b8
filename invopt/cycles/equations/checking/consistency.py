"""What the equations say of themselves: that solutions solve, closed forms equal integrals, and conditions hold."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from sympy import Dummy, Expr, Float, Heaviside, Integral, S, Sum, Symbol
from sympy.core.function import AppliedUndef

from invopt.base.arrays import Floats
from invopt.cycles.equations.checking.evaluator import Evaluator
from invopt.cycles.equations.checking.placing import breach, definitions_in
from invopt.cycles.equations.checking.quadrature import EvaluationError
from invopt.cycles.equations.notation.numerals import Numeral
from invopt.cycles.equations.statements import CycleEquations, Definition, PhaseEquations, Requirement

# What is compared, and how to find its relative error.
Claim = tuple[str, Callable[[], float]]

# Where in a phase its functions are compared. No share is a round one, at which a kink might lie.
_SHARES = np.array([0.0713, 0.2871, 0.5309, 0.7639, 0.9547])
# A closed form divides by powers of small rates, so its terms may cancel in every digit of a float.
_DIGITS = 80
_CLOSE = 1e-11
# A phase that is this share of its time long is empty, to the solver's tolerance.
_NO_LENGTH = 1e-6


def relative_gap(evaluator: Evaluator, expression: Expr, figure: float, size: float) -> float:
    return abs(evaluator.number(expression) - figure) / (max(size, abs(figure)) or 1.0)


def claims_within(evaluator: Evaluator, layout: CycleEquations, quantity: float) -> Iterator[Claim]:
    """Errors in units are shares of `quantity`."""
    yield from claims_of_rules(evaluator, layout.balances, quantity)
    yield from claims_of_rules(evaluator, layout.constraints, time=layout.phases[0].solution.left.args[0])
    for phase in layout.phases:
        level = phase.solution.left
        at_boundary = level.func(phase.boundary_time) - phase.boundary_level
        yield f"the boundary condition of {level}", partial(relative_gap, evaluator, at_boundary, 0.0, quantity)
        yield f"the differential equation of {level}", partial(_drift, evaluator, phase, quantity)
    for definition in definitions_in(layout):
        if definition.closed_form is not None:
            yield f"the closed form of {definition.left}", partial(_form_gap, evaluator, definition, layout, quantity)


def claims_of_rules(
    evaluator: Evaluator, rules: tuple[Requirement, ...], least_size: float = 0.0, time: Symbol | None = None
) -> Iterator[Claim]:
    for rule in rules:
        yield f"the condition {rule.name}", partial(_rule_gap, evaluator, rule, time, least_size)


def _rule_gap(evaluator: Evaluator, rule: Requirement, time: Symbol | None, least_size: float) -> float:
    """One that holds throughout a range is tried at some times within it."""
    if rule.throughout is None:
        return breach(rule.relation, evaluator, least_size)
    times = _times_within(evaluator, *rule.throughout)
    if np.ptp(times) <= _NO_LENGTH * times.max():
        return 0.0
    greater = evaluator.at(rule.relation.gts, {time: times})
    lesser = evaluator.at(rule.relation.lts, {time: times})
    return max(0.0, float((lesser - greater).max())) / (float(np.abs([greater, lesser]).max()) or 1.0)


def _drift(evaluator: Evaluator, phase: PhaseEquations, quantity: float) -> float:
    """The equation in its integral form: between two times, the level changes by the slope's integral and the drops."""
    level = phase.solution.left
    (time,) = level.args
    until = Dummy()
    unexplained = level.func(until) - Integral(phase.slope, (time, phase.start, until))
    for drops in phase.drops:
        unexplained += Sum(drops.size * Heaviside(until - drops.time), (drops.index, 0, drops.count - 1))
    times = _times_within(evaluator, phase.start, phase.end)
    if times[-1] <= times[0]:
        return 0.0
    return float(np.ptp(evaluator.at(unexplained, {until: times}))) / (quantity or 1.0)


def _times_within(evaluator: Evaluator, start: Expr, end: Expr) -> Floats:
    first = evaluator.number(start)
    return first + _SHARES * (evaluator.number(end) - first)


def _form_gap(evaluator: Evaluator, definition: Definition, layout: CycleEquations, quantity: float) -> float:
    """A form says nothing of a policy outside its conditions."""
    if any(breach(condition, evaluator) > _CLOSE for condition in definition.closed_where):
        return 0.0
    places, size = _places_and_size(evaluator, definition, layout, quantity)
    stated = evaluator.at(definition.right, places)
    size = max(size, float(np.abs(stated).max())) or 1.0
    gap = float(np.abs(evaluator.at(definition.closed_form, places) - stated).max()) / size
    if gap <= _CLOSE:
        return gap
    points = [{symbol: time} for symbol, times in places.items() for time in times] or [{}]
    closed = [_in_many_digits(evaluator, definition.closed_form, point) for point in points]
    return float(np.abs(closed - stated).max()) / size


def _places_and_size(
    evaluator: Evaluator, definition: Definition, layout: CycleEquations, quantity: float
) -> tuple[dict[Symbol, Floats], float]:
    """A level is compared within its phase, and another function from zero, for as long as the longest phase."""
    for phase in layout.phases:
        if phase.solution is definition:
            return {definition.left.args[0]: _times_within(evaluator, phase.start, phase.end)}, quantity
    if definition.left.args:
        longest = max((phase.end - phase.start for phase in layout.phases), key=evaluator.number)
        return {definition.left.args[0]: _times_within(evaluator, S.Zero, longest)}, 0.0
    if definition in layout.totals:
        return {}, quantity
    return {}, sum(abs(evaluator.number(cost.left)) for cost in layout.costs)


def _in_many_digits(evaluator: Evaluator, form: Expr, point: Mapping[Symbol, float]) -> float:
    numerals = {numeral: Float(repr(numeral.value), _DIGITS) for numeral in form.atoms(Numeral)}
    placed = form.xreplace(numerals | {symbol: Float(value, _DIGITS) for symbol, value in point.items()})
    named = placed.free_symbols | placed.atoms(AppliedUndef)
    number = placed.xreplace({name: Float(evaluator.number(name), _DIGITS) for name in named}).evalf(_DIGITS)
    if not (number.is_Number and number.is_finite):
        raise EvaluationError("it is not a finite number")
    return float(number)

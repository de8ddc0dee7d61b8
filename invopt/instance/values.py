"""The kinds of value that a key takes, and the names that its formula may use.

A formula of parameters alone becomes its number at once. So only one with a decision, a time or a total stays a
`Formula`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, TypeAdapter, ValidationInfo, field_validator

from invopt.base import limits
from invopt.base.errors import quoted
from invopt.instance.grammar import parse_comparison, parse_formula
from invopt.instance.scope import TIMES, Allowance, Scope
from invopt.numerics.calculus.formula import Comparison, Formula

_PARAMETERS = Allowance(decisions=False)
_DECISIONS = Allowance()
_TIMES = Allowance(times=True)
_IN_T = Allowance(times=True, variable="t")
_IN_W = Allowance(times=True, variable="w")
_TOTALS = Allowance(times=True, totals=True)

_COUNT_DECISION = "decisions.n = { min = 1, max = 30, integer = true } at the top"

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
CycleNumber = Annotated[Number, Field(ge=1)]


class Section(BaseModel):
    # Its validator is built on first use, so that a command pays only for the models that it reads.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _scope(info: ValidationInfo) -> Scope:
    return info.context or Scope()


def _is_formula(text: str, scope: Scope) -> bool:
    """A quoted number and a stray word are not meant as formulas, and get the error of a number."""
    try:
        float(text)
    except ValueError:
        has_names = bool(scope.parameters or scope.decisions)
        return has_names or text in ("t", *TIMES) or any(sign in text for sign in "+-*/^(")
    return False


def _value(allowance: Allowance, **bounds: float) -> PlainValidator:
    """For a number within pydantic's `bounds`, or a formula."""
    low = bounds.get("ge", bounds.get("gt", -math.inf))
    high = bounds.get("le", bounds.get("lt", math.inf))

    @cache
    def number() -> TypeAdapter[float]:
        return TypeAdapter(Annotated[Number, Field(**bounds)])  # type: ignore[arg-type,call-overload,unused-ignore]

    def validate(value: object, info: ValidationInfo) -> float | Formula:
        scope = _scope(info)
        if isinstance(value, str) and _is_formula(value, scope):
            formula = parse_formula(value)
            is_fixed = scope.is_fixed(formula)
            scope.check(formula, _PARAMETERS if is_fixed else allowance)
            if not is_fixed:
                return replace(formula, allowed=(low, high))
            value = formula.number(scope.parameters)
            if not math.isfinite(value):
                raise ValueError(f"{quoted(formula.text)} has no finite value")
        return number().validate_python(value)

    return PlainValidator(validate)


def _text(value: object, example: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f'must be text, such as "{example}"')
    return str(value)


def _expression(example: str, allowance: Allowance, most: float = math.inf) -> PlainValidator:
    variable = allowance.variable

    def validate(value: object, info: ValidationInfo) -> Formula:
        scope = _scope(info)
        formula = parse_formula(_text(value, example), variable or "t", over_stocks=bool(scope.stocks))
        if variable != "t" and variable in (*scope.parameters, *scope.decisions):
            raise ValueError(f"{variable} is the wait here, so no parameter or decision may have that name")
        scope.check(formula, allowance)
        return replace(formula, allowed=(0.0, most)) if variable else formula

    return PlainValidator(validate)


def _comparison(value: object, info: ValidationInfo) -> Comparison:
    scope = _scope(info)
    comparison = parse_comparison(_text(value, "spoiled <= 0.02*Q"), over_stocks=bool(scope.stocks))
    for side in comparison[:2]:
        scope.check(side, _TOTALS)
    return comparison


def _count(value: object, info: ValidationInfo) -> int | str:
    scope = _scope(info)
    if isinstance(value, str) and value.strip() in scope.decisions:
        scope.used.add(value.strip())
        return value.strip()
    number = value
    if isinstance(value, str) and value.strip() in scope.parameters:
        number = scope.parameters[value.strip()]
    if isinstance(number, bool) or not isinstance(number, int | float) or not number >= 1 or number % 1:
        advice = f'; to decide it, write "n" here and {_COUNT_DECISION}' if isinstance(number, str) else ""
        raise ValueError(
            f"counts shipments, so it must be a whole number from 1 or the name of an integer decision, "
            f"not {quoted(number)}{advice}"
        )
    if number > limits.SHIPMENTS:
        raise ValueError(f"is above the limit of {limits.SHIPMENTS:,} shipments")
    return int(number)


# A number, or a formula of parameters: a bound, a break, a rule on the quantity.
Fixed = Annotated[float, _value(_PARAMETERS)]
FixedNonNegative = Annotated[float, _value(_PARAMETERS, ge=0)]
FixedPositive = Annotated[float, _value(_PARAMETERS, gt=0)]
# A float, or a Formula with a decision in it.
Signed = Annotated[Any, _value(_DECISIONS)]
Amount = Annotated[Any, _value(_DECISIONS, ge=0)]
PositiveAmount = Annotated[Any, _value(_DECISIONS, gt=0)]
Share = Annotated[Any, _value(_DECISIONS, ge=0, le=1)]
AboveOne = Annotated[Any, _value(_DECISIONS, gt=1)]
BelowOne = Annotated[Any, _value(_DECISIONS, ge=0, lt=1)]
# The same, and it may name the cycle's times: the numbers of demand and decay.
CycleSigned = Annotated[Any, _value(_TIMES)]
CycleAmount = Annotated[Any, _value(_TIMES, ge=0)]
CycleBelowOne = Annotated[Any, _value(_TIMES, ge=0, lt=1)]
CyclePositive = Annotated[Any, _value(_TIMES, gt=0)]
# The same, or a Formula in t.
Timed = Annotated[Any, _value(_IN_T, ge=0)]
PositiveTimed = Annotated[Any, _value(_IN_T, gt=0)]
# Always a Formula. In one of the wait, w is read as t.
Expression = Annotated[Formula, _expression("80 + 30*sin(2*pi*t)", _IN_T)]
ShareByWait = Annotated[Formula, _expression("1/(1 + 0.5*w)^2", _IN_W, most=1.0)]
Term = Annotated[Formula, _expression("0.05*held", _TOTALS)]
Constraint = Annotated[Any, PlainValidator(_comparison)]
# A whole number of shipments, or the name of a decision.
Count = Annotated[int | str, PlainValidator(_count)]


def is_timed(value: object) -> bool:
    return isinstance(value, Formula) and value.timed


def formulas_in(value: object, key: str) -> Iterator[tuple[str, Formula]]:
    """Each formula in a section, a list or a value, with its dotted key. It does not look into open tables."""
    if isinstance(value, Formula):
        yield key, value
    elif isinstance(value, Section):
        for name, item in vars(value).items():
            yield from formulas_in(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from formulas_in(item, key)


def filled(value: Any, constants: dict[str, float]) -> Any:
    """A copy of a section, a list or a value, with numbers for the formulas that do not depend on time."""
    if isinstance(value, Section):
        amounts = (key for key in type(value).model_fields if key != "expression")
        return value.model_copy(update={key: filled(getattr(value, key), constants) for key in amounts})
    if isinstance(value, list | tuple):
        return type(value)(filled(item, constants) for item in value)
    is_number = isinstance(value, Formula) and not value.timed and constants.keys() >= set(value.constants)
    return value.number(constants) if is_number else value


def at_most(key: str, limit: int) -> Any:
    """A validator that refuses a longer list or table before it reads any of its items."""

    def check(items: object) -> object:
        if isinstance(items, list | tuple | dict) and len(items) > limit:
            raise ValueError(f"has {len(items):,} items; the limit is {limit:,}")
        return items

    return field_validator(key, mode="before")(check)

"""The kinds of value that a key takes, and the names that its formula may use.

A formula of parameters alone becomes its number at once. So only one with a decision, a time or a total stays a
`Formula`.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, TypeAdapter, ValidationInfo, field_validator

from invopt.base.errors import quoted, suggestion
from invopt.instance.grammar import parse_comparison, parse_formula
from invopt.numerics.calculus.formula import Comparison, Formula

# What one cycle adds up to, for terms and constraints.
TOTALS = ("T", "Q", "sold", "spoiled", "lost", "backlogged", "held")

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
CycleNumber = Annotated[Number, Field(ge=1)]


class Section(BaseModel):
    # Its validator is built on first use, so that a command pays only for the models that it reads.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def table_in(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A table of data that is not yet validated. It is empty if the key is missing or holds something else."""
    table = data.get(key)
    return table if isinstance(table, dict) else {}


@dataclass
class Scope:
    """The names that an instance defines. Validation takes it as its context, and notes which are used."""

    parameters: Mapping[str, float] = field(default_factory=dict)
    decisions: Collection[str] = ()
    used: set[str] = field(default_factory=set)

    @staticmethod
    def of(body: Mapping[str, Any]) -> "Scope":
        parameters = table_in(body, "parameters")
        # A parameter that is no number has its own error.
        numbers = {name: value if isinstance(value, int | float) else 1.0 for name, value in parameters.items()}
        return Scope(numbers, tuple(table_in(body, "decisions")))

    def check(
        self, formula: Formula, *, decided: bool = True, variable: str = "", totals: Collection[str] = ()
    ) -> None:
        """Raise ValueError for a name that this place does not allow. `decided` allows the decisions."""
        if formula.timed and not variable:
            hint = f"; its totals are {', '.join(totals)}" if totals else ""
            raise ValueError(f"cannot depend on t{hint}")
        for name in formula.constants:
            if name in self.decisions and not decided:
                raise ValueError(f"may use parameters only, and {name!r} is a decision")
            if name not in self.parameters and name not in self.decisions and name not in totals:
                known = [variable, "pi"] if variable else ["pi"]
                known += map(str, (*self.parameters, *self.decisions, *totals))
                homes = "[parameters] or [decisions]" if self.decisions else "[parameters]"
                raise ValueError(f"{quoted(name)} is not in {homes}; {suggestion(name, known)}")
        for step in formula.steps:
            if decisions := [name for name in step.constants if name in self.decisions]:
                raise ValueError(f"the time of a step may use parameters only, and {decisions[0]!r} is a decision")
            if not math.isfinite(step.number(self.parameters)):
                raise ValueError("the time of a step is not a finite number")
        self.used.update(formula.constants)


def _scope(info: ValidationInfo) -> Scope:
    return info.context or Scope()


def _is_formula(text: str, scope: Scope) -> bool:
    """A quoted number and a stray word are not meant as formulas, and get the error of a number."""
    try:
        float(text)
    except ValueError:
        return bool(scope.parameters or scope.decisions) or text == "t" or any(sign in text for sign in "+-*/^(")
    return False


def _value(*, decided: bool, timed: bool = False, **bounds: float) -> PlainValidator:
    """For a number within pydantic's `bounds`, or a formula. `decided` allows decisions in it, and `timed` allows t."""
    low = bounds.get("ge", bounds.get("gt", -math.inf))
    high = bounds.get("le", math.inf)

    @cache
    def number() -> TypeAdapter[float]:
        return TypeAdapter(Annotated[Number, Field(**bounds)])  # type: ignore[arg-type,call-overload,unused-ignore]

    def validate(value: object, info: ValidationInfo) -> float | Formula:
        scope = _scope(info)
        if isinstance(value, str) and _is_formula(value, scope):
            formula = parse_formula(value)
            scope.check(formula, decided=decided, variable="t" if timed else "")
            if formula.timed or any(name in scope.decisions for name in formula.constants):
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


def _expression(
    example: str, variable: str = "", totals: Collection[str] = (), most: float = math.inf
) -> PlainValidator:
    def validate(value: object, info: ValidationInfo) -> Formula:
        formula = parse_formula(_text(value, example), variable or "t")
        scope = _scope(info)
        if variable != "t" and variable in (*scope.parameters, *scope.decisions):
            raise ValueError(f"{variable} is the wait here, so no parameter or decision may have that name")
        scope.check(formula, variable=variable, totals=totals)
        return replace(formula, allowed=(0.0, most)) if variable else formula

    return PlainValidator(validate)


def _comparison(value: object, info: ValidationInfo) -> Comparison:
    comparison = parse_comparison(_text(value, "spoiled <= 0.02*Q"))
    for side in comparison[:2]:
        _scope(info).check(side, totals=TOTALS)
    return comparison


# A number, or a formula of parameters: the time of a kink, a break, a rule on the quantity.
Fixed = Annotated[float, _value(decided=False)]
FixedNonNegative = Annotated[float, _value(decided=False, ge=0)]
FixedPositive = Annotated[float, _value(decided=False, gt=0)]
# A float, or a Formula with a decision in it.
Signed = Annotated[Any, _value(decided=True)]
Amount = Annotated[Any, _value(decided=True, ge=0)]
PositiveAmount = Annotated[Any, _value(decided=True, gt=0)]
Share = Annotated[Any, _value(decided=True, ge=0, le=1)]
AboveOne = Annotated[Any, _value(decided=True, gt=1)]
# The same, or a Formula in t.
Timed = Annotated[Any, _value(decided=True, timed=True, ge=0)]
PositiveTimed = Annotated[Any, _value(decided=True, timed=True, gt=0)]
# Always a Formula. In one of the wait, w is read as t.
Expression = Annotated[Formula, _expression("80 + 30*sin(2*pi*t)", "t")]
ShareByWait = Annotated[Formula, _expression("1/(1 + 0.5*w)^2", "w", most=1.0)]
Term = Annotated[Formula, _expression("0.05*held", totals=TOTALS)]
Constraint = Annotated[Any, PlainValidator(_comparison)]


def is_timed(value: object) -> bool:
    return isinstance(value, Formula) and value.timed


def at_most(key: str, limit: int) -> Any:
    """A validator that refuses a longer list or table before it reads any of its items."""

    def check(items: object) -> object:
        if isinstance(items, list | tuple | dict) and len(items) > limit:
            raise ValueError(f"has {len(items):,} items; the limit is {limit:,}")
        return items

    return field_validator(key, mode="before")(check)

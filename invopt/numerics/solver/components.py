"""The Pyomo components and domains that the search handles. All others are refused by name."""

import math
from typing import Any, NamedTuple

import pyomo.core as pyo

from invopt.base.errors import UsageError

_HANDLED = ("Var", "Constraint", "Objective", "Expression", "Param", "Block")
# These restrict no policy by being there. An expression that uses one in a way that would is refused as it is read.
_INERT = ("Set", "RangeSet", "SetOf", "Suffix", "BuildAction", "BuildCheck", "BooleanVar", "Port", "ExternalFunction")


class Domain(NamedTuple):
    """The values that a variable may take."""

    low: float
    high: float
    integer: bool


def check_components(model: pyo.ConcreteModel) -> None:
    """Raise UsageError for an active component that would be silently ignored."""
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in _HANDLED or kind in _INERT:
            continue
        members = component.values() if component.is_indexed() else [component]
        if any(getattr(member, "active", True) for member in members):
            raise UsageError(
                f"model: {component.name} is a {kind}, which the search does not handle; write it with Var, "
                "Constraint and Expression (integer and binary variables work), or deactivate it"
            )


def domain_of(variable: Any) -> Domain:
    first, _, step = variable.domain.get_interval()
    continuous = step == 0
    integer = step == 1 and float(first or 0).is_integer()
    if not (continuous or integer):
        raise UsageError(
            f"model: {variable.name} has the domain {variable.domain}, which the search does not handle; "
            "use a range of real or of whole numbers, and multiply a whole number for other steps"
        )
    # Pyomo's own bounds take the domain's where one is NaN, so the given ones are read as well.
    try:
        given = [pyo.value(bound) for bound in (variable._lb, variable._ub) if bound is not None]
        low, high = variable.bounds
    except (TypeError, ValueError):
        given = [math.nan]
    if any(map(math.isnan, given)):
        raise UsageError(f"model: {variable.name} has a bound that is not a number")
    if variable.fixed and (variable.value is None or not math.isfinite(variable.value)):
        raise UsageError(f"model: {variable.name} is fixed, but has no finite value")
    return Domain(
        low=-math.inf if low is None else float(low),
        high=math.inf if high is None else float(high),
        integer=integer,
    )

"""What a Pyomo model says about itself beside its components, in its attribute `remarks`."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pyomo.core as pyo


class Remarks(NamedTuple):
    # For each component that could not have the name that the user chose, that name.
    aliases: dict[str, str]
    # The constraints that stand for a strict inequality.
    open_rows: Collection[str]
    # For each integer that rounds a value, the constraints that bound it from below and from above.
    brackets: Mapping[str, tuple[str, str]]


def remarks_on(model: pyo.ConcreteModel) -> Remarks:
    remarks = getattr(model, "remarks", None)
    return remarks if isinstance(remarks, Remarks) else Remarks({}, (), {})


def variable_named(model: pyo.ConcreteModel, name: str) -> Any:
    """The variable that the user knows by this name."""
    for alias, meant in remarks_on(model).aliases.items():
        if meant == name and model.find_component(alias).ctype is pyo.Var:
            return model.find_component(alias)
    return model.find_component(name)

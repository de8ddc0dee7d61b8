"""Where the search gets its compiled models. Each structure is compiled once; after that only its numbers change."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.blueprint import Blueprint
from invopt.cycles.model.cases import Case
from invopt.cycles.model.pyomo_model import build_model
from invopt.dynamics.layout import Leg
from invopt.dynamics.tree import structure_and_numbers
from invopt.numerics.solver.ipopt import ScaledNlp
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.outline import Outline
from invopt.numerics.solver.statement import Statement

# Compiled models share their buffers and Ipopt's linear solver is not thread-safe, so one solve runs at a time.
SOLVING = threading.RLock()

_MOST_STRUCTURES = 200
_structures: OrderedDict[Hashable, Any] = OrderedDict()
Built = TypeVar("Built")


class Compiled(NamedTuple):
    """A model that Ipopt can solve, with the numbers of one instance for its parameters."""

    scaled: ScaledNlp
    parameters: Floats
    blueprint: Blueprint


class Models:
    """The models of an instance as it stands."""

    # Whether the outline of one case also holds for the others of its layout.
    alike = True

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def outline(self, case: Case) -> tuple[Outline, Floats]:
        """The objective and the constraints in terms of the ledger, with their parameters."""
        layout = case.layout
        legs = tuple(Leg(phase.kind, phase.start, phase.end, ()) for phase in layout.phases)
        blueprint = Blueprint(layout.times, (), legs, layout.terms.bare, layout.accounts)
        structure, numbers = structure_and_numbers(blueprint)
        outline = _cached(
            ("outline", structure), lambda: Outline(_statement(blueprint, case.inside), len(layout.variables))
        )
        return outline, np.array(numbers)

    def compiled(self, case: Case, blueprint: Blueprint) -> Compiled:
        return compiled(blueprint, case.inside)


def compiled(blueprint: Blueprint, inside: Mapping[str, float], *, per_unit_time: bool = True) -> Compiled:
    structure, numbers = structure_and_numbers(blueprint)
    scaled = _cached((per_unit_time, structure), lambda: ScaledNlp(Nlp(_statement(blueprint, inside, per_unit_time))))
    return Compiled(scaled, np.array(numbers), blueprint)


def _statement(blueprint: Blueprint, start: Mapping[str, float], per_unit_time: bool = True) -> Statement:
    model = build_model(blueprint, start, "", per_unit_time=per_unit_time)
    return Statement(model, blueprint.variables, model.numbers, model.ledger)


def _cached(key: Hashable, build: Callable[[], Built]) -> Built:
    """When the cache is full, the structure that was used longest ago is dropped."""
    built: Built | None = _structures.pop(key, None)
    if built is None:
        built = build()
        if len(_structures) >= _MOST_STRUCTURES:
            _structures.popitem(last=False)
    _structures[key] = built
    return built

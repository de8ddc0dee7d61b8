"""Compile each structure once; after that only its parameters change."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from pyomo.common.gc_manager import PauseGC

from invopt.model.blueprint import Blueprint, structure_and_numbers
from invopt.model.pyomo_model import build_model
from invopt.solver.ipopt import ScaledNlp
from invopt.solver.nlp import Nlp, Problem

# Compiled models share their buffers and Ipopt's linear solver is not thread-safe, so one solve runs at a time.
SOLVING = threading.RLock()

_MOST_STRUCTURES = 200
_structures: OrderedDict[Hashable, ScaledNlp] = OrderedDict()


class Compiled(NamedTuple):
    problem: Problem
    scaled: ScaledNlp


def compiled(blueprint: Blueprint, inside: Mapping[str, float], *, per_unit_time: bool = True) -> Compiled:
    structure, numbers = structure_and_numbers(blueprint)
    key = (structure, per_unit_time)
    if (scaled := _structures.pop(key, None)) is None:
        with PauseGC():  # the many new expression nodes would set off one collection after another
            scaled = ScaledNlp(Nlp(build_model(blueprint, inside, "", per_unit_time=per_unit_time), blueprint.times))
        if len(_structures) >= _MOST_STRUCTURES:
            _structures.popitem(last=False)
    _structures[key] = scaled
    return Compiled(Problem(scaled.nlp, numbers), scaled)

"""Numbers of a model that hang on the decisions, and their values once those are chosen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from invopt.numerics.calculus.algebra import DECIDED_FUNCTIONS, Value
from invopt.numerics.calculus.formula import Formula


class Choice(NamedTuple):
    """Stands for a decision, or in a term or a constraint for a total of the cycle."""

    name: str


class Decided(NamedTuple):
    """A formula with no time in it. `constants` go with the formula's names."""

    formula: Formula
    constants: tuple[Value, ...]


def resolved(tree: Any, values: Mapping[str, Value]) -> Any:
    """A copy of nested tuples with the value of each `Choice` and each `Decided`."""
    return _resolved(tree, values, {})


def _resolved(branch: Any, values: Mapping[str, Value], known: dict[Formula, Value]) -> Any:
    """No closure: one that calls itself would keep `values` alive while garbage collection is paused."""
    if not isinstance(branch, tuple):
        return branch
    if type(branch) is Choice:
        return np.float64(value) if isinstance(value := values[branch.name], int | float) else value
    if type(branch) is Decided:
        if branch.formula not in known:
            names = dict(zip(branch.formula.constants, _resolved(branch.constants, values, known), strict=True))
            known[branch.formula] = branch.formula.evaluate(names, DECIDED_FUNCTIONS)
        return known[branch.formula]
    items = [_resolved(item, values, known) for item in branch]
    return tuple(items) if type(branch) is tuple else type(branch)(*items)


def choices_in(tree: Any) -> set[str]:
    if type(tree) is Choice:
        return {tree.name}
    return set().union(*map(choices_in, tree)) if isinstance(tree, tuple) else set()

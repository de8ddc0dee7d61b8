"""Numbers of a model that hang on the decisions, and their values once those are chosen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from invopt.dynamics.tree import rebuilt
from invopt.numerics.calculus.algebra import DECIDED_FUNCTIONS, ModelNumber, Value
from invopt.numerics.calculus.formula import Formula


class Choice(NamedTuple):
    """Stands for a decision or one of the cycle's times, or in a term or a constraint for a total of the cycle."""

    name: str


class Decided(NamedTuple):
    """A formula with no time in it. `constants` go with the formula's names."""

    formula: Formula
    constants: tuple[ModelNumber, ...]


class Later(NamedTuple):
    """One of the cycle's times, plus a number."""

    time: Choice
    offset: ModelNumber


class AtAgeZero(NamedTuple):
    """The value at age zero of a curve whose kinks move, so that it is not known which piece holds there."""

    curve: Any


def moves(number: ModelNumber) -> bool:
    """Whether a number hangs on the policy."""
    return isinstance(number, tuple)


def resolved(tree: Any, values: Mapping[str, Value]) -> Any:
    """A copy of nested tuples with the value of each `Choice` and each `Decided`."""
    return _resolved(tree, values, {})


def _resolved(branch: Any, values: Mapping[str, Value], known: dict[Formula, Value]) -> Any:
    """No closure: one that calls itself would keep `values` alive while garbage collection is paused."""
    if not isinstance(branch, tuple):
        return branch
    if type(branch) is Choice:
        value = values[branch.name]
        return np.float64(value) if isinstance(value, int | float) else value
    if type(branch) is Decided:
        formula = branch.formula
        if formula not in known:
            constants = _resolved(branch.constants, values, known)
            names = dict(zip(formula.constants, constants, strict=True))
            known[formula] = formula.evaluate(names, DECIDED_FUNCTIONS)
        return known[formula]
    items = [_resolved(item, values, known) for item in branch]
    if type(branch) is Later:
        return items[0] + items[1]
    if type(branch) is AtAgeZero:
        return items[0].rate(np.float64(0.0))
    return rebuilt(branch, items)


def with_choice(tree: Any, name: str, instead: ModelNumber) -> Any:
    """A copy of nested tuples with something else in place of one `Choice`."""
    if type(tree) is Choice:
        return instead if tree.name == name else tree
    return rebuilt(tree, [with_choice(item, name, instead) for item in tree]) if isinstance(tree, tuple) else tree


def choices_in(tree: object) -> set[str]:
    """The names of the decisions and totals that nested tuples depend on."""
    if type(tree) is Choice:
        return {tree.name}
    names: set[str] = set()
    if isinstance(tree, tuple):
        for item in tree:
            names |= choices_in(item)
    return names

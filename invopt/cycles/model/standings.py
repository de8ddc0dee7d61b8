"""The ways in which some switches can stand together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.dynamics.sums import ONE, ZERO, Meanings, Sum, replaced
from invopt.numerics.calculus.formula import SWITCHES, Formula, Tree, nodes_of, operands_of

# Steps are settled first, since one that is off takes the switches of its product with it.
_ORDER = ("unit_step", "min", "max", "abs", "ceil", "floor")


class _End(NamedTuple):
    """An end of the range of a sum."""

    value: float
    strict: bool = False
    # Whether a switch sets it. Other ends hold for every policy, and need no condition.
    stated: bool = False


class SumRange(NamedTuple):
    measure: Sum
    low: _End
    high: _End

    @property
    def is_empty(self) -> bool:
        if self.low.value == self.high.value:
            return self.low.strict or self.high.strict
        return self.low.value > self.high.value

    def above(self, value: float, strict: bool) -> "SumRange":
        tighter = (value, strict) > (self.low.value, self.low.strict)
        return self._replace(low=_End(value, strict, stated=True)) if tighter else self

    def below(self, value: float, strict: bool) -> "SumRange":
        tighter = (-value, strict) > (-self.high.value, self.high.strict)
        return self._replace(high=_End(value, strict, stated=True)) if tighter else self


@dataclass(frozen=True)
class Standing:
    """How the switches stand that are settled so far, and what is left of each formula."""

    trees: dict[Formula, Tree]
    # By the proportions of each sum that a switch tests.
    ranges: dict[object, SumRange] = field(default_factory=dict)
    # Each ceil or floor, by the name of its integer.
    roundings: dict[str, Tree] = field(default_factory=dict)

    def with_value(self, node: Tree, value: Tree) -> "Standing":
        return replace(self, trees={formula: replaced(tree, {node: value}) for formula, tree in self.trees.items()})

    @property
    def next_switch(self) -> Tree | None:
        """One with no other inside it."""
        switches = [node for tree in self.trees.values() for node in nodes_of(tree) if node[0] in SWITCHES]
        innermost = (node for node in switches if not any(map(_has_switch, operands_of(node))))
        return min(innermost, key=lambda node: _ORDER.index(node[0]), default=None)


def _has_switch(tree: Tree) -> bool:
    return any(node[0] in SWITCHES for node in nodes_of(tree))


def standings_from(standing: Standing, meanings: Meanings) -> Iterator[Standing]:
    """Each way to settle the switches that are left."""
    waiting = [standing]
    while waiting:
        standing = waiting.pop()
        node = standing.next_switch
        if node is None:
            yield standing
        elif (number := meanings.number(node)) is not None:
            waiting.append(standing.with_value(node, ("number", _finite(number))))
        elif node[0] in ("ceil", "floor"):
            waiting.append(_rounded(standing, node, meanings))
        else:
            waiting += _sides(standing, node, meanings)


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise InstanceError(
            "terms and constraints: a switch tests a value that is not a finite number; "
            "look for a division by zero, or a log or a root of a negative number"
        )
    return number


def _rounded(standing: Standing, node: Tree, meanings: Meanings) -> Standing:
    name = next((name for name, known in standing.roundings.items() if known == node), None)
    if name is None:
        if len(standing.roundings) == limits.ROUNDINGS:
            raise InstanceError(
                f"terms and constraints: they have more than {limits.ROUNDINGS} different uses of ceil and floor, "
                "which is the limit; write a count as an integer decision with a constraint"
            )
        name = f"rounded_{len(standing.roundings) + 1}"
        while name in meanings.of or name in meanings.ranges:
            name += "_"
    return replace(standing.with_value(node, ("name", name)), roundings={**standing.roundings, name: node})


def _sides(standing: Standing, node: Tree, meanings: Meanings) -> list[Standing]:
    """The sides of a step or a corner that the earlier switches leave. The lower one comes last."""
    tested, from_zero, below_zero = _branches(node)
    total = meanings.as_sum(tested)
    for number in (total.constant, *total.multiples.values()):
        _finite(number)
    if not total.multiples:
        return [standing.with_value(node, from_zero if total.constant >= 0 else below_zero)]
    key = _proportions(total)
    known = standing.ranges.get(key) or _whole_range(total, meanings)
    lead, multiple = next(iter(known.measure.multiples.items()))
    factor = total.multiples[lead] / multiple
    threshold = _tidy(-total.constant / factor)
    jumps = node[0] == "unit_step"
    upper = known.above(threshold, strict=jumps and factor < 0)
    lower = known.below(threshold, strict=jumps and factor > 0)
    sides = [(upper, from_zero), (lower, below_zero)] if factor > 0 else [(upper, below_zero), (lower, from_zero)]
    # Both sides of a corner hold on it, so one that holds throughout is enough.
    sides = [side for side in sides if side[0] == known][:1] or [side for side in sides if not side[0].is_empty]
    return [replace(standing.with_value(node, value), ranges={**standing.ranges, key: own}) for own, value in sides]


def _branches(node: Tree) -> tuple[Tree, Tree, Tree]:
    """What a switch tests, its value where that is zero or more, and its value elsewhere."""
    kind, first = node[:2]
    if kind == "unit_step":
        return first, ONE, ZERO
    if kind == "abs":
        return first, first, ("neg", first)
    second = node[2]
    lead = ("chain", first, ("-", second))
    return (lead, first, second) if kind == "max" else (lead, second, first)


def _tidy(number: float) -> float:
    """Without the last digits, in which two ways to write one number differ."""
    return float(f"{number:.14g}") + 0.0


def _proportions(total: Sum) -> object:
    """Equal for sums that differ only by a factor and a constant."""
    trees = sorted(total.multiples, key=repr)
    return tuple((tree, _tidy(total.multiples[tree] / total.multiples[trees[0]])) for tree in trees)


def _whole_range(total: Sum, meanings: Meanings) -> SumRange:
    """Before any switch has narrowed it."""
    lead, multiple = next(iter(total.multiples.items()))
    low = _End(-math.inf)
    high = _End(math.inf)
    if len(total.multiples) > 1:
        return SumRange(total.times(math.copysign(1.0, multiple)), low, high)
    if lead[0] == "name" and lead[1] in meanings.ranges:
        low, high = map(_End, meanings.ranges[lead[1]])
    elif lead[0] == "name" and lead[1] in meanings.of:
        low = _End(0.0, strict=lead[1] == "T")
    return SumRange(Sum({lead: 1.0}), low, high)

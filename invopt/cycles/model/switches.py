"""Switches in terms and constraints. Each way in which they can stand is a layout, and each rounding an integer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import InfeasibleError, InstanceError
from invopt.dynamics.accounts import Accounts, Books, Condition, Rounding
from invopt.dynamics.choices import Choice, Decided
from invopt.dynamics.layout import Layout
from invopt.dynamics.sums import ONE, ZERO, Meanings, Sum, replaced, written
from invopt.numerics.calculus.algebra import ModelNumber, Symbol
from invopt.numerics.calculus.formula import SWITCHES, Formula, Tree, nodes_of, operands_of

# Steps are settled first, since one that is off takes the switches of its product with it.
_ORDER = ("unit_step", "min", "max", "abs", "ceil", "floor")
_INSTEAD = "write a tariff with equal steps with ceil or floor, or its prices under [price_breaks]"


class SmoothPiece(NamedTuple):
    """Accounts without switches, whose conditions say where they hold."""

    accounts: Accounts
    label: str = ""
    # Each new condition as the user would write it, by its name.
    texts: Mapping[str, str] = MappingProxyType({})


class _End(NamedTuple):
    """An end of the range of a sum."""

    value: float
    strict: bool = False
    # Whether a switch sets it. Other ends hold for every policy, and need no condition.
    stated: bool = False


class _Range(NamedTuple):
    measure: Sum
    low: _End
    high: _End

    @property
    def is_empty(self) -> bool:
        if self.low.value == self.high.value:
            return self.low.strict or self.high.strict
        return self.low.value > self.high.value

    def above(self, value: float, strict: bool) -> "_Range":
        tighter = (value, strict) > (self.low.value, self.low.strict)
        return self._replace(low=_End(value, strict, stated=True)) if tighter else self

    def below(self, value: float, strict: bool) -> "_Range":
        tighter = (-value, strict) > (-self.high.value, self.high.strict)
        return self._replace(high=_End(value, strict, stated=True)) if tighter else self


@dataclass(frozen=True)
class _Standing:
    """How the switches stand that are settled so far, and what is left of each formula."""

    trees: dict[Formula, Tree]
    # By the proportions of each sum that a switch tests.
    ranges: dict[object, _Range] = field(default_factory=dict)
    # Each ceil or floor, by the name of its integer.
    roundings: dict[str, Tree] = field(default_factory=dict)

    def with_value(self, node: Tree, value: Tree) -> "_Standing":
        return replace(self, trees={formula: replaced(tree, {node: value}) for formula, tree in self.trees.items()})

    @property
    def next_switch(self) -> Tree | None:
        """One with no other inside it."""
        switches = [node for tree in self.trees.values() for node in nodes_of(tree) if node[0] in SWITCHES]
        innermost = (node for node in switches if not any(map(_has_switch, operands_of(node))))
        return min(innermost, key=lambda node: _ORDER.index(node[0]), default=None)


def _has_switch(tree: Tree) -> bool:
    return any(node[0] in SWITCHES for node in nodes_of(tree))


def with_switches(layouts: Sequence[Layout]) -> list[Layout]:
    """A copy of each layout for each smooth piece of its terms and constraints."""
    switched = []
    for layout in layouts:
        for piece in smooth_pieces(layout.accounts, _absent_from(layout)):
            if piece.accounts is layout.accounts:
                switched.append(layout)
                continue
            label = ", ".join(part for part in (piece.label, layout.label) if part)
            texts = {**layout.texts, **piece.texts}
            switched.append(replace(layout, accounts=piece.accounts, label=label, texts=texts))
    if layouts and not switched:
        raise InfeasibleError("no policy meets the constraints, however their switches stand")
    return switched


def _absent_from(layout: Layout) -> dict[str, Tree]:
    """Where no store is rented, it is empty from the delivery on."""
    if "tr" in layout.variables:
        return {}
    return {"tr": ("name", "ts") if "ts" in layout.times else ZERO}


def smooth_pieces(accounts: Accounts, absent: Mapping[str, Tree] = MappingProxyType({})) -> list[SmoothPiece]:
    """All but those in which a constraint can never hold. `absent` has what stands for some names."""
    stated = [amount for _, amount in accounts.own_terms]
    stated += [side for condition in accounts.conditions for side in (condition.low, condition.high)]
    formulas = [value for value in stated if isinstance(value, Decided)]
    stand_ins = {("name", name): tree for name, tree in absent.items() if _is_named(name, formulas)}
    if not stand_ins and not any(formula.switches for formula, _ in formulas):
        return [SmoothPiece(accounts)]
    meanings = Meanings(formulas, {name: (low, high) for name, low, high, _ in accounts.decisions})
    if ("name", "ts") in stand_ins.values():
        meanings.of.setdefault("ts", Choice("ts"))
    trees = {formula: replaced(formula.tree, stand_ins) for formula, _ in formulas}
    standings = list(islice(_standings(_Standing(trees), meanings), limits.SWITCH_CASES + 1))
    if len(standings) > limits.SWITCH_CASES:
        raise InstanceError(
            f"terms and constraints: their step, min, max and abs can stand in more than {limits.SWITCH_CASES} "
            f"ways, which is the limit; {_INSTEAD}"
        )
    pieces = (_piece(accounts, standing, meanings) for standing in standings)
    return [piece for piece in pieces if piece]


def _is_named(name: str, formulas: list[Decided]) -> bool:
    return any(Choice(name) in constants for _, constants in formulas)


def _standings(standing: _Standing, meanings: Meanings) -> Iterator[_Standing]:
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


def _rounded(standing: _Standing, node: Tree, meanings: Meanings) -> _Standing:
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


def _sides(standing: _Standing, node: Tree, meanings: Meanings) -> list[_Standing]:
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


def _whole_range(total: Sum, meanings: Meanings) -> _Range:
    """Before any switch has narrowed it."""
    lead, multiple = next(iter(total.multiples.items()))
    low = _End(-math.inf)
    high = _End(math.inf)
    if len(total.multiples) > 1:
        return _Range(total.times(math.copysign(1.0, multiple)), low, high)
    if lead[0] == "name" and lead[1] in meanings.ranges:
        low, high = map(_End, meanings.ranges[lead[1]])
    elif lead[0] == "name" and lead[1] in meanings.of:
        low = _End(0.0, strict=lead[1] == "T")
    return _Range(Sum({lead: 1.0}), low, high)


def _piece(accounts: Accounts, standing: _Standing, meanings: Meanings) -> SmoothPiece | None:
    """None where a constraint can never hold."""

    def smooth(value: ModelNumber) -> ModelNumber:
        return meanings.decided(standing.trees[value.formula]) if isinstance(value, Decided) else value

    def number(value: ModelNumber) -> float | None:
        if isinstance(value, Decided):
            return meanings.number(standing.trees[value.formula])
        return value if isinstance(value, float) else None

    conditions = []
    for condition in accounts.conditions:
        low, high = number(condition.low), number(condition.high)
        if low is None or high is None:
            conditions.append(condition._replace(low=smooth(condition.low), high=smooth(condition.high)))
        elif not (math.isclose(low, high) or (low < high and not condition.equal)):
            return None

    words: dict[str, str] = {}
    roundings = []
    texts = {}
    for name, node in standing.roundings.items():
        kind, argument = node
        words[name] = written(node, words)
        size = meanings.decided(meanings.size(argument))
        rounding = Rounding(name, meanings.decided(argument), size, up=kind == "ceil")
        roundings.append(rounding)
        shown = written(argument, words)
        texts[rounding.closed_row] = f"{shown} is whole"
        texts[rounding.open_row] = f"{shown} is just {'above' if rounding.up else 'below'} a whole number"
    labels = []
    stated = (known for known in standing.ranges.values() if known.low.stated or known.high.stated)
    for place, known in enumerate(stated, start=1):
        own = _conditions_of(known, f"switch_{place}", written(known.measure.tree, words), meanings)
        conditions += own
        texts |= {condition.name: text for condition, text in own.items()}
        labels += own.values()

    own_terms = tuple((name, smooth(amount)) for name, amount in accounts.own_terms)
    smoothed = accounts._replace(own_terms=own_terms, conditions=tuple(conditions), roundings=tuple(roundings))
    return SmoothPiece(smoothed, ", ".join(labels), texts)


def _conditions_of(known: _Range, name: str, shown: str, meanings: Meanings) -> dict[Condition, str]:
    """Those that keep a sum in its range, each with its text."""
    tree = known.measure.tree
    measure = meanings.decided(tree)
    size = meanings.decided(meanings.size(tree))
    low, high = known.low, known.high
    least = Symbol(f"{name}_least", low.value)
    most = Symbol(f"{name}_most", high.value)
    if low.stated and high.stated and low.value == high.value:
        return {Condition(f"{name}_at", least, measure, equal=True, size=size): f"{shown} == {least:.10g}"}
    conditions = {}
    if low.stated:
        text = f"{shown} {'>' if low.strict else '>='} {least:.10g}"
        conditions[Condition(f"{name}_from", least, measure, size=size, strict=low.strict)] = text
    if high.stated:
        text = f"{shown} {'<' if high.strict else '<='} {most:.10g}"
        conditions[Condition(f"{name}_to", measure, most, size=size, strict=high.strict)] = text
    return conditions


def stands_as_in(layout: Layout, values: Mapping[str, float]) -> bool:
    """Whether the switches stand as the layout has them. `values` has a policy's times, decisions and totals."""
    accounts = layout.accounts
    sides = tuple(condition for condition in accounts.conditions if condition.size is not None)
    if not sides:
        return True
    only_sides = Accounts(conditions=sides, roundings=accounts.roundings)
    return Books(only_sides, [], {"supplied": values["Q"]}, values, layout.length).on_its_sides

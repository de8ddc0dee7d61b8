"""Formulas of terms and constraints as sums of multiples, so that switches on the same sum can be compared."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.choices import Choice, Decided
from invopt.numerics.calculus.algebra import ModelNumber
from invopt.numerics.calculus.formula import Formula, Tree, is_product, names_in, rebuilt

ZERO: Tree = ("number", 0.0)
ONE: Tree = ("number", 1.0)
# Names that no formula of the user's can have, since a parameter may hide T or Q.
_LENGTH: Tree = ("name", "cycle length")
_QUANTITY: Tree = ("name", "order quantity")
_COUNTS = ("sold", "spoiled", "lost", "backlogged", "rejected")
# A value that is zero still has this share of its usual size.
_LEAST_SHARE = 0.01
_LEAST_VALUE = 1e-3


class Sum(NamedTuple):
    """A constant, and a multiple of each of some trees."""

    multiples: dict[Tree, float]
    constant: float = 0.0

    def times(self, factor: float) -> "Sum":
        return Sum({tree: factor * multiple for tree, multiple in self.multiples.items()}, factor * self.constant)

    def plus(self, other: "Sum") -> "Sum":
        multiples = dict(self.multiples)
        for tree, multiple in other.multiples.items():
            multiples[tree] = multiples.get(tree, 0.0) + multiple
        kept = {tree: multiple for tree, multiple in multiples.items() if multiple}
        return Sum(kept, self.constant + other.constant)

    @property
    def tree(self) -> Tree:
        """Without the constant. The first multiple is positive."""
        terms = []
        for tree, multiple in self.multiples.items():
            term = tree if abs(multiple) == 1 else ("chain", ("number", abs(multiple)), ("*", tree))
            terms.append(("+" if multiple > 0 else "-", term))
        _, first = terms[0]
        return ("chain", first, *terms[1:]) if len(terms) > 1 else first


class Meanings:
    """What each name in some formulas stands for: a number, or a `Choice`. `ranges` has those of the decisions."""

    def __init__(self, formulas: list[Decided], ranges: Mapping[str, tuple[float, float]]) -> None:
        self.ranges = ranges
        self.of: dict[str, ModelNumber] = {_LENGTH[1]: Choice("T"), _QUANTITY[1]: Choice("Q")}
        for formula, constants in formulas:
            self.of.update(zip(formula.constants, constants, strict=True))
        self.numbers = {name: value for name, value in self.of.items() if isinstance(value, float)}
        self._divides_by_exp = any(formula.divides_by_exp for formula, _ in formulas)

    def number(self, tree: Tree) -> float | None:
        """None unless it is the same for every policy."""
        if all(name in self.numbers for name in names_in(tree)):
            return Formula(tree, "").number(self.numbers)
        return None

    def decided(self, tree: Tree) -> Decided:
        formula = Formula(tree, "", divides_by_exp=self._divides_by_exp)
        return Decided(formula, tuple(self.of.get(name, Choice(name)) for name in formula.constants))

    def as_sum(self, tree: Tree) -> Sum:
        number = self.number(tree)
        if number is not None:
            return Sum({}, number)
        if tree[0] == "neg":
            return self.as_sum(tree[1]).times(-1.0)
        if tree[0] != "chain":
            return Sum({tree: 1.0})
        if is_product(tree):
            return self._product_as_sum(tree)
        total = self.as_sum(tree[1])
        for sign, operand in tree[2:]:
            total = total.plus(self.as_sum(operand).times(1.0 if sign == "+" else -1.0))
        return total

    def _product_as_sum(self, tree: Tree) -> Sum:
        factors = [("*", tree[1]), *tree[2:]]
        fixed = [factor for factor in factors if self.number(factor[1]) is not None]
        varied = [factor for factor in factors if factor not in fixed]
        multiple = Formula(("chain", ONE, *fixed), "").number(self.numbers)
        symbol, first = varied[0]
        if symbol == "/":
            rest = Sum({("chain", ONE, *varied): 1.0})
        elif len(varied) > 1:
            rest = Sum({("chain", first, *varied[1:]): 1.0})
        else:
            rest = self.as_sum(first)
        return Sum({}).plus(rest.times(multiple))

    def size(self, tree: Tree) -> Tree:
        """A smooth formula for how large the terms of a tree are. It stays above zero where they vanish."""
        number = self.number(tree)
        if number is not None:
            return ("number", abs(number))
        if tree[0] == "name":
            return self._size_of_name(tree)
        if tree[0] == "neg":
            return self.size(tree[1])
        if is_product(tree):
            rest = [(symbol, self.size(part) if symbol == "*" else _length(part, 0.0)) for symbol, part in tree[2:]]
            return ("chain", self.size(tree[1]), *rest)
        if tree[0] == "chain":
            return ("chain", self.size(tree[1]), *(("+", self.size(part)) for _, part in tree[2:]))
        return _length(tree, _LEAST_VALUE)

    def _size_of_name(self, tree: Tree) -> Tree:
        name = tree[1]
        if name in self.ranges:
            return _length(tree, _LEAST_SHARE * (max(map(abs, self.ranges[name])) or 1.0))
        if name not in self.of:  # a rounded number
            return _length(tree, 1.0)
        if name in ("T", "Q"):
            return tree
        usual = [_LENGTH]
        if name in _COUNTS:
            usual = [_QUANTITY]
        elif name == "held":
            usual = [_QUANTITY, _LENGTH]
        return ("chain", tree, ("+", ("chain", ("number", _LEAST_SHARE), *(("*", factor) for factor in usual))))


def _length(tree: Tree, least: float) -> Tree:
    """Its magnitude, without a corner at zero."""
    return ("sqrt", ("chain", ("chain", tree, ("*", tree)), ("+", ("number", least**2))))


def replaced(tree: Tree, values: Mapping[Tree, Tree]) -> Tree:
    """With other trees for some nodes. A factor of zero ends its product, since the rest may have no value there."""
    if tree in values:
        return values[tree]
    tree = rebuilt(tree, lambda operand: replaced(operand, values))
    if tree == ("chain", ONE, ("-", ONE)) or tree == ("neg", ZERO):
        return ZERO
    if is_product(tree) and (tree[1] == ZERO or ("*", ZERO) in tree[2:]):
        return ZERO
    return tree


def written(tree: Tree, words: Mapping[str, str]) -> str:
    """As the user might write it. `words` has the text for some names."""
    kind = tree[0]
    if kind == "number":
        return f"{tree[1]:.10g}"
    if kind == "name":
        return str(words.get(tree[1], tree[1]))
    if kind == "neg":
        return f"-{_bracketed(tree[1], words)}"
    if kind == "pow":
        return f"{_bracketed(tree[1], words)}^{_bracketed(tree[2], words)}"
    if kind != "chain":
        return f"{kind}({written(tree[1], words)})"
    if is_product(tree):
        rest = "".join(f"{symbol}{_bracketed(part, words)}" for symbol, part in tree[2:])
        return _bracketed(tree[1], words) + rest
    text = written(tree[1], words)
    for sign, part in tree[2:]:
        term = written(part, words) if is_product(part) else _bracketed(part, words)
        text += f" {sign} {term}"
    return text


def _bracketed(tree: Tree, words: Mapping[str, str]) -> str:
    text = written(tree, words)
    return f"({text})" if tree[0] in ("chain", "neg", "pow") else text

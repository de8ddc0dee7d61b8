"""A broken rule, and how badly it is broken."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from invopt.numerics.calculus.formula import Formula, Tree


class Violation(NamedTuple):
    amount: float  # in the rule's own units
    share: float  # of the size of the rule's terms
    text: str

    @staticmethod
    def of(amount: float, size: float, text: str) -> "Violation":
        share = amount / size if amount < size < math.inf else 1.0
        return Violation(amount, share, text)

    @staticmethod
    def not_finite(key: str, value: float, where: str = "") -> "Violation":
        fault = "undefined" if math.isnan(value) else "infinite"
        return Violation(math.inf, math.inf, f"{key} is {fault}{where}")

    @staticmethod
    def outside(key: str, value: float, bound: float, size: float, where: str = "") -> "Violation":
        if value > bound:
            side = f"above {bound:g}"
        elif bound:
            side = f"below {bound:g}"
        else:
            side = "negative"
        return Violation.of(abs(value - bound), size + abs(bound), f"{key} is {side} ({value:.6g}){where}")


def size_of(formula: Formula, names: Mapping[str, float]) -> float:
    """The value of a formula if none of its terms cancelled."""

    def magnitude(tree: Tree) -> float:
        return abs(Formula(tree, "").number(names))

    def size(tree: Tree) -> float:
        if tree[0] == "neg":
            return size(tree[1])
        if tree[0] != "chain":
            return magnitude(tree)
        total = size(tree[1])
        for symbol, operand in tree[2:]:
            if symbol == "/":
                divisor = magnitude(operand)
                total = total / divisor if divisor else math.nan
            elif symbol == "*":
                total *= size(operand)
            else:
                total += size(operand)
        return total

    return size(formula.tree)

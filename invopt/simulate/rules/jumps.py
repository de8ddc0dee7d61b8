"""Terms and constraints with switches in them. Rounding must not decide the side of a jump."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from invopt.instance.scope import TIMES
from invopt.numerics.calculus.formula import SWITCHES, Formula, Tree, is_product, names_in, rebuilt
from invopt.simulate.rules.violation import size_of

# A number that misses a jump by no more than this share of its size is on the jump.
_ON_JUMP = 3e-9
# A time or a total next to zero is as inexact as this share of the cycle's length or of its order.
_LEAST_SIZE = 0.01


class CycleNames(NamedTuple):
    """What terms and constraints may name."""

    values: Mapping[str, float]
    sizes: Mapping[str, float]  # against which each is rounded

    @staticmethod
    def of(totals: Mapping[str, float], parameters: Mapping[str, float]) -> "CycleNames":
        """`totals` has the times too. A parameter hides the total of its name."""
        scales = dict.fromkeys(TIMES, totals["T"]) | {"held": totals["Q"] * totals["T"]}
        sizes = {name: abs(total) + _LEAST_SIZE * scales.get(name, totals["Q"]) for name, total in totals.items()}
        return CycleNames({**totals, **parameters}, {**sizes, **parameters})

    def smooth(self, formula: Formula) -> Formula:
        """The formula that holds for these values, with no switch in it."""
        return Formula(self._smooth(formula.tree), formula.text) if formula.switches else formula

    def _smooth(self, tree: Tree) -> Tree:
        tree = rebuilt(tree, self._smooth)
        if tree[0] in SWITCHES:
            return self._side(tree[0], tree[1:])
        if is_product(tree):
            factors = [tree[1], *(operand for symbol, operand in tree[2:] if symbol == "*")]
            if any(not names_in(factor) and self._value(factor) == 0 for factor in factors):
                return ("number", 0.0)  # the rest of a product that is switched off may have no value
        return tree

    def _side(self, function: str, arguments: tuple[Tree, ...]) -> Tree:
        """A bend becomes the argument that counts, which keeps the size of its terms. A jump becomes a number."""
        if not all(math.isfinite(self._value(argument)) for argument in arguments):
            return ("number", math.nan)
        if function == "min":
            return min(arguments, key=self._value)
        if function == "max":
            return max(arguments, key=self._value)
        (argument,) = arguments
        value = self._value(argument)
        if function == "abs":
            return argument if value >= 0 else ("neg", argument)
        rounding = _ON_JUMP * self._size(argument)
        if function == "unit_step":
            return ("number", 1.0 if value >= -rounding else 0.0)
        if abs(value - round(value)) <= rounding:
            return ("number", float(round(value)))
        return ("number", float(math.ceil(value) if function == "ceil" else math.floor(value)))

    def _value(self, tree: Tree) -> float:
        return Formula(tree, "").number(self.values)

    def _size(self, tree: Tree) -> float:
        formula = Formula(tree, "")
        size = size_of(formula, self.sizes)
        return size if math.isfinite(size) else size_of(formula, self.values)

"""The least of a sequence, which SymPy has no class for."""

from typing import Any

from sympy import Expr
from sympy.concrete.expr_with_intlimits import ExprWithIntLimits


class Least(ExprWithIntLimits):  # type: ignore[misc]
    """`Least(f, (j, a, b))` is written like a `Sum`, and is the least f for a whole j from a to b."""

    is_commutative = True
    is_extended_real = True

    def _latex(self, printer: Any) -> str:
        index, first, last = (printer.script(part) for part in self.limits[0])
        term: Expr = self.function
        return rf"\min_{{{first} \le {index} \le {last}}} {printer.factor(term)}"

"""SymPy's expressions as LaTeX, in the style of a paper."""

from sympy import Basic, Expr
from sympy.printing.latex import LatexPrinter


class PaperPrinter(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return str(symbol.name)

    def _print_AppliedUndef(self, call: Expr, exp: str | None = None) -> str:
        text = f"{call.func.__name__}({', '.join(map(self._print, call.args))})"
        return f"{text}^{{{exp}}}" if exp else text


def latex(expression: Basic | float) -> str:
    return str(PaperPrinter().doprint(expression))


def between(low: Expr, middle: Expr, high: Expr) -> str:
    return rf"{latex(low)} \le {latex(middle)} \le {latex(high)}"

"""Breaks an equation into lines that fit the page."""

from sympy import Basic, Expr

from invopt.cycles.equations.notation.printing import latex


def equation_lines(
    left: Expr, *rights: Expr, relation: str = "=", condition: str | None = None, ending: str = ""
) -> list[str]:
    text = f" {relation} ".join(map(latex, (left, *rights)))
    return [text + (rf", \quad {condition}" if condition else "") + ending]


def relation_lines(relation: Basic) -> list[str]:
    return [latex(relation)]

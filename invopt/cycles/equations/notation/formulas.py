"""From the tree of a formula to SymPy. No text is parsed on the way."""

import math
from collections.abc import Callable

import sympy
from sympy import Expr

from invopt.cycles.equations.notation.numerals import (
    LARGEST_EXACT,
    in_numbers,
    is_figure,
    is_numeric,
    numeral_of,
)
from invopt.numerics.calculus.formula import Tree, is_product

# SymPy works whole powers out exactly, which takes long for a large one.
_LARGEST_EXACT_POWER = 64


def expression_of_tree(tree: Tree, named: Callable[[str], Expr], time: Callable[[], Expr]) -> Expr:
    """`named` gives what each name stands for, and `time` what t does."""
    return _TreeReader(named, time).read(tree)


def not_negative(difference: Expr) -> sympy.Basic:
    """x - y ≥ 0, as x ≥ y."""
    taken = sympy.Add(*(-term for term in sympy.Add.make_args(difference) if term.could_extract_minus_sign()))
    return sympy.Ge(difference + taken, taken)


def _power(base: Expr, exponent: Expr) -> Expr:
    """A whole exponent is a plain number, so that a polynomial is known for one."""
    if is_numeric(base) and is_numeric(exponent):
        plain_base = in_numbers(base).evalf()
        plain_exponent = in_numbers(exponent).evalf()
        size = abs(plain_exponent * sympy.log(abs(plain_base))) if plain_base != 0 else sympy.S.Zero
        if size.is_comparable and size > math.log(LARGEST_EXACT):
            return _float_power(float(plain_base), float(plain_exponent))
    if is_figure(exponent) or is_figure(-exponent):
        whole = in_numbers(exponent)
        if whole.is_Integer and abs(whole) <= _LARGEST_EXACT_POWER:
            exponent = whole
    return base**exponent


def _float_power(base: float, exponent: float) -> Expr:
    try:
        return numeral_of(math.pow(base, exponent))
    except OverflowError:
        return sympy.oo
    except ValueError:
        return sympy.nan


_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "min": sympy.Min,
    "max": sympy.Max,
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "floor": sympy.floor,
    "neg": lambda x: -x,
    "pow": _power,
}


class _TreeReader:
    def __init__(self, named: Callable[[str], Expr], time: Callable[[], Expr]) -> None:
        self.named = named
        self.time = time

    def read(self, tree: Tree) -> Expr:
        match tree[0]:
            case "number":
                return numeral_of(tree[1])
            case "name":
                return self.named(tree[1])
            case "t":
                return self.time()
            case "step" | "unit_step":
                return sympy.Piecewise((1, self._is_on(tree)), (0, True))
            case "chain":
                return self._product(tree) if is_product(tree) else self._sum(tree)
        return _FUNCTIONS[tree[0]](*map(self.read, tree[1:]))

    def _is_on(self, step: Tree) -> sympy.Basic:
        argument = self.read(step[1])
        if step[0] == "step":
            return sympy.Ge(self.time(), argument)
        return not_negative(argument)

    def _sum(self, tree: Tree) -> Expr:
        terms = [self.read(tree[1])]
        terms += [self.read(operand) if sign == "+" else -self.read(operand) for sign, operand in tree[2:]]
        return sympy.Add(*terms)

    def _product(self, tree: Tree) -> Expr:
        """A step that is off switches its whole product off, since the rest may not be defined there."""
        factors = []
        conditions = []
        for sign, operand in (("*", tree[1]), *tree[2:]):
            if sign == "*" and operand[0] == "step":
                conditions.append(self._is_on(operand))
            else:
                factors.append(self.read(operand) if sign == "*" else 1 / self.read(operand))
        product = sympy.Mul(*factors)
        return sympy.Piecewise((product, sympy.And(*conditions)), (0, True)) if conditions else product

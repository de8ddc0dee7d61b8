"""SymPy's expressions as LaTeX, in the style of a paper.

Euler's number and the d of a differential are upright. In a model with an e of the user's, exp is written out.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.concrete.expr_with_intlimits import ExprWithIntLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.printing.latex import LatexPrinter

from invopt.cycles.equations.notation.branches import PiecewiseRow, facing, rows_of, with_indicators
from invopt.cycles.equations.notation.numerals import Numeral, is_figure
from invopt.cycles.equations.notation.ranks import RankedSymbol, factors_in_order, is_negative, is_tall, terms_in_order
from invopt.cycles.equations.notation.widths import width_of

RELATION_SIGNS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
FUNCTION_NAMES = {sympy.exp: r"\exp", sympy.log: r"\ln", sympy.sin: r"\sin", sympy.cos: r"\cos"}
FUNCTION_NAMES |= {sympy.Min: r"\min", sympy.Max: r"\max"}
FENCES = {sympy.Abs: (r"\lvert", r"\rvert"), sympy.ceiling: (r"\lceil", r"\rceil")}
FENCES |= {sympy.floor: (r"\lfloor", r"\rfloor")}

_EULER = r"\mathrm{e}"
_WIDEST_EXPONENT = 95.0
_TALL = re.compile(r"\\(frac|int|sum|begin)")
_STARTS_UPRIGHT = re.compile(r"\\(mathrm|text|mathbf)\{")
# A name of several letters, which would run into its neighbour in a product.
_WORD = re.compile(r"(\\[a-z]+\{)?\\(mathrm|text)\{(?!e\})")


class Quotient(NamedTuple):
    """A product, as sign * above / below * after. What is tall stays out of the fraction."""

    sign: str
    above: list[Expr]
    below: list[Expr]
    after: list[Expr]


def quotient_of(product: Expr) -> Quotient:
    coefficient, rest = product.as_coeff_Mul()
    size = abs(coefficient)
    top, bottom = size.as_numer_denom() if size.is_Rational else (size, 1)
    above = [] if top == 1 else [top]
    below = [] if bottom == 1 else [bottom]
    after = []
    for factor in factors_in_order([each for each in sympy.Mul.make_args(rest) if each != 1]):
        if factor.is_Pow and is_negative(factor.exp):
            below.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
        elif is_tall(factor):
            after.append(factor)
        else:
            above.append(factor)
    return Quotient("-" if coefficient.is_negative else "", above, below, after)


def number_latex(number: float) -> str:
    """The shortest that reads back as the same number, but without the noise of arithmetic, as in 3*0.1."""
    rounded = f"{number:.15g}"
    digits, _, power = (rounded if len(rounded) <= 12 else repr(number).removesuffix(".0")).partition("e")
    if not power:
        return digits
    return f"10^{{{int(power)}}}" if digits == "1" else rf"{digits} \times 10^{{{int(power)}}}"


def bracketed(text: str, opening: str = "(", closing: str = ")") -> str:
    if _TALL.search(text):
        return rf"\left{opening} {text} \right{closing}"
    if opening != "(":
        return f"{opening} {text} {closing}"
    return rf"\bigl({text}\bigr)" if "(" in text else f"({text})"


def gap_between(before: str, after: str) -> str:
    """What parts two factors on one line."""
    is_number = before[0].isdigit()
    if after[0].isdigit() or (is_number and after.startswith(r"\frac")):
        return r" \cdot "
    if (_WORD.match(before) and not after.startswith(r"\int")) or (_WORD.match(after) and not is_number):
        return r" \cdot "
    # Without a space, a (t - u) would look like a function of t - u.
    opens_bracket = after.startswith(("(", r"\bigl(")) and not is_number
    is_spaced = _STARTS_UPRIGHT.match(after) or before.endswith(")") or opens_bracket
    return r"\," if is_spaced or r"\int" in before else " "


class PaperPrinter(LatexPrinter):  # type: ignore[misc]
    def __init__(self, has_own_e: bool = False) -> None:
        super().__init__({"mat_str": "bmatrix", "mat_delim": ""})
        self._has_own_e = has_own_e
        self._in_script = False

    def text(self, expression: Basic | float) -> str:
        return str(self._print(expression))

    def factor(self, factor: Expr) -> str:
        """In brackets, if it needs them in a product."""
        text = self.text(factor)
        is_loose = factor.is_Add or isinstance(factor, sympy.Piecewise) or text.startswith("-")
        return bracketed(text) if is_loose else text

    def product(self, factors: Sequence[Expr]) -> str:
        text = previous = ""
        for place, factor in enumerate(factors, start=1):
            current = self.factor(factor)
            if isinstance(factor, ExprWithIntLimits) and place < len(factors):
                current = bracketed(current)
            text += gap_between(previous, current) + current if previous else current
            previous = current
        return text

    def fraction(self, above: Sequence[Expr], below: Sequence[Expr]) -> str:
        if self._in_script:
            divisor = self.product(below)
            is_product = len(below) > 1 or (is_figure(below[0]) and r"\times" in divisor)
            return f"{self.product(above) or 1}/{bracketed(divisor) if is_product else divisor}"
        top, bottom = (self.text(part[0]) if len(part) == 1 else self.product(part) for part in (above, below))
        return rf"\frac{{{top or 1}}}{{{bottom}}}"

    def script(self, expression: Basic) -> str:
        """For an exponent or a limit, where a fraction is written with a slash."""
        was_in_script = self._in_script
        self._in_script = True
        text = self.condition(expression)
        self._in_script = was_in_script
        return text

    def ends_of(self, whole: Expr) -> tuple[str, str]:
        """What stands before and after the body of an integral or a sum."""
        head = tail = ""
        for variable, *limits in whole.limits:
            low, high = map(self.script, limits) if limits else ("", "")
            if isinstance(whole, sympy.Sum):
                head = rf"\sum_{{{self.text(variable)} = {low}}}^{{{high}}} {head}"
            else:
                head = rf"\int_{{{low}}}^{{{high}}} {head}"
                tail += rf"\,\mathrm{{d}}{self.text(variable)}"
        return head, tail

    def condition(self, condition: Basic) -> str:
        """Anything but a relation is printed as it is."""
        if isinstance(condition, Relational):
            return self.text(facing(condition))
        return self.text(condition)

    def row_condition(self, row: PiecewiseRow) -> str:
        if row.condition is None:
            return r"\text{otherwise}"
        return (r"\text{else if } " if row.falls_through else "") + self.condition(row.condition)

    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return str(symbol.name)

    def _print_Float(self, number: Expr) -> str:
        fits_a_float = number == 0 or 0 < abs(float(number)) < math.inf
        return number_latex(float(number)) if fits_a_float else str(super()._print_Float(number))

    def _print_Numeral(self, numeral: Numeral) -> str:
        return number_latex(numeral.value)

    def _print_ThroughPoints(self, rate: Expr) -> str:
        time, table = rate.args
        return cases(table.rows(self.text(time)))

    def _print_Exp1(self, number: Expr) -> str:
        return r"\exp(1)" if self._has_own_e else _EULER

    def _print_Rational(self, number: Expr) -> str:
        return str(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_Add(self, total: Expr, order: object = None) -> str:
        text = ""
        for term in terms_in_order(total):
            printed = self.factor(term) if isinstance(term, sympy.Piecewise) or term.is_Add else self.text(term)
            if not text:
                text = printed
            elif printed.startswith("-"):
                text += f" - {printed[1:]}"
            else:
                text += f" + {printed}"
        return text

    def _print_Mul(self, product: Expr) -> str:
        sign, above, below, after = quotient_of(product)
        if not below:
            return sign + (self.product([*above, *after]) or "1")
        fraction = self.fraction(above, below)
        if self._in_script and after:
            fraction = bracketed(fraction)
        return f"{sign}{fraction} {self.product(after)}".rstrip()

    def _print_Pow(self, power: Expr) -> str:
        if is_negative(power.exp):
            return self._print_Mul(power)
        base = self.text(power.base)
        if power.exp == sympy.S.Half:
            return rf"\sqrt{{{base}}}"
        is_call = isinstance(power.base, AppliedUndef)
        is_number = is_figure(power.base) and re.fullmatch(r"[\d.]+", base)
        if not (power.base.is_Symbol or is_call or is_number or power.base == sympy.pi):
            base = bracketed(base)
        elif "'" in base:
            base = f"{{{base}}}"
        return f"{base}^{{{self.script(power.exp)}}}"

    def _print_ExpBase(self, call: Expr) -> str:
        exponent = self.script(call.args[0])
        is_long = is_tall(call) or call.args[0].has(sympy.exp) or width_of(exponent) > _WIDEST_EXPONENT
        if is_long or self._has_own_e or self._in_script:
            return self._call(call)
        return f"{_EULER}^{{{exponent}}}"

    def _call(self, call: Expr) -> str:
        arguments = ", ".join(map(self.text, arguments_of(call)))
        if call.func in FENCES:
            return bracketed(arguments, *FENCES[call.func])
        name: str = FUNCTION_NAMES.get(call.func, call.func.__name__)
        return name + bracketed(arguments)

    _print_AppliedUndef = _print_log = _print_sin = _print_cos = _call
    _print_Min = _print_Max = _print_Abs = _print_ceiling = _print_floor = _call

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        """SymPy passes over the method of `AppliedUndef` for a function whose name is not that of its class."""
        is_ours = isinstance(call, AppliedUndef) or call.func in FUNCTION_NAMES
        return self._call(call) if is_ours else str(super()._print_Function(call, exp))

    def _print_Integral(self, whole: Expr) -> str:
        head, tail = self.ends_of(whole)
        return head + self.factor(whole.function) + tail

    _print_Sum = _print_Integral

    def _print_Derivative(self, derivative: Expr) -> str:
        has_one_variable = len(getattr(derivative.expr, "args", ())) == 1
        sign = r"\mathrm{d}" if has_one_variable else r"\partial "
        order = sum(count for _, count in derivative.variable_count)
        below = r"\,".join(sign + self.text(variable**count) for variable, count in derivative.variable_count)
        above = sign if order == 1 else f"{sign}^{{{order}}}"
        return rf"\frac{{{above}{self.factor(derivative.expr)}}}{{{below}}}"

    def _print_Relational(self, relation: Relational) -> str:
        return f"{self.text(relation.lhs)} {RELATION_SIGNS[relation.rel_op]} {self.text(relation.rhs)}"

    def _print_And(self, both: Basic) -> str:
        return self._between(both) or r" \text{ and } ".join(map(self._clause, both.args))

    def _print_Or(self, either: Basic) -> str:
        return r" \text{ or } ".join(map(self._clause, either.args))

    def _clause(self, clause: Basic) -> str:
        text = self.condition(clause)
        return text if isinstance(clause, Relational) else bracketed(text)

    def _between(self, both: Basic) -> str:
        """Such as a ≤ t < b, or empty if the conditions are no such pair."""
        if len(both.args) != 2 or not all(hasattr(each, "lts") for each in both.args):
            return ""
        rising = [each if each.rel_op in ("<", "<=") else each.reversed for each in both.args]
        for low, high in (rising, rising[::-1]):
            if low.rhs == high.lhs:
                return f"{self.text(low)} {RELATION_SIGNS[high.rel_op]} {self.text(high.rhs)}"
        return ""

    def _print_Indicator(self, indicator: Expr) -> str:
        return rf"\mathbf{{1}}_{{[{self.script(indicator.args[0])}]}}"

    def _print_Piecewise(self, piecewise: Expr) -> str:
        return cases([([self.text(row.value)], self.row_condition(row)) for row in rows_of(piecewise)])


def arguments_of(call: Expr) -> list[Expr]:
    """Those of min and max have what varies first."""
    return factors_in_order(list(call.args))[::-1] if call.func in (sympy.Min, sympy.Max) else list(call.args)


def cases(rows: Sequence[tuple[Sequence[str], str]]) -> str:
    """Each row has the lines of its value, and its condition."""
    lines = []
    for value, condition in rows:
        sized = [rf"\displaystyle {line}" if _TALL.search(line) else line for line in value]
        lines += [f"{line} &" for line in sized[:-1]]
        lines.append(f"{sized[-1]}, & {condition}")
    line_end = r" \\[2ex] " if any(map(_TALL.search, lines)) else r" \\ "
    return r"\begin{cases} " + line_end.join(lines) + r" \end{cases}"


def printer_for(*expressions: Basic) -> PaperPrinter:
    symbols = {symbol for expression in expressions for symbol in expression.atoms(RankedSymbol)}
    return PaperPrinter(has_own_e=any(symbol.beside_e for symbol in symbols))


def latex(expression: Basic | float) -> str:
    if isinstance(expression, int | float):
        return number_latex(float(expression))
    shown = with_indicators(expression) if isinstance(expression, Basic) else expression
    return printer_for(shown).text(shown)


def between(low: Expr, middle: Expr, high: Expr) -> str:
    return rf"{latex(low)} \le {latex(middle)} \le {latex(high)}"

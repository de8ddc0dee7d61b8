"""Reads formulas and comparisons against an allow-list."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from invopt.base import limits
from invopt.base.errors import quoted, suggestion
from invopt.numerics.calculus.formula import FUNCTIONS, Comparison, Formula, Tree, nodes_of, substituted, with_zero_time

RESERVED = ("t", "pi", *FUNCTIONS)

_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|[<>=]=|\S")
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*", "π": "pi", "≤": "<=", "≥": ">="})
_OPERATOR = "an operator (write 2*t, not 2t)"


@lru_cache(maxsize=1024)
def parse_formula(text: str, variable: str = "t") -> Formula:
    """Parse `text`, or raise ValueError with the character at which it goes wrong. `variable` stands for `t`."""
    parser = _Parser(text, variable)
    formula = parser.formula()
    if parser.next:
        raise parser.unexpected(_OPERATOR)
    return formula


def parse_comparison(text: str) -> Comparison:
    parser = _Parser(text, "t")
    left = parser.formula()
    if not (relation := parser.take("<=", ">=")):
        if parser.next in ("", "<", ">", "=", "=="):
            found = f"has {parser.next!r}" if parser.next else "has no comparison"
            raise ValueError(f'{found}; it needs <= or >=, as in "spoiled <= 0.02*Q"')
        raise parser.unexpected(f"{_OPERATOR}, <= or >=")
    right = parser.formula()
    if parser.next in ("<=", ">="):
        raise ValueError("has two comparisons; write each as a constraint of its own")
    if parser.next:
        raise parser.unexpected(_OPERATOR)
    return Comparison(left, right, text) if relation == "<=" else Comparison(right, left, text)


def combined(text: str, **parts: float | Formula) -> float | Formula:
    """Arithmetic on values of which some may be formulas, such as combined("a + b", a=..., b=...)."""
    return substituted(parse_formula(text), parts)


class _Parser:
    """Recursive descent. Powers bind tightest and group to the right, so -t^2 is -(t^2)."""

    def __init__(self, text: str, variable: str) -> None:
        if len(text) > limits.FORMULA_CHARACTERS:
            raise ValueError(f"has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,} characters")
        self.text, self.variable = text, variable
        self.tokens = list(_TOKEN.finditer(text.translate(_TYPOGRAPHY)))
        self.position = self.depth = 0
        self.may_be_singular = self.divides_by_exp = False

    @property
    def next(self) -> str:
        return self.tokens[self.position].group() if self.position < len(self.tokens) else ""

    def take(self, *choices: str) -> str:
        token = self.next
        if token not in choices:
            return ""
        self.position += 1
        return token

    def unexpected(self, wanted: str) -> ValueError:
        if not self.next:
            return ValueError(f"ends where it needs {wanted}")
        column = self.tokens[self.position].start() + 1
        return ValueError(f"has {quoted(self.next)} at character {column}, where it needs {wanted}")

    def has_exp(self, begin: int) -> bool:
        return any(token.group() == "exp" for token in self.tokens[begin : self.position])

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > limits.FORMULA_LEVELS:
            raise ValueError(f"is nested too deeply; the limit is {limits.FORMULA_LEVELS} levels")
        yield
        self.depth -= 1

    def formula(self) -> Formula:
        formula = Formula(self.sum(), self.text, self.may_be_singular, self.divides_by_exp)
        if len(formula.steps) > limits.STEPS:
            raise ValueError(f"has {len(formula.steps)} different steps; the limit is {limits.STEPS}")
        return formula

    def sum(self) -> Tree:
        return self.chain(self.product, "+", "-")

    def product(self) -> Tree:
        return self.chain(self.signed, "*", "/")

    def chain(self, operand: Callable[[], Tree], *operators: str) -> Tree:
        first, rest = operand(), []
        while symbol := self.take(*operators):
            self.may_be_singular |= symbol == "/" and self.next in (self.variable, "(")
            begin = self.position
            rest.append((symbol, operand()))
            self.divides_by_exp |= symbol == "/" and self.has_exp(begin)
        return ("chain", first, *rest) if rest else first

    def signed(self) -> Tree:
        if not (sign := self.take("+", "-")):
            return self.power()
        with self.nested():
            inner = self.signed()
        return inner if sign == "+" else ("neg", inner)

    def power(self) -> Tree:
        begin, base = self.position, self.atom()
        if not self.take("^", "**"):
            return base
        self.divides_by_exp |= self.next in ("-", "(") and self.has_exp(begin)
        self.may_be_singular |= not self.next.isdecimal()
        with self.nested():
            return ("pow", base, self.signed())

    def atom(self) -> Tree:
        if self.next == "(":
            return self.bracket()
        kind = self.tokens[self.position].lastgroup if self.next else None
        if kind is None:
            raise self.unexpected("a number, a name or '('")
        word = self.take(self.next)
        if kind == "number" or word == "pi":
            return ("number", math.pi if word == "pi" else float(word))
        if word in FUNCTIONS:
            self.may_be_singular |= word in ("log", "sqrt")
            return (word, self.bracket())
        if word == self.variable:
            return ("t",)
        if self.next != "(":
            return ("name", word)
        if word == "step":
            return self.step()
        raise ValueError(f"calls the unknown function {quoted(word)}; {suggestion(word, (*FUNCTIONS, 'step'))}")

    def step(self) -> Tree:
        if self.variable != "t":
            raise ValueError("has a step, which only a formula in t may have")
        inner = self.bracket()
        leads = inner == ("t",) or (inner[:2] == ("chain", ("t",)) and inner[2][0] in "+-")
        if not leads or sum(node[0] in ("t", "step") for node in nodes_of(inner)) > 1:
            raise ValueError("has a step that is not written step(t - x); for the time before x, write 1 - step(t - x)")
        if len(inner) == 3 and inner[2][0] == "-":
            return ("step", inner[2][1])
        return ("step", with_zero_time(inner if inner == ("t",) else ("neg", inner)))

    def bracket(self) -> Tree:
        if not self.take("("):
            raise self.unexpected("'('")
        with self.nested():
            inner = self.sum()
        if not self.take(")"):
            raise self.unexpected("an operator or ')'")
        return inner

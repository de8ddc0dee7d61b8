"""Reads formulas and comparisons against an allow-list."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from invopt.base import limits
from invopt.base.errors import quoted, suggestion
from invopt.numerics.calculus.formula import (
    FUNCTIONS,
    Comparison,
    Equation,
    Formula,
    Tree,
    nodes_of,
    substituted,
    with_zero_time,
)

RESERVED = ("t", "pi", *FUNCTIONS)
# These are functions only before a bracket, so a parameter may have such a name.
SWITCH_WORDS = ("step", "min", "max", "abs", "ceil", "floor")

_RELATIONS = ("<=", ">=", "==")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{_NAME})|\*\*|[<>=]=|\S")
# Over several stocks, shop.Q is one name.
_DOTTED_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{_NAME}(?:\.{_NAME})?)|\*\*|[<>=]=|\S")
_ONLY_AT_THE_TOP = "only the terms and constraints at the top of a file with several stocks have names such as shop.Q"
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*", "π": "pi", "≤": "<=", "≥": ">="})
_OPERATOR = "an operator (write 2*t, not 2t)"


@lru_cache(maxsize=1024)
def parse_formula(text: str, variable: str = "t", *, over_stocks: bool = False) -> Formula:
    """Parse `text`, or raise ValueError with the character at which it goes wrong. `variable` stands for `t`."""
    parser = _FormulaParser(text, variable, over_stocks)
    formula = parser.formula()
    if parser.next:
        raise parser.unexpected(_OPERATOR)
    return formula


def parse_comparison(text: str, *, over_stocks: bool = False) -> Comparison:
    parser = _FormulaParser(text, "t", over_stocks)
    left = parser.formula()
    relation = parser.take(*_RELATIONS)
    if not relation:
        if parser.next in ("", "<", ">", "="):
            found = f"has {parser.next!r}" if parser.next else "has no comparison"
            raise ValueError(f'{found}; it needs <=, >= or ==, as in "spoiled <= 0.02*Q"')
        raise parser.unexpected(f"{_OPERATOR}, <=, >= or ==")
    right = parser.formula()
    if parser.next in _RELATIONS:
        raise ValueError("has two comparisons; write each as a constraint of its own")
    if parser.next:
        raise parser.unexpected(_OPERATOR)
    if relation == "==":
        return Equation(left, right, text)
    return Comparison(left, right, text) if relation == "<=" else Comparison(right, left, text)


def combined(text: str, **parts: float | Formula) -> float | Formula:
    """Arithmetic on values of which some may be formulas, such as combined("a + b", a=..., b=...)."""
    return substituted(parse_formula(text), parts)


class _FormulaParser:
    """Recursive descent. Powers bind tightest and group to the right, so -t^2 is -(t^2)."""

    def __init__(self, text: str, variable: str, over_stocks: bool) -> None:
        longest = limits.GROUP_FORMULA_CHARACTERS if over_stocks else limits.FORMULA_CHARACTERS
        if len(text) > longest:
            raise ValueError(f"has {len(text):,} characters; the limit is {longest:,} characters")
        self.most_switches = limits.GROUP_SWITCHES if over_stocks else limits.STEPS
        self.text = text
        self.variable = variable
        pattern = _DOTTED_TOKEN if over_stocks else _TOKEN
        self.tokens = list(pattern.finditer(text.translate(_TYPOGRAPHY)))
        self.position = 0
        self.depth = 0
        self.may_be_singular = False
        self.divides_by_exp = False

    @property
    def next(self) -> str:
        return self.tokens[self.position].group() if self.position < len(self.tokens) else ""

    def take(self, *choices: str) -> str:
        """Pass the next token and return it, if it is one of these."""
        token = self.next
        if token not in choices:
            return ""
        self.position += 1
        return token

    def unexpected(self, wanted: str) -> ValueError:
        if not self.next:
            return ValueError(f"ends where it needs {wanted}")
        column = self.tokens[self.position].start() + 1
        cause = f"has {quoted(self.next)} at character {column}, where it needs {wanted}"
        return ValueError(f"{cause}; {_ONLY_AT_THE_TOP}" if self.next == "." else cause)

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
        if len(formula.switches) > self.most_switches:
            raise ValueError(f"has {len(formula.switches)} different switches; the limit is {self.most_switches}")
        return formula

    def sum(self) -> Tree:
        return self.chain(self.product, "+", "-")

    def product(self) -> Tree:
        return self.chain(self.signed, "*", "/")

    def chain(self, operand: Callable[[], Tree], *operators: str) -> Tree:
        first = operand()
        rest = []
        while symbol := self.take(*operators):
            if symbol == "/" and self.next in (self.variable, "("):
                self.may_be_singular = True
            begin = self.position
            rest.append((symbol, operand()))
            if symbol == "/" and self.has_exp(begin):
                self.divides_by_exp = True
        return ("chain", first, *rest) if rest else first

    def signed(self) -> Tree:
        sign = self.take("+", "-")
        if not sign:
            return self.power()
        with self.nested():
            inner = self.signed()
        return inner if sign == "+" else ("neg", inner)

    def power(self) -> Tree:
        begin = self.position
        base = self.atom()
        if not self.take("^", "**"):
            return base
        if self.next in ("-", "(") and self.has_exp(begin):  # the exponent may be negative
            self.divides_by_exp = True
        if not self.next.isdecimal():
            self.may_be_singular = True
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
            if word in ("log", "sqrt"):
                self.may_be_singular = True
            return (word, self.bracket())
        if word == self.variable:
            return ("t",)
        if self.next != "(":
            return ("name", word)
        if word == "step":
            return self.step()
        if word in ("min", "max"):
            return self.extreme(word)
        if word in SWITCH_WORDS:
            return (word, self.bracket())
        raise ValueError(f"calls the unknown function {quoted(word)}; {suggestion(word, (*FUNCTIONS, *SWITCH_WORDS))}")

    def extreme(self, word: str) -> Tree:
        """min(a, b, c) is read as min(a, min(b, c))."""
        self.take("(")
        with self.nested():
            first = self.sum()
            if not self.take(","):
                raise self.unexpected(f"a comma and a second value, as in {word}(a, b)")
            return (word, first, self.others(word))

    def others(self, word: str) -> Tree:
        """The rest of the values of a min or a max, with its closing bracket."""
        value = self.sum()
        if self.take(")"):
            return value
        if not self.take(","):
            raise self.unexpected("an operator, a comma or ')'")
        with self.nested():
            return (word, value, self.others(word))

    def step(self) -> Tree:
        if self.variable != "t":
            raise ValueError("has a step, which only a formula in t may have")
        inner = self.bracket()
        starts_with_t = inner == ("t",) or (inner[:2] == ("chain", ("t",)) and inner[2][0] in "+-")
        timed_nodes = [node for node in nodes_of(inner) if node[0] in ("t", "step")]
        if not timed_nodes:
            return ("unit_step", inner)
        if not starts_with_t or len(timed_nodes) > 1:
            raise ValueError("has a step that is not written step(t - x); for the time before x, write 1 - step(t - x)")
        # The node holds the time of the step: x in t - x, and otherwise minus what is inside at t = 0.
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

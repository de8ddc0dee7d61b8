"""Arithmetic in `t`, parsed against an allow-list. The text is never run as code."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from invopt import limits
from invopt.errors import quoted, suggestion

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos")
RESERVED = ("t", "pi", *FUNCTIONS)

_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*", "π": "pi"})

# A node maps the values of names, and the functions of some kind of number, to its own value.
Names = Mapping[str, Any]
Functions = Mapping[str, Callable[..., Any]]
Node = Callable[[Names, Functions], Any]


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Two are equal when their text is."""

    text: str
    constants: tuple[str, ...] = field(compare=False)
    may_be_singular: bool = field(compare=False)
    divides_by_exp: bool = field(compare=False)
    _root: Node = field(compare=False, repr=False)

    def evaluate(self, names: Names, functions: Functions) -> Any:
        """The value for `t` and the constants in `names`. `functions` also has "pow" and "number".

        A formula that divides by an exponential takes "saturating_exp" for "exp", if there is one.
        """
        if self.divides_by_exp and "saturating_exp" in functions:
            functions = {**functions, "exp": functions["saturating_exp"]}
        return self._root(names, functions)

    def __reduce__(self) -> tuple[Callable[[str], "Formula"], tuple[str]]:
        return parse_formula, (self.text,)


@lru_cache(maxsize=256)
def parse_formula(text: str) -> Formula:
    """Parse `text`, or raise ValueError with the character at which it goes wrong."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise ValueError(f"has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,} characters")
    parser = _Parser(text.translate(_TYPOGRAPHY))
    root = parser.sum()
    if parser.next:
        raise parser.unexpected("an operator (write 2*t, not 2t)")
    return Formula(text, tuple(sorted(parser.constants)), parser.may_be_singular, parser.divides_by_exp, root)


class _Parser:
    """Recursive descent. Powers bind tightest and group to the right, so -t^2 is -(t^2)."""

    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))
        self.position = 0
        self.depth = 0
        self.constants: set[str] = set()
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

    def sum(self) -> Node:
        return self.chain(self.product, {"+": lambda a, b: a + b, "-": lambda a, b: a - b})

    def product(self) -> Node:
        return self.chain(self.signed, {"*": lambda a, b: a * b, "/": lambda a, b: a / b})

    def chain(self, operand: Callable[[], Node], operators: Functions) -> Node:
        first = operand()
        rest = []
        while symbol := self.take(*operators):
            self.may_be_singular |= symbol == "/" and self.next in ("t", "(")
            begin = self.position
            rest.append((operators[symbol], operand()))
            self.divides_by_exp |= symbol == "/" and self.has_exp(begin)

        def evaluate(names: Names, functions: Functions) -> Any:
            value = first(names, functions)
            for operator, node in rest:
                value = operator(value, node(names, functions))
            return value

        return evaluate if rest else first

    def signed(self) -> Node:
        if not (sign := self.take("+", "-")):
            return self.power()
        with self.nested():
            inner = self.signed()
        return inner if sign == "+" else lambda names, functions: -inner(names, functions)

    def power(self) -> Node:
        begin, base = self.position, self.atom()
        if not self.take("^", "**"):
            return base
        self.divides_by_exp |= self.next in ("-", "(") and self.has_exp(begin)
        self.may_be_singular |= not self.next.isdecimal()
        with self.nested():
            exponent = self.signed()
        return lambda names, functions: functions["pow"](base(names, functions), exponent(names, functions))

    def atom(self) -> Node:
        if self.next == "(":
            return self.bracket()
        kind = self.tokens[self.position].lastgroup if self.next else None
        if kind is None:
            raise self.unexpected("a number, a name or '('")
        word = self.take(self.next)
        if kind == "number" or word == "pi":
            number = math.pi if word == "pi" else float(word)
            return lambda _, functions: functions["number"](number)
        if word in FUNCTIONS:
            self.may_be_singular |= word in ("log", "sqrt")
            argument = self.bracket()
            return lambda names, functions: functions[word](argument(names, functions))
        if self.next == "(" and word != "t":
            raise ValueError(f"calls the unknown function {quoted(word)}; {suggestion(word, FUNCTIONS)}")
        if word != "t":
            self.constants.add(word)
        return lambda names, _: names[word]

    def bracket(self) -> Node:
        if not self.take("("):
            raise self.unexpected("'('")
        with self.nested():
            inner = self.sum()
        if not self.take(")"):
            raise self.unexpected("an operator or ')'")
        return inner

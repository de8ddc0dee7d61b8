"""Reads printed mathematics back into SymPy, as a reader of the paper would. It knows nothing of the printer."""

import re

import sympy

from invopt.cycles.equations.stocks.least import Least

_ROW_GAP = re.compile(r"(?<=\\\\)\[[\d.]+ex\]")
_LAYOUT = re.compile(r"&\s*\\\\|\\(?:left|right|[bB]igg?[lr]|q?quad|displaystyle)(?![a-zA-Z])|\\[,;!]|\{\}|&")
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_WORDS = "int sum frac sqrt exp ln sin cos min max cdot times le ge ne pi lvert rvert lceil rceil lfloor rfloor"
_KEYWORD = (
    rf"\\(?:{'|'.join(_WORDS.split())})(?![a-zA-Z])|\\mathrm\{{[de]\}}|\\mathbf\{{1\}}|\\(?:begin|end)\{{cases\}}"
    r"|\\text\{ ?(?:and|or|otherwise|else if|for) ?\}|\\\\"
)
_NAME = rf"(?:\\(?:mathrm|text|hat|tilde|bar){_GROUP}|\\[a-zA-Z]+|[a-zA-Z])'*(?:_{_GROUP})?"
_TOKEN = re.compile(rf"{_KEYWORD}|(?P<name>{_NAME})|(?P<number>\d+(?:\.\d+)?)|\S")

RELATIONS = {"=": sympy.Eq, "<": sympy.Lt, ">": sympy.Gt, r"\le": sympy.Le, r"\ge": sympy.Ge, r"\ne": sympy.Ne}
CALLS = {r"\exp": sympy.exp, r"\ln": sympy.log, r"\sin": sympy.sin, r"\cos": sympy.cos}
CALLS |= {r"\min": sympy.Min, r"\max": sympy.Max}
FENCES = {r"\lvert": (r"\rvert", sympy.Abs), r"\lceil": (r"\rceil", sympy.ceiling)}
FENCES |= {r"\lfloor": (r"\rfloor", sympy.floor)}
BRACKETS = {"(": ")", "[": "]", "{": "}"}
CONSTANTS = {r"\mathrm{e}": sympy.E, r"\pi": sympy.pi}
DIFFERENTIAL = r"\mathrm{d}"
AND, OR, FOR, OTHERWISE, ELSE_IF = (rf"\text{{{word}}}" for word in (" and ", " or ", "for ", "otherwise", "else if "))
AFTER_A_PRODUCT = {"", "+", "-", ",", "\\\\", r"\end{cases}", DIFFERENTIAL, AND, OR, FOR}
AFTER_A_PRODUCT |= {*RELATIONS, *BRACKETS.values(), *(closing for closing, _ in FENCES.values())}


def symbol(name):
    return sympy.Symbol(name, real=True)


class LatexReader:
    """`functions` has those that the paper defines, by their printed names."""

    def __init__(self, lines, functions):
        self.text = " ".join(lines)
        self.tokens = list(_TOKEN.finditer(_LAYOUT.sub(" ", _ROW_GAP.sub("", self.text))))
        self.functions = functions

    @property
    def next(self):
        return self.tokens[0][0] if self.tokens else ""

    def take(self, *texts):
        """Whether the first of them comes next. The others must then follow."""
        if self.next != texts[0]:
            return False
        for text in texts:
            self.expect(text)
        return True

    def expect(self, *texts):
        for text in texts:
            assert self.next == text, f"{text!r} was expected, and not {self.next!r}, in {self.text}"
            del self.tokens[:1]

    def sides(self):
        """Those of a = b = c. Rows that each end in "for" and a condition are one side."""
        sides = [self.sum()]
        rows = []
        while self.take("="):
            side = self.sum()
            if self.take(FOR):
                rows.append(self.row(side, ends_at="="))
            else:
                sides.append(side)
        self.expect("")
        return [*sides, self.piecewise(rows)] if rows else sides

    def whole_condition(self):
        condition = self.condition()
        self.expect("")
        return condition

    def condition(self, ends_at=None):
        clauses = [self.clause(ends_at)]
        word = self.next
        while word in (AND, OR) and self.take(word):
            clauses.append(self.clause(ends_at))
        if len(clauses) == 1:
            return clauses[0]
        return sympy.Or(*clauses) if word == OR else sympy.And(*clauses)

    def clause(self, ends_at):
        left = self.sum()
        links = []
        while self.next in RELATIONS and self.next != ends_at:
            relation = RELATIONS[self.tokens.pop(0)[0]]
            right = self.sum()
            links.append(relation(left, right, evaluate=False))
            left = right
        return sympy.And(*links) if len(links) > 1 else links[0] if links else left

    def sum(self):
        total = -self.product() if self.take("-") else self.product()
        while self.next in ("+", "-"):
            sign = self.tokens.pop(0)[0]
            total += self.product() if sign == "+" else -self.product()
        return total

    def product(self):
        product = self.power()
        while self.next not in AFTER_A_PRODUCT:
            if self.take("/"):
                product /= self.power()
                assert self.next in AFTER_A_PRODUCT, f"a/b c can be read in two ways, in {self.text}"
            else:
                is_marked = self.take(r"\cdot") or self.take(r"\times")
                assert is_marked or self.tokens[0].lastgroup != "number", f"a number runs on, in {self.text}"
                product *= self.power()
        return product

    def power(self):
        base = self.atom()
        return base ** self.group() if self.take("^") else base

    def group(self):
        self.expect("{")
        inner = self.sum()
        self.expect("}")
        return inner

    def arguments(self):
        self.expect("(")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        return arguments

    def atom(self):
        token = self.tokens.pop(0)
        text = token[0]
        if token.lastgroup == "number":
            return sympy.Rational(text)
        if token.lastgroup == "name":
            return self.functions[text](*self.arguments()) if text in self.functions else symbol(text)
        if text in CONSTANTS:
            return CONSTANTS[text]
        if text in BRACKETS:
            inner = self.condition()
            self.expect(BRACKETS[text])
            return inner
        if text in FENCES:
            closing, function = FENCES[text]
            inner = self.sum()
            self.expect(closing)
            return function(inner)
        if text in CALLS and self.next != "_":
            return CALLS[text](*self.arguments())
        return self.construct(text)

    def construct(self, command):
        readers = {
            r"\frac": self.fraction,
            r"\sqrt": lambda: sympy.sqrt(self.group()),
            r"\int": self.integral,
            r"\sum": self.series,
            r"\min": self.least,
            r"\mathbf{1}": self.indicator,
            r"\begin{cases}": self.cases,
        }
        assert command in readers, f"{command!r} cannot begin a factor, in {self.text}"
        return readers[command]()

    def fraction(self):
        if self.tokens[1][0] != DIFFERENTIAL:
            return self.group() / self.group()
        self.expect("{", DIFFERENTIAL)
        function = self.product()
        self.expect("}", "{", DIFFERENTIAL)
        variable = self.atom()
        self.expect("}")
        return sympy.Derivative(function, variable)

    def integral(self):
        self.expect("_")
        low = self.group()
        self.expect("^")
        high = self.group()
        integrand = self.product()
        self.expect(DIFFERENTIAL)
        return sympy.Integral(integrand, (self.atom(), low, high))

    def series(self):
        self.expect("_", "{")
        index = self.atom()
        self.expect("=")
        first = self.sum()
        self.expect("}", "^")
        last = self.group()
        return sympy.Sum(self.product(), (index, first, last))

    def least(self):
        self.expect("_", "{")
        first = self.sum()
        self.expect(r"\le")
        index = self.atom()
        self.expect(r"\le")
        last = self.sum()
        self.expect("}")
        return Least(self.product(), (index, first, last))

    def indicator(self):
        self.expect("_", "{", "[")
        condition = self.condition()
        self.expect("]", "}")
        return sympy.Piecewise((1, condition), (0, True))

    def cases(self):
        rows = []
        while not rows or self.take("\\\\"):
            value = self.sum()
            self.expect(",")
            rows.append(self.row(value))
        self.expect(r"\end{cases}")
        return self.piecewise(rows)

    def row(self, value, ends_at=None):
        """The value, its condition, and whether it gives way to the rows above."""
        if self.take(OTHERWISE):
            return value, sympy.true, True
        gives_way = self.take(ELSE_IF)
        return value, self.condition(ends_at), gives_way

    @staticmethod
    def piecewise(rows):
        """A row that does not say "else" claims all of its range, so it is tried before those above it."""
        pieces = []
        for value, condition, gives_way in rows:
            pieces.insert(len(pieces) if gives_way else 0, (value, condition))
        return sympy.Piecewise(*pieces, evaluate=False)

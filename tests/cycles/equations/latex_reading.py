"""Reads printed LaTeX back as a number, as a person would. It shares no code with the printer."""

import math
import re

_IGNORED = re.compile(r"\\(left|right|bigg?[lr]|quad|displaystyle)\b|\\,|\{\}|&")
_TOKEN = re.compile(r"\\mathrm\{\w+\}|\\mathbf\{1\}_|\\[A-Za-z]+|\d+\.?\d*|\S")
_FUNCTIONS = {r"\exp": math.exp, r"\ln": math.log, r"\sin": math.sin, r"\cos": math.cos, r"\min": min, r"\max": max}
_FENCES = {r"\lvert": abs, r"\lceil": math.ceil, r"\lfloor": math.floor, "(": float, "[": float, "{": float}
_RELATIONS = {"<": float.__lt__, ">": float.__gt__, r"\le": float.__le__, r"\ge": float.__ge__}
_ENDS = {"", "+", "-", ")", "]", "}", ",", "/", r"\rvert", r"\rceil", r"\rfloor", *_RELATIONS}


def value_of_latex(text, values):
    reader = _Reader(_TOKEN.findall(_IGNORED.sub(" ", text)), {r"\mathrm{e}": math.e, r"\pi": math.pi, **values})
    value = reader.sum()
    assert reader.next == "", text
    return value


class _Reader:
    def __init__(self, tokens, values):
        self.tokens = [*tokens, ""]
        self.values = values

    @property
    def next(self):
        return self.tokens[0]

    def take(self):
        return self.tokens.pop(0)

    def sum(self):
        total = 0.0 if self.next == "-" else self.quotient()
        while self.next in ("+", "-"):
            total = total + self.quotient() if self.take() == "+" else total - self.quotient()
        return total

    def quotient(self):
        value = self.product()
        if self.next == "/":
            self.take()
            value /= self.power()
            assert self.next in _ENDS, "a/b c can be read in two ways"
        return value

    def product(self):
        value = self.power()
        while self.next not in _ENDS:
            if self.next in (r"\cdot", r"\times"):
                self.take()
            else:
                assert not self.next[0].isdigit(), "two numbers run together"
            value *= self.power()
        return value

    def power(self):
        value = self.atom()
        if self.next == "^":
            self.take()
            value = math.pow(value, self.atom())
        return value

    def atom(self):
        token = self.take()
        if token in _FENCES:
            value = float(_FENCES[token](self.sum()))
            self.take()
            return value
        if token in _FUNCTIONS:
            arguments = []
            while self.take() != ")":
                arguments.append(self.sum())
            return _FUNCTIONS[token](*arguments)
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return math.sqrt(self.atom())
        if token == r"\mathbf{1}_":
            return self.indicator()
        return float(token) if token[0].isdigit() else self.values[token]

    def indicator(self):
        del self.tokens[:2]
        holds = True
        left = self.sum()
        while self.next in _RELATIONS:
            relation = _RELATIONS[self.take()]
            right = self.sum()
            holds = holds and relation(left, right)
            left = right
        del self.tokens[:2]
        return float(holds)

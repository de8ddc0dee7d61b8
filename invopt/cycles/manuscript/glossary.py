"""The symbols of a model's equations, looked up by the names that its file and its results use."""

import re
from collections.abc import Callable, Iterator, Mapping
from copy import copy

from sympy import Expr

from invopt.cycles.equations.notation.file_values import FileValues
from invopt.cycles.equations.notation.formulas import expression_of_tree
from invopt.cycles.equations.notation.numerals import number_of
from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.statements import ModelEquations
from invopt.cycles.manuscript.wording import Sentence, exact, in_quotes, paragraph, say
from invopt.cycles.model.layouts import cycle_of
from invopt.instance.commerce import Decision
from invopt.instance.grammar import parse_formula
from invopt.instance.instance import Instance
from invopt.instance.named import TwoWarehouseModel
from invopt.numerics.calculus.algebra import Symbol
from invopt.numerics.calculus.formula import Formula
from invopt.tables.documents.blocks import InlineMath, Paragraph, Span
from invopt.tables.output.escaping import math_text

_MOST_STOCKS_IN_FULL = 4
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "=": "=", "<": "<", ">": ">"}
_RELATION = re.compile(r" (<=|>=|==|=|<|>) ")
# What parts the pieces of a case's name, outside brackets.
_BREAK = re.compile(r"([,:;] )(?![^()]*\))")


class Glossary:
    """Of the whole model, or as one of its stocks sees it. `time` is the variable t."""

    def __init__(self, instance: Instance, equations: ModelEquations, time: Expr) -> None:
        self._instance = instance
        self._time = time
        self._stock = ""
        self._symbols = dict(_symbols_in(equations))
        self._kinks = dict(_kinks_in(instance, equations))
        self._stocks = [stock.name for stock in equations.stocks]
        self.stocks_in_full = _chosen_stocks(instance, self._stocks)
        self.clock = InlineMath(latex(time))
        self.objective = latex((equations.objective or equations.stocks[0].layouts[0].objective).left)
        spec = instance.spec
        self.decisions: Mapping[str, Decision] = {} if isinstance(spec, TwoWarehouseModel) else spec.decisions

    def of_stock(self, name: str) -> "Glossary":
        view = copy(self)
        view._stock = name
        return view

    def for_other_values(self) -> "Glossary":
        """For the model with a parameter changed, which may have moved a kink that has only a number."""
        view = copy(self)
        view._kinks = {}
        return view

    def _find(self, name: str) -> Expr | None:
        """`name` is a key of the file or a name in a result, with or without its stock."""
        stock, _, own = name.removeprefix("stocks.").partition(".")
        places = [(self._stock, name), ("", name), ("", f"parameters.{name}"), (stock, own)]
        return next((self._symbols[place] for place in places if place in self._symbols), None)

    def latex_of(self, name: str) -> str | None:
        symbol = self._find(name)
        return None if symbol is None else latex(symbol)

    def latex(self, name: str) -> str:
        return self.latex_of(name) or math_text(name)

    def symbol(self, name: str) -> Span:
        """The name stays text if the equations have no symbol for it."""
        symbol = self.latex_of(name)
        return InlineMath(symbol) if symbol else name

    def value(self, key: str) -> Span:
        """The symbol of a key of the file, or else its formula or its number."""
        if (self._stock, key) in self._symbols:
            return self.symbol(key)
        given = FileValues(self._instance, self._stock).given(key)
        if not isinstance(given, Formula):
            return exact(given or 0.0)
        try:
            return InlineMath(self._formula(given, self._in_file))
        except KeyError:
            return given.text

    def _in_file(self, name: str) -> Expr:
        """In a user's formula, a parameter hides any other thing of its name. Raises KeyError without a symbol."""
        symbol = self._symbols.get(("", f"parameters.{name}"), self._find(name))
        if symbol is None:
            raise KeyError(name)
        return symbol

    def _in_result(self, name: str) -> Expr:
        """A result's texts mix the user's names with ours, so one with two meanings raises KeyError too."""
        if self._find(name) is None:
            return self._kinks[self._stock, name]
        symbol = self._in_file(name)
        if symbol != self._find(name):
            raise KeyError(name)
        return symbol

    def _formula(self, formula: Formula, named: Callable[[str], Expr]) -> str:
        return latex(expression_of_tree(formula.tree, named, lambda: self._time))

    def relation(self, text: str) -> Span:
        """Such as "t1 <= credit_period <= T" in symbols. Anything else stays text."""
        pieces = _RELATION.split(text)
        if len(pieces) == 1:
            return text
        try:
            pieces[::2] = [
                self._formula(parse_formula(side, over_stocks=True), self._in_result) for side in pieces[::2]
            ]
        except (KeyError, ValueError):
            return text
        pieces[1::2] = [_RELATIONS[sign] for sign in pieces[1::2]]
        return InlineMath(" ".join(pieces))

    def constraints(self, name: str) -> Sentence:
        """A case's name or a constraint, in symbols. With several stocks, each part begins with its stock."""
        view = self
        spans = []
        for piece in _BREAK.split(name):
            if piece in self._stocks:
                view = self.of_stock(piece)
            spans.append(view.relation(piece))
        return tuple(spans)

    def stocks_left_out(self, what: str) -> Iterator[Paragraph]:
        others = [name for name in self._stocks if name not in self.stocks_in_full]
        if others:
            names = in_quotes(others) if len(others) <= _MOST_STOCKS_IN_FULL else f"the other {len(others)} stocks"
            yield paragraph(
                say("To keep the report short, the {} of {} are left out.", what, names),
                "Each follows from its own sections of the file in the same way, with its own subscript.",
            )


def _kinks_in(instance: Instance, equations: ModelEquations) -> Iterator[tuple[tuple[str, str], Expr]]:
    """The number of each kink that a case calls by a name, such as the time of a step in a formula."""
    for stock in equations.stocks:
        if stock.cases is None:
            continue
        own = instance.stock_instance(stock.name) if stock.name else instance
        for layout in cycle_of(own).arrangements:
            kinks = [kink for kink in (*layout.kinks, *layout.age_kinks) if isinstance(kink, Symbol)]
            yield from (((stock.name, kink.name), number_of(kink)) for kink in kinks)


def _symbols_in(equations: ModelEquations) -> Iterator[tuple[tuple[str, str], Expr]]:
    """Each symbol under its stock and each of its names. Of two with one name, the later one holds."""
    for stock in equations.stocks:
        for layout in stock.layouts:
            yield (stock.name, "profit" if layout.revenue else "cost"), layout.objective.left
            yield from (((stock.name, total.key), total.left) for total in layout.totals if total.key)
    for entry in equations.notation:
        # The name that a case gives to a number of the file.
        yield (entry.stock, entry.key.removeprefix("storage.").replace(".", "_")), entry.symbol
        if entry.key.startswith("cycle."):
            yield (entry.stock, entry.key.removeprefix("cycle.")), entry.symbol
        if entry.key == "cycle.length":
            yield (entry.stock, "T"), entry.symbol
    for entry in equations.notation:
        yield (entry.stock, entry.key), entry.symbol


def _chosen_stocks(instance: Instance, names: list[str]) -> list[str]:
    """All of a few. Of many, the first of each set of sections, so that as many kinds as possible are shown."""
    if len(names) <= _MOST_STOCKS_IN_FULL:
        return names
    first_of_kind: dict[frozenset[str], str] = {}
    for name in names:
        first_of_kind.setdefault(frozenset(instance.data["stocks"][name]), name)
    return list(first_of_kind.values())[:_MOST_STOCKS_IN_FULL]

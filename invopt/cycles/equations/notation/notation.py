"""The symbols of one model, handed out by key."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import sympy
from sympy import Basic, Expr

from invopt.cycles.equations.notation import defaults
from invopt.cycles.equations.notation.file_values import FileValues
from invopt.cycles.equations.notation.formulas import expression_of_tree
from invopt.cycles.equations.notation.letters import Letter, read_letter
from invopt.cycles.equations.notation.numerals import number_of
from invopt.cycles.equations.notation.own_names import formula_texts, has_pi, own_meaning, paper_meaning
from invopt.cycles.equations.notation.ranks import RankedSymbol, SymbolRole
from invopt.cycles.equations.notation.register import SymbolRegister
from invopt.cycles.equations.notation.spellings import spellings_of
from invopt.cycles.equations.statements import NotationEntry, SymbolKind
from invopt.dynamics.choices import Choice, Decided, Later
from invopt.dynamics.moments import Moment
from invopt.instance.instance import Instance
from invopt.instance.scope import TIMES, TOTALS
from invopt.numerics.calculus.algebra import ModelNumber, Symbol
from invopt.numerics.calculus.formula import Comparison, Formula

_ROLES = {
    SymbolKind.PARAMETER: SymbolRole.PARAMETER,
    SymbolKind.DECISION: SymbolRole.DECISION,
    SymbolKind.TIME: SymbolRole.TIME,
}
# For a name that LaTeX cannot set.
_UNNAMED = "z y x xi zeta omega"


class Notation:
    """The same key always gives the same symbol, and two keys never print alike."""

    def __init__(self, instance: Instance, symbols: Mapping[str, str] | None = None) -> None:
        self.stock = ""
        self._instance = instance
        self.file = FileValues(instance)
        self._mark = ""
        in_file = {key: symbol for key, symbol in instance.symbols.items() if key not in (symbols or {})}
        self._register = SymbolRegister({**in_file, **(symbols or {})}, has_stocks="stocks" in instance.data)
        self._register.know([key for key, value in instance.values().items() if isinstance(value, int | float)])
        self._made: dict[tuple[str, str, str], Any] = {}
        self._entries: list[NotationEntry] = []
        if has_pi(instance):
            self._register.take(("the number pi",), _proposed("pi"), own=True)
        self._own_letters = self._take_own_names()
        self.variable("t")

    def _take_own_names(self) -> dict[str, Letter]:
        """A name that LaTeX cannot set comes last, and gets a letter that is still free."""
        spelt = {name: read_letter(name) for name in (*self.file.parameters, *self.file.decisions)}
        if self._instance.named:
            spelt |= {name: read_letter(symbol) for name, symbol in defaults.PAPER_SYMBOLS.items() if name in spelt}
        letters = {}
        for name, letter in sorted(spelt.items(), key=lambda entry: entry[1] is None):
            table = "decisions" if name in self.file.decisions else "parameters"
            names = (f"{table}.{name}", name, *self.file.keys_set_by(name))
            letters[name] = self._register.take(names, [letter] if letter else _proposed(_UNNAMED), own=bool(letter))
        return letters

    def of_stock(self, name: str) -> "Notation":
        """A view whose symbols carry the mark of one stock. Parameters, decisions and variables are shared."""
        view = copy(self)
        view.stock = name
        view.file = FileValues(self._instance, name)
        view._mark = _mark_of(name, list(self._instance.data["stocks"]))
        return view

    def entries(self) -> tuple[NotationEntry, ...]:
        """All that were handed out. Raises InstanceError if a user renamed something that the model lacks."""
        self._register.check_all_matched(dict(formula_texts(self._instance)))
        stocks = ["", *self._instance.data.get("stocks", ())]
        return tuple(sorted(self._entries, key=lambda entry: (stocks.index(entry.stock), self._place_of(entry))))

    def _place_of(self, entry: NotationEntry) -> tuple[int, int, int]:
        """The parameters come by section, then the decisions, and then the times in their order."""
        kind = list(SymbolKind).index(entry.kind)
        if entry.kind is SymbolKind.TIME:
            times = FileValues(self._instance, entry.stock).times
            return (kind, times.index(entry.key) if entry.key in times else len(times), 0)
        name = entry.key.removeprefix("parameters.")
        if name in self._own_letters:
            return (kind, -1, list(self._own_letters).index(name))
        return (kind, *defaults.place_of(entry.key))

    def variable(self, key: str, default: str = "") -> Expr:
        """The time, an age, or a variable of integration."""
        place = ("", "variable", key)
        if place not in self._made:
            letter = self._register.take(
                (f"the variable {key}",), _proposed(default or defaults.VARIABLES.get(key, key))
            )
            # An index comes first in a product, as in j T.
            self._made[place] = self._ranked(letter, SymbolRole.DERIVED if key == "index" else SymbolRole.VARIABLE)
        return self._made[place]

    def symbol(self, key: str, default: str = "") -> Expr:
        """For the left side of a definition."""
        place = (self.stock, "symbol", key)
        if place not in self._made:
            letter = self._take(key, default or defaults.DERIVED.get(key, key))
            role = SymbolRole.TOTAL if key in TOTALS else SymbolRole.DERIVED
            self._made[place] = self._ranked(letter, _role(role, [key]))
        return self._made[place]

    def function(self, key: str, default: str = "") -> Any:
        """Call it with its arguments, as in D(t)."""
        place = (self.stock, "function", key)
        if place not in self._made:
            letter = self._take(key, default or defaults.DERIVED.get(key, key))
            is_level = key.rstrip("_0123456789") in defaults.LEVELS
            self._made[place] = sympy.Function(letter.latex, real=True, serial=len(self._made), is_level=is_level)
        return self._made[place]

    def cost(self, part: str, default: str = "") -> Expr:
        """What a cost term, or a term of the user's, adds up to."""
        key = f"terms.{part}" if part in self.file.terms else f"{part}_cost"
        return self.symbol(key, default or defaults.cost_symbol(part))

    def total(self, name: str) -> Expr:
        return self.symbol(name)

    def time(self, name: str) -> Expr:
        """A cycle of a given length has that parameter for its T."""
        length = self.file.given("cycle.length")
        if name == "T" and (isinstance(length, float) or (length and self._instance.named)):
            return self.value("cycle.length")
        meaning = defaults.time_meaning(name, self.file.times, self.file.produces)
        return self._entry(SymbolKind.TIME, name, defaults.Proposal(defaults.TIME_SYMBOLS.get(name, name), meaning))

    def decision(self, name: str) -> Expr:
        """One of the file, or a whole number that the model adds, such as that of the packs."""
        if name in self.file.decisions:
            return self._own_entry(SymbolKind.DECISION, name, name)
        return self._entry(SymbolKind.DECISION, name, defaults.Proposal("m k", f"number of {name.replace('_', ' ')}"))

    def named(self, name: str) -> Expr:
        """What a formula of the user's means by a name."""
        stock, dot, own = name.partition(".")
        if dot:
            view = self.of_stock(stock)
            return view.time(own) if own in TIMES else view.total(own)
        if name in self.file.parameters:
            key = name if self._instance.named else f"parameters.{name}"
            return self._own_entry(SymbolKind.PARAMETER, name, key)
        if name in self.file.decisions or name == "packs":
            return self.decision(name)
        return self.time(name) if name in (*TIMES, *self.file.times) else self.total(name)

    def value(self, key: str, time: Expr | None = None) -> Expr:
        """The symbol of a dotted key, or its formula written out. A cost has its part that falls with learning."""
        value = self._given(key, time)
        learned = key.replace("costs.", "learning.", 1)
        if key.startswith("costs.") and self.file.is_set(learned):
            value += self._given(learned) / self._given("learning.cycle") ** self._given("learning.exponent")
        return value

    def _given(self, key: str, time: Expr | None = None) -> Expr:
        given = self.file.given(key)
        if isinstance(given, Formula):
            return self.expression_of(given, time)
        if given is None:
            return sympy.S.Zero
        if self._instance.named or key.startswith("decisions."):
            return number_of(given)
        proposal = defaults.proposal_for(key, self.file.produces)
        if key == "decay.rate" and self.file.is_set("decay.starts"):
            # The plain letter goes to the rate as a function of the age.
            proposal = proposal._replace(symbols="theta_0")
        return self._entry(SymbolKind.PARAMETER, key, proposal, given)

    def expression_of(self, number: ModelNumber | Formula | Moment, time: Expr | None = None) -> Expr:
        """`time` stands for the t, or the wait, of a formula."""
        match number:
            case Formula():
                clock = self.variable("t") if time is None else time
                return expression_of_tree(number.tree, self.named, lambda: clock)
            case Moment():
                return self.expression_of(number.number)
            case Later():
                return self.expression_of(number.time) + self.expression_of(number.offset)
            case Choice():
                return self.named(number.name)
            case Decided():
                return self._decided(number)
            case Symbol():
                return self._spelt_out(number)
        return number_of(number)

    def relation_of(self, comparison: Comparison) -> Basic:
        relation = sympy.Eq if comparison.equal else sympy.Le
        return relation(self.expression_of(comparison.low), self.expression_of(comparison.high), evaluate=False)

    def _decided(self, number: Decided) -> Expr:
        spelling = self.file.spelling_of(number.formula)
        if spelling:
            return expression_of_tree(spelling.tree, self.value, lambda: self.variable("t"))
        constants = dict(zip(number.formula.constants, number.constants, strict=True))
        return expression_of_tree(
            number.formula.tree, lambda name: self.expression_of(constants[name]), lambda: self.variable("t")
        )

    def _spelt_out(self, number: Symbol) -> Expr:
        """A spelling counts only if it has the number's value. Without one, the number is printed as it is."""
        for spelling in spellings_of(number.name, self.file):
            values = {key: self.file.number(key) for key in spelling.constants}
            if math.isclose(spelling.number(values), number, rel_tol=1e-13):
                return expression_of_tree(spelling.tree, self.value, lambda: self.variable("t"))
        return number_of(number)

    def _ranked(self, letter: Letter, role: SymbolRole, value: float | None = None) -> Expr:
        return RankedSymbol(letter.latex, role, len(self._made), value, self._register.is_users(Letter("e")))

    def _take(self, key: str, symbols: str) -> Letter:
        """Where a user's name is also one of our keys, a renaming by that name means the user's."""
        names = (f"stocks.{self.stock}.{key}", f"{self.stock}.{key}") if self.stock else ()
        if key in self._own_letters:
            return self._register.take((*names, f"the {key} of the model"), _proposed(symbols), self._mark)
        if self.stock:
            return self._register.take(names, _proposed(symbols), self._mark, in_every_stock=key)
        return self._register.take((key,), _proposed(symbols))

    def _own_meaning(self, name: str) -> str:
        named = self._instance.named
        if named:
            description = type(named).model_fields[name].description or name
            return paper_meaning(name, self.file.keys_set_by(name), description)
        return own_meaning(name, self._instance, is_decision=name in self.file.decisions)

    def _entry(self, kind: SymbolKind, key: str, proposal: defaults.Proposal, value: float | None = None) -> Expr:
        place = (self.stock, "entry", key)
        if place not in self._made:
            letter = self._take(key, proposal.symbols)
            self._made[place] = self._ranked(letter, _role(_ROLES[kind], [key]), value)
            self._entries.append(NotationEntry(self._made[place], kind, key, proposal.meaning, value, self.stock))
        return self._made[place]

    def _own_entry(self, kind: SymbolKind, name: str, key: str) -> Expr:
        place = ("", "own", name)
        if place not in self._made:
            value = self.file.parameters.get(name)
            role = _role(_ROLES[kind], self.file.keys_set_by(name))
            self._made[place] = self._ranked(self._own_letters[name], role, value)
            self._entries.append(NotationEntry(self._made[place], kind, key, self._own_meaning(name), value))
        return self._made[place]


def _role(otherwise: SymbolRole, keys: Sequence[str]) -> SymbolRole:
    return SymbolRole.PRICE if any(map(defaults.is_price, keys)) else otherwise


def _proposed(symbols: str) -> list[Letter]:
    letters = [letter for letter in map(read_letter, symbols.split()) if letter]
    return letters or _proposed(_UNNAMED)


def _mark_of(stock: str, stocks: Sequence[str]) -> str:
    """Its initial if those tell the stocks apart, and otherwise its number."""
    initials = [name[0].lower() for name in stocks]
    if len(set(initials)) == len(stocks) and all(initial.isascii() and initial.isalpha() for initial in initials):
        return stock[0].lower()
    return str(stocks.index(stock) + 1)

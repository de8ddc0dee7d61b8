"""What each constraint of a model means for the conditions, and what the user calls it."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from invopt.cycles.model.buying import GREATEST, LEAST
from invopt.cycles.model.cases import Case
from invopt.cycles.model.decided_limits import LENGTH
from invopt.dynamics.layout import Layout
from invopt.dynamics.moments import Limit, Moment
from invopt.numerics.calculus.algebra import Symbol
from invopt.numerics.solver.nlp import SWITCH

# The key of the file that sets a limit, by the name that the model has for it.
_KEYS = {
    "max_length": "cycle.max_length",
    "decay_shelf_life": "decay.shelf_life",
    "decay_rented_shelf_life": "storage.rented_decay.shelf_life",
    "storage_rented_decay_shelf_life": "storage.rented_decay.shelf_life",
}
_CAPACITY = "owned_capacity"


class RowRole(Enum):
    BALANCE = auto()  # an equation that removes a variable
    FIXED_LENGTH = auto()  # a balance whose right side the user may move
    LIMIT = auto()  # a constraint with a worth
    BORDER = auto()  # the policy could pass it, into another case
    CAPACITY = auto()  # a border, which has a worth where it holds the policy
    STEP = auto()  # a ceil, a floor or a step is about to change
    PACKS = auto()  # the order is a whole number of packs
    SILENT = auto()  # another row says the same


class RowMeaning(NamedTuple):
    """`name` and `text` are what the user reads. A balance `removes` this variable if it can."""

    role: RowRole
    name: str = ""
    text: str = ""
    removes: str = ""
    # For an equation that stands for two limits: the one that keeps its right side down.
    ceiling: "RowMeaning | None" = None

    def of_stock(self, stock: str) -> "RowMeaning":
        ceiling = self.ceiling and self.ceiling.of_stock(stock)
        return RowMeaning(
            self.role, f"{stock}.{self.name}", f"{stock}: {self.text}", f"{stock}.{self.removes}", ceiling
        )

    @property
    def confining(self) -> "RowMeaning":
        """For a policy that must stay in its case."""
        return self._replace(role=RowRole.LIMIT) if self.role in (RowRole.BORDER, RowRole.CAPACITY) else self


def plain_meaning(name: str) -> RowMeaning:
    """Of a row that no case knows, such as one that a user's change has added."""
    return RowMeaning(RowRole.BORDER if name == SWITCH else RowRole.LIMIT, name, name)


def meaning_in(case: Case, layouts: Sequence[Layout], name: str) -> RowMeaning:
    """Of a row in the model of a case. `layouts` are all those of its stock."""
    layout = case.layout
    if time := dict(layout.settled).get(name):
        return RowMeaning(RowRole.BALANCE, removes=time)
    for limit in case.limits:
        if limit.name == name:
            return _of_limit(case, layouts, limit)
    texts = {**layout.texts, **case.texts}
    if name in texts:
        return _of_condition(case, layouts, name, texts[name].removeprefix(f"{name}: "))
    if name in ("stock_balance", "quantity_balance"):
        return RowMeaning(RowRole.BALANCE, removes="Q")
    if name == "whole_packs":
        return RowMeaning(RowRole.PACKS)
    if name == _CAPACITY:
        return _owned_capacity("<=")
    return plain_meaning(name)


def _owned_capacity(relation: str) -> RowMeaning:
    return RowMeaning(RowRole.CAPACITY, f"storage.{_CAPACITY}", f"the stock {relation} storage.{_CAPACITY}")


def _of_limit(case: Case, layouts: Sequence[Layout], limit: Limit) -> RowMeaning:
    """Of a constraint on the times alone."""
    layout = case.layout
    if any(limit.name == border.name for border in case.borders):
        return RowMeaning(RowRole.BORDER, limit.name, limit.text)
    may_not_rent = any("tr" not in other.times for other in layouts)
    if may_not_rent and limit == Limit(layout.terms.delivery, Moment("tr")):
        return RowMeaning(RowRole.BORDER, limit.name, limit.text)
    if _symbol_of(limit.high) == "length":
        return RowMeaning(RowRole.FIXED_LENGTH, layout.length, removes=layout.length)
    if _symbol_of(limit.low) == "length":
        return RowMeaning(RowRole.SILENT)
    return RowMeaning(RowRole.LIMIT, _KEYS.get(_symbol_of(limit.high), limit.name), limit.text)


def _symbol_of(moment: Moment) -> str:
    return moment.offset.name if isinstance(moment.offset, Symbol) else ""


def _of_condition(case: Case, layouts: Sequence[Layout], name: str, text: str) -> RowMeaning:
    layout = case.layout
    if any(name in rounding.rows_from_below for rounding in layout.accounts.roundings):
        return RowMeaning(RowRole.STEP, name, text)
    condition = next((own for own in case.accounts.conditions if own.name == name), None)
    if condition is None:
        return plain_meaning(name)
    if layout.texts.get(name) == f"{name}: {text}":  # the user's own, whatever it is called
        return RowMeaning(RowRole.LIMIT, name, text)
    if condition.size is not None or condition in case.conditions:
        return RowMeaning(RowRole.BORDER, name, text)
    if name == LENGTH:
        return RowMeaning(RowRole.BALANCE, removes=layout.length)
    if name == GREATEST:
        return _greatest_quantity(layout)
    if name == LEAST:
        ceiling = _greatest_quantity(layout) if condition.equal else None
        is_at_break = any(other.band.high == condition.low for other in layouts)
        if is_at_break:
            return RowMeaning(RowRole.BORDER, name, text, ceiling=ceiling)
        return RowMeaning(RowRole.LIMIT, "quantity.min", text, ceiling=ceiling)
    return RowMeaning(RowRole.LIMIT, _KEYS.get(name, name), text)


def _greatest_quantity(layout: Layout) -> RowMeaning:
    text = layout.texts[GREATEST]
    if layout.band.ends_at_break:
        return RowMeaning(RowRole.BORDER, GREATEST, text)
    return RowMeaning(RowRole.LIMIT, "quantity.max", text)

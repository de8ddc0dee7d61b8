"""Rows that are not all demand: a column such as "Type" or "Key figure" says which are sales, stock or waste."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.records.demand.demand_column import demand_column, names_a_quantity, objection_to, unknown_words
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import SheetColumn, find_column
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import text_of

_MOST_KINDS = 20
_DEMAND = ("demand", "forecast", "sales", "quantity")
# Unlike "Promo" or "High", these do not describe a day or a sale.
_OTHER = ("waste", "lost", "on hand", "movement", "delivery", "error", "cumulative", "money", "price", "cost")


class DemandMeasure(NamedTuple):
    """The lines in which a column such as "Type" says "Sales"."""

    column: SheetColumn
    title: Title  # what their cell says
    lines: set[int]
    others: list[str]  # what the column's other cells say

    @property
    def condition(self) -> str:
        return f"where {quoted(self.column.name)} is {quoted(self.title.text)}"

    def among(self, by_item: dict[str, Sequence[int]]) -> dict[str, Sequence[int]]:
        """Each item's lines of demand, without the items that have none."""
        kept: dict[str, Sequence[int]] = {}
        for name, lines in by_item.items():
            if of_demand := [line for line in lines if line in self.lines]:
                kept[name] = of_demand
        return kept


def measure_in(
    texts: Sequence[SheetColumn], rules: ForecastRules, *, is_untitled: bool, across: bool = False
) -> DemandMeasure | None:
    """The lines of demand, if a column names others. Raises to ask.

    `is_untitled` if no title says what the numbers are. With time `across`, sales beside a forecast are others too.
    """
    for column in texts:
        kinds = _kinds_in(column)
        if kinds is None:
            continue
        demands = [kind for kind in kinds if _is_demand(kind) or (across and kind.title.has("actual"))]
        if not _are_measures(kinds, demands, is_untitled, across):
            continue
        if rules.quantity:
            chosen = find_column(kinds, rules.quantity)
        else:
            chosen = _demand_among(demands or kinds, column, rules)
        if chosen:
            lines = {line for line, cell in enumerate(column.cells) if cell == chosen.text}
            return DemandMeasure(column, chosen.title, lines, [kind.name for kind in kinds if kind is not chosen])
    return None


def _kinds_in(column: SheetColumn) -> list[SheetColumn] | None:
    """Its distinct words, each as the title of an empty column, to be judged as titles are."""
    cells = dict.fromkeys(column.cells)
    if len(cells) > _MOST_KINDS or not all(isinstance(cell, str) for cell in cells):
        return None
    return [SheetColumn(column.index, text_of(cell), ()) for cell in cells]


def _are_measures(kinds: list[SheetColumn], demands: list[SheetColumn], is_untitled: bool, across: bool) -> bool:
    """Whether the kinds of line show that not every line is demand."""
    others = [kind for kind in kinds if _is_other(kind)]
    if demands and others:
        return True
    has_only_others = len(others) == len(kinds)
    return (is_untitled and has_only_others) or (across and len(demands) > 1)


def _demand_among(kinds: Sequence[SheetColumn], column: SheetColumn, rules: ForecastRules) -> SheetColumn:
    try:
        return demand_column(kinds, sales=rules.sales)
    except InstanceError as error:
        raise InstanceError(f"column {column.name}: {error}") from None


def may_name_measures(column: SheetColumn, by_item: dict[str, Sequence[int]]) -> bool:
    """What never differs within an item, but does between them, only describes the items."""
    if len(set(column.cells)) == 1:
        return True
    for lines in by_item.values():
        cells = {column.cells[line] for line in lines}
        if len(cells) > 1:
            return True
    return False


def names_measures(rows: Sequence[SheetColumn], item: SheetColumn | None) -> bool:
    """Whether rows are called "Forecast" or "Stock", and not after items. Under "SKU", "Box" and "Y" are items."""
    if item and item.title.has("item"):
        return any(map(_is_demand, rows)) or all(map(_is_other, rows))
    named = [row for row in rows if names_a_quantity(row) and not unknown_words(row)]
    if any(row.title.has(*_DEMAND, "actual", "unit") for row in named):
        return True
    return all(row in named or _is_other(row) for row in rows)


def _is_demand(kind: SheetColumn) -> bool:
    return kind.title.has(*_DEMAND) and not (unknown_words(kind) or objection_to(kind))


def _is_other(kind: SheetColumn) -> bool:
    """A bare currency is that of a price."""
    is_currency = kind.title.meanings == ("money",) and len(kind.text) < 4
    return kind.title.has(*_OTHER) and not (kind.title.unknown or is_currency)

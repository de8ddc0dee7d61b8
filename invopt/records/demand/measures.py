"""Rows that are not all demand: a column such as "Type" or "Key figure" says which are sales, stock or waste."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.records.demand.demand_column import demand_columns, names_a_quantity, objection_to, unknown_words
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import Column, find_column
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import text_of

_MOST_KINDS = 20
_DEMAND = ("demand", "forecast", "sales", "quantity")
# Unlike "Promo" or "High", these do not describe a day or a sale.
_OTHER = ("waste", "lost", "on hand", "movement", "delivery", "error", "cumulative", "money", "price", "cost")


class Measure(NamedTuple):
    column: Column
    title: Title
    lines: set[int]
    others: list[str]


def measure_in(texts: Sequence[Column], rules: ForecastRules, is_open: bool, across: bool = False) -> Measure | None:
    """The rows of demand, if a column names others. Raises to ask.

    `is_open` if no title says what the numbers are. With time `across`, sales beside a forecast are others too.
    """
    for column in texts:
        cells = dict.fromkeys(column.cells)
        if len(cells) > _MOST_KINDS or not all(isinstance(cell, str) for cell in cells):
            continue
        kinds = [Column(column.index, text_of(cell), ()) for cell in cells]
        demands = [kind for kind in kinds if _is_demand(kind) or (across and kind.title.has("actual"))]
        others = [kind for kind in kinds if _is_other(kind)]
        if not ((is_open and len(others) == len(kinds)) or (demands and others) or (across and len(demands) > 1)):
            continue
        if rules.quantity:
            if (chosen := find_column(kinds, rules.quantity)) is None:
                continue
        else:
            try:
                (chosen,) = demand_columns(demands or kinds, False, rules.sales)
            except InstanceError as error:
                raise InstanceError(f"column {column.name}: {error}") from None
        lines = {line for line, cell in enumerate(column.cells) if cell == chosen.text}
        return Measure(column, chosen.title, lines, [kind.name for kind in kinds if kind is not chosen])
    return None


def names_measures(rows: Sequence[Column], item: Column | None) -> bool:
    """Whether rows are called "Forecast" or "Stock", and not after items. Under "SKU", "Box" and "Y" are items."""
    if item and item.title.has("item"):
        return any(map(_is_demand, rows)) or all(map(_is_other, rows))
    named = [row for row in rows if names_a_quantity(row) and not unknown_words(row)]
    return any(row.title.has(*_DEMAND, "actual", "unit") for row in named) or all(
        row in named or _is_other(row) for row in rows
    )


def _is_demand(kind: Column) -> bool:
    return kind.title.has(*_DEMAND) and not (unknown_words(kind) or objection_to(kind))


def _is_other(kind: Column) -> bool:
    """A bare currency is that of a price."""
    is_currency = kind.title.meanings == ("money",) and len(kind.text) < 4
    return kind.title.has(*_OTHER) and not (kind.title.unknown or is_currency)

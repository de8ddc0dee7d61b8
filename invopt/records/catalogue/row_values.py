"""From the cells of a catalogue's row to the values of its keys."""

import json
import re
from datetime import date
from functools import partial
from typing import Any

from invopt.base.errors import InstanceError, quoted
from invopt.instance.keys import OPEN_TABLES, split_stock
from invopt.instance.named import SYSTEM
from invopt.instance.schema import COST_NAMES
from invopt.records.catalogue.columns import SECTIONS, fitting_keys
from invopt.records.catalogue.everyday import BY_KEY, ORDER_ROLES
from invopt.records.catalogue.header import CatalogueHeader
from invopt.records.catalogue.item_list import ColumnUse, option_for
from invopt.records.catalogue.written import pack_count, split_unit
from invopt.records.cells import WORDS, holds_count, holds_text, holds_truth, names_in, truth_of
from invopt.records.shop_cells import SHOP_KEYS, shop_value
from invopt.tables.columns.numbers import NumberReader, is_free_text, is_percentage, says_nothing
from invopt.tables.files.grid import Cell, Line, Unusable, cell_at, text_of

# The keys that hold a list, each with an example.
_LISTS = {
    "demand.coefficients": "[5, 3, 0.5]",
    "demand.values": "[31, 28, 35]",
    "demand.points": "[[0, 50], [2, 80.5]]",
    "price_breaks.points": "[[400, 0.72], [800, 0.68]]",
}
# Stock systems export 0 or "n/a" where an item has no such rule.
_RULES = (
    "quantity.min",
    "quantity.max",
    "quantity.multiple",
    "decay.shelf_life",
    "supplier.min_value",
    "supplier.free_from",
)
_IN_MONEY = {f"costs.{name}" for name in COST_NAMES if name != "holding_rate"} | {"costs.pack_price"}


class RowReader:
    """Reads the rows below one header."""

    def __init__(self, header: CatalogueHeader) -> None:
        self.header = header
        numeric = (column for column in header.keyed if not any(map(holds_text, header.keys(column))))
        self.numbers = NumberReader(header.grid, numeric, header.reading)
        self.columns = [column for column in header.keyed if column not in (header.name_column, header.model_column)]
        # Under a title of the user's, these keys hold no formulas.
        roles = (role for role in BY_KEY.values() if header.reading.orders or role not in ORDER_ROLES)
        self.plain_keys = {role.key for role in roles} - {"name"}

    def read(self, line: Line, model: str, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """The row's values by dotted key, and what is wrong with them. `given` has its name and model."""
        values: dict[str, Any] = {}
        causes = []
        for column in self.columns:
            cell = cell_at(line, column)
            key = self.header.titles[column]
            is_rule = key in _RULES and self.header.use_of(column) is not None
            is_estimate = key == "demand.rate" and bool(self.header.reading.history)
            if cell is None or ((is_rule or is_estimate) and says_nothing(cell)):
                continue
            try:
                key = self._as_named(self._key(column, model), column, line)
                if key in values or key in given:
                    raise ValueError(f"gives {key} a second time")
                value = self._value(key, cell, column, model)
            except ValueError as error:
                causes.append(f"column {self.header.labels[column]}: {error}")
                # An exported copy of the row must fail too, and not solve without this value.
                values[key] = f"{values[key]} or {text_of(cell)}" if key in values else text_of(cell)
                continue
            means_no_rule = is_rule and value == 0 and key != "quantity.min"
            if not means_no_rule:
                values[key] = value
        return values, causes

    def _key(self, column: int, model: str) -> str:
        title = self.header.titles[column]
        if model == SYSTEM and title in SECTIONS:
            return title
        keys = fitting_keys(title, model)
        if keys and not self._has_own_column(keys[0], title):
            return keys[0]
        owner = "a composed system" if model == SYSTEM else model
        raise ValueError(f"{owner} has no such key; empty the cell")

    def _has_own_column(self, key: str, title: str) -> bool:
        """Where the key has a column in its own letter case, the one with `title` is another model's."""
        return key != title and key.lower() == title.lower() and key in self.header.titles

    def _as_named(self, key: str, column: int, line: Line) -> str:
        """A name of the user's keeps its Greek letters, unless the row's formulas spell them out."""
        label = self.header.labels[column]
        if not label.isascii() and split_stock(key)[0]:
            return _with_names_of(label, key)
        if label.isascii() or key.partition(".")[0] not in OPEN_TABLES:
            return key
        table, name, *rest = key.split(".")
        written = label.split(".")[1].strip() if "." in label else ""
        cells = (cell_at(line, other) for other in self.header.keyed if other != self.header.name_column)
        is_spelt_out = any(name in names_in(cell) for cell in cells if isinstance(cell, str))
        return key if is_spelt_out or not written else ".".join([table, written, *rest])

    def _value(self, key: str, cell: Cell, column: int, model: str) -> Any:
        _, own = split_stock(key)
        self._check_usable(own, cell, column)
        if holds_count(key) and isinstance(cell, str) and cell.isidentifier():
            return cell
        if key in SHOP_KEYS:
            return shop_value(key, cell, partial(self.numbers.number, column=column), self.header.reading.date_order)
        use = self.header.use_of(column)
        if use and use.key in self.plain_keys:
            return self._converted(cell, column, use)
        if holds_truth(key):
            return truth_of(text_of(cell))
        if holds_text(key):
            return _text(key, cell)
        if own in ("demand.coefficients", "demand.values") and not text_of(cell).startswith("["):
            return [self._amount(part, column) for part in _list_parts(cell)]
        if model != SYSTEM or key.startswith("parameters."):
            return self.numbers.number(cell, column)
        if own.partition("#")[0] in (*_LISTS, *SECTIONS):
            return text_of(cell)  # for `with_lists`
        return self._amount(cell, column)

    def _check_usable(self, key: str, cell: Cell, column: int) -> None:
        if isinstance(cell, Unusable):
            raise ValueError(cell.cause)
        if key in _IN_MONEY and is_percentage(cell):
            cause = "is a percentage, but must be an amount of money"
            if key == "costs.holding":
                option = option_for("costs.holding_rate", self.header.labels[column])
                cause += f"; for a share of the price use {option}"
            raise ValueError(cause)

    def _converted(self, cell: Cell, column: int, use: ColumnUse) -> float:
        """In the list's unit of time, without the noise that converting leaves in the last digits."""
        count = pack_count(cell) if use.key == "quantity.multiple" else None
        if count is not None:
            return count
        number, unit = split_unit(cell) if use.is_duration else (cell, None)
        value = self.numbers.number(number, column) * use.factor(cell, self.header.items.time_unit, unit)
        return float(f"{value:.15g}")

    def _amount(self, cell: Cell, column: int) -> float | str:
        """A number, or text that may be a formula. Only the whole row tells whether it is one."""
        if isinstance(cell, str) and names_in(cell) and is_free_text(cell):
            return cell
        return self.numbers.number(cell, column)


def _with_names_of(label: str, key: str) -> str:
    """A stock's key, with the names of the user's as the column's title has them."""
    parts = key.split(".")
    written = [part.strip() for part in label.split(".")]
    if len(written) == len(parts):
        parts[1] = written[1]
        if parts[2] in (*OPEN_TABLES, "supplies"):
            parts[-1] = written[-1]
    return ".".join(parts)


def _text(key: str, cell: Cell) -> str:
    if isinstance(cell, date):
        raise ValueError(f"is the date {text_of(cell)}; format the cell as text and retype it")
    return text_of(cell).lower() if key.rpartition(".")[2] in WORDS else text_of(cell)


def _list_parts(cell: Cell) -> list[Cell]:
    """Of a list without brackets, such as "5; 3; 0.5"."""
    if not isinstance(cell, str):
        return [cell]
    if ";" not in cell and re.search(r"\d[, ]\d", cell):
        raise ValueError(f"{quoted(cell)} may be one number or several; write a list such as [5, 3, 0.5]")
    return list(re.split(r"\s*;\s*|,\s+", cell))


def with_lists(values: dict[str, Any]) -> dict[str, Any]:
    """Join the columns that make up one list, and parse the cells that hold JSON."""
    continued = [key for key in values if "#" in key]
    for key in sorted(continued, key=lambda key: int(key.partition("#")[2])):
        first = key.partition("#")[0]
        values[first] = values.get(first, "") + values.pop(key)
    for stock in dict.fromkeys(split_stock(key)[0] for key in values if "demand.coefficients." in key):
        _join_coefficients(values, f"{stock}demand.coefficients")
    for key, text in values.items():
        if not isinstance(text, str):
            continue
        _, own = split_stock(key)
        if own not in _LISTS and own not in SECTIONS:
            continue
        try:
            values[key] = json.loads(text)
        except (ValueError, RecursionError):
            example = _LISTS.get(own, "{}")
            raise InstanceError(f"{key}: must be written like {example}, not {quoted(text)}") from None
    return values


def _join_coefficients(values: dict[str, Any], whole: str) -> None:
    keys = [key for key in values if key.startswith(f"{whole}.")]
    if not keys:
        return
    if whole in values:
        raise InstanceError(f"{whole}: is given both as a list and term by term")
    by_degree = {int(key.rpartition(".")[2]): values.pop(key) for key in keys}
    values[whole] = [by_degree.get(degree, 0.0) for degree in range(max(by_degree) + 1)]

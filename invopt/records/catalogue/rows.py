"""A spreadsheet with one instance a row."""

import json
import re
from collections.abc import Iterator
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.instance.instance import flat_values, set_dotted
from invopt.instance.keys import OPEN_TABLES, TOP_LEVEL
from invopt.instance.named import MODELS, SYSTEM
from invopt.instance.schema import COST_NAMES
from invopt.records import cells as texts
from invopt.records.catalogue.columns import SECTIONS, fitting_keys
from invopt.records.catalogue.everyday import BY_KEY, ORDER_ROLES
from invopt.records.catalogue.header import Header, header_score
from invopt.records.catalogue.item_list import option_for, split_unit
from invopt.records.demand.forecast_rows import is_total
from invopt.records.record import Reading, Record
from invopt.records.shop_cells import SHOP_KEYS, shop_value
from invopt.tables.columns.numbers import NumberReader, is_free_text, is_percentage, says_nothing
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import Cell, Grid, Line, Money, Unusable, cell_at, text_of
from invopt.tables.sheets import read_grid

# The keys that hold a list, each with an example.
_LISTS = {
    "demand.coefficients": "[5, 3, 0.5]",
    "demand.values": "[31, 28, 35]",
    "demand.points": "[[0, 50], [2, 80.5]]",
    "price_breaks.points": "[[400, 0.72], [800, 0.68]]",
}
# Stock systems export 0 or "n/a" where an item has no such rule.
_RULES = ("quantity.min", "quantity.max", "quantity.multiple", "decay.shelf_life")
_IN_MONEY = {f"costs.{name}" for name in COST_NAMES if name != "holding_rate"}
# The costs that a row has if it has the section named first, unless one of the other keys stands in.
_ALWAYS_DUE = {
    "order": ("",),
    "purchase": ("",),
    "holding": ("", "holding_rate", "holding_slope"),
    "holding_rate": ("", "holding", "holding_slope"),
    "deterioration": ("decay",),
    "shortage": ("shortages",),
}


def read_catalogue(path: Path, reading: Reading) -> list[Record]:
    wanted = (
        "columns such as Item, Demand, Order cost and Holding cost, or name, model and the parameters; "
        "`invopt new MODEL -o items.xlsx` writes an example"
    )
    grid = read_grid(path, reading, partial(header_score, reading), wanted)
    return list(_Catalogue(grid, path, reading).records())


class _Catalogue:
    def __init__(self, grid: Grid, path: Path, reading: Reading) -> None:
        self.grid, self.path, self.reading, self.header = grid, path, reading, Header(grid, reading)
        numeric = (column for column in self.header.keyed if not any(map(texts.holds_text, self.header.keys(column))))
        self.numbers = NumberReader(grid, numeric, reading)

    def records(self) -> Iterator[Record]:
        for line in self.header.lines:
            named = None if self.header.name_column is None else cell_at(line, self.header.name_column)
            name = text_of(named) or f"{self.path.stem}-{line.number}"
            if self.header.everyday and self._is_total(line, name):
                self.reading.warnings.append(f"{self.grid.place}, row {line.number}: passed over, since it is a total")
                continue
            extras = {title: _carried_value(cell_at(line, column)) for column, title in self.header.carried.items()}
            data: dict[str, Any] = {} if named is None else {"name": name}
            causes = [line.fault] if line.fault else self._fill(data, line)
            source = f"{self.grid.place}, row {line.number}"
            warnings = () if causes or data["model"] != SYSTEM else tuple(self._blank_costs(data, line))
            yield Record(
                name,
                source,
                data,
                self.path.parent,
                extras,
                "; ".join(causes[:4]),
                is_row=True,
                understood=self.header.understood,
                warnings=warnings,
            )

    def _is_total(self, line: Line, name: str) -> bool:
        """Above the foot it must have no costs, since an item may be called Total."""
        if not title_of(name).has("total", "average"):
            return False
        lacks_costs = bool(self._filled_costs) and all(cell_at(line, column) is None for column in self._filled_costs)
        return lacks_costs or (is_total(name) and line.number > self._last_item_row)

    @cached_property
    def _last_item_row(self) -> int:
        lines = (line for line in reversed(self.header.lines) if len(line.cells) > 1)
        return next((line.number for line in lines if not is_total(cell_at(line, self.header.name_column or 0))), 0)

    @cached_property
    def _plain_numbers(self) -> set[str]:
        """The keys whose columns, under a title of the user's, hold no formulas."""
        return {key for key, role in BY_KEY.items() if self.reading.orders or role not in ORDER_ROLES} - {"name"}

    @cached_property
    def _filled_costs(self) -> dict[int, str]:
        """The columns of costs that some row fills, each with its key in [costs]."""
        keys = {column: "".join(self.header.keys(column)[:1]) for column in self.header.keyed}
        costs = {
            column: key
            for column, key in keys.items()
            if key.removeprefix("costs.") in _ALWAYS_DUE and key not in self.reading.settings
        }
        filled = (column for column in costs if any(cell_at(line, column) is not None for line in self.header.lines))
        return {column: costs[column].removeprefix("costs.") for column in filled}

    def _blank_costs(self, data: dict[str, Any], line: Line) -> Iterator[str]:
        """A cost that other rows give was more likely forgotten than meant to be nothing."""
        given = data["costs"] if isinstance(data.get("costs"), dict) else {}
        for column, name in self._filled_costs.items():
            needs, *stand_ins = _ALWAYS_DUE[name]
            if cell_at(line, column) is None and (not needs or needs in data) and given.keys().isdisjoint(stand_ins):
                yield f"column {self.header.labels[column]}: is empty and counts as 0, although other rows fill it"

    def _fill(self, data: dict[str, Any], line: Line) -> list[str]:
        """Put the row's values into `data`, and return what is wrong with them."""
        if (model := self.header.model(line)) is None:
            return ["column model: is empty or missing; name the model there, or use --model"]
        data["model"] = model
        if model != SYSTEM and model not in MODELS:
            return [f"column model: unknown model {quoted(model)}; {suggestion(model, [*MODELS, SYSTEM])}"]
        values: dict[str, Any] = {}
        causes = []
        for column in self.header.keyed:
            if (cell := cell_at(line, column)) is None or column in (self.header.name_column, self.header.model_column):
                continue
            key = self.header.titles[column]
            is_rule = column in self.header.items.uses and key in _RULES
            if is_rule and says_nothing(cell):
                continue
            try:
                key = self._as_named(self._key(column, model), column, line)
                if key in values or key in data:
                    raise ValueError(f"gives {key} a second time")
                values[key] = self._value(key, cell, column, model)
                if is_rule and values[key] == 0 and key != "quantity.min":
                    del values[key]
            except ValueError as error:
                causes.append(f"column {self.header.labels[column]}: {error}")
                # An exported copy of the row must fail too, and not solve without this value.
                values[key] = text_of(cell) if key not in values else f"{values[key]} or {text_of(cell)}"
        if model != SYSTEM:
            data |= {key: values.pop(key) for key in TOP_LEVEL if key in values}
            data["parameters"] = values
            return causes
        for section in ("demand", "decay"):
            if f"{section}.rate" in values and f"{section}.rate" in (
                use.key for use in self.header.items.uses.values()
            ):
                values.setdefault(f"{section}.type", "constant")
        if self.header.everyday and self.reading.seasons and self.header.items.base:
            values.setdefault("time_unit", self.header.items.base)
        try:
            for key, value in _with_lists(values).items():
                set_dotted(data, key, value)
        except InstanceError as error:
            causes.append(f"column {error}")
        return causes or self._false_formulas(data)

    def _false_formulas(self, data: dict[str, Any]) -> list[str]:
        values, causes = flat_values(data), []
        defined = texts.defined_by([*values, *self.reading.settings])
        for key, value in values.items():
            try:
                texts.check_formulas(key, value, defined)
            except ValueError as error:
                causes.append(f"column {key}: {error}")
        return causes

    def _as_named(self, key: str, column: int, line: Line) -> str:
        """A name of the user's keeps its Greek letters, unless the row's formulas spell them out."""
        if self.header.labels[column].isascii() or key.partition(".")[0] not in OPEN_TABLES:
            return key
        table, name, *rest = key.split(".")
        written = "".join(self.header.labels[column].split(".")[1:2]).strip()
        cells = (cell_at(line, other) for other in self.header.keyed if other != self.header.name_column)
        is_spelt_out = any(name in texts.names_in(cell) for cell in cells if isinstance(cell, str))
        return key if is_spelt_out or not written else ".".join([table, written, *rest])

    def _key(self, column: int, model: str) -> str:
        title = self.header.titles[column]
        keys = (title,) if model == SYSTEM and title in SECTIONS else fitting_keys(title, model)
        # Where the key has a column in its own letter case, this one is another model's.
        if not keys or (keys[0] != title and keys[0] in self.header.titles and title.lower() == keys[0].lower()):
            raise ValueError(f"{'a composed system' if model == SYSTEM else model} has no such key; empty the cell")
        return keys[0]

    def _value(self, key: str, cell: Cell, column: int, model: str) -> Any:
        if isinstance(cell, Unusable):
            raise ValueError(cell.cause)
        if is_percentage(cell) and key in _IN_MONEY:
            advice = f"; for a share of the price use {option_for('costs.holding_rate', self.header.labels[column])}"
            raise ValueError(f"is a percentage, but must be an amount of money{advice * (key == 'costs.holding')}")
        if key in SHOP_KEYS:
            return shop_value(key, cell, partial(self.numbers.number, column=column), self.reading.date_order)
        if (use := self.header.items.uses.get(column)) and use.key in self._plain_numbers:
            number, unit = split_unit(cell) if use.time_power > 0 else (cell, None)
            return float(f"{self.numbers.number(number, column) * use.factor(cell, self.header.items.base, unit):.15g}")
        if texts.holds_truth(key):
            return texts.truth_of(text_of(cell))
        if texts.holds_text(key):
            if isinstance(cell, date):
                raise ValueError(f"is the date {text_of(cell)}; format the cell as text and retype it")
            return text_of(cell).lower() if key.rpartition(".")[2] in texts.WORDS else text_of(cell)
        if key in ("demand.coefficients", "demand.values") and not text_of(cell).startswith("["):
            if isinstance(cell, str) and ";" not in cell and re.search(r"\d[, ]\d", cell):
                raise ValueError(f"{quoted(cell)} may be one number or several; write a list such as [5, 3, 0.5]")
            parts: list[Cell] = [*re.split(r"\s*;\s*|,\s+", cell)] if isinstance(cell, str) else [cell]
            return [self._amount(part, column) for part in parts]
        if model != SYSTEM or key.startswith("parameters."):
            return self.numbers.number(cell, column)
        return text_of(cell) if key.partition("#")[0] in (*_LISTS, *SECTIONS) else self._amount(cell, column)

    def _amount(self, cell: Cell, column: int) -> float | str:
        """A number, or text that may be a formula. Only the whole row tells whether it is one."""
        if isinstance(cell, str) and texts.names_in(cell) and is_free_text(cell):
            return cell
        return self.numbers.number(cell, column)


def _with_lists(values: dict[str, Any]) -> dict[str, Any]:
    """Join the columns that make up one list, and parse the cells that hold JSON."""
    for key in sorted((key for key in values if "#" in key), key=lambda key: int(key.partition("#")[2])):
        values["demand.points"] = values.get("demand.points", "") + values.pop(key)
    terms = {int(key.split(".")[2]): values.pop(key) for key in list(values) if key.startswith("demand.coefficients.")}
    if terms and values.setdefault("demand.coefficients", terms) is not terms:
        raise InstanceError("demand.coefficients: is given both as a list and term by term")
    if terms:
        values["demand.coefficients"] = [terms.get(degree, 0.0) for degree in range(max(terms) + 1)]
    for key in (*_LISTS, *SECTIONS):
        if isinstance(text := values.get(key), str):
            try:
                values[key] = json.loads(text)
            except (ValueError, RecursionError):
                example = _LISTS.get(key, "{}")
                raise InstanceError(f"{key}: must be written like {example}, not {quoted(text)}") from None
    return values


def _carried_value(cell: Cell) -> Any:
    if isinstance(cell, Money):
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else float(cell)
    return cell if cell is None or isinstance(cell, str | int | float | date) else text_of(cell)

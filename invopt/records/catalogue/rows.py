"""A spreadsheet with one instance a row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.base.questions import QuestionError
from invopt.instance.instance import flat_values, set_dotted
from invopt.instance.keys import TOP_LEVEL
from invopt.instance.named import MODELS, SYSTEM
from invopt.records.catalogue.header import CatalogueHeader, header_score
from invopt.records.catalogue.item_list import DISCONTINUED
from invopt.records.catalogue.row_values import RowReader, with_lists
from invopt.records.catalogue.unused import other_units, unit_columns
from invopt.records.cells import check_formulas, defined_by
from invopt.records.demand.totals import is_total
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.where import rows_where
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import Cell, Grid, Line, Money, cell_at, text_of
from invopt.tables.sheets import read_grid

_MOST_CAUSES = 4


class _ExpectedCost(NamedTuple):
    """A cost that every row should give, if it has `section` and gives none of the `stand_ins`."""

    section: str | None = None
    stand_ins: tuple[str, ...] = ()


_EXPECTED_COSTS = {
    "order": _ExpectedCost(),
    "purchase": _ExpectedCost(stand_ins=("pack_price",)),
    "pack_price": _ExpectedCost(stand_ins=("purchase",)),
    "holding": _ExpectedCost(stand_ins=("holding_rate", "holding_slope")),
    "holding_rate": _ExpectedCost(stand_ins=("holding", "holding_slope")),
    "deterioration": _ExpectedCost(section="decay"),
    "shortage": _ExpectedCost(section="shortages"),
}


def catalogue_grid(path: Path, reading: Reading) -> Grid:
    """All its cells. Raises FileError if it cannot be read."""
    wanted = (
        "columns such as Item, Demand, Order cost and Holding cost, or name, model and the parameters; "
        "`invopt new MODEL -o items.xlsx` writes an example"
    )
    return read_grid(path, reading, partial(header_score, reading), wanted)


def read_catalogue(path: Path, reading: Reading) -> list[Record]:
    """A record for each row. A row that cannot be read has its cause, and the others go on."""
    grid = catalogue_grid(path, reading)
    if reading.orders:
        grid = _picked(grid, reading)
    rows = _CatalogueRows(grid, path, reading)
    if not rows.header.items.inquiry.open:
        return list(rows.records())
    error = QuestionError(rows.header.items.inquiry.open)
    if not reading.orders:
        return [Record(path.stem, str(path), unreadable=True).with_error(str(error), error)]
    # The items keep their names, by which the shop's other files are judged. Their own faults may rest on a guess.
    return [replace(record, error="", warnings=()).with_error(str(error), error) for record in rows.records()]


def _picked(grid: Grid, reading: Reading) -> Grid:
    """The rows of `--where`. A value that the list lacks is meant for another file's column of the same title."""
    for title, values in reading.where.items():
        with suppress(InstanceError):
            grid = rows_where(grid, replace(reading, where={title: values}))
    return grid


class _CatalogueRows:
    def __init__(self, grid: Grid, path: Path, reading: Reading) -> None:
        self.grid = grid
        self.path = path
        self.reading = reading
        self.header = CatalogueHeader(grid, reading)
        self.reader = RowReader(self.header)
        self.unit_columns = unit_columns(self.header.items) if self.header.statuses else []

    def records(self) -> Iterator[Record]:
        name_column = self.header.name_column
        for line in self.header.lines:
            name_cell = None if name_column is None else cell_at(line, name_column)
            name = self.header.variant_names.get(line.number) or text_of(name_cell) or f"{self.path.stem}-{line.number}"
            source = f"{self.grid.place}, row {line.number}"
            if self.header.everyday and self._is_total(line, name):
                self.reading.warnings.append(f"{source}: passed over, since it is a total")
                continue
            extras = {title: _carried_value(cell_at(line, column)) for column, title in self.header.carried.items()}
            data: dict[str, Any] = {} if name_cell is None else {"name": name}
            causes = [line.fault] if line.fault else self._fill(data, line)
            is_sound_system = not causes and data["model"] == SYSTEM
            warnings = (*self._blank_costs(data, line), *self._shop_warnings(data, line)) if is_sound_system else ()
            yield Record(
                name,
                source,
                data,
                self.path.parent,
                extras,
                error="; ".join(causes[:_MOST_CAUSES]),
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
        for line in reversed(self.header.lines):
            if len(line.cells) > 1 and not is_total(cell_at(line, self.header.name_column or 0)):
                return line.number
        return 0

    @cached_property
    def _filled_costs(self) -> dict[int, str]:
        """The columns of expected costs that some row fills, each with its key in [costs]."""
        costs = {}
        for column in self.header.keyed:
            key = next(iter(self.header.keys(column)), "")
            name = key.removeprefix("costs.")
            if name not in _EXPECTED_COSTS or key in self.reading.settings:
                continue
            if any(cell_at(line, column) is not None for line in self.header.lines):
                costs[column] = name
        return costs

    def _blank_costs(self, data: dict[str, Any], line: Line) -> Iterator[str]:
        """A cost that other rows give was more likely forgotten than meant to be nothing."""
        if "stocks" in data:  # each of several stocks has costs of its own
            return
        given = data["costs"] if isinstance(data.get("costs"), dict) else {}
        for column, name in self._filled_costs.items():
            expected = _EXPECTED_COSTS[name]
            applies = expected.section is None or expected.section in data
            if applies and cell_at(line, column) is None and given.keys().isdisjoint(expected.stand_ins):
                yield f"column {self.header.labels[column]}: is empty and counts as 0, although other rows fill it"

    def _shop_warnings(self, data: dict[str, Any], line: Line) -> Iterator[str]:
        """A till counts below zero where a delivery was not booked. Such a shelf is set to empty."""
        if not self.header.statuses:
            return
        on_hand = data.get("stock", {}).get("on_hand")
        if isinstance(on_hand, float) and on_hand < 0:
            data["stock"]["on_hand"] = 0.0
            yield f"the stock on hand is {on_hand:g}, and counts as 0"
        if "multiple" not in data.get("quantity", {}):
            yield from other_units(self.unit_columns, line)

    def _fill(self, data: dict[str, Any], line: Line) -> list[str]:
        """Put the row's values into `data`, and return what is wrong with them."""
        model = self.header.model(line)
        if model is None:
            return ["column model: is empty or missing; name the model there, or use --model"]
        data["model"] = model
        if model != SYSTEM and model not in MODELS:
            return [f"column model: unknown model {quoted(model)}; {suggestion(model, [*MODELS, SYSTEM])}"]
        values, causes = self.reader.read(line, model, data)
        if model != SYSTEM:
            data |= {key: values.pop(key) for key in TOP_LEVEL if key in values}
            data["parameters"] = values
            return causes
        self._add_implied(values)
        try:
            self._convert_packs(values)
            if self.header.statuses and self.header.statuses.is_discontinued(line):
                values[DISCONTINUED] = True
        except ValueError as error:
            causes.append(str(error))
        try:
            for key, value in with_lists(values).items():
                set_dotted(data, key, value)
        except InstanceError as error:
            causes.append(f"column {error}")
        return causes or self._false_formulas(data)

    def _add_implied(self, values: dict[str, Any]) -> None:
        """What an item list does not spell out: that its rates are constant, and its unit of time."""
        items = self.header.items
        for section in ("demand", "decay"):
            rate = f"{section}.rate"
            if rate in values and rate in items.used_keys:
                values.setdefault(f"{section}.type", "constant")
        if self.header.everyday and self.reading.seasons and items.time_unit:
            values.setdefault("time_unit", items.time_unit)

    def _convert_packs(self, values: dict[str, Any]) -> None:
        """Put into units what a column gives for packs."""
        size = values.get("quantity.multiple", self.reading.settings.get("quantity.multiple"))
        for use in self.header.items.uses.values():
            given = values.get(use.key)
            if not (use.in_packs and isinstance(given, float) and given):
                continue
            if not isinstance(size, int | float):
                raise ValueError(f"column {use.title.text}: is given for packs, but the row has no pack size")
            is_price = use.key.startswith("costs.")
            values[use.key] = given / size if is_price else given * size

    def _false_formulas(self, data: dict[str, Any]) -> list[str]:
        """A cause for each text that stands in place of a number and is no formula."""
        values = flat_values(data)
        defined = defined_by([*values, *self.reading.settings])
        causes = []
        for key, value in values.items():
            try:
                check_formulas(key, value, defined)
            except ValueError as error:
                causes.append(f"column {key}: {error}")
        return causes


def _carried_value(cell: Cell) -> Any:
    if isinstance(cell, Money):
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else float(cell)
    return cell if cell is None or isinstance(cell, str | int | float | date) else text_of(cell)

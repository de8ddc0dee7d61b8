"""Instances as a catalogue that reads back to the same instances."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from invopt.base.errors import InstanceError
from invopt.instance.instance import changed, flat_values
from invopt.instance.keys import split_stock
from invopt.instance.named import SYSTEM
from invopt.records.catalogue.columns import EVERYDAY_SECTIONS
from invopt.records.cells import worked_out
from invopt.records.record import Record
from invopt.tables.output.table import Row, Table

# A cell holds 32,767 characters.
_CHARACTERS_A_COLUMN = 32_000


def inputs_table(records: Iterable[Record]) -> Table:
    rows = (_input_groups(record) for record in records if not record.unreadable)
    return replace(Table.of("Inputs", rows), verbatim=True)


def _input_groups(record: Record) -> list[Row]:
    cells: dict[str, Any] = {}
    for key, value in _values(record).items():
        cells.update(_cells(key, _cell(value)))
    model = _cell(record.data.get("model", SYSTEM))
    return [{"name": record.name}, record.extras, {"model": model}, cells]


def _values(record: Record) -> dict[str, Any]:
    """A cell cannot hold "30/365", so it gets the number. An invalid instance stays as it is, and so stays invalid."""
    given = flat_values(record.data)
    given = {key: value for key, value in given.items() if value != {} or split_stock(key)[1] not in EVERYDAY_SECTIONS}
    numbers = {key: worked_out(key, value) for key, value in given.items()}
    if numbers != given:
        try:
            record.instance()
        except InstanceError:
            return given
    return numbers


def _cell(value: Any) -> Any:
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value


def _cells(key: str, value: Any) -> dict[str, Any]:
    """A long list of points goes on in further columns: `demand.points#2`, and so on."""
    if split_stock(key)[1] != "demand.points" or not isinstance(value, str):
        return {key: value}
    cells = {}
    for number, first in enumerate(range(0, len(value), _CHARACTERS_A_COLUMN), start=1):
        title = key if number == 1 else f"{key}#{number}"
        cells[title] = value[first : first + _CHARACTERS_A_COLUMN]
    return cells


def findable(record: Record) -> Record:
    """With the full path of its forecast, since the workbook may be opened from another folder than the instance's."""
    if record.forecast is None or record.forecast_file is None:
        return record
    return replace(record, data=changed(record.data, {"demand.file": str(record.forecast_file.resolve())}))

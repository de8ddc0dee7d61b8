"""Instances as a catalogue that reads back to the same instances."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from invopt.base.errors import InstanceError
from invopt.instance.instance import changed, flat_values
from invopt.instance.named import SYSTEM
from invopt.records.catalogue.columns import EVERYDAY_SECTIONS
from invopt.records.cells import worked_out
from invopt.records.record import Record
from invopt.tables.output.table import Table


def inputs_table(records: Iterable[Record]) -> Table:
    rows = (
        [
            {"name": record.name},
            record.extras,
            {"model": _cell(record.data.get("model", SYSTEM))},
            dict(part for key, value in _values(record).items() for part in _cells(key, _cell(value))),
        ]
        for record in records
        if not record.unreadable
    )
    table = Table.of("Inputs", rows)
    table.verbatim = True
    return table


def _values(record: Record) -> dict[str, Any]:
    """A cell cannot hold "30/365", so it gets the number. An invalid instance stays as it is, and so stays invalid."""
    given = flat_values(record.data)
    given = {key: value for key, value in given.items() if key not in EVERYDAY_SECTIONS or value != {}}
    numbers = {key: worked_out(key, value) for key, value in given.items()}
    if numbers != given:
        try:
            record.instance()
        except InstanceError:
            return given
    return numbers


def _cell(value: Any) -> Any:
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value


def _cells(key: str, value: Any) -> list[tuple[str, Any]]:
    """A long list of points goes on in further columns, since a cell holds 32,767 characters."""
    if key != "demand.points" or not isinstance(value, str):
        return [(key, value)]
    parts = [value[first : first + 32_000] for first in range(0, len(value), 32_000)]
    return [(f"{key}#{number}" if number > 1 else key, part) for number, part in enumerate(parts, start=1)]


def findable(record: Record) -> Record:
    """The workbook may be opened from another folder than the instance's."""
    if record.forecast is None or record.forecast_file is None:
        return record
    return replace(record, data=changed(record.data, {"demand.file": str(record.forecast_file.resolve())}))

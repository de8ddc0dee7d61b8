"""A forecast from a spreadsheet."""

import re
from dataclasses import replace
from pathlib import Path

from invopt import limits
from invopt.errors import FileError, InstanceError, quoted
from invopt.instance.instance import changed
from invopt.instance.named import SYSTEM
from invopt.instance.schema import System, TableDemand
from invopt.reading.dates import date_readings
from invopt.reading.forecast import Forecast
from invopt.reading.grid import Cell, Grid, cell_at, text_of
from invopt.reading.numbers import NumberReader, readings_of
from invopt.reading.periods import DAYS_IN, Label, periods_of
from invopt.reading.record import Reading, Record
from invopt.reading.sheets import read_grid

# Words that mark a column.
_DATE_WORDS = {"date", "datum", "fecha", "ds"}
_PERIOD_WORDS = {*_DATE_WORDS, "period", "time", "t", *DAYS_IN}
_QUANTITY_WORDS = {"quantity", "qty", "demand", "forecast", "menge", "yhat", "units", "sales", "volume", "amount"}
_MONEY_WORDS = {"price", "cost", "revenue", "value"}


def with_forecast(record: Record, reading: Reading) -> Record:
    """The record with its forecast read. `reading.forecast` takes the place of its own demand."""
    if record.error:
        return record
    if reading.forecast and record.data.get("model", SYSTEM) == SYSTEM:
        own = record.data.get("demand")
        kept = {key: own[key] for key in ("stock_effect", "date_order") if isinstance(own, dict) and key in own}
        demand = {"type": "table", "file": str(reading.forecast), **kept}
        record = replace(record, data={**record.data, "demand": demand}, folder=Path())
    if (path := record.forecast_file) is None:
        return record
    order = {"demand.date_order": reading.date_order} if reading.date_order else {}
    record = replace(record, data=changed({"horizon": {}, **record.data}, order))
    try:
        system = record.instance().spec
    except InstanceError:
        return record  # it is reported when it is planned
    assert isinstance(system, System) and isinstance(system.demand, TableDemand) and system.horizon
    try:
        return replace(
            record, forecast=read_forecast(path, reading, system.horizon.time_unit, system.demand.date_order)
        )
    except (FileError, InstanceError) as error:
        joint = ", " if str(error).startswith("row") else ": "
        return replace(record, error=f"forecast {path}{joint}{error}", unreadable=isinstance(error, FileError))


def read_forecast(path: Path, reading: Reading, time_unit: str | None, date_order: str | None) -> Forecast:
    grid = read_grid(path, reading, _header_score, "a period or date column and a quantity column")
    if _is_data(grid.header.cells):
        grid = replace(grid, header=grid.header._replace(cells=[]), lines=[grid.header, *grid.lines])
    when, amount = _columns(grid)
    lines = [line for line in grid.lines if line.cells != grid.header.cells]
    if len(lines) > 1 and re.fullmatch(
        r"(grand )?(total|sum)\w*:?", text_of(next(filter(None, lines[-1].cells), "")).lower()
    ):
        lines.pop()
    if len(lines) > limits.DEMAND_POINTS:
        raise InstanceError(f"has {len(lines):,} periods; the limit is {limits.DEMAND_POINTS:,} demand points")
    numbers, quantities = NumberReader(grid, [amount], reading), []
    for line in lines:
        try:
            if line.fault:
                raise InstanceError(f"row {line.number}: {line.fault}")
            quantities.append(numbers.number(cell_at(line, amount), amount))
            if quantities[-1] < 0:
                raise ValueError(f"must not be negative, but is {quantities[-1]:g}")
        except ValueError as error:
            title = text_of(cell_at(grid.header, amount)) or "quantity"
            raise InstanceError(f"row {line.number}: column {title}: {error}") from None
    labels = [Label(line.number, cell_at(line, when)) for line in lines]
    order, edges, days = periods_of(labels, text_of(cell_at(grid.header, when)), time_unit, date_order)
    return Forecast(edges, tuple(quantities[place] for place in order), days)


def _marked(cells: list[Cell], marks: set[str]) -> list[int]:
    wanted = marks | {f"{word}s" for word in marks}
    words = (re.findall(r"[^\W\d_]+", text_of(cell).lower()) for cell in cells)
    return [column for column, own in enumerate(words) if wanted.intersection(own)]


def _is_data(cells: list[Cell]) -> bool:
    first, last = next(cell for cell in cells if cell is not None), cells[-1]
    is_number = (not isinstance(cell, str) or readings_of(cell) != (None, None) for cell in (first, last))
    return any(is_number) or any(date_readings(first))


def _header_score(cells: list[Cell]) -> int:
    """Any row of two cells will do, if no row has the usual titles."""
    if sum(cell is not None for cell in cells) < 2:
        return 0
    return 1 if _is_data(cells) else 1 + bool(_marked(cells, _PERIOD_WORDS)) + bool(_marked(cells, _QUANTITY_WORDS))


def _columns(grid: Grid) -> tuple[int, int]:
    titles = grid.header.cells
    used = sorted(
        {column for line in grid.lines for column, cell in enumerate(line.cells) if cell is not None and not line.fault}
    )
    amounts = [column for column in _marked(titles, _QUANTITY_WORDS) if column not in _marked(titles, _MONEY_WORDS)]
    # "Units per week" is a quantity, and "forecast date" is a date.
    whens = _marked(titles, _DATE_WORDS) or [c for c in _marked(titles, _PERIOD_WORDS) if c not in amounts]
    amounts = [column for column in amounts if column not in whens]
    if len(used) == 2 and len(whens) < 2 and len(amounts) < 2:
        whens = whens or [next(column for column in used if column not in amounts)]
        amounts = amounts or [column for column in used if column not in whens]
    for found, wanted in ((whens, "period or date"), (amounts, "quantity")):
        if len(found) != 1:
            names = ", ".join(quoted(text_of(titles[column])) for column in found)
            problem = f"any of {names} may be the {wanted}" if found else f"no column is plainly the {wanted}"
            raise InstanceError(f"row {grid.header.number}: {problem}; keep one column titled {wanted}")
    return whens[0], amounts[0]

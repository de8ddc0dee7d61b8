"""A file of events: a row for each, with its days, its name, and perhaps its item and its effect."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError, InstanceError, counted, nearest, quoted
from invopt.records.demand.columns import columns_of
from invopt.records.demand.item_names import name_key
from invopt.records.demand.matching import file_message
from invopt.records.event_columns import event_columns, event_title, events_header_score
from invopt.records.events import CLOSED, Event
from invopt.records.reading import Reading
from invopt.records.where import rows_where
from invopt.tables.columns.dates import date_in, date_order_of, range_ends, serial_date
from invopt.tables.columns.numbers import is_free_text, readings_of, says_nothing
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.files.grid import Cell, Grid, Line, Percent, Unusable, cell_at, text_of
from invopt.tables.sheets import read_grid

# By the key of each name that a row may give: the item's name in the list, or None for one that is not ordered.
ItemNames = Mapping[str, str | None]

_FACTOR = re.compile(r"[x×*]\s*([\d.,]+)|([\d.,]+)\s*[x×]")
LARGEST_EFFECT = 100.0
EVENT_YEARS = range(1970, 2101)


@dataclass(frozen=True)
class EventRow:
    """One row of the file. If it has a `problem`, it has no days."""

    number: int
    # One for each of its items that is ordered.
    events: tuple[Event, ...] = ()
    days: tuple[date, date] | None = None
    problem: str = field(default="", compare=False)


@dataclass(frozen=True)
class EventSheet:
    # With the rows that `--where` leaves out.
    grid: Grid
    # The place of each role's column.
    columns: dict[str, int]
    rows: list[EventRow]


def events_in(path: Path, reading: Reading, items: ItemNames, knows_every_item: bool) -> list[Event]:
    """Raises FileError with the row and the cause, since an order that left an event out would be wrong."""
    sheet = event_sheet(path, reading, items, knows_every_item)
    for row in sheet.rows:
        if row.problem:
            raise FileError(file_message("events", path, InstanceError(f"row {row.number}: {row.problem}"), reading))
    return _events_of(sheet.rows)


def event_sheet(path: Path, reading: Reading, items: ItemNames, knows_every_item: bool) -> EventSheet:
    """A bad row does not stop the others. Raises FileError if the file as a whole cannot be read."""
    try:
        grid = read_grid(path, reading, events_header_score, "the columns date and event", may_be_empty=True)
        reader = _EventRows(rows_where(grid, reading), reading, items, knows_every_item)
    except (FileError, InstanceError) as error:
        raise FileError(file_message("events", path, error, reading)) from None
    return EventSheet(grid, {role: column.index for role, column in reader.columns.items()}, reader.rows())


def _events_of(rows: list[EventRow]) -> list[Event]:
    return list(dict.fromkeys(event for row in rows for event in row.events))


def says_closed(cell: Cell) -> bool:
    """As "Shop closed" and "Closed for repairs" do, and "Road closed" and "Closed at noon" do not."""
    first_part = re.split(r"[:(,]| [-–] ", text_of(cell).lstrip("("))[0]
    title = event_title(first_part)
    said = [meaning for meaning in title.meanings if meaning != "shop"]
    if said == ["closed"]:
        return not title.unknown and not title.numbers
    opening = event_title(" ".join(first_part.split()[:1]))
    return said[:2] == ["closed", "because"] and opening.has("closed", "shop")


class _EventRows:
    def __init__(self, grid: Grid, reading: Reading, items: ItemNames, knows_every_item: bool) -> None:
        self.grid = grid
        self.reading = reading
        self.items = items
        self.knows_every_item = knows_every_item
        self.all_columns = columns_of(grid)
        self.columns = event_columns(self.all_columns, reading, items)
        dated = [cell for key in ("date", "from", "to") if key in self.columns for cell in self.columns[key].cells]
        ends = [end for cell in set(dated) for end in range_ends(text_of(cell))]
        self.date_order = reading.date_order or date_order_of(ends)
        if self.date_order is None and len(reading.date_orders_seen) == 1:
            (self.date_order,) = reading.date_orders_seen
        # The first spelling of each event's name, by its key.
        self.spellings: dict[str, str] = {}

    def rows(self) -> list[EventRow]:
        rows = []
        for line in self.grid.lines:
            if line.cells == self.grid.header.cells:
                continue
            try:
                rows.append(self._row(line))
            except ValueError as error:
                rows.append(EventRow(line.number, problem=str(error)))
        if not any(row.problem for row in rows):
            self._tell(_events_of(rows))
        return rows

    def _row(self, line: Line) -> EventRow:
        """Raises ValueError with the cause."""
        if line.fault:
            raise ValueError(line.fault)
        first, last = self._days(line)
        name = self._name(self._cell(line, "event"))
        effect = self._effect(self._cell(line, "effect"))
        events = tuple(Event(first, last, name, item, effect) for item in self._items(self._cell(line, "item")))
        return EventRow(line.number, events, (first, last))

    def _cell(self, line: Line, key: str) -> Cell:
        if key not in self.columns:
            return None
        cell = cell_at(line, self.columns[key].index)
        if isinstance(cell, Unusable):
            raise ValueError(f"column {self.columns[key].name}: {cell.cause}")
        is_name = key == "event" or name_key(text_of(cell)) in self.items
        return None if says_nothing(cell) and not is_name else cell

    def _days(self, line: Line) -> tuple[date, date]:
        start = self._cell(line, "from") or self._cell(line, "date")
        end = self._cell(line, "to")
        if start is None:
            raise ValueError("has no first day" if end else "has no date")
        ends = range_ends(start) if isinstance(start, str) else []
        if end is None and len(ends) == 2:
            start, end = ends
        first = self._day(start)
        last = first if end is None else self._day(end)
        if last < first:
            raise ValueError(f"ends on {last}, before it begins on {first}")
        return first, last

    def _day(self, cell: Cell) -> date:
        day = serial_date(cell, self.grid.epoch) or date_in(cell, self.date_order)
        if day.year not in EVENT_YEARS:
            raise ValueError(f"{quoted(text_of(cell))} is in the year {day.year}, which must be a slip")
        if isinstance(cell, str) and len(re.findall(r"\d+|[^\W\d]+", cell)) == 2:
            raise ValueError(f"{quoted(cell)} names no single day; give the first and the last under 'from' and 'to'")
        return day

    def _name(self, cell: Cell) -> str:
        if cell is None:
            raise ValueError("names no event; write one, such as promotion or closed")
        if says_closed(cell):
            return CLOSED
        return self.spellings.setdefault(name_key(text_of(cell)), " ".join(text_of(cell).split()))

    def _items(self, cell: Cell) -> list[str | None]:
        """None stands for all."""
        text = text_of(cell)
        keys = [name_key(text)]
        if keys[0] not in self.items:
            title = event_title(text)
            if text in ("", "*") or (title.has("every") and not title.beyond("every", "item")):
                return [None]
            keys = [name_key(part) for part in re.split(r"[,;]", text) if part.strip()] or keys
        unknown = [key for key in keys if key not in self.items]
        if unknown and self.knows_every_item:
            meant = nearest(unknown[0], [name for name in self.items.values() if name])
            hint = f"did you mean {quoted(meant)}?" if meant else "leave the cell empty for all items"
            raise ValueError(f"unknown item {quoted(text)}, which neither the items nor their demand have; {hint}")
        return [self.items[key] for key in keys if self.items.get(key)]

    def _effect(self, cell: Cell) -> float | None:
        if cell is None:
            return None
        effect = float(cell) if isinstance(cell, Percent) else _share_in(text_of(cell), self._is_in_percent())
        if not -1 <= effect <= LARGEST_EFFECT:
            raise ValueError(f"the effect must be from -100% to +{LARGEST_EFFECT:,.0%}, not {effect:+,.0%}")
        return effect

    def _is_in_percent(self) -> bool:
        return self.columns["effect"].title.has("percent")

    def _tell(self, events: list[Event]) -> None:
        place = self.grid.place
        names = list(dict.fromkeys(event.name for event in events))
        span = ""
        if events:
            span = f" from {min(one.first for one in events)} to {max(one.last for one in events)}: {listed(names)}"
        self.reading.understood.append(f"{place}: {counted(len(events), 'event')}{span}")
        others = [column for column in self.all_columns if column.sample and column not in self.columns.values()]
        unused = [one.name for one in others if not (one.counts_rows or event_title(one.text).has("note", "name"))]
        if unused:
            self.reading.warnings.append(f"{place}: columns that are not used: {listed(unused)}")
        if doubtful := [name for name in names if name != CLOSED and event_title(name).has("closed")]:
            self.reading.warnings.append(
                f"{place}: the shop counts as open during {listed(doubtful)}; if it is shut all day, write 'closed'"
            )


def _share_in(text: str, is_in_percent: bool) -> float:
    """A bare 1.3 may be a factor, a share or a percentage, and is refused."""
    factor = _FACTOR.fullmatch(text)
    digits = (factor[1] or factor[2]) if factor else text.replace("%", "").replace(" ", "")
    readings = set(readings_of(digits))
    numbers = [number for number in readings if number is not None]
    if is_free_text(digits) or len(numbers) != 1:
        raise ValueError(f"the effect {quoted(text)} is no percentage, such as +30% or -20%")
    if factor:
        return numbers[0] - 1
    if numbers[0] and "%" not in text and not is_in_percent:
        raise ValueError(f"the effect {quoted(text)} may be a factor or a percentage; write it as +30% or -20%")
    return numbers[0] / 100

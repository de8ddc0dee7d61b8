"""From the marks on the lines of a file of sales to those of each item's days."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import counted, quoted
from invopt.records.demand.item_names import name_key
from invopt.records.events_file import says_closed
from invopt.records.sales import SalesHistory
from invopt.records.till.mark_columns import MarkColumns
from invopt.records.till.moments import cells_in
from invopt.tables.columns.numbers import NumberReader, rough_number, says_nothing
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import Cell, text_of

# Plans further ahead than this are not read.
_DAYS_AHEAD = 400


@dataclass(frozen=True)
class CountedSales(SalesHistory):
    # For each day, the units left at closing, or NaN.
    left: tuple[float, ...] = ()


def first_planned_day(columns: MarkColumns) -> date | None:
    """Of the rows after the last sale, which hold only the promotions and prices to come."""
    moments = columns.sheet.moments
    if not moments or not columns.sold or not columns.every:
        return None
    lines = columns.sheet.grid.lines
    days = [moments.days[label] or 0 for label in moments.label_places]
    for place in sorted(range(len(lines)), key=days.__getitem__, reverse=True):
        if not all(_is_blank(cells_in([lines[place]], column)[0]) for column in columns.sold):
            later = [day for day in moments.days if day and day > days[place]]
            return date.fromordinal(min(later)) if later else None
    return None


def _is_blank(cell: Cell) -> bool:
    return cell is None or (says_nothing(cell) and not says_closed(cell))


class DayMarks:
    """The lines that count, each with its item, its day, its units and its value in each column of marks."""

    def __init__(
        self,
        columns: MarkColumns,
        names: Sequence[str | None],
        places: Sequence[int],
        quantities: Sequence[Cell] | None,
        are_till_lines: bool,
    ) -> None:
        """`names` and `quantities` have an entry for each line of the sheet. A line with no name is for all items."""
        moments = columns.sheet.moments
        assert moments
        self.columns = columns
        self.are_till_lines = are_till_lines
        self.places = np.array(places, dtype=int)
        self.rows: dict[str, int] = {}
        row_of = {name: self.rows.setdefault(name_key(name or ""), len(self.rows)) for name in dict.fromkeys(names)}
        self.items = np.array([row_of[name] for name in names])[self.places]
        self.days = np.array([day or 0 for day in moments.days])[moments.label_places][self.places]
        units = [cell if isinstance(cell, float) else 0.0 for cell in quantities or [1.0] * len(names)]
        self.units = np.array(units)[self.places]
        self.values = {key: self._values(key, column) for key, column in columns.found.items()}
        if "price" in self.values:
            self.values["price"] = self._unit_prices(self.values["price"])

    def added_to(self, histories: Mapping[str, SalesHistory]) -> dict[str, SalesHistory]:
        """The items of one file may begin on different days, and all end on the same one."""
        longest = max(histories.values(), key=lambda history: len(history.days))
        if not longest.days or longest.days[-1] - longest.days[0] != len(longest.quantities):
            self._warn(f"not used, since the sales are not by the day: {'; '.join(self.columns.facts())}")
            return dict(histories)
        first = longest.days[0]
        past = len(longest.quantities)
        count = int(np.clip(self.days.max(initial=0) + 1 - first, past, past + _DAYS_AHEAD))
        tables = {key: self._table(key, values, first, count) for key, values in self.values.items()}
        self._warn_of_plans_as_zeros(list(histories.values()))
        marked = {}
        for name, history in histories.items():
            row = self.rows.get(name_key(name), self.rows.get(""))
            start = history.days[0] - first
            own = {} if row is None else {key: table[row, start:] for key, table in tables.items()}
            for key, column in self.columns.by_item.get(name_key(name), {}).items():
                own[key] = self._table(key, self._values(key, column), first, count)[0, start:]
            marked[name] = self._marked(history, own)
        return marked

    def _warn_of_plans_as_zeros(self, histories: list[SalesHistory]) -> None:
        if self.values.keys().isdisjoint(("promotion", "price")):
            return
        idle = min(len(own.quantities) - len(np.trim_zeros(own.quantities, "b")) for own in histories)
        if idle > 1 and self.days.max(initial=0) < histories[0].days[-1]:
            first = date.fromordinal(histories[0].days[-1] - idle)
            self._warn(
                f"nothing was sold from {first} on; if those rows are plans, leave their sales empty, "
                f"or give --today {first}"
            )

    def _marked(self, history: SalesHistory, own: Mapping[str, Floats]) -> SalesHistory:
        past = len(history.quantities)
        unknown = np.full(past, np.nan)
        if "sold_out" in own or "left" in own:
            sold_out = (own.get("sold_out", unknown)[:past] > 0) | (own.get("left", unknown)[:past] <= 0)
            history = replace(history, sold_out=tuple(sold_out.tolist()))
        if "supplied" in own:
            history = replace(history, supplied=tuple(own["supplied"][:past].tolist()))
        if "promotion" in own:
            history = replace(history, promoted=tuple((own["promotion"] >= 0.5).tolist()))
        if "price" in own:
            history = replace(history, prices=tuple(own["price"].tolist()), has_planned_prices=not self.are_till_lines)
        if "left" in own:
            history = CountedSales(**vars(history), left=tuple(own["left"][:past].tolist()))
        return history

    def _table(self, key: str, values: Floats, first: int, count: int) -> Floats:
        """A row for each item and a column for each day, with NaN where no line tells."""
        told = ~np.isnan(values) & (self.days >= first) & (self.days < first + count)
        slots = self.items[told] * count + self.days[told] - first
        values = values[told]
        table = np.full(len(self.rows) * count, np.nan)
        if key == "left":
            np.fmin.at(table, slots, values)
        elif key == "sold_out" or (key == "supplied" and self.are_till_lines):
            np.fmax.at(table, slots, values)
        elif key == "supplied":
            table[slots] = np.bincount(slots, values)[slots]
        else:
            # The mean over the units sold. A planned line has none, and counts only where no other does.
            weights = np.maximum(self.units[told], 1e-9)
            table[slots] = np.round(np.bincount(slots, weights * values)[slots] / np.bincount(slots, weights)[slots], 6)
        return table.reshape(len(self.rows), count)

    def _values(self, key: str, column: SheetColumn) -> Floats:
        """NaN for an empty cell; and for a bad one, with a warning."""
        lines = self.columns.sheet.grid.lines
        cells = cells_in(lines, column)
        read = self._reader(key, column)
        by_cell: dict[Cell, float | None] = {cell: read(cell) for cell in set(cells)}
        bad = [place for place in self.places if by_cell[cells[place]] is None] if None in by_cell.values() else []
        if bad:
            self._warn(
                f"{quoted(column.name)} is not understood in {counted(len(bad), 'row')}, and counts as empty there; "
                f"the first is row {lines[bad[0]].number}, with {quoted(text_of(cells[bad[0]]))}"
            )
        values: Floats = np.array([by_cell[cell] for cell in cells], dtype=float)[self.places]
        return np.where(values > 0, values, np.nan) if key == "price" else values

    def _reader(self, key: str, column: SheetColumn) -> Callable[[Cell], float | None]:
        if key in ("sold_out", "promotion"):
            return lambda cell: self.columns.is_marked(key, cell)
        numbers = NumberReader(self.columns.sheet.sample, [column.index], self.columns.reading)

        def number(cell: Cell) -> float | None:
            if cell is None or says_nothing(cell):
                return np.nan
            try:
                return numbers.number(cell, column.index)
            except ValueError:
                return None

        return number

    def _unit_prices(self, prices: Floats) -> Floats:
        """Some tills write the price of the whole line. An item then has fewer prices once they are divided."""
        sold = (self.units > 0) & (prices > 0)
        divided = np.divide(prices, self.units, out=prices.copy(), where=sold)

        def kinds(values: Floats) -> int:
            return len(np.unique(self.items[sold] * 1e9 + np.round(100 * values[sold])))

        return divided if kinds(divided) < kinds(prices) else prices

    def _warn(self, doubt: str) -> None:
        self.columns.reading.warnings.append(f"{self.columns.sheet.grid.place}: {doubt}")


def planned_places(columns: MarkColumns, are_till_lines: bool) -> list[int]:
    """The lines from today on that tell what is planned. A till's later sales do not."""
    sheet = columns.sheet
    if len(sheet.past) == len(sheet.grid.lines):
        return []
    later = sorted(set(range(len(sheet.grid.lines))).difference(sheet.past))
    if not are_till_lines:
        return later
    if not columns.sold:
        return []
    sold = cells_in(sheet.grid.lines, columns.sold[0])
    return [place for place in later if not rough_number(sold[place])]

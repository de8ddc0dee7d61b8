"""From the cells of one item to its quantity in each period: gaps, repeats, negatives, rates and running totals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cache
from itertools import pairwise

from invopt.base.errors import InstanceError, counted
from invopt.base.questions import Question, Reply
from invopt.records.demand.demand_column import rate_unit
from invopt.records.demand.layouts.interface import DemandMap, ItemCells
from invopt.records.forecast import Forecast, Spread
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.tables.columns.numbers import NumberReader, says_nothing
from invopt.tables.columns.sheet_columns import SheetColumn, column_option
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import Grid
from invopt.tables.time.calendars import Calendar, Period

_USE_MISSING_ZERO = "use --missing zero if there is no demand then"
# A period that is shorter than this share of a rate's time has its number divided, and not just fitted to the calendar.
_SCALED_DOWN_BELOW = 0.8

# By the index of a period: the sum of its cells, if any is filled; and the line and column of the first of them.
_PeriodSums = dict[int, float]
_FirstCells = dict[int, tuple[int, SheetColumn]]


class QuantityChange(Enum):
    """What was done to a period's number, as the user is told."""

    REPEAT_ADDED = "repeats added up"
    GAP_AS_CLOSED = "missing periods taken as closed or without sales"
    GAP_AS_ZERO = "missing periods read as 0"
    NEGATIVE_AS_ZERO = "negative periods read as 0"


class QuantityReader:
    """Reads the items of one grid, and notes what it did to their numbers."""

    def __init__(
        self, grid: Grid, layout: DemandMap, calendar: Calendar, rules: ForecastRules, reading: Reading
    ) -> None:
        self.grid = grid
        self.layout = layout
        self.calendar = calendar
        self.rules = rules
        of_demand = {cells.column.index for item in layout.items.values() for cells in item}
        of_spread = {column.index for column in layout.spread if isinstance(column, SheetColumn)}
        self.number = cache(NumberReader(grid, of_demand | of_spread, reading).number)
        self.length_in = cache(calendar.length_in)
        self.fills_gaps = bool(rules.missing or rules.sales)
        self.merged_lines = _merged_lines(grid, of_demand)
        self.changes: Counter[QuantityChange] = Counter()
        self.conversions: set[str] = set()
        # The periods in which more of an item came back than was sold.
        self.refund_places: list[str] = []
        # Whether a rate is for a longer time than a period.
        self.is_scaled_down = False

    def forecast(self, item: Sequence[ItemCells]) -> Forecast:
        """Raises InstanceError with the row and the cause."""
        sums, firsts = self._sums(item)
        slots = self._slots(sums, firsts)
        self._check_gaps(slots, sums, firsts)
        title = self.layout.title or item[0].column.title
        is_running_total = title.has("cumulative")
        if is_running_total:
            self.conversions.add("read as a running total")
            sums |= {slot: sums[slot] - sums[before] for before, slot in pairwise(sorted(sums))}
        self._check_negatives(sums, firsts)
        scales = self._scales(title, slots)
        quantities = tuple(max(sums.get(slot, 0.0), 0.0) * scale for slot, scale in zip(slots, scales, strict=True))

        borders = slice(slots.start, slots.stop + 1)
        edges = self.calendar.edges[borders]
        if slots.start:
            edges = tuple(edge - edges[0] for edge in edges)

        # The spread of a sum or a difference is not that of its cells.
        spread = Spread()
        if len(firsts) == len(item[0].lines) and not is_running_total:
            lines = [firsts[slot][0] if slot in sums else None for slot in slots]
            spread = self._spread(lines, scales)
        return Forecast(edges, quantities, self.calendar.days[borders], spread)

    def _slots(self, sums: _PeriodSums, firsts: _FirstCells) -> range:
        """The periods that the item's forecast covers."""
        if self.rules.launches:
            if not sums:
                raise InstanceError("has no sales of this item yet; give it a forecast until it has some")
            return range(min(sums), self.calendar.count)
        if self.fills_gaps:
            return range(self.calendar.count)
        return range(min(firsts), max(firsts) + 1)

    def _sums(self, item: Sequence[ItemCells]) -> tuple[_PeriodSums, _FirstCells]:
        sums: _PeriodSums = {}
        firsts: _FirstCells = {}
        repeats = []
        for slot, line, column in self._cells(item):
            if slot in firsts:
                repeats.append((slot, line))
            else:
                firsts[slot] = (line, column)
            cell = column.cells[line]
            if cell is None:
                continue
            try:
                value = self.number(cell, column.index)
            except ValueError as error:
                if says_nothing(cell) and self.fills_gaps:
                    continue
                advice = f"; {_USE_MISSING_ZERO}" if says_nothing(cell) else ""
                raise InstanceError(f"{self._place(line, column)}: {error}{advice}") from None
            sums[slot] = sums.get(slot, 0.0) + value / self.merged_lines.get((line, column.index), 1)
        self._check_repeats(repeats, firsts)
        return sums, firsts

    def _cells(self, item: Sequence[ItemCells]) -> Iterator[tuple[int, int, SheetColumn]]:
        """The period, the line and the column of each."""
        slots = self.calendar.slots
        for column, lines, labels in item:
            for line, label in zip(lines, labels, strict=True):
                yield slots[label], line, column

    def _check_repeats(self, repeats: Sequence[tuple[int, int]], firsts: _FirstCells) -> None:
        if repeats and not self.rules.repeats and self.rules.sales and not self.layout.possible_items:
            slot, line = repeats[0]
            ask_of_repeats(self.rules, self._row(firsts[slot][0]), self._row(line), self.grid.place)
        elif repeats and not self.rules.repeats:
            slot, line = repeats[0]
            first_line, _ = firsts[slot]
            apart = "".join(f", or {column_option('item', name)}" for name in self.layout.possible_items[:3])
            raise InstanceError(
                f"row {self._row(line)}: {self.calendar.name(slot)} is repeated from row {self._row(first_line)}"
                f" ({counted(len(repeats), 'repeat')} in all); use --repeats sum to add them up{apart}"
            )
        self.changes[QuantityChange.REPEAT_ADDED] += len(repeats)

    def _check_gaps(self, slots: range, sums: _PeriodSums, firsts: _FirstCells) -> None:
        gaps = [slot for slot in slots if slot not in sums]
        if gaps and not self.fills_gaps:
            gap = gaps[0]
            if gap in firsts:
                fault = f"{self._place(*firsts[gap])}: is empty"
            else:
                line, _ = firsts[min(slot for slot in firsts if slot > gap)]
                fault = f"row {self._row(line)}: there is a gap: {self.calendar.name(gap)} has no quantity"
            raise InstanceError(f"{fault} ({counted(len(gaps), 'missing period')} in all); {_USE_MISSING_ZERO}")
        change = QuantityChange.GAP_AS_CLOSED if self.rules.sales else QuantityChange.GAP_AS_ZERO
        self.changes[change] += len(gaps)

    def _check_negatives(self, sums: _PeriodSums, firsts: _FirstCells) -> None:
        negative = [slot for slot, total in sums.items() if total < 0]
        are_refunds = self.rules.sales and len(negative) < len([total for total in sums.values() if total > 0])
        if negative and are_refunds and not self.rules.negative:
            self.refund_places += [
                f"{self.calendar.name(slot)} (row {self._row(firsts[slot][0])})" for slot in negative
            ]
        elif negative and self.rules.sales and not self.rules.negative:
            raise InstanceError(
                f"{self._place(*firsts[negative[0]])}: is negative in {counted(len(negative), 'period')}, "
                "which is too many for refunds; write what was sold as positive numbers"
            )
        elif negative and not self.rules.negative:
            slot = negative[0]
            raise InstanceError(
                f"{self._place(*firsts[slot])}: must not be negative, but is {sums[slot]:g} "
                f"({counted(len(negative), 'negative period')} in all); use --negative zero to read each as 0"
            )
        self.changes[QuantityChange.NEGATIVE_AS_ZERO] += len(negative)

    def _scales(self, title: Title, slots: range) -> Sequence[float]:
        """What turns each period's rate into its total."""
        unscaled = [1.0] * len(slots)
        unit = rate_unit(title)
        if not unit:
            return unscaled
        scales = [length / title.span for length in self.length_in(unit) or ()]
        # "Week forecast" over days is the forecast for a week, and no rate.
        if all(abs(scale - 1) < 1e-9 or (scale < 1 and not title.per) for scale in scales):
            return unscaled
        if max(scales) < _SCALED_DOWN_BELOW:
            self.is_scaled_down = True
        per = unit if title.span == 1 else Period(unit, title.span)
        self.conversions.add(f"read as a rate per {per}")
        return scales[slots.start : slots.stop]

    def _spread(self, lines: Sequence[int | None], scales: Sequence[float]) -> Spread:
        """`lines` has the line of each period, or None for one that has no quantity."""

        def values(column: SheetColumn | None) -> tuple[float, ...]:
            if column is None:
                return ()
            try:
                return tuple(
                    0.0 if line is None else self.number(column.cells[line], column.index) * scale
                    for line, scale in zip(lines, scales, strict=True)
                )
            except ValueError:
                return ()  # the quantities hold without it

        columns = self.layout.spread
        spread = Spread(values(columns.deviation), values(columns.lower), values(columns.upper), columns.level)
        return spread if spread.deviation or spread.lower or spread.upper else Spread()

    def _row(self, line: int) -> int:
        return self.grid.lines[line].number

    def _place(self, line: int, column: SheetColumn) -> str:
        return f"row {self._row(line)}: column {column.name}"


def ask_of_repeats(rules: ForecastRules, first_row: int, row: int, file: str) -> None:
    """The only way on is to add them up, so the answer is not needed here."""
    key = "history.repeats"
    if all(question.key != key for question in rules.inquiry.open):
        rows = f"Row {row} repeats the item and period of row {first_row}."
        text = f"{rows} Are such rows separate sales? If one is a copy, delete it."
        rules.inquiry.ask(Question(key, text, (Reply("sum", "add them up", ("--repeats", "sum")),), (rows,), file))


def _merged_lines(grid: Grid, columns: set[int]) -> dict[tuple[int, int], int]:
    """For each cell of a quantity that is merged over several lines, by its line and column: how many share it."""
    blocks: dict[tuple[int, int], list[int]] = {}
    for place, line in enumerate(grid.lines):
        if not line.merged:
            continue
        for column in line.merged & columns:
            block = blocks.setdefault((place - 1, column), [place - 1])
            block.append(place)
            blocks[place, column] = block
    return {cell: len(block) for cell, block in blocks.items()}

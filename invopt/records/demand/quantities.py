"""From the cells of one item to its quantity in each period: gaps, repeats, negatives, rates and running totals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from invopt.base.errors import InstanceError, counted
from invopt.records.demand.demand_column import rate_unit
from invopt.records.demand.layouts import Layout, Run
from invopt.records.forecast import Forecast, Spread
from invopt.records.forecast_rules import ForecastRules
from invopt.records.record import Reading
from invopt.tables.columns.numbers import NumberReader, says_nothing
from invopt.tables.columns.sheet_columns import Column, column_option
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import Grid
from invopt.tables.time.calendars import Period
from invopt.tables.time.periods import Calendar


class Quantities:
    """Reads the items of one grid, and notes what it did to their numbers."""

    def __init__(self, grid: Grid, layout: Layout, calendar: Calendar, rules: ForecastRules, reading: Reading) -> None:
        self.grid, self.layout, self.calendar, self.rules = grid, layout, calendar, rules
        used = {run.column.index for runs in layout.items.values() for run in runs}
        spread = {column.index for column in layout.spread if isinstance(column, Column)}
        self.number = cache(NumberReader(grid, used | spread, reading).number)
        self.length_in = cache(calendar.length_in)
        self.fills_gaps = bool(rules.missing or rules.sales)
        self.shares = _merged_shares(grid, used)
        # How often each change was made, by its description.
        self.changes: Counter[str] = Counter()
        self.conversions: set[str] = set()
        # Whether a rate is for a longer time than a period.
        self.is_scaled_down = False

    def forecast(self, runs: Sequence[Run]) -> Forecast:
        """Raises InstanceError with the row and the cause."""
        totals, places = self._totals(runs)
        slots = self._slots(totals, places)
        self._check_gaps(slots, totals, places)
        title = self.layout.title or runs[0].column.title
        if title.has("cumulative"):
            self.conversions.add("read as a running total")
            known = sorted(totals)
            totals |= {slot: totals[slot] - totals[before] for before, slot in pairwise(known)}
        self._check_negatives(totals, places)
        scales = self._scales(title, slots)
        quantities = tuple(max(totals.get(slot, 0.0), 0.0) * scale for slot, scale in zip(slots, scales, strict=True))
        borders = slice(slots.start, slots.stop + 1)
        edges, days = self.calendar.edges[borders], self.calendar.days[borders]
        if slots.start:
            edges = tuple(edge - edges[0] for edge in edges)
        is_as_written = len(places) == len(runs[0].lines) and not title.has("cumulative")
        lines = [places[slot][0] if slot in totals else None for slot in slots]
        spread = self._spread(lines, scales) if is_as_written else Spread()
        return Forecast(edges, quantities, days, spread)

    def _slots(self, totals: dict[int, float], places: dict[int, tuple[int, Column]]) -> range:
        if self.rules.launches and not totals:
            raise InstanceError("has no sales of this item yet; give it a forecast until it has some")
        if self.rules.launches:
            return range(min(totals), self.calendar.count)
        return range(self.calendar.count) if self.fills_gaps else range(min(places), max(places) + 1)

    def _totals(self, runs: Sequence[Run]) -> tuple[dict[int, float], dict[int, tuple[int, Column]]]:
        """By period: the sum of its cells, if any is filled, and where the first of them is."""
        totals: dict[int, float] = {}
        places: dict[int, tuple[int, Column]] = {}
        repeats = []
        for slot, line, column in self._cells(runs):
            if slot in places:
                repeats.append((slot, line))
            else:
                places[slot] = line, column
            if (cell := column.cells[line]) is None:
                continue
            try:
                value = self.number(cell, column.index)
            except ValueError as error:
                if says_nothing(cell) and self.rules.missing:
                    continue
                advice = "; use --missing zero if there is no demand then" * says_nothing(cell)
                raise InstanceError(f"{self._place(line, column)}: {error}{advice}") from None
            totals[slot] = totals.get(slot, 0.0) + value / self.shares.get((line, column.index), 1)
        if repeats and not self.rules.repeats:
            slot, line = repeats[0]
            apart = "".join(f", or {column_option('item', name)}" for name in self.layout.rivals[:3])
            raise InstanceError(
                f"row {self._row(line)}: {self.calendar.name(slot)} is repeated from row {self._row(places[slot][0])}"
                f" ({counted(len(repeats), 'repeat')} in all); use --repeats sum to add them up{apart}"
            )
        self.changes["repeats added up"] += len(repeats)
        return totals, places

    def _cells(self, runs: Sequence[Run]) -> Iterator[tuple[int, int, Column]]:
        slots = self.calendar.slots
        for column, lines, labels in runs:
            for line, label in zip(lines, labels, strict=True):
                yield slots[label], line, column

    def _check_gaps(self, slots: range, totals: dict[int, float], places: dict[int, tuple[int, Column]]) -> None:
        gaps = [slot for slot in slots if slot not in totals]
        if gaps and not self.fills_gaps:
            if gaps[0] in places:
                fault = f"{self._place(*places[gaps[0]])}: is empty"
            else:
                line, _ = places[min(slot for slot in places if slot > gaps[0])]
                fault = f"row {self._row(line)}: there is a gap: {self.calendar.name(gaps[0])} has no quantity"
            count = counted(len(gaps), "missing period")
            raise InstanceError(f"{fault} ({count} in all); use --missing zero if there is no demand then")
        reading = "taken as closed or without sales" if self.rules.sales else "read as 0"
        self.changes[f"missing periods {reading}"] += len(gaps)

    def _check_negatives(self, totals: dict[int, float], places: dict[int, tuple[int, Column]]) -> None:
        below = [slot for slot, total in totals.items() if total < 0]
        if below and not self.rules.negative:
            raise InstanceError(
                f"{self._place(*places[below[0]])}: must not be negative, but is {totals[below[0]]:g} "
                f"({counted(len(below), 'negative period')} in all); use --negative zero to read each as 0"
            )
        self.changes["negative periods read as 0"] += len(below)

    def _scales(self, title: Title, slots: range) -> Sequence[float]:
        """What turns each period's rate into its total."""
        per = rate_unit(title)
        lengths = [length / title.span for length in (self.length_in(per) if per else None) or ()]
        # "Week forecast" over days is the forecast for a week, and no rate.
        if not per or all(abs(length - 1) < 1e-9 or (length < 1 and not title.per) for length in lengths):
            return [1.0] * len(slots)
        self.is_scaled_down |= max(lengths) < 0.8
        self.conversions.add(f"read as a rate per {per if title.span == 1 else Period(per, title.span)}")
        return lengths[slots.start : slots.stop]

    def _spread(self, lines: Sequence[int | None], scales: Sequence[float]) -> Spread:
        def values(column: Column | None) -> tuple[float, ...]:
            if column is None:
                return ()
            try:
                pairs = zip(lines, scales, strict=True)
                return tuple(
                    0.0 if line is None else self.number(column.cells[line], column.index) * scale
                    for line, scale in pairs
                )
            except ValueError:
                return ()  # the quantities hold without it

        deviation, lower, upper, level = self.layout.spread
        spread = Spread(values(deviation), values(lower), values(upper), level)
        return spread if spread.deviation or spread.lower or spread.upper else Spread()

    def _row(self, line: int) -> int:
        return self.grid.lines[line].number

    def _place(self, line: int, column: Column) -> str:
        return f"row {self._row(line)}: column {column.name}"


def _merged_shares(grid: Grid, columns: set[int]) -> dict[tuple[int, int], int]:
    """For each cell of a quantity that is merged over several lines, how many share it."""
    blocks: dict[tuple[int, int], list[int]] = {}
    for place, line in enumerate(grid.lines):
        for column in line.merged & columns if line.merged else ():
            block = blocks.setdefault((place - 1, column), [place - 1])
            block.append(place)
            blocks[place, column] = block
    return {cell: len(block) for cell, block in blocks.items()}

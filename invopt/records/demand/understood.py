"""What the user is told of a demand file: how it was understood, and what is in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from invopt.base.errors import counted, quoted
from invopt.records.demand.quantities import QuantityChange, QuantityReader
from invopt.records.demand.spread_columns import SpreadColumns
from invopt.records.forecast import Forecast, Spread
from invopt.tables.columns.sheet_columns import column_option, listed
from invopt.tables.files.grid import text_of
from invopt.tables.sheets import headings_of
from invopt.tables.time.calendars import Calendar

_MOST_ROWS_NAMED = 5
# An item that has sold for longer is not worth a warning.
_NEW_PERIODS = 21


@dataclass
class DemandAccount:
    reader: QuantityReader  # once it has read every item
    forecasts: dict[str, Forecast]  # of the items that could be read
    skipped_rows: list[int]
    assumes_days: bool  # as the unit of time
    wants_spread: bool

    def understood(self) -> str:
        """One line with every fact that was inferred."""
        reader = self.reader
        facts = [", ".join([f"the demand is {reader.layout.demand}", *sorted(reader.conversions)])]
        if self._spread_names() and len(self._without_spread()) < len(self.forecasts):
            facts.append(_spread_used(reader.layout.spread))
        facts.append(f"a period is {reader.calendar.period}")
        if self.assumes_days:
            facts.append("time counts in days, since no time_unit is given")
        facts.append(_span(reader.calendar))
        facts.append(self._total())
        facts += [f"{change.value}: {count:,}" for change, count in reader.changes.items() if count]
        if self.skipped_rows:
            facts.append(f"totals and notes skipped: row {_first_rows(self.skipped_rows)}")
        if self._unused():
            facts.append(f"not used: {listed(self._unused())}")
        return f"{reader.grid.place}: {'; '.join(facts)}"

    def uses(self) -> dict[int, str]:
        """By its index, what each column that is used was taken for."""
        titles = map(text_of, self.reader.grid.header.cells)
        spread = {index: "spread" for index, title in enumerate(titles) if title in self._spread_names()}
        return spread | self.reader.layout.uses

    def warnings(self) -> list[str]:
        doubts = [*self.reader.layout.doubts, *self._of_numbers(), *self._of_headings(), *self._of_spread()]
        return [f"{self.reader.grid.place}: {doubt}" for doubt in doubts]

    def _spread_names(self) -> list[str]:
        return self.reader.layout.spread.used if self.wants_spread else []

    def _without_spread(self) -> list[str]:
        return [name for name, forecast in self.forecasts.items() if forecast.spread == Spread()]

    def _unused(self) -> list[str]:
        return [name for name in self.reader.layout.unused if name not in self._spread_names()]

    def _total(self) -> str:
        total = sum(sum(forecast.quantities) for forecast in self.forecasts.values())
        units = f"{round(total, 6):,.12g} units"
        if len(self.reader.layout.items) == 1:
            return units
        return f"{units} of {counted(len(self.forecasts), 'item')}"

    def _of_numbers(self) -> Iterator[str]:
        reader = self.reader
        if self._unused():
            yield f"numbers that are not used: {listed(self._unused())}"
        short = [name for name, forecast in self.forecasts.items() if len(forecast.quantities) < reader.calendar.count]
        if short and reader.rules.launches:
            if new := [name for name in short if len(self.forecasts[name].quantities) <= _NEW_PERIODS]:
                yield f"taken as new, since their sales begin later than the file: {listed(new)}"
        elif short:
            yield f"only part of the periods is given for {listed(short)}; --missing zero reads the rest as 0"
        if reader.changes[QuantityChange.REPEAT_ADDED] and "" in self.forecasts and reader.layout.possible_items:
            options = " or ".join(column_option("item", name) for name in reader.layout.possible_items[:3])
            yield f"all rows are added up as one item; if they are of several, use {options}"
        if reader.refund_places:
            more = ", ..." if len(reader.refund_places) > _MOST_ROWS_NAMED else ""
            places = ", ".join(reader.refund_places[:_MOST_ROWS_NAMED]) + more
            yield f"more of an item was refunded than sold on {places}, which counts as no sales"
        if reader.is_scaled_down:
            yield "the title names a rate for more than a period, so each number was divided; for totals, retitle it"
        if reader.merged_lines:
            yield "a quantity that is merged over several rows is taken as their total, and split evenly"
        if not reader.conversions and all(_only_climbs(forecast.quantities) for forecast in self.forecasts.values()):
            yield 'the quantities never fall; if they are a running total, put "cumulative" in their title'

    def _of_headings(self) -> Iterator[str]:
        """What the lines above the header say against the reading."""
        reader = self.reader
        headings = headings_of(reader.grid)
        # Periods that are only numbered may be what a heading such as "Weekly forecast" says.
        if self._periods_are_assumed():
            for heading in headings:
                unit = heading.per
                if unit in ("week", "month") and unit != reader.rules.time_unit:
                    yield f"{quoted(heading.text)} heads the sheet; if a period is a {unit}, use --period {unit}"
        # Where no title says what the numbers are, a heading such as "Waste report" may.
        titles = (reader.layout.first_title, *headings)
        if not any(title.has("demand", "forecast", "sales") for title in titles):
            for heading in headings:
                if heading.has("waste", "lost", "on hand", "movement"):
                    yield f"{quoted(heading.text)} heads the sheet, but its numbers are taken for the demand"

    def _periods_are_assumed(self) -> bool:
        """Whether they are only numbered, and each is taken for one unit of time."""
        calendar = self.reader.calendar
        if calendar.days or self.reader.rules.period or not calendar.step:
            return False
        return calendar.step.unit == self.reader.rules.time_unit

    def _of_spread(self) -> Iterator[str]:
        names = self._without_spread() if self._spread_names() else []
        if names:
            whose = f" for {listed(names)}" if any(names) else ""
            yield (
                f"the spread is not used{whose}, since one of its cells holds no number, or rows were added up; "
                "mend that, or set demand.error"
            )


def _spread_used(spread: SpreadColumns) -> str:
    if spread.deviation:
        kind = "a standard deviation"
    elif spread.level:
        kind = f"an interval of {100 * spread.level:g}%"
    else:
        kind = "an interval"
    return f"the spread in {listed(spread.used)} is used as {kind}, unless an item has demand.error"


def _span(calendar: Calendar) -> str:
    last = str(date.fromordinal(calendar.days[-1] - 1)) if calendar.days else calendar.name(calendar.count - 1)
    return f"{counted(calendar.count, 'period')} from {calendar.name(0)} to {last}"


def _first_rows(rows: Sequence[int]) -> str:
    named = ", ".join(map(str, rows[:_MOST_ROWS_NAMED]))
    return f"{named}, ..." if len(rows) > _MOST_ROWS_NAMED else named


def _only_climbs(values: tuple[float, ...]) -> bool:
    """As a running total does, which ends at about its first value times its length."""
    is_steep = len(values) > 4 and values[-1] >= len(values) / 2 * values[0] > 0
    return is_steep and all(earlier <= later for earlier, later in pairwise(values))

"""The forecasts in a spreadsheet, by item, with a line that says how it was understood."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median

from invopt.base import limits
from invopt.base.errors import InstanceError, quoted
from invopt.records.demand.demand_column import SpreadColumns, rate_unit
from invopt.records.demand.forecast_rows import data_rows, header_score
from invopt.records.demand.layouts import Layout, layout_of
from invopt.records.demand.quantities import Quantities
from invopt.records.forecast import Forecast, Spread
from invopt.records.forecast_rules import ForecastRules
from invopt.records.record import Reading
from invopt.tables.columns.sheet_columns import column_option, listed
from invopt.tables.files.grid import Grid
from invopt.tables.files.sheets import headings_of, read_grid
from invopt.tables.time.calendars import DAYS_IN, NoTimeUnitError
from invopt.tables.time.periods import Calendar, periods_of, row_numbers


@dataclass(frozen=True)
class Forecasts:
    # In the file's order: each item's forecast, or why it has none. A file that names no item has the one name "".
    items: dict[str, Forecast | InstanceError]
    understood: str
    time_unit: str | None


def read_forecasts(path: Path, reading: Reading, rules: ForecastRules) -> Forecasts:
    """Raises FileError or InstanceError if the whole file is at fault. Warnings go to `reading`."""
    return forecasts_in(forecast_grid(path, reading), reading, rules)


def forecast_grid(path: Path, reading: Reading) -> Grid:
    return read_grid(path, reading, header_score, "a period or date column and a quantity column")


def forecasts_in(grid: Grid, reading: Reading, rules: ForecastRules) -> Forecasts:
    grid, skipped = data_rows(grid)
    layout = layout_of(grid, rules)
    try:
        calendar, in_days = _calendar(grid, layout, rules), False
    except NoTimeUnitError:
        if not reading.orders:
            raise
        rules, in_days = replace(rules, time_unit="day"), True
        calendar = _calendar(grid, layout, rules)
    calendar = _to_last_sale(calendar, layout) if rules.sales else calendar
    spread = layout.spread.used if reading.orders else []
    layout.unused = [name for name in layout.unused if name not in spread]
    quantities = Quantities(grid, layout, calendar, rules, reading)
    items: dict[str, Forecast | InstanceError] = {}
    for name, runs in layout.items.items():
        try:
            items[name] = quantities.forecast(runs)
        except InstanceError as error:
            items[name] = error.with_traceback(None)
    read = {name: forecast for name, forecast in items.items() if isinstance(forecast, Forecast)}
    if not read:
        return Forecasts(items, "", rules.time_unit)
    doubts = (*_doubts(layout, quantities, read), *_other_period(grid, calendar, rules), *_other_goods(grid, layout))
    reading.warnings.extend(f"{grid.place}: {doubt}" for doubt in doubts)
    if spread and (certain := [name for name, forecast in read.items() if forecast.spread == Spread()]):
        reading.warnings.append(
            f"{grid.place}: the spread is not used{f' for {listed(certain)}' * any(certain)}, since one of its cells "
            "holds no number, or rows were added up; mend that, or set demand.error"
        )
        spread = spread if len(certain) < len(read) else []
    facts = [
        ", ".join([f"the demand is {layout.demand}", *sorted(quantities.conversions)]),
        *([_spread_used(layout.spread)] if spread else []),
        f"a period is {calendar.period}",
        *["time counts in days, since no time_unit is given"] * in_days,
        _span(calendar),
        f"{round(sum(sum(forecast.quantities) for forecast in read.values()), 6):,.12g} units"
        + (f" of {len(read):,} item{'s' * (len(read) > 1)}" if len(items) > 1 else ""),
        *(f"{change}: {count:,}" for change, count in quantities.changes.items() if count),
        *(
            [f"totals and notes skipped: row {', '.join(map(str, skipped[:5]))}{', ...' * (len(skipped) > 5)}"]
            if skipped
            else []
        ),
        *([f"not used: {listed(layout.unused)}"] if layout.unused else []),
    ]
    return Forecasts(items, f"{grid.place}: {'; '.join(facts)}", rules.time_unit)


def _calendar(grid: Grid, layout: Layout, rules: ForecastRules) -> Calendar:
    def labelled(time_unit: str | None, period: str | None) -> Calendar:
        return periods_of(layout.labels, layout.time_titles, time_unit, rules.date_order, period, epoch=grid.epoch)

    runs = [own[0] for own in layout.items.values()]
    title = layout.title or runs[0].column.title
    per = f"{title.span} {unit}" if (unit := rate_unit(title)) else None
    if not layout.labels:
        calendar = row_numbers(max(len(run.lines) for run in runs), rules.time_unit, rules.period or per)
    else:
        try:
            calendar = labelled(rules.time_unit, rules.period)
        except InstanceError:
            # Sales on uneven dates, mostly less than a week apart, are daily with closed days between them.
            if not rules.sales or rules.period or not _are_close(labelled("day", "day")):
                raise
            calendar = labelled(rules.time_unit, "day")
        # Where the labels do not say how long a period is, "weekly demand" does.
        if per and not calendar.days and not labelled(None, rules.period).step:
            calendar = labelled(rules.time_unit, per)
    count = calendar.count
    if count * len(layout.items) > limits.FORECAST_QUANTITIES:
        raise InstanceError(
            f"has {len(layout.items):,} items by {count:,} periods; "
            f"the limit is {limits.FORECAST_QUANTITIES:,} quantities a forecast"
        )
    return calendar


def _are_close(days: Calendar) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(days.slots)))]
    return bool(days.days and gaps) and median(gaps) < DAYS_IN["week"]


def _to_last_sale(calendar: Calendar, layout: Layout) -> Calendar:
    """Periods at the end that are blank for every item have not come yet."""
    count = 1 + max(
        (
            calendar.slots[label]
            for runs in layout.items.values()
            for column, lines, labels in runs
            for line, label in zip(lines, labels, strict=True)
            if column.cells[line] is not None
        ),
        default=calendar.count - 1,
    )
    return replace(calendar, edges=calendar.edges[: count + 1], days=calendar.days[: count + 1])


def _spread_used(spread: SpreadColumns) -> str:
    interval = f"an interval of {100 * spread.level:g}%" if spread.level else "an interval"
    kind = "a standard deviation" if spread.deviation else interval
    return f"the spread in {listed(spread.used)} is used as {kind}, unless an item has demand.error"


def _span(calendar: Calendar) -> str:
    count = calendar.count
    if calendar.days:
        first, last = (str(date.fromordinal(day)) for day in (calendar.days[0], calendar.days[-1] - 1))
    else:
        first, last = calendar.name(0), calendar.name(count - 1)
    return f"{count:,} period{'s' * (count > 1)} from {first} to {last}"


def _doubts(layout: Layout, quantities: Quantities, read: dict[str, Forecast]) -> Iterable[str]:
    yield from layout.doubts
    if layout.unused:
        yield f"numbers that are not used: {listed(layout.unused)}"
    short = [name for name, forecast in read.items() if len(forecast.quantities) < quantities.calendar.count]
    if short and quantities.rules.launches:
        yield f"taken as new, since their sales begin later than the file: {listed(short)}"
    elif short:
        yield f"only part of the periods is given for {listed(short)}; --missing zero reads the rest as 0"
    if quantities.changes["repeats added up"] and "" in read and layout.rivals:
        options = " or ".join(column_option("item", name) for name in layout.rivals[:3])
        yield f"all rows are added up as one item; if they are of several, use {options}"
    if quantities.is_scaled_down:
        yield "the title names a rate for more than a period, so each number was divided; for totals, retitle it"
    if quantities.shares:
        yield "a quantity that is merged over several rows is taken as their total, and split evenly"
    if not quantities.conversions and all(_only_climbs(forecast.quantities) for forecast in read.values()):
        yield 'the quantities never fall; if they are a running total, put "cumulative" in their title'


def _other_period(grid: Grid, calendar: Calendar, rules: ForecastRules) -> Iterable[str]:
    """Periods that are only numbered may be what a heading such as "Weekly forecast" says."""
    if calendar.days or rules.period or not calendar.step or calendar.step.unit != rules.time_unit:
        return
    for title in headings_of(grid):
        if title.per in ("week", "month") and title.per != rules.time_unit:
            yield f"{quoted(title.text)} heads the sheet; if a period is a {title.per}, use --period {title.per}"


def _other_goods(grid: Grid, layout: Layout) -> Iterable[str]:
    """Where no title says what the numbers are, a heading such as "Waste report" may."""
    title = layout.title or next(iter(layout.items.values()))[0].column.title
    headings = headings_of(grid)
    if not any(said.has("demand", "forecast", "sales") for said in (title, *headings)):
        for heading in (heading for heading in headings if heading.has("waste", "lost", "on hand", "movement")):
            yield f"{quoted(heading.text)} heads the sheet, but its numbers are taken for the demand"


def _only_climbs(values: tuple[float, ...]) -> bool:
    is_steep = len(values) > 4 and values[-1] >= len(values) / 2 * values[0] > 0
    return is_steep and all(earlier <= later for earlier, later in pairwise(values))

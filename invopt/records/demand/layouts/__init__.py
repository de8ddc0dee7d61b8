"""Where a forecast's items, periods and quantities stand: long, wide by period, or one column an item."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import InstanceError, quoted
from invopt.records.demand.demand_column import (
    SpreadColumns,
    demand_columns,
    is_in_doubt,
    item_columns,
    names_a_quantity,
    spread_columns,
    unknown_words,
)
from invopt.records.demand.forecast_rows import is_total, period_titles
from invopt.records.demand.item_names import filled_down, item_column, lines_by_item, name_key
from invopt.records.demand.measures import measure_in, names_measures
from invopt.records.demand.wide_titles import demand_periods, time_title
from invopt.records.forecast_rules import EACH_TITLE, ForecastRules
from invopt.tables.columns.date_names import month_number, weekday_number
from invopt.tables.columns.dates import serial_date
from invopt.tables.columns.sheet_columns import Column, column_option, column_titled, find_column, is_number, listed
from invopt.tables.columns.titles import TIME_UNITS, Title
from invopt.tables.files.grid import Grid, carried_on, cell_at, text_of
from invopt.tables.time.calendars import period_question
from invopt.tables.time.period_labels import is_duration, split_label
from invopt.tables.time.periods import Label, time_columns
from invopt.tables.time.time_columns import is_label


class Run(NamedTuple):
    """Cells of one item in one column."""

    column: Column
    lines: Sequence[int]
    labels: Sequence[int]  # the place of each one's label in `Layout.labels`


class Times(NamedTuple):
    labels: list[Label]
    titles: tuple[str, ...]
    # For each line, or each column of a period if time runs across, the place of its label.
    places: dict[int, int]
    across: bool


@dataclass
class Layout:
    # In words, where the demand is.
    demand: str
    # The runs of each item. A file that names no item has the one name "".
    items: dict[str, list[Run]]
    # Empty where no column tells the time, and each row is a period.
    labels: list[Label]
    time_titles: tuple[str, ...] = ()
    # The title that holds for every run, where their columns' titles are periods.
    title: Title | None = None
    # What names the items, as `--column item` would say it.
    item: str | None = None
    spread: SpreadColumns = field(default_factory=SpreadColumns)
    unused: list[str] = field(default_factory=list)
    # Other columns, which may be what tells repeated periods apart.
    rivals: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def columns_of(grid: Grid) -> list[Column]:
    cells = zip_longest(*(line.cells for line in grid.lines))
    pairs = zip_longest(grid.header.cells, cells)
    return [
        Column(index, text_of(title), below or [None] * len(grid.lines)) for index, (title, below) in enumerate(pairs)
    ]


def layout_of(grid: Grid, rules: ForecastRules) -> Layout:
    columns = columns_of(grid)
    periods = _period_columns(grid, columns, rules)
    layout = _wide(grid, columns, periods, rules) if periods else _down(grid, columns, rules)
    if len(layout.items) > limits.FORECAST_ITEMS:
        raise InstanceError(f"has {len(layout.items):,} items; the limit is {limits.FORECAST_ITEMS:,} a forecast")
    return layout


def times_of(grid: Grid, rules: ForecastRules) -> Times:
    """Found without a look at the items or the quantities."""
    columns = columns_of(grid)
    if periods := _period_columns(grid, columns, rules):
        with suppress(InstanceError):  # the question is put when the quantities are read
            periods = demand_periods(periods, rules).columns
        return Times(
            _title_labels(grid, periods), time_title(grid), {c.index: place for place, c in enumerate(periods)}, True
        )
    given = rules.quantity and find_column(columns, rules.quantity)
    times = _time_columns(columns, [column for column in columns if column.sample and column is not given], rules)
    labels, places = _labels(grid, times, rules)
    return Times(labels, tuple(column.text for column in times), dict(enumerate(places)), False)


def _period_columns(grid: Grid, columns: list[Column], rules: ForecastRules) -> list[Column]:
    periods = [columns[index] for index in period_titles(grid.header.cells)]
    # Beside a column of dates, "P1" and "1001" are items.
    return [] if rules.date or (periods and periods[0].index and _holds_periods(columns[0])) else periods


def _title_labels(grid: Grid, periods: list[Column]) -> list[Label]:
    titles = (cell_at(grid.header, column.index) for column in periods)
    return [Label(grid.header.number, (serial_date(cell, grid.epoch) or split_label(cell)[0],)) for cell in titles]


def _holds_periods(column: Column) -> bool:
    if column.holds_numbers:
        is_one_year = column.title.unit == "year" and len(set(column.sample)) == 1 < len(column.sample)
        return column.title.has("date", "period", *TIME_UNITS) and not (is_one_year or is_duration(column.title))
    return not column.title.has("item", "name", "code") and all(map(is_label, column.sample[:3] or [None]))


def _wide(grid: Grid, columns: list[Column], titled: list[Column], rules: ForecastRules) -> Layout:
    periods, title, is_given = demand_periods(titled, rules)
    rules = replace(rules, quantity=None) if is_given else rules
    taken = {column.index for column in periods}
    others = [column for column in columns if column.index not in taken and column.sample and not column.counts_rows]
    texts = [column for column in others if not column.holds_numbers]
    item = item_column(columns, others, rules, True) or max(texts, key=_variety, default=None)
    if item is None and len(grid.lines) > 1:
        item = next((column for column in others if column.index < periods[0].index), None)
    layout = Layout("", {}, _title_labels(grid, periods), time_title(grid), title)
    layout.unused = [column.name for column in others if column.holds_numbers and column is not item]
    layout.demand = f"the columns {quoted(periods[0].name)} to {quoted(periods[-1].name)}"
    texts = [column for column in texts if column is not item]
    lines, is_measured = _lines_of_demand(grid, layout, item, texts, rules, not title.text)
    layout.rivals = [column.name for column in texts if not is_measured]
    # Rows such as "Forecast" and "Waste" are measures of one item, and are judged as columns would be.
    rows = [Column(own[0], name, [column.cells[own[0]] for column in periods]) for name, own in lines.items()]
    if not is_measured and (rules.quantity or (not rules.item and names_measures(rows, item))):
        row = (
            column_titled(rows, "quantity", rules.quantity)
            if rules.quantity
            else demand_columns(rows, False, rules.sales)[0]
        )
        layout.unused += [other.name for other in rows if other is not row]
        lines, layout.title, layout.demand = {"": lines[row.text]}, row.title, f"the row {quoted(row.name)}"
        # With no items to name, the corner of "Sprint, 1, 2, 3" can only title the periods.
        if item and item.title.unknown and not (item.title.meanings or layout.time_titles):
            layout.time_titles = (item.text,)
    elif item:
        layout.demand += f", for each {quoted(item.name)}"
        if not (is_measured or is_given or rules.item) and (kind := _written_as(rows)):
            raise InstanceError(
                f"row {grid.header.number}: the cells hold {kind}, and no quantities; "
                f"to plan them as they are use {column_option('item', item.name)}"
            )
        if names_a_quantity(item) and not (is_measured or title.text):
            layout.title = item.title
    layout.items = {
        name: [Run(column, own, [place] * len(own)) for place, column in enumerate(periods)]
        for name, own in lines.items()
    }
    return layout


def _variety(column: Column) -> tuple[bool, int]:
    """A flavour names an item better than its category does, and a note that only some rows have does not."""
    return None not in column.cells, len(set(column.cells))


def _written_as(rows: Sequence[Column]) -> str | None:
    kind = rows[0].written_as if all(row.written_as for row in rows) else None
    return "percentages" if kind == "percent" else kind


def _lines_of_demand(
    grid: Grid, layout: Layout, item: Column | None, texts: Sequence[Column], rules: ForecastRules, is_open: bool
) -> tuple[dict[str, Sequence[int]], bool]:
    """Each item's lines, and whether a column such as "Type" chose among them. The layout is told of that choice."""
    lines = lines_by_item(grid, item, rules)
    # What never differs within an item, but does between them, describes the items.
    texts = [
        c for c in texts if len(set(c.cells)) == 1 or any(len({c.cells[n] for n in own}) > 1 for own in lines.values())
    ]
    if (measure := measure_in(texts, rules, is_open, across=layout.title is not None)) is None:
        return lines, False
    layout.unused += measure.others
    layout.demand += f" where {quoted(measure.column.name)} is {quoted(measure.title.text)}"
    layout.title = measure.title if layout.title or measure.title.per or measure.title.has("cumulative") else None
    kept = {name: [line for line in own if line in measure.lines] for name, own in lines.items()}
    return {name: own for name, own in kept.items() if own}, True


def _down(grid: Grid, columns: list[Column], rules: ForecastRules) -> Layout:
    """Periods run down the rows."""
    given = None
    if rules.quantity and (find_column(columns, rules.quantity) or not measure_in(columns, rules, True)):
        given = column_titled(columns, "quantity", rules.quantity)
    others = [column for column in columns if column.sample and column is not given]
    times = _time_columns(columns, others, rules)
    labels, places = _labels(grid, times, rules)
    others = [column for column in others if column not in times and not column.counts_rows]
    each_title = rules.item == EACH_TITLE and not find_column(columns, EACH_TITLE)
    item = None if each_title else item_column(columns, others, rules, 0 < len(labels) < len(places))
    others = [column for column in others if column is not item]
    # A column with a quantity's title and bad cells must be named for those, and not passed over.
    numeric = [column for column in others if column.holds_numbers or _is_spoilt_quantity(column, others)]
    texts = [column for column in others if column not in numeric]
    if not (times or item):
        _check_unlabelled(grid, texts, rules)
    groups = {} if item else _groups_above(grid, [c for c in columns if c in numeric or c is given])
    try:
        if groups:
            first = [column for column in numeric if groups[column] == groups[numeric[0]]]
            kind = (given or demand_columns(first, False, rules.sales)[0]).text
            chosen = [column for column in columns if column.text == kind and not is_total(groups.get(column))]
        elif given:
            chosen = [given]
        elif each_title and numeric:
            chosen = item_columns(numeric)
        else:
            chosen = demand_columns(numeric, not item, rules.sales)
    except InstanceError as error:
        raise InstanceError(f"row {grid.header.number}: {error}") from None
    if not chosen:
        option = column_option("quantity", numeric[0].name)
        raise InstanceError(f"row {grid.header.number}: every column of numbers is a total; use {option}")
    layout = Layout("", {}, labels, tuple(column.text for column in times))
    layout.item = item.text if item else EACH_TITLE
    layout.unused = list(dict.fromkeys(column.name for column in numeric if column not in chosen))
    if len(chosen) != 1 or each_title:
        if not each_title and all(month_number(column.text) or weekday_number(column.text) for column in chosen):
            raise InstanceError(f"row {grid.header.number}: time runs both down and across; give each period a row")
        names = [groups.get(column, column.name) for column in chosen]
        layout.demand = f"each of {listed(names)}"
        for name, column in zip(names, chosen, strict=True):
            layout.items.setdefault(name, []).append(Run(column, range(len(places)), places))
        if not groups and (left := [c.name for c in numeric if c not in chosen and c.title.unknown and not each_title]):
            layout.doubts.append(f"to plan {listed(left)} as items too, use {column_option('item', EACH_TITLE)}")
        return layout
    (demand,) = chosen
    layout.demand = f"column {quoted(demand.name)}"
    # A title such as "Sales" holds for all its rows.
    kinds = [] if demand.title.has("demand", "forecast", "sales") else texts
    is_open = not (given or names_a_quantity(demand))
    lines, _ = _lines_of_demand(grid, layout, item, kinds, replace(rules, quantity=None) if given else rules, is_open)
    layout.demand += f", for each {quoted(item.name)}" if item else ""
    layout.spread = SpreadColumns() if rules.sales else spread_columns(demand, numeric)
    if 0 < len(labels) < len(places) and not item:
        codes = [column for column in numeric if column is not demand and _tells_apart(column, places)]
        layout.rivals = [column.name for column in (*texts, *codes) if len(set(column.cells)) > 1]
    for column in (column for column in texts if column.title.has("unit") and not column.title.beyond("unit", "item")):
        if mixed := [name for name, own in lines.items() if _mixes_units(column, own)]:
            whose = f" for {listed(mixed)}" * any(mixed)
            layout.doubts.append(f"{quoted(column.name)} differs between rows{whose}, but no quantity is converted")
    for name, own in lines.items():
        layout.items[name] = [Run(demand, own, [places[line] for line in own] if times else range(len(own)))]
    if not given and is_in_doubt(demand):
        layout.doubts.append(f"{quoted(demand.name)} is taken for the demand only because no other column can be it")
    return layout


def _mixes_units(column: Column, lines: Sequence[int]) -> bool:
    return len({name_key(text_of(cell)) for cell in {column.cells[line] for line in lines} - {None}}) > 1


def _tells_apart(column: Column, places: Sequence[int]) -> bool:
    """Whether its numbers may be those of items or shops: they recur, but never in one period."""
    return 2 * len(set(column.cells)) <= len(places) == len(set(zip(column.cells, places, strict=True)))


def _check_unlabelled(grid: Grid, texts: Sequence[Column], rules: ForecastRules) -> None:
    """Rows that have names, such as "Spring" and "Summer", are not each one unit of time."""
    first = next((column for column in texts if not column.index), None)
    if first and rules.time_unit and not rules.period and _variety(first) == (True, len(grid.lines)) != (True, 1):
        doubt = f"{quoted(text_of(first.cells[0]))} under {quoted(first.name)} names no known period"
        raise period_question(grid.lines[0].number, doubt)


def _groups_above(grid: Grid, numeric: Sequence[Column]) -> dict[Column, str]:
    """Where titles such as "Sold" recur, the line above them names the item of each."""
    if not grid.above or len({column.text for column in numeric}) == len(numeric):
        return {}
    names = carried_on([cell_at(grid.above[-1], index) for index in range(numeric[-1].index + 1)])
    groups = {column: text_of(names[column.index]) for column in numeric}
    is_clear = len({(name, column.text) for column, name in groups.items() if name}) == len(numeric)
    return groups if is_clear else {}


def _is_spoilt_quantity(column: Column, others: Sequence[Column]) -> bool:
    if any(other.holds_numbers for other in others):
        return names_a_quantity(column) and not unknown_words(column) and any(map(is_number, column.sample))
    return len(others) == 1 or names_a_quantity(column)


def _time_columns(columns: list[Column], others: list[Column], rules: ForecastRules) -> list[Column]:
    if rules.date:
        titles = [rules.date] if find_column(columns, rules.date) else rules.date.split(",")
        return [column_titled(columns, "date", title.strip()) for title in titles]
    named = rules.item and find_column(columns, rules.item)
    others = [column for column in others if column is not named]
    if len(others) + bool(rules.quantity) < 2:
        return []
    times = [others[index] for index in time_columns([c.text for c in others], [c.cells for c in others])]
    # Some column must be the demand, and "D" or "Q" need not be a day or a quarter.
    return times[:-1] if times == others and len(times[-1].text) == 1 and not rules.quantity else times


def _labels(grid: Grid, times: list[Column], rules: ForecastRules) -> tuple[list[Label], Sequence[int]]:
    """The distinct labels, and for each line the place of its own."""
    if not times:
        return [], range(len(grid.lines))
    seen: dict[object, int] = {}
    labels: list[Label] = []
    places = []
    for line, cells in zip(grid.lines, zip(*(filled_down(c.cells, rules) for c in times), strict=True), strict=True):
        if (place := seen.get(cells)) is None:
            place = seen[cells] = len(labels)
            labels.append(Label(line.number, cells))
        places.append(place)
    return labels, places

"""Where a forecast's items, periods and quantities stand: long, wide by period, or one column an item."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from invopt import limits
from invopt.errors import InstanceError, quoted
from invopt.reading.date_names import month_number, weekday_number
from invopt.reading.dates import serial_date
from invopt.reading.demand_column import (
    SpreadColumns,
    demand_columns,
    item_columns,
    names_a_quantity,
    spread_columns,
    unknown_words,
)
from invopt.reading.forecast_rows import is_total, period_titles
from invopt.reading.forecast_rules import EACH_TITLE, ForecastRules
from invopt.reading.grid import Grid, cell_at, text_of
from invopt.reading.periods import Label, time_columns
from invopt.reading.sheet_columns import Column, column_titled, find_column, is_number, listed
from invopt.reading.time_columns import is_label
from invopt.reading.titles import TIME_UNITS, Title, title_of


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
    texts: list[str] = field(default_factory=list)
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
        return Times(_title_labels(grid, periods), (), {c.index: place for place, c in enumerate(periods)}, True)
    given = rules.quantity and find_column(columns, rules.quantity)
    times = _time_columns(columns, [column for column in columns if column.sample and column is not given], rules)
    labels, places = _labels(grid, times)
    return Times(labels, tuple(column.text for column in times), dict(enumerate(places)), False)


def _period_columns(grid: Grid, columns: list[Column], rules: ForecastRules) -> list[Column]:
    periods = [columns[index] for index in period_titles(grid.header.cells)]
    # Beside a column of dates, "P1" and "1001" are items.
    return [] if rules.date or (periods and periods[0].index and _holds_periods(columns[0])) else periods


def _title_labels(grid: Grid, periods: list[Column]) -> list[Label]:
    titles = (cell_at(grid.header, column.index) for column in periods)
    return [Label(grid.header.number, (serial_date(cell, grid.epoch) or cell,)) for cell in titles]


def _holds_periods(column: Column) -> bool:
    if column.holds_numbers:
        return column.title.has("date", "period", *TIME_UNITS)
    return not column.title.has("item", "name", "code") and all(map(is_label, column.sample[:3] or [None]))


def _wide(grid: Grid, columns: list[Column], periods: list[Column], rules: ForecastRules) -> Layout:
    taken = {column.index for column in periods}
    others = [column for column in columns if column.index not in taken and column.sample and not column.counts_rows]
    texts = [column for column in others if not column.holds_numbers]
    item = _item_column(columns, others, rules, True) or next(iter(texts), None)
    if item is None and len(grid.lines) > 1:
        item = next((column for column in others if column.index < periods[0].index), None)
    lines, title = _lines_by_item(grid, item), title_of("")
    unused = [column.name for column in others if column.holds_numbers and column is not item]
    demand = f"the columns {quoted(periods[0].name)} to {quoted(periods[-1].name)}"
    # Rows such as "Forecast" and "Waste" are measures of one item, and are judged as columns would be.
    rows = [Column(own[0], name, [column.cells[own[0]] for column in periods]) for name, own in lines.items()]
    if rules.quantity or (not rules.item and any(names_a_quantity(row) and not unknown_words(row) for row in rows)):
        row = (
            column_titled(rows, "quantity", rules.quantity)
            if rules.quantity
            else demand_columns(rows, False, rules.sales)[0]
        )
        unused += [other.name for other in rows if other is not row]
        lines, title, demand = {"": lines[row.text]}, row.title, f"the row {quoted(row.name)}"
    elif item:
        demand += f", for each {quoted(item.name)}"
    items = {
        name: [Run(column, own, [place] * len(own)) for place, column in enumerate(periods)]
        for name, own in lines.items()
    }
    labels = _title_labels(grid, periods)
    return Layout(demand, items, labels, (), title, unused=unused, texts=[c.name for c in texts if c is not item])


def _down(grid: Grid, columns: list[Column], rules: ForecastRules) -> Layout:
    """Periods run down the rows."""
    given = column_titled(columns, "quantity", rules.quantity) if rules.quantity else None
    others = [column for column in columns if column.sample and column is not given]
    times = _time_columns(columns, others, rules)
    labels, places = _labels(grid, times)
    others = [column for column in others if column not in times and not column.counts_rows]
    each_title = rules.item == EACH_TITLE and not find_column(columns, EACH_TITLE)
    item = None if each_title else _item_column(columns, others, rules, 0 < len(labels) < len(places))
    others = [column for column in others if column is not item]
    # A column with a quantity's title and bad cells must be named for those, and not passed over.
    numeric = [column for column in others if column.holds_numbers or _is_spoilt_quantity(column, others)]
    try:
        chosen = (
            [given]
            if given
            else item_columns(numeric)
            if each_title
            else demand_columns(numeric, not item, rules.sales)
        )
    except InstanceError as error:
        raise InstanceError(f"row {grid.header.number}: {error}") from None
    layout = Layout("", {}, labels, tuple(column.text for column in times))
    layout.item = item.text if item else EACH_TITLE
    layout.unused = [column.name for column in numeric if column not in chosen]
    layout.texts = [column.name for column in others if column not in numeric]
    if len(chosen) != 1 or each_title:
        if not each_title and all(month_number(column.text) or weekday_number(column.text) for column in chosen):
            raise InstanceError(f"row {grid.header.number}: time runs both down and across; give each period a row")
        layout.demand = f"each of {listed(column.name for column in chosen)}"
        for column in chosen:
            layout.items.setdefault(column.name, []).append(Run(column, range(len(places)), places))
        return layout
    (demand,) = chosen
    layout.demand = f"column {quoted(demand.name)}" + (f", for each {quoted(item.name)}" if item else "")
    layout.spread = SpreadColumns() if rules.sales else spread_columns(demand, numeric)
    for name, own in _lines_by_item(grid, item).items():
        layout.items[name] = [Run(demand, own, [places[line] for line in own] if times else range(len(own)))]
    if not given and unknown_words(demand):
        layout.doubts.append(f"{quoted(demand.name)} is taken for the demand only because no other column can be it")
    return layout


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


def _labels(grid: Grid, times: list[Column]) -> tuple[list[Label], Sequence[int]]:
    """The distinct labels, and for each line the place of its own."""
    if not times:
        return [], range(len(grid.lines))
    seen: dict[object, int] = {}
    labels: list[Label] = []
    places = []
    for line, cells in zip(grid.lines, zip(*(column.cells for column in times), strict=True), strict=True):
        if (place := seen.get(cells)) is None:
            place = seen[cells] = len(labels)
            labels.append(Label(line.number, cells))
        places.append(place)
    return labels, places


def _item_column(columns: list[Column], others: list[Column], rules: ForecastRules, several: bool) -> Column | None:
    """A bare "name" or "id" counts only where there must be `several` items."""
    if rules.item:
        return column_titled(columns, "item", rules.item)
    naming = [column for column in others if not column.title.beyond("item", "name", "code")]
    items = [column for column in naming if column.title.has("item")]
    if several:
        items += [column for column in naming if column.title.has("name")]
        items += [
            c for c in naming if c.title.has("code") and (len(set(c.cells)) < len(c.cells) or not c.holds_numbers)
        ]
    # Under "Items", a file's only numbers are a count.
    numbers = sum(column.holds_numbers for column in others) + bool(several or rules.quantity)
    return next((column for column in items if not column.holds_numbers or numbers > 1), None)


def _lines_by_item(grid: Grid, item: Column | None) -> dict[str, Sequence[int]]:
    if item is None:
        return {"": range(len(grid.lines))}
    by_cell: dict[object, list[int]] = {}
    for line, cell in enumerate(item.cells):
        by_cell.setdefault(cell, []).append(line)
    if None in by_cell:
        if len(by_cell) > 2:
            raise InstanceError(f"row {grid.lines[by_cell[None][0]].number}: column {item.name}: is empty")
        return {text_of(next(iter(item.sample), None)): range(len(grid.lines))}
    names: dict[str, str] = {}
    lines: dict[str, Sequence[int]] = {}
    for own in by_cell.values():
        written = text_of(item.cells[own[0]])
        name = names.setdefault(name_key(written), written)
        if len(by_cell) == 1 or not is_total(name):
            lines[name] = sorted([*lines.get(name, ()), *own])
    return lines


def name_key(name: str) -> str:
    """Names that differ only in letter case, spaces, the encoding of letters or a last full stop are one item's."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")

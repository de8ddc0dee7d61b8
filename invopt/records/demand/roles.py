"""The role of each column in a demand file whose periods run down the rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from invopt.base.errors import InstanceError, quoted
from invopt.base.questions import Question, Reply
from invopt.records.demand.dating.time_questions import asked_period
from invopt.records.demand.demand_column import (
    UnclearDemandError,
    demand_column,
    demand_columns,
    item_columns,
    names_a_quantity,
    unknown_words,
)
from invopt.records.demand.item_names import item_column, name_key, names_each_line
from invopt.records.demand.measures import measure_in
from invopt.records.demand.time_axis import columns_of_time, labels_down, times_recur
from invopt.records.demand.totals import is_total
from invopt.records.forecast_rules import EACH_TITLE, ForecastRules
from invopt.tables.columns.sheet_columns import (
    SheetColumn,
    column_option,
    column_titled,
    find_column,
    is_number,
    listed,
)
from invopt.tables.files.grid import Grid, carried_on, cell_at, text_of
from invopt.tables.time.calendars import period_question
from invopt.tables.time.periods import PeriodLabel


@dataclass
class ColumnRoles:
    times: list[SheetColumn]
    labels: list[PeriodLabel]  # the distinct labels in those columns
    label_places: Sequence[int]  # for each line, the place of its label
    item: SheetColumn | None
    # One column, or one for each item.
    demand: list[SheetColumn]
    is_demand_given: bool  # by `--column quantity`
    is_each_an_item: bool  # by `--column item=titles`
    # The item that the line above the header names for a column, if it names any.
    names_above: dict[SheetColumn, str]
    # The columns that are neither time nor item, by what they hold. A demand that was not given is among them.
    numeric: list[SheetColumn]
    texts: list[SheetColumn]

    @property
    def time_titles(self) -> tuple[str, ...]:
        return tuple(column.text for column in self.times)

    @property
    def labelling(self) -> dict[int, str]:
        """By its index, what each column that tells the time or the item is."""
        nouns = {column.index: "date or period" for column in self.times}
        return nouns | {self.item.index: "item"} if self.item else nouns

    @property
    def item_option(self) -> str:
        """What names the items, as `--column item` would say it."""
        return self.item.text if self.item else EACH_TITLE

    @property
    def unused_numbers(self) -> list[str]:
        return list(dict.fromkeys(column.name for column in self.numeric if column not in self.demand))


def roles_of(grid: Grid, columns: list[SheetColumn], rules: ForecastRules) -> ColumnRoles:
    """The time is found first, then the item, and the demand among what is left. Raises InstanceError to ask."""
    given = _given_demand(columns, rules)
    unassigned = [column for column in columns if column.sample and column is not given]

    times = columns_of_time(columns, unassigned, rules)
    labels, label_places = labels_down(grid, times, rules)
    unassigned = [column for column in unassigned if column not in times and not column.counts_rows]

    is_each_an_item = rules.item == EACH_TITLE and not find_column(columns, EACH_TITLE)
    periods_recur = times_recur(times, labels)
    item = None if is_each_an_item else item_column(columns, unassigned, rules, several=periods_recur)
    numeric, texts = _numeric_and_texts([column for column in unassigned if column is not item])
    if not times and not item:
        _check_unlabelled(grid, texts, rules)

    names_above = {} if item else _names_above(grid, [one for one in columns if one in numeric or one is given])
    try:
        if names_above:
            demand = _demand_under_names(columns, numeric, names_above, given, rules)
        elif given:
            demand = [given]
        elif is_each_an_item and numeric:
            demand = item_columns(numeric)
        else:
            demand = _demand_among(numeric, rules, grid.place, may_be_items=not item)
        if not demand:
            raise InstanceError(f"every column of numbers is a total; use {column_option('quantity', numeric[0].name)}")
    except InstanceError as error:
        raise InstanceError(f"row {grid.header.number}: {error}") from None
    return ColumnRoles(
        times=times,
        labels=labels,
        label_places=label_places,
        item=item,
        demand=demand,
        is_demand_given=given is not None,
        is_each_an_item=is_each_an_item,
        names_above=names_above,
        numeric=numeric,
        texts=texts,
    )


def _demand_among(numeric: list[SheetColumn], rules: ForecastRules, file: str, may_be_items: bool) -> list[SheetColumn]:
    """In past sales, columns that have the names of the item list are items, whatever else those names may mean."""
    try:
        return demand_columns(numeric, may_be_items=may_be_items, sales=rules.sales)
    except UnclearDemandError as error:
        if not rules.sales or not error.choices:
            raise
        choices = error.choices
    of_the_list = [column for column in numeric if name_key(column.text) in rules.listed]
    if may_be_items and len(of_the_list) > 1:
        return of_the_list
    replies = [
        Reply(one.name, "that column", ("--column", f"quantity={one.name}"), needs_value=True) for one in choices
    ]
    if may_be_items:
        replies.append(Reply(EACH_TITLE, "each column is an item", ("--column", f"item={EACH_TITLE}")))
    text = f"Any of {listed(column.name for column in choices)} may be the quantity sold. Which is?"
    question = Question("history.quantity", text, tuple(replies), (), file)
    # With --today the columns are judged twice.
    answer = replies[0].value if question in rules.inquiry.open else rules.inquiry.ask(question)
    return [column for column in choices if column.name == answer][:1] or item_columns(numeric)


def _given_demand(columns: list[SheetColumn], rules: ForecastRules) -> SheetColumn | None:
    """The column that `--column quantity` names. It may name a kind of row instead, such as "Sales" under "Type"."""
    if not rules.quantity:
        return None
    if not find_column(columns, rules.quantity) and measure_in(columns, rules, is_untitled=True):
        return None
    return column_titled(columns, "quantity", rules.quantity)


def _numeric_and_texts(columns: list[SheetColumn]) -> tuple[list[SheetColumn], list[SheetColumn]]:
    numeric = [column for column in columns if column.holds_numbers or _is_spoilt_quantity(column, columns)]
    return numeric, [column for column in columns if column not in numeric]


def _is_spoilt_quantity(column: SheetColumn, columns: Sequence[SheetColumn]) -> bool:
    """A column with a quantity's title and bad cells must be named for those, and not passed over."""
    if any(other.holds_numbers for other in columns):
        return names_a_quantity(column) and not unknown_words(column) and any(map(is_number, column.sample))
    return len(columns) == 1 or names_a_quantity(column)


def _check_unlabelled(grid: Grid, texts: Sequence[SheetColumn], rules: ForecastRules) -> None:
    """Rows that have names, such as "Spring" and "Summer", are not each one unit of time."""
    if not texts or not rules.time_unit or rules.period:
        return
    first = texts[0]
    if first.index == 0 and names_each_line(first):
        doubt = f"{quoted(text_of(first.cells[0]))} under {quoted(first.name)} names no known period"
        asked_period(period_question(grid.lines[0].number, doubt), rules)


def _names_above(grid: Grid, numeric: Sequence[SheetColumn]) -> dict[SheetColumn, str]:
    """Where titles such as "Sold" recur, the line above them names the item of each."""
    titles = {column.text for column in numeric}
    if not grid.above or len(titles) == len(numeric):
        return {}
    cells = carried_on([cell_at(grid.above[-1], index) for index in range(numeric[-1].index + 1)])
    names = {column: text_of(cells[column.index]) for column in numeric}
    full_titles = {(name, column.text) for column, name in names.items() if name}
    return names if len(full_titles) == len(numeric) else {}


def _demand_under_names(
    columns: list[SheetColumn],
    numeric: list[SheetColumn],
    names: dict[SheetColumn, str],
    given: SheetColumn | None,
    rules: ForecastRules,
) -> list[SheetColumn]:
    """The first item's columns show which title is the demand, and every item has that title."""
    of_first_item = [column for column in numeric if names[column] == names[numeric[0]]]
    demand = given or demand_column(of_first_item, sales=rules.sales)
    return [column for column in columns if column.text == demand.text and not is_total(names.get(column))]

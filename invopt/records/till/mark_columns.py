"""The columns that say more of a day's sales: a sell-out, what was left or supplied, a promotion, the price."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from invopt.base.errors import quoted
from invopt.base.questions import Question, Reply
from invopt.records.demand.demand_column import names_a_quantity, objection_to
from invopt.records.demand.item_names import name_key
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.records.till.moments import cells_in
from invopt.records.till.sheet import SalesSheet
from invopt.tables.columns.dates import clock_of
from invopt.tables.columns.numbers import rough_number, says_nothing
from invopt.tables.columns.sheet_columns import (
    SheetColumn,
    column_option,
    column_titled,
    find_column,
    is_number,
    listed,
)
from invopt.tables.columns.titles import title_of, words_of
from invopt.tables.files.grid import Cell, text_of

# By the key of `--column history.KEY`, what the column tells.
MARKS = {
    "sold_out": "marks the sell-outs",
    "left": "is what was left at closing",
    "supplied": "is what was baked or delivered",
    "promotion": "marks the promotions",
    "price": "is the price",
}
MARK_NOUNS = {
    "sold_out": "sold out",
    "left": "left at closing",
    "supplied": "baked or delivered",
    "promotion": "promotion",
    "price": "price",
}
_NONE = "none"
_MOST_OFFERED = 4
_OF_GOODS = ("flag", "quantity", "unit", "measure", "item", "day", "total", "code")
_OF_PRICE = ("price", "unit", "selling", "sales", "item", "average", "plain", "money", "per", "measure", "actual")


def truth_of(cell: Cell) -> bool | None:
    """None for a word that is neither yes nor no. A number above 0 is yes, as is the time of a sell-out."""
    if cell is None or says_nothing(cell):
        return False
    if isinstance(cell, bool):
        return cell
    if is_number(cell):
        return rough_number(cell) != 0
    title = title_of(text_of(cell), "marks")
    if words_of(text_of(cell))[:1] == ["no"] or (title.has("no") and not title.unknown):
        return False
    is_yes = title.has("yes", "sold out") or cell in ("✓", "✔") or clock_of(cell) is not None
    return True if is_yes else None


@dataclass
class MarkColumns:
    """Judges the columns of one sheet. Questions go to `rules.inquiry`."""

    sheet: SalesSheet
    item: SheetColumn | None
    reading: Reading
    rules: ForecastRules
    found: dict[str, SheetColumn] = field(default_factory=dict)
    # What the user has said of a column's words: for "sold_out" which means yes, and for "promotion" which means no.
    words: dict[str, str] = field(default_factory=dict)
    # The columns that hold sales, as far as their titles show.
    sold: list[SheetColumn] = field(default_factory=list)
    # Where each item has a column of sales: by the key of its name, its columns such as "Milk sold out".
    by_item: dict[str, dict[str, SheetColumn]] = field(default_factory=dict)

    @property
    def every(self) -> list[SheetColumn]:
        return [column for own in (self.found, *self.by_item.values()) for column in own.values()]

    def judge(self) -> None:
        if self.item is None and not self.rules.quantity:
            self._find_those_of_items()
        given = {key: self._given(key) for key in MARKS}
        self.found = {key: column for key, (_, column) in given.items() if column}
        quantity = find_column(self.sheet.columns, self.rules.quantity) if self.rules.quantity else None
        taken = {quantity, *self.every}
        others = [column for column in self.sheet.columns if column not in taken and self._is_free(column)]
        keys = {column: _key_by_title(column) for column in others}
        self.sold = [quantity] if quantity else self._sold_among([column for column in others if not keys[column]])
        is_wide = self.item is None and len(self.sold) > 1 and not self._names_its_sales()
        for key in ["promotion"] if is_wide else MARKS:
            is_settled, _ = given[key]
            fitting = [] if is_settled else [one for one in others if self._fits(key, one, keys[one])]
            self._take(key, [column for column in fitting if column not in self.found.values()])
        for key in sorted(self.found.keys() & {"sold_out", "promotion"}):
            self._ask_of_words(key)

    def facts(self) -> Iterator[str]:
        yield from (f"{quoted(column.name)} {MARKS[key]}" for key, column in self.found.items())
        for key, meaning in MARKS.items():
            if names := [own[key].name for own in self.by_item.values() if key in own]:
                yield f"each of {listed(names)} {meaning}"

    def uses(self) -> dict[int, str]:
        """By its index, what each of these columns was taken for."""
        groups = (self.found, *self.by_item.values())
        return {column.index: MARK_NOUNS[key] for own in groups for key, column in own.items()}

    def is_marked(self, key: str, cell: Cell) -> bool | None:
        """Any name is that of a promotion."""
        if key == "promotion":
            return text_of(cell) != self.words.get(key) and truth_of(cell) is not False
        return text_of(cell) == self.words[key] if key in self.words else truth_of(cell)

    def _find_those_of_items(self) -> None:
        """Such a title is that of an item, with a mark before or after it."""
        columns = [column for column in self.sheet.columns if column.index not in self.sheet.times]
        items = {tuple(words_of(column.text)): column for column in columns if _may_be_an_item(column)}
        for column in filter(self._is_free, columns):
            words = tuple(words_of(column.text))
            parts = [(words[:cut], words[cut:]) for cut in range(1, len(words))]
            for name, mark in [*parts, *(pair[::-1] for pair in parts)]:
                key = _key_by_title(SheetColumn(0, " ".join(mark), ())) if name in items else None
                if key in MARKS and not (key == "promotion" and all(map(truth_of, column.cells))):
                    self.by_item.setdefault(name_key(items[name].text), {})[key] = column

    def _sold_among(self, columns: list[SheetColumn]) -> list[SheetColumn]:
        numeric = [column for column in columns if column.holds_numbers and not objection_to(column)]
        of_the_list = [column for column in self.sheet.columns if name_key(column.text) in self.rules.listed]
        if self.item is None and of_the_list:
            return list(dict.fromkeys([*of_the_list, *numeric]))
        return [column for column in numeric if names_a_quantity(column)] or numeric

    def _given(self, key: str) -> tuple[bool, SheetColumn | None]:
        """Whether `--column` settles it, and on which column. The item list has a `price` of its own."""
        for spelling in [f"history.{key}"] if key == "price" else [f"history.{key}", key]:
            if title := self.reading.columns.get(spelling):
                self.reading.columns_used.add(spelling)
                return True, None if title == _NONE else column_titled(self.sheet.columns, spelling, title)
        return False, None

    def _is_free(self, column: SheetColumn) -> bool:
        is_taken = column is self.item or column in self.found.values() or column.counts_rows
        is_time = column.index in self.sheet.times
        is_picked = any(find_column([column], title) for title in self.reading.where)
        return not (is_taken or is_time or is_picked or name_key(column.text) in self.rules.listed)

    def _fits(self, key: str, column: SheetColumn, titled: str | None) -> bool:
        if key == "left" and titled == "stock":
            return self._is_closing_stock(column)
        if key == "promotion" and titled == "discount":
            return not all(map(truth_of, column.cells)) and any(map(truth_of, column.cells))
        if titled != key:
            return False
        if key in ("left", "supplied"):
            # Alone, "Delivered" is what a wholesaler sold.
            return bool(self.sold) and column.holds_numbers
        if key == "promotion" and self.item is None and column.holds_numbers and not self._names_its_sales():
            return not all(map(truth_of, column.cells))  # "Deal" may be on the menu
        return key != "price" or column.holds_numbers

    def _names_its_sales(self) -> bool:
        return any(map(names_a_quantity, self.sold))

    def _is_closing_stock(self, column: SheetColumn) -> bool:
        """Goods were sold on a day with no stock, so it was not counted in the morning."""
        if len(self.sold) != 1 or not column.holds_numbers:
            return False
        pairs = zip(column.cells, self.sold[0].cells, strict=True)
        return any(is_number(stock) and not rough_number(stock) and rough_number(sold) > 0 for stock, sold in pairs)

    def _take(self, key: str, fitting: list[SheetColumn]) -> None:
        plain = [column for column in fitting if _key_by_title(column) == key] or fitting
        if len(plain) == 1:
            self.found[key] = plain[0]
        elif plain and key == "price":
            # The price that was paid moves more than the one on the list.
            self.found[key] = max(plain, key=lambda column: len(set(column.cells)))
        elif plain:
            options = " or ".join(column_option(f"history.{key}", column.name) for column in plain[:_MOST_OFFERED])
            self.reading.warnings.append(
                f"{self.sheet.grid.place}: it is unclear which column {MARKS[key]}, so none is used; give {options}"
            )

    def _ask_of_words(self, key: str) -> None:
        """Where no cell of the column is plainly yes, or none is plainly no."""
        column = self.found[key]
        counts = Counter(cells_in(self.sheet.grid.lines, column))
        truths = {truth_of(kind) for kind in counts}
        if key == "sold_out":
            is_clear = True in truths or None not in truths
            text = f"Which value under {quoted(column.name)} says that the item sold out?"
        else:
            is_clear = False in truths or len(counts) < 2
            text = f"Every row has something under {quoted(column.name)}. Which value means no promotion?"
        if is_clear:
            return
        kinds = [text_of(kind) for kind, _ in counts.most_common() if truth_of(kind) is not False][:_MOST_OFFERED]
        replies = [Reply(kind, f"the rows with {quoted(kind)}") for kind in kinds]
        replies.append(Reply(_NONE, "do not use the column"))
        evidence = (f"Its values are {listed(text_of(kind) for kind in counts if kind is not None)}.",)
        question = Question(f"history.{key}", text, tuple(replies), evidence, self.sheet.grid.place)
        self.words[key] = self.rules.inquiry.ask(question)
        if self.words[key] == _NONE:
            del self.found[key]


def _may_be_an_item(column: SheetColumn) -> bool:
    return column.holds_numbers and not (names_a_quantity(column) or objection_to(column) or _key_by_title(column))


def _key_by_title(column: SheetColumn) -> str | None:
    """A key of `MARKS`; or "stock" or "discount", whose values must decide."""
    title = title_of(column.text, "marks")
    if title.has("sold out") and not title.beyond("sold out", "flag", "item", "day", "hour", "period"):
        return "sold_out"
    if title.has("left", "on hand") and not title.beyond("left", "closing", "on hand", *_OF_GOODS):
        return "left" if title.has("left", "closing") else "stock"
    if title.has("supplied") and not title.beyond("supplied", *_OF_GOODS):
        return "supplied"
    if title.has("promotion") and not title.beyond("promotion", "flag", "name", "code", "item", "day"):
        return "promotion"
    if title.has("discount") and not title.beyond("discount", "flag", "percent", "rate"):
        return "discount"
    return "price" if title.has("price") and not title.beyond(*_OF_PRICE) else None

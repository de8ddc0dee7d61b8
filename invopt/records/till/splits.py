"""Columns that part an item's lines: shops, variants, and those that are not understood."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from invopt.base.errors import quoted
from invopt.base.questions import Inquiry, Question, Reply
from invopt.records.till.lines import SaleLines, till_title
from invopt.records.till.statuses import MOST_KINDS, is_yes_or_no
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, text_of

_ALL = "all"
_EMPTY = "(empty)"
# An unknown column with more values than this is seldom a status, and gets a warning in place of a question.
_MOST_ASKED_KINDS = 3
# With variants of more items than this, there is one question for them all.
_MOST_ASKED_ITEMS = 3


def is_shop(column: SheetColumn) -> bool:
    title = till_title(column.text)
    return title.has("shop") and not title.beyond("shop", "code", "name")


def is_variant(column: SheetColumn) -> bool:
    title = till_title(column.text)
    return title.has("variant", "size") and not title.beyond("variant", "size", "name", "item", "line")


def name_variants(sales: SaleLines, column: SheetColumn, listed_names: Sequence[str]) -> None:
    """Where the list has "Plum tart (Slice)", those lines are that item's."""
    by_words = {tuple(words_of(name)): name for name in listed_names}
    pairs = list(zip(sales.names, sales.cells(column), strict=True))
    names = {(name, kind): by_words.get(tuple(words_of(f"{name} {text_of(kind)}")), name) for name, kind in set(pairs)}
    sales.names = [names[pair] if pair[1] else pair[0] for pair in pairs]
    sales.listed |= {name for (before, _), name in names.items() if name != before}


@dataclass
class Splits:
    sales: SaleLines
    inquiry: Inquiry
    file: str
    # Whether the user has said that an item's rows are to be added up. Then nothing is asked.
    adds_up: bool

    def account_for(self, column: SheetColumn) -> None:
        """Picks the lines that count, or warns that all do."""
        is_known = is_shop(column) or is_variant(column)
        if not is_known and not _may_matter(column):
            return
        cells = self.sales.cells(column)
        if len(set(cells)) < 2:
            return
        places = self.sales.of_listed_items()
        by_item = self._kinds_by_item(places, cells)
        if not by_item or self._repeats_a_reason(places, cells):
            return
        parts_a_period = self._parts_a_period(places, cells)
        if not is_known and not parts_a_period:
            return  # it describes the day, as the weather does
        self.sales.reasons.append(column)
        kinds = list(dict.fromkeys(cells[place] for place in places))
        may_ask = parts_a_period and not self.adds_up
        if is_variant(column):
            self._of_variants(column, cells, by_item, may_ask)
        elif may_ask and (is_known or len(kinds) <= _MOST_ASKED_KINDS):
            self._ask_which_rows(column, cells, kinds)
        else:
            example = shlex.quote(f"{column.name}={next(text_of(kind) for kind in kinds if kind is not None)}")
            self.sales.doubts.append(
                f"rows are added up whatever their {quoted(column.name)} ({listed(map(_shown, kinds))}); "
                f"to count only some, use an option such as --where {example}"
            )

    def _kinds_by_item(self, places: list[int], cells: list[Cell]) -> dict[str | None, list[Cell]]:
        """Of the items that have more than one."""
        kinds: dict[str | None, list[Cell]] = {}
        for name, kind in dict.fromkeys((self.sales.names[place], cells[place]) for place in places):
            kinds.setdefault(name, []).append(kind)
        return {name: own for name, own in kinds.items() if len(own) > 1}

    def _parts_a_period(self, places: list[int], cells: list[Cell]) -> bool:
        firsts: dict[tuple[str | None, int], Cell] = {}
        for place in places:
            period = (self.sales.names[place], self.sales.moments.label_places[place])
            if firsts.setdefault(period, cells[place]) != cells[place]:
                return True
        return False

    def _repeats_a_reason(self, places: list[int], cells: list[Cell]) -> bool:
        """As a shop's number repeats its name."""
        for other in map(self.sales.cells, self.sales.reasons):
            pairs = {(other[place], cells[place]) for place in places}
            if len(pairs) == len(dict(pairs)) == len({own for _, own in pairs}):
                return True
        return False

    def _ask_which_rows(self, column: SheetColumn, cells: list[Cell], kinds: list[Cell]) -> None:
        replies = [Reply(_ALL, "add them all up")]
        for kind in kinds:
            option = None if kind is None else ("--where", f"{column.name}={text_of(kind)}")
            replies.append(Reply(_shown(kind), f"only the rows with {_shown(kind)}", option))
        text = f"An item's rows differ in {quoted(column.name)}. Which are the sales to order for?"
        answer = self._ask(f"rows.{_key(column.name)}", text, replies, kinds)
        if answer != _ALL:
            others = {kind for kind in set(cells) if _shown(kind) != answer}
            why = f"where {quoted(column.name)} is not {quoted(answer)}"
            self.sales.leave_out((place for place in self.sales.kept if cells[place] in others), why)

    def _of_variants(
        self, column: SheetColumn, cells: list[Cell], by_item: dict[str | None, list[Cell]], may_ask: bool
    ) -> None:
        name, kinds = next(iter(by_item.items()))
        example = quoted(f"{name} ({next(text_of(kind) for kind in kinds if kind is not None)})")
        advice = f"give each a row in the item list, with a name such as {example}"
        items = listed(map(str, by_item))
        if not may_ask:
            self.sales.doubts.append(
                f"the kinds under {quoted(column.name)} are added up for {items}; to order them apart, {advice}"
            )
        elif len(by_item) > _MOST_ASKED_ITEMS:
            text = f"Is each kind under {quoted(column.name)} one unit of its item, for {items}? If not, {advice}."
            self._ask(f"variants.{_key(column.name)}", text, [Reply(_ALL, "add them all up")], kinds)
        else:
            for name, kinds in by_item.items():
                self._ask_which_variant(column, cells, str(name), kinds)

    def _ask_which_variant(self, column: SheetColumn, cells: list[Cell], name: str, kinds: list[Cell]) -> None:
        replies = [Reply(_ALL, "each is one unit, so add them up")]
        replies += [Reply(_shown(kind), f"only the rows with {_shown(kind)}") for kind in kinds]
        text = f"{quoted(name)} is sold in several kinds, under {quoted(column.name)}. Which do you order?"
        answer = self._ask(f"{_key(column.name)}.{_key(name)}", text, replies, kinds)
        if answer != _ALL:
            own = (place for place in self.sales.kept if self.sales.names[place] == name)
            others = (place for place in own if _shown(cells[place]) != answer)
            self.sales.leave_out(others, f"where {quoted(name)} is not {quoted(answer)}")

    def _ask(self, key: str, text: str, replies: list[Reply], kinds: list[Cell]) -> str:
        evidence = (f"Its values are {listed(map(_shown, kinds))}.",)
        return self.inquiry.ask(Question(f"history.{key}", text, tuple(replies), evidence, self.file))


def _may_matter(column: SheetColumn) -> bool:
    kinds = set(column.cells)
    if len(kinds) > MOST_KINDS or till_title(column.text).has("harmless", "receipt", "money", "price", "driver"):
        return till_title(column.text).has("receipt") and len(kinds) <= _MOST_ASKED_KINDS and not column.holds_numbers
    if column.holds_numbers:
        return all(map(is_yes_or_no, kinds))
    return 2 * len(kinds) <= len(column.cells)


def _shown(kind: Cell) -> str:
    return text_of(kind) or _EMPTY


def _key(text: str) -> str:
    return "_".join(words_of(text))

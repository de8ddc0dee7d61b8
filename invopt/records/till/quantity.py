"""Which column of a file of sales holds the units sold, if any does."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from invopt.base.errors import InstanceError, quoted
from invopt.base.questions import Inquiry, Question, Reply
from invopt.records.demand.demand_column import demand_column, names_a_quantity, objection_to
from invopt.records.till.identifiers import is_fixed_by, rises_row_by_row
from invopt.records.till.lines import till_title
from invopt.tables.columns.numbers import rough_number
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import text_of

ONE_A_ROW = "one a row"
_CENTS = re.compile(r".*[.,]\d\d")
# The share of lines that sell at their item's usual price, at the least. The others have a discount.
_AT_USUAL_PRICE = 0.6
_MOST_COMPARED = 12
_MOST_OFFERED = 6
_PLAIN = ("quantity", "unit", "sales", "demand", "plain", "total", "item", "line", "receipt")


def outflow_among(numeric: Sequence[SheetColumn]) -> SheetColumn | None:
    """A ledger's "Out", beside its "In"."""
    outs = [column for column in numeric if _says_only(column, "out")]
    return outs[0] if len(outs) == 1 and any(_says_only(column, "in") for column in numeric) else None


def _says_only(column: SheetColumn, meaning: str) -> bool:
    title = till_title(column.text)
    return title.has(meaning) and not title.beyond(meaning, "quantity", "unit", "on hand")


@dataclass
class QuantityEvidence:
    """A sample of the columns of numbers, with each line's item."""

    numeric: Sequence[SheetColumn]
    names: Sequence[str | None]
    # Whether a line is one sale, with a time of day or a receipt.
    are_till_lines: bool
    # Whether an item has several lines in a period.
    periods_recur: bool
    has_asked: bool = False

    def quantity(self, inquiry: Inquiry, file: str) -> SheetColumn | None:
        """None if each line is one unit. Raises InstanceError if there is nothing to offer."""
        outflow = outflow_among(self.numeric)
        if outflow:
            return outflow
        possible = self._possible()
        if len(possible) == 1 and not self._may_be_money(possible[0]):
            return possible[0]
        plain = _plain_quantity(possible) if len(possible) > 1 else None
        if plain:
            return plain
        money = self.money()
        if not possible and self.are_till_lines and (not money or any(map(self._is_a_price, money))):
            return None
        offered = [column for column in possible if names_a_quantity(column)]
        offered = offered if len(offered) > 1 else possible
        if not offered and not self.periods_recur:
            # The forecast's reader explains each column, or finds one such as "Sales net of returns".
            offered = money or [demand_column(self.numeric, sales=True)]
            if not money:
                return offered[0]
        return self._asked(offered[:_MOST_OFFERED] or money[:1], inquiry, file)

    def money(self) -> list[SheetColumn]:
        return [column for column in self.numeric if objection_to(column) == "money"]

    def is_paid_for(self, goods: SheetColumn) -> bool:
        """Whether another column is a price times this one."""
        return any(_has_cents(money) and self._is_worth_of(money, goods) for money in self.numeric)

    def _possible(self) -> list[SheetColumn]:
        """Without identifiers, money, and a column that only repeats another."""
        possible = [column for column in self.numeric if not _is_something_else(column)]
        if self.periods_recur or len(possible) > 1:
            possible = [column for column in possible if not self._is_identifier(column, is_alone=len(possible) == 1)]
        if len(possible) > _MOST_COMPARED:
            return possible
        goods = [column for column in possible if not any(self._is_worth_of(column, other) for other in possible)]
        distinct: dict[tuple[float, ...], SheetColumn] = {}
        for column in sorted(goods or possible, key=lambda column: not names_a_quantity(column)):
            distinct.setdefault(tuple(map(rough_number, column.cells)), column)
        return list(distinct.values())

    def _is_identifier(self, column: SheetColumn, is_alone: bool) -> bool:
        if names_a_quantity(column):
            return False
        if self.periods_recur and rises_row_by_row(column):
            return True
        if not is_fixed_by(column, self.names):
            return False
        # A small number that never varies may yet be a quantity, and is asked about.
        is_long = all(len(text_of(cell)) > 3 for cell in column.sample)
        return is_long and (self.are_till_lines or not is_alone)

    def _is_worth_of(self, column: SheetColumn, other: SheetColumn) -> bool:
        """Whether it is money, and the other column the goods that were sold for it."""
        if column is other or _counts_goods(column):
            return False
        if _counts_goods(other) and _has_cents(column) and not other.title.unknown:
            return True
        is_plainer = _counts_goods(other) or (_has_cents(column) and not _has_cents(other))
        return is_plainer and not column.title.has("unit", "measure", "bulk") and self._has_prices(column, other)

    def _has_prices(self, money: SheetColumn, goods: SheetColumn) -> bool:
        """Whether most lines of each item have the same money for a unit."""
        prices: Counter[tuple[str | None, float]] = Counter()
        for name, paid, sold in zip(self.names, money.cells, goods.cells, strict=True):
            if rough_number(sold):
                prices[name, round(rough_number(paid) / rough_number(sold), 2)] += 1
        usual: dict[str | None, int] = {}
        for (name, price), count in prices.items():
            if price:
                usual[name] = max(usual.get(name, 0), count)
        return sum(usual.values()) >= _AT_USUAL_PRICE * prices.total() > len(usual)

    def _is_a_price(self, money: SheetColumn) -> bool:
        return self._has_prices(money, SheetColumn(0, "", [1.0] * len(self.names)))

    def _may_be_money(self, column: SheetColumn) -> bool:
        return self.are_till_lines and _has_cents(column) and not _counts_goods(column)

    def _asked(self, offered: Sequence[SheetColumn], inquiry: Inquiry, file: str) -> SheetColumn | None:
        replies = [
            Reply(one.name, _meaning_of(one), ("--column", f"quantity={one.name}"), needs_value=True) for one in offered
        ]
        if self.periods_recur and not any(map(_counts_goods, offered)):
            replies.append(Reply(ONE_A_ROW, "each row is one unit"))
        self.has_asked = True
        text = "No column is plainly the quantity sold. What is?"
        evidence = (f"The columns of numbers are {listed(column.name for column in self.numeric) or 'none'}.",)
        answer = inquiry.ask(Question("history.quantity", text, tuple(replies), evidence, file))
        return next((column for column in offered if column.name == answer), None)


def _meaning_of(column: SheetColumn) -> str:
    if objection_to(column) == "money":
        return f"{quoted(column.name)} is money, so the orders are in money too"
    return f"it holds {', '.join(map(text_of, column.sample[:3]))}"


def _plain_quantity(possible: Sequence[SheetColumn]) -> SheetColumn | None:
    with suppress(InstanceError):
        return demand_column(possible, sales=True)
    named = [column for column in possible if names_a_quantity(column)]
    return named[0] if len(named) == 1 and not till_title(named[0].text).beyond(*_PLAIN) else None


def _is_something_else(column: SheetColumn) -> bool:
    if objection_to(column):
        return True
    return not names_a_quantity(column) and till_title(column.text).has("receipt", "shop", "void", "harmless", "code")


def _counts_goods(column: SheetColumn) -> bool:
    """An "Amount" is as often money."""
    return column.title.has("quantity", "unit", "measure") and "amount" not in words_of(column.text)


def _has_cents(column: SheetColumn) -> bool:
    """A workbook keeps no zeros at the end of a number."""
    if all(_CENTS.fullmatch(text_of(cell)) for cell in column.sample):
        return True
    numbers = [rough_number(cell) for cell in column.sample]
    return any(number % 1 for number in numbers) and all(round(number, 2) == number for number in numbers)

"""Which columns of a stock file hold the stock. Every other column of numbers is explained, or asked about."""

import math
from collections.abc import Sequence
from itertools import permutations

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.shop.files.stock_file import meanings
from invopt.shop.files.stock_file.meanings import counts_packs, number_and_unit, role_of, said_by
from invopt.shop.files.stock_file.sheet import Interpretation, StockSheet, as_role, distinct, slug
from invopt.tables.columns.arithmetic import is_product, is_sum
from invopt.tables.columns.numbers import rough_number
from invopt.tables.columns.sheet_columns import SheetColumn, is_number, listed
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, text_of

_SHORTEST_CODE = 5  # digits
_MOST_COMPARED = 8


def find_amounts(sheet: StockSheet) -> None:
    """Raises FileError if no column can be the quantity."""
    numeric = [column for column in sheet.free() if _holds_counts(column)]
    sheet.choose_among("on_order", _titled(numeric, "on_order"))
    sheet.choose_among("pack_size", [column for column in numeric if meanings.is_pack_size(column.text)][:1])
    if "quantity" in sheet.roles:
        return
    numeric = [column for column in numeric if column in sheet.free()]
    held_back = [column for column in _titled(numeric, "reserved") if any(numbers_in(column))]
    candidates = _possible_stock(numeric)
    passed_over = [column for column in numeric if not said_by(column.text).has("place", "status")]
    sheet.explained.update(column.index for column in passed_over if column not in candidates)
    known = _titled_amounts(candidates)
    if known:
        _choose_quantity(sheet, known)
        for column in candidates:
            if column not in known:
                _ask_about_numbers(sheet, column)
    else:
        _choose_untitled(sheet, candidates)
    sheet.explained.update(column.index for column in candidates)
    if not any(said_by(column.text).has("available") for column in known):
        _ask_about_reserved(sheet, held_back)


def numbers_in(column: SheetColumn) -> list[float]:
    return [rough_number(number_and_unit(cell)[0]) for cell in column.cells]


def _holds_counts(column: SheetColumn) -> bool:
    if role_of(column.text) == "quantity" and any(is_number(number_and_unit(cell)[0]) for cell in column.sample):
        return True
    return column.holds_numbers


def _titled(columns: Sequence[SheetColumn], role: str) -> list[SheetColumn]:
    return [column for column in columns if role_of(column.text) == role]


def _titled_amounts(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """A title that also has unknown words, such as a shop's name, serves only if no other is plain."""
    if _titled(columns, "quantity"):
        return [column for column in columns if role_of(column.text) == "quantity" or counts_packs(column.text)]
    return [column for column in columns if said_by(column.text).has(*meanings.AMOUNTS)]


def _possible_stock(numeric: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without prices, codes, movements and what is only worked out from other columns."""
    has_out = any("out" in words_of(column.text) for column in numeric)
    possible = []
    for column in numeric:
        is_inflow = has_out and words_of(column.text)[:1] == ["in"] and not said_by(column.text).has("on hand")
        role = role_of(column.text)
        if is_inflow or role not in (None, "quantity") or meanings.is_no_stock(column.text):
            continue
        if role == "quantity" or not _is_no_count(column, numeric):
            possible.append(column)
    is_static = not possible and not any(said_by(column.text).has("sales", "received") for column in numeric)
    if is_static and not has_out:
        return [column for column in numeric if _is_opening_stock(column)]
    return possible


def _is_opening_stock(column: SheetColumn) -> bool:
    return "opening" in words_of(column.text) and not said_by(column.text).beyond("movement", *meanings.AMOUNTS)


def _is_no_count(column: SheetColumn, numeric: Sequence[SheetColumn]) -> bool:
    """By its values: money, a code, or the difference of two other columns."""
    if column.written_as or column.counts_rows:
        return True
    if said_by(column.text).has(*meanings.AMOUNTS):
        return False
    others = [other for other in numeric if other is not column][:_MOST_COMPARED]
    if _holds_codes(column) or _is_money(column, others):
        return True
    is_signed = min(numbers_in(column)) < 0 or len(_titled(others, "quantity")) > 1
    return is_signed and any(_is_difference(column, one, other) for one, other in permutations(others, 2))


def _holds_codes(column: SheetColumn) -> bool:
    """Long numbers, or numbers with a leading zero."""
    texts = map(text_of, column.sample)
    return all(text.isdecimal() and (len(text) >= _SHORTEST_CODE or text != str(int(text))) for text in texts)


def _is_money(column: SheetColumn, others: Sequence[SheetColumn]) -> bool:
    """Fractions beside a whole count, or a price times a count."""
    counts = [other for other in others if _is_whole(other) and not meanings.is_no_stock(other.text)]
    if _titled_amounts(counts) and not _is_whole(column):
        return True
    prices = [other for other in others if not _is_whole(other) or said_by(other.text).has("cost", "price")]
    return is_product(column.cells, _cells(prices), _cells(counts))


def _is_difference(column: SheetColumn, one: SheetColumn, other: SheetColumn) -> bool:
    """In the rows where it is filled."""
    rows = [row for row in zip(one.cells, other.cells, column.cells, strict=True) if row[2] is not None]
    whole, *parts = zip(*rows, strict=True)
    return is_sum(whole, parts)


def _cells(columns: Sequence[SheetColumn]) -> list[Sequence[Cell]]:
    return [column.cells for column in columns]


def _is_whole(column: SheetColumn) -> bool:
    return all(number % 1 == 0 for number in numbers_in(column))


def _choose_quantity(sheet: StockSheet, known: list[SheetColumn]) -> None:
    packs = [column for column in known if counts_packs(column.text)]
    units = [column for column in known if column not in packs]
    counted = [column for column in units if said_by(column.text).has("counted")]
    books = [column for column in units if column not in counted]
    totals = [column for column in units if said_by(column.text).has("total")]
    if len(packs) == 1 and len(units) == 1:
        _choose_packs_or_units(sheet, packs[0], units[0])
    elif len(totals) == 1 and (packs or is_sum(totals[0].cells, _cells([c for c in units if c not in totals]))):
        sheet.roles["quantity"] = totals[0]
    elif len(counted) == 1 and books and any(numbers_in(counted[0])):
        sheet.roles["quantity"] = counted[0]
        _choose_book(sheet, counted[0], books)
    else:
        _ask_for_quantity(sheet, units or packs)


def _ask_for_quantity(sheet: StockSheet, candidates: Sequence[SheetColumn]) -> None:
    columns = distinct(candidates)
    choices = [as_role("quantity", column, column.name) for column in columns]
    if len(columns) > 1 and _are_places(columns):
        reply = Reply("all", f"{listed(column.name for column in columns)} are added up")
        choices.append(Interpretation(reply, {"quantity": columns[0]}, columns[1:]))
    sheet.choose("quantity", "Which column is the stock that you can sell?", choices, columns)


def _choose_book(sheet: StockSheet, counted: SheetColumn, books: list[SheetColumn]) -> None:
    """The books stand in for a row that was not counted."""
    if all(numbers_in(counted)):
        return
    on_hand = [column for column in books if not said_by(column.text).has("available")]
    sheet.choose_among("book", on_hand or books)


def _are_places(columns: Sequence[SheetColumn]) -> bool:
    """Whether their titles differ only in a name, as "Stock High St" and "Stock Market" do."""
    kinds = {tuple(word for word in said_by(column.text).meanings if word in meanings.AMOUNTS) for column in columns}
    return len(kinds) == 1


def _choose_packs_or_units(sheet: StockSheet, packs: SheetColumn, units: SheetColumn) -> None:
    """Units beside packs are either the same stock again, or what is left over."""
    sizes = _pack_sizes(sheet)
    rows = [row for row in zip(numbers_in(packs), numbers_in(units), sizes, strict=True) if row[2]]
    is_loose = said_by(units.text).has("loose")
    is_same = not is_loose and all(abs(count * size - rest) < size for count, rest, size in rows)
    is_rest = is_loose or all(rest < size for _, rest, size in rows if size > 1)
    choices = []
    if not is_same:
        choices.append(_packs_and_loose(packs, units))
    if is_same or not is_rest or (not is_loose and all(size <= 1 for size in sizes)):
        choices.append(as_role("quantity", units, units.name))
    text = f"Is {quoted(units.name)} all the stock, or what there is beside {quoted(packs.name)}?"
    sheet.choose("quantity", text, choices, [packs, units])


def _pack_sizes(sheet: StockSheet) -> list[float]:
    """For each row, with 0 where it is not known."""
    column = sheet.roles.get("pack_size")
    return [rough_number(row.at(column)) or sheet.item_of(row).pack or 0.0 for row in sheet.rows]


def _packs_and_loose(packs: SheetColumn, loose: SheetColumn) -> Interpretation:
    meaning = f"{quoted(packs.name)} counts whole packs, and {quoted(loose.name)} the units beside them"
    return Interpretation(Reply(f"{packs.name}+{loose.name}", meaning), {"packs": packs, "quantity": loose})


def _may_be_loose(sheet: StockSheet, column: SheetColumn) -> bool:
    fits = [number < size for number, size in zip(numbers_in(column), _pack_sizes(sheet), strict=True) if size > 1]
    return bool(fits) and all(fits)


def _may_be_days(sheet: StockSheet, column: SheetColumn) -> bool:
    if not all(map(sheet.lacks, ("expires", "days_left", "age", "received"))):
        return False
    lives = [sheet.item_of(row).life_in_days for row in sheet.rows]
    return any(lives) and all(
        0 <= days <= (life or math.inf) for days, life in zip(numbers_in(column), lives, strict=True)
    )


def _choose_untitled(sheet: StockSheet, candidates: list[SheetColumn]) -> None:
    """No title is known, so the values say what may be offered."""
    if not candidates:
        _take_unreadable(sheet)
        return
    columns = distinct(candidates)
    choices = [as_role("quantity", column, column.name) for column in columns]
    for first, second in permutations(columns[:3], 2):
        if _may_be_loose(sheet, second):
            choices.append(_packs_and_loose(first, second))
        if _may_be_days(sheet, second):
            meaning = f"{quoted(first.name)} is the quantity, and {quoted(second.name)} its selling days left"
            roles = {"quantity": first, "days_left": second}
            choices.append(Interpretation(Reply(f"{first.name} for {second.name} days", meaning), roles))
    sheet.choose("quantity", "Which column is the stock that you can sell?", choices, columns)


def _take_unreadable(sheet: StockSheet) -> None:
    """A quantity with no numbers is kept, so that its bad cells are reported."""
    titled = [column for column in sheet.free() if role_of(column.text) == "quantity"]
    titled = [column for column in titled if not said_by(column.text).has("unit")]
    if titled:
        sheet.roles["quantity"] = titled[0]
    elif "on_order" not in sheet.roles:
        raise sheet.refusal("quantity", "no column is plainly the quantity", [])


def _ask_about_numbers(sheet: StockSheet, column: SheetColumn) -> None:
    """A second column of numbers, under a title that does not say what they are."""
    quantity = sheet.roles["quantity"]
    if not any(numbers_in(column)) or numbers_in(column) == numbers_in(quantity):
        return
    choices = [Interpretation(Reply("unused", "they do not matter")), as_role("quantity", column)]
    if counts_packs(quantity.text):
        choices.append(_packs_and_loose(quantity, column))
    else:
        choices.append(Interpretation(Reply("added", f"more stock, beside {quoted(quantity.name)}"), added=[column]))
        if _may_be_loose(sheet, quantity):
            choices.append(_packs_and_loose(column, quantity))
    roles = ["days_left", "age"] if _may_be_days(sheet, column) else []
    roles.append("on_order")
    if all(part <= whole for part, whole in zip(numbers_in(column), numbers_in(quantity), strict=True)):
        roles.append("reserved")
    choices += [as_role(role, column) for role in roles if sheet.lacks(role)]
    sheet.choose(f"column.{slug(column.name)}", f"What are the numbers under {quoted(column.name)}?", choices, [column])


def _ask_about_reserved(sheet: StockSheet, columns: Sequence[SheetColumn]) -> None:
    if not columns or not sheet.lacks("reserved"):
        return
    choices = [as_role("reserved", column, column.name) for column in columns]
    choices.append(Interpretation(Reply("none", "all of the stock is for sale", ("--column", "stock.reserved=none"))))
    text = f"Is the stock under {listed(column.name for column in columns)} kept from the sales to come?"
    sheet.choose("reserved", text, choices, columns)

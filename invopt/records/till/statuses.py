"""Lines that are no sale: voided and cancelled ones, refunds, and a ledger's other movements."""

from collections.abc import Iterable
from functools import partial

from invopt.base.errors import counted, quoted
from invopt.records.till.lines import SaleLines, till_title
from invopt.tables.columns.numbers import rough_number, says_nothing
from invopt.tables.columns.sheet_columns import SheetColumn, is_number, listed
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, text_of

# A column with more distinct values than this is no status, shop or variant.
MOST_KINDS = 30
_SALES = ("sale", "sales", "demand")
_MOVEMENTS = ("stock move", "waste", "lost", "on hand", "movement", "purchase", "delivery", "forecast")


def is_yes_or_no(cell: Cell) -> bool:
    return _is_no(cell) or text_of(cell) == "1" or till_title(cell).beyond() == ("yes",)


def _is_no(cell: Cell) -> bool:
    if cell is None or says_nothing(cell) or (is_number(cell) and not rough_number(cell)):
        return True
    return words_of(text_of(cell)) == ["no"] or till_title(cell).beyond() == ("no",)


def sift(sales: SaleLines, column: SheetColumn) -> tuple[bool, list[int]]:
    """Leaves out what the column shows to be no sale. Returns whether all of it is understood, and its refunds."""
    title = till_title(column.text)
    if title.has("void", "refund") and not title.has("quantity", "item", "money", "price", "value", "total"):
        cells = sales.cells(column)
        kinds = set(cells)
        is_flag = all(map(is_yes_or_no, kinds))
        if is_flag or (any(map(_is_no, kinds)) and not column.holds_numbers):
            marked = _places_of(sales, cells, [kind for kind in kinds if not _is_no(kind)])
            if title.has("refund"):
                return True, marked
            _leave_out_voided(sales, marked, f"for their {quoted(column.name)}")
            return True, []
    if column.holds_numbers or len(set(column.cells)) > MOST_KINDS:
        return False, []
    return _sift_by_values(sales, column)


def _sift_by_values(sales: SaleLines, column: SheetColumn) -> tuple[bool, list[int]]:
    """Whatever the title, "Cancelled" is no sale."""
    cells = sales.cells(column)
    kinds = list(dict.fromkeys(cells))
    if len(kinds) > MOST_KINDS:
        return False, []
    meanings = {kind: _meaning_of(kind) for kind in kinds if kind is not None}
    # "Delivery" beside "Sale" is goods coming in, and beside "Eat in" it is not.
    is_ledger = "sale" in meanings.values() and not till_title(column.text).has("harmless", "shop")
    unwanted = [kind for kind, meaning in meanings.items() if meaning == "void" or (meaning == "move" and is_ledger)]
    if unwanted:
        why = f"where {quoted(column.name)} is {listed(map(text_of, unwanted))}"
        moves = [kind for kind in unwanted if meanings[kind] == "move"]
        leave_out = sales.leave_out if moves else partial(_leave_out_voided, sales)
        leave_out(_places_of(sales, cells, unwanted), why)
    refunds = [kind for kind, meaning in meanings.items() if meaning == "refund"]
    if refunds:
        sales.reasons.append(column)
    rest = [meaning for kind, meaning in meanings.items() if kind not in unwanted + refunds]
    is_understood = bool(unwanted or refunds) and (len(rest) < 2 or set(rest) == {"sale"})
    return is_understood, _places_of(sales, cells, refunds)


def _leave_out_voided(sales: SaleLines, places: Iterable[int], why: str) -> None:
    """Some tills keep the sale unmarked, and void it with a negative line. That line must stay, to offset it."""
    voided = list(places)

    def is_negative(place: int) -> bool:
        return rough_number(sales.quantities[place]) < 0

    are_reversals = all(map(is_negative, voided)) and 2 * len(list(filter(is_negative, sales.kept))) < len(sales.kept)
    if not are_reversals:
        sales.leave_out(voided, why)


def _meaning_of(kind: Cell) -> str | None:
    title = till_title(kind)
    if title.unknown or title.has("no"):
        return None
    if title.has("partly"):
        return "sale"
    for meaning, words in (("void", ("void",)), ("refund", ("refund",)), ("move", _MOVEMENTS), ("sale", _SALES)):
        if title.has(*words):
            return meaning
    return None


def _places_of(sales: SaleLines, cells: list[Cell], kinds: Iterable[Cell]) -> list[int]:
    wanted = set(kinds)
    return [place for place in sales.kept if cells[place] in wanted] if wanted else []


def settle_signs(sales: SaleLines, refunds: set[int]) -> None:
    """Sales count up and refunds down, however the file writes them. A ledger writes what goes out as negative."""
    quantities = sales.quantities
    signed = [(place, quantities[place]) for place in sales.kept if place not in refunds]
    negative = [(place, value) for place, value in signed if isinstance(value, float) and value < 0]
    positive = [place for place, value in signed if isinstance(value, float) and value > 0]
    if len(negative) > max(len(positive), 2):
        for place, value in negative:
            quantities[place] = -value
        sales.facts.append("what went out is written as negative, so the signs are reversed")
        sales.leave_out(positive, "as goods that came in")
        if positive:
            sales.doubts.append(f"most rows are negative, so {counted(len(positive), 'positive row')} count as no sale")
    for place in refunds:
        refunded = quantities[place]
        if isinstance(refunded, float):
            quantities[place] = -abs(refunded)

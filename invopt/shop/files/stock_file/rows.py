"""Which rows of a stock file count: not those of another shop or variant, nor stock that cannot be sold."""

from collections.abc import Sequence

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.records.demand.item_names import name_key
from invopt.shop.files.stock_file.meanings import is_date, said_by
from invopt.shop.files.stock_file.sheet import StockRow, StockSheet, slug, values_in
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.files.grid import text_of

_UNITS = ("unit", "pack", "dozen", "measure", "bulk")
_UNSELLABLE = ("unsellable", "waste")
_MOST_REPLIES = 12


def find_unit(sheet: StockSheet) -> None:
    """The column that says what each quantity counts is known by its title or by its cells."""
    for column in _labels(sheet):
        title = said_by(column.text)
        is_titled = title.has("unit") and not title.beyond("unit", "on hand", "quantity", "counted", "name")
        cells = [said_by(value) for value in values_in(column)]
        are_units = all(cell.has(*_UNITS) and not cell.beyond(*_UNITS) for cell in cells)
        if not title.meanings:
            are_units = are_units or any(cell.has("pack") and not cell.beyond("pack") for cell in cells)
        is_other_unit = title.has("purchase", "order", "supplier", "size", "pack", "aside", "variant")
        if sheet.lacks("unit") and (is_titled or (are_units and not is_other_unit)):
            sheet.roles["unit"] = column


def select_rows(sheet: StockSheet) -> set[int]:
    """Drops the rows that do not count. Returns the numbers of those whose status says that they are on order."""
    on_order: set[int] = set()
    for column in _labels(sheet):
        title = said_by(column.text)
        _drop_unsellable(sheet, column)
        ordered = {row.line.number for row in sheet.rows if _says_only(_value(row, column), "on order")}
        on_order |= ordered
        if title.has("status") or ordered:
            _ask_about_statuses(sheet, column)
        elif title.has("variant"):
            _ask_about_variants(sheet, column)
        elif title.has("place", "storage"):
            _ask_about_places(sheet, column)
        elif not title.meanings:
            _ask_about_places(sheet, column)
            if len(_values(sheet.rows, column)) > 1:
                continue
        elif not title.has("aside", "item", "name", "code", "size", "spot", "supplier"):
            continue
        sheet.explained.add(column.index)
    return on_order


def _labels(sheet: StockSheet) -> list[SheetColumn]:
    """The columns of words. A shop or a status may go by a number."""
    columns = [column for column in sheet.free() if column.sample and not any(map(is_date, column.sample))]
    return [column for column in columns if not column.holds_numbers or _is_numbered_label(column)]


def _is_numbered_label(column: SheetColumn) -> bool:
    title = said_by(column.text)
    return title.has("place", "status") and not title.beyond("place", "status", "code")


def _value(row: StockRow, column: SheetColumn) -> str:
    return text_of(row.at(column))


def _values(rows: Sequence[StockRow], column: SheetColumn) -> list[str]:
    """Each as it is first spelt."""
    spellings: dict[str, str] = {}
    for row in rows:
        spellings.setdefault(name_key(_value(row, column)), _value(row, column))
    return list(spellings.values())


def _has(row: StockRow, column: SheetColumn, *values: str) -> bool:
    return name_key(_value(row, column)) in map(name_key, values)


def _says_only(text: str, *meanings: str) -> bool:
    said = said_by(text)
    return said.has(*meanings) and not said.beyond(*meanings, "on hand")


def _drop_unsellable(sheet: StockSheet, column: SheetColumn) -> None:
    """A cell says so, as "Damaged" does, or says yes under a title that does."""
    is_flag = _says_only(column.text, *_UNSELLABLE, "reserved")
    dropped = []
    for value in _values(sheet.rows, column):
        is_flagged = is_flag and (_says_only(value, "yes") or value.casefold() in ("y", "x"))
        if is_flagged or _says_only(value.rpartition("/")[2], *_UNSELLABLE):
            dropped.append(value)
    if dropped:
        sheet.warn(f"not counted, since it cannot be sold: stock with {listed(dropped)} under {quoted(column.name)}")
        sheet.keep([row for row in sheet.rows if not _has(row, column, *dropped)])


def _ask_about_statuses(sheet: StockSheet, column: SheetColumn) -> None:
    values = _values(sheet.rows, column)
    plain = ("sellable", "available", "on hand", "on order", "counted", "received", "threshold", "lower", "lost")
    unclear = [value for value in values if value and not _says_only(value, *plain)]
    if len(values) < 2:
        return
    for value in unclear[:_MOST_REPLIES]:
        replies = [Reply("yes", "it counts as stock"), Reply("no", "it is left out")]
        text = f"Can you sell the stock that has {quoted(value)} under {quoted(column.name)}?"
        if sheet.ask(f"{slug(column.name)}.{slug(value)}", text, replies, [column]) == "no":
            sheet.keep([row for row in sheet.rows if not _has(row, column, value)])


def _split_items(sheet: StockSheet, column: SheetColumn) -> dict[str, list[str]]:
    """The items whose rows differ in the column, each with its values."""
    by_item: dict[str, list[StockRow]] = {}
    for row in sheet.rows:
        by_item.setdefault(row.item, []).append(row)
    values = {item: _values(rows, column) for item, rows in by_item.items()}
    return {item: found for item, found in values.items() if len(found) > 1}


def _ask_about_variants(sheet: StockSheet, column: SheetColumn) -> None:
    chosen = {}
    for item, values in _split_items(sheet, column).items():
        replies = [Reply(value, f"only {quoted(value)}") for value in values if value]
        replies.append(Reply("all", "they are added up"))
        name = sheet.items.by_key[item].record.name
        text = f"Which {quoted(column.name)} of {quoted(name)} do you order?"
        answer = sheet.ask(f"{slug(column.name)}.{slug(item)}", text, replies, [])
        if answer != "all":
            chosen[item] = answer
    sheet.keep([row for row in sheet.rows if row.item not in chosen or _has(row, column, chosen[row.item])])


def _ask_about_places(sheet: StockSheet, column: SheetColumn) -> None:
    """A shop that `--where` picks in another file is picked here too, whatever its column is called."""
    values = [value for value in _values(sheet.rows, column) if value]
    if len(values) < 2 or name_key(column.name) in map(name_key, sheet.reading.where):
        return
    picked = {name_key(value) for wanted in sheet.reading.where.values() for value in wanted}
    chosen = [value for value in values if name_key(value) in picked] or _places_that_count(sheet, column, values)
    if chosen != values:
        sheet.keep([row for row in sheet.rows if _has(row, column, *chosen)])


def _places_that_count(sheet: StockSheet, column: SheetColumn, values: list[str]) -> list[str]:
    if all(map(_is_within_shop, values)):
        return values
    split = list(_split_items(sheet, column).values())
    is_titled = bool(said_by(column.text).meanings)
    if split and (is_titled or _may_be_shops(split)):
        return _chosen_places(sheet, column, values)
    if split:
        sheet.warn(f"rows of one item that differ under {quoted(column.name)} are added up")
    elif is_titled:
        sheet.warn(f"stock counts wherever it is: {listed(values)}; --where picks one {quoted(column.name)}")
    return values


def _may_be_shops(values_by_item: list[list[str]]) -> bool:
    """The names of shops recur among the items, and the numbers of batches do not."""
    values = [value for found in values_by_item for value in found]
    if len(values_by_item) == 1:
        return not any(map(str.isdigit, "".join(values)))
    return len(set(values)) < len(values)


def _chosen_places(sheet: StockSheet, column: SheetColumn, values: list[str]) -> list[str]:
    replies = [Reply("all", "they are added up")]
    for value in values[:_MOST_REPLIES]:
        replies.append(Reply(value, f"only {quoted(value)}", ("--where", f"{column.name}={value}")))
    text = f"The stock is split by {quoted(column.name)}. Which of it do you order for?"
    answer = sheet.ask(f"rows.{slug(column.name)}", text, replies, [column])
    return values if answer == "all" else [answer]


def _is_within_shop(place: str) -> bool:
    """As "Fridge 2", "Back store" and the bin "A3" are."""
    said = said_by(place)
    is_bin = bool(said.numbers) and sum(map(str.isalpha, place)) == 1
    return is_bin or (said.has("spot") and not said.unknown)

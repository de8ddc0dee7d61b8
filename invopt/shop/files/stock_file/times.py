"""Which columns of a stock file tell a batch's age, an order's arrival or the day of the count."""

from collections.abc import Sequence
from datetime import date

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.shop.files.stock_file.meanings import is_date, is_date_or_serial, role_of, said_by, without_remark
from invopt.shop.files.stock_file.sheet import Interpretation, StockRow, StockSheet, as_role, slug
from invopt.tables.columns.dates import date_order_of, date_readings, serial_date
from invopt.tables.columns.numbers import rough_number
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import Cell, text_of

DATE_ROLES = ("received", "expires", "arrives", "counted_on")
SHELF_ROLES = ("expires", "days_left", "age", "received")
# How far beyond its shelf life a batch's date may lie from today, and still be likely.
_SLACK_DAYS = 7


def find_times(sheet: StockSheet) -> None:
    by_role: dict[str | None, list[SheetColumn]] = {}
    for column in sheet.free():
        if column.sample:
            by_role.setdefault(_titled_role(sheet, column), []).append(column)
    for role in (*SHELF_ROLES, "arrives", "counted_on"):
        sheet.choose_among(role, by_role.get(role, []))
    others = [column for column in sheet.free() if _holds_dates(column)]
    sheet.explained.update(column.index for column in others)
    others = [column for column in others if not said_by(column.text).has("aside", "earlier", "threshold")]
    find_date_order(sheet, [*others, *(sheet.roles[role] for role in DATE_ROLES if role in sheet.roles)])
    if "arrives" not in sheet.given:
        _doubt_arrivals(sheet)
    for column in others:
        _judge_dates(sheet, column)


def _holds_dates(column: SheetColumn) -> bool:
    is_dated = is_date_or_serial if said_by(column.text).has("date") else is_date
    return 2 * sum(map(is_dated, column.sample)) > len(column.sample)


def _titled_role(sheet: StockSheet, column: SheetColumn) -> str | None:
    role = role_of(column.text)
    title = said_by(column.text)
    has_dates = any(map(is_date_or_serial, column.sample))
    if has_dates and title.has("counted", "quantity", "on hand") and title.has("date") and not title.has("earlier"):
        return "counted_on"
    if role == "quantity" and title.has("counted") and all(map(is_date, column.sample)):
        return "counted_on"
    if has_dates or not column.holds_numbers:
        return role
    if role == "expires" and title.unit:
        return "days_left"
    is_amount = role == "received" or (role == "arrives" and title.meanings == ("expected",))
    return None if is_amount and not title.has("date", "day") else role


def _days_ahead(sheet: StockSheet, column: SheetColumn, order: str | None) -> list[tuple[StockRow, int]]:
    """The rows that have a date, each with its days from today."""
    found = []
    for row in sheet.rows:
        cell = without_remark(row.at(column))
        day = serial_date(cell, sheet.grid.epoch) or getattr(date_readings(cell), order or "dmy")
        if day:
            found.append((row, (day - (sheet.today or date.min)).days))
    return found


def find_date_order(sheet: StockSheet, columns: Sequence[SheetColumn]) -> None:
    """Where no date shows whether the day comes first, only one reading may lie near today."""
    cells = [without_remark(cell) for column in columns for cell in column.cells]
    sheet.date_order = sheet.date_order or date_order_of(cells)
    unclear = [cell for cell in cells if len(set(date_readings(cell)) - {None}) > 1]
    if sheet.date_order or not unclear:
        return
    meanings = {order: f"{quoted(text_of(unclear[0]))} is {day}" for order, day in _both_days(unclear[0]).items()}
    likely = [order for order in meanings if all(_is_near(sheet, column, order) for column in columns)]
    if len(likely) == 1:
        sheet.date_order = likely[0]
        sheet.warn(f"{meanings[likely[0]]}, since that is near today; if not, give --date-order")
        return
    replies = [Reply(order, meaning, ("--date-order", order)) for order, meaning in meanings.items()]
    sheet.date_order = sheet.ask("date_order", "Does the day or the month come first in a date?", replies, columns)


def _both_days(cell: Cell) -> dict[str, date | None]:
    return date_readings(cell)._asdict()


def _is_near(sheet: StockSheet, column: SheetColumn, order: str) -> bool:
    dated = _days_ahead(sheet, column, order)
    return all(abs(days) <= sheet.item_of(row).life_in_days + _SLACK_DAYS for row, days in dated)


def _doubt_arrivals(sheet: StockSheet) -> None:
    """A date that is "due" in every row would leave nothing on the shelf, so it may be an expiry."""
    column = sheet.roles.get("arrives")
    if column is None or not said_by(column.text).has("due") or not sheet.lacks("expires"):
        return
    if _column_of_orders(sheet) or not any(sheet.item_of(row).life for row in sheet.rows):
        return
    dated = [row for row, _ in _days_ahead(sheet, column, sheet.date_order)]
    if len(dated) < len(sheet.rows):
        return
    del sheet.roles["arrives"]
    choices = [as_role("expires", column)]
    if not all(row.at(sheet.roles.get("received")) for row in dated):
        choices.append(as_role("arrives", column))
    text = f"Is {quoted(column.name)} the day on which stock expires, or on which an order arrives?"
    sheet.choose(f"column.{slug(column.name)}", text, choices, [column])


def _column_of_orders(sheet: StockSheet) -> SheetColumn | None:
    titled = (column for column in sheet.free() if role_of(column.text) == "on_order")
    return sheet.roles.get("on_order") or next(titled, None)


def _are_the_open_orders(sheet: StockSheet, rows: list[StockRow]) -> bool:
    orders = _column_of_orders(sheet)
    ordered = [row for row in sheet.rows if rough_number(row.at(orders))]
    return 0 < len(ordered) < len(sheet.rows) and ordered == rows


def _judge_dates(sheet: StockSheet, column: SheetColumn) -> None:
    """For dates whose title does not say what they are."""
    dated = _days_ahead(sheet, column, sheet.date_order)
    if sheet.lacks("arrives") and _are_the_open_orders(sheet, [row for row, _ in dated]):
        sheet.roles["arrives"] = column
        return
    roles = []
    if sheet.today is None or any(days > 0 for _, days in dated):
        roles += _roles_of_coming_days(sheet, dated)
    if sheet.today is None or all(days <= 0 for _, days in dated) or _has_series(dated):
        roles += _roles_of_past_days(sheet, column, dated)
    choices = [as_role(role, column) for role in roles if sheet.lacks(role)]
    is_plain = roles == ["counted_on"] and not _has_series(dated)
    if choices and roles == ["expires"]:
        sheet.warn(f"{quoted(column.name)} is taken for the last selling day, since its dates fit the shelf lives")
    elif not is_plain and not (_has_series(dated) and "received" in roles and len(choices) > 1):
        choices.append(Interpretation(Reply("unused", "they do not matter, and all rows count")))
    if choices:
        text = f"What are the dates under {quoted(column.name)}?"
        sheet.choose(f"column.{slug(column.name)}", text, choices, [column])


def _has_series(dated: Sequence[tuple[StockRow, int]]) -> bool:
    """Whether some item has several dates, of which at least one has passed."""
    by_item: dict[str, set[int]] = {}
    for row, days in dated:
        by_item.setdefault(row.item, set()).add(days)
    return any(len(days) > 1 and min(days) < 0 for days in by_item.values())


def _roles_of_coming_days(sheet: StockSheet, dated: Sequence[tuple[StockRow, int]]) -> list[str]:
    perishable = [row for row in sheet.rows if sheet.item_of(row).life]
    if not sheet.lacks("expires") and len(dated) == len(sheet.rows):
        return []
    if not perishable or not sheet.lacks("expires"):
        return ["arrives"]
    fit = all(0 <= days < sheet.item_of(row).life_in_days for row, days in dated)
    if fit and len(dated) == len(perishable) and not _column_of_orders(sheet):
        return ["expires"]
    return ["expires", "arrives"]


def _repeats_a_batch(sheet: StockSheet) -> bool:
    """Whether it may, as counts of several days would. An age, unlike a date, changes from day to day."""
    columns = [sheet.roles[role] for role in ("expires", "received") if role in sheet.roles]
    batches = {(row.item, *map(row.at, columns)) for row in sheet.rows}
    return len(batches) < len(sheet.rows)


def _roles_of_past_days(sheet: StockSheet, column: SheetColumn, dated: Sequence[tuple[StockRow, int]]) -> list[str]:
    knows_ages = any(role in sheet.roles for role in SHELF_ROLES)
    is_bare = not said_by(column.text).beyond("date", "day", "period")
    if knows_ages and not is_bare and not _repeats_a_batch(sheet):
        return []
    if _has_series(dated):
        return ["counted_on"] if knows_ages else ["counted_on", "received"]
    days = {days for _, days in dated}
    if days == {0} or (is_bare and len(days) == 1):
        return ["counted_on"]
    if knows_ages or not any(sheet.item_of(row).life for row, _ in dated):
        return []
    return ["received", "counted_on"]

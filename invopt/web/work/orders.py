"""The work behind today's order and an item's page."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from invopt.records.shop_folder import lacking_in
from invopt.shop.desk.figures import ItemOutlook, ShopSummary
from invopt.shop.slips.charts import SmallChart, demand_chart, stock_chart
from invopt.shop.slips.notes import SlipNotes, notes_by_message, told_once
from invopt.shop.slips.slip import OrderSlip, Typed
from invopt.web.folder import ChangedOnDiskError, ServedFolder
from invopt.web.work.shop import desk


@dataclass(frozen=True)
class OrderScreen:
    shop: ShopSummary
    slips: list[OrderSlip]
    notes: SlipNotes
    # What keeps the folder from being a shop.
    lacking: list[str]
    has_count: bool = False
    # None if the count has no date.
    counted_on: date | None = None
    # The latest other day, if only some of the items were counted on the day of the order.
    partly_counted_on: date | None = None
    count_saved_on: date | None = None


@dataclass(frozen=True)
class ItemScreen:
    day: date | None
    outlook: ItemOutlook
    slip: OrderSlip
    demand: SmallChart | None
    stock: SmallChart | None


def order_screen(day: date | None, typed: Typed) -> OrderScreen:
    from invopt.shop.slips.filling import todays_slips

    read = desk().read(day)
    exports = [str(path) for path in read.reading.history]
    shop = replace(read.summary, warnings=told_once(read.summary.warnings, exports))
    slips = todays_slips(desk(), day, typed)
    if not slips:
        return OrderScreen(shop, [], SlipNotes({}, {}), lacking_in(Path(".")))
    stock = read.reading.stock
    return OrderScreen(
        shop,
        slips,
        notes_by_message(slips, read.listed, read.records),
        lacking=[],
        has_count=bool(stock) or any("stock" in record.data for record in read.listed),
        counted_on=max(read.reading.count_days, default=None),
        partly_counted_on=max(read.reading.count_days - {shop.day}, default=None),
        count_saved_on=date.fromtimestamp(stock.stat().st_mtime) if stock else None,
    )


def item_screen(day: date | None, name: str, typed: Typed) -> ItemScreen:
    from invopt.shop.slips.filling import changes_in, todays_slips

    slips = todays_slips(desk(), day, typed)
    outlook = desk().outlook(day, name, changes_in(slips))
    slip = next(slip for slip in slips if slip.supplier.name == outlook.supplier)
    today = desk().summary(day).day
    if not outlook.days:
        return ItemScreen(today, outlook, slip, None, None)
    return ItemScreen(today, outlook, slip, demand_chart(outlook), stock_chart(outlook))


def place_order(folder: ServedFolder, state: str, day: date | None, slip_id: str, typed: Typed) -> str:
    """`state` is that of the folder when the page was shown. Returns what was done, in words."""
    from invopt.shop.files.placed.sheet import PLACED_NAME
    from invopt.shop.slips.recording import place_slip, slip_with_id

    version = folder.version(PLACED_NAME)
    slip = slip_with_id(desk(), day, slip_id, typed)
    if slip.placed:
        return f"{slip.title}: this order was already placed, so nothing was added. It is shown below."
    _refuse_if_changed(folder, state, "nothing was placed")
    with folder.changing(PLACED_NAME, version):
        place_slip(desk(), day, slip)
    return f"{slip.title}: the order is marked as placed."


def undo_order(folder: ServedFolder, state: str, day: date | None, slip_id: str) -> tuple[str, dict[str, str]]:
    """What was done, in words, and the quantities of the order that differ from the suggestion."""
    from invopt.shop.files.placed.sheet import PLACED_NAME
    from invopt.shop.slips.recording import slip_with_id, take_back_slip

    version = folder.version(PLACED_NAME)
    slip = slip_with_id(desk(), day, slip_id, {})
    if not slip.placed:
        return f"{slip.title}: the order was already undone.", {}
    _refuse_if_changed(folder, state, "nothing was undone")
    with folder.changing(PLACED_NAME, version):
        typed = take_back_slip(desk(), day, slip)
    return f"{slip.title}: the order is no longer marked as placed. If you had sent it, tell the supplier.", typed


def _refuse_if_changed(folder: ServedFolder, state: str, outcome: str) -> None:
    if folder.state() != state:
        raise ChangedOnDiskError(
            f"The shop's files changed after this page was shown, so {outcome}. Check the order below, and try again."
        )


def order_workbook(day: date | None, typed: Typed) -> tuple[bytes, str]:
    """Its content and its name."""
    from invopt.shop.slips.workbook import workbook_report
    from invopt.tables.output.outputs import write_report

    report = workbook_report(desk(), day, typed)
    today = desk().summary(day).day
    with TemporaryDirectory() as scratch:
        path = Path(scratch, f"orders-{today}.xlsx" if today else "orders.xlsx")
        write_report(report, path)
        return path.read_bytes(), path.name

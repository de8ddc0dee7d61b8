"""The list to count by, and saving what was typed into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError
from invopt.shop.count.lines import BlankMeans, CountList, ItemCount, TypedCount
from invopt.web.folder import ChangedOnDiskError, ServedFolder


@dataclass(frozen=True)
class CountPage:
    # None if there is nothing to count yet.
    listing: CountList | None = None
    # Of the day, the pack sizes and the stock file. A form carries it back.
    version: str = ""
    # The computer's day when the stock file was last written.
    saved_on: date | None = None
    lacking: list[str] = field(default_factory=list)
    has_questions: bool = False
    # What keeps the list from being shown, or the count from being saved.
    problem: str = ""
    is_outdated: bool = False
    # By the key of a line.
    errors: dict[str, str] = field(default_factory=dict)
    blank: list[str] = field(default_factory=list)
    # The user has not yet agreed to go without what could not be read in the stock file.
    needs_consent: bool = False
    is_saved: bool = False


def count_page(folder: ServedFolder, day: date | None) -> CountPage:
    return _page(_stock_versions(folder), day)


def save_count(
    folder: ServedFolder,
    day: date | None,
    version: str,
    typed: Mapping[str, TypedCount],
    blank_means: BlankMeans | None,
    drops_unread: bool,
) -> CountPage:
    """The page as it is now, and with it either that the count was saved, or why not."""
    from invopt.shop.count.saving import checked_count

    versions = _stock_versions(folder)
    page = _page(versions, day)
    if page.listing is None:
        return page
    checked = checked_count(page.listing, typed, blank_means)
    page = replace(page, errors=checked.errors, is_outdated=page.version != version)
    if page.errors or page.is_outdated:
        return page
    if page.listing and page.listing.may_lose_orders and not drops_unread:
        return replace(page, needs_consent=True)
    if checked.blank and blank_means is None:
        return replace(page, blank=checked.blank)
    try:
        _replace_stock(folder, versions, page, checked.counts)
    except ChangedOnDiskError:
        return replace(count_page(folder, day), is_outdated=True)
    except FileError as error:
        return replace(page, problem=str(error))
    return CountPage(is_saved=True)


def _stock_versions(folder: ServedFolder) -> dict[str, str]:
    """By name, of the file that will be written and of every stock file that is there."""
    from invopt.records.shop_folder import files_of_kind
    from invopt.shop.files.stock_file.count_form import COUNT_NAME

    names = {COUNT_NAME, *(path.name for path in files_of_kind(Path("."), "stock"))}
    return {name: folder.version(name) for name in sorted(names)}


def _page(versions: Mapping[str, str], day: date | None) -> CountPage:
    from invopt.records.record import first_fault
    from invopt.records.shop_folder import files_of_kind, lacking_in
    from invopt.shop.count.listing import count_list
    from invopt.web.work.shop import desk

    read = desk().read(day)
    shop = read.summary
    lacks_only_stock = len(files_of_kind(Path("."), "forecast")) == 1 and not files_of_kind(Path("."), "stock")
    if not (shop.items and shop.day and (shop.is_shop or lacks_only_stock)):
        problem = shop.problem or first_fault(read.listed)
        return CountPage(lacking=lacking_in(Path(".")), has_questions=bool(shop.questions), problem=problem)
    try:
        listing = count_list(read.listed, read.reading, shop.day)
    except FileError as error:
        return CountPage(problem=str(error))
    version = " ".join([str(shop.day), listing.packs_version, *versions.values()])
    stock = read.reading.stock
    saved_on = date.fromtimestamp(stock.stat().st_mtime) if stock else None
    return CountPage(listing, version, saved_on)


def _replace_stock(
    folder: ServedFolder, versions: Mapping[str, str], page: CountPage, counts: Mapping[str, ItemCount]
) -> None:
    """A stock file of another kind gives way, since a shop has only one."""
    from invopt.shop.count.saving import write_count
    from invopt.shop.files.stock_file.count_form import COUNT_NAME
    from invopt.tables.output.outputs import check_output

    assert page.listing
    others = [name for name in versions if name != COUNT_NAME]
    for path in map(Path, others):
        check_output(path, (path.suffix,))  # it may be open in a spreadsheet
    with folder.changing(COUNT_NAME, versions[COUNT_NAME]):
        write_count(Path(COUNT_NAME), page.listing, counts)
    try:
        for name in others:
            folder.remove(name, versions[name])
    except FileError:
        folder.remove(COUNT_NAME, folder.version(COUNT_NAME))
        raise

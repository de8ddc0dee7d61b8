"""A whole list's counts, checked and written as a stock file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from invopt.shop.count.lines import BlankMeans, CountLine, CountList, ItemCount, TypedCount
from invopt.shop.count.typed import count_of
from invopt.shop.files.stock_file.count_form import COUNT_TITLES
from invopt.tables.output.csv_draft import CsvDraft

# A spreadsheet would make a number or a date of a name such as 007 or 1/2. It leaves a short whole number as it is.
_LIKE_A_NUMBER = re.compile(r"(?![1-9]\d{0,9}$)[.,]?\d[\d .,/:eE%-]*")

_CellsByRole = dict[str, str | float | date]


@dataclass(frozen=True)
class CheckedCount:
    """Each by the key of its line."""

    counts: dict[str, ItemCount] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    blank: list[str] = field(default_factory=list)


def checked_count(listing: CountList, typed: Mapping[str, TypedCount], blank_means: BlankMeans | None) -> CheckedCount:
    """An item that `typed` lacks is blank."""
    checked = CheckedCount()
    for line in listing.lines:
        own = typed.get(line.key, TypedCount())
        try:
            count = count_of(line, own)
        except ValueError as error:
            checked.errors[line.key] = str(error)
            continue
        if count is None and blank_means is BlankMeans.NONE_LEFT:
            count = count_of(line, replace(own, units="0"))
        if count is None and blank_means is BlankMeans.LAST_COUNT:
            count = line.last
        if count is None:
            checked.blank.append(line.key)
        else:
            checked.counts[line.key] = count
    return checked


def write_count(path: Path, listing: CountList, counts: Mapping[str, ItemCount]) -> None:
    """An item with no count is written as not counted. Whole or not at all. Raises FileError."""
    delimiter = ";" if listing.has_decimal_comma else ","
    # The mark overrules an encoding that is kept for the shop's other files.
    draft = CsvDraft(path, delimiter=delimiter, has_decimal_comma=listing.has_decimal_comma, has_mark=True)
    draft.add_columns(COUNT_TITLES)
    draft.add_columns({f"where.{title}": title for title in listing.shop})
    shop = {f"where.{title}": label for title, label in listing.shop.items()}
    for line in listing.lines:
        for row in _rows(line, counts.get(line.key)):
            draft.add({"name": line.name, **row, **shop})
            if _LIKE_A_NUMBER.fullmatch(line.name):
                draft.rows[-1][draft.columns["name"]] = f'="{line.name}"'
    draft.save()


def _rows(line: CountLine, count: ItemCount | None) -> list[_CellsByRole]:
    """Above the empty row of an item that was not counted, its last count keeps the dates for the next one."""
    kept = count or line.last
    rows = _shelf_rows(kept) if kept else []
    if count is None:
        rows.append({"counted_on": line.day})
    rows += [{"quantity": units, "counted_on": line.day, "arrives": day} for day, units in sorted(line.carried.items())]
    return rows


def _shelf_rows(count: ItemCount) -> list[_CellsByRole]:
    rows: list[_CellsByRole] = []
    for batch in count.batches:
        dates = {"counted_on": count.day, "received": batch.received, "expires": batch.expires}
        rows.append({"quantity": batch.units, **{role: day for role, day in dates.items() if day}})
    if count.delivered:
        latest = max(rows, key=lambda row: str(row.get("received", "")))
        latest["delivered"] = count.delivered
    return rows

"""Rows of one item that must not simply be added: earlier counts, a repeated count, and quantities below zero."""

from dataclasses import replace
from datetime import date

from invopt.base.questions import Reply
from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.meanings import said_by
from invopt.shop.files.stock_file.sheet import StockSheet
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.files.grid import text_of

BatchesByItem = dict[str, list[CountedBatch]]


def without_repeats(sheet: StockSheet, by_item: BatchesByItem) -> BatchesByItem:
    if "counted_on" in sheet.roles:
        by_item = _last_counts(sheet, by_item)
    by_item = _without_repeated_counts(sheet, by_item)
    return _without_withdrawals(sheet, by_item)


def _last_counts(sheet: StockSheet, by_item: BatchesByItem) -> BatchesByItem:
    """Among counts of several times, rows of the last day that differ in nothing else may be counts too."""
    column = sheet.roles["counted_on"]
    last = {item: _last_count(sheet, batches) for item, batches in by_item.items()}
    series = [item for item, batches in by_item.items() if len({batch.row.at(column) for batch in batches}) > 1]
    recounted = [item for item in series if _are_alike(sheet, last[item])]
    if not recounted:
        return last
    replies = [
        Reply("last", "the last of them in the file"),
        Reply("first", "the first of them"),
        Reply("added", "each row is a batch"),
    ]
    text = f"The last day has several rows for {_names(sheet, recounted)}. Which is the stock?"
    answer = sheet.ask("recounted", text, replies, [column])
    if answer != "added":
        last |= {item: last[item][-1:] if answer == "last" else last[item][:1] for item in recounted}
    return last


def _are_alike(sheet: StockSheet, batches: list[CountedBatch]) -> bool:
    """Whether there are several, with no age, place or lot to tell them apart."""
    labels = [column for column in sheet.columns if said_by(column.text).has("place", "spot", "size")]
    kinds = {(*batch.dates.values(), *batch.lengths.values(), *map(batch.row.at, labels)) for batch in batches}
    return len(batches) > 1 and len(kinds) == 1 and not any(batch.is_on_order for batch in batches)


def _last_count(sheet: StockSheet, batches: list[CountedBatch]) -> list[CountedBatch]:
    """In each place, the last count that was made by today."""
    places = [column for column in sheet.columns if said_by(column.text).has("place", "spot")]

    def place_of(batch: CountedBatch) -> tuple[str, ...]:
        return tuple(text_of(batch.row.at(column)) for column in places)

    last: dict[tuple[str, ...], date] = {}
    for batch in batches:
        day = batch.dates.get("counted_on")
        if day and batch.units is not None and day <= (sheet.today or date.max):
            last[place_of(batch)] = max(day, last.get(place_of(batch), day))
    if not last:
        return batches
    return [batch for batch in batches if batch.dates.get("counted_on") in (None, last.get(place_of(batch)))]


def _without_repeated_counts(sheet: StockSheet, by_item: BatchesByItem) -> BatchesByItem:
    """A report with one row for each open order may print the item's whole stock in each."""
    repeated = [item for item, batches in by_item.items() if _repeats_its_count(batches)]
    if not repeated:
        return by_item
    replies = [Reply("once", "it is the same stock, and counts once"), Reply("added", "each row is a batch")]
    text = f"Each open order of {_names(sheet, repeated)} has the same stock beside it. Does that count once?"
    if sheet.ask("repeated", text, replies, [sheet.roles["quantity"]]) == "added":
        return by_item
    for item in repeated:
        first = next(batch for batch in by_item[item] if not batch.is_on_order)
        by_item[item] = [first, *(batch for batch in by_item[item] if batch.is_on_order)]
    return by_item


def _repeats_its_count(batches: list[CountedBatch]) -> bool:
    on_shelf = [batch for batch in batches if not batch.is_on_order]
    ordered_rows = {batch.row.line.number for batch in batches if batch.is_on_order}
    if len(on_shelf) < 2 or not all(batch.units and batch.row.line.number in ordered_rows for batch in on_shelf):
        return False
    return len({(batch.units, *batch.dates.values(), *batch.lengths.values()) for batch in on_shelf}) == 1


def _without_withdrawals(sheet: StockSheet, by_item: BatchesByItem) -> BatchesByItem:
    """Beside other batches, a quantity below zero is either a slip of the books or stock that was taken out."""
    mixed = []
    for item, batches in by_item.items():
        units = [batch.units or 0.0 for batch in batches if not batch.is_on_order]
        if units and min(units) < 0 < max(units):
            mixed.append(item)
    if not mixed:
        return by_item
    replies = [Reply("subtract", "it was taken out of the other rows"), Reply("zero", "that batch is empty")]
    text = f"What does a quantity below zero mean, among the other rows of {_names(sheet, mixed)}?"
    if sheet.ask("negative", text, replies, [sheet.roles["quantity"]]) == "subtract":
        by_item |= {item: _netted(by_item[item]) for item in mixed}
    return by_item


def _netted(batches: list[CountedBatch]) -> list[CountedBatch]:
    """What was taken out comes off the batches with the earliest dates."""
    kept = [batch for batch in batches if batch.is_on_order or not batch.units]
    counted = [batch for batch in batches if batch.units and not batch.is_on_order]
    taken = -sum(min(batch.units or 0.0, 0.0) for batch in counted)
    for batch in sorted(counted, key=lambda batch: min(batch.dates.values(), default=date.min)):
        units = max(batch.units or 0.0, 0.0)
        kept.append(replace(batch, units=max(units - taken, 0.0)))
        taken = max(taken - units, 0.0)
    return kept


def _names(sheet: StockSheet, items: list[str]) -> str:
    return listed(sheet.items.by_key[item].record.name for item in items)

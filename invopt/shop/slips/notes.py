"""What needs the buyer's attention."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from invopt.base.errors import counted
from invopt.shop.desk.figures import ItemToday
from invopt.shop.slips.slip import OrderSlip

if TYPE_CHECKING:
    from invopt.records.record import Record


class SlipNotes(NamedTuple):
    """Each message, with the names of the items that it concerns."""

    # These items are in no order. One that waits for an answer is named under its question instead.
    problems: dict[str, list[str]]
    warnings: dict[str, list[str]]


def notes_by_message(slips: Sequence[OrderSlip], listed: Sequence["Record"], records: Sequence["Record"]) -> SlipNotes:
    """`listed` are the `records` before they got their stock.

    A cause that several share is told once. Neither it nor a fault in the stock has the item's row in the list.
    """
    rows = {record.name: record.source for record in records}
    sound = {record.name for record in listed if not record.error}
    with_bad_stock = {record.name for record in records if record.error and record.name in sound}
    by_cause: dict[str, list[ItemToday]] = {}
    warnings: dict[str, list[str]] = {}
    for slip in slips:
        for item in slip.supplier.items:
            if item.problem and not item.waits:
                by_cause.setdefault(item.problem.removeprefix(f"{rows[item.name]}: "), []).append(item)
            for warning in item.warnings:
                warnings.setdefault(warning, []).append(item.name)
    problems = {}
    for cause, items in by_cause.items():
        message = cause if len(items) > 1 or items[0].name in with_bad_stock else items[0].problem
        problems[message] = [item.name for item in items]
    return SlipNotes(problems, warnings)


def told_once(warnings: Sequence[str], files: Sequence[str]) -> list[str]:
    """A warning that several of the `files` share is told of the last, since each day's export brings it again."""
    by_cause: dict[tuple[bool, str], list[str]] = {}
    for warning in warnings:
        file, _, cause = warning.partition(": ")
        key = (True, cause) if file in files else (False, warning)
        by_cause.setdefault(key, []).append(warning)
    return [_with_others(alike[-1], len(set(alike)) - 1) for alike in by_cause.values()]


def _with_others(warning: str, others: int) -> str:
    return f"{warning} (the same holds for {counted(others, 'other file')})" if others else warning

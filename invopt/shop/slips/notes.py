"""What needs the buyer's attention."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from invopt.shop.desk.figures import ItemToday
from invopt.shop.slips.slip import OrderSlip


class SlipNotes(NamedTuple):
    """Each message, with the names of the items that it concerns."""

    # These items are in no order. One that waits for an answer is named under its question instead.
    problems: dict[str, list[str]]
    warnings: dict[str, list[str]]


def notes_by_message(slips: Sequence[OrderSlip], rows: Mapping[str, str]) -> SlipNotes:
    """`rows` has each item's place in the item list. A cause that several share is told once, with no row."""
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
        message = cause if len(items) > 1 else items[0].problem
        problems[message] = [item.name for item in items]
    return SlipNotes(problems, warnings)

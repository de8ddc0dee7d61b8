"""What needs the buyer's attention."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.shop.slips.slip import OrderSlip


class SlipNotes(NamedTuple):
    """Each message, with the names of the items that it concerns."""

    # These items are in no order. One that waits for an answer is named under its question instead.
    problems: dict[str, list[str]]
    warnings: dict[str, list[str]]


def notes_by_message(slips: Sequence[OrderSlip]) -> SlipNotes:
    notes = SlipNotes({}, {})
    for slip in slips:
        for item in slip.supplier.items:
            if item.problem and not item.waits:
                notes.problems.setdefault(item.problem, []).append(item.name)
            for warning in item.warnings:
                notes.warnings.setdefault(warning, []).append(item.name)
    return notes

"""The words for cost parts and for problems, in every report."""

from invopt.answers.status import Status
from invopt.instance.costs import COST_PARTS
from invopt.tables.output.table import heading, readable

BUILT_IN_PARTS = (*COST_PARTS, "other")


def part_label(part: str) -> str:
    """A user's term keeps its name as it was written."""
    return heading(part) if part in BUILT_IN_PARTS else part


def listed(parts: dict[str, float]) -> str:
    """Such as "order 50, holding 12.5", without the parts that are zero."""
    return ", ".join(f"{part_label(part)} {readable(amount, 6)}" for part, amount in parts.items() if amount)


def problem_line(status: Status, message: str, source: str, name: str) -> str:
    """It names the file or the item once, even if the message starts with it."""
    place = source or name
    return f"{status}: {message}" if message.startswith(place) else f"{status}: {place}: {message}"

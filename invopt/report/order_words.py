"""What a buyer is told in sentences, on the terminal and in the workbook alike."""

from collections.abc import Iterator, Sequence
from datetime import date

from invopt.ordering.plan import OrderPlan
from invopt.report.order_tables import lines_of, placing, todays_lines, value_of, when
from invopt.report.table import in_words

_MOST_NAMES = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def headline(plans: Sequence[OrderPlan]) -> str:
    todays = {when(plan.days[0].date, 0) for plan in plans if plan.solved}
    if not todays:
        return "No item could be planned."
    today = f"today, {in_words(*todays)}" if len(todays) == 1 else "on each forecast's first day"
    if lines := [line for own in todays_lines(plans) for line in own]:
        return f"To place {today}: {counted(len(lines), 'order')}, worth {value_of(lines):,.2f}"
    return f"Nothing to place {today}."


def remarks(plans: Sequence[OrderPlan]) -> Iterator[str]:
    """What comes next, and what today's list leaves out."""
    if not any(plan.solved for plan in plans):
        return
    yield _next_order(plans)
    if any(order.order_up_to is not None for _, order in lines_of(plans)):
        yield "Only today's orders are firm. Other figures are expected values."
    if unsolved := [plan.name for plan in plans if not plan.solved]:
        yield f"Not planned, and so not in this list: {some(unsolved)}."


def attention(plans: Sequence[OrderPlan], where: str) -> list[str]:
    noted = [plan.name for plan in plans if plan.warnings]
    return [f"Needs attention: {some(noted)}. See {where}."] if noted else []


def _next_order(plans: Sequence[OrderPlan]) -> str:
    later = [(plan, order) for plan, order in lines_of(plans) if order.place_period > 0]
    if not later:
        return "No later order is planned before the forecast ends."
    first = min((order for _, order in later), key=lambda order: (order.place_date or date.max, order.place_period))
    names = dict.fromkeys(plan.supplier or plan.name for plan, order in later if placing(order) == placing(first))
    return f"The next order is due {'on' if first.place_date else 'in'} {in_words(placing(first))}: {some([*names])}."


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")

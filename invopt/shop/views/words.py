"""What a buyer is told in sentences, on the terminal and in the workbook alike."""

from collections.abc import Iterator, Sequence
from datetime import date

from invopt.base.errors import counted
from invopt.shop.plan import OrderPlan
from invopt.shop.views.rules import rules_of
from invopt.shop.views.tables import (
    OrderLine,
    by_placing,
    is_uncertain,
    lines_of,
    placing,
    todays_lines,
    value_of,
    when,
)
from invopt.tables.output.table import Row, in_words, readable
from invopt.views.words import listed

_MOST_NAMES = 3
_MOST_DAYS_WITH_REASONS = 4


def headline(plans: Sequence[OrderPlan]) -> str:
    todays = {when(plan.days[0].date, 0) for plan in plans if plan.solved}
    if not todays:
        return "No item could be planned."
    today = f"today, {in_words(todays.pop())}" if len(todays) == 1 else "on each forecast's first day"
    lines = [line for of_supplier in todays_lines(plans) for line in of_supplier]
    if lines:
        return f"To place {today}: {counted(len(lines), 'order')}, worth {value_of(lines):,.2f}"
    return f"Nothing to place {today}."


def remarks(plans: Sequence[OrderPlan], *, brief: bool = False) -> Iterator[str]:
    """What comes next, and what today's list leaves out. A `brief` view has no rules to explain."""
    solved = [plan for plan in plans if plan.solved]
    yield from _reasons(solved)
    if solved:
        yield _next_order(plans)
        if not any(any(plan.forecast) for plan in solved):
            yield "The forecast is 0 for every item. Check that the right file and column were read."
        rules = rules_of(plans)
        if rules and not any(order.quantity for _, order in on_first_day(rules)):
            yield f"Count the stock {_first_day(rules)}. A rule orders then only if it has run low."
    if not brief and any(map(is_uncertain, plans)):
        yield (
            "Only today's orders are firm. Later ones follow rules, and are shown as they would be on the forecast. "
            "Cost, waste and fill rate are expected values."
        )
    waiting = [plan.name for plan in plans if plan.questions]
    if waiting:
        yield f"Waiting for an answer: {some(waiting)}."
    unsolved = [plan.name for plan in plans if not plan.solved and not plan.questions]
    if solved and unsolved:
        yield f"Not planned, and so not in this list: {some(unsolved)}."


def _reasons(plans: Sequence[OrderPlan]) -> list[str]:
    """A line for each of the first days on which something moved the forecast behind today's orders."""
    by_day: dict[str, list[str]] = {}
    for plan in plans:
        for day, reasons in plan.reasons.items():
            by_day.setdefault(day, []).append(f"{plan.name} ({reasons[0]})")
    days = sorted(by_day)
    lines = [f"Allowed for on {in_words(date.fromisoformat(day))}: {some(by_day[day])}." for day in days]
    if len(lines) <= _MOST_DAYS_WITH_REASONS:
        return lines
    rest = counted(len(lines) - _MOST_DAYS_WITH_REASONS, "later day")
    return [*lines[:_MOST_DAYS_WITH_REASONS], f"invopt forecast shows what moves {rest}."]


def attention(plans: Sequence[OrderPlan], where: str) -> list[str]:
    noted = [plan.name for plan in plans if plan.warnings]
    return [f"Needs attention: {some(noted)}. See {where}."] if noted else []


def item_facts(plan: OrderPlan) -> Row:
    error = f" (standard error {readable(plan.standard_error, 2)})" if plan.standard_error else ""
    cost = "expected cost" if is_uncertain(plan) else "total cost"
    return {
        cost: f"{plan.total_cost:,.2f}{error} over {counted(len(plan.days), 'period')}",
        "cost parts": listed({part: round(amount, 2) for part, amount in plan.costs.items()}),
        "units": listed({part: round(count, 1) for part, count in plan.units.items()}),
        "fill rate": f"{plan.fill_rate or 0:.2%}",
        "lower bound": None if plan.lower_bound is None else f"{plan.lower_bound:,.2f} (gap {plan.gap or 0:.2%})",
    }


def _next_order(plans: Sequence[OrderPlan]) -> str:
    later = [line for line in lines_of(plans) if line.order.place_period > 0]
    if not later:
        return "No later order is planned before the forecast ends."
    return f"The next order is due {_first_day(later)}."


def on_first_day(lines: Sequence[OrderLine]) -> list[OrderLine]:
    """Those that are placed soonest."""
    first = min(lines, key=by_placing)
    return [line for line in lines if placing(line.order) == placing(first.order)]


def _first_day(lines: Sequence[OrderLine]) -> str:
    """Such as "on Wed 2027-03-03: dairy"."""
    soonest = on_first_day(lines)
    order = soonest[0].order
    preposition = "on" if order.place_date else "in"
    return f"{preposition} {in_words(placing(order))}: {some_suppliers(soonest)}"


def some_suppliers(lines: Sequence[OrderLine]) -> str:
    """An item with no supplier goes by its own name."""
    names = dict.fromkeys(plan.supplier or plan.name for plan, _ in lines)
    return some(list(names))


def some(names: Sequence[str]) -> str:
    """The first few, and a count of the rest."""
    first = ", ".join(names[:_MOST_NAMES])
    more = len(names) - _MOST_NAMES
    return f"{first} and {more:,} more" if more > 0 else first

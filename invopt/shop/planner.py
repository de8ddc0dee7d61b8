"""From the records of each supplier to their plans: decide, and then report from the replay."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from invopt.answers.status import FAILURES
from invopt.base.errors import UsageError
from invopt.records.record import Record
from invopt.shop.decision import best_deliveries, days_needed, known_deliveries
from invopt.shop.ordering.clock import limited_to
from invopt.shop.ordering.today.orders import TodaysChoice
from invopt.shop.ordering.uncertain.after_today import deliveries_after
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item
from invopt.shop.problem.supplier import supplier_name
from invopt.shop.problem.terms import SupplierTerms, agreed
from invopt.shop.reasons import reasons_for_today
from invopt.shop.report.backtest import with_back_tests
from invopt.shop.report.notes import given_up_note, horizon_note, notes_on, terms_notes
from invopt.shop.report.replayed import replayed, trade_offs
from invopt.shop.report.sense import with_common_sense
from invopt.shop.supplier_items import Ordering as Ordering
from invopt.shop.supplier_items import SupplierItems, checked_items, choices_alone, choices_at_once

# A supplier's first plan names at most so many of its items that were left out.
_MOST_LEFT_OUT = 5

# A user's function that changes the Pyomo model of a supplier's items.
Change = Callable[[Any], object]


def order_group(records: Sequence[Record], ordering: Ordering, change: Change | None = None) -> list[OrderPlan]:
    """A plan for each record of one group. Whatever goes wrong, its answer is a plan with the cause."""
    return order_groups([records], ordering, change)


def order_groups(
    groups: Sequence[Sequence[Record]], ordering: Ordering, change: Change | None = None
) -> list[OrderPlan]:
    """The same for several groups. Today's orders of all those that are forecast from sales are found at once."""
    suppliers = [checked_items(records, ordering) for records in groups]
    plans = []
    for supplier, today in zip(suppliers, choices_at_once(suppliers, ordering), strict=True):
        plans += _plans_of(supplier, today, ordering, change)
    return plans


def _plans_of(
    supplier: SupplierItems, today: list[TodaysChoice] | None, ordering: Ordering, change: Change | None
) -> list[OrderPlan]:
    records, by_place, failures, fee = supplier
    items = list(by_place.values())
    try:
        if today is None and supplier.is_from_sales:
            today = choices_alone(supplier, ordering)
        found = _planned(supplier, today, ordering, change) if items else []
        actuals = [records[place].actual for place in by_place]
        if any(actuals):
            found = with_back_tests(items, found, actuals, fee, known_deliveries(items, fee))
        if found:
            left_out = [_left_out_note(records[place], plan) for place, plan in failures.items()]
            found[0] = found[0].with_warnings(*left_out[:_MOST_LEFT_OUT])
        plans = failures | dict(zip(by_place, found, strict=True))
    except UsageError:
        raise
    except FAILURES as error:
        plans = supplier.failing(error).failures
    return [_finished(plans[place], record, by_place.get(place), ordering) for place, record in enumerate(records)]


def _left_out_note(record: Record, plan: OrderPlan) -> str:
    cause = "it waits for an answer" if record.questions else plan.message
    return f"{record.name} was left out of this supplier's plan: {cause}"


def _planned(
    supplier: SupplierItems, today: list[TodaysChoice] | None, ordering: Ordering, change: Change | None
) -> list[OrderPlan]:
    items = list(supplier.items.values())
    fee = supplier.fee
    seed = ordering.options.seed
    time_limit = ordering.options.time_limit
    with limited_to(time_limit) as clock:
        if today is None:
            deliveries = best_deliveries(items, fee, seed)
        else:
            firm = [choice.orders for choice in today]
            deliveries = deliveries_after(items, firm, SupplierTerms.of(items, fee), seed)
        plans = replayed(items, deliveries, fee, seed)
        if clock.cut_short and not change:
            warning = (
                f"the search was cut short by the time limit of {time_limit:g} s, so cheaper orders may exist; "
                "raise --time-limit"
            )
            plans = [replace(plan, assurance="best found within the time limit") for plan in plans]
            plans[0] = plans[0].with_warnings(warning)
        if change or ordering.options.prove:
            from invopt.shop.proof.exact import solved_exactly  # HiGHS is loaded only when it is needed

            plans = solved_exactly(items, fee, plans, ordering.options, change)
    if not change:
        plans[0] = plans[0].with_warnings(*_minimum_note(items, plans))
    noted = []
    for item, plan, on_terms in zip(items, plans, terms_notes(items), strict=True):
        notes = [*on_terms, *notes_on(item, plan)]
        if not change:  # these explain the search's choices, and so do not hold for a changed model
            if today is None or item.count < days_needed(item):
                notes += horizon_note(item, plan)
            notes += given_up_note(item, plan)
        noted.append(replace(plan, assurance=plan.assurance or "best found", warnings=[*notes, *plan.warnings]))
    return noted


def _minimum_note(items: list[Item], plans: list[OrderPlan]) -> list[str]:
    min_value = agreed(items, "min_value")
    is_short = any(item.allowed and plan.units["lost"] > 0 for item, plan in zip(items, plans, strict=True))
    if not min_value or not is_short or any(plan.orders for plan in plans):
        return []
    return [f"supplier.min_value: nothing is ordered, since no delivery worth {min_value:g} or more would pay"]


def _finished(plan: OrderPlan, record: Record, item: Item | None, ordering: Ordering) -> OrderPlan:
    """With its supplier and its seed, and with its trade-offs as far as they are wanted."""
    seed = ordering.options.seed
    plan = with_common_sense(plan, item, record.sales)
    plan = replace(plan, supplier=plan.supplier or supplier_name(record), seed=seed)
    plan = replace(plan, reasons=reasons_for_today(plan, record.forecast))
    if not (plan.solved and item and item.uncertain):
        return plan
    if ordering.trade_offs is None:
        # A bare copy of the item, without all that the search has worked out from it.
        return plan.with_trade_offs_from(partial(trade_offs, replace(item), plan, seed))
    return replace(plan, trade_offs=trade_offs(item, plan, seed)) if ordering.trade_offs else plan

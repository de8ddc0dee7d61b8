"""From the records of one supplier to their plans: decide, and then report from the replay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

from invopt.answers.status import FAILURES, failure
from invopt.base import limits
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options, check_whole
from invopt.records.record import Record
from invopt.shop.decision import best_deliveries, known_deliveries
from invopt.shop.ordering.clock import limited_to
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item, in_units_of, item_of
from invopt.shop.problem.supplier import delivery_fee, supplier_name, with_shared_thresholds
from invopt.shop.problem.terms import agreed
from invopt.shop.report.backtest import with_back_tests
from invopt.shop.report.notes import given_up_note, horizon_note, notes_on, terms_notes
from invopt.shop.report.replayed import replayed, trade_offs
from invopt.shop.report.sense import with_common_sense

# A supplier's first plan names at most so many of its items that were left out.
_MOST_LEFT_OUT = 5

# A user's function that changes the Pyomo model of a supplier's items.
Change = Callable[[Any], object]


@dataclass(frozen=True)
class Ordering:
    """How to order. Of `options`, the seed and those of a proof apply."""

    options: Options = Options()  # noqa: RUF009 (immutable)
    today: date | None = None
    periods: int | None = None

    def __post_init__(self) -> None:
        if self.periods is not None:
            check_whole("periods", self.periods, 1, limits.ORDER_PERIODS)


def order_group(records: Sequence[Record], ordering: Ordering, change: Change | None = None) -> list[OrderPlan]:
    """A plan for each record of one group. Whatever goes wrong, its answer is a plan with the cause."""
    items, plans = _items_and_failures(records, ordering)
    left_out = [_left_out_note(records[place], plan) for place, plan in plans.items()]
    try:
        faulty = [records[place] for place in plans]
        valid = with_shared_thresholds(list(items.values()), faulty)
        fee = delivery_fee(valid, faulty)
        found = _planned(valid, fee, ordering, change) if valid else []
        actuals = [records[place].actual for place in items]
        if any(actuals):
            found = with_back_tests(valid, found, actuals, fee, known_deliveries(valid, fee))
        if found:
            found[0] = found[0].with_warnings(*left_out[:_MOST_LEFT_OUT])
        plans.update(zip(items, found, strict=True))
    except UsageError:
        raise
    except FAILURES as error:
        for place, item in items.items():
            plans[place] = OrderPlan(item.name, *failure(error))
    seed = ordering.options.seed
    return [_finished(plans[place], record, items.get(place), seed) for place, record in enumerate(records)]


def _left_out_note(record: Record, plan: OrderPlan) -> str:
    cause = "it waits for an answer" if record.questions else plan.message
    return f"{record.name} was left out of this supplier's plan: {cause}"


def _items_and_failures(records: Sequence[Record], ordering: Ordering) -> tuple[dict[int, Item], dict[int, OrderPlan]]:
    """Both by the record's place."""
    items: dict[int, Item] = {}
    failures: dict[int, OrderPlan] = {}
    for place, record in enumerate(records):
        try:
            item = item_of(record.instance(), record.forecast, ordering.today, ordering.periods)
            items[place] = in_units_of(item, record.sales.quantities) if record.sales else item
        except FAILURES as error:
            failures[place] = OrderPlan(record.name, *failure(error))
    for place, fault in _out_of_step(items).items():
        failures[place] = OrderPlan(items.pop(place).name, *failure(fault))
    return items, failures


def _out_of_step(items: dict[int, Item]) -> dict[int, InstanceError]:
    """Those whose periods are not the ones that begin first, and so cannot share a delivery."""
    calendars = {place: (item.periods.date_of(0) or date.max, item.periods.days_apart) for place, item in items.items()}
    first = min(calendars, key=lambda place: calendars[place], default=0)
    return {
        place: InstanceError(
            f"supplier.name: the forecasts of {items[first].name} and {items[place].name} differ in their first day or "
            "their periods, so their deliveries cannot be shared; make them alike, or set --today"
        )
        for place, calendar in calendars.items()
        if calendar != calendars[first]
    }


def _planned(items: list[Item], fee: float, ordering: Ordering, change: Change | None) -> list[OrderPlan]:
    seed = ordering.options.seed
    time_limit = ordering.options.time_limit
    with limited_to(time_limit) as clock:
        plans = replayed(items, best_deliveries(items, fee, seed), fee, seed)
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
            notes += [*horizon_note(item, plan), *given_up_note(item, plan)]
        noted.append(replace(plan, assurance=plan.assurance or "best found", warnings=[*notes, *plan.warnings]))
    return noted


def _minimum_note(items: list[Item], plans: list[OrderPlan]) -> list[str]:
    min_value = agreed(items, "min_value")
    is_short = any(item.allowed and plan.units["lost"] > 0 for item, plan in zip(items, plans, strict=True))
    if not min_value or not is_short or any(plan.orders for plan in plans):
        return []
    return [f"supplier.min_value: nothing is ordered, since no delivery worth {min_value:g} or more would pay"]


def _finished(plan: OrderPlan, record: Record, item: Item | None, seed: int) -> OrderPlan:
    """With its supplier and its seed, and with its trade-offs ready to be simulated."""
    plan = with_common_sense(plan, item, record.sales)
    plan = replace(plan, supplier=plan.supplier or supplier_name(record), seed=seed)
    if plan.solved and item and item.uncertain:
        return plan.with_trade_offs_from(partial(trade_offs, item, plan, seed))
    return plan

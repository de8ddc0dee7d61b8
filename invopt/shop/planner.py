"""From the items of one supplier to their plans. Every figure that is reported comes from the replay."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from invopt.answers.status import FAILURES, Status, failure
from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options, check_whole
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.shop.report.backtest import actual_demand, back_tests, deliveries_in_plan
from invopt.shop.problem.item import Item, item_of
from invopt.shop.report.notes import given_up_note, horizon_note, notes_on, terms_notes
from invopt.shop.ordering.suppliers import deliveries_of
from invopt.shop.ordering.uncertain.trajectory import Policy
from invopt.shop.ordering.uncertain.search import policies_of
from invopt.shop.plan import OrderPlan
from invopt.shop.report.replayed import Deliveries, replayed
from invopt.shop.simulation import Rule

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


def supplier_of(record: Record) -> str | None:
    """What the records of one supplier share, whether or not they are valid."""
    section = record.data.get("supplier")
    name = section.get("name") if isinstance(section, dict) else None
    return None if name is None else " ".join(str(name).casefold().split())


def groups_of(records: Sequence[Record]) -> list[list[int]]:
    """The places of the records that are planned together."""
    groups: dict[str | int, list[int]] = {}
    for place, record in enumerate(records):
        groups.setdefault(supplier_of(record) or place, []).append(place)
    return list(groups.values())


def order_group(records: Sequence[Record], ordering: Ordering, change: Change | None = None) -> list[OrderPlan]:
    """A plan for each record of one group. Whatever goes wrong, its answer is a plan with the cause."""
    plans, items = dict[int, OrderPlan](), dict[int, Item]()
    for place, record in enumerate(records):
        try:
            items[place] = item_of(record.instance(), record.forecast, ordering.today, ordering.periods)
        except FAILURES as error:
            plans[place] = OrderPlan(record.name, *failure(error))
    for place, fault in _out_of_step(items).items():
        plans[place] = OrderPlan(items.pop(place).name, *failure(fault))
    left_out = [
        f"{records[place].name} was left out of this supplier's plan: {plan.message}" for place, plan in plans.items()
    ]
    try:
        fee = _fee(list(items.values()), [records[place] for place in plans])
        found = _planned(list(items.values()), fee, ordering, change) if items else []
        if any(actuals := [records[place].actual for place in items]):
            found = _back_tested(list(items.values()), found, actuals, fee)
        plans |= {
            place: replace(plan, warnings=[*plan.warnings, *left_out[:5]])
            for place, plan in zip(items, found, strict=True)
        }
    except UsageError:
        raise
    except FAILURES as error:
        plans |= {place: OrderPlan(item.name, *failure(error)) for place, item in items.items()}
    return [_as_row(plans[place], record, ordering) for place, record in enumerate(records)]


def _as_row(plan: OrderPlan, record: Record, ordering: Ordering) -> OrderPlan:
    return replace(
        plan,
        message=record.located(plan.message) if plan.status is Status.INVALID else plan.message,
        warnings=[*record.warnings, *plan.warnings],
        supplier=plan.supplier or (supplier_of(record) and str(record.data["supplier"]["name"])),
        seed=ordering.options.seed,
        source=record.source,
        extra=record.extras,
    )


def _planned(items: list[Item], fee: float, ordering: Ordering, change: Change | None) -> list[OrderPlan]:
    seed = ordering.options.seed
    found = policies_of(items, fee, seed) if any(item.uncertain for item in items) else deliveries_of(items, fee)
    plans = replayed(items, list(map(_as_deliveries, items, found)), fee, seed)
    if change or ordering.options.prove:
        from invopt.shop.proof.exact import solved_exactly  # HiGHS is loaded only when it is needed

        plans = solved_exactly(items, fee, plans, ordering.options, change)
    return [
        replace(
            plan,
            assurance=plan.assurance or "best found",
            warnings=[*terms, *notes_on(item, plan), *(() if change else _choice_notes(item, plan)), *plan.warnings],
        )
        for item, plan, terms in zip(items, plans, terms_notes(items), strict=True)
    ]


def _choice_notes(item: Item, plan: OrderPlan) -> list[str]:
    """They explain the search's choices, and so do not hold for a changed model."""
    return [*horizon_note(item, plan), *given_up_note(item, plan)]


def _back_tested(
    items: list[Item], plans: list[OrderPlan], actuals: list[Forecast | None], fee: float
) -> list[OrderPlan]:
    """A plan whose actual demand does not fit it still stands, with a warning."""
    demands, plans = list[Floats | None](), list(plans)
    for place, (item, actual) in enumerate(zip(items, actuals, strict=True)):
        try:
            demands.append(actual_demand(item, actual) if actual else None)
        except InstanceError as error:
            demands.append(None)
            plans[place] = replace(plans[place], warnings=[*plans[place].warnings, f"no back-test: {error}"])
    fixed = list(map(_as_deliveries, items, deliveries_of(items, fee)))
    tests = back_tests(items, demands, list(map(deliveries_in_plan, plans)), fixed, fee)
    return [replace(plan, back_test=test) for plan, test in zip(plans, tests, strict=True)]


def _as_deliveries(item: Item, found: Policy | Floats) -> Deliveries:
    if isinstance(found, dict):
        return {period: Rule(int(item.placing[period]), *levels) for period, levels in found.items()}
    return {int(period): float(found[period]) for period in np.flatnonzero(found)}


def _out_of_step(items: dict[int, Item]) -> dict[int, InstanceError]:
    """Those whose periods are not the ones that begin first, and so cannot share a delivery."""
    calendars = {place: (item.periods.date_of(0) or date.max, item.periods.days_apart) for place, item in items.items()}
    first = min(calendars, key=calendars.__getitem__, default=0)
    return {
        place: InstanceError(
            f"supplier.name: the forecasts of {items[first].name} and {items[place].name} differ in their first day or "
            "their periods, so their deliveries cannot be shared; make them alike, or set --today"
        )
        for place, calendar in calendars.items()
        if calendar != calendars[first]
    }


def _fee(items: Sequence[Item], left_out: Sequence[Record]) -> float:
    """What the supplier charges for a delivery. Its items must agree. Only a faulty row may have given it."""
    fees = {item.supplier_cost: item.name for item in reversed(items) if item.supplier_cost is not None}
    if len(fees) > 1:
        given = " and ".join(f"{fee:g} for {name}" for fee, name in list(fees.items())[::-1][:3])
        raise InstanceError(f"supplier.order: is {given}; one supplier has one cost")
    written = (record.data["supplier"].get("order") for record in left_out if supplier_of(record))
    return float(
        next(iter([*fees, *(fee for fee in written if isinstance(fee, int | float) and 0 <= fee < math.inf)]), 0)
    )

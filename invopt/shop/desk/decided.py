"""Each supplier's orders of this morning, without the later rules and the replay that a report needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from invopt.answers.status import FAILURES
from invopt.records.record import Record
from invopt.shop.decision import best_deliveries, choice_among
from invopt.shop.ordering.clock import limited_to
from invopt.shop.ordering.today.orders import TodaysChoice
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms
from invopt.shop.report.replayed import with_floors
from invopt.shop.simulation import Shelf, run_plan
from invopt.shop.supplier_items import Ordering, SupplierItems, checked_items, choices_alone, choices_at_once


@dataclass(frozen=True, eq=False)
class DecidedSupplier:
    """`items`, `choices` and `causes` are by the record's place."""

    records: Sequence[Record]
    items: dict[int, Item]
    choices: dict[int, TodaysChoice]
    # Why each of the others cannot be planned.
    causes: dict[int, str]
    terms: SupplierTerms
    warnings: list[str] = field(default_factory=list)

    def recommended(self, place: int) -> dict[int, float]:
        """By its period of arrival, the quantity of each delivery that can be ordered today."""
        item = self.items[place]
        ordered = {order.arrival: order.quantity for order in self.choices[place].orders}
        return {period: ordered.get(period, 0.0) for period in item.allowed if item.placing[period] == 0}


def decided_suppliers(groups: Sequence[Sequence[Record]], ordering: Ordering) -> list[DecidedSupplier]:
    suppliers = [checked_items(records, ordering) for records in groups]
    at_once = choices_at_once(suppliers, ordering)
    return [_decided(supplier, choices, ordering) for supplier, choices in zip(suppliers, at_once, strict=True)]


def _decided(supplier: SupplierItems, choices: list[TodaysChoice] | None, ordering: Ordering) -> DecidedSupplier:
    seconds = ordering.options.time_limit
    with limited_to(seconds) as clock:
        try:
            if choices is None:
                choices = _choices_of(supplier, ordering)
        except FAILURES as error:
            supplier = supplier.failing(error)
            choices = []
    warning = f"the search was cut short after {seconds:g} seconds, so cheaper orders may exist"
    return DecidedSupplier(
        records=supplier.records,
        items=supplier.items,
        choices=dict(zip(supplier.items, choices, strict=True)),
        causes={place: plan.message for place, plan in supplier.failures.items()},
        terms=SupplierTerms.of(list(supplier.items.values()), supplier.fee),
        warnings=[warning] if clock.cut_short else [],
    )


def _choices_of(supplier: SupplierItems, ordering: Ordering) -> list[TodaysChoice]:
    """With a forecast of the user's, today's orders are the first of a search over the whole horizon."""
    items = list(supplier.items.values())
    if not items:
        return []
    if supplier.is_from_sales:
        return choices_alone(supplier, ordering)
    found = best_deliveries(items, supplier.fee, ordering.options.seed)
    floored = with_floors(items, found, SupplierTerms.of(items, supplier.fee))
    return [choice_among(_as_forecast(item, own)) for item, own in zip(items, floored, strict=True)]


def _as_forecast(item: Item, deliveries: Sequence[Delivery]) -> list[Delivery]:
    """What they bring if demand comes as forecast."""
    ordered = run_plan(Shelf(item), deliveries, item.demand[:, None]).ordered
    return item.firm_deliveries(ordered[:, 0])

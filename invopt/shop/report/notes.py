"""What needs a person."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.labels import QUICK, LabelSearch
from invopt.shop.ordering.stock import SearchStock, lost_without_orders
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item

# Less than this share of a mean period's demand is not worth a word.
_NOTABLE = 0.005
# With this many later deliveries, the horizon's end is too far off to matter today.
_LATER_ORDERS = 2
# Its effect is looked for over as many more periods as a batch can serve, within these bounds.
_FURTHER = (7, 60)
# An order of today that it changes by less than this share is as good as the same.
_NOTABLE_CHANGE = 0.02
# A fill rate that is missed by less than this may be missed by chance.
_FILL_NOISE = 0.01
# A plan that chooses to lose this share of all demand has as good as given the item up.
_GIVEN_UP = 0.25
# What a supplier's items mostly share, and what holds for one that leaves it out.
_TERMS = {
    "deliveries.days": "may arrive on any weekday",
    "deliveries.order_days": "may be ordered on any weekday",
    "deliveries.closed": "has no closed dates",
    "horizon.lead_time": "arrives on the day of its order",
}


def notes_on(item: Item, plan: OrderPlan) -> Iterator[str]:
    yield from item_notes(item)
    if not item.discontinued:
        yield from _shortage_notes(item, plan)


def item_notes(item: Item) -> Iterator[str]:
    """Those that hold whatever is ordered."""
    yield from item.warnings
    price = item.system.costs.purchase
    least = _least_notable(item)
    if item.lost_sale is not None and item.lost_sale <= price:
        yield (
            f"costs.lost_sale: {item.lost_sale:g} is no more than costs.purchase, {price:g}, so an order hardly pays; "
            "it must be the whole price of a sale, and not the margin"
        )
    if not item.ageing.life:
        yield f"decay.shelf_life: {item.shelf_life:g} is less than one period, so no delivery can be sold"
    expiring = _expiring(item)
    if expiring.sum() > least:
        yield f"{_units(item, expiring, least)} on hand or on order will expire unsold"
    if item.discontinued:
        return
    unreachable = _unreachable(item)
    if unreachable.sum() > least:
        yield f"no delivery can arrive in time for a demand of {_units(item, unreachable, least)}"


def _least_notable(item: Item) -> float:
    return _NOTABLE * float(item.demand.mean() or 1.0)


def _shortage_notes(item: Item, plan: OrderPlan) -> Iterator[str]:
    least = _least_notable(item)
    rest = _lost_within_reach(plan, _unreachable(item))
    if item.lost_sale is None and not item.uncertain and rest.sum() > least:
        yield f"the largest allowed orders cannot meet a demand of {_units(item, rest, least)}"
    if item.uncertain:
        yield from _service_notes(item, plan)
    elif item.system.service and item.demand.any():
        yield "service.fill_rate: not used, since demand has no error"


def given_up_note(item: Item, plan: OrderPlan) -> Iterator[str]:
    if item.discontinued or item.lost_sale is None or item.lost_sale <= item.system.costs.purchase:
        return
    lost = float(_lost_within_reach(plan, _unreachable(item)).sum())
    total = float(item.demand.sum())
    if total > 0 and lost > _GIVEN_UP * total:
        advice = "set service.fill_rate" if item.uncertain else "leave out costs.lost_sale"
        yield (
            f"the plan loses {min(lost / total, 1):.0%} of the demand, since no further order that is allowed "
            f"would pay; to keep the shelf filled all the same, {advice}"
        )


def terms_notes(items: Sequence[Item]) -> list[list[str]]:
    """For each item. One row may give the supplier's cost for all, so a buyer may expect the same of its terms."""
    notes: list[list[str]] = [[] for _ in items]
    for key, meaning in _TERMS.items():
        section, name = key.split(".")
        given = [name in getattr(getattr(item.system, section), "model_fields_set", ()) for item in items]
        for item, own, has in zip(items, notes, given, strict=True):
            if any(given) and not has and not item.discontinued:
                own.append(
                    f"{key}: is given for {items[given.index(True)].name} but not for this item, which {meaning}"
                )
    return notes


def _lost_within_reach(plan: OrderPlan, unreachable: Floats) -> Floats:
    """By period, the lost demand that some delivery could have met."""
    return np.maximum(np.array([day.lost for day in plan.days]) - unreachable, 0)


def _service_notes(item: Item, plan: OrderPlan) -> Iterator[str]:
    if item.fill_rate is None:
        return
    if not item.system.service:
        yield f"neither costs.lost_sale nor service.fill_rate is given, so the fill rate was set to {item.fill_rate:g}"
    cuts = sorted({*item.allowed[:1], *(order.period for order in plan.orders), item.count})
    rates = {}
    for first, end in pairwise(cuts):
        sold = sum(day.sold for day in plan.days[first:end])
        lost = sum(day.lost for day in plan.days[first:end])
        rates[first, end - 1] = sold / (sold + lost) if lost else 1.0
    if short := [span for span, rate in rates.items() if rate < item.fill_rate - _FILL_NOISE]:
        first, last = min(short, key=rates.__getitem__)
        yield (
            f"service.fill_rate: {item.fill_rate:g} is out of reach in {len(short)} of {len(rates)} stretches; "
            f"the lowest is {rates[first, last]:.3f}, "
            f"from {item.periods.name_of(first)} to {item.periods.name_of(last)}"
        )


def _units(item: Item, amounts: Floats, least: float) -> str:
    periods = np.flatnonzero(amounts >= min(least, amounts.max())).tolist()
    first = item.periods.name_of(periods[0])
    last = item.periods.name_of(periods[-1])
    total = amounts.sum()
    when = first if first == last else f"{first} to {last}"
    shown = round(total, 0 if total > 10 else 1)
    noun = "unit" if shown == 1 else "units"
    return f"{shown:,.12g} {noun} ({when})"


def _expiring(item: Item) -> Floats:
    """By period, what is thrown out at the end of its life even if nothing is ordered."""
    ageing = item.ageing
    shelves = SearchStock.opening(item)
    expired = np.zeros(item.count)
    expired[0] = sum(
        quantity for (quantity, _), (_, life) in zip(item.on_hand, ageing.on_hand, strict=True) if not life
    )
    for period, demand in enumerate(item.demand):
        shelves = shelves.receiving(item.on_order[period : period + 1])
        if not (shelves.batches or item.on_order[period:].any()):
            break
        ending = sum(float(level.sum() / ageing.need[row]) for row, level in shelves.batches if not ageing.kept[row])
        others = float(shelves.stock.sum()) - ending
        expired[period] += max(ending - demand + min(others, item.freshest_first * demand), 0.0)
        shelves = shelves.selling(demand, priced=False)[0]
    return expired


def _unreachable(item: Item) -> Floats:
    """By period, the demand that the stock does not meet, and for which no delivery is both in time and still good."""
    reached = np.zeros(item.count, dtype=bool)
    for period in item.allowed:
        reached[period : period + item.ageing.life] = True
    if reached.all():
        return np.zeros(item.count)
    return np.where(reached, 0.0, lost_without_orders(item))


def horizon_note(item: Item, plan: OrderPlan) -> Iterator[str]:
    """Say so if the same demand for longer would change what is placed today. The item keeps its share of the fee."""
    today = [period for period in item.allowed if item.placing[period] == 0]
    later = [order for order in plan.orders if order.place_period > 0 and order.quantity > 0]
    if not today or len(later) >= _LATER_ORDERS:
        return
    life = np.clip(item.shelf_life / item.periods.step, *_FURTHER) if item.shelf_life < np.inf else _FURTHER[1]
    longer = item.lasting(item.count + int(life))
    fees = np.full(longer.count, plan.costs["supplier"] / max(len(plan.orders), 1))
    now, then = (LabelSearch(own).best(fees, QUICK).quantities[today].sum() for own in (item, longer))
    if abs(then - now) > _NOTABLE_CHANGE * max(now, then):
        # Both are rough, and leave out the error and the supplier's other items, so only their difference is told.
        yield (
            "the horizon's end changes today's order: if demand went on as in the last week, it would be about "
            f"{round(abs(then - now), 1):,.12g} units {'larger' if then > now else 'smaller'}; "
            f"give a longer forecast, or --periods {longer.count}"
        )

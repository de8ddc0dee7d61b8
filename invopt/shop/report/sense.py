"""A plan beside what a buyer knows: the stock, the open orders and the recent sales.

The checks look only at the outcome, so they catch a misread file or a slip of the pen whatever its cause.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from invopt.base.errors import counted
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import WEEK
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item

# A quantity is far beyond another if it is this many times as much, and more by at least so many units.
_FAR = 4.0
_FEW_UNITS = 10.0
# An order that is this many times what sells during its life comes from a pack or a minimum that does not fit.
_MOSTLY_WASTE = 10.0
# Recent sales are those of so many days.
_RECENT_DAYS = 4 * WEEK
# Stock for more days than this is more likely a code, a weight or a sum of money than a count.
_LONGEST_COVER = 180
# Real sales do not rise so many times in a row.
_RISES = 9


def with_common_sense(plan: OrderPlan, item: Item | None, sales: SalesHistory | None) -> OrderPlan:
    """With the figures to judge today's order by, and a warning for each that does not fit the others."""
    if item is None or not plan.solved:
        return plan
    stock = item.system.stock
    today = item.periods.date_of(0)
    plan = replace(
        plan,
        on_hand=float(sum(quantity for quantity, _ in item.on_hand)),
        on_order=float(sum(quantity for quantity, _ in stock.on_order)) if stock else 0.0,
        sold_last_7_days=_sold_before(today, WEEK, sales),
    )
    doubts = [*_doubts_on_stock(plan, item), *_doubts_on_pack(plan, item)]
    if sales:
        doubts += [*_doubts_on_order(plan, item, sales), *_doubts_on_sales(plan, item, sales)]
    elif not item.demand.any():
        doubts.append("the forecast is 0 in every period, so nothing is ordered")
    return replace(plan, warnings=[*doubts, *plan.warnings])


def _sold_before(today: date | None, days: int, sales: SalesHistory | None) -> float | None:
    """In the last so many days of the history before today. None if its periods do not add up to that."""
    if today is None or sales is None or not sales.days:
        return None
    edges = np.array(sales.days)
    known = edges[1:] <= today.toordinal()
    if not known.any() or np.diff(edges).max() > days:
        return None
    recent = known & (edges[:-1] >= edges[1:][known].max() - days)
    return float(np.array(sales.quantities)[recent].sum())


def _is_far_beyond(quantity: float, other: float) -> bool:
    return quantity > _FAR * other and quantity > other + _FEW_UNITS


def _units(quantity: float) -> str:
    return f"{round(quantity, 0 if quantity > _FEW_UNITS else 1):,.12g}"


def _doubts_on_stock(plan: OrderPlan, item: Item) -> Iterator[str]:
    daily = float(item.demand.mean()) / item.periods.days_apart
    if not daily:
        return
    noun = "day" if item.periods.dates else "period"
    for quantity, place in ((plan.on_hand, "on hand"), (plan.on_order, "on order")):
        if quantity and quantity > _LONGEST_COVER * daily + _FEW_UNITS:
            cover = counted(round(min(quantity / daily, 1e12)), noun)
            yield f"{_units(quantity)} units {place} are the demand of {cover}; check the figure and its unit"


def _doubts_on_pack(plan: OrderPlan, item: Item) -> Iterator[str]:
    life = item.shelf_life / item.periods.step
    sellable = float(item.demand.max()) * max(life, 1.0)
    for order in plan.today:
        if order.quantity > _MOSTLY_WASTE * sellable + _FEW_UNITS:
            yield (
                f"today's order is {_units(order.quantity)} units, but only about {_units(sellable)} sell within "
                "the shelf life; check the pack size and the minimum"
            )
            return


def _doubts_on_order(plan: OrderPlan, item: Item, sales: SalesHistory) -> Iterator[str]:
    """Today's orders against the recent sales, over the days until the next delivery."""
    recent = _sold_before(item.periods.date_of(0), _RECENT_DAYS, sales)
    if not plan.today or not recent:
        return
    days = min(_RECENT_DAYS, sales.days[-1] - sales.days[0])
    later = [order.period for order in plan.orders if order.place_period > 0 and order.quantity > 0]
    cover = max(min(later, default=item.count) - plan.today[0].period, 1) * item.periods.days_apart
    # A week holds the busiest day, whichever that is.
    explained = max(recent / days * cover, recent / days * WEEK / 2)
    ordered = sum(order.quantity for order in plan.today)
    if _is_far_beyond(ordered - len(plan.today) * item.buying.least, explained):
        yield (
            f"today's order is {_units(ordered)} units for {counted(cover, 'day')}, but only {_units(recent)} "
            f"sold in the last {counted(days, 'day')}; check it before you place it"
        )


def _doubts_on_sales(plan: OrderPlan, item: Item, sales: SalesHistory) -> Iterator[str]:
    today = item.periods.date_of(0)
    sold = np.array(sales.quantities)
    if today and sales.days:
        sold = sold[np.array(sales.days[1:]) <= today.toordinal()]
    rises = np.diff(sold[sold > 0])
    if len(rises) >= _RISES and (rises > 0).all():
        yield "the sales rise in every period, as a running total or receipt numbers do; check the quantity column"
    if not plan.sold_last_7_days or item.count * item.periods.days_apart < WEEK:
        return
    expected = float(item.demand.mean()) / item.periods.days_apart * WEEK
    if _is_far_beyond(plan.sold_last_7_days, expected):
        yield (
            f"{_units(plan.sold_last_7_days)} units sold in the last 7 days, but the forecast is only "
            f"{_units(expected)} a week; check those sales"
        )

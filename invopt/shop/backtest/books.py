"""The units and the money of the days that a shelf has lived."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.backtest.result import Rival, ShelfDay
from invopt.shop.plan import COST_PARTS
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms
from invopt.shop.simulation import LivedDay, ShelfRun, priced


def run_of(item: Item, ordered: Floats, days: Sequence[LivedDay]) -> ShelfRun:
    """Of one path. `ordered` is by the day of arrival, and what would arrive after the last day is not paid for."""
    return priced(item.system, ordered[: len(days), None], days)


def losses(item: Item, spoiled: Floats, lost: Floats) -> Floats:
    """A lost sale costs `lost_sale`, but saves buying the unit. The difference is the margin."""
    purchase = item.system.costs.purchase
    margin = max((item.lost_sale or 0.0) - purchase, 0.0)
    return np.asarray(purchase * spoiled + margin * lost)


def fee_shares(items: Sequence[Item], runs: Sequence[ShelfRun], fee: float) -> list[float]:
    """What each of one supplier's items pays of its fees. The items on a delivery share equally."""
    ordered = np.array([run.ordered[:, 0] for run in runs])
    values = np.sum([item.buying.bill(own) for item, own in zip(items, ordered, strict=True)], axis=0)
    fees = SupplierTerms.of(items, fee).fees(values)
    is_on = ordered > 0
    each = fees / np.maximum(is_on.sum(axis=0), 1)
    return [float(each[own].sum()) for own in is_on]


class ShelfBooks(NamedTuple):
    """One item's run of one path, with its share of the supplier's fees."""

    item: Item
    run: ShelfRun
    fee_share: float

    def outcome(self, dates: Sequence[date], margin: float | None = None) -> Rival:
        item = self.item
        run = self.run
        arriving = run.ordered[:, 0].copy()
        already_ordered = item.on_order[: len(arriving)]
        arriving[: len(already_ordered)] += already_ordered
        sold, spoiled, lost, stock = (flow[:, 0] for flow in (run.sold, run.spoiled, run.lost, run.stock))
        loss = losses(item, spoiled, lost)
        amounts = {part: float(amount[0]) for part, amount in run.costs.items()} | {"supplier": self.fee_share}
        costs = {part: amounts[part] for part in COST_PARTS}
        units = {
            "opening": float(sum(quantity for quantity, _ in item.on_hand)),
            "supplied": float(arriving.sum()),
            "sold": float(sold.sum()),
            "spoiled": float(spoiled.sum()),
            "lost": float(lost.sum()),
            "left": float(stock[-1]),
        }
        flows = np.column_stack([arriving, sold, spoiled, lost, stock, loss]).tolist()
        days = [ShelfDay(day, *figures) for day, figures in zip(dates, flows, strict=True)]
        met = share_met(units["sold"], units["lost"])
        return Rival(sum(costs.values()), costs, units, met, float(loss.sum()), days, margin)


def share_met(sold: float, lost: float) -> float:
    return sold / (sold + lost) if sold + lost else 1.0

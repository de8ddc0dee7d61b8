"""The shelves of several items, followed day by day. Stock is an array of items by candidates by paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.shop.ordering.today.goods import AGES, days_left
from invopt.shop.ordering.today.morning import Morning, Singles


def column(values: Sequence[float] | Floats) -> Singles:
    """A number for each item, shaped to meet the stock."""
    return np.asarray(values, dtype=np.float32)[:, None, None]


class Lifetime(NamedTuple):
    """What each day does to a lot. The four rates are those of `Ageing`, by day and item."""

    first: int
    # For each item, the day after the last on which it sells.
    ends: Indices
    end: int
    need: Singles
    sale_cost: Floats
    kept: Singles
    wait_cost: Floats
    # Whether selling a unit ever takes more than one, and for each day whether waiting loses any.
    decays: bool
    shrinks: list[bool]


@dataclass
class Lot:
    """Goods of one age. `mean` is that of `units` over the paths."""

    lifetime: Lifetime
    units: Singles
    mean: Floats

    @staticmethod
    def of(lifetime: Lifetime, units: Singles) -> "Lot":
        return Lot(lifetime, units, mean_of(units))


def mean_of(units: Singles) -> Floats:
    return np.asarray(np.add.reduce(units, axis=2) / units.shape[2], dtype=float)


class Shelves:
    """The items have windows of one length. No item's figures depend on the others."""

    def __init__(self, mornings: Sequence[Morning]) -> None:
        self.mornings = mornings
        self.days = mornings[0].days
        # By day, item, one candidate and path.
        self.demand = np.stack([morning.demand for morning in mornings], axis=1)[:, :, None]
        self.lives = np.array([morning.goods.life for morning in mornings])
        self.waste = np.array([morning.item.system.costs.deterioration for morning in mornings])
        self.freshest_first = column([morning.item.freshest_first for morning in mornings])
        self._has_choosers = bool(self.freshest_first.any())
        self._trifle = np.array([morning.trifle for morning in mornings])
        self._by_age = np.stack([morning.goods.by_age for morning in mornings], axis=2)

    def fresh(self, arrival: int) -> Lifetime:
        return self._lifetime(arrival, np.full(len(self.lives), -arrival), arrival + self.lives)

    def opening(self) -> list[tuple[Lifetime, Singles]]:
        """What is on hand, oldest first, and then what is on order."""
        lots = []
        for place in range(max(len(morning.on_hand) for morning in self.mornings)):
            units = np.zeros(len(self.lives))
            ages, ends = np.zeros((2, len(self.lives)), dtype=int)
            for row, morning in enumerate(self.mornings):
                if place < len(morning.on_hand):
                    units[row], age = morning.on_hand[place]
                    ages[row] = min(age / morning.item.periods.step + 0.01, AGES)
                    ends[row] = days_left(morning.item, age)
            lots.append((self._lifetime(0, ages, ends), column(units)))
        for day in sorted({day for morning in self.mornings for day in morning.on_order}):
            lots.append((self.fresh(day), column([morning.on_order.get(day, 0.0) for morning in self.mornings])))
        return lots

    def _lifetime(self, first: int, ages_today: Indices, ends: Indices) -> Lifetime:
        days = np.arange(self.days)[:, None]
        ages = np.minimum(np.maximum(ages_today + days, 0), AGES - 1)
        need, sale_cost, kept, wait_cost = self._by_age[:, ages, np.arange(len(ends))]
        expires = days >= ends - 1
        wait_cost = wait_cost + self._trifle + np.where(expires, self.waste * kept, 0.0)
        kept = np.where(expires, 0.0, kept).astype(np.float32)
        need = need.astype(np.float32)
        return Lifetime(
            first=first,
            ends=ends,
            end=int(ends.max()),
            need=need[:, :, None, None],
            sale_cost=sale_cost[:, :, None],
            kept=kept[:, :, None, None],
            wait_cost=wait_cost[:, :, None],
            decays=bool((need != 1).any()),
            shrinks=(kept != 1).any(axis=1).tolist(),
        )

    def live(self, day: int, lots: list[Lot]) -> tuple[Singles, Floats]:
        """Sell from the lots, which come oldest first. Gives the demand left unmet, and the mean cost of the shelf."""
        open_lots = [lot for lot in lots if lot.lifetime.first <= day < lot.lifetime.end]
        unmet = self.demand[day]
        if self._has_choosers:
            choosy = unmet * self.freshest_first
            unmet = unmet - choosy + _unmet(day, open_lots[::-1], choosy)
        unmet = _unmet(day, open_lots, unmet)
        cost = np.zeros((len(self.lives), 1))
        for lot in open_lots:
            lifetime = lot.lifetime
            waiting = mean_of(lot.units)
            sold = (lot.mean - waiting) / lifetime.need[day, :, 0]
            cost = cost + sold * lifetime.sale_cost[day] + waiting * lifetime.wait_cost[day]
            lot.mean = waiting
            if lifetime.shrinks[day]:
                lot.units = lot.units * lifetime.kept[day]
                lot.mean = waiting * lifetime.kept[day, :, 0]
        return unmet, cost


def _unmet(day: int, lots: list[Lot], wanted: Singles) -> Singles:
    """Take what is wanted from the lots in turn."""
    for lot in lots:
        if lot.lifetime.decays:
            need = lot.lifetime.need[day]
            taken = np.minimum(wanted * need, lot.units)
            wanted = np.maximum(wanted - taken / need, 0)
        else:
            taken = np.minimum(wanted, lot.units)
            wanted = wanted - taken
        lot.units = lot.units - taken
    return wanted


def unmet_demand(morning: Morning) -> Singles:
    """By day and path, what the stock on hand and on order leaves for new deliveries to serve."""
    shelves = Shelves([morning])
    lots = [Lot.of(*lot) for lot in shelves.opening()]
    unmet = morning.demand.copy()
    for day in range(morning.days):
        lots = [lot for lot in lots if day < lot.lifetime.end and lot.mean.any()]
        if not lots:
            break
        unmet[day] = shelves.live(day, lots)[0][0, 0]
    return unmet

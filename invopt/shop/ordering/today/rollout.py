"""What each quantity of one delivery would cost, with the later deliveries at work on every path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.today.morning import PATHS, Morning, Singles
from invopt.shop.ordering.today.shelves import Lot, Shelves, column, mean_of

# The scale of the logistic distribution that has a standard deviation of 1.
_LOGISTIC = 0.5513
# Those who take the freshest still take old stock when the new has run out, which is about this share of their demand.
_SETTLING_FOR_OLD = 0.25
# A fill rate is aimed at with this much to spare, for the rounding of single precision.
_SPARE = 1e-6
_TINY = 1e-30


class ServedDays(NamedTuple):
    """A delivery is ordered on the day `placed`, and serves from `arrival` until the day before `end`."""

    placed: int
    arrival: int
    end: int


class StockedLot(NamedTuple):
    """Goods on hand or on order, by path. They sell from the day `first` until the day before `end`."""

    first: int
    end: int
    units: Floats


class _DesignRule(NamedTuple):
    """Order what the stock would leave unmet of a design demand: the mean until arrival, and then a busy stretch."""

    # By item: the design demand from the day of ordering up to the start of each day.
    design: Singles
    level: Floats
    spread: Floats
    # The share of a pack that must be wanted before it is ordered.
    reluctance: Singles


class Rollout:
    """The first stretch is that of the delivery to decide. The others are ordered by a rule."""

    def __init__(self, mornings: Sequence[Morning], stretches: Sequence[ServedDays]) -> None:
        self.mornings = mornings
        self.stretches = stretches
        self.shelves = shelves = Shelves(mornings)
        self._worth = np.array([morning.worth for morning in mornings])
        self._lost_sale = np.array([morning.lost_sale for morning in mornings])
        self._carrying = np.array([morning.goods.carrying + morning.trifle for morning in mornings])
        self._rate = np.array([morning.rate for morning in mornings])
        self._fill_rate = np.array([morning.item.fill_rate or 0.0 for morning in mornings])
        self._shortfall_price = np.array([morning.shortfall_price() for morning in mornings])
        self._kept = np.array([morning.goods.by_age[2, 0] or 1.0 for morning in mornings])
        self._least = column([morning.item.buying.least for morning in mornings])
        self._most = column([min(morning.item.buying.most, 1 / _TINY) for morning in mornings])
        self._pack = column([morning.item.buying.pack for morning in mornings])
        self._means = np.array([morning.means for morning in mornings])
        # By day, item and path: the demand before that day.
        self._so_far = np.zeros((shelves.days + 1, len(mornings), PATHS), dtype=np.float32)
        for day, demand in enumerate(shelves.demand):
            self._so_far[day + 1] = self._so_far[day] + demand[:, 0]
        self._rules = [self._rule(stretch) for stretch in stretches]
        self._ahead = self._stocked_ahead()
        self._fresh = [shelves.fresh(stretch.arrival) for stretch in stretches]
        self._opening = shelves.opening()

    def guess(self) -> tuple[Floats, Floats]:
        """For each item, what the rule would order, and the deviation of the demand that it has to cover."""
        lots = [Lot.of(*lot) for lot in self._opening]
        return self._wanted(0, lots)[:, 0, 0].astype(float), self._rules[0].spread

    def costs(self, quantities: Floats) -> Floats:
        """By item and candidate, the mean cost apart from the candidate's own bill."""
        lots = [Lot.of(*lot) for lot in self._opening]
        _add(lots, Lot.of(self._fresh[0], quantities.astype(np.float32)[:, :, None]))
        costs = np.zeros(quantities.shape)
        lost = np.zeros((self.stretches[-1].end, *quantities.shape))
        for day in range(len(lost)):
            for place, stretch in enumerate(self.stretches):
                if place and stretch.placed == day:
                    lot = Lot.of(self._fresh[place], self._allowed(self._wanted(place, lots), self._rules[place]))
                    costs += self._worth[:, None] * lot.mean
                    _add(lots, lot)
            unmet, shelf_cost = self.shelves.live(day, lots)
            lost[day] = mean_of(unmet)
            costs += shelf_cost + self._lost_sale[:, None] * lost[day]
            lots = [lot for lot in lots if lot.lifetime.end > day + 1]
        return costs + self._leftover_cost(lots) + self._shortfall_cost(lost)

    def ordered_by_rule(self, place: int, stock: Sequence[StockedLot]) -> Floats:
        """For one item that another simulation follows: by path, the order for a stretch. The oldest lot is first."""
        lots = []
        for first, end, units in stock:
            lifetime = self._fresh[place]._replace(first=first, ends=np.array([end]))
            lots.append(Lot.of(lifetime, units.astype(np.float32)[None, None]))
        return np.asarray(self._allowed(self._wanted(place, lots), self._rules[place])[0, 0], dtype=float)

    def _demand_until(self, first: int, ends: Floats) -> Singles:
        """By item and path, from one day to each item's end."""
        days = self.shelves.days
        within = self._so_far[np.clip(ends, first, days).astype(int), np.arange(len(ends))] - self._so_far[first]
        return np.asarray(within + column(self._rate * np.maximum(ends - days, 0))[:, 0])

    def _rule(self, stretch: ServedDays) -> _DesignRule:
        """Its level is where one more unit saves as much in lost sales as it risks in waste and holding."""
        placed, arrival, end = stretch
        lives = self.shelves.lives
        covered = self._demand_until(arrival, np.minimum(end, arrival + lives))
        # A surprise during the lead time matters as far as the stock that it hits would have lasted.
        waited = self._so_far[arrival] - self._so_far[placed]
        carried = np.clip((lives - (end - arrival)) / max(arrival - placed, 1), 0, 1)
        levels = np.sort(covered + column(carried)[:, 0] * (waited - waited.mean(axis=1, keepdims=True)), axis=1)
        in_life = self._demand_until(arrival, arrival + lives)
        scores = (levels - in_life.mean(axis=1, keepdims=True)) / (_LOGISTIC * in_life.std(axis=1)[:, None] + 1e-9)
        left = (np.arange(PATHS) + 1) / PATHS
        passed_over = np.where(lives > 2 * (end - arrival), 0.5, 1.0)[:, None] * self.shelves.freshest_first[:, 0]
        spoils = np.minimum((1 + np.tanh(scores / 2)) / 2, left)
        spoils += passed_over * (left - spoils)
        risk = (self._worth + self.shelves.waste)[:, None] * spoils + (self._carrying * (end - arrival))[:, None] * left
        pays = (self._lost_sale - self._worth)[:, None] * (1 - left) > risk
        # At each level, the mean demand above it.
        short = (np.cumsum(levels[:, ::-1], axis=1)[:, ::-1] - levels * np.arange(PATHS, 0, -1)) / PATHS
        may_lose = np.where(self._fill_rate > 0, (1 - self._fill_rate) * covered.mean(axis=1), np.inf)
        rank = np.minimum(np.count_nonzero(pays | (short > may_lose[:, None]), axis=1), PATHS - 1)
        level = np.maximum(levels[np.arange(len(rank)), rank], 0).astype(float)
        daily = self._means.copy()
        daily[:, :placed] = 0.0
        daily[:, end:] = 0.0
        daily[:, arrival:end] *= (level / (daily[:, arrival:end].sum(axis=1) + _TINY))[:, None]
        design = np.zeros((len(rank), self.shelves.days + 1), dtype=np.float32)
        design[:, 1:] = daily.cumsum(axis=1)
        return _DesignRule(design, level, levels.std(axis=1).astype(float), column(np.minimum(1 - rank / PATHS, 0.5)))

    def _stocked_ahead(self) -> list[Singles]:
        """For each stretch, what it should leave over because `quantity.max` keeps the next delivery too small."""
        ahead = [np.zeros(len(self.mornings))]
        for place in reversed(range(len(self.stretches) - 1)):
            _, arrival, end = self.stretches[place]
            safety = self._rules[place].level - self._means[:, arrival:end].sum(axis=1)
            missing = self._rules[place + 1].level + ahead[0] - self._most[:, 0, 0] - np.maximum(safety, 0)
            ahead.insert(0, np.where(self.shelves.lives > end - arrival, np.maximum(missing, 0), 0.0))
        return [column(own) for own in ahead]

    def _wanted(self, place: int, lots: list[Lot]) -> Singles:
        placed, arrival, end = self.stretches[place]
        design = self._rules[place].design
        items = np.arange(len(design))
        middle = (arrival + end) / 2
        # How far into the design demand the stock reaches.
        reach = np.zeros((len(design), 1, 1), dtype=np.float32)
        for lot in lots:
            first = lot.lifetime.first
            if first >= end:
                break
            units = lot.units
            if lot.lifetime.decays:
                units = units * column(self._kept ** max(middle - max(first, placed), 0))
            if first > placed:
                reach = np.maximum(reach, design[:, first, None, None])
            ends = lot.lifetime.ends
            expiry = column(np.where(ends <= end, design[items, np.minimum(ends, end)], np.inf))
            reach = np.maximum(reach, np.minimum(reach + units, expiry))
        unmet = design[:, end, None, None] - np.maximum(reach, design[:, arrival, None, None])
        unmet = np.maximum(unmet + self._ahead[place], 0)
        return np.asarray(unmet / column(np.maximum(self._kept ** (middle - arrival), 0.1)))

    def _allowed(self, wanted: Singles, rule: _DesignRule) -> Singles:
        quantity = wanted
        if self._pack.any():
            pack = np.where(self._pack > 0, self._pack, np.float32(1))
            packed = np.ceil(wanted / pack - rule.reluctance) * pack
            quantity = packed if self._pack.all() else np.where(self._pack > 0, packed, wanted)
        if (self._least > self._pack).any():
            quantity = np.where(wanted > rule.reluctance * self._least, np.maximum(quantity, self._least), 0)
        return np.asarray(np.minimum(quantity, self._most))

    def _leftover_cost(self, lots: list[Lot]) -> Floats:
        """What is left at the end saves a purchase if it sells in time, and is held until then."""
        end = self.stretches[-1].end
        share = 1 - (1 - _SETTLING_FOR_OLD) * self.shelves.freshest_first
        sold = np.zeros((len(self.mornings), 1, 1), dtype=np.float32)
        left = np.zeros((len(self.mornings), 1))
        for lot in lots:
            if lot.lifetime.first < end:
                demand = share * self._demand_until(end, lot.lifetime.ends.astype(float))[:, None]
                sold = np.maximum(sold, np.minimum(sold + lot.units, demand))
                left = left + lot.mean
        selling = mean_of(sold)
        waste = self.shelves.waste[:, None]
        worth = self._worth[:, None]
        holding = self._carrying[:, None] * selling / (2 * self._rate[:, None] + _TINY)
        return np.asarray(waste * (left - selling) + (holding - worth) * selling)

    def _shortfall_cost(self, lost: Floats) -> Floats:
        """For missing the fill rate in this stretch, or in a later one whose own delivery cannot be large enough."""
        cost = np.zeros(lost.shape[1:])
        for place, (_, arrival, end) in enumerate(self.stretches):
            may_lose = (1 - self._fill_rate - _SPARE) * self._means[:, arrival:end].sum(axis=1)
            short = np.maximum(lost[arrival:end].sum(axis=0) - may_lose[:, None], 0.0)
            counts = self._rules[place].level > self._most[:, 0, 0] if place else True
            cost += np.where(counts, self._shortfall_price, 0.0)[:, None] * short
        return cost


def _add(lots: list[Lot], lot: Lot) -> None:
    """The lots stay in the order of their ages."""
    lots.append(lot)
    lots.sort(key=lambda own: own.lifetime.first)

"""An item's rules in one pass over its days, each against a rough cost of the periods after its stretch."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.delivery_days import LONGEST_COVER, CoverCosts
from invopt.shop.ordering.stock import SearchStock
from invopt.shop.ordering.uncertain.margins import DeliveryOutcome, Margins, displaced_by, unmet_beside
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.ordering.uncertain.stretches import NEARLY, best_level
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# Paths for the rough costs, and for the levels.
_ROUGH = 64
_FINE = 256
# A delivery's sizes are tried on a grid that grows by a constant factor, from this share of the largest need at least.
_GRID = np.linspace(0, 1, 16)
_SMALLEST = 0.01
# A finer grid lies between the neighbours of the best level.
_FINER = np.linspace(0, 1, 9)
# The paths are put in at most so many groups by their inventory position. A reorder point lies between two of them.
_GROUPS = 8
# A delivery must gain this share of the worth of a mean period's demand, so that rounding does not add it.
_LEAST_GAIN = 1e-6


class _Opening(NamedTuple):
    """What a delivery finds on each path. `demand` and `needs` are for the periods of its life."""

    arrival: int
    shelves: SearchStock
    position: Floats
    demand: Floats
    needs: Floats


class OnePass:
    """`arcs` are the rough costs by which the days are chosen, and `rules_on` then sets the levels.

    A fill rate's first stretch begins in the period `counted_from`.
    """

    def __init__(self, item: Item, counted_from: int, seed: int) -> None:
        self.item = item
        self.seed = seed
        self.margins = Margins(item)
        paths = search_paths(item, _ROUGH, seed)
        unmet = self._unmet(SearchStock.opening(item), 0, paths)
        # By period, the mean demand that the stock on hand and on order leaves.
        self.unmet: Floats = unmet.mean(axis=1)
        covers = np.full((item.count, LONGEST_COVER), np.inf)
        for arrival in item.allowed if self.margins.life else ():
            costs = self._cover_costs(arrival, unmet[arrival:])
            covers[arrival, : len(costs)] = costs
        self.arcs = CoverCosts(self._losses(counted_from), covers)

    def rules_on(self, days: Collection[int]) -> RulesByArrival:
        item = self.item
        arrivals = [period for period in item.allowed if period in days] if self.margins.life else []
        to_go, stretches = self._costs_to_go(arrivals)
        trajectory = Trajectory(item, search_paths(item, _FINE, self.seed))
        policy = {}
        reached = 0
        for arrival in arrivals if item.fill_rate is None else stretches:
            for period in range(reached, arrival):
                trajectory.step(period, priced=False)
            reached = arrival
            position = trajectory.position(arrival)
            demand = trajectory.paths[arrival : arrival + self.margins.life]
            needs = self.margins.needs(self._unmet(trajectory.shelves[arrival], arrival, demand))
            opening = _Opening(arrival, trajectory.shelves[arrival], position, demand, needs)
            if item.fill_rate is None:
                rule = self._paying_rule(opening, to_go[arrival + 1 : arrival + 1 + len(needs)])
            else:
                rule = self._filling_rule(opening, min(stretches[arrival] - arrival, len(needs)))
            if rule:
                policy[arrival] = Rule(float(f"{rule.reorder_point:.6g}"), float(f"{rule.order_up_to:.6g}"))
                trajectory.order(arrival, position, policy[arrival])
        return policy

    def _unmet(self, shelves: SearchStock, first: int, demand: Floats) -> Floats:
        """Of the demand from the period `first` on, what these shelves and the open orders leave."""
        batches = [(0, row, level) for row, level in shelves.batches]
        due = self.item.on_order[first : first + len(demand)]
        if self.margins.life:
            batches += [(later, 0, due[later]) for later in np.flatnonzero(due).tolist()]
        return unmet_beside(self.item, batches, demand)

    def _losses(self, counted_from: int) -> Floats:
        """By period, the cost of having no delivery for it."""
        item = self.item
        losses = self.margins.lost_cost * self.unmet
        if item.fill_rate is not None:
            beyond = np.cumsum((self.unmet - (1 - item.fill_rate + NEARLY) * item.demand)[counted_from:])
            missed = np.maximum.accumulate(np.append(0.0, beyond))
            losses[counted_from:] += item.shortfall_penalty * np.diff(missed)
        return losses

    def _sizes(self, needs: Floats) -> Floats:
        """From half the first period's mean need to the largest of all."""
        largest = float(needs[-1].max())
        if not largest:
            return np.zeros(1)
        smallest = max(float(needs[0].mean()) / 2, _SMALLEST * largest)
        return np.asarray(smallest * (largest / smallest) ** _GRID)

    def _cover_costs(self, arrival: int, unmet: Floats) -> Floats:
        """For a stretch of each length, the least cost of a delivery that finds no stock but the opening one."""
        item = self.item
        needs = self.margins.needs(unmet)
        sizes = np.unique(np.append(item.buying.rounded_up(self._sizes(needs)), item.buying.notable))
        net_cost, lost = self.margins.outcome(arrival, needs, sizes[:, None], np.full((_ROUGH, 1), 1 / _ROUGH))
        lost = lost[:, :, 0]
        costs = net_cost + self.margins.lost_cost * lost
        if item.fill_rate is None:
            return np.asarray(costs.min(axis=0))
        allowed = (1 - item.fill_rate) * np.cumsum(item.demand[arrival : arrival + len(needs)])
        return _least_within(costs, lost - allowed, item)

    def _costs_to_go(self, arrivals: list[int]) -> tuple[Floats, dict[int, int]]:
        """By period, the rough cost from then on; and the cheapest way's deliveries, each with its stretch's end."""
        count = self.item.count
        losses, covers = self.arcs
        to_go = np.zeros(count + 1)
        ends = {}
        for period in reversed(range(count)):
            to_go[period] = losses[period] + to_go[period + 1]
            if period in arrivals:
                later = to_go[period + 1 : period + 1 + self.margins.life]
                totals = covers[period, : len(later)] + later
                if totals.min() < to_go[period]:
                    to_go[period] = totals.min()
                    ends[period] = period + 1 + int(totals.argmin())
        chosen: list[int] = []
        for period in sorted(ends):
            if not chosen or period >= ends[chosen[-1]]:
                chosen.append(period)
        return to_go, dict(zip(chosen, [*chosen[1:], count], strict=False))

    def _levels(self, needs: Floats, position: Floats) -> Floats:
        """In order, from one at which nothing is ordered."""
        buying = self.item.buying
        notable = buying.notable - buying.pack / 2
        return np.unique(np.concatenate([[position.min()], position.mean() + np.append(self._sizes(needs), notable)]))

    def _tried(self, opening: _Opening, levels: Floats, groups: Floats) -> DeliveryOutcome:
        wanted = levels[:, None] - opening.position
        quantities = np.where(wanted > 0, self.item.buying.rounded_up(wanted), 0.0)
        displaced = displaced_by(quantities, opening.shelves, opening.demand)
        return self.margins.outcome(opening.arrival, opening.needs, quantities, groups, displaced)

    def _paying_rule(self, opening: _Opening, to_go: Floats) -> Rule | None:
        """Order on the groups with the least stock, up to where the gain is greatest. None if that does not pay."""
        position = opening.position
        starts = np.unique(np.sort(position)[:: _FINE // _GROUPS])
        groups = np.eye(len(starts))[np.searchsorted(starts, position, side="right") - 1] / _FINE
        later_costs = to_go[:, None] * groups.sum(axis=0)

        def gains_of(levels: Floats) -> Floats:
            net_cost, lost = self._tried(opening, levels, groups)
            costs = net_cost + (self.margins.lost_cost * lost + later_costs).min(axis=1)
            return np.cumsum(costs[0] - costs, axis=1)

        levels = self._levels(opening.needs, opening.position)
        levels = np.append(levels[0], _around(levels, int(gains_of(levels).max(axis=1).argmax())))
        gains = gains_of(levels)
        best, last_group = np.unravel_index(gains.argmax(), gains.shape)
        if gains[best, last_group] <= _LEAST_GAIN * self.margins.worth * self.item.demand.mean():
            return None
        level = float(levels[best])
        if last_group + 1 == len(starts):
            return Rule(level, level)
        first_without = starts[last_group + 1]
        between = (position[position < first_without].max() + first_without) / 2
        return Rule(min(float(between), level), level)

    def _filling_rule(self, opening: _Opening, length: int) -> Rule:
        """The cheapest level that meets the fill rate over so many periods."""
        demand = float(self.item.demand[opening.arrival : opening.arrival + length].sum())
        one_group = np.full((_FINE, 1), 1 / _FINE)

        def best_of(levels: Floats) -> float:
            net_cost, lost = self._tried(opening, levels, one_group)
            lost = lost[:, length - 1, 0]
            return best_level(self.item, levels, net_cost[:, 0] + self.margins.lost_cost * lost, lost, demand)[0]

        levels = self._levels(opening.needs, opening.position)
        levels = _around(levels, int(np.abs(levels - best_of(levels)).argmin()))
        level = best_of(levels)
        if self.item.buying.pack:  # the loss falls in steps, so only a level that was tried is sure
            level = float(levels[levels >= level * (1 - 1e-12)][0])
        return Rule(level, level)


def _around(levels: Floats, place: int) -> Floats:
    low = levels[max(place - 1, 0)]
    high = levels[min(place + 1, len(levels) - 1)]
    return np.unique(np.append(low + (high - low) * _FINER, levels[place]))


def _least_within(costs: Floats, excess: Floats, item: Item) -> Floats:
    """For each column, the least cost of a row with no excess loss. Between two rows, both are taken as linear."""
    least = (costs + item.shortfall_penalty * np.maximum(excess, 0.0)).min(axis=0)
    if len(costs) == 1:
        return np.asarray(least)
    crosses = (excess[:-1] > 0) & (excess[1:] <= 0)
    share = np.divide(excess[:-1], excess[:-1] - excess[1:], out=np.zeros(crosses.shape), where=crosses)
    between = np.where(crosses, costs[:-1] + share * np.diff(costs, axis=0), np.inf)
    return np.asarray(np.minimum(least, between.min(axis=0)))

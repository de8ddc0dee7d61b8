"""The panels of many legs, and the rates at their nodes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.integrator.stretches import SmoothStretch
from invopt.simulate.rates.laws import RateTable, power

# Nearer to an origin than this share of the reach, powers of the offset may overflow. Nodes there are moved out to
# it, which is exact because the steepness makes a singular rate either level or negligible in s.
_NEAREST = 1e-60
# A rate that needs panels this near to `_NEAREST` is not level there, so it is too singular to integrate.
_TOO_NEAR = 1e-55
# Below this relative width, rounding merges the nodes of a panel.
_NARROWEST = 1e-14
# A substitution raises the degree of every rate, and most so far from the origin. One panel would seldom do.
_STEEP_EDGES = (0.0, 0.15, 0.6, 1.0)
_PLAIN_EDGES = (0.0, 1.0)


class PanelTable(NamedTuple):
    """Leg by leg, in the order in which each is run. A panel goes from s = `first` to `last` of its stretch."""

    leg: Indices
    stretch: Indices
    first: Floats
    last: Floats

    def only(self, rows: Flags | Indices | slice) -> "PanelTable":
        return PanelTable(self.leg[rows], self.stretch[rows], self.first[rows], self.last[rows])

    def split(self, parts: Indices) -> tuple["PanelTable", Indices]:
        """Each panel in that many equal parts, and the row that each part comes from."""
        parents = np.arange(len(parts)).repeat(parts)
        leg, stretch, first, last = self.only(parents)
        first_parts = parts.cumsum() - parts
        place = np.arange(len(parents)) - first_parts[parents]
        count = parts[parents]
        before = place / count
        after = (place + 1) / count
        return PanelTable(
            leg, stretch, first * (1 - before) + last * before, first * (1 - after) + last * after
        ), parents


class NodeValues(NamedTuple):
    """One row for each panel, and one column for each node."""

    age: Floats
    pace: Floats  # the time that passes per unit of the panel
    worth: Floats  # the discount factor
    served: Floats  # the demand that is met, now or after a wait
    lost: Floats
    decay: Floats
    stock_effect: Floats
    stock_power: Floats  # one column
    output: Floats
    unit_cost: Floats
    loss: Floats  # the rate at which the stock shrinks, per unit of the panel and in the direction of the run
    carried: Floats  # the stock that comes of one unit at the start of the panel
    added: Floats  # the stock that comes of an empty start
    tariff: Floats  # by panel, curve of the tariff and node; it has no curves for legs without one


class LegTable:
    """The numbers of many legs and their stretches, as arrays. Either all have a tariff, or none has."""

    def __init__(self, legs: Sequence[ReplayLeg], stretches: Sequence[list[SmoothStretch]]) -> None:
        flat = [stretch for own in stretches for stretch in own]
        # By stretch.
        self.origin = _column([stretch.origin for stretch in flat])
        self.reach = _column([stretch.reach for stretch in flat])
        self.steepness = _column([stretch.steepness for stretch in flat])
        self.decay_clock = _column([stretch.decay_clock for stretch in flat])
        self.age = _column([stretch.age for stretch in flat])
        self.demand = RateTable([stretch.demand for stretch in flat])
        self.decay = RateTable([stretch.decay for stretch in flat])
        self.output = RateTable([stretch.output for stretch in flat])
        self.stock_effect = RateTable([stretch.stock_effect for stretch in flat])
        tariffs = [stretch.tariff for stretch in flat]
        self.tariff = [RateTable(rates) for rates in zip(*tariffs, strict=True)]
        # By leg.
        self.born = _column([leg.born for leg in legs])
        self.end = _column([leg.span[1] for leg in legs])
        self.multiple = _column([leg.output.multiple for leg in legs])
        self.unit_cost_exponent = _column([leg.unit_cost_exponent for leg in legs])
        self.growth = _column([leg.growth for leg in legs])
        self.stock_power = _column([leg.stock_power for leg in legs])
        self.discount_rate = _column([leg.discount_rate for leg in legs])
        self.impatience = RateTable([leg.impatience for leg in legs])
        self.only_unit_costs = np.array([leg.store is None for leg in legs])
        self.first_panels = _first_panels(legs, stretches)

    def offsets(self, panels: PanelTable, points: Floats) -> tuple[Floats, Floats]:
        """The time from the origin, and its slope along the panel, at points that are symmetric about 1/2."""
        first = panels.first[:, None]
        last = panels.last[:, None]
        reach = self.reach[panels.stretch]
        s = first * points[::-1] + last * points
        offset = reach * s
        slope = reach * (last - first) + np.zeros(s.shape)
        rows = (self.steepness[panels.stretch, 0] > 1).nonzero()[0]
        if rows.size:
            steepness = self.steepness[panels.stretch[rows]]
            s = np.maximum(s[rows], np.exp(np.log(_NEAREST) / steepness))
            share = power(s, steepness)
            offset[rows] = reach[rows] * share
            slope[rows] *= steepness * share / s
        return offset, slope

    def nodes(self, panels: PanelTable) -> NodeValues:
        """The rates at the nodes of these panels, and the stock equation solved on each panel by itself."""
        leg = panels.leg
        stretch = panels.stretch
        origin = self.origin[stretch]
        offset, slope = self.offsets(panels, chebyshev.NODES)
        time = origin + offset
        demand = self.demand.at(stretch, origin, offset)
        decay = self.decay.at(stretch, self.decay_clock[stretch], offset)
        output = self.output.at(stretch, origin, offset) + self.multiple[leg] * demand

        served = demand
        lost = np.zeros(time.shape)
        if self.impatience.groups:
            log_waiting_share = -self.impatience.at(leg, self.end[leg] - origin, -offset)
            served = demand * np.exp(log_waiting_share)
            lost = -demand * np.expm1(log_waiting_share)

        stock_effect = self.stock_effect.at(stretch, origin, offset)
        stock_power = self.stock_power[leg]
        response = (1 - stock_power) * slope
        inflow = (output - served) * response
        loss = (decay + (stock_effect - self.growth[leg])) * response
        unit_cost = np.zeros(time.shape)
        rows = self.only_unit_costs[leg].nonzero()[0]
        if rows.size:
            exponent = self.unit_cost_exponent[leg[rows]]
            unit_cost[rows] = np.where(output[rows] == 0, 0.0, power(demand[rows], -exponent))
            inflow[rows] = 0.0
        carried, added = chebyshev.collocate(inflow, loss)

        tariff = np.empty((len(time), len(self.tariff), chebyshev.COUNT))
        for place, table in enumerate(self.tariff):
            tariff[:, place] = table.at(stretch, self.age[stretch], offset)
        return NodeValues(
            age=origin - self.born[leg] + offset,
            pace=np.abs(slope),
            worth=np.exp(-self.discount_rate[leg] * time),
            served=served,
            lost=lost,
            decay=decay,
            stock_effect=stock_effect,
            stock_power=stock_power,
            output=output,
            unit_cost=unit_cost,
            loss=loss,
            carried=carried,
            added=added,
            tariff=tariff,
        )

    def too_fine(self, panels: PanelTable) -> Flags:
        """Which panels cannot be split again."""
        outer = np.maximum(panels.first, panels.last)
        narrow = np.abs(panels.last - panels.first) < _NARROWEST * outer
        too_near = np.log(outer) * self.steepness[panels.stretch, 0] < np.log(_TOO_NEAR)
        return np.asarray(narrow | too_near)


def _column(numbers: list[float]) -> Floats:
    return np.array(numbers, float)[:, None]


def _first_panels(legs: Sequence[ReplayLeg], stretches: Sequence[list[SmoothStretch]]) -> PanelTable:
    rows: list[tuple[int, int, float, float]] = []
    stretches_before = 0
    for number, (leg, own) in enumerate(zip(legs, stretches, strict=True)):
        forward = leg.opening is not None
        numbered = list(enumerate(own, stretches_before))
        for place, stretch in numbered if forward else reversed(numbered):
            edges = _STEEP_EDGES if stretch.steepness > 1 else _PLAIN_EDGES
            away_from_origin = (stretch.reach > 0) == forward
            for first, last in pairwise(edges if away_from_origin else edges[::-1]):
                rows.append((number, place, first, last))
        stretches_before += len(own)
    return PanelTable._make(np.array(column) for column in zip(*rows, strict=True))

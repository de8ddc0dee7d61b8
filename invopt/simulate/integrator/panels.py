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
# By whether a stretch is steep, and whether it is run away from its origin.
_FIRST_ENDS = {
    (steep, outwards): list(pairwise(edges if outwards else edges[::-1]))
    for steep, edges in ((False, (0.0, 1.0)), (True, _STEEP_EDGES))
    for outwards in (False, True)
}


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
        place, count = np.arange(len(parents)) - (parts.cumsum() - parts)[parents], parts[parents]
        before, after = place / count, (place + 1) / count
        return PanelTable(
            leg, stretch, first * (1 - before) + last * before, first * (1 - after) + last * after
        ), parents


class NodeValues(NamedTuple):
    """One row for each panel, and one column for each node."""

    time: Floats
    age: Floats
    pace: Floats  # the time that passes per unit of the panel
    worth: Floats  # the discount factor
    served: Floats  # the demand that is met, now or after a wait
    lost: Floats
    decay: Floats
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
        origin, reach, steepness, past, demand, decay, output, age, tariff = zip(*flat, strict=True)
        clocks = np.array([origin, reach, steepness, past, age], float)[..., None]
        self.origin, self.reach, self.steepness, self.past, self.age = clocks
        self.demand, self.decay, self.output = RateTable(demand), RateTable(decay), RateTable(output)
        self.tariff = [RateTable(rates) for rates in zip(*tariff, strict=True)]
        self.impatience = RateTable([leg.impatience for leg in legs])
        self.numbers = np.array(
            [
                (leg.born, leg.span[1], leg.output.multiple, leg.unit_cost_exponent, leg.drain, leg.discount_rate)
                for leg in legs
            ],
            float,
        ).T[..., None]
        self.makes = np.array([leg.store is None for leg in legs])
        self.first_panels = _first_panels(legs, stretches)

    def offsets(self, panels: PanelTable, points: Floats) -> tuple[Floats, Floats]:
        """The time from the origin, and its slope along the panel, at points that are symmetric about 1/2."""
        first, last, reach = panels.first[:, None], panels.last[:, None], self.reach[panels.stretch]
        s = first * points[::-1] + last * points
        offset, slope = reach * s, reach * (last - first) + np.zeros(s.shape)
        if (rows := (self.steepness[panels.stretch, 0] > 1).nonzero()[0]).size:
            steepness = self.steepness[panels.stretch[rows]]
            s = np.maximum(s[rows], np.exp(np.log(_NEAREST) / steepness))
            share = power(s, steepness)
            offset[rows] = reach[rows] * share
            slope[rows] *= steepness * share / s
        return offset, slope

    def nodes(self, panels: PanelTable) -> NodeValues:
        leg, stretch = panels.leg, panels.stretch
        born, end, multiple, exponent, drain, discount_rate = self.numbers.take(leg, 1)
        origin, (offset, slope) = self.origin[stretch], self.offsets(panels, chebyshev.NODES)
        time, demand = origin + offset, self.demand.at(stretch, origin, offset)
        decay = self.decay.at(stretch, self.past[stretch], offset)
        output = self.output.at(stretch, origin, offset) + multiple * demand
        served, lost = demand, np.zeros(time.shape)
        if self.impatience.groups:
            leaving = -self.impatience.at(leg, end - origin, -offset)
            served, lost = demand * np.exp(leaving), -demand * np.expm1(leaving)
        inflow, loss, unit_cost = (output - served) * slope, (decay + drain) * slope, np.zeros(time.shape)
        if (rows := self.makes[leg].nonzero()[0]).size:
            unit_cost[rows] = np.where(output[rows] == 0, 0.0, power(demand[rows], -exponent[rows]))
            inflow[rows] = 0.0
        age, pace, worth = origin - born + offset, np.abs(slope), np.exp(-discount_rate * time)
        carried, added = chebyshev.collocate(inflow, loss)
        tariff = np.empty((len(time), len(self.tariff), chebyshev.COUNT))
        for place, table in enumerate(self.tariff):
            tariff[:, place] = table.at(stretch, self.age[stretch], offset)
        return NodeValues(time, age, pace, worth, served, lost, decay, output, unit_cost, loss, carried, added, tariff)

    def too_fine(self, panels: PanelTable) -> Flags:
        outer = np.maximum(panels.first, panels.last)
        narrow = np.abs(panels.last - panels.first) < _NARROWEST * outer
        return np.asarray(narrow | (np.log(outer) * self.steepness[panels.stretch, 0] < np.log(_TOO_NEAR)))


def _first_panels(legs: Sequence[ReplayLeg], stretches: Sequence[list[SmoothStretch]]) -> PanelTable:
    rows: list[tuple[int, int, float, float]] = []
    count = 0
    for number, (leg, own) in enumerate(zip(legs, stretches, strict=True)):
        forward, places = leg.opening is not None, range(len(own))
        for place in places if forward else reversed(places):
            stretch = own[place]
            for first, last in _FIRST_ENDS[stretch.steepness > 1, (stretch.reach > 0) == forward]:
                rows.append((number, count + place, first, last))
        count += len(own)
    return PanelTable(*map(np.array, zip(*rows, strict=True)))

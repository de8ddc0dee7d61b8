"""A vendor with all the stocks below it, as one unit of the search.

The counts of shipments tie every cycle to the top vendor's, so the tree has one free length. Prices go from the bottom
up: each buyer's lot is what its vendor ships.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.stocks.search.chain_counts import CountSearch
from invopt.cycles.stocks.search.chain_descent import TreeSpace
from invopt.cycles.stocks.search.pricing import NEARLY_EQUAL, LoneStock, StockPricer, on_arrays
from invopt.cycles.stocks.search.units import Columns, PricedPolicies, SearchAxis
from invopt.cycles.stocks.vendor.stock import VendorPricing
from invopt.instance.stocks import StockGroup
from invopt.numerics.calculus.formula import Formula

# A constraint holds if it is broken by no more than this share of its size.
_HOLDS = 1e-9


class VendorTree:
    """Its axes are the top vendor's cycle length, the buyers' shares, and every decision that a stock in it names."""

    def __init__(self, group: StockGroup, root: str, wanted: Mapping[str, Collection[str]] | None = None) -> None:
        """`wanted` names, by stock, the figures to give beside the times."""
        self._group = group
        self._root = root
        self._wanted = wanted or {}
        # By stock, the counts on the way down to it. A vendor comes before its buyers.
        self._paths = _paths_from(group, root)
        self._pricers = {
            name: StockPricer(name, group.systems[name], {"Q", *self._wanted.get(name, ())})
            for name in self._paths
            if name in group.systems
        }
        self._vendors = {name: VendorPricing(vendor) for name, vendor in group.vendors.items() if name in self._paths}
        # A buyer whose length is given sets all the others. A number leaves less choice than a formula, so it leads.
        given = [pricer for pricer in self._pricers.values() if pricer.has_given_length]
        self._pacer = min(given, key=_has_decided_length, default=None)
        # Otherwise a buyer of whole packs does, by rounding the length that is chosen.
        self._packer = next((pricer for pricer in self._pricers.values() if pricer.pack), None)

        self._length = None if self._pacer else self._length_axis()
        named = {key for name in self._paths for key in group.stocks[name].decisions}
        self.axes = [self._length] if self._length else []
        self.axes += [axis for pricer in self._pricers.values() for axis in pricer.share_axes]
        self.axes += [
            SearchAxis(key, own.min, own.max, own.integer) for key, own in group.decisions.items() if key in named
        ]

    def seeds(self, fixed: Mapping[str, float]) -> Columns:
        """The best choices that differ in their whole numbers, best first, with the `fixed` decisions as they are."""
        paths = [[count for count in path if isinstance(count, str)] for path in self._paths.values()]
        space = TreeSpace(self.axes, self._length, fixed, self._price_with_top)
        return space.choices(CountSearch(space, paths).best_points())

    def price(self, choices: Columns) -> PricedPolicies:
        """The rows of `choices` may have different counts."""
        size = max((len(column) for column in choices.values()), default=1)
        losses = np.zeros(size)
        broken: dict[str, Floats] = {}
        figures: dict[str, Floats] = {}
        with np.errstate(all="ignore"):
            lengths = self._lengths(choices, size)
            for name in [*self._pricers, *self._vendors]:
                if name in self._pricers:
                    priced = self._pricers[name].price(lengths[name], choices)
                else:
                    priced = self._priced_vendor(name, lengths[name], choices, figures)
                losses = losses + priced.losses
                broken |= priced.broken
                figures |= priced.figures
        return PricedPolicies(np.where(np.isfinite(losses), losses, np.inf), broken, figures)

    def _price_with_top(self, choices: Columns) -> PricedPolicies:
        """With those of the file's own terms and constraints that name only this tree, since they move its counts."""
        losses, broken, figures = self.price(choices)
        known: dict[str, Floats | float] = {**self._group.parameters, **choices, **figures}
        with np.errstate(all="ignore"):
            for term in self._group.terms.values():
                if known.keys() >= set(term.constants):
                    losses = losses + on_arrays(term, known)
            for name, rule in self._group.constraints.items():
                if not rule.equal and known.keys() >= {*rule.low.constants, *rule.high.constants}:
                    low = on_arrays(rule.low, known)
                    high = on_arrays(rule.high, known)
                    gaps = (low - high) / (np.abs(low) + np.abs(high))
                    broken[name] = np.where((low <= high) | (gaps <= _HOLDS), 0.0, np.fmin(gaps, 1.0))
        return PricedPolicies(np.where(np.isfinite(losses), losses, np.inf), broken, figures)

    def _length_axis(self) -> SearchAxis:
        least = {key: math.ceil(own.min) for key, own in self._group.decisions.items()}
        most = {key: math.floor(own.max) for key, own in self._group.decisions.items()}
        lows = []
        highs = []
        for name, pricer in self._pricers.items():
            lows.append(pricer.length_axis.low * float(_cycles_along(self._paths[name], least)))
            highs.append(pricer.length_axis.high * float(_cycles_along(self._paths[name], most)))
        return SearchAxis(f"{self._root}:length", max(lows), max(*lows, min(highs)))

    def _lengths(self, choices: Columns, size: int) -> dict[str, Floats]:
        """The cycle length of each stock."""
        cycles = {name: _cycles_along(path, choices) for name, path in self._paths.items()}
        if self._pacer:
            common = np.asarray(self._pacer.given_length(choices)) * cycles[self._pacer.name]
        else:
            common = choices[f"{self._root}:length"]
            if self._packer:
                name = self._packer.name
                alone = {**choices, self._packer.length_axis.name: common / cycles[name]}
                common = LoneStock(self._packer).price(alone).figures[f"{name}.T"] * cycles[name]
        return {name: np.broadcast_to(common / own, size) for name, own in cycles.items()}

    def _priced_vendor(self, name: str, lengths: Floats, choices: Columns, below: Columns) -> PricedPolicies:
        """`below` has the figures of its buyers. Policies with the same counts are priced together."""
        vendor = self._group.vendors[name]
        size = len(lengths)
        counts = np.column_stack(
            [np.broadcast_to(_cycles_along((count,), choices), size) for count in vendor.supplies.values()]
        )
        lots = {buyer: below[f"{buyer}.Q"] for buyer in vendor.supplies}
        amounts = np.array([lengths, *lots.values()])
        usable = (np.isfinite(amounts) & (amounts >= 0)).all(axis=0) & (lengths > 0)
        distinct, kinds = np.unique(np.rint(counts).astype(int), axis=0, return_inverse=True)

        costs = np.full(size, np.nan)
        totals = {key: np.full(size, np.nan) for key in ("Q", *vendor.times, *self._wanted.get(name, ()))}
        broken: dict[str, Floats] = {}
        for kind, own in enumerate(distinct.tolist()):
            rows = np.flatnonzero(usable & (kinds.ravel() == kind))
            if not len(rows):
                continue
            cycles = self._vendors[name].priced(
                dict(zip(vendor.supplies, own, strict=True)),
                {buyer: lot[rows] for buyer, lot in lots.items()},
                lengths[rows],
                {key: choices[key][rows] for key in vendor.decisions},
            )
            costs[rows] = cycles.cost
            known = {**cycles.totals, **cycles.times, "cost": cycles.cost, "profit": -cycles.cost, "revenue": 0.0}
            for key, column in totals.items():
                column[rows] = known[key]
            for rule, gaps in cycles.gaps.items():
                is_equation = rule in vendor.constraints and vendor.constraints[rule].equal
                shares = np.where(gaps <= (NEARLY_EQUAL if is_equation else _HOLDS), 0.0, np.fmin(gaps, 1.0))
                broken.setdefault(f"{name}.{rule}", np.zeros(size))[rows] = shares
        totals["T"] = lengths
        return PricedPolicies(costs, broken, {f"{name}.{key}": column for key, column in totals.items()})


def _paths_from(group: StockGroup, root: str) -> dict[str, tuple[int | str, ...]]:
    paths: dict[str, tuple[int | str, ...]] = {root: ()}
    for vendor in reversed(group.supplies):
        if vendor in paths:
            paths |= {buyer: (*paths[vendor], count) for buyer, count in group.supplies[vendor].items()}
    return paths


def _cycles_along(path: tuple[int | str, ...], decisions: Mapping[str, Floats | int]) -> Floats:
    """How many cycles the stock at the end of `path` has in one cycle of the vendor at its start."""
    cycles = np.ones(())
    for count in path:
        cycles = cycles * (decisions[count] if isinstance(count, str) else count)
    return cycles


def _has_decided_length(pricer: StockPricer) -> bool:
    return bool(pricer.system.cycle and isinstance(pricer.system.cycle.length, Formula))

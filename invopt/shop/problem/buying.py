"""Which quantities may be ordered, and what they cost."""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.instance.commerce import Quantity
from invopt.instance.schema import System

# A quantity that is this share of a pack off a whole number of them, or as near to a break, counts as on it.
_ROUNDING = 1e-9


class Buying(NamedTuple):
    """`least` and `most` are whole packs. `pack` is 0 where any amount may be ordered."""

    least: float
    most: float
    pack: float
    # From each of `starts` on, the bill for a quantity is `fixed` plus `prices` times it.
    starts: Floats
    prices: Floats
    fixed: Floats

    @staticmethod
    def of(system: System) -> "Buying":
        allowed = system.quantity or Quantity()
        least = allowed.min
        most = allowed.max or math.inf
        pack = allowed.multiple or 0.0
        if pack:
            least = pack * allowed.packs_from(least)
            if allowed.max:
                most = pack * allowed.packs_within(most)
        breaks = system.price_breaks
        starts, prices = np.array([(0.0, system.costs.purchase), *(breaks.points if breaks else ())]).T
        fixed = np.zeros(len(starts))
        if breaks and breaks.type == "incremental":
            # The units below a break keep their higher price.
            fixed[1:] = np.cumsum(-np.diff(prices) * starts[1:])
        return Buying(least, most, pack, starts, prices, fixed)

    def band_of(self, quantities: Floats) -> Indices:
        return np.searchsorted(self.starts, quantities * (1 + _ROUNDING), side="right") - 1

    def bill(self, quantities: Floats) -> Floats:
        if len(self.starts) == 1:
            return np.asarray(self.prices[0] * quantities)
        band = self.band_of(quantities)
        return np.asarray(self.fixed[band] + self.prices[band] * quantities)

    def rounded_up(self, wanted: Floats) -> Floats:
        """The next allowed quantity, cut to the largest."""
        whole = np.ceil(wanted / self.pack - _ROUNDING) * self.pack if self.pack else wanted
        return np.asarray(np.minimum(np.maximum(whole, self.least), self.most))

    def rounded_down(self, wanted: Floats) -> Floats:
        """To whole packs, but never below the least order."""
        return self.rounded_up(np.floor(wanted / self.pack + _ROUNDING) * self.pack if self.pack else wanted)

    def roundings(self, wanted: Floats) -> list[Floats]:
        """The allowed quantities beside each wanted one. Without packs there is only one."""
        if self.pack:
            return [self.rounded_up(wanted), self.rounded_down(wanted)]
        return [self.rounded_up(wanted)]

    @property
    def greatest_bill(self) -> float:
        """What one delivery can be worth."""
        if self.most == math.inf and self.prices[-1]:
            return math.inf
        return float(self.bill(self.notable).max(initial=0.0))

    @property
    def notable(self) -> Floats:
        """The quantities at which a rule or a price begins to hold."""
        sizes = np.append(self.rounded_up(self.starts), self.most)
        return np.unique(sizes[(sizes > 0) & (sizes < math.inf)])

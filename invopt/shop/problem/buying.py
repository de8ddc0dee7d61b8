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
        rules, breaks = system.quantity or Quantity(), system.price_breaks
        least, most, pack = rules.min, rules.max or math.inf, rules.multiple or 0.0
        if pack:
            least, most = pack * rules.packs_from(least), pack * rules.packs_within(most) if rules.max else most
        starts, prices = np.array([(0.0, system.costs.purchase), *(breaks.points if breaks else ())]).T
        steps = np.append(0.0, -np.diff(prices) * starts[1:])
        return Buying(
            least, most, pack, starts, prices, np.cumsum(steps) * bool(breaks and breaks.type == "incremental")
        )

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
        return self.rounded_up(np.floor(wanted / self.pack + _ROUNDING) * self.pack if self.pack else wanted)

    @property
    def notable(self) -> Floats:
        """The quantities at which a rule or a price begins to hold."""
        sizes = np.append(self.rounded_up(self.starts), self.most)
        return np.unique(sizes[(sizes > 0) & (sizes < math.inf)])

"""A unit is a lone stock, or a vendor with all below it. The search of the whole sees only units."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from invopt.base.arrays import Floats

# By name, an array with one value for each policy.
Columns = Mapping[str, Floats]


class SearchAxis(NamedTuple):
    """One thing that a unit chooses. If `low` is above zero, it is searched on a logarithmic scale."""

    name: str
    low: float
    high: float
    integer: bool = False

    def at(self, shares: Floats) -> Floats:
        """The values at these shares of the way from `low` to `high`."""
        shares = np.clip(shares, 0.0, 1.0)
        low, high = self._ends
        values = low * (high / low) ** shares if low > 0 else low + (high - low) * shares
        if self.integer:
            return np.clip(np.round(values), np.ceil(self.low), np.floor(self.high))
        return np.clip(values, self.low, self.high)

    def share_of(self, values: Floats) -> Floats:
        low, high = self._ends
        if high <= low:
            return np.zeros_like(values)
        return np.asarray(np.log(values / low) / np.log(high / low) if low > 0 else (values - low) / (high - low))

    @property
    def _ends(self) -> tuple[float, float]:
        """The first and the last whole number get as much room as the others."""
        return (self.low - 0.49, self.high + 0.49) if self.integer else (self.low, self.high)


class PricedPolicies(NamedTuple):
    """Many policies of one stock or one unit."""

    losses: Floats  # cost less revenue, per unit time; infinite where they cannot be computed
    # By the name of a constraint, as "shop.fresh": how far it is broken, from 0 where it holds up to 1.
    broken: dict[str, Floats]
    # The times, as "shop.T", which are NaN where a policy has no such time, and the totals that were asked for.
    figures: dict[str, Floats]

    @property
    def violations(self) -> Floats:
        """Zero for a feasible policy."""
        worst = np.where(np.isfinite(self.losses), 0.0, 1.0)
        for amounts in self.broken.values():
            worst = np.fmax(worst, amounts)
        return worst


class SearchUnit(Protocol):
    """What the search of the whole asks of a unit."""

    @property
    def axes(self) -> Sequence[SearchAxis]:
        """All that it chooses. A decision has its own name, and any other axis has a colon, as "shop:length"."""

    def price(self, choices: Columns) -> PricedPolicies:
        """`choices` has each of the axes."""

    def seeds(self, fixed: Mapping[str, float]) -> Columns | None:
        """Its best choices by its own loss, with these decisions fixed. With None, an even sample is enough."""

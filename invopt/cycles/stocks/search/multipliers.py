"""One candidate for each unit, such that the units together keep within the limits that they share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.stocks.search.tables import UNFIT

# A multiplier is sought from this share of the loss for each unit of a limit, over some 24 powers of ten.
_LEAST_PRICE = 1e-10
_PRICE_RANGE = 56.0
_HALVINGS = 22
# With several limits, each multiplier is set this often, given the others.
_SWEEPS = 4
# The exact choice is among so many candidates of each unit, and gives up after so many branches.
_SHORT_LIST = 60
_MOST_NODES = 200


class LimitUse(NamedTuple):
    """The limits as sums over the units. This is exact where a limit is a sum, and else holds near one policy."""

    ranks: list[Floats]  # by unit: (settings, candidates)
    uses: list[Floats]  # by unit, what a candidate adds to each gap: (limits, settings, candidates)
    gaps: Floats  # at that one policy: (limits, settings)
    sizes: Floats
    equations: Flags

    def charged(self, multipliers: Floats) -> list[Floats]:
        return [
            ranks + np.einsum("ls,lsc->sc", multipliers, uses)
            for ranks, uses in zip(self.ranks, self.uses, strict=True)
        ]


def multipliers_for(use: LimitUse, start: Floats) -> tuple[Floats, Flags]:
    """The least price on each limit at which the units' own choices meet it, and where no price is enough."""
    multipliers = start.copy()
    unmet = np.zeros(start.shape, dtype=bool)
    least = np.array([np.abs(ranks.min(axis=1)) for ranks in use.ranks])
    money = np.where(least < UNFIT, least, 0.0).sum(axis=0) + 1e-12
    for _ in range(_SWEEPS if len(start) > 1 else 1):
        for limit in range(len(start)):
            multipliers[limit] = 0.0
            price, unmet[limit] = _price_of(use, limit, use.charged(multipliers), money)
            multipliers[limit] = np.where(unmet[limit], np.sign(price) * 1e6 * money / use.sizes[limit], price)
    return np.nan_to_num(multipliers), unmet


def _price_of(use: LimitUse, limit: int, ranks: Sequence[Floats], money: Floats) -> tuple[Floats, Flags]:
    """The gap falls as the price rises, so the price is found by halving."""
    rows = np.arange(len(money))
    drawing = [(own, uses[limit]) for own, uses in zip(ranks, use.uses, strict=True) if uses[limit].any()]

    def price_at(place: Floats) -> Floats:
        return np.asarray(_LEAST_PRICE * np.sinh(place) * money / use.sizes[limit])

    def gap_at(place: Floats) -> Floats:
        price = price_at(place)[:, None]
        added = sum(uses[rows, (own + price * uses).argmin(axis=1)] for own, uses in drawing)
        return np.asarray(use.gaps[limit] + added - 1e-9 * use.sizes[limit])

    high = np.full(len(money), _PRICE_RANGE)
    low = -high if use.equations[limit] else np.zeros(len(money))
    is_slack = gap_at(low) <= 0
    if is_slack.all() and not use.equations[limit]:
        return low, ~is_slack
    unmet = ~(gap_at(high) <= 0)
    if use.equations[limit]:
        unmet |= gap_at(low) < -1e-6 * use.sizes[limit]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        holds = gap_at(middle) <= 0
        high = np.where(holds, middle, high)
        low = np.where(holds, low, middle)
    return np.where(is_slack & ~use.equations[limit], 0.0, price_at(high)), unmet


def exact_choice(use: LimitUse, multipliers: Floats, setting: int, room: float) -> Indices | None:
    """The best candidates that meet the limits, where prices alone leave a gap. None if no such are found.

    A candidate whose charged loss is more than `room` above its unit's least cannot be in a better choice.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # most groups are solved without loading it

    lists = []
    for charged in use.charged(multipliers):
        order = np.argsort(charged[setting])
        excess = charged[setting, order] - charged[setting, order[0]]
        order = order[(excess <= room) & (charged[setting, order] < UNFIT / 2)]
        if not len(order):
            return None
        # The list is thinned most where candidates crowd, which is near the best.
        marks = np.linspace(0, np.sqrt(excess[len(order) - 1]), _SHORT_LIST) ** 2
        kept = np.searchsorted(excess[: len(order)], marks).clip(max=len(order) - 1)
        lists.append(order if len(order) <= _SHORT_LIST else order[np.unique(kept)])
    owners = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
    losses = np.concatenate([r[setting, own] - r[setting, own[0]] for r, own in zip(use.ranks, lists, strict=True)])
    sizes = use.sizes[:, setting]
    uses = np.hstack([own_uses[:, setting, own] for own_uses, own in zip(use.uses, lists, strict=True)])
    spare = -use.gaps[:, setting] / sizes
    # An equation is left to the local solver to meet exactly.
    slack = np.where(use.equations, 0.01, 0.0)
    rules = [
        LinearConstraint(np.equal.outer(np.arange(len(lists)), owners), 1, 1),
        LinearConstraint(uses / sizes[:, None], np.where(use.equations, spare - slack, -np.inf), spare + slack),
    ]
    found = milp(
        losses / (np.abs(losses).max() + 1e-300),
        constraints=rules,
        integrality=np.ones(len(losses)),
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_NODES},
    )
    return None if found.x is None else np.concatenate(lists)[found.x > 0.5]

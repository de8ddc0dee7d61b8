"""When the whole shop is closed, as far as its sales show."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.closures import Closures, closures_in

USUAL_PERIODS = 28
WEEK = 7
# One item that is idle on more weekdays than this is a special, and says nothing of the shop.
_WEEKEND = 2
# A holiday that has no past is taken to be closed if so many others, and this share of them, were.
_FEWEST_HOLIDAYS = 2
_MOST_HOLIDAYS = 0.75

_NO_DAYS = np.zeros(0, dtype=np.intp)


class ShopClosures(NamedTuple):
    """The ordinals of the past days on which the shop was closed, and modulo 7 those of its closed weekdays."""

    closed: Indices = _NO_DAYS
    weekdays: frozenset[int] = frozenset()
    # The ordinals of the coming holidays on which it is expected to be closed.
    holidays: frozenset[int] = frozenset()

    @property
    def closed_weekdays(self) -> tuple[int, ...]:
        """With Monday as 0. The first ordinal, 1, is a Monday."""
        return tuple(sorted((ordinal - 1) % WEEK for ordinal in self.weekdays))


def shop_closures(total: Floats, days: Indices, season: int, shut: Flags, holidays: dict[int, str]) -> ShopClosures:
    """From the total of a shop's items, which shows what a slow one cannot. `shut` days are known to be closed."""
    found = closures_in(total, season, shut)
    if season != WEEK:
        return ShopClosures(days[found.closed])
    weekdays = frozenset((days[found.lasting] % WEEK).tolist())
    return ShopClosures(days[found.closed], weekdays, closed_holidays(found, days, shut, holidays))


def lone_item_closures(sold: Floats, days: Indices, shut: Flags) -> ShopClosures:
    """Where a file has one item, only its idle weekdays are taken for the shop's. Other gaps may be its own."""
    weekdays = shop_closures(sold, days, WEEK, shut, {}).weekdays
    return ShopClosures(weekdays=weekdays if len(weekdays) <= _WEEKEND else frozenset())


def closed_holidays(found: Closures, days: Indices, known: Flags, holidays: dict[int, str]) -> frozenset[int]:
    """The coming holidays without sales: each is as it was the last time, or else as most holidays were.

    `holidays` has their names by ordinal, in order. A day that was closed for another cause says nothing.
    """
    explained = known | found.lasting | found.spells
    if not (found.closed & ~explained).any():
        return frozenset()
    first = int(days[0])
    last = int(days[-1])
    was_closed = {
        name: bool(found.closed[day - first])
        for day, name in holidays.items()
        if first <= day <= last and not explained[day - first]
    }
    usually = sum(was_closed.values()) >= max(_FEWEST_HOLIDAYS, _MOST_HOLIDAYS * len(was_closed))
    return frozenset(day for day, name in holidays.items() if day > last and was_closed.get(name, usually))


def season_of(sales: SalesHistory) -> int:
    """The periods after which the pattern of sales repeats: 7 for daily sales, and else 1."""
    is_daily = bool(sales.days) and sales.days[1] - sales.days[0] == 1
    return WEEK if is_daily else 1

"""What a forecast knows beside the sales: the periods that it is for, and when the shop is closed."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.closures import closures_in

USUAL_PERIODS = 28
WEEK = 7
# One item that is idle on more weekdays than this is a special, and says nothing of the shop.
_WEEKEND = 2


class ShopClosures(NamedTuple):
    """The ordinals of the days on which the whole shop was closed, and modulo 7 those of its closed weekdays."""

    closed: frozenset[int] = frozenset()
    weekdays: frozenset[int] = frozenset()

    @property
    def closed_weekdays(self) -> tuple[int, ...]:
        """With Monday as 0. The first ordinal, 1, is a Monday."""
        return tuple(sorted((ordinal - 1) % WEEK for ordinal in self.weekdays))


NO_CLOSURES = ShopClosures()


@dataclass(frozen=True)
class ForecastCalendar:
    """`count` periods from `today`, which by default is the first open day after the sales."""

    today: date | None = None
    count: int = USUAL_PERIODS
    shop: ShopClosures = NO_CLOSURES


def shop_closures(total: SalesHistory) -> ShopClosures:
    """From the total of a shop's items, which shows what the sales of a slow one cannot."""
    days = np.array(total.days[:-1])
    found = closures_in(np.array(total.quantities), season_of(total), np.zeros(len(days), dtype=bool))
    weekdays = days[found.lasting] % WEEK if season_of(total) == WEEK else days[:0]
    return ShopClosures(frozenset(days[found.closed].tolist()), frozenset(weekdays.tolist()))


def lone_item_closures(sales: SalesHistory) -> ShopClosures:
    """Where a file has one item, only its idle weekdays are taken for the shop's. Other gaps may be its own."""
    if season_of(sales) != WEEK:
        return NO_CLOSURES
    weekdays = shop_closures(sales).weekdays
    return ShopClosures(weekdays=weekdays) if len(weekdays) <= _WEEKEND else NO_CLOSURES


def season_of(sales: SalesHistory) -> int:
    """The periods after which the pattern of sales repeats: 7 for daily sales, and else 1."""
    is_daily = bool(sales.days) and sales.days[1] - sales.days[0] == 1
    return WEEK if is_daily else 1

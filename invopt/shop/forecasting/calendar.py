"""What a forecast knows beside the sales: the periods that it is for, and when the shop is closed."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.closures import closures_in

USUAL_PERIODS = 28
WEEK = 7


class ShopClosures(NamedTuple):
    """The ordinals of the days on which the whole shop was closed, and modulo 7 those of its closed weekdays."""

    closed: frozenset[int] = frozenset()
    weekdays: frozenset[int] = frozenset()


NO_CLOSURES = ShopClosures()


@dataclass(frozen=True)
class ForecastCalendar:
    """`count` periods from `today`, which by default is the first day after the sales."""

    today: date | None = None
    count: int = USUAL_PERIODS
    shop: ShopClosures = NO_CLOSURES


def shop_closures(total: SalesHistory) -> ShopClosures:
    """From the total of a shop's items, which shows what the sales of a slow one cannot."""
    days = np.array(total.days[:-1])
    found = closures_in(np.array(total.quantities), season_of(total), np.zeros(len(days), dtype=bool))
    return ShopClosures(frozenset(days[found.closed].tolist()), frozenset((days[found.lasting] % WEEK).tolist()))


def season_of(sales: SalesHistory) -> int:
    """The periods after which the pattern of sales repeats: 7 for daily sales, and else 1."""
    is_daily = bool(sales.days) and sales.days[1] - sales.days[0] == 1
    return WEEK if is_daily else 1

"""Which of an item's past sales to trust, and what a buyer should know of them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.base.errors import counted
from invopt.shop.forecasting.calendar import WEEK
from invopt.shop.forecasting.closures import SURELY_SELLS, Closures, closures_in, is_lopsided
from invopt.shop.forecasting.ending import Trade, trade_in

# Whether an item is still sold is judged on so many periods, and only their freaks are pointed out.
_LATELY = 52 * WEEK
# A period with this many times the sales of a busy one is a slip or a one-off, if enough periods had sales.
_FREAK = 5.0
_FREAK_AMONG = 14
_BUSY_QUANTILE = 0.95
# So many in a row with half of that are a new level.
_NEW_LEVEL = 3
# A history of fewer seasons gives only a rough forecast.
_SHORT = 3


class PastSales(NamedTuple):
    """Each array has an entry for each past period."""

    sold: Floats
    sold_out: Flags
    days: Indices  # ordinals, or zeros without dates
    shop_closed: Flags
    # Where a holiday or an event may explain high sales.
    special: Flags


class Evidence(NamedTuple):
    """The past since the item's launch, and what to make of it."""

    past: PastSales
    season: int
    closures: Closures
    freak: Flags
    trade: Trade

    @property
    def trusted_sales(self) -> Floats:
        """NaN where a period says nothing of demand."""
        past = self.past
        says_nothing = self.closures.closed | self.freak | (past.sold_out & (past.sold == 0))
        return np.where(says_nothing | (not self.trade.has_demand), np.nan, past.sold)


def evidence_in(whole: PastSales, season: int) -> Evidence:
    launch = _launch_of(whole.sold)
    past = PastSales(*(values[launch:] for values in whole))  # type: ignore[arg-type]
    closures = closures_in(past.sold, season, past.shop_closed)
    # An item whose shelf was empty has not stopped selling.
    empty = past.sold_out & (past.sold == 0)
    lately = slice(-_LATELY, None)
    # Periods without dates may be days, so they get the patience that days get.
    week = season if past.days[0] else WEEK
    trade = trade_in(past.sold[lately], (closures.spells & ~empty)[lately], (past.shop_closed | empty)[lately], week)
    return Evidence(past, season, closures, _freaks(past), trade)


def warnings_on(evidence: Evidence, estimate: float | None) -> Iterator[str]:
    if not evidence.trade.has_demand:
        yield _warning_without_demand(evidence, estimate)
        return
    sold = evidence.past.sold
    if len(sold) < _SHORT * evidence.season:
        yield f"the history has only {counted(len(sold), 'period')}, so the forecast and its error are rough"
    if evidence.trade is Trade.PAUSED:
        yield f"nothing was sold in the history's last {_idle_periods(evidence)}, which is taken as a pause"
    if freaks := int(np.count_nonzero(evidence.freak[-_LATELY:])):
        sizes = np.where(evidence.freak, sold, 0.0)[-_LATELY:]
        day = int(evidence.past.days[-_LATELY:][sizes.argmax()])
        when = f" on {date.fromordinal(day)}" if day else ""
        yield (
            f"the forecast leaves out {counted(freaks, 'period')} with over {_FREAK:g} times the sales "
            f"of a busy one; the most is {sizes.max():,.10g}{when}"
        )


def _launch_of(sold: Floats) -> int:
    """A new item's history begins with its first sale, unless it may only have been a slow one all along."""
    first = int(np.argmax(sold > 0))
    share_selling = np.count_nonzero(sold[first:]) / len(sold[first:])
    is_new = first * share_selling > SURELY_SELLS and is_lopsided(sold, first)
    return first if is_new else 0


def _freaks(past: PastSales) -> Flags:
    selling = np.sort(past.sold[past.sold > 0])
    if len(selling) < _FREAK_AMONG:
        return np.zeros(len(past.sold), dtype=bool)
    busy = selling[int(_BUSY_QUANTILE * (len(selling) - 1))]
    freak = (past.sold > _FREAK * max(busy, SURELY_SELLS)) & ~past.special
    if freak.any():
        open_days = np.flatnonzero(past.sold)
        is_high = past.sold[open_days] > _FREAK * busy / 2
        for first, end in np.flatnonzero(np.diff(is_high, prepend=False, append=False)).reshape(-1, 2):
            if end - first >= _NEW_LEVEL:
                freak[open_days[first:end]] = False
    return np.asarray(freak)


def _idle_periods(evidence: Evidence) -> str:
    sold = evidence.past.sold
    return counted(len(sold) - 1 - int(np.flatnonzero(sold)[-1]), "period")


def _warning_without_demand(evidence: Evidence, estimate: float | None) -> str:
    if not evidence.past.sold.any():
        cause = "the history has no sale"
    elif evidence.trade is Trade.ONE_OFF:
        cause = f"it sold only once, and not in the last {_idle_periods(evidence)}"
    else:
        cause = f"nothing was sold in the history's last {_idle_periods(evidence)}"
    if estimate:
        return f"{cause}, so it is planned at its demand.rate of {estimate:g}, which is only an estimate"
    return f"{cause}, so the forecast is 0; if it is to be sold, give it a demand.rate"

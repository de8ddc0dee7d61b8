"""`forecast(sales, calendar)`: which sales to trust, the periods ahead, and what a buyer should know of both."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.base.errors import InstanceError, counted
from invopt.records.forecast import Forecast, Spread, period_after
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import WEEK, ForecastCalendar, ShopClosures, season_of
from invopt.shop.forecasting.closures import SURELY_SELLS, closures_in, is_lopsided
from invopt.shop.forecasting.ending import Trade, trade_in
from invopt.shop.forecasting.smoothing import expected_sales, spread_of

# So many periods of sales are used, and a forecast may begin so many after their end.
_REMEMBERED = 52 * WEEK
# A period with this many times the sales of a busy one is a slip or a one-off, if enough periods had sales.
_FREAK = 5.0
_FREAK_AMONG = 14
_BUSY_QUANTILE = 0.95
# A history of fewer seasons gives only a rough forecast.
_SHORT = 3
# A buyer's estimate is taken to miss by this share, beside the chance that is in any count.
_ESTIMATE_ERROR = 0.5


class Forecasted(NamedTuple):
    forecast: Forecast
    warnings: list[str]


class _Start(NamedTuple):
    """The periods of sales that end by today, those between them and the forecast, and the forecast's first day."""

    known: int
    skipped: int
    day: date | None


class _Evidence(NamedTuple):
    """The sales that the forecast rests on. Each array has an entry for each past period."""

    sold: Floats
    days: Indices  # ordinals, or zeros without dates
    season: int
    trusted: Flags
    closed_weekday: Flags
    freak: Flags
    trade: Trade


def forecast(sales: SalesHistory, calendar: ForecastCalendar, estimate: float | None = None) -> Forecasted:
    """The demand of the calendar's periods, with its error. Sales from today on are not looked at.

    `estimate` is a demand for each unit of time, which is used if the sales show none.
    Raises InstanceError if today does not fit the sales.
    """
    start = _start_of(sales, calendar.today or _next_open_day(sales, calendar.shop))
    evidence = _evidence_in(sales, start.known, calendar.shop)
    days = _days_from(start.day, calendar.count, sales)
    edges = _edges_of(days, calendar.count, sales)
    ahead = start.skipped + calendar.count
    closed = _closed_ahead(evidence, ahead, calendar.shop)
    if evidence.trade.has_demand:
        means = np.where(closed, 0.0, expected_sales(evidence.sold, evidence.trusted, evidence.season, ahead))
        warnings = list(_warnings_on(evidence))
        if means[: start.skipped].any():
            warnings.append(f"the history ends {counted(start.skipped, 'period')} before today")
        means = means[start.skipped :]
        spread = spread_of(evidence.sold, evidence.trusted, evidence.season, means)
    else:
        means = np.where(closed[start.skipped :], 0.0, (estimate or 0.0) * np.diff(edges))
        spread = Spread(deviation=tuple(np.sqrt(means + (_ESTIMATE_ERROR * means) ** 2).tolist()))
        warnings = [_warning_without_demand(evidence, estimate)]
    made = Forecast(edges, tuple(means.tolist()), days, spread, calendar.shop.closed_weekdays)
    return Forecasted(made, warnings)


def _next_open_day(sales: SalesHistory, shop: ShopClosures) -> date | None:
    """The first day after the sales on which the shop opens."""
    if not sales.days:
        return None
    week = range(sales.days[-1], min(sales.days[-1] + WEEK, date.max.toordinal()))
    return date.fromordinal(next((day for day in week if day % WEEK not in shop.weekdays), sales.days[-1]))


def _start_of(sales: SalesHistory, today: date | None) -> _Start:
    if not sales.days:
        if today:
            raise InstanceError("--today: the history has no dates")
        return _Start(len(sales.quantities), 0, None)
    if today is None:
        return _Start(len(sales.quantities), 0, date.fromordinal(sales.days[-1]))
    known = len([end for end in sales.days[1:] if end <= today.toordinal()])
    if not known:
        raise InstanceError(
            f"--today: the history begins on {date.fromordinal(sales.days[0])}, and has no period before {today}"
        )
    day = date.fromordinal(sales.days[known])
    apart = _days_apart(sales)
    skipped = 0
    while period_after(day, apart) <= today:
        day = period_after(day, apart)
        skipped += 1
        if skipped > _REMEMBERED:
            raise InstanceError(f"--today: {today} is too long after the history's end")
    return _Start(known, skipped, day)


def _days_apart(sales: SalesHistory) -> int:
    return int(np.diff(sales.days).max(initial=1))


def _evidence_in(sales: SalesHistory, known: int, shop: ShopClosures) -> _Evidence:
    season = season_of(sales)
    sold = _since_launch(np.array(sales.quantities[:known]))[-_REMEMBERED:]
    days = np.array(sales.days[known - len(sold) : known] or np.zeros(len(sold)), dtype=int)
    shop_closed = np.isin(days, list(shop.closed))
    closures = closures_in(sold, season, shop_closed)
    # Periods without dates may be days, so they get the patience that days get.
    trade = trade_in(sold, closures.spells, shop_closed, season if sales.days else WEEK)
    freak = _freaks(sold)
    return _Evidence(sold, days, season, ~closures.closed & ~freak, closures.lasting, freak, trade)


def _since_launch(sold: Floats) -> Floats:
    """A new item's history begins with its first sale, unless it may only have been a slow one all along."""
    first = int(np.argmax(sold > 0))
    share_selling = np.count_nonzero(sold[first:]) / len(sold[first:])
    is_new = first * share_selling > SURELY_SELLS and is_lopsided(sold, first)
    return sold[first:] if is_new else sold


def _freaks(sold: Floats) -> Flags:
    selling = sold[sold > 0]
    if len(selling) < _FREAK_AMONG:
        return np.zeros(len(sold), dtype=bool)
    busy = float(np.quantile(selling, _BUSY_QUANTILE, method="lower"))
    return np.asarray(sold > _FREAK * max(busy, SURELY_SELLS))


def _closed_ahead(evidence: _Evidence, count: int, shop: ShopClosures) -> Flags:
    """Which of the next periods fall on a weekday on which the item, or the whole shop, does not sell."""
    ahead = np.arange(len(evidence.sold), len(evidence.sold) + count)
    for_item = np.isin(ahead % evidence.season, np.flatnonzero(evidence.closed_weekday) % evidence.season)
    for_shop = np.isin((evidence.days[0] + ahead) % WEEK, list(shop.weekdays))
    if not evidence.trade.has_demand:
        return for_shop
    return np.asarray(for_item | for_shop)


def _days_from(first: date | None, count: int, sales: SalesHistory) -> tuple[int, ...]:
    """The ordinals of the forecast's edges."""
    if first is None:
        return ()
    apart = _days_apart(sales)
    days = [first]
    for _ in range(count):
        days.append(period_after(days[-1], apart))
    return tuple(day.toordinal() for day in days)


def _edges_of(days: tuple[int, ...], count: int, sales: SalesHistory) -> tuple[float, ...]:
    past_lengths = np.diff(sales.edges)
    if np.ptp(past_lengths) < 1e-9 * past_lengths[-1]:
        lengths = np.full(count, past_lengths[-1])
    else:
        # Months are all alike in months, and differ in days.
        lengths = np.diff(days) * sales.edges[-1] / (sales.days[-1] - sales.days[0])
    return tuple(np.append(0.0, np.cumsum(lengths)).tolist())


def _idle_periods(evidence: _Evidence) -> str:
    last_sale = int(np.flatnonzero(evidence.sold)[-1])
    return counted(len(evidence.sold) - 1 - last_sale, "period")


def _warning_without_demand(evidence: _Evidence, estimate: float | None) -> str:
    if evidence.trade is Trade.NEVER:
        cause = "the history has no sale"
    elif evidence.trade is Trade.ONE_OFF:
        cause = f"it sold only once, and not in the last {_idle_periods(evidence)}"
    else:
        cause = f"nothing was sold in the history's last {_idle_periods(evidence)}"
    if estimate:
        return f"{cause}, so it is planned at its demand.rate of {estimate:g}, which is only an estimate"
    return f"{cause}, so the forecast is 0; if it is to be sold, give it a demand.rate"


def _warnings_on(evidence: _Evidence) -> Iterator[str]:
    sold = evidence.sold
    if len(sold) < _SHORT * evidence.season:
        yield f"the history has only {counted(len(sold), 'period')}, so the forecast and its error are rough"
    if evidence.trade is Trade.PAUSED:
        yield f"nothing was sold in the history's last {_idle_periods(evidence)}, which is taken as a pause"
    if freaks := int(np.count_nonzero(evidence.freak)):
        day = int(evidence.days[sold.argmax()])
        when = f" on {date.fromordinal(day)}" if day else ""
        yield (
            f"the forecast leaves out {counted(freaks, 'period')} with over {_FREAK:g} times the sales "
            f"of a busy one; the most is {sold.max():,.10g}{when}"
        )

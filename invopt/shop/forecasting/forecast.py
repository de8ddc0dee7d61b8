"""`forecast(sales, calendar)`: which sales to trust, the periods ahead, and what a buyer should know of both."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.base.errors import InstanceError, counted
from invopt.records.forecast import Forecast, period_after
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import WEEK, ForecastCalendar, ShopClosures, season_of
from invopt.shop.forecasting.closures import SURELY_SELLS, closures_in, is_lopsided
from invopt.shop.forecasting.smoothing import expected_sales, spread_of

# So many periods of sales are used, and a forecast may begin so many after their end.
_REMEMBERED = 52 * WEEK
# An item that has stopped selling for up to so many seasons (weeks, for daily sales) is taken to come back.
_PAUSE = 2
# A period with this many times the sales of a busy one is a slip or a one-off, if enough periods had sales.
_FREAK = 5.0
_FREAK_AMONG = 14
_BUSY_QUANTILE = 0.95
# A history of fewer seasons gives only a rough forecast.
_SHORT = 3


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
    # Whether the last periods had no sale beyond chance, and whether that has lasted too long for a pause.
    has_stopped: bool
    has_ended: bool


def forecast(sales: SalesHistory, calendar: ForecastCalendar) -> Forecasted:
    """The demand of the calendar's periods, with its error. Sales from today on are not looked at.

    Raises InstanceError if today does not fit the sales.
    """
    start = _start_of(sales, calendar.today)
    evidence = _evidence_in(sales, start.known, calendar.shop)
    ahead = start.skipped + calendar.count
    means = expected_sales(evidence.sold, evidence.trusted, evidence.season, ahead)
    means = np.where(_closed_ahead(evidence, ahead, calendar.shop), 0.0, means)
    warnings = list(_warnings_on(evidence))
    if means[: start.skipped].any():
        warnings.append(f"the history ends {counted(start.skipped, 'period')} before today")
    means = means[start.skipped :]
    spread = spread_of(evidence.sold, evidence.trusted, evidence.season, means)
    days = _days_from(start.day, calendar.count, sales)
    return Forecasted(Forecast(_edges_of(days, calendar.count, sales), tuple(means.tolist()), days, spread), warnings)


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
    closures = closures_in(sold, season, np.isin(days, list(shop.closed)))
    last_sale = np.flatnonzero(sold).max(initial=-1)
    stopped = closures.spells & (np.arange(len(sold)) > last_sale)
    has_ended = bool(np.count_nonzero(stopped) > _PAUSE * season)
    trusted = ~closures.closed
    if has_ended:
        trusted |= stopped  # sales that have stopped for good are not a closure
    freak = _freaks(sold)
    return _Evidence(sold, days, season, trusted & ~freak, closures.lasting, freak, bool(stopped.any()), has_ended)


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


def _warnings_on(evidence: _Evidence) -> Iterator[str]:
    sold = evidence.sold
    if not sold.any():
        yield "the history has no sale, so the forecast is 0"
    elif len(sold) < _SHORT * evidence.season:
        yield f"the history has only {counted(len(sold), 'period')}, so the forecast and its error are rough"
    if evidence.has_stopped:
        meaning = "a fall in demand; remove the item if it is no longer sold" if evidence.has_ended else "a pause"
        idle = len(sold) - 1 - int(np.flatnonzero(sold)[-1])
        yield f"nothing was sold in the history's last {counted(idle, 'period')}, which is taken as {meaning}"
    if freaks := int(np.count_nonzero(evidence.freak)):
        day = int(evidence.days[sold.argmax()])
        when = f" on {date.fromordinal(day)}" if day else ""
        yield (
            f"the forecast leaves out {counted(freaks, 'period')} with over {_FREAK:g} times the sales "
            f"of a busy one; the most is {sold.max():,.10g}{when}"
        )

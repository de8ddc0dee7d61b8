"""A forecast and its error from past sales: a level that follows the recent weeks, times a pattern over the week."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import InstanceError, counted
from invopt.records.demand.forecast import Forecast, Spread, period_after
from invopt.shop.forecasting.closures import SURELY_SELLS, closures_in, is_lopsided

USUAL_PERIODS = 28
_WEEK = 7
# In seasons (weeks, for daily sales): how far back sales are used, and the age at which one counts half for the
# level and for the pattern.
_REMEMBERED, _LEVEL_HALF_LIFE, _PATTERN_HALF_LIFE = 52, 4.0, 26.0
# A level rests on at least about this many sales, however far back they lie.
_FEWEST_SALES = 30.0
# The error is that of the forecasts which would have been made in the last so many seasons, each for the next two.
_TESTED, _AHEAD = 16, 2
# An item that has stopped selling for up to so many seasons is taken to come back.
_PAUSE = 2
# A period with this many times the sales of a busy one is a slip or a one-off, if at least so many periods had sales.
_FREAK, _FREAK_AMONG = 5.0, 14
# Whole numbers below this mean count as Poisson, unless their variance is more than this times the mean.
_FEW, _LIKE_POISSON = 5.0, 1.4
# With little history the error is taken to be this share of the mean, with the weight of this many periods.
_USUAL_VARIATION, _USUAL_WEIGHT = 0.4, 3.0
_SHORT = 3


class Forecasted(NamedTuple):
    forecast: Forecast
    warnings: list[str]


class ShopClosures(NamedTuple):
    """The ordinals of the days on which the whole shop was closed, and modulo 7 those of its closed weekdays."""

    closed: frozenset[int] = frozenset()
    weekdays: frozenset[int] = frozenset()


NO_CLOSURES = ShopClosures()


def forecast_from(
    history: Forecast, today: date | None, count: int | None, shop: ShopClosures = NO_CLOSURES
) -> Forecasted:
    """For `count` periods from `today`, by default the first after the history. Later sales are not looked at."""
    sales, start, skipped = _before(history, today)
    season, count, known = _season(history), count or USUAL_PERIODS, len(sales)
    sales = _without_launch(sales)
    past = np.array(history.days[known - len(sales) : known] or np.zeros(len(sales)), dtype=int)
    closed, spells, lasting = closures_in(sales, season, np.isin(past, list(shop.closed)))
    # Sales that have stopped for good are not a closure.
    stopped = spells & (np.arange(len(sales)) > np.flatnonzero(sales).max(initial=-1))
    has_ended, freaks = stopped.sum() > _PAUSE * season, _freaks(sales)
    trusted = (~closed | stopped & has_ended) & ~freaks
    ahead = np.arange(len(sales), len(sales) + skipped + count)
    shut = np.isin(ahead % season, np.flatnonzero(lasting) % season)
    shut |= np.isin((past[0] + ahead) % _WEEK, list(shop.weekdays))
    missed, means = np.split(_expected(sales, trusted, season, len(ahead)) * ~shut, [skipped])
    dispersion = _dispersion(sales, trusted, season)
    is_count = bool((sales == sales.round()).all() and means.max() < _FEW and dispersion < _LIKE_POISSON)
    spread = Spread(deviation=tuple(np.sqrt(means * (1.0 if is_count else dispersion)).tolist()), poisson=is_count)
    days, apart = [start] if start else [], int(np.diff(history.days).max(initial=1))
    while 0 < len(days) <= count:
        days.append(period_after(days[-1], apart))
    ordinals = tuple(day.toordinal() for day in days)
    lengths = np.diff(history.edges)
    # Months are all alike in months, and differ in days.
    steps = (
        np.full(count, lengths[-1])
        if np.ptp(lengths) < 1e-9 * lengths[-1]
        else np.diff(ordinals) * history.length / (history.days[-1] - history.days[0])
    )
    forecast = Forecast(tuple(np.append(0.0, np.cumsum(steps)).tolist()), tuple(means.tolist()), ordinals, spread)
    warnings = []
    if not sales.any():
        warnings.append("the history has no sale, so the forecast is 0")
    elif len(sales) < _SHORT * season:
        warnings.append(
            f"the history has only {counted(len(sales), 'period')}, so the forecast and its error are rough"
        )
    if stopped.any():
        taken = "a fall in demand; remove the item if it is no longer sold" if has_ended else "a pause"
        idle = len(sales) - 1 - int(np.flatnonzero(sales)[-1])
        warnings.append(f"nothing was sold in the history's last {counted(idle, 'period')}, which is taken as {taken}")
    if freaks.any():
        when = f" on {date.fromordinal(past[sales.argmax()])}" if history.days else ""
        warnings.append(
            f"the forecast leaves out {counted(int(freaks.sum()), 'period')} with over {_FREAK:g} times the sales "
            f"of a busy one; the most is {sales.max():,.10g}{when}"
        )
    if missed.any():
        warnings.append(f"the history ends {counted(skipped, 'period')} before today")
    return Forecasted(forecast, warnings)


def shop_closures(histories: Sequence[Forecast]) -> ShopClosures:
    """From the total of one file's items, which shows what the sales of a slow one cannot. All end on the same day."""
    if len(histories) < 2 or not histories[0].days:
        return NO_CLOSURES
    longest = max(histories, key=lambda history: len(history.days))
    total, days = np.zeros(len(longest.quantities)), np.array(longest.days[:-1])
    for history in histories:
        total[-len(history.quantities) :] += history.quantities
    closed, _, lasting = closures_in(total, _season(longest), np.zeros(len(total), dtype=bool))
    return ShopClosures(frozenset(days[closed].tolist()), frozenset((days[lasting] % _WEEK).tolist()))


def _season(history: Forecast) -> int:
    return _WEEK if history.days and history.days[1] - history.days[0] == 1 else 1


def _before(history: Forecast, today: date | None) -> tuple[Floats, date | None, int]:
    """The sales of the periods that end by today, the first day of the forecast, and the periods between the two."""
    if not history.days:
        if today:
            raise InstanceError("--today: the history has no dates")
        return np.array(history.quantities), None, 0
    known = len(history.quantities) if today is None else sum(end <= today.toordinal() for end in history.days[1:])
    if not known:
        raise InstanceError(
            f"--today: the history begins on {date.fromordinal(history.days[0])}, and has no period before {today}"
        )
    start, skipped, apart = date.fromordinal(history.days[known]), 0, int(np.diff(history.days).max())
    while today and (following := period_after(start, apart)) <= today:
        start, skipped = following, skipped + 1
        if skipped > _REMEMBERED * _WEEK:
            raise InstanceError(f"--today: {today} is too long after the history's end")
    return np.array(history.quantities[:known]), start, skipped


def _without_launch(sales: Floats) -> Floats:
    """A new item's history begins with its first sale, unless it may only have been a slow one all along."""
    first = int(np.argmax(sales > 0))
    is_new = first * sales[first:].astype(bool).mean() > SURELY_SELLS and is_lopsided(sales, first)
    return sales[first * is_new :][-_REMEMBERED * _WEEK :]


def _freaks(sales: Floats) -> Flags:
    selling = sales[sales > 0]
    if len(selling) < _FREAK_AMONG:
        return np.zeros(len(sales), dtype=bool)
    return np.asarray(sales > _FREAK * max(float(np.quantile(selling, 0.95, method="lower")), SURELY_SELLS))


def _expected(sales: Floats, trusted: Flags, season: int, count: int) -> Floats:
    ages = np.arange(len(sales))[::-1] / season
    places = np.arange(-len(sales), count) % season
    past, weights = places[: len(sales)], trusted * 0.5 ** (ages / _PATTERN_HALF_LIFE)
    pattern = _pattern(sales, weights, past, season)
    mean = float(np.average(sales, weights=weights + 1e-300))
    half_life = (
        max(_LEVEL_HALF_LIFE, _FEWEST_SALES / (season * mean))
        if mean and (sales == sales.round()).all()
        else _LEVEL_HALF_LIFE
    )
    recent = trusted * 0.5 ** (ages / half_life)
    return np.asarray(pattern[places[len(sales) :]] * (recent @ sales) / max(float(recent @ pattern[past]), 1e-300))


def _pattern(sales: Floats, weights: Floats, places: np.ndarray, season: int) -> Floats:
    """Each weekday's share of a mean day, drawn towards 1 as far as its difference may be chance."""
    sizes, totals = (np.bincount(places, values, season) for values in (weights, weights * sales))
    if not totals.any() or len(sales) <= season:
        return np.ones(season)
    means = np.where(sizes > 0, totals / np.maximum(sizes, 1e-300), totals.sum() / sizes.sum())
    mean, spare = totals.sum() / sizes.sum(), max(sizes.sum() - np.count_nonzero(sizes), 0.0)
    noise = (weights @ (sales - means[places]) ** 2 + _USUAL_WEIGHT * (_USUAL_VARIATION * mean) ** 2) / (
        spare + _USUAL_WEIGHT
    )
    noises = noise / np.maximum(sizes, 1e-300)
    signal = max(float(np.mean(((means - mean) ** 2 - noises)[sizes > 0])), 0.0)
    return np.asarray(1 + (means / mean - 1) * signal / (signal + noises))


def _dispersion(sales: Floats, trusted: Flags, season: int) -> float:
    """The variance of the forecast's misses over the mean."""
    mean = float(sales[trusted].mean()) if trusted.any() else 0.0
    whole = float((sales == sales.round()).all())
    squares, expected = _USUAL_WEIGHT * max(whole * mean, (_USUAL_VARIATION * mean) ** 2), _USUAL_WEIGHT * mean
    stride = season if len(sales) > 2 * season else 1
    for origin in range(len(sales) - stride, max(len(sales) - _TESTED * _WEEK, stride - 1), -stride):
        actual, tested = (values[origin : origin + _AHEAD * season] for values in (sales, trusted))
        means = _expected(sales[:origin], trusted[:origin], season, len(actual))
        squares += float(tested @ (actual - means) ** 2)
        expected += float(tested @ np.where(means > 0, means, actual))
    return float(squares / expected) if expected else 0.0

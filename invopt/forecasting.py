"""A forecast and its error from past sales: a level that follows the recent weeks, times a pattern over the week."""

from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.arrays import Flags, Floats
from invopt.errors import InstanceError
from invopt.reading.forecast import Forecast, Spread, period_after

USUAL_PERIODS = 28
_WEEK = 7
# In seasons (weeks, for daily sales): how far back sales are used, and the age at which one counts half for the
# level and for the pattern.
_REMEMBERED, _LEVEL_HALF_LIFE, _PATTERN_HALF_LIFE = 52, 4.0, 26.0
# A level rests on at least about this many sales, however far back they lie.
_FEWEST_SALES = 30.0
# The error is that of the forecasts which would have been made in the last so many seasons, each for the next two.
_TESTED, _AHEAD = 16, 2
# A day without sales was closed if so much was expected, and such days are this rare.
_SURELY_SELLS, _RARE = 7.0, 0.15
# Whole numbers below this mean count as Poisson, unless their variance is more than this times the mean.
_FEW, _LIKE_POISSON = 5.0, 1.4
# With little history the error is taken to be this share of the mean, with the weight of this many periods.
_USUAL_VARIATION, _USUAL_WEIGHT = 0.4, 3.0
_SHORT = 3


class Forecasted(NamedTuple):
    forecast: Forecast
    warnings: list[str]


def forecast_from(history: Forecast, today: date | None, count: int | None) -> Forecasted:
    """For `count` periods from `today`, by default the first after the history. Later sales are not looked at."""
    sales, start, skipped = _before(history, today)
    daily = not history.days or history.days[1] - history.days[0] == 1
    season, count = _WEEK if daily and history.days else 1, count or USUAL_PERIODS
    # A new item's history begins with its first sale, unless it may only have been a slow one all along.
    first = int(np.argmax(sales > 0))
    sales = sales[first if first * sales[first:].astype(bool).mean() > _SURELY_SELLS else 0 :][-_REMEMBERED * _WEEK :]
    counted = ~_closed(sales, season)
    means = _expected(sales, counted, season, skipped + count)[skipped:]
    dispersion = _dispersion(sales, counted, season)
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
        warnings.append(f"the history has only {len(sales)} periods, so the forecast and its error are rough")
    if skipped:
        warnings.append(f"the history ends {skipped} periods before today")
    return Forecasted(forecast, warnings)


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


def _closed(sales: Floats, season: int) -> Flags:
    """The odd day without a sale, where the same weekday usually has plenty. It says nothing of demand."""
    closed = np.zeros(len(sales), dtype=bool)
    for place in range(min(season, len(sales))):
        own = sales[place::season]
        closed[place::season] = (own == 0) & (np.median(own) >= _SURELY_SELLS)
    # Sales that have stopped for good are not a closure.
    stopped = len(sales) - int(np.flatnonzero(sales).max(initial=-1)) - 1
    closed[len(sales) - stopped :] &= stopped <= 2 * season
    return np.asarray(closed & (closed.mean() <= max(_RARE, 1 / len(sales))))


def _expected(sales: Floats, counted: Flags, season: int, count: int) -> Floats:
    ages = np.arange(len(sales))[::-1] / season
    places = np.arange(-len(sales), count) % season
    past, weights = places[: len(sales)], counted * 0.5 ** (ages / _PATTERN_HALF_LIFE)
    pattern = _pattern(sales, weights, past, season)
    mean = float(np.average(sales, weights=weights + 1e-300))
    half_life = (
        max(_LEVEL_HALF_LIFE, _FEWEST_SALES / (season * mean))
        if mean and (sales == sales.round()).all()
        else _LEVEL_HALF_LIFE
    )
    recent = counted * 0.5 ** (ages / half_life)
    return np.asarray(pattern[places[len(sales) :]] * (recent @ sales) / max(float(recent @ pattern[past]), 1e-300))


def _pattern(sales: Floats, weights: Floats, places: np.ndarray, season: int) -> Floats:
    """Each weekday's share of a mean day, drawn towards 1 as far as its difference may be chance."""
    sizes, totals = (np.bincount(places, values, season) for values in (weights, weights * sales))
    if not totals.any() or (len(sales) <= season and sales.all()):
        return np.ones(season)
    means = np.where(sizes > 0, totals / np.maximum(sizes, 1e-300), totals.sum() / sizes.sum())
    selling = means > 0
    mean = totals.sum() / sizes[selling].sum()
    # A weekday that never sells is closed, if chance would have given it several sales.
    shut = ~selling & (sizes * mean >= _SURELY_SELLS)
    mean = totals.sum() / sizes[~shut].sum()
    spare = max(sizes[~shut].sum() - (~shut).sum(), 0.0)
    noise = (weights @ (sales - means[places]) ** 2 + _USUAL_WEIGHT * (_USUAL_VARIATION * mean) ** 2) / (
        spare + _USUAL_WEIGHT
    )
    noises = noise / np.maximum(sizes, 1e-300)
    signal = max(float(np.mean(((means - mean) ** 2 - noises)[~shut & (sizes > 0)])), 0.0)
    return np.where(shut, 0.0, 1 + (means / mean - 1) * signal / (signal + noises))


def _dispersion(sales: Floats, counted: Flags, season: int) -> float:
    """The variance of the forecast's misses over the mean."""
    mean = float(sales[counted].mean()) if counted.any() else 0.0
    whole = float((sales == sales.round()).all())
    squares, expected = _USUAL_WEIGHT * max(whole * mean, (_USUAL_VARIATION * mean) ** 2), _USUAL_WEIGHT * mean
    stride = season if len(sales) > 2 * season else 1
    for origin in range(len(sales) - stride, max(len(sales) - _TESTED * _WEEK, stride - 1), -stride):
        actual, tested = (values[origin : origin + _AHEAD * season] for values in (sales, counted))
        means = _expected(sales[:origin], counted[:origin], season, len(actual))
        squares += float(tested @ (actual - means) ** 2)
        expected += float(tested @ np.where(means > 0, means, actual))
    return float(squares / expected) if expected else 0.0

"""A shop's past demand, with sold-out days filled in and with events and prices taken out."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.forecasting.learned.days import KnownDays, known_days
from invopt.shop.forecasting.learned.effects import Effect, effect_of, elasticities, log_prices
from invopt.shop.forecasting.learned.levels import TINY, WEEK, Levels, delayed, faded, levels_of
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar

PRICE = "price"
_LONGEST_PAST = 4 * 364
# How much such a day says of the level.
_HOLIDAY_WEIGHT = 0.03
_NEAR_HOLIDAY_WEIGHT = 0.3
_UNEXPLAINED_EVENT_WEIGHT = 0.02
_EVENT_WEIGHT = 0.6
_FILLING_ROUNDS = 3
_FREAK_TIMES = 2.5
_FREAK_UNITS = 10.0
_MISS_HALF_LIFE = 60.0
_QUICK_HALF_LIFE = 2.5
# The scale of a logistic distribution, over its mean absolute deviation.
_LOGISTIC_SCALE = 0.72
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class Past:
    """Each array has a row for each item, and a column for each past day unless it says otherwise."""

    days: KnownDays
    # The days that say something of demand. On the others it is 0.
    seen: Flags
    demand: Floats
    # As `demand`, but a sold-out day has one possible demand instead of the mean of them all.
    drawn: Floats
    # The demand without events and at the usual price, and how much it says of the level.
    plain: Floats
    weights: Floats
    levels: Levels
    # A column: whether sales are whole numbers, and the size of a single sale.
    whole: Flags
    units: Floats
    # For past days and days ahead: the causes by name, the product of their factors, and the logarithm of the price.
    effects: dict[str, Effect]
    factors: Floats
    prices: Floats


def past_of(panel: SalesPanel, calendar: ShopCalendar, today: date, ahead: int) -> Past:
    end = (today - panel.first_day).days
    start = max(end - _LONGEST_PAST, 0)
    count = end - start
    days = known_days(calendar, panel.names, panel.first_day + timedelta(start), count + ahead)
    sold = panel.sold[:, start:end]
    missing = ((0, 0), (0, count - sold.shape[1]))
    seen = np.pad(~np.isnan(sold), missing) & ~days.closed[:, :count]
    sold = np.pad(np.nan_to_num(sold), missing).clip(0) * seen
    sold_out = np.pad(panel.sold_out[:, : panel.sold.shape[1]][:, start:end], missing) & seen
    # A shelf that was empty all day says nothing.
    seen &= ~(sold_out & (sold == 0))
    sold_out &= seen
    whole = (sold == sold.round()).all(axis=1, keepdims=True)
    smallest = np.where(sold > 0, sold, sold.max(axis=1, keepdims=True)).min(axis=1, keepdims=True)
    mean = sold.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    units = np.where(whole, 1.0, np.minimum(smallest, mean / 10))
    day_weights = np.where(days.holiday, _HOLIDAY_WEIGHT, np.where(days.eve | days.morrow, _NEAR_HOLIDAY_WEIGHT, 1.0))
    weights = np.where(seen, day_weights[:count], 0.0)
    in_event = np.zeros(seen.shape, dtype=bool)
    for active in days.events.values():
        in_event |= active[:, :count]
    prices = log_prices(panel.prices[:, start:], count, count + ahead)
    level_weights = weights * np.where(in_event, _EVENT_WEIGHT, 1.0)
    demand = sold
    drawn = sold
    rounds = _FILLING_ROUNDS if sold_out.any() else 0
    for done in range(rounds + 1):
        if done in (0, rounds):
            effects = _effects(demand, weights, in_event, units, days, prices)
            final = np.ones(prices.shape)
            for effect in effects.values():
                final[:, effect.days] *= np.maximum(effect.final, TINY)
        plain = demand / final[:, :count]
        levels = levels_of(plain, level_weights, units)
        if done < rounds:
            expected = _caught_up(levels.expected, plain, level_weights, units) * final[:, :count]
            demand, drawn = _filled(sold, sold_out, drawn, expected, weights, units)
    ceilings = _ceilings(levels, seen, units)
    freaks = (plain > ceilings) & (days.occasions[:count] == "")
    if freaks.any():
        plain = np.where(freaks, ceilings, plain)
        levels = levels_of(plain, level_weights, units)
    factors = np.ones(prices.shape)
    for effect in effects.values():
        factors[:, effect.days] *= effect.foreseen
    return Past(days, seen, demand, drawn, plain, level_weights, levels, whole, units, effects, factors, prices)


def in_mean_days(demand: Floats, levels: Levels, units: Floats, count: int) -> tuple[Floats, Floats]:
    """Each day's demand and its forecast over that morning's level, for `count` days. Days ahead have 0."""
    level = delayed(levels.level, 1, 0.0)
    # A level of next to nothing says little of a ratio.
    sizes = np.where(level > TINY, 1 / (level + units + TINY), 0.0)
    sizes[:, :WEEK] = 0.0
    ahead = ((0, 0), (0, count - demand.shape[1]))
    return np.pad(demand * sizes, ahead), np.pad(levels.expected * sizes, ahead)


def _effects(
    demand: Floats, weights: Floats, in_event: Flags, units: Floats, days: KnownDays, prices: Floats
) -> dict[str, Effect]:
    effects: dict[str, Effect] = {}
    if not days.events and not prices.any():
        return effects
    past = demand.shape[1]
    count = prices.shape[1]
    levels = levels_of(demand, weights * np.where(in_event, _UNEXPLAINED_EVENT_WEIGHT, 1.0), units)
    actual, expected = in_mean_days(demand, levels, units, count)
    weights = np.pad(weights, ((0, 0), (0, count - past)))
    # The price comes first, since it says how deep each promotion is. An event explains what is left.
    if prices.any():
        slopes = elasticities(prices[:, :past], actual[:, :past], expected[:, :past], weights[:, :past])
        factors = np.exp(slopes * prices)
        effects[PRICE] = Effect(np.arange(count), factors, factors, np.zeros(prices.shape, dtype=bool))
        plain = demand / factors[:, :past]
        levels = levels_of(plain, weights[:, :past] * np.where(in_event, _UNEXPLAINED_EVENT_WEIGHT, 1.0), units)
        actual, expected = in_mean_days(plain, levels, units, count)
    unstated = np.broadcast_to(np.nan, prices.shape)
    for name, active in sorted(days.events.items(), key=lambda entry: (-entry[1][:, :past].sum(), entry[0])):
        effect = effect_of(active, actual, expected, weights, days.stated.get(name, unstated))
        expected[:, effect.days] *= effect.final
        effects[f"the event {name}" if name in effects else name] = effect
    return effects


def _ceilings(levels: Levels, seen: Flags, units: Floats) -> Floats:
    """The most that one day may count for in the level, so that a single bulk order does not pass for a new one."""
    usual = np.maximum(levels.expected, delayed(levels.level, 1, 0.0))
    return np.where(np.cumsum(seen, axis=1) > 2 * WEEK, _FREAK_TIMES * usual + _FREAK_UNITS * units, np.inf)


def _caught_up(expected: Floats, demand: Floats, weights: Floats, units: Floats) -> Floats:
    """The forecasts with their latest misses made good. Lagging behind a season would pass for chance otherwise."""
    prior = 10 * units + 0.5 * expected + TINY
    got = faded(np.where(expected > 0, demand * weights, 0.0), _QUICK_HALF_LIFE) + prior
    return expected * delayed(got / (faded(expected * weights, _QUICK_HALF_LIFE) + prior), 1, 1.0)


def _filled(
    sold: Floats, sold_out: Flags, drawn: Floats, expected: Floats, weights: Floats, units: Floats
) -> tuple[Floats, Floats]:
    """The mean demand of each sold-out day, and one draw of it, from the logistic tail above its sales."""
    size = (expected + units + TINY) ** 0.75
    counted = np.where(expected > 0, weights, 0.0)
    misses = faded(np.abs(drawn - expected) * counted, _MISS_HALF_LIFE) / (
        faded(size * counted, _MISS_HALF_LIFE) + TINY
    )
    items, days = np.nonzero(sold_out)
    sales = sold[items, days]
    centre = expected[items, days]
    scale = _LOGISTIC_SCALE * misses[items, days] * (np.maximum(centre, sales) + units[items, 0]) ** 0.75 + TINY
    # A count that reaches the sales is one that rounds to them or more.
    edge = np.clip((sales - units[items, 0] / 2 - centre) / scale, -30, 30)
    tail = 1 / (1 + np.exp(edge))
    start = np.maximum(sales - units[items, 0] / 2, centre + scale * edge)
    chances = tail * (0.01 + 0.98 * ((days + items / WEEK) * _GOLDEN % 1))
    demand = sold.copy()
    demand[items, days] = np.maximum(start + scale * np.log1p(np.exp(-edge)) / tail, sales)
    draws = sold.copy()
    draws[items, days] = np.maximum(start + scale * (np.log(1 / chances - 1) - edge), sales)
    return demand, draws

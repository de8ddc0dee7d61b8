"""The factors by which weekdays, prices, events and holidays move demand. Each is learned across the items."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.shop.forecasting.smoother.averages import ratio, recency, shrunk, sums_around
from invopt.shop.forecasting.smoother.known import ON, EventCells, Holidays, Known
from invopt.shop.forecasting.smoother.noise import Noise, beyond_sales, measured_noise

# The half-lives of the local level that effects are measured against, and of a day's say in the weekdays' factors.
_LOCAL = 10.0
_WEEKDAYS = 84.0
# The say of a holiday or an event in the local level. It matters only where no plain day is near.
_SPECIAL_WEIGHT = 0.02
# The effects and the local level are fitted in turn so many times. Sold-out days take longer to settle.
_ROUNDS = 2
_ROUNDS_IF_SOLD_OUT = 4
# Until sales show otherwise, a price that is 1% higher sells 0.5% less.
_USUAL_ELASTICITY = -0.5
_SMALLEST_FACTOR = 0.02
_LARGEST_LOG = 2.0
_SUNDAY = 6


class Observed(NamedTuple):
    """`sales` is 0 where `weights` is, which is where a period says nothing of demand."""

    sales: Floats
    weights: Floats
    sold_out: Flags


class Effects(NamedTuple):
    """The factors run over past and coming periods. `events` has those of each event's cells."""

    factors: Floats
    weekday: Floats
    price: Floats
    holiday: Floats
    events: list[Floats]
    # For past periods: the sales with what sell-outs hid, and the variance of that guess.
    demand: Floats
    doubt: Floats
    noise: Noise


class _Misfit(NamedTuple):
    """What came, what was expected without the effect in hand, and one over the relative variance."""

    demand: Floats
    expected: Floats
    precision: Floats


def effects_in(observed: Observed, known: Known, usual: Noise) -> Effects:
    past = observed.sales.shape[1]
    plain = observed.weights * np.where(known.special[:, :past], _SPECIAL_WEIGHT, 1.0)
    ones = np.ones(known.special.shape)
    found = Effects(ones, ones, ones, ones, [], observed.sales, np.zeros_like(plain), usual)
    elasticity = np.full((len(ones), 1), _USUAL_ELASTICITY)
    if known.log_prices is not None:
        price = _power(known.log_prices, elasticity)
        found = found._replace(factors=price, price=price)
    has_sold_out = observed.sold_out.any()
    for _ in range(_ROUNDS_IF_SOLD_OUT if has_sold_out else _ROUNDS):
        factors = found.factors[:, :past]
        local = ratio(sums_around(plain * found.demand, _LOCAL), sums_around(plain * factors, _LOCAL))
        means = local * factors
        noise = measured_noise(usual, (found.demand - means) ** 2 + found.doubt, means, plain)
        if has_sold_out:
            demand, doubt = beyond_sales(observed.sales, observed.sold_out, means, noise)
            found = found._replace(demand=demand, doubt=doubt)
        # One over the variance of a period's demand, as a share of its mean.
        precision = ratio(local**2, noise.variance(local))
        price = ones
        if known.log_prices is not None:
            misfit = _Misfit(found.demand, means, observed.weights * precision)
            elasticity = _elasticity(misfit, known.log_prices[:, :past], elasticity)
            price = _power(known.log_prices, elasticity)
        expected = local * price[:, :past]
        found = found._replace(price=price, noise=noise)
        if known.weekdays is None:
            found = found._replace(factors=price)
            continue
        week = _week(_Misfit(found.demand, expected, plain * precision), known.weekdays)
        weekday = week[:, known.weekdays]
        misfit = _Misfit(found.demand, expected * weekday[:, :past], observed.weights * precision)
        found = _with_occasions(found._replace(weekday=weekday), misfit, known, week[:, [_SUNDAY]])
    return found


def _with_occasions(found: Effects, misfit: _Misfit, known: Known, sunday: Floats) -> Effects:
    past = misfit.demand.shape[1]
    # An event is measured net of the holidays as last fitted, and the holidays net of the events.
    factors = np.ones_like(found.weekday)
    events = []
    for cells in known.events:
        own = _event(misfit, cells, factors, found.holiday)
        factors[cells.rows, cells.columns] *= own
        events.append(own)
    holiday = np.ones_like(factors)
    columns = known.holidays.columns
    if len(columns):
        net = misfit._replace(expected=misfit.expected * factors[:, :past])
        holiday[:, columns] = _holidays(net, known.holidays, np.log(sunday / found.weekday[:, columns]))
    return found._replace(factors=factors * holiday * found.weekday * found.price, holiday=holiday, events=events)


def _power(logs: Floats, exponents: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(logs * exponents, -_LARGEST_LOG, _LARGEST_LOG)))


def _shares(misfit: _Misfit) -> Floats:
    return ratio(misfit.demand, misfit.expected)


def _by_group(misfit: _Misfit, groups: Indices, count: int) -> tuple[Floats, Floats]:
    """For each item and each group of columns, demand over what was expected, and the precision of that."""
    items = len(misfit.demand)
    cells = (np.arange(items)[:, None] * count + groups).ravel()
    precision = np.bincount(cells, misfit.precision.ravel(), items * count).reshape(items, count)
    totals = np.bincount(cells, (misfit.precision * _shares(misfit)).ravel(), items * count).reshape(items, count)
    return ratio(totals.astype(float), precision.astype(float)), precision.astype(float)


def _week(misfit: _Misfit, weekdays: Indices) -> Floats:
    past = misfit.demand.shape[1]
    recent = misfit._replace(precision=misfit.precision * recency(past, _WEEKDAYS))
    seen, precision = _by_group(recent, weekdays[:past], 7)
    # In a first week, a weekday's difference cannot be told from chance.
    counted = misfit.precision > 0
    is_past_a_week = np.count_nonzero(counted, axis=1, keepdims=True) > 7
    factors = shrunk(seen, precision * np.where(is_past_a_week, 1.0, 0.2), 1.0, 0.2, 0.1)
    # What sells the same every day, as a standing order does, does not follow the shop's week.
    most = misfit.demand.max(axis=1, keepdims=True, where=counted, initial=0.0)
    is_steady = np.all(misfit.demand == most, axis=1, keepdims=True, where=counted)
    return np.where(is_past_a_week & is_steady, 1.0, np.maximum(factors, _SMALLEST_FACTOR))


def _elasticity(misfit: _Misfit, log_prices: Floats, so_far: Floats) -> Floats:
    """One step of Gauss and Newton. Only a price's difference from those near it counts; the level has the rest."""
    around = ratio(sums_around(misfit.precision * log_prices, _LOCAL), sums_around(misfit.precision, _LOCAL))
    step, precision = _slope(misfit, log_prices - around)
    return np.minimum(shrunk(so_far + step, precision, _USUAL_ELASTICITY, 1.0, 0.5), 0.0)


def _slope(misfit: _Misfit, driver: Floats) -> tuple[Floats, Floats]:
    """The exponent of the driver that mends the misfit, and its precision."""
    shares = _shares(misfit)
    # Near 1 this is the logarithm, and at 0 it is finite.
    misses = 2 * (shares - 1) / (shares + 1)
    precision = (misfit.precision * driver**2).sum(axis=1, keepdims=True)
    return ratio((misfit.precision * driver * misses).sum(axis=1, keepdims=True), precision), precision


def _event(misfit: _Misfit, cells: EventCells, earlier: Floats, holiday: Floats) -> Floats:
    items, past = misfit.demand.shape
    over = cells.columns < past
    rows = cells.rows[over]
    at = (rows, cells.columns[over])
    weights = misfit.precision[at]
    is_stated = ~np.isnan(cells.stated)
    if not weights.any():
        return np.maximum(np.where(is_stated, cells.stated, 1.0), 0.0)
    shares = ratio(misfit.demand[at], misfit.expected[at] * earlier[at] * holiday[at])
    precision = np.bincount(rows, weights, items).astype(float)[:, None]
    seen = ratio(np.bincount(rows, weights * shares, items).astype(float)[:, None], precision)
    prior = float(cells.stated[is_stated].mean()) if is_stated.any() else 1.0
    return np.asarray(np.maximum(shrunk(seen, precision, prior, 0.5, 0.15), _SMALLEST_FACTOR)[cells.rows, 0])


def _holidays(misfit: _Misfit, holidays: Holidays, towards_sunday: Floats) -> Floats:
    """What all holidays share, times how far they sell like a Sunday, times what is peculiar to each."""
    over = holidays.columns < misfit.demand.shape[1]
    own = _Misfit(*(values[:, holidays.columns[over]] for values in misfit))
    # Holidays differ among themselves, so even a busy one says only so much of the others.
    shared = own._replace(precision=own.precision / (1 + own.precision * 0.15**2))
    towards_sunday = np.where(holidays.sides == ON, towards_sunday, 0.0)
    on = np.where(holidays.sides[over] == ON, shared.precision, 0.0)
    usual = ratio((on * towards_sunday[:, over]).sum(axis=1, keepdims=True), on.sum(axis=1, keepdims=True))
    likeness = shrunk(*_slope(shared._replace(precision=on), towards_sunday[:, over] - usual), 0.0, 0.7, 0.2)
    factors = _power(towards_sunday, np.clip(likeness, 0.0, 1.0))
    _, names = np.unique(holidays.names, return_inverse=True)
    for evidence, groups, of_shop in ((shared, holidays.sides, 0.3), (own, names, 0.15)):
        left = evidence._replace(expected=evidence.expected * factors[:, over])
        seen, precision = _by_group(left, groups[over], int(groups.max()) + 1)
        factors = factors * np.maximum(shrunk(seen, precision, 1.0, of_shop, 0.1), _SMALLEST_FACTOR)[:, groups]
    return factors

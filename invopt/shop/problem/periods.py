"""The periods from today on, with their demand, and when a delivery may arrive in them."""

import math
from bisect import bisect_right
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Flags, Floats, Indices
from invopt.base.errors import InstanceError
from invopt.instance.shop import Deliveries
from invopt.records.distribution import DemandDistribution
from invopt.records.forecast import Forecast, Spread, period_after

NOT_ALLOWED = -1
_EXACT = 1e-9


class Periods(NamedTuple):
    """All are `step` long, in the instance's unit of time. `dates` has the first day of each, if there are dates."""

    demand: Floats
    step: float = 1.0
    dates: tuple[date, ...] = ()
    # The standard deviation of each period's demand, where the forecast gives one.
    deviation: Floats | None = None
    days_apart: int = 1
    poisson: bool = False
    # Those on which the shop is known to be closed, with Monday as 0.
    closed_weekdays: tuple[int, ...] = ()
    # The ordinals of further days on which it is shut.
    closed_days: tuple[int, ...] = ()
    # With a row for each period, where the forecast was made from past sales.
    distribution: DemandDistribution | None = None

    def date_of(self, period: int) -> date | None:
        return self.dates[period] if self.dates else None

    def name_of(self, period: int) -> str:
        return str(self.dates[period]) if self.dates else f"period {period}"

    def period_of(self, day: date) -> int:
        """-1 before the first, and the number of periods after the last."""
        first, *later = self.lasting(len(self.dates) + 1).dates
        return -1 if day < first else bisect_right(later, day)

    def only(self, places: Indices) -> "Periods":
        deviation = None if self.deviation is None else self.deviation[places]
        distribution = self.distribution
        if distribution:
            distribution = replace(distribution, quantiles=distribution.quantiles[places])
        return self._replace(demand=self.demand[places], deviation=deviation, distribution=distribution)

    @property
    def shut(self) -> Flags:
        """Which periods are among the closed days. A longer period than a day has open days too."""
        if not (self.closed_days and self.dates) or self.days_apart > 1:
            return np.zeros(len(self.demand), dtype=bool)
        return np.isin([day.toordinal() for day in self.dates], self.closed_days)

    def lasting(self, count: int) -> "Periods":
        """Cut to so many periods, or lengthened by repeating the last week. Longer periods repeat the last one."""
        dates = list(self.dates[:count])
        while dates and len(dates) < count:
            dates.append(period_after(dates[-1], self.days_apart))
        known = len(self.demand)
        repeated = min(7, known) if self.days_apart == 1 else 1
        places = np.arange(count)
        in_last_week = known - repeated + (places - known) % repeated
        return self.only(np.where(places < known, places, in_last_week))._replace(dates=tuple(dates))


def forecast_of(periods: Periods) -> Forecast:
    """One that begins with these periods, and gives them again."""
    count = len(periods.demand)
    deviation = () if periods.deviation is None else tuple(periods.deviation.tolist())
    return Forecast(
        edges=tuple(periods.step * period for period in range(count + 1)),
        quantities=tuple(periods.demand.tolist()),
        days=tuple(day.toordinal() for day in periods.lasting(count + 1).dates),
        spread=Spread(deviation, poisson=periods.poisson),
        closed_weekdays=periods.closed_weekdays,
        closed_days=periods.closed_days,
        distribution=periods.distribution,
    )


def periods_of(
    forecast: Forecast, deviation: Floats | None, today: date | None, count: int | None, lengthen: bool = True
) -> Periods:
    """`count` periods from today. Without `lengthen`, there may be fewer."""
    periods = _in_parts(forecast, deviation)
    if today:
        first = _first_period(periods, today)
        periods = periods.only(np.arange(first, len(periods.dates)))._replace(dates=periods.dates[first:])
    if count and not lengthen:
        count = min(count, len(periods.demand))
    total = count or len(periods.demand)
    if total > limits.ORDER_PERIODS:
        raise _too_many(total)
    return periods.lasting(count) if count else periods


def _in_parts(forecast: Forecast, deviation: Floats | None) -> Periods:
    """A period that is longer than the unit of time is split evenly: into such units, or else into days."""
    lengths = np.diff(forecast.edges)
    days = np.diff(forecast.days)
    parts = np.where(lengths > 1 + _EXACT, lengths, 1.0)
    steps = lengths / parts.round()
    is_uneven = np.ptp(steps) > _EXACT * steps[0] or np.abs(parts - parts.round()).max() > _EXACT
    if is_uneven:
        parts = days if len(days) else np.ceil(parts)
    parts = parts.round().astype(int)
    if parts.sum() > 100 * limits.ORDER_PERIODS:
        raise _too_many(int(parts.sum()))
    starts: list[date] = []
    for (first, last), count in zip(pairwise(forecast.days), parts.tolist(), strict=False):
        starts += [date.fromordinal(first + (last - first) * part // count) for part in range(count)]
    return Periods(
        demand=np.repeat(np.array(forecast.quantities) / parts, parts),
        step=float(f"{lengths[0] / parts[0]:.12g}"),
        dates=tuple(starts),
        # The parts of a period are taken as independent.
        deviation=None if deviation is None else np.repeat(deviation / np.sqrt(parts), parts),
        days_apart=int(days.max() // parts[days.argmax()]) if len(days) else 1,
        poisson=forecast.spread.poisson,
        closed_weekdays=forecast.closed_weekdays,
        closed_days=forecast.closed_days,
        distribution=_distribution_in_parts(forecast, parts),
    )


def _distribution_in_parts(forecast: Forecast, parts: Indices) -> DemandDistribution | None:
    """A part has its period's shape, and its share of the mean and of the variance, as far as 0 leaves room."""
    distribution = forecast.distribution
    if distribution is None or (parts == 1).all():
        return distribution
    means = np.array(forecast.quantities)[:, None]
    counts = parts[:, None]
    misses = distribution.quantiles - means
    # Quantiles that were cut off at 0 would raise the mean.
    room = np.divide(means, -misses[:, :1], out=np.ones(means.shape), where=misses[:, :1] < 0)
    quantiles = (means + misses * np.minimum(np.sqrt(counts), room)) / counts
    return replace(distribution, quantiles=np.repeat(np.maximum(quantiles, 0.0), parts, axis=0), whole=False)


def _too_many(count: int) -> InstanceError:
    return InstanceError(f"demand: has {count:,} periods; the limit is {limits.ORDER_PERIODS:,}, so set --periods")


def _first_period(periods: Periods, today: date) -> int:
    if not periods.dates:
        raise InstanceError("--today: the forecast has no dates; give it dates, or set demand.start")
    first = periods.period_of(today)
    if not 0 <= first < len(periods.dates):
        raise InstanceError(
            f"--today: {today} is outside the forecast, which runs from {periods.dates[0]} to {periods.dates[-1]}"
        )
    return first


def allowed_by(placing: Indices) -> list[int]:
    """The periods in which a delivery may arrive."""
    return np.flatnonzero(placing != NOT_ALLOWED).tolist()


def placing_of(periods: Periods, lead_time: float, deliveries: Deliveries) -> Indices:
    """For each period, the one in which a delivery for it is ordered, or `NOT_ALLOWED`."""
    count = len(periods.demand)
    if deliveries.discontinued:
        return np.full(count, NOT_ALLOWED)
    lead_periods = math.ceil(min(lead_time / periods.step, 1e9) - _EXACT)
    given = [key for key in ("days", "order_days", "closed") if getattr(deliveries, key)]
    if given and not periods.dates:
        raise InstanceError(f"deliveries.{given[0]}: needs a forecast with dates; give it dates, or set demand.start")
    if given and periods.days_apart > 1 and given != ["closed"]:
        raise InstanceError(
            f'deliveries.{given[0]}: needs periods of one day; set time_unit = "day", with costs per day'
        )
    weekdays = np.array([day.weekday() for day in periods.dates])
    places = np.arange(count)
    may_order = np.isin(weekdays, list(deliveries.order_days)) if deliveries.order_days else np.ones(count, dtype=bool)
    shut = periods.shut
    latest = np.maximum.accumulate(np.where(may_order, places, NOT_ALLOWED))
    latest_open = np.maximum.accumulate(np.where(may_order & ~shut, places, NOT_ALLOWED))
    latest = np.where(latest_open == NOT_ALLOWED, latest, latest_open)
    placing = np.where(places >= lead_periods, latest[np.maximum(places - lead_periods, 0)], NOT_ALLOWED)
    if deliveries.days:
        placing[~np.isin(weekdays, list(deliveries.days))] = NOT_ALLOWED
    # A supplier who comes only when the shop is closed must have a way to leave the goods.
    if set(deliveries.days or range(7)) - set(periods.closed_weekdays):
        placing[np.flatnonzero(np.isin(weekdays, periods.closed_weekdays))] = NOT_ALLOWED
    placing[shut] = NOT_ALLOWED
    closed = set(deliveries.closed)
    placing[[period for period, day in enumerate(periods.dates) if day in closed]] = NOT_ALLOWED
    return placing

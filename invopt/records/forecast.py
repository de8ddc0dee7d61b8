"""A demand forecast: a quantity for each period or date."""

import math
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from invopt.instance.schema import System, TableDemand
from invopt.records.distribution import DemandDistribution
from invopt.tables.time.calendars import DAYS_IN

# In days. A solver's times are not exact: one may fall just short of a day, or just beside its start.
_ALMOST_NEXT_DAY = 1e-4
_AT_START_OF_DAY = 1e-3


@dataclass(frozen=True)
class Spread:
    """How uncertain each period's quantity is, as far as the file says."""

    deviation: tuple[float, ...] = ()
    lower: tuple[float, ...] = ()
    upper: tuple[float, ...] = ()
    level: float | None = None  # the chance of lying between them, if their titles give it
    poisson: bool = False


@dataclass(frozen=True)
class Forecast:
    """The demand of one item in each of its periods."""

    edges: tuple[float, ...]  # of the periods, in the instance's unit of time, from 0
    quantities: tuple[float, ...]
    days: tuple[int, ...] = ()  # the date of each edge as an ordinal, if the file has dates
    spread: Spread = Spread()
    # The weekdays on which past sales show the shop to be closed. Monday is 0.
    closed_weekdays: tuple[int, ...] = ()
    # The ordinals of further days on which it is shut, and so takes no delivery.
    closed_days: tuple[int, ...] = ()
    # From past sales, with a row for each period. Where it is given, the planner uses it in place of `spread`.
    distribution: DemandDistribution | None = field(default=None, compare=False)
    # For each period, what moved it from the usual level, and by what share.
    reasons: tuple[dict[str, float], ...] = field(default=(), compare=False)

    @staticmethod
    def of_values(values: Sequence[float], start: date | None, time_unit: str | None) -> "Forecast":
        """Each period is one unit of time, which with a date and no unit is a day."""
        edges = tuple(float(period) for period in range(len(values) + 1))
        if start is None:
            return Forecast(edges, tuple(values))
        days_in_period = round(DAYS_IN[time_unit or "day"])
        days = [start]
        for _ in values:
            days.append(period_after(days[-1], days_in_period))
        return Forecast(edges, tuple(values), tuple(day.toordinal() for day in days))

    @staticmethod
    def written_in(system: System) -> "Forecast | None":
        """That of `demand.values`, if the instance has them."""
        demand = system.demand
        if not isinstance(demand, TableDemand) or demand.values is None:
            return None
        unit = system.horizon.time_unit if system.horizon else None
        return Forecast.of_values(demand.values, demand.start, unit)

    @property
    def length(self) -> float:
        return self.edges[-1]

    def points(self) -> list[tuple[float, float]]:
        """The time and the rate of demand at both ends of each period, over which its quantity is spread evenly."""
        points = []
        for start, end, quantity in zip(self.edges, self.edges[1:], self.quantities, strict=False):
            rate = quantity / (end - start)
            points += [(start, rate), (end, rate)]
        return points

    def date_at(self, time: float) -> date | None:
        """The day on which a time falls. Before the forecast, time runs at its average pace."""
        if not self.days:
            return None
        days_before = min(time, 0) * (self.days[-1] - self.days[0]) / self.length
        day = np.interp(time, self.edges, self.days) + days_before
        return date.fromordinal(max(math.floor(day + _ALMOST_NEXT_DAY), 1))

    def is_within_a_day(self, time: float) -> bool:
        """Whether there are dates, and the time is not the start of one."""
        if not self.days:
            return False
        day = float(np.interp(time, self.edges, self.days))
        return abs(day - round(day)) > _AT_START_OF_DAY


def period_after(day: date, days: int) -> date:
    """The start of the next period of about so many days. From 29 days on, periods are whole months."""
    if days <= 28:
        return date.fromordinal(min(day.toordinal() + days, date.max.toordinal()))
    months = 12 * day.year + day.month - 1 + round(days / DAYS_IN["month"])
    year = min(months // 12, date.max.year)
    month = months % 12 + 1
    _, days_in_month = monthrange(year, month)
    return date(year, month, min(day.day, days_in_month))

"""A demand forecast: a quantity for each period or date."""

import math
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from invopt.instance.schema import System, TableDemand
from invopt.tables.time.periods import DAYS_IN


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
    edges: tuple[float, ...]  # of the periods, in the instance's unit of time, from 0
    quantities: tuple[float, ...]
    days: tuple[int, ...] = ()  # the date of each edge as an ordinal, if the file has dates
    spread: Spread = Spread()

    @staticmethod
    def of_values(values: Sequence[float], start: date | None, time_unit: str | None) -> "Forecast":
        """Each period is one unit of time, which with a date and no unit is a day."""
        days = [start] if start else []
        while 0 < len(days) <= len(values):
            days.append(period_after(days[-1], round(DAYS_IN[time_unit or "day"])))
        return Forecast(tuple(map(float, range(len(values) + 1))), tuple(values), tuple(map(date.toordinal, days)))

    @staticmethod
    def written_in(system: System) -> "Forecast | None":
        """That of `demand.values`, if the instance has them."""
        demand, unit = system.demand, system.horizon.time_unit if system.horizon else None
        if not isinstance(demand, TableDemand) or demand.values is None:
            return None
        return Forecast.of_values(demand.values, demand.start, unit)

    @property
    def length(self) -> float:
        return self.edges[-1]

    def points(self) -> list[tuple[float, float]]:
        """Each quantity spread evenly over its period."""
        periods = zip(self.edges, self.edges[1:], self.quantities, strict=False)
        return [(time, quantity / (end - start)) for start, end, quantity in periods for time in (start, end)]

    def date_at(self, time: float) -> date | None:
        """The day on which a time falls. Before the forecast, time runs at its average pace."""
        if not self.days:
            return None
        day = np.interp(time, self.edges, self.days) + min(time, 0) * (self.days[-1] - self.days[0]) / self.length
        return date.fromordinal(max(math.floor(day + 1e-4), 1))

    def is_within_a_day(self, time: float) -> bool:
        """Whether there are dates, and the time is not the start of one."""
        day = float(np.interp(time, self.edges, self.days)) if self.days else 0.0
        return abs(day - round(day)) > 1e-3


def period_after(day: date, days: int) -> date:
    """The start of the next period of about so many days. From 29 days on, periods are whole months."""
    if days <= 28:
        return date.fromordinal(min(day.toordinal() + days, date.max.toordinal()))
    year, month = divmod(12 * day.year + day.month - 1 + round(days / DAYS_IN["month"]), 12)
    return date(year := min(year, date.max.year), month + 1, min(day.day, monthrange(year, month + 1)[1]))

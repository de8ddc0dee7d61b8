"""A demand forecast: a quantity for each period or date."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np


@dataclass(frozen=True)
class Spread:
    """How uncertain each period's quantity is, as far as the file says."""

    deviation: tuple[float, ...] = ()
    lower: tuple[float, ...] = ()
    upper: tuple[float, ...] = ()
    level: float | None = None  # the chance of lying between them, if their titles give it


@dataclass(frozen=True)
class Forecast:
    edges: tuple[float, ...]  # of the periods, in the instance's unit of time, from 0
    quantities: tuple[float, ...]
    days: tuple[int, ...] = ()  # the date of each edge as an ordinal, if the file has dates
    spread: Spread = Spread()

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

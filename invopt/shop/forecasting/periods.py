"""Where a forecast begins in an item's history, and the periods that it is for."""

from bisect import bisect_right
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.errors import InstanceError
from invopt.records.forecast import period_after
from invopt.records.sales import SalesHistory

# A forecast may begin so many periods after the end of the sales.
_LONGEST_GAP = 364
_DAYS_IN_YEAR = 365.25


class Start(NamedTuple):
    """The periods of sales that end by today, those between them and the forecast, and the forecast's first day."""

    known: int
    skipped: int
    day: date | None


class HistoryAxis:
    """The time axis of one history."""

    def __init__(self, sales: SalesHistory) -> None:
        self._days = sales.days
        self._end = sales.edges[-1]
        self._count = len(sales.quantities)
        self._apart = int(np.diff(sales.days).max(initial=1))
        lengths = np.diff(sales.edges)
        # In the unit of time. Months are all alike in months, and differ in days.
        self.length = float(lengths[-1])
        self._are_alike = bool(np.ptp(lengths) < 1e-9 * self.length)

    @property
    def in_year(self) -> int:
        """It is 0 without dates."""
        return round(_DAYS_IN_YEAR / self._apart) if self._days else 0

    def start(self, today: date | None) -> Start:
        """Raises InstanceError if today does not fit the sales."""
        if not self._days:
            if today:
                raise InstanceError("--today: the history has no dates")
            return Start(self._count, 0, None)
        if today is None:
            return Start(self._count, 0, date.fromordinal(self._days[-1]))
        known = bisect_right(self._days, today.toordinal()) - 1
        if known < 1:
            first = date.fromordinal(self._days[0])
            raise InstanceError(f"--today: the history begins on {first}, and has no period before {today}")
        day = date.fromordinal(self._days[known])
        skipped = 0
        while period_after(day, self._apart) <= today:
            day = period_after(day, self._apart)
            skipped += 1
            if skipped > _LONGEST_GAP:
                raise InstanceError(f"--today: {today} is too long after the history's end")
        return Start(known, skipped, day)

    def days_from(self, first: date | None, count: int) -> tuple[int, ...]:
        """The ordinals of a forecast's edges."""
        if first is None:
            return ()
        days = [first]
        for _ in range(count):
            days.append(period_after(days[-1], self._apart))
        return tuple(day.toordinal() for day in days)

    def edges_of(self, days: tuple[int, ...], count: int) -> tuple[float, ...]:
        if self._are_alike:
            lengths = np.full(count, self.length)
        else:
            lengths = np.diff(days) * self._end / (self._days[-1] - self._days[0])
        return tuple(np.append(0.0, np.cumsum(lengths)).tolist())

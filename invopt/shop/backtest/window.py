"""Which days a back-test lives through, and whether the sales allow that."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError, UsageError, counted, quoted, suggestion
from invopt.base.options import Options, check_whole
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.tables.columns.dates import date_in

SEES = ("demand", "sales")
# The shop needs so many days of sales before the first morning.
LEAST_HISTORY = 14


@dataclass(frozen=True)
class Backtesting:
    """How to test. `periods` is how far each morning looks ahead, as for an order."""

    start: date
    end: date | None = None
    sees: str = "demand"
    seed: int = 0
    periods: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", Options(seed=self.seed).seed)
        if self.periods is not None:
            check_whole("periods", self.periods, 1, limits.ORDER_PERIODS)
        if self.sees not in SEES:
            raise UsageError(f"--sees: unknown value {quoted(self.sees)}; {suggestion(str(self.sees), SEES)}")
        if self.end and self.end < self.start:
            raise UsageError(f"--to: {self.end} is before --from, {self.start}")


def date_given(option: str, given: date | str, date_order: str | None) -> date:
    try:
        return date_in(given, date_order)
    except ValueError as error:
        raise UsageError(f"{option}: {error}") from None


class DaySpan(NamedTuple):
    """So many days from the first."""

    first: date
    length: int

    @property
    def dates(self) -> list[date]:
        return [self.first + timedelta(day) for day in range(self.length)]

    def of(self, sales: SalesHistory, figures: Sequence[float]) -> Floats:
        """The part of `figures`, which has one for each day of the sales. A day without one is NaN."""
        places = self.first.toordinal() - sales.days[0] + np.arange(self.length)
        is_known = (places >= 0) & (places < len(figures))
        part = np.full(self.length, np.nan)
        part[is_known] = np.asarray(figures, dtype=float)[places[is_known]]
        return part


def daily_sales(record: Record) -> SalesHistory:
    """Raises InstanceError if the record is invalid, or has no sales by day."""
    record.instance()
    sales = record.sales
    if sales is None:
        raise InstanceError("has no past sales, which a back-test needs; give --history")
    if not sales.days:
        raise InstanceError("the history has no dates, which a back-test needs")
    longest = int(np.diff(sales.days).max())
    if longest > 1:
        raise InstanceError(
            f"the history has a figure for every {longest} days, but a back-test orders each morning, "
            "and needs the sales of each day"
        )
    return sales


def days_covered(histories: Sequence[SalesHistory]) -> tuple[date, date]:
    """The first and the last day of the shop's sales."""
    first = date.fromordinal(min(sales.days[0] for sales in histories))
    last = date.fromordinal(max(sales.days[-1] for sales in histories) - 1)
    return first, last


def span_of(histories: Sequence[SalesHistory], testing: Backtesting) -> DaySpan:
    """Raises UsageError if the days do not fit the shop's sales. One item may begin later than the shop."""
    first, last = days_covered(histories)
    start = testing.start
    end = testing.end or last
    if (last - first).days < LEAST_HISTORY:
        raise UsageError(
            f"--from: too little history; the sales run only from {first} to {last}, and a back-test needs "
            f"{LEAST_HISTORY} days of them before its first morning"
        )
    if start > last:
        raise UsageError(f"--from: {start} is after the history's last day, {last}")
    if end > last:
        raise UsageError(f"--to: {end} is after the history's last day, {last}")
    before = max((start - first).days, 0)
    if before < LEAST_HISTORY:
        raise UsageError(
            f"--from: too little history before {start}; the sales begin on {first}, which leaves "
            f"{counted(before, 'day')} of the {LEAST_HISTORY} that are needed, "
            f"so start on {first + timedelta(LEAST_HISTORY)} or later"
        )
    return DaySpan(start, (end - start).days + 1)


def demand_in(span: DaySpan, sales: SalesHistory) -> Floats:
    """There is none before an item's first sale. Raises InstanceError if its sales end too early to tell."""
    last = date.fromordinal(sales.days[-1] - 1)
    if (last - span.first).days + 1 < span.length:
        raise InstanceError(f"its sales end on {last}, before the back-test does; set --to")
    return np.nan_to_num(span.of(sales, sales.quantities))

"""Which columns say how uncertain the demand is: a standard deviation, or the bounds of an interval."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from invopt.records.demand.demand_column import QUANTITIES
from invopt.tables.columns.sheet_columns import SheetColumn

# Prophet does not title its interval with the level. This is its default.
_PROPHET_LEVEL = 0.8
# Of several intervals, the nearest to this level is used: a wide one is the more often cut off at 0.
_PREFERRED_LEVEL = 0.8


class SpreadColumns(NamedTuple):
    deviation: SheetColumn | None = None
    lower: SheetColumn | None = None
    upper: SheetColumn | None = None
    level: float | None = None

    @property
    def used(self) -> list[str]:
        """The names of those that count. A standard deviation wins over an interval."""
        if self.deviation:
            return [self.deviation.name]
        return [bound.name for bound in (self.lower, self.upper) if bound]


def spread_columns(demand: SheetColumn, numeric: Sequence[SheetColumn]) -> SpreadColumns:
    """Those that say nothing which the demand's title does not: "yhat_lower", but not "trend_lower"."""
    allowed = {*demand.title.beyond(), *QUANTITIES, "plain", "percent", "average", "standard", "interval"}

    def titled(*meanings: str) -> list[SheetColumn]:
        marked = (column for column in numeric if column is not demand and column.title.has(*meanings))
        return [column for column in marked if allowed.issuperset(column.title.beyond(*meanings))]

    deviation = next((column for column in titled("deviation") if not column.title.has("percent")), None)
    intervals = []
    for lower in titled("lower", "minimum"):
        for upper in titled("upper", "maximum"):
            if lower.title.numbers == upper.title.numbers:
                intervals.append(SpreadColumns(deviation, lower, upper, _level(lower, demand)))
    if not intervals:
        return SpreadColumns(deviation)
    return min(intervals, key=lambda interval: abs((interval.level or 0) - _PREFERRED_LEVEL))


def _level(bound: SheetColumn, demand: SheetColumn) -> float | None:
    """The last number in a bound's title, which may be a share or a percentage."""
    if bound.text.casefold() == "yhat_lower":
        return _PROPHET_LEVEL
    numbers = re.findall(r"\d+(?:[.,]\d+)?", bound.text.removeprefix(demand.text))
    if not numbers:
        return None
    level = float(numbers[-1].replace(",", "."))
    if not 0 < level < 100:
        return None
    return level if level < 1 else level / 100

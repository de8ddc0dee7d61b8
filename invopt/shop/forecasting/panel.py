"""The daily sales of all a shop's items in arrays, and their forecast in the same form."""

from dataclasses import dataclass
from datetime import date

from invopt.base.arrays import Flags, Floats
from invopt.records.events import Event


@dataclass(frozen=True, eq=False)
class SalesPanel:
    """Each array has a row for each item, and a column for each day from `first_day`."""

    names: tuple[str, ...]
    first_day: date
    # NaN before an item's first sale, and on a day that says nothing of demand, as when the shop was closed.
    sold: Floats
    # Where demand was at least the sales.
    sold_out: Flags
    # NaN where none is known. These are known ahead, so there may be more columns than `sold` has.
    prices: Floats
    # For each item, the buyer's estimate of a day's demand, or NaN.
    estimates: Floats


@dataclass(frozen=True)
class ShopCalendar:
    """What is known ahead. A history's column of promotions is among the events."""

    # A code of ISO 3166, such as "DE-BY".
    holidays: str | None = None
    events: tuple[Event, ...] = ()


@dataclass(frozen=True, eq=False)
class PanelForecast:
    """Each array has a row for each item, and then a column for each day from `today`."""

    today: date
    means: Floats
    # The last axis runs over `distribution.LEVELS`.
    quantiles: Floats
    # One number for each item; see `DemandDistribution`.
    lasting: Floats
    fading: Floats

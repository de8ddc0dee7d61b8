"""What was sold in each past period."""

from dataclasses import dataclass

from invopt.records.forecast import Forecast


@dataclass(frozen=True)
class SalesHistory:
    """One item's sales. There is one more edge, and one more day, than there are quantities."""

    edges: tuple[float, ...]  # of the periods, in the instance's unit of time, from 0
    quantities: tuple[float, ...]
    days: tuple[int, ...] = ()  # the date of each edge as an ordinal, if the file has dates
    # The total of all the items in the same file, if there are several. It shows when the shop was closed.
    shop_total: "SalesHistory | None" = None
    # The rest is empty unless the file tells it. For each period: whether demand was at least the sales.
    sold_out: tuple[bool, ...] = ()
    # What the shop baked or received, or NaN.
    supplied: tuple[float, ...] = ()
    # These two are known ahead, and may run on past the last sale. An unknown price is NaN.
    prices: tuple[float, ...] = ()
    promoted: tuple[bool, ...] = ()
    # It is False for what a till was paid, which is not known until the day is over.
    has_planned_prices: bool = True

    @staticmethod
    def of(read: Forecast, shop_total: "SalesHistory | None" = None) -> "SalesHistory":
        """A file of sales has the layouts of a forecast, and is read as one."""
        return SalesHistory(read.edges, read.quantities, read.days, shop_total)

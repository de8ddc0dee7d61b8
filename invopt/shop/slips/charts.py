"""An item's sales, forecast and planned stock, as the places of marks in a small drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from invopt.shop.desk.figures import ItemOutlook

# The drawing is 340 by 190, which a phone shows at about its own size.
_RIGHT = 332.0
_TOP = 20.0
_BOTTOM = 166.0
_DIGIT_WIDTH = 7.0
_MARGIN = 12.0
# A date under the axis needs this much room on each side.
_HALF_LABEL = 20.0
_BAR_SHARE = 0.7
_MOST_PAST = 28
MOST_AHEAD = 14


@dataclass(frozen=True)
class DrawnBar:
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class SmallChart:
    """A tick is a place and its label. `line` and `band` are the points of a line and of its range, if any."""

    left: float
    levels: list[tuple[float, str]]
    days: list[tuple[float, str]]
    bars: list[DrawnBar]
    line: str
    band: str
    # Where the past ends, if there is one.
    now: float | None
    right: float = _RIGHT
    top: float = _TOP
    bottom: float = _BOTTOM


def demand_chart(outlook: ItemOutlook) -> SmallChart:
    """Past sales are bars, and the forecast goes on from them."""
    past = outlook.past[-_MOST_PAST:]
    ahead = outlook.days[:MOST_AHEAD]
    labels = [_label(day, 0) for day, _ in past] + [_label(day.date, day.period) for day in ahead]
    ranges = [(day.demand_low, day.demand, day.demand_high) for day in ahead]
    return _chart(labels, [sold for _, sold in past], ranges)


def stock_chart(outlook: ItemOutlook) -> SmallChart:
    """Deliveries are bars, under the stock at the end of each day."""
    ahead = outlook.days[:MOST_AHEAD]
    labels = [_label(day.date, day.period) for day in ahead]
    ranges = [(day.stock_low, day.stock, day.stock_high) for day in ahead]
    return _chart(labels, [day.arriving for day in ahead], ranges)


def _label(day: date | None, period: int) -> str:
    return f"{day.day} {day:%b}" if day else str(period)


def _chart(labels: Sequence[str], bars: Sequence[float], ranges: Sequence[tuple[float, float, float]]) -> SmallChart:
    """The bars begin at the first label, and the ranges end at the last."""
    from matplotlib.ticker import MaxNLocator

    highest = max([1.0, *bars, *map(max, ranges)])
    ticks = [float(tick) for tick in MaxNLocator(4, steps=[1, 2, 5, 10], integer=True).tick_values(0, highest)]
    tick_labels = [f"{tick:,.0f}" for tick in ticks]
    left = _MARGIN + _DIGIT_WIDTH * len(tick_labels[-1])
    slot = (_RIGHT - left) / len(labels)
    first_ahead = len(labels) - len(ranges)

    def x_of(place: float) -> float:
        return round(left + slot * (place + 0.5), 1)

    def y_of(units: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * max(units, 0.0) / ticks[-1], 1)

    def points(values: Sequence[float]) -> list[str]:
        return [f"{x_of(place)},{y_of(units)}" for place, units in enumerate(values, start=first_ahead)]

    def bar(place: int, units: float) -> DrawnBar:
        top = y_of(units)
        return DrawnBar(x_of(place - _BAR_SHARE / 2), top, round(slot * _BAR_SHARE, 1), round(_BOTTOM - top, 1))

    lows, means, highs = zip(*ranges, strict=True)
    # Dates stand a week apart where they can, and one stands on today.
    steps = MaxNLocator(6, steps=[1, 2, 3, 7, 10], integer=True).tick_values(-first_ahead, len(ranges))
    places = [first_ahead + round(step) for step in steps]
    dated = [place for place in places if 0 <= place < len(labels) and x_of(place) + _HALF_LABEL <= _RIGHT + _MARGIN]
    return SmallChart(
        left,
        levels=list(zip(map(y_of, ticks), tick_labels, strict=True)),
        days=[(x_of(place), labels[place]) for place in dated],
        bars=[bar(place, units) for place, units in enumerate(bars) if units > 0],
        line=" ".join(points(means)),
        band=" ".join([*points(highs), *reversed(points(lows))]) if lows != highs else "",
        now=x_of(first_ahead - 0.5) if first_ahead else None,
    )

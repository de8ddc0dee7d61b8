"""Recent sales and the forecast with its range, with holidays and events marked."""

import math
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.base import limits
from invopt.shop.outlook.answer import HIGH, LOW, DayAhead, DayPast, ItemForecast
from invopt.shop.views.shelf_plot import add_shared_legend
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.tables.output.table import in_words
from invopt.views.colours import INK, PALETTE

_FORECAST = PALETTE[0]
_OCCASION = PALETTE[1]
_SOLD_OUT = PALETTE[5]
_MOST_TICKS = 8

_Day = DayPast | DayAhead


def forecasts_figure(solved: Sequence[ItemForecast]) -> Figure:
    if not solved:
        return say_nothing_solved(new_figure(11.5, 4))
    drawn = solved[: limits.PLOTTED]
    columns = 1 if len(drawn) <= 3 else 2
    rows = math.ceil(len(drawn) / columns)
    figure = new_figure(11.5 if columns == 1 else 16, 0.5 + 3.3 * rows)
    for number, forecast in enumerate(drawn, start=1):
        _draw_item(figure.add_subplot(rows, columns, number), forecast)
    add_shared_legend(figure)
    if len(drawn) < len(solved):
        figure.suptitle(f"The first {len(drawn)} of {len(solved):,} items", x=0.01, ha="left")
    return figure


def _place(day: _Day) -> int:
    """On the axis. Dates keep the gap between the last sales and today."""
    return day.date.toordinal() if day.date else day.period


def _draw_item(axes: Axes, forecast: ItemForecast) -> None:
    past = forecast.recent
    sales = [math.nan if day.sold is None else day.sold for day in past]
    axes.plot([_place(day) for day in past], sales, ".-", color=INK, linewidth=0.9, markersize=4, label="sales")
    sold_out = [day for day in past if day.sold_out]
    if sold_out:
        sold = [day.sold or 0.0 for day in sold_out]
        axes.plot([_place(day) for day in sold_out], sold, "^", color=_SOLD_OUT, markersize=5, label="sold out")
    places = [_place(day) for day in forecast.days]
    low = [day.quantiles[LOW] for day in forecast.days]
    high = [day.quantiles[HIGH] for day in forecast.days]
    axes.plot(places, [day.mean for day in forecast.days], ".-", color=_FORECAST, markersize=4, label="forecast")
    axes.fill_between(places, low, high, color=_FORECAST, alpha=0.2, label="demand, 8 times in 10")
    if len(places) == 1:  # which has no area to fill
        axes.vlines(places, low, high, color=_FORECAST, alpha=0.2, linewidth=6)
    days: list[_Day] = [*past, *forecast.days]
    _mark_occasions(axes, days)
    axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    axes.margins(x=0.01)
    axes.set_ylabel("units")
    axes.set_title(label(forecast.name))
    _label_days(axes, days, len(past))


def _mark_occasions(axes: Axes, days: Sequence[_Day]) -> None:
    """One band, with its name, for each run of days that have the same ones."""
    half = (_place(days[-1]) - _place(days[-2])) / 2 if len(days) > 1 else 0.5
    for names, run in groupby(days, lambda day: day.occasions):
        if not names:
            continue
        places = [_place(day) for day in run]
        edges = (places[0] - half, places[-1] + half)
        axes.axvspan(*edges, color=_OCCASION, alpha=0.2, linewidth=0, label="holiday or event")
        words = label(", ".join(names), 28)
        top = axes.get_xaxis_transform()
        axes.text(places[0], 0.99, words, transform=top, rotation=90, ha="center", va="top", fontsize=7)


def _label_days(axes: Axes, days: Sequence[_Day], first_ahead: int) -> None:
    """One tick is at the forecast's first day."""
    step = math.ceil(len(days) / _MOST_TICKS)
    if step > 2:
        step = 7 * math.ceil(step / 7)  # the same weekday at each tick
    ticks = days[first_ahead % step :: step]
    words = [in_words(day.date).replace(" ", "\n") if day.date else str(day.period) for day in ticks]
    axes.set_xticks([_place(day) for day in ticks], words)
    axes.set_xlabel("" if days[0].date else "period")

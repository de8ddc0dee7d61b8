"""Demand and stock over a season."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.cycles.seasons.plan import Plan
from invopt.cycles.seasons.season import Season
from invopt.cycles.studies.curves import StockPhase
from invopt.cycles.views.plots.cycle import draw_stock
from invopt.records.record import Record
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.views.colours import INK, PALETTE

_MOST_TICKS = 8


def seasons_figure(solved: Sequence[tuple[Record, Plan]], curves: Sequence[list[StockPhase]]) -> Figure:
    figure = new_figure(11.5, 5.6 * max(len(solved), 1))
    if not solved:
        return say_nothing_solved(figure)
    rows = figure.subfigures(len(solved), squeeze=False)[:, 0]
    for row, (record, plan), phases in zip(rows, solved, curves, strict=True):
        season = Season.of(record.instance(), record.forecast)
        demand, stock = row.subplots(2, sharex=True, height_ratios=(1, 2.3))
        _draw_demand(demand, season)
        demand.set_title(f"{label(plan.name)}: {plan.order_count} orders at a total cost of {plan.total_cost:.6g}")
        arrivals = [order.time for order in plan.orders]
        size = 6 if len(arrivals) <= 100 else 2
        stock.plot(arrivals, np.zeros(len(arrivals)), "^", color=INK, markersize=size, clip_on=False, label="delivery")
        draw_stock(stock, phases, legend_columns=4)
        _label_time(stock, record, season)
    return figure


def _draw_demand(axes: Axes, season: Season) -> None:
    # With a point on either side of each kink, a step is drawn upright.
    times = np.sort([*np.linspace(0, season.length, 600), *season.kinks, *np.nextafter(season.kinks, 0)])
    axes.fill_between(times, season.parts.demand.rate(times), color=PALETTE[2], alpha=0.5, linewidth=0)
    axes.set(ylabel="demand rate", ylim=(0, None))


def _label_time(axes: Axes, record: Record, season: Season) -> None:
    forecast = record.forecast
    horizon = season.system.horizon
    if forecast and forecast.days:
        periods_apart = math.ceil(len(forecast.quantities) / _MOST_TICKS)
        ticks = np.array(forecast.edges)[::periods_apart]
        ticks = ticks[ticks <= season.length]
        axes.set_xticks(ticks, [str(forecast.date_at(tick)) for tick in ticks])
        axes.set_xlabel("date")
    elif horizon and horizon.time_unit:
        axes.set_xlabel(f"time, {horizon.time_unit}s")
    else:
        axes.set_xlabel("time")

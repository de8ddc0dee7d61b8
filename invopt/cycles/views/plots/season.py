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
        noun = "runs" if season.plant else "orders"
        demand.set_title(f"{label(plan.name)}: {plan.order_count} {noun} at a total cost of {plan.total_cost:.6g}")
        if season.plant:
            _mark_runs(stock, plan)
        else:
            _mark_deliveries(stock, plan)
        draw_stock(stock, phases, legend_columns=4)
        _label_time(stock, record, season)
    return figure


def _mark_deliveries(axes: Axes, plan: Plan) -> None:
    arrivals = [order.time for order in plan.orders]
    size = 6 if len(arrivals) <= 100 else 2
    axes.plot(arrivals, np.zeros(len(arrivals)), "^", color=INK, markersize=size, clip_on=False, label="delivery")


def _mark_runs(axes: Axes, plan: Plan) -> None:
    """A band from the start of each run to its stop."""
    bands = [(order.time, (order.runs_until or 0.0) - order.time) for order in plan.orders]
    full_height = axes.get_xaxis_transform()
    axes.broken_barh(bands, (0, 1), transform=full_height, color=INK, alpha=0.1, linewidth=0, label="production")


def _draw_demand(axes: Axes, season: Season) -> None:
    # With a point on either side of each kink, a step is drawn upright.
    times = np.sort([*np.linspace(0, season.length, 600), *season.kinks, *np.nextafter(season.kinks, 0)])
    axes.fill_between(times, season.parts.demand.rate(times), color=PALETTE[2], alpha=0.5, linewidth=0)
    if season.plant:
        axes.plot(times, season.plant.output.rate(times), color=INK, linewidth=1, label="production rate")
        axes.legend(loc="best")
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

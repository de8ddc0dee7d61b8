"""Demand and stock over a season."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from invopt.cycles.seasons.plan import Plan
from invopt.cycles.seasons.season import Season
from invopt.cycles.studies.curves import StockPhase
from invopt.cycles.views.plots.cycle import draw_stock
from invopt.records.record import Record
from invopt.views.colours import PALETTE
from invopt.tables.output.figures import label, new_figure, say_nothing_solved


def seasons_figure(solved: Sequence[tuple[Record, Plan]], curves: Sequence[list[StockPhase]]) -> Figure:
    figure = new_figure(11.5, 5.6 * max(len(solved), 1))
    if not solved:
        return say_nothing_solved(figure)
    rows = figure.subfigures(len(solved), squeeze=False)[:, 0]
    for row, (record, plan), phases in zip(rows, solved, curves, strict=True):
        season = Season.of(record.instance(), record.forecast)
        demand, stock = row.subplots(2, sharex=True, height_ratios=(1, 2.3))
        times = np.sort([*np.linspace(0, season.length, 600), *season.kinks, *np.nextafter(season.kinks, 0)])
        demand.fill_between(times, season.parts.demand.rate(times), color=PALETTE[2], alpha=0.5, linewidth=0)
        demand.set(ylabel="demand rate", ylim=(0, None))
        demand.set_title(f"{label(plan.name)}: {plan.order_count} orders at a total cost of {plan.total_cost:.6g}")
        arrivals = [order.time for order in plan.orders]
        size = 6 if len(arrivals) <= 100 else 2
        stock.plot(
            arrivals, np.zeros(len(arrivals)), "^", color="#222222", markersize=size, clip_on=False, label="delivery"
        )
        draw_stock(stock, phases, legend_columns=4)
        horizon = season.system.horizon
        stock.set_xlabel(f"time, {horizon.time_unit}s" if horizon and horizon.time_unit else "time")
        if record.forecast and record.forecast.days:
            ticks = np.array(record.forecast.edges)[:: -(-len(record.forecast.quantities) // 8)]
            ticks = ticks[ticks <= season.length]
            stock.set_xticks(ticks, [str(record.forecast.date_at(tick)) for tick in ticks])
            stock.set_xlabel("date")
    return figure

"""Loss, waste and lost sales as they add up, and each item's demand beside its forecast."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.views.tables import COLOURS, OVER_TIME, headline
from invopt.shop.backtest.views.totals import dates_of, solved_of, totals_of
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.tables.output.table import heading
from invopt.views.colours import INK, colour_of

_MOST_ITEMS = 6


def backtests_figure(results: Sequence[BacktestResult]) -> Figure:
    """The top row has all the items. Below it are those with the greatest loss."""
    solved = solved_of(results)
    if not solved:
        return say_nothing_solved(new_figure(11.5, 4))
    drawn = sorted(solved, key=lambda result: -(result.loss or 0.0))[:_MOST_ITEMS]
    figure = new_figure(11.5, 3.6 + 2.1 * len(drawn))
    grid = figure.add_gridspec(1 + len(drawn), len(OVER_TIME), height_ratios=[1.5] + [1] * len(drawn))
    dates = np.array(dates_of(solved), dtype="datetime64[D]")
    for column, (flow, words) in enumerate(OVER_TIME.items()):
        axes = figure.add_subplot(grid[0, column])
        for total in totals_of(solved):
            axes.plot(dates, total.so_far(flow), color=COLOURS[total.rule], label=heading(total.rule))
        axes.set(title=f"{words.capitalize()} so far", ylabel="money" if flow == "loss" else "units")
    for row, result in enumerate(drawn, start=1):
        _draw_item(figure.add_subplot(grid[row, :]), result)
    for axes in figure.axes:
        _date_axis(axes, len(dates))
    figure.axes[0].legend()
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    rest = f"; below, the {len(drawn)} items with the greatest loss" if len(drawn) < len(solved) else ""
    figure.suptitle(headline(results) + rest, x=0.01, ha="left")
    return figure


def _draw_item(axes: Axes, result: BacktestResult) -> None:
    dates = np.array(dates_of([result]), dtype="datetime64[D]")
    flows = ("demand", "forecast", "forecast_low", "forecast_high", "spoiled", "lost")
    demand, mean, low, high, spoiled, lost = (
        np.array([getattr(day, flow) for day in result.days], dtype=float) for flow in flows
    )
    axes.fill_between(dates, low, high, color=colour_of("arriving"), linewidth=0, label="80% range")
    axes.plot(dates, mean, color=colour_of("stock"), linewidth=1, label="forecast")
    axes.plot(dates, demand, ".", color=INK, markersize=4, label="demand")
    axes.bar(dates, spoiled, color=colour_of("spoiled"), label="waste")
    axes.bar(dates, lost, bottom=spoiled, color=colour_of("lost"), label="lost sales")
    axes.set(title=label(result.name), ylabel="units")


def _date_axis(axes: Axes, days: int) -> None:
    locator = AutoDateLocator(minticks=min(days, 3), maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylim(bottom=0)

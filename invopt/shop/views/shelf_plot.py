"""Stock by age, with deliveries, waste and lost sales."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from invopt.base import limits
from invopt.shop.plan import OrderPlan, PlannedDay
from invopt.shop.views.tables import is_uncertain
from invopt.shop.views.trade_off_plot import draw_trade_off
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.tables.output.table import in_words
from invopt.views.colours import INK, colour_of

_AGES = LinearSegmentedColormap.from_list("ages", ["#CFE6F5", "#3C93C9", "#08306B"])
_MOST_TICKS = 8


def shelves_figure(solved: Sequence[OrderPlan]) -> Figure:
    if not solved:
        return say_nothing_solved(new_figure(11.5, 4))
    drawn = solved[: limits.PLOTTED]
    has_trade_offs = any(plan.trade_offs for plan in drawn)
    columns = 1 if len(drawn) <= 3 or has_trade_offs else 2
    rows = math.ceil(len(drawn) / columns)
    widths = [3, 1] if has_trade_offs else [1] * columns
    figure = new_figure(11.5 if len(widths) == 1 else 16, 0.5 + 3.3 * rows)
    grid = figure.add_gridspec(rows, len(widths), width_ratios=widths)
    for number, plan in enumerate(drawn):
        row, column = divmod(number, columns)
        _draw_item(figure.add_subplot(grid[row, column]), plan)
        if plan.trade_offs:
            draw_trade_off(figure.add_subplot(grid[number, 1]), plan)
    add_shared_legend(figure)
    if len(drawn) < len(solved):
        figure.suptitle(f"The first {len(drawn)} of {len(solved):,} items", x=0.01, ha="left")
    return figure


def add_shared_legend(figure: Figure) -> None:
    by_label: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        by_label.update(zip(labels, handles, strict=True))
    figure.legend(handles=list(by_label.values()), loc="outside upper right", ncols=len(by_label))


def _draw_item(axes: Axes, plan: OrderPlan) -> None:
    days = plan.days
    _draw_batches(axes, plan)
    edges = np.arange(len(days) + 1) - 0.5
    axes.stairs([day.demand for day in days], edges, baseline=None, color=INK, zorder=3, label="demand")
    if is_uncertain(plan):
        # The range is that at a period's end, so it lies between two bars.
        low = np.array([day.stock_low for day in days], dtype=float)
        high = np.array([day.stock_high for day in days], dtype=float)
        words = "closing stock, 8 times in 10"
        axes.fill_between(
            edges[1:], low, high, color=colour_of("stock_low"), alpha=0.3, linewidth=0, zorder=2, label=words
        )
    _mark_deliveries(axes, plan)
    _draw_losses(axes, days)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.yaxis.set_major_formatter(lambda units, _: f"{abs(units):,.10g}")
    axes.set(ylabel="units at the start", xlim=(-0.6, len(days) - 0.4))
    cost = "expected cost" if plan.trade_offs else "cost"
    axes.set_title(f"{label(plan.name)}: {cost} {plan.total_cost:,.2f}, {plan.fill_rate or 0:.1%} of demand met")
    _label_days(axes, days)


def _mark_deliveries(axes: Axes, plan: OrderPlan) -> None:
    # A reserve rule's mean is seldom quite 0.
    reserves = {order.period for order in plan.orders if not order.quantity}
    arrivals = [day for day in plan.days if day.arriving and day.period not in reserves]
    tops = [sum(quantity for _, quantity in day.batches) for day in arrivals]
    size = 6 if len(plan.days) <= 100 else 2
    axes.plot([day.period for day in arrivals], tops, "v", color=INK, markersize=size, label="delivery")


def _draw_batches(axes: Axes, plan: OrderPlan) -> None:
    """The oldest lies at the bottom."""
    boxes = []
    ages = []
    for day in plan.days:
        left = day.period - 0.4
        right = day.period + 0.4
        bottom = 0.0
        for age, quantity in day.batches:
            boxes.append([(left, bottom), (right, bottom), (right, bottom + quantity), (left, bottom + quantity)])
            ages.append(age)
            bottom += quantity
    scale = ScalarMappable(Normalize(0, max([*ages, 1])), _AGES)
    axes.add_collection(PolyCollection(boxes, facecolors=scale.to_rgba(np.array(ages)), linewidths=0))
    title = f"age, {label(plan.time_unit, 12)}s" if plan.time_unit else "age"
    axes.figure.colorbar(scale, ax=axes, label=title, pad=0.01, ticks=MaxNLocator(5, integer=True))


def _draw_losses(axes: Axes, days: Sequence[PlannedDay]) -> None:
    """They hang below the axis, where no stock hides them."""
    top = np.zeros(len(days))
    for flow, words in (("spoiled", "waste"), ("lost", "lost sales")):
        amounts = np.array([getattr(day, flow) for day in days])
        where = np.flatnonzero(amounts > 1e-9)
        if where.size:
            bars = axes.bar(where, -amounts[where], bottom=top[where], color=colour_of(flow), label=words)
            for bar in bars:
                bar.sticky_edges.y.clear()
        top -= amounts


def _label_days(axes: Axes, days: Sequence[PlannedDay]) -> None:
    step = math.ceil(len(days) / _MOST_TICKS)
    if step > 2:
        step = 7 * math.ceil(step / 7)  # the same weekday at each tick
    ticks = days[::step]
    words = [in_words(day.date).replace(" ", "\n") if day.date else str(day.period) for day in ticks]
    axes.set_xticks([day.period for day in ticks], words)
    axes.set_xlabel("" if days[0].date else "period")

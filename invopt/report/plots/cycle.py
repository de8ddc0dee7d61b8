"""The stock over a cycle, and the cost around the optimum."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from invopt.reading.record import Record
from invopt.report.colours import PALETTE, colour_of
from invopt.report.plots import label, new_figure, say_nothing_solved
from invopt.result import Result
from invopt.studies.curves import STORES, Landscape, StockPhase, cost_landscape, stock_phases

_STORE_NAMES = {"owned": "owned store", "rented": "rented store", "backlog": "backlog"}
_MOST_CASES_NAMED = 6


def cycles_figure(records: Sequence[Record], results: Sequence[Result]) -> Figure:
    solved = [(record.instance(), result) for record, result in zip(records, results, strict=True) if result.solved]
    figure = new_figure(11.5, 4.4 * max(len(solved), 1))
    if not solved:
        return say_nothing_solved(figure)
    for row, (instance, result) in zip(figure.subfigures(len(solved), squeeze=False)[:, 0], solved, strict=True):
        # The landscape is that of the exact cost, which a published formula does not minimise.
        landscape = cost_landscape(instance, result) if result.formulation == "exact" else None
        axes, *beside = row.subplots(1, 2 if landscape else 1, squeeze=False)[0]
        phases = stock_phases(instance, result, 80)
        draw_stock(axes, phases)
        _mark_phases(axes, phases, result.times)
        axes.set(title=f"{label(result.name)}: stock over one cycle", xlabel="time")
        if landscape:
            axes = beside[0]
            (_draw_curve if len(landscape.axes) == 1 else _draw_surface)(axes, landscape, result)
            axes.set_title(fill(f"Cost per unit time: {result.cost:.6g}, {result.assurance}", 55))
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2 + (len(result.case or "") < 20))
    return figure


def draw_stock(axes: Axes, phases: Sequence[StockPhase], legend_columns: int = 3) -> None:
    """The rented store's stock lies on top of the owned store's."""
    times = np.concatenate([phase.times for phase in phases])
    levels = {store: np.concatenate([phase.levels.get(store, 0 * phase.times) for phase in phases]) for store in STORES}
    for store, level in levels.items():
        if level.any():
            below = levels["owned"] if store == "rented" else 0 * times
            name = _STORE_NAMES[store] if store != "owned" or levels["rented"].any() else "stock"
            axes.fill_between(times, below, below + level, color=colour_of(store), alpha=0.55, linewidth=0, label=name)
    axes.plot(times, sum(levels.values()), color="#222222", linewidth=1)
    axes.axhline(0, color="#222222", linewidth=0.6)
    axes.set(ylabel="units", xlim=(0, times[-1]))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=legend_columns)


def _mark_phases(axes: Axes, phases: Sequence[StockPhase], times: dict[str, float]) -> None:
    length, (low, high) = phases[-1].times[-1], axes.get_ylim()
    axes.set_ylim(low, high + 0.12 * (high - low))
    for phase in phases:
        share, middle = (phase.times[-1] - phase.times[0]) / length, phase.times.mean()
        axes.axvline(phase.times[-1], color="#888888", linewidth=0.7, linestyle=":")
        upright = share < 0.016 * len(phase.name)
        if share > 0.03:
            where = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top", "rotation": 90 * upright}
            axes.text(middle, 0.985, phase.name, fontsize=8.5, color="#444444", **where)
    marks: dict[float, list[str]] = {}
    for name, time in times.items():
        marks.setdefault(next((mark for mark in marks if abs(mark - time) < 0.045 * length), time), []).append(name)
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(marks), [", ".join(names) for names in marks.values()])


def _draw_curve(axes: Axes, landscape: Landscape, result: Result) -> None:
    ((name, times),) = landscape.axes.items()
    costs, top = np.where(np.isfinite(landscape.costs), landscape.costs, np.nan), _ceiling(landscape, result)
    cases = np.unique(landscape.cases[landscape.costs <= top])
    if len(landscape.case_names) > 1 and len(cases) <= _MOST_CASES_NAMED:
        for colour, case in zip(PALETTE, cases, strict=False):
            inside = landscape.cases == case
            inside[:-1] |= inside[1:]
            axes.plot(times, np.where(inside, costs, np.nan), color=colour, label=landscape.case_names[case])
    else:
        axes.plot(times, costs, color=PALETTE[0])
    borders = np.flatnonzero((np.diff(landscape.cases) != 0) & np.isfinite(costs[1:] + costs[:-1]))
    for number, border in enumerate(borders):
        axes.axvline(
            times[border], color="#888888", linewidth=0.8, linestyle="--", label="" if number else "case border"
        )
    _mark_minima(axes, result, name, None)
    least = float(np.nanmin(costs))
    axes.set(xlabel=name, ylabel="cost per unit time", xlim=(times[0], times[-1]))
    if top > least:
        axes.set_ylim(least - 0.08 * (top - least), top)


def _draw_surface(axes: Axes, landscape: Landscape, result: Result) -> None:
    (x_name, x), (y_name, y) = landscape.axes.items()
    costs = np.ma.masked_invalid(landscape.costs)
    least, top = min(float(costs.min()), result.cost or 0.0), _ceiling(landscape, result)
    # Levels crowd near the optimum, where the surface is flat.
    levels = least + max(top - least, 1e-9 * abs(least), 1e-300) * np.linspace(0, 1, 13) ** 2
    filled = axes.contourf(x, y, costs, levels=levels, cmap="viridis_r", extend="max")
    axes.figure.colorbar(filled, ax=axes, label="cost per unit time", ticks=levels[::3], format="%.5g")
    drawn = False
    for values, marks in landscape.borders:
        known = values[np.isfinite(values)]
        if crossed := [mark for mark in marks if len(known) and known.min() < mark < known.max()]:
            axes.contour(x, y, np.ma.masked_invalid(values), levels=crossed, colors="#F2552C", linewidths=1)
            drawn = True
    if drawn:
        axes.plot([], [], color="#F2552C", linewidth=1, label="case border")
    _mark_minima(axes, result, x_name, y_name)
    axes.set(xlabel=x_name, ylabel=y_name)
    for limit, values in ((axes.set_xlim, x), (axes.set_ylim, y)):
        feasible = values[np.isfinite(landscape.costs)]
        if feasible.max() > feasible.min():
            limit(feasible.min(), feasible.max())
    axes.xaxis.set_major_locator(MaxNLocator(6))


def _ceiling(landscape: Landscape, result: Result) -> float:
    """The highest cost worth showing."""
    best, finite = result.cost or 0.0, landscape.costs[np.isfinite(landscape.costs)]
    minima = [minimum.cost for minimum in result.global_check.local_minima[:5]]
    if len(landscape.axes) == 1:
        minima += [case.cost for case in result.cases if case.cost and case.cost < best + 5 * abs(best)]
    wanted = max(best + 1.5 * abs(best), best + 1.3 * (max(minima, default=best) - best), np.quantile(finite, 0.3))
    return float(min(finite.max(), wanted))


def _mark_minima(axes: Axes, result: Result, x: str, y: str | None) -> None:
    def place(times: dict[str, float], cost: float | None) -> tuple[float, float]:
        return times[x], times[y] if y else cost or 0.0

    best = place(result.times, result.cost)
    others = [place(minimum.times, minimum.cost) for minimum in result.global_check.local_minima[1:]]
    if others:
        axes.plot(*zip(*others, strict=True), "o", color="white", markeredgecolor="black", label="local minimum")
    style = {"markersize": 13, "markeredgecolor": "black", "clip_on": False, "zorder": 5}
    axes.plot(*best, "*", color="white" if y else PALETTE[7], label="optimum", **style)  # type: ignore[arg-type]

"""The cost or profit around the optimum, as a curve or a surface."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from invopt.cycles.result import Result
from invopt.cycles.studies.landscapes import Landscape
from invopt.cycles.studies.objective import Priced, figure_of, loss_of, objective_of
from invopt.views.colours import PALETTE
from invopt.tables.output.table import assignments

_MOST_CASES_NAMED = 6


def draw_landscape(axes: Axes, landscape: Landscape, result: Result) -> None:
    (_draw_curve if len(landscape.axes) == 1 else _draw_surface)(axes, landscape, result)
    held = {name: value for name, value in result.decisions.items() if name not in landscape.axes}
    title = f"{_measure(result).capitalize()}: {figure_of(result):.6g}, {result.assurance}"
    axes.set_title(fill(title, 55) + ("\n" + fill(f"at {assignments(held)}", 55) if held else ""))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2 + (len(result.case or "") < 20))


def _measure(result: Result) -> str:
    return f"{objective_of(result)} per unit time"


def _sign(result: Result) -> int:
    """What turns a loss into the figure that is drawn."""
    return 1 if objective_of(result) == "cost" else -1


def _draw_curve(axes: Axes, landscape: Landscape, result: Result) -> None:
    ((name, times),) = landscape.axes.items()
    sign, top = _sign(result), _ceiling(landscape, result)
    figures = sign * np.where(np.isfinite(landscape.losses), landscape.losses, np.nan)
    cases = np.unique(landscape.cases[landscape.losses <= top])
    if len(landscape.case_names) > 1 and len(cases) <= _MOST_CASES_NAMED:
        for colour, case in zip(PALETTE, cases, strict=False):
            inside = landscape.cases == case
            inside[:-1] |= inside[1:]
            axes.plot(times, np.where(inside, figures, np.nan), color=colour, label=landscape.case_names[case])
    else:
        axes.plot(times, figures, color=PALETTE[0])
    borders = np.flatnonzero((np.diff(landscape.cases) != 0) & np.isfinite(figures[1:] + figures[:-1]))
    for number, border in enumerate(borders):
        axes.axvline(
            times[border], color="#888888", linewidth=0.8, linestyle="--", label="" if number else "case border"
        )
    if (ruled_out := np.isnan(figures)).any():
        whole_height = axes.get_xaxis_transform()
        axes.fill_between(times, 0, 1, where=ruled_out, transform=whole_height, color="#EEEEEE", label="infeasible")
    _mark_minima(axes, result, name, None)
    least = float(landscape.losses.min())
    axes.set(xlabel=name, ylabel=_measure(result), xlim=(times[0], times[-1]))
    if top > least:
        axes.set_ylim(*sorted((sign * (least - 0.08 * (top - least)), sign * top)))


def _draw_surface(axes: Axes, landscape: Landscape, result: Result) -> None:
    (x_name, x), (y_name, y) = landscape.axes.items()
    losses, sign = np.ma.masked_invalid(landscape.losses), _sign(result)
    least, top = min(float(losses.min()), loss_of(result)), _ceiling(landscape, result)
    # Levels crowd near the optimum, where the surface is flat.
    levels = least + max(top - least, 1e-9 * abs(least), 1e-300) * np.linspace(0, 1, 13) ** 2
    colours, worse = ("viridis_r", "max") if sign > 0 else ("viridis", "min")
    filled = axes.contourf(x, y, sign * losses, levels=np.sort(sign * levels), cmap=colours, extend=worse)
    axes.figure.colorbar(filled, ax=axes, label=_measure(result), ticks=sign * levels[::3] + 0.0, format="%.5g")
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
        feasible = values[np.isfinite(landscape.losses)]
        if feasible.max() > feasible.min():
            limit(feasible.min(), feasible.max())
    axes.xaxis.set_major_locator(MaxNLocator(6))


def _ceiling(landscape: Landscape, result: Result) -> float:
    """The highest loss worth showing."""
    best, finite = loss_of(result), landscape.losses[np.isfinite(landscape.losses)]
    minima = list(map(loss_of, result.global_check.local_minima[:5]))
    if len(landscape.axes) == 1:
        minima += [loss for loss in map(loss_of, result.cases) if loss < best + 5 * abs(best)]
    # A profit is shown until it is gone.
    reach = best + (1.5 if objective_of(result) == "cost" else 1.0) * abs(best)
    wanted = max(reach, best + 1.3 * (max(minima, default=best) - best), np.quantile(finite, 0.3))
    return float(min(finite.max(), wanted))


def _mark_minima(axes: Axes, result: Result, x: str, y: str | None) -> None:
    def place(policy: Priced) -> tuple[float, float]:
        values = policy.times | policy.decisions
        return values[x], values[y] if y else figure_of(policy) or 0.0

    best, others = place(result), list(map(place, result.global_check.local_minima[1:]))
    if others:
        axes.plot(*zip(*others, strict=True), "o", color="white", markeredgecolor="black", label="local optimum")
    style = {"markersize": 13, "markeredgecolor": "black", "clip_on": False, "zorder": 5}
    axes.plot(*best, "*", color="white" if y else PALETTE[7], label="optimum", **style)  # type: ignore[arg-type]

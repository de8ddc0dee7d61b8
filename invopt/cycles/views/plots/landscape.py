"""The cost or profit around the optimum, as a curve or a surface."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from invopt.base.arrays import Floats
from invopt.cycles.objective import Priced, figure_of, loss_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.landscapes import ObjectiveGrid
from invopt.tables.output.table import assignments
from invopt.views.colours import PALETTE

_MOST_CASES_NAMED = 6
_TITLE_WIDTH = 55
_BORDER_COLOUR = "#F2552C"


def draw_landscape(axes: Axes, landscape: ObjectiveGrid, result: Result) -> None:
    if len(landscape.axes) == 1:
        _draw_curve(axes, landscape, result)
    else:
        _draw_surface(axes, landscape, result)
    lines = [f"{_measure(result).capitalize()}: {figure_of(result):.6g}, {result.assurance}"]
    held = {name: value for name, value in result.decisions.items() if name not in landscape.axes}
    if held:
        lines.append(f"at {assignments(held)}")
    axes.set_title("\n".join(fill(line, _TITLE_WIDTH) for line in lines))
    has_short_names = len(result.case or "") < 20
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3 if has_short_names else 2)


def _measure(result: Result) -> str:
    return f"{objective_of(result)} per unit time"


def _sign(result: Result) -> int:
    """What turns a loss into the figure that is drawn."""
    return 1 if objective_of(result) == "cost" else -1


def _draw_curve(axes: Axes, landscape: ObjectiveGrid, result: Result) -> None:
    name, times = next(iter(landscape.axes.items()))
    sign = _sign(result)
    top = _ceiling(landscape, result)
    figures = sign * np.where(np.isfinite(landscape.losses), landscape.losses, np.nan)
    cases = np.unique(landscape.cases[landscape.losses <= top])
    if len(landscape.case_names) > 1 and len(cases) <= _MOST_CASES_NAMED:
        for colour, case in zip(PALETTE, cases, strict=False):
            inside = landscape.cases == case
            inside[:-1] |= inside[1:]  # one point more, so that the pieces meet
            axes.plot(times, np.where(inside, figures, np.nan), color=colour, label=landscape.case_names[case])
    else:
        axes.plot(times, figures, color=PALETTE[0])
    _mark_borders_and_gaps(axes, landscape, times, figures)
    _mark_minima(axes, result, name, None)
    least = float(landscape.losses.min())
    axes.set(xlabel=name, ylabel=_measure(result), xlim=(times[0], times[-1]))
    if top > least:
        bottom = least - 0.08 * (top - least)
        low, high = sorted((sign * bottom, sign * top))
        axes.set_ylim(low, high)


def _mark_borders_and_gaps(axes: Axes, landscape: ObjectiveGrid, times: Floats, figures: Floats) -> None:
    """Where a curve passes from one case to the next, and where no policy is feasible."""
    changes_case = np.diff(landscape.cases) != 0
    both_feasible = np.isfinite(figures[1:] + figures[:-1])
    for number, border in enumerate(np.flatnonzero(changes_case & both_feasible)):
        words = "case border" if number == 0 else ""
        axes.axvline(times[border], color="#888888", linewidth=0.8, linestyle="--", label=words)
    infeasible = np.isnan(figures)
    if infeasible.any():
        whole_height = axes.get_xaxis_transform()
        axes.fill_between(times, 0, 1, where=infeasible, transform=whole_height, color="#EEEEEE", label="infeasible")


def _draw_surface(axes: Axes, landscape: ObjectiveGrid, result: Result) -> None:
    (x_name, x), (y_name, y) = landscape.axes.items()
    losses = np.ma.masked_invalid(landscape.losses)
    sign = _sign(result)
    least = min(float(losses.min()), loss_of(result))
    height = max(_ceiling(landscape, result) - least, 1e-9 * abs(least), 1e-300)
    # Levels crowd near the optimum, where the surface is flat.
    levels = least + height * np.linspace(0, 1, 13) ** 2
    colours = "viridis_r" if sign > 0 else "viridis"
    worse_end = "max" if sign > 0 else "min"
    filled = axes.contourf(x, y, sign * losses, levels=np.sort(sign * levels), cmap=colours, extend=worse_end)
    axes.figure.colorbar(filled, ax=axes, label=_measure(result), ticks=sign * levels[::3] + 0.0, format="%.5g")
    _draw_case_borders(axes, landscape, x, y)
    _mark_minima(axes, result, x_name, y_name)
    axes.set(xlabel=x_name, ylabel=y_name)
    for set_limits, values in ((axes.set_xlim, x), (axes.set_ylim, y)):
        feasible = values[np.isfinite(landscape.losses)]
        if feasible.max() > feasible.min():
            set_limits(feasible.min(), feasible.max())
    axes.xaxis.set_major_locator(MaxNLocator(6))


def _draw_case_borders(axes: Axes, landscape: ObjectiveGrid, x: Floats, y: Floats) -> None:
    drawn = False
    for values, marks in landscape.borders:
        known = values[np.isfinite(values)]
        crossed = [mark for mark in marks if len(known) and known.min() < mark < known.max()]
        if crossed:
            axes.contour(x, y, np.ma.masked_invalid(values), levels=crossed, colors=_BORDER_COLOUR, linewidths=1)
            drawn = True
    if drawn:
        # A contour has no entry in the legend, so an empty line stands for it.
        axes.plot([], [], color=_BORDER_COLOUR, linewidth=1, label="case border")


def _ceiling(landscape: ObjectiveGrid, result: Result) -> float:
    """The highest loss worth showing."""
    best = loss_of(result)
    finite = landscape.losses[np.isfinite(landscape.losses)]
    minima = list(map(loss_of, result.global_check.local_minima[:5]))
    if len(landscape.axes) == 1:
        minima += [loss for loss in map(loss_of, result.cases) if loss < best + 5 * abs(best)]
    # A profit is shown until it is gone.
    reach = best + (1.5 if objective_of(result) == "cost" else 1.0) * abs(best)
    wanted = max(reach, best + 1.3 * (max(minima, default=best) - best), np.quantile(finite, 0.3))
    return float(min(finite.max(), wanted))


def _mark_minima(axes: Axes, result: Result, x_name: str, y_name: str | None) -> None:
    """On a curve there is no `y_name`, and the height is the cost or profit."""

    def place(policy: Priced) -> tuple[float, float]:
        values = policy.times | policy.decisions
        if y_name:
            return values[x_name], values[y_name]
        return values[x_name], figure_of(policy) or 0.0

    others = np.array([place(minimum) for minimum in result.global_check.local_minima[1:]])
    if len(others):
        axes.plot(others[:, 0], others[:, 1], "o", color="white", markeredgecolor="black", label="local optimum")
    x, y = place(result)
    colour = "white" if y_name else PALETTE[7]
    axes.plot(x, y, "*", color=colour, label="optimum", markersize=13, markeredgecolor="black", clip_on=False, zorder=5)

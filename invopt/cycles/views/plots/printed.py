"""The figures of a paper: as wide as its text, with its symbols, and with no title."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

from invopt.base.arrays import Floats
from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.curves import stock_phases
from invopt.cycles.studies.stock_curves import stock_cycles
from invopt.cycles.studies.surfaces.choosing import ObjectiveSurface, SurfaceAxis
from invopt.cycles.views.plots.cycle import draw_phases, times_by_tick
from invopt.cycles.views.plots.stocks import draw_cycles, span_of
from invopt.instance.instance import Instance
from invopt.tables.output.figures import label, new_figure
from invopt.views.colours import INK

# The LaTeX of a time or a decision by its name in a result, or of a parameter by its key. None if it has no symbol.
SymbolOf = Callable[[str], str | None]

# In inches.
_WIDTH = 6.4
_TALLEST = 8.2
_MARK_COLOUR = "#D62728"
# Embedding matplotlib's Computer Modern in a PDF prints warnings about the dates in its files.
_MATH: dict[str, Any] = {"parse_math": True, "math_fontfamily": "stix"}


class _Viewpoint(NamedTuple):
    azimuth: float
    x_side: int
    y_side: int


_VIEWPOINTS = (_Viewpoint(-62, 1, -1), _Viewpoint(-118, -1, -1), _Viewpoint(118, -1, 1), _Viewpoint(62, 1, 1))


def _mathtext(key: str, symbol_of: SymbolOf) -> str:
    """The symbol if matplotlib can set it, and otherwise the key as text."""
    latex = symbol_of(key)
    if latex and latex.isascii():
        try:
            MathTextParser("path").parse(f"${latex}$")
        except ValueError:
            pass
        else:
            return f"${latex}$"
    return label(key, 36).replace("$", r"\$")


def printed_stock(instance: Instance, result: Result, symbol_of: SymbolOf) -> Figure:
    figure = new_figure(_WIDTH, 3.3)
    axes = figure.subplots()
    draw_phases(axes, instance, result, stock_phases(instance, result, 200))
    length = axes.get_xlim()[1]
    # A named model with a fixed cycle does not list its length among the times.
    end = {} if result.cycle_length in result.times.values() else {"T": length}
    _mark_times(axes, result.times | end, length, symbol_of)
    axes.set(xlabel="time", ylabel="stock, in units")
    handles, _ = axes.get_legend_handles_labels()
    if legend := axes.get_legend():
        legend.remove()
    if len(handles) > 1:
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def printed_stocks(instance: Instance, result: Result, symbol_of: SymbolOf) -> Figure:
    cycles = stock_cycles(instance, result, 100)
    count = len(cycles)
    columns = 1 if count <= 6 else 2
    rows = math.ceil(count / columns)
    figure = new_figure(_WIDTH, min(0.5 + 1.65 * rows, _TALLEST))
    panels = list(figure.subplots(rows, columns, sharex=True, squeeze=False).T.ravel())
    for spare in panels[count:]:
        spare.remove()
    start, end = span_of(list(cycles.values()))
    for name, axes in draw_cycles(panels[:count], cycles, (start, end)).items():
        axes.set_ylabel(label(name, 18 if rows <= 4 else 9))
        times = {f"{name}.{time}": value for time, value in result.stocks[name].times.items()}
        if cycles[name].shipments and f"{name}.t1" in times:
            # The run's length counts from its start, and the axis from the first shipment.
            times[f"{name}.t1"] += float(cycles[name].phases[0].times[0])
        shown = {key: time for key, time in times.items() if time <= end}
        _mark_times(axes, shown, 1.5 * columns * (end - start), symbol_of)
        if columns > 1 and (legend := axes.get_legend()):
            legend.remove()
    panels[count - 1].tick_params(labelbottom=True)
    panels[rows - 1].set_xlabel("time")
    return figure


def _mark_times(axes: Axes, times: Mapping[str, float], length: float, symbol_of: SymbolOf) -> None:
    above = axes.get_xaxis_transform()
    for time, keys in times_by_tick(times, length).items():
        symbols = ", ".join(_mathtext(key, symbol_of) for key in keys)
        axes.annotate(symbols, (time, 1), (0, 4), above, "offset points", ha="center", fontsize=11, **_MATH)
    for time in times.values():
        axes.axvline(time, color="#888888", linewidth=0.7, linestyle=":")


def printed_surface(surface: ObjectiveSurface, result: Result, symbol_of: SymbolOf) -> Figure:
    objective = objective_of(result)
    sign = 1 if objective == "cost" else -1
    polygons = [polygon * (1, 1, sign) for polygon in surface.facets.polygons]
    points = np.vstack(polygons)
    best = (surface.x.value, surface.y.value, figure_of(result) or 0.0)
    low = np.minimum(points.min(axis=0), best)
    high = np.maximum(points.max(axis=0), best)
    height = max(high[2] - low[2], 1e-3 * abs(best[2])) or 1.0
    floor = low[2] - 0.12 * height

    figure = new_figure(_WIDTH, 4.4)
    figure.set_layout_engine("none")
    axes: Any = figure.add_axes((0.0, 0.04, 1.0, 1.0), projection="3d", computed_zorder=False)
    shades = (np.array([polygon[:, 2].mean() for polygon in polygons]) - low[2]) / height
    colours = np.asarray(colormaps["viridis"](0.15 + 0.85 * shades))
    edges = colours * (0.6, 0.6, 0.6, 1.0)
    # Matplotlib fills up shorter polygons with unset memory, and may then warn of an overflow.
    corners = max(map(len, polygons))
    alike = np.array([polygon[np.arange(corners).clip(max=len(polygon) - 1)] for polygon in polygons])
    axes.add_collection(Poly3DCollection(alike, facecolors=colours, edgecolors=edges, linewidths=0.3, zorder=2))
    if surface.x.variable and not surface.y.variable:
        _trace_section(axes, polygons, surface.y.value)
    _mark_optimum(axes, best, floor)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(floor, low[2] + height))
    _label_axis(axes.xaxis, surface.x, symbol_of)
    _label_axis(axes.yaxis, surface.y, symbol_of)
    axes.zaxis.set_major_locator(MaxNLocator(6))
    axes.zaxis.set_tick_params(pad=6)
    axes.zaxis.set_rotate_label(False)
    axes.set_zlabel(f"{objective} per unit time", labelpad=16, rotation=90)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color("white")
        axis.set_tick_params(labelsize=8.5)
    axes.view_init(elev=27, azim=_viewpoint(points).azimuth)
    axes.set_box_aspect((4, 4, 2.8), zoom=0.98)
    return figure


def _trace_section(axes: Any, polygons: Sequence[Floats], value: float) -> None:
    """The line on the surface where y has this value. The optimum is the best point of that line alone."""
    for polygon in polygons:
        on_line = polygon[polygon[:, 1] == value]
        if len(on_line) > 1:
            axes.plot(*on_line.T, color=_MARK_COLOUR, linewidth=1.2, zorder=2.5)


def _mark_optimum(axes: Any, best: tuple[float, float, float], floor: float) -> None:
    x, y, z = best
    axes.plot([x, x], [y, y], [floor, z], color=INK, linewidth=0.8, linestyle="--", zorder=1)
    axes.plot([x], [y], [floor], "+", color=INK, markersize=5, zorder=1)
    axes.plot([x], [y], [z], "*", color=_MARK_COLOUR, markersize=13, markeredgecolor="white", zorder=3)


def _label_axis(axis: Any, shown: SurfaceAxis, symbol_of: SymbolOf) -> None:
    text = _mathtext(shown.name, symbol_of)
    is_symbol = text.startswith("$")
    axis.set_label_text(text, fontsize=12 if is_symbol else 9.5, **_MATH)
    axis.set_rotate_label(not is_symbol)
    axis.labelpad = 7
    axis.set_major_locator(MaxNLocator(9 if shown.integer else 5, integer=shown.integer))


def _viewpoint(points: Floats) -> _Viewpoint:
    """From the side where the surface is lowest, so that no part of it hides the rest."""
    centred = points - points.mean(axis=0)
    spread = np.ptp(points, axis=0)
    x_rise, y_rise = (centred[:, :2] / spread[:2] * centred[:, 2:]).mean(axis=0)
    return min(_VIEWPOINTS, key=lambda view: view.x_side * x_rise + view.y_side * y_rise)

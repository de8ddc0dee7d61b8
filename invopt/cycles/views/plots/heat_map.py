"""The heat map of a two-way study."""

import math
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from invopt.cycles.objective import figure_of
from invopt.cycles.studies.two_way import StudiedParameter, TwoWayCell, TwoWayStudy
from invopt.tables.output.figures import label, new_figure
from invopt.views.colours import INK, UNSOLVED

# Up to so many cells along each side, a cell has room for its figure, and up to the second for its mark.
_MOST_WITH_FIGURES = 12
_MOST_WITH_MARKS = 30
_MOST_TICKS = 15
_MOST_IN_LEGEND = 12
_BORDER_COLOUR = "#F2552C"
_UNSOLVED_LOOK: dict[str, Any] = {"facecolor": UNSOLVED, "edgecolor": "#BBBBBB", "hatch": "///", "linewidth": 0}

_CellRows = Sequence[Sequence[TwoWayCell]]


def heat_map(name: str, study: TwoWayStudy) -> Figure:
    """All cells have one size, and the values rise along both axes."""
    rows = [
        [study.rows[row][column] for column in np.argsort(study.across.values)] for row in np.argsort(study.down.values)
    ]
    width = min(max(3.2 + 0.7 * len(study.across.values), 7.5), 11.5)
    height = min(max(1.6 + 0.5 * len(rows), 4.0), 7.6) + 0.2 * min(len(study.marks), _MOST_IN_LEGEND)
    figure = new_figure(width, height)
    axes = figure.subplots()
    figures = np.array([[figure_of(cell.result) for cell in row] for row in rows], dtype=float)
    known = figures[np.isfinite(figures)]
    scale = Normalize(0.0, 1.0)
    if len(known):
        # The solver's last digits must not be blown up into a trend.
        scale = Normalize(known.min(), max(known.max(), known.min() + 1e-4 * abs(known.min())))
    edges = [np.arange(count + 1) - 0.5 for count in figures.shape]
    mesh = axes.pcolormesh(edges[1], edges[0], figures, cmap=colormaps["viridis"], norm=scale)
    if len(known):
        figure.colorbar(mesh, ax=axes, label=f"{study.objective} per unit time")
    handles = [*_winner_entries(study), *_draw_borders(axes, rows, study.winner_noun), *_draw_unsolved(axes, rows)]
    _write_in_cells(axes, rows, study, scale)
    _label_axis(axes.xaxis, study.across)
    _label_axis(axes.yaxis, study.down)
    axes.set_title(f"{label(name)}: the best {study.objective} found")
    if handles:
        figure.legend(handles=handles, loc="outside lower left")
    return figure


def _label_axis(axis: Axis, parameter: StudiedParameter) -> None:
    values = sorted(parameter.values)
    places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    axis.set_ticks(places, [f"{values[place]:.6g}" for place in places])
    axis.set_label_text(label(parameter.name))


def _draw_borders(axes: Axes, rows: _CellRows, noun: str) -> list[Artist]:
    """Between solved neighbours with different winners. Returns the legend's entry, if there is a border."""
    winners = np.array([[cell.winner for cell in row] for row in rows])
    won = winners != ""
    beside = (winners[:, 1:] != winners[:, :-1]) & won[:, 1:] & won[:, :-1]
    above = (winners[1:] != winners[:-1]) & won[1:] & won[:-1]
    borders = [[(x + 0.5, y - 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(beside)]
    borders += [[(x - 0.5, y + 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(above)]
    if not borders:
        return []
    axes.add_collection(LineCollection(borders, colors=_BORDER_COLOUR, linewidths=2.5, capstyle="round", zorder=3))
    return [Line2D([], [], color=_BORDER_COLOUR, linewidth=2.5, label=f"change of the winning {noun}")]


def _draw_unsolved(axes: Axes, rows: _CellRows) -> list[Artist]:
    unsolved = {(x, y): cell for y, row in enumerate(rows) for x, cell in enumerate(row) if not cell.result.solved}
    if not unsolved:
        return []
    axes.add_collection(PatchCollection([Rectangle((x - 0.5, y - 0.5), 1, 1) for x, y in unsolved], **_UNSOLVED_LOOK))
    statuses = dict.fromkeys(cell.result.status.value for cell in unsolved.values())
    return [Patch(**_UNSOLVED_LOOK, label=f"not solved: {', '.join(statuses)}")]


def _write_in_cells(axes: Axes, rows: _CellRows, study: TwoWayStudy, scale: Normalize) -> None:
    """In a large map, each winner is marked once, in the cell that is nearest to the middle of its cells."""
    side = max(len(rows), len(rows[0]))
    cells = {(x, y): cell for y, row in enumerate(rows) for x, cell in enumerate(row)}
    if side > _MOST_WITH_MARKS:
        central = []
        for winner in study.marks:
            places = np.array([place for place, cell in cells.items() if cell.winner == winner])
            central.append(tuple(places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()]))
        cells = {place: cells[place] for place in central}
    for (x, y), cell in cells.items():
        figure = figure_of(cell.result)
        lines = [study.marks.get(cell.winner, "")]
        if side <= _MOST_WITH_FIGURES:
            lines.insert(0, cell.result.status.value if figure is None else _short(figure))
        colour = "white" if figure is not None and scale(figure) < 0.55 else INK
        axes.text(x, y, "\n".join(lines).strip(), ha="center", va="center", color=colour, fontsize=8, zorder=4)


def _short(figure: float) -> str:
    return f"{figure:.0f}" if 1e5 <= abs(figure) < 1e9 else f"{figure:.5g}"


def _winner_entries(study: TwoWayStudy) -> list[Artist]:
    texts = [fill(f"{mark}: {label(winner, 200)}", 100) for winner, mark in study.marks.items()]
    if len(texts) > _MOST_IN_LEGEND:
        texts[_MOST_IN_LEGEND - 1 :] = [f"and {len(texts) - _MOST_IN_LEGEND + 1} more, which the table lists"]
    return [Line2D([], [], linestyle="none", label=text) for text in texts]

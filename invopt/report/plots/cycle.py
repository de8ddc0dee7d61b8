"""The stock over a cycle, beside the landscapes around the optimum."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.reading.record import Record
from invopt.report.colours import colour_of
from invopt.report.plots import label, new_figure, say_nothing_solved
from invopt.report.plots.landscape import draw_landscape
from invopt.result import Result
from invopt.studies.curves import STORES, StockPhase, stock_phases
from invopt.studies.landscapes import landscapes_of

_STORE_NAMES = {"owned": "owned store", "rented": "rented store", "backlog": "backlog"}


def cycles_figure(records: Sequence[Record], results: Sequence[Result]) -> Figure:
    solved = [(record.instance(), result) for record, result in zip(records, results, strict=True) if result.solved]
    # A landscape is that of the exact cost, which a published formula does not minimise.
    views = [landscapes_of(*pair) if pair[1].formulation == "exact" else [] for pair in solved]
    figure = new_figure(16.5 if any(len(own) > 1 for own in views) else 11.5, 4.4 * max(len(solved), 1))
    if not solved:
        return say_nothing_solved(figure)
    rows = figure.subfigures(len(solved), squeeze=False)[:, 0]
    for row, (instance, result), landscapes in zip(rows, solved, views, strict=True):
        axes, *beside = row.subplots(1, 1 + len(landscapes), squeeze=False)[0]
        phases = stock_phases(instance, result, 80)
        draw_stock(axes, phases)
        _mark_phases(axes, phases, result.times)
        axes.set(title=f"{label(result.name)}: stock over one cycle", xlabel="time")
        for axes, landscape in zip(beside, landscapes, strict=True):
            draw_landscape(axes, landscape, result)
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

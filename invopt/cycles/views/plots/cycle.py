"""The stock over a cycle, beside the landscapes around the optimum."""

from collections.abc import Container, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.answers.status import Status
from invopt.cycles.result import Result
from invopt.cycles.studies.curves import STORES, StockPhase, stock_phases
from invopt.cycles.studies.evaluation import Evaluation
from invopt.cycles.studies.landscapes import landscapes_of
from invopt.cycles.studies.objective import figure_of, objective_of
from invopt.cycles.views.plots.landscape import draw_landscape
from invopt.instance.instance import Instance
from invopt.records.record import Record
from invopt.views.colours import colour_of
from invopt.tables.output.figures import label, new_figure, say_nothing_solved

_STORE_NAMES = {"owned": "owned store", "rented": "rented store", "backlog": "backlog"}


def cycles_figure(records: Sequence[Record], results: Sequence[Result], changed: Container[int] = ()) -> Figure:
    """`changed` has the places of the results that come from a changed model."""
    solved = [(records[k].instance(), result, k in changed) for k, result in enumerate(results) if result.solved]
    # A landscape is that of the instance's exact cost, which neither a published formula nor a changed model minimises.
    views = [
        landscapes_of(instance, result) if result.formulation == "exact" and not is_changed else []
        for instance, result, is_changed in solved
    ]
    figure = new_figure(16.5 if any(len(own) > 1 for own in views) else 11.5, 4.4 * max(len(solved), 1))
    if not solved:
        return say_nothing_solved(figure)
    rows = figure.subfigures(len(solved), squeeze=False)[:, 0]
    for row, (instance, result, is_changed), landscapes in zip(rows, solved, views, strict=True):
        axes, *beside = row.subplots(1, 1 + len(landscapes), squeeze=False)[0]
        _draw_cycle(axes, instance, result, "stock over one cycle" + ", in the changed model" * is_changed)
        for axes, landscape in zip(beside, landscapes, strict=True):
            draw_landscape(axes, landscape, result)
    return figure


def evaluation_figure(record: Record, given: Evaluation) -> Figure:
    """The given policy beside the best one, on the same scales."""
    policies: dict[str, Result | Evaluation | None] = {"your policy": given, "best found": given.best}
    solved = {words: policy for words, policy in policies.items() if policy and policy.status is Status.SOLVED}
    figure = new_figure(11.5, 4.4)
    if not solved:
        return say_nothing_solved(figure)
    panels = figure.subplots(1, len(solved), squeeze=False)[0]
    for axes, (words, policy) in zip(panels, solved.items(), strict=True):
        _draw_cycle(axes, record.instance(), policy, f"{words}, {objective_of(policy)} {figure_of(policy):.6g}")
    lows, highs = zip(*(axes.get_ylim() for axes in panels), strict=True)
    length = max(axes.get_xlim()[1] for axes in panels)
    for axes in panels:
        axes.set(xlim=(0, length), ylim=(min(lows), max(highs)))
    return figure


def _draw_cycle(axes: Axes, instance: Instance, policy: Result | Evaluation, title: str) -> None:
    phases = stock_phases(instance, policy, 80)
    draw_stock(axes, phases)
    _mark_phases(axes, phases, policy.times)
    axes.set(title=f"{label(policy.name)}: {title}", xlabel="time")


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

"""The stock over a cycle, beside the landscapes around the optimum."""

from collections.abc import Container, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.answers.status import Status
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.curves import StockPhase, moving_steps, stock_phases, store_levels
from invopt.cycles.studies.landscapes import landscapes_of
from invopt.cycles.views.plots.landscape import draw_landscape
from invopt.cycles.views.plots.stocks import draw_stocks, policies_figure, stocks_height
from invopt.instance.instance import Instance
from invopt.records.record import Record
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.views.colours import INK, colour_of

_STORE_NAMES = {"owned": "owned store", "rented": "rented store", "backlog": "backlog"}
# In inches.
_ROW_HEIGHT = 4.4
_TALLEST = 480


def cycles_figure(records: Sequence[Record], results: Sequence[Result], changed: Container[int] = ()) -> Figure:
    """A row for each solved item. `changed` has the places of the results that come from a changed model."""
    solved = [place for place, result in enumerate(results) if result.solved]
    instances = {place: records[place].instance() for place in solved}
    landscapes = {}
    for place in solved:
        # A landscape is that of the exact cost, which neither a published formula nor a changed model minimises.
        is_exact = results[place].formulation == "exact" and place not in changed
        landscapes[place] = (
            landscapes_of(instances[place], results[place]) if is_exact and not results[place].stocks else []
        )
    is_wide = any(len(own) > 1 for own in landscapes.values())
    heights = [stocks_height(len(results[place].stocks)) if results[place].stocks else _ROW_HEIGHT for place in solved]
    figure = new_figure(16.5 if is_wide else 11.5, min(sum(heights) or _ROW_HEIGHT, _TALLEST))
    if not solved:
        return say_nothing_solved(figure)
    rows = figure.subfigures(len(solved), squeeze=False, height_ratios=heights)[:, 0]
    for row, place in zip(rows, solved, strict=True):
        if results[place].stocks:
            panels = row.subplots(len(results[place].stocks), sharex=True, squeeze=False)[:, 0]
            note = ", in the changed model" if place in changed else ""
            draw_stocks(list(panels), instances[place], results[place], note)
            continue
        stock, *beside = row.subplots(1, 1 + len(landscapes[place]), squeeze=False)[0]
        title = "stock over one cycle, in the changed model" if place in changed else "stock over one cycle"
        _draw_cycle(stock, instances[place], results[place], title)
        for axes, landscape in zip(beside, landscapes[place], strict=True):
            draw_landscape(axes, landscape, results[place])
    return figure


def evaluation_figure(record: Record, given: Evaluation) -> Figure:
    """The given policy beside the best one, on the same scales."""
    policies: dict[str, Result | Evaluation | None] = {"your policy": given, "best found": given.best}
    solved = {words: policy for words, policy in policies.items() if policy and policy.status is Status.SOLVED}
    if any(policy.stocks for policy in solved.values()):
        return policies_figure(record, solved)
    figure = new_figure(11.5, 4.4)
    if not solved:
        return say_nothing_solved(figure)
    panels = figure.subplots(1, len(solved), squeeze=False)[0]
    for axes, (words, policy) in zip(panels, solved.items(), strict=True):
        _draw_cycle(axes, record.instance(), policy, f"{words}, {objective_of(policy)} {figure_of(policy):.6g}")
    low = min(axes.get_ylim()[0] for axes in panels)
    high = max(axes.get_ylim()[1] for axes in panels)
    length = max(axes.get_xlim()[1] for axes in panels)
    for axes in panels:
        axes.set(xlim=(0, length), ylim=(low, high))
    return figure


def _draw_cycle(axes: Axes, instance: Instance, policy: Result | Evaluation, title: str) -> None:
    phases = stock_phases(instance, policy, 80)
    draw_phases(axes, instance, policy, phases)
    ticks = times_by_tick(policy.times, phases[-1].times[-1])
    axes.secondary_xaxis("top").set_xticks(list(ticks), [", ".join(names) for names in ticks.values()])
    axes.set(title=f"{label(policy.name)}: {title}", xlabel="time")


def draw_phases(axes: Axes, instance: Instance, policy: Result | Evaluation, phases: Sequence[StockPhase]) -> None:
    """The stock, with the name of each phase and the steps that move with the policy."""
    for number, time in enumerate(moving_steps(instance, policy)):
        words = "step in a formula" if number == 0 else ""
        axes.axvline(time, ymax=0.88, color=INK, linewidth=0.8, linestyle="--", label=words)
    draw_stock(axes, phases)
    _mark_phases(axes, phases)


def draw_stock(axes: Axes, phases: Sequence[StockPhase], legend_columns: int = 3) -> None:
    """The rented store's stock lies on top of the owned store's."""
    times, levels = store_levels(phases)
    names = _STORE_NAMES if levels["rented"].any() else _STORE_NAMES | {"owned": "stock"}
    for store, level in levels.items():
        if level.any():
            below = levels["owned"] if store == "rented" else np.zeros_like(times)
            axes.fill_between(
                times, below, below + level, color=colour_of(store), alpha=0.55, linewidth=0, label=names[store]
            )
    axes.plot(times, sum(levels.values()), color=INK, linewidth=1)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(ylabel="units", xlim=(0, times[-1]))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=legend_columns)


def _mark_phases(axes: Axes, phases: Sequence[StockPhase]) -> None:
    """Each is named above the curve: across if there is room, upright if there is little, or else not at all."""
    length = phases[-1].times[-1]
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.12 * (high - low))
    for phase in phases:
        axes.axvline(phase.times[-1], color="#888888", linewidth=0.7, linestyle=":")
        share = (phase.times[-1] - phase.times[0]) / length
        if share > 0.03:
            rotation = 90 if share < 0.016 * len(phase.name) else 0
            text = axes.text(phase.times.mean(), 0.985, phase.name, fontsize=8.5, color="#444444")
            text.set(transform=axes.get_xaxis_transform(), ha="center", va="top", rotation=rotation)


def times_by_tick(times: Mapping[str, float], length: float) -> dict[float, list[str]]:
    """Times that are too close for two labels share a tick."""
    ticks: dict[float, list[str]] = {}
    for name, time in times.items():
        near = [tick for tick in ticks if abs(tick - time) < 0.045 * length]
        tick = near[0] if near else time
        ticks.setdefault(tick, []).append(name)
    return ticks

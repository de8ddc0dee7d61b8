"""The learning curve, the tornado chart and the comparison."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from invopt.cycles.result import Result
from invopt.cycles.studies.curves import stock_phases
from invopt.cycles.studies.objective import figure_of, objective_of
from invopt.cycles.studies.sensitivity import Sensitivity, Trial
from invopt.instance.costs import COST_PARTS
from invopt.records.record import Record
from invopt.views.colours import PALETTE, colour_of
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.views.words import part_label


def learning_figure(name: str, results: Sequence[Result]) -> Figure:
    aim = objective_of(*results)
    figures = {aim: f"{aim} per unit time", "cycle_length": "cycle length", "order_quantity": "order quantity"}
    panels = [(meaning, [getattr(result, key) for result in results]) for key, meaning in figures.items()]
    decisions = dict.fromkeys(own for result in results for own in result.decisions)
    panels += [(label(own), [result.decisions.get(own) for result in results]) for own in decisions]
    rows = math.ceil(len(panels) / 3)
    figure = new_figure(11.5, 3.6 * rows)
    if not any(result.solved for result in results):
        return say_nothing_solved(figure)
    for place, (meaning, series) in enumerate(panels, start=1):
        axes, values = figure.add_subplot(rows, 3, place), np.array(series, dtype=float)
        axes.plot(range(1, len(results) + 1), values, color=PALETTE[0], marker="o" if len(results) <= 40 else "")
        axes.set(xlabel="cycle", ylabel=meaning)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        # The solver's last digits must not be blown up into a trend.
        if np.nanmax(values) - np.nanmin(values) < 1e-6 * (size := abs(np.nanmean(values))):
            axes.set_ylim(np.nanmean(values) - 0.05 * size, np.nanmean(values) + 0.05 * size)
    figure.suptitle(f"{label(name)}: the best policy found as costs fall with learning", x=0.01, ha="left")
    return figure


def tornado_figure(name: str, study: Sensitivity) -> Figure:
    ranking = study.ranking()[:40]
    figure = new_figure(8.5, 1.7 + 0.36 * max(len(ranking), 3))
    if not ranking:
        return say_nothing_solved(figure)
    axes, aim = figure.subplots(), study.objective
    ends = {
        "lowest value tried": [row.lowest for row in ranking],
        "highest value tried": [row.highest for row in ranking],
    }
    for (meaning, trials), colour, shift in zip(ends.items(), PALETTE, (-0.2, 0.2), strict=False):
        changes = [trial.changes[aim] or 0.0 for trial in trials]
        bars = axes.barh(np.arange(len(ranking)) + shift, changes, 0.4, color=colour, label=meaning)
        axes.bar_label(bars, [_tried(trial) for trial in trials], padding=3, fontsize=7.5, color="#444444")
    axes.set_yticks(range(len(ranking)), [label(row.parameter, 30) for row in ranking])
    axes.axvline(0, color="#222222", linewidth=0.7)
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    changed = any(trial.case_changed for trials in ends.values() for trial in trials)
    axes.set(
        title=f"{label(name)}: what moves the {aim} of {figure_of(study.base):.6g}",
        xlabel=f"change in the best {aim}, %" + ("   (* another case wins)" if changed else ""),
        ylim=(len(ranking) - 0.4, -0.6),
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _tried(trial: Trial) -> str:
    return f"{trial.value:.4g}" + "*" * trial.case_changed


def comparison_figure(records: Sequence[Record], results: Sequence[Result]) -> Figure:
    solved = [(record, result) for record, result in zip(records, results, strict=True) if result.solved]
    figure = new_figure(11.5, 4 + 0.22 * len(solved))
    if not solved:
        return say_nothing_solved(figure)
    parts, stock = figure.subplots(1, 2)
    ends = np.zeros((2, len(solved)))  # costs stack to the right, and credits to the left
    every_part = dict.fromkeys([*COST_PARTS, *(part for _, result in solved for part in result.costs)])
    for number, part in enumerate(every_part):
        costs = np.array([result.costs.get(part, 0.0) for _, result in solved])
        if costs.any():
            left, colour = np.where(costs < 0, ends[1], ends[0]), colour_of(f"{part}_cost", number)
            parts.barh(range(len(solved)), costs, 0.6, left=left, color=colour, label=part_label(part))
            ends += [np.maximum(costs, 0), np.minimum(costs, 0)]
    for row, (record, result) in enumerate(solved):
        total = f"{result.cost:.6g}" + ("" if result.profit is None else f"\nprofit {result.profit:.6g}")
        parts.annotate(total, (ends[0, row], row), (4, 0), textcoords="offset points", va="center")
        phases = stock_phases(record.instance(), result, 60)
        times = np.hstack([phase.times for phase in phases])
        levels = np.hstack([sum(phase.levels.values()) for phase in phases])
        style = ("-", "--", ":", "-.")[row // len(PALETTE) % 4]
        stock.plot(times, levels, style, color=colour_of("", row))
    parts.set_yticks(range(len(solved)), [label(result.name, 30) for _, result in solved])
    margin = 1.18 if objective_of(*results) == "cost" else 1.3
    parts.set(title="Cost parts", xlabel="cost per unit time", xlim=(1.05 * ends[1].min(), margin * ends[0].max()))
    parts.invert_yaxis()
    parts.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)
    stock.set(title="Stock over one cycle", xlabel="time", ylabel="units")
    names = [label(result.name, 30) for _, result in solved]
    stock.legend(list(stock.lines), names, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)
    stock.axhline(0, color="#222222", linewidth=0.6)
    return figure

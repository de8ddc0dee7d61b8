"""The learning curve, the tornado chart and the comparison."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import Sensitivity, Trial
from invopt.cycles.views.stock_table import named_curves
from invopt.instance.costs import COST_PARTS
from invopt.records.record import Record
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.views.colours import INK, PALETTE, colour_of
from invopt.views.words import part_label

_MOST_PARAMETERS = 40
# Each is used with every colour of the palette before the next.
_LINE_STYLES = ("-", "--", ":", "-.")


def learning_figure(name: str, results: Sequence[Result]) -> Figure:
    objective = objective_of(*results)
    figures = {
        objective: f"{objective} per unit time",
        "cycle_length": "cycle length",
        "order_quantity": "order quantity",
    }
    panels = [(meaning, [getattr(result, key) for result in results]) for key, meaning in figures.items()]
    decisions = dict.fromkeys(own for result in results for own in result.decisions)
    panels += [(label(own), [result.decisions.get(own) for result in results]) for own in decisions]
    rows = math.ceil(len(panels) / 3)
    figure = new_figure(11.5, 3.6 * rows)
    if not any(result.solved for result in results):
        return say_nothing_solved(figure)
    for place, (meaning, series) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, 3, place)
        values = np.array(series, dtype=float)
        axes.plot(range(1, len(results) + 1), values, color=PALETTE[0], marker="o" if len(results) <= 40 else "")
        axes.set(xlabel="cycle", ylabel=meaning)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        # The solver's last digits must not be blown up into a trend.
        mean = np.nanmean(values)
        if np.nanmax(values) - np.nanmin(values) < 1e-6 * abs(mean):
            axes.set_ylim(mean - 0.05 * abs(mean), mean + 0.05 * abs(mean))
    figure.suptitle(f"{label(name)}: the best policy found as costs fall with learning", x=0.01, ha="left")
    return figure


def tornado_figure(name: str, study: Sensitivity) -> Figure:
    ranking = study.ranking()[:_MOST_PARAMETERS]
    figure = new_figure(8.5, 1.7 + 0.36 * max(len(ranking), 3))
    if not ranking:
        return say_nothing_solved(figure)
    axes = figure.subplots()
    objective = study.objective
    ends = {
        "lowest value tried": [row.lowest for row in ranking],
        "highest value tried": [row.highest for row in ranking],
    }
    for (meaning, trials), colour, shift in zip(ends.items(), PALETTE, (-0.2, 0.2), strict=False):
        changes = [trial.changes[objective] or 0.0 for trial in trials]
        bars = axes.barh(np.arange(len(ranking)) + shift, changes, 0.4, color=colour, label=meaning)
        axes.bar_label(bars, [_tried(trial) for trial in trials], padding=3, fontsize=7.5, color="#444444")
    axes.set_yticks(range(len(ranking)), [label(row.parameter, 45 if study.base.stocks else 30) for row in ranking])
    axes.axvline(0, color=INK, linewidth=0.7)
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    changed = any(trial.case_changed for trials in ends.values() for trial in trials)
    axes.set(
        title=f"{label(name)}: what moves the {objective} of {figure_of(study.base):.6g}",
        xlabel=f"change in the best {objective}, %" + ("   (* another case wins)" if changed else ""),
        ylim=(len(ranking) - 0.4, -0.6),
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _tried(trial: Trial) -> str:
    star = "*" if trial.case_changed else ""
    return f"{trial.value:.4g}{star}"


def comparison_figure(records: Sequence[Record], results: Sequence[Result]) -> Figure:
    solved = [(record, result) for record, result in zip(records, results, strict=True) if result.solved]
    stocks = sum(len(result.stocks) or 1 for _, result in solved)
    figure = new_figure(11.5, 4 + 0.22 * stocks)
    if not solved:
        return say_nothing_solved(figure)
    parts, stock = figure.subplots(1, 2)
    _draw_cost_parts(parts, [result for _, result in solved])
    _draw_stocks(stock, solved)
    return figure


def _draw_cost_parts(axes: Axes, results: Sequence[Result]) -> None:
    """Costs stack to the right of zero, and credits to the left."""
    right = np.zeros(len(results))
    left = np.zeros(len(results))
    every_part = dict.fromkeys([*COST_PARTS, *(part for result in results for part in result.costs)])
    for number, part in enumerate(every_part):
        costs = np.array([result.costs.get(part, 0.0) for result in results])
        if costs.any():
            starts = np.where(costs < 0, left, right)
            colour = colour_of(f"{part}_cost", number)
            axes.barh(range(len(results)), costs, 0.6, left=starts, color=colour, label=part_label(part))
            right += np.maximum(costs, 0)
            left += np.minimum(costs, 0)
    for row, result in enumerate(results):
        total = f"{result.cost:.6g}"
        if result.profit is not None:
            total += f"\nprofit {result.profit:.6g}"
        axes.annotate(total, (right[row], row), (4, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(results)), [label(result.name, 30) for result in results])
    margin = 1.18 if objective_of(*results) == "cost" else 1.3  # room for the totals
    axes.set(title="Cost parts", xlabel="cost per unit time", xlim=(1.05 * left.min(), margin * right.max()))
    axes.invert_yaxis()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)


def _draw_stocks(axes: Axes, solved: Sequence[tuple[Record, Result]]) -> None:
    curves = [curve for record, result in solved for curve in named_curves(record.instance(), result, 60)]
    for number, (_, phases) in enumerate(curves):
        times = np.hstack([phase.times for phase in phases])
        levels = np.hstack([sum(phase.levels.values()) for phase in phases])
        turn, place = divmod(number, len(PALETTE))
        axes.plot(times, levels, _LINE_STYLES[turn % len(_LINE_STYLES)], color=PALETTE[place])
    axes.set(title="Stock over one cycle", xlabel="time", ylabel="units")
    names = [label(name, 30) for name, _ in curves]
    axes.legend(list(axes.lines), names, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)
    axes.axhline(0, color=INK, linewidth=0.6)

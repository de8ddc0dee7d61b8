"""Where a printed row disagrees with the exact model, or with the rest of its table."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from invopt.answers.status import Status
from invopt.cycles.papers.formula import listed
from invopt.cycles.papers.printed import PrintedRow
from invopt.cycles.papers.rows import AuditFinding
from invopt.cycles.papers.truth import TruePolicy, printed_times

_DAYS_A_YEAR = 365
# A policy within this share of the exact optimum is as good as the optimum.
_NEAR_OPTIMAL = 1e-3


def row_findings(row: PrintedRow, truth: TruePolicy) -> Iterator[AuditFinding]:
    exact = truth.exact
    printed = row.figures["cost"]
    if exact.status is Status.INVALID:
        yield AuditFinding("parameter not allowed", exact.message)
    if truth.balanced is False and truth.gap is not None:
        yield AuditFinding("stock balance", _imbalance(row, truth, truth.gap))
    lost = truth.units.get("lost", 0.0)
    if row.backlog == "complete" and lost > 1e-9 * truth.units.get("sold", 0.0):
        text = f"delta = {row.parameters['delta']:g} is called complete backlogging, but {lost:.6g} units are lost"
        yield AuditFinding("backlog not complete", f"{text}; a complete backlog is delta = 0")
    if days := row.figures.get("days"):
        length = row.figures["T"].value * _DAYS_A_YEAR
        if not days.fits(length):
            text = f"the cycle is printed as {days.value:g} days, but its T is {length:.0f}"
            yield AuditFinding("entry does not fit", text)
    if exact.cost is None:
        return
    if printed.value < exact.cost and not printed.fits(exact.cost):
        yield AuditFinding(
            "cost below the optimum", f"{printed.value:.6g} is below the exact optimum, {exact.cost:.6g}"
        )
    if truth.cost is not None and truth.cost > exact.cost + _NEAR_OPTIMAL * abs(exact.cost):
        text = f"the printed policy truly costs {truth.cost:.6g}; {listed(exact.times)} costs {exact.cost:.6g}"
        yield AuditFinding("not optimal", text)
    if row.case and exact.case != row.case:
        yield AuditFinding("optimum in another case", f"the exact optimum has {exact.case}, and not {row.case}")


def _imbalance(row: PrintedRow, truth: TruePolicy, gap: float) -> str:
    if "Q" in row.figures:
        quantity = row.figures["Q"].value
        return f"the printed Q is {quantity:.6g}, but the printed times need {quantity - gap:.6g}"
    times = printed_times(row)
    moved = {name: time for name, time in truth.times.items() if not math.isclose(times[name], time)}
    if "W" in row.parameters:
        capacity = row.parameters["W"]
        text = f"the printed times use {capacity - gap:.1f} units of an owned store that holds {capacity:g}"
    else:
        text = f"at the printed times the stock is {abs(gap):.4g} units {'over' if gap > 0 else 'short'}"
    return f"{text}; it runs out at {listed(moved)}" if moved else text


def outlier_findings(row: PrintedRow, series: Sequence[PrintedRow]) -> Iterator[AuditFinding]:
    """A small change of a parameter should not move the cost more than every larger one does."""
    if not row.change or "cost_percent" not in row.figures:
        return
    printed = row.figures["cost_percent"].value
    step = abs(row.change.percent)
    larger = [
        abs(other.figures["cost_percent"].value)
        for other in series
        if other.change and abs(other.change.percent) > step
    ]
    if larger and abs(printed) > max(larger):
        text = f"the cost changes by {printed:g}%, but by at most {max(larger):g}% for larger steps"
        yield AuditFinding("entry does not fit", text)


def series_findings(rows: Sequence[PrintedRow], truths: Sequence[TruePolicy]) -> list[AuditFinding]:
    """For the rows of a table that change one parameter: is the printed cost a straight line, unlike the optimum?"""
    exact = [truth.exact.cost for truth in truths if truth.exact.cost is not None]
    if len(rows) < 4 or len(exact) < len(rows) or not rows[0].change or rows[0].implied:
        return []
    steps = [row.change.percent for row in rows if row.change]
    printed = [row.figures["cost"].value for row in rows]
    rounding = max(row.figures["cost"].unit for row in rows)
    if _bend(steps, printed) > rounding:
        return []
    bent = _bend(steps, exact)
    if bent > 10 * rounding:
        contrast = f"leave theirs by {bent:.3g}"
    elif np.ptp(exact) < rounding and np.ptp(printed) > 10 * rounding:
        contrast = "do not move"
    else:
        return []
    text = f"the printed costs lie on a straight line in {rows[0].change.parameter}, while the exact optima {contrast}"
    return [AuditFinding("straight line", f"{text}, so the table seems not to re-optimise")]


def _bend(steps: Sequence[float], costs: Sequence[float]) -> float:
    """The largest distance from the least-squares line."""
    return float(np.abs(np.polyval(np.polyfit(steps, costs, 1), steps) - costs).max())

"""The stock curve of a solved leg."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.legs import ReplayLeg, Trace
from invopt.simulate.integrator.panels import LegTable, PanelTable

# A leg with many panels takes fewer points from each, so that its curve stays about this small.
_MOST_POINTS = 100_000


def trace_of(leg: ReplayLeg, table: LegTable, panels: PanelTable, unknown: Floats, ends: tuple[float, float]) -> Trace:
    """`ends` are the levels at which the run starts and stops."""
    per_panel = max(chebyshev.COUNT, min(leg.points, _MOST_POINTS // len(unknown)))
    points = np.linspace(0, 1, per_panel)
    offsets, _ = table.offsets(panels, points)
    times = _end_to_end(table.origin[panels.stretch] + offsets)
    levels = leg.stock_of(_end_to_end(np.einsum("pn,mn->pm", unknown, chebyshev.interpolation(points))))
    levels[[0, -1]] = ends
    if leg.opening is None:
        times, levels = times[::-1], levels[::-1]
    times[[0, -1]] = leg.span
    # Where two stretches meet, rounding can put the times out of order.
    times = np.maximum.accumulate(np.minimum(times, leg.span[1]))
    return Trace(leg.phase, leg.store or "", times, levels)


def _end_to_end(by_panel: Floats) -> Floats:
    """The rows in one line. Where two panels meet, their shared point stands once."""
    return np.append(by_panel[:, :-1], by_panel[-1, -1])

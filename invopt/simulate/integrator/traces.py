"""The stock curve of a solved leg."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.legs import ReplayLeg, Trace
from invopt.simulate.integrator.panels import LegTable, PanelTable

# A leg with many panels takes fewer points from each, so that its curve stays about this small.
_MOST_POINTS = 100_000


def trace_of(leg: ReplayLeg, table: LegTable, panels: PanelTable, stock: Floats, ends: tuple[float, float]) -> Trace:
    """`ends` are the levels at which the run starts and stops."""
    points = np.linspace(0, 1, max(chebyshev.COUNT, min(leg.points, _MOST_POINTS // len(stock))))
    times = table.origin[panels.stretch] + table.offsets(panels, points)[0]
    levels = np.einsum("pn,mn->pm", stock, chebyshev.interpolation(points))
    times, levels = (np.append(values[:, :-1], values[-1, -1]) for values in (times, levels))
    levels[[0, -1]] = ends
    if leg.opening is None:
        times, levels = times[::-1], levels[::-1]
    times[[0, -1]] = leg.span
    # Where two stretches meet, rounding can put the times out of order.
    return Trace(leg.phase, leg.store or "", np.maximum.accumulate(np.minimum(times, leg.span[1])), levels)

"""The times without demand. A delivery that is sold out when one begins may cover it, however long it is."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from invopt.dynamics.rates.demand import DemandShape
from invopt.numerics.calculus.quadrature import gauss


class Pauses(NamedTuple):
    starts: list[float]
    ends: list[float]

    @staticmethod
    def of(demand: DemandShape, length: float) -> "Pauses":
        """Each is a run of whole pieces."""
        edges = np.array([0.0, *(kink for kink in demand.kinks if 0 < kink < length), length])
        # A formula may be zero everywhere but between two of its cuts.
        cells = np.union1d(edges, demand.mesh.cuts[demand.mesh.cuts < length]) if demand.mesh else edges
        nodes, _, _ = gauss(12)
        with np.errstate(all="ignore"):
            cell_sells = demand.rate(cells[:-1, None] + np.diff(cells)[:, None] * nodes).any(axis=1)
        piece_is_idle = ~np.logical_or.reduceat(cell_sells, np.searchsorted(cells, edges[:-1]))
        idle_before = np.append(False, piece_is_idle)
        idle_after = np.append(piece_is_idle, False)
        return Pauses(edges[idle_after & ~idle_before].tolist(), edges[idle_before & ~idle_after].tolist())

    def last_demand(self, time: float) -> float:
        """`time`, or the start of the pause that it lies in or ends."""
        place = bisect_left(self.ends, time)
        return min(time, self.starts[place]) if place < len(self.starts) else time

    def next_demand(self, time: float) -> float:
        """`time`, or the end of the pause that it lies in or starts."""
        place = bisect_right(self.starts, time)
        return max(time, self.ends[place - 1]) if place else time

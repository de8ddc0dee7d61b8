"""A function of two quantities as small polygons. None of them spans a jump, a fraction or an infeasible point."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats

# From a row of x and y for each point to its height, which is NaN where there is none.
HeightFunction = Callable[[Floats], Floats]
_Node = tuple[int, int]
# For an edge that is broken, the last point on the side of its first node and the first on the other side.
_Breaks = dict[tuple[_Node, _Node], tuple[Floats, Floats]]

# A jump of less than this share of the whole height would not show.
_VISIBLE = 2e-3
# A whole number is drawn as a strip that reaches this share of the way to the next.
_HALF_STRIP = 0.25


class MeshLine(NamedTuple):
    """The values along one axis. An edge along it is halved so many times to find where it breaks."""

    values: Floats
    integer: bool
    halvings: int


class Facets(NamedTuple):
    # Each has a row of x, y and height for each corner.
    polygons: list[Floats]
    has_jumps: bool
    has_blanks: bool


def facets_of(heights_at: HeightFunction, x: MeshLine, y: MeshLine) -> Facets:
    lines = (x, y)
    places = np.stack(np.meshgrid(x.values, y.values, indexing="ij"), axis=-1)
    nodes = _with_heights(heights_at, places.reshape(-1, 2)).reshape(*places.shape[:2], 3)
    heights = nodes[..., 2]
    if np.isnan(heights).all():
        return Facets([], has_jumps=False, has_blanks=True)
    visible = max(_VISIBLE * (np.nanmax(heights) - np.nanmin(heights)), 1e-7 * np.nanmax(np.abs(heights)))
    breaks: _Breaks = {}
    for axis, line in enumerate(lines):
        if not line.integer:
            breaks |= _breaks_along(heights_at, nodes, axis, line.halvings, visible)
    polygons = []
    for columns in _cells_along(x):
        for rows in _cells_along(y):
            polygons += _polygons_of(nodes, breaks, columns, rows, lines)
    has_jumps = any(np.isfinite(before[2] + after[2]) for before, after in breaks.values())
    return Facets(polygons, has_jumps, has_blanks=bool(np.isnan(heights).any()))


def _with_heights(heights_at: HeightFunction, places: Floats) -> Floats:
    return np.column_stack([places, heights_at(places)])


def _halfway(heights_at: HeightFunction, starts: Floats, ends: Floats) -> Floats:
    return _with_heights(heights_at, (starts[:, :2] + ends[:, :2]) / 2)


def _bend(starts: Floats, middles: Floats, ends: Floats) -> Floats:
    """The size of a jump between the ends, if there is one. It is infinite on the border of the feasible points."""
    missing = np.isnan([starts[:, 2], middles[:, 2], ends[:, 2]])
    bend = np.abs(starts[:, 2] - 2 * middles[:, 2] + ends[:, 2])
    return np.select([missing.all(axis=0), missing.any(axis=0)], [0.0, np.inf], bend)


def _breaks_along(heights_at: HeightFunction, nodes: Floats, axis: int, halvings: int, visible: float) -> _Breaks:
    """Halving an edge takes the bend out of a curve or a kink. What stays is a jump or a border."""
    step = np.eye(2, dtype=np.intp)[axis]
    firsts = np.argwhere(np.ones(np.subtract(nodes.shape[:2], step), dtype=bool))
    starts = nodes[tuple(firsts.T)]
    ends = nodes[tuple((firsts + step).T)]
    middles = _halfway(heights_at, starts, ends)
    bends = _bend(starts, middles, ends)
    before = bends
    for _ in range(halvings):
        bent = bends > visible
        if not bent.any():
            return {}
        firsts = firsts[bent]
        before = bends[bent]
        starts, middles, ends = (points[bent] for points in (starts, middles, ends))
        early, late = np.split(_halfway(heights_at, np.vstack([starts, middles]), np.vstack([middles, ends])), 2)
        early_bends = _bend(starts, early, middles)
        late_bends = _bend(middles, late, ends)
        is_early = (early_bends >= late_bends)[:, None]
        starts = np.where(is_early, starts, middles)
        ends = np.where(is_early, middles, ends)
        middles = np.where(is_early, early, late)
        bends = np.maximum(early_bends, late_bends)
    broken = np.flatnonzero((bends > visible) & (bends >= 0.7 * before))
    return {(tuple(firsts[edge]), tuple(firsts[edge] + step)): (starts[edge], ends[edge]) for edge in broken}


def _cells_along(line: MeshLine) -> list[tuple[int, int]]:
    """The places of the two sides of each cell. Both sides of a strip have the same whole number."""
    places = range(len(line.values))
    return [(place, place) for place in places] if line.integer else list(pairwise(places))


def _polygons_of(
    nodes: Floats, breaks: _Breaks, columns: tuple[int, int], rows: tuple[int, int], lines: tuple[MeshLine, MeshLine]
) -> list[Floats]:
    """The rim of a cell is cut at each break, and each stretch of it closes to a polygon."""
    sides = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = [(columns[across], rows[up]) for across, up in sides]
    widths = [_HALF_STRIP if line.integer else 0.0 for line in lines]
    stretches: list[list[Floats]] = [[]]
    for (across, up), corner, following in zip(sides, corners, corners[1:] + corners[:1], strict=True):
        shift = np.array([widths[0] if across else -widths[0], widths[1] if up else -widths[1], 0.0])
        stretches[-1].append(nodes[corner] + shift)
        cut = breaks.get((corner, following)) or breaks.get((following, corner), ())[::-1]
        if cut:
            stretches[-1].append(cut[0] + shift)
            stretches.append([cut[1] + shift])
    if len(stretches) > 1:
        last = stretches.pop()
        stretches[0] = last + stretches[0]
    polygons = [np.array([point for point in stretch if np.isfinite(point[2])]) for stretch in stretches]
    return [polygon for polygon in polygons if len(polygon) >= 3]

"""Demand through points of which some are formulas. The model keeps only their numbers, so this reads the file."""

from itertools import pairwise

import sympy
from sympy import Expr

from invopt.cycles.equations.notation.notation import Notation


def polyline_by_keys(notation: Notation) -> Expr | None:
    """In the variable t. None unless the file has demand points, and a formula among them."""
    file = notation.file
    points = [f"demand.points.{place}" for place in range(file.length_of("demand.points"))]
    if not any(file.is_formula(f"{point}.{side}") for point in points for side in (0, 1)):
        return None
    t = notation.variable("t")
    pieces = []
    if file.number(f"{points[0]}.0") > 0:
        pieces.append((notation.value(f"{points[0]}.1"), t < notation.value(f"{points[0]}.0")))
    for left, right in pairwise(points):
        is_jump = file.number(f"{left}.0") == file.number(f"{right}.0")
        if not is_jump:
            start, level, end, end_level = (
                notation.value(f"{point}.{side}") for point in (left, right) for side in (0, 1)
            )
            pieces.append((level + (end_level - level) * (t - start) / (end - start), t < end))
    last_level = notation.value(f"{points[-1]}.1")
    return sympy.Piecewise(*pieces, (last_level, True), evaluate=False) if pieces else last_level

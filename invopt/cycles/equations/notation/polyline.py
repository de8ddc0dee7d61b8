"""Demand through points, with the file's own numbers and formulas. The model keeps only its lines."""

import math
from decimal import Decimal
from itertools import pairwise

import sympy
from sympy import Expr

from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.numerals import is_short, number_of, numeral_of
from invopt.cycles.equations.notation.point_table import PointTable, ThroughPoints

# With more, the pieces would fill a page.
_MOST_LISTED = 24
_LETTERS = {"point time": "tau s x", "point rate": "d y z", "point number": "i k l"}


def demand_through_points(notation: Notation) -> Expr | None:
    """In the variable t. None unless the file has demand points."""
    file = notation.file
    points = [f"demand.points.{place}" for place in range(file.length_of("demand.points"))]
    if not points:
        return None
    times = tuple(file.number(f"{point}.0") for point in points)
    rates = tuple(file.number(f"{point}.1") for point in points)
    has_decisions = any(map(math.isnan, (*times, *rates)))
    if len(points) > _MOST_LISTED and not has_decisions:
        letters = tuple(notation.variable(key, symbols).name for key, symbols in _LETTERS.items())
        return ThroughPoints(notation.variable("t"), PointTable(times, rates, letters))
    if any(file.is_formula(f"{point}.{side}") for point in points for side in (0, 1)):
        return _by_keys(notation, points)
    return _by_numbers(notation.variable("t"), times, rates)


def _by_numbers(t: Expr, times: tuple[float, ...], rates: tuple[float, ...]) -> Expr:
    pieces = []
    for (start, level), (end, end_level) in pairwise(zip((0.0, *times), (rates[0], *rates), strict=True)):
        if end > start:
            slope = _slope(_difference(end_level, level), _difference(end, start))
            pieces.append((numeral_of(level) + slope * (t - numeral_of(start)), t < number_of(end)))
    return sympy.Piecewise(*pieces, (numeral_of(rates[-1]), True))


def _difference(first: float, second: float) -> float:
    """In decimals, where 0.4 - 0.1 is 0.3."""
    return float(Decimal(repr(first)) - Decimal(repr(second)))


def _slope(rise: float, width: float) -> Expr:
    """A quotient stays one unless it is a short decimal."""
    slope = float(Decimal(repr(rise)) / Decimal(repr(width)))
    return numeral_of(slope) if is_short(slope) else numeral_of(rise) / numeral_of(width)


def _by_keys(notation: Notation, points: list[str]) -> Expr:
    file = notation.file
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

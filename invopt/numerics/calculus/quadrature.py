"""Gauss-Legendre rules, and an interval cut into panels that each carry one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial, legendre

from invopt.base.arrays import Floats
from invopt.numerics.calculus.algebra import Value, other_panels, over_nodes, over_panels
from invopt.numerics.calculus.enclosure import Enclosure

# With this many kinks the gaps between them are so short that a few nodes in each will do.
_MANY_KINKS = 100
_FEW_NODES = 6
# The power by which nodes crowd towards the end of a tapered panel.
_TAPER = 4


class GaussPoints(NamedTuple):
    """A Gauss-Legendre rule on [0, 1]."""

    nodes: Floats
    weights: Floats
    to_coefficients: Floats  # the matrix from node values to Legendre coefficients


@cache
def gauss(order: int) -> GaussPoints:
    x, w = legendre.leggauss(order)
    to_coefficients = (np.arange(order) + 0.5)[:, None] * legendre.legvander(x, order - 1).T * w
    return GaussPoints((x + 1) / 2, w / 2, to_coefficients)


@cache
def _integration_matrix(order: int, to_end: bool) -> Floats:
    """From node values to the integral from 0 to each node, or from each node to 1."""
    s, w, to_coefficients = gauss(order)
    to_integral = legendre.legint(to_coefficients, lbnd=-1) / 2
    from_start = (legendre.legvander(2 * s - 1, order) @ to_integral).T
    return np.asfortranarray(w[:, None] - from_start if to_end else from_start)


@dataclass(frozen=True)
class GaussRule:
    """`order` nodes in each panel. The first panel is mapped by s^grading, which tames a singular power at 0.

    A `tapered` rule also crowds the nodes of every panel towards its end, since any of them may be the last with a
    width, or end just before a singular place.
    """

    order: int
    grading: int = 1
    tapered: bool = False

    def project(self, function: Callable[[Floats], Floats], kinks: Floats) -> Floats:
        """Node values on [0, 1] that stand in for a function with kinks, wherever it multiplies a smooth one."""
        s, w, to_coefficients = gauss(self.order)
        grading = self.grading
        fine = gauss(self.order if len(kinks) < _MANY_KINKS else _FEW_NODES)
        cuts = np.union1d(kinks ** (1 / grading), np.linspace(0, 1, self.order + 1))
        widths = np.diff(cuts)[:, None]
        points = (cuts[:-1, None] + widths * fine.nodes).ravel()
        weights = (widths * fine.weights).ravel()
        mass = weights * points ** (grading - 1) * function(points**grading)
        coefficients = mass @ legendre.legvander(2 * points - 1, self.order - 1)
        return np.asarray(coefficients @ to_coefficients / (w * s ** (grading - 1)))


@cache
def _tapering(grading: int) -> Polynomial:
    """The map of [0, 1] onto itself that leaves 0 with this power, and reaches 1 with that of the taper."""
    s = Polynomial([0.0, 1.0])
    rising = (s ** (grading - 1) * (1 - s) ** (_TAPER - 1)).integ()
    return rising / rising(1.0)


@cache
def _placed(rule: GaussRule, panels: int) -> tuple[Floats, Floats | None]:
    """Where the nodes lie within each panel, and the derivative of that by the Gauss variable."""
    s = gauss(rule.order).nodes
    if rule.tapered:
        maps = [_tapering(rule.grading), *[_tapering(1)] * (panels - 1)]
        return np.array([shares(s) for shares in maps]), np.array([shares.deriv()(s) for shares in maps])
    if rule.grading == 1:
        return s[None, :], None
    powers = np.ones((panels, 1))
    powers[0] = rule.grading
    return s**powers, powers * s ** (powers - 1)


class Panels:
    """The interval from 0, as panels with these left ends and widths. `lefts` is None for a single panel."""

    def __init__(self, rule: GaussRule, lefts: Value | None, widths: Value) -> None:
        self.order = rule.order
        self.lefts = lefts
        self.widths = widths
        count = 1
        if lefts is not None:
            assert isinstance(widths, np.ndarray | Enclosure)
            count = widths.shape[-2]
        self.shares, self._slopes = _placed(rule, count)
        # With the policies along the fastest axis, NumPy's loops are long, and all that follows keeps that order.
        within = np.multiply(widths, self.shares, order="F") if isinstance(widths, np.ndarray) else widths * self.shares
        self.nodes: Value = within if lefts is None else lefts + within

    def total(self, values: Value) -> Value:
        """The integral over the whole interval."""
        return over_panels(self._each(self._weighted(values)))

    def running(self, values: Value, to_end: bool = False) -> Value:
        """The integral from 0 to each node, or from each node to the end."""
        values = self._weighted(values)
        within = self.widths * over_nodes(values, _integration_matrix(self.order, to_end))
        return within if self.lefts is None else within + other_panels(self._each(values), to_end)

    def _weighted(self, values: Value) -> Value:
        return values if self._slopes is None else values * self._slopes

    def _each(self, values: Value) -> Value:
        """The integral over each panel."""
        return self.widths * over_nodes(values, gauss(self.order).weights[:, None])


def singular_factors(order: int, exponent: Floats | float) -> Floats:
    """Factors on the weights that make an ungraded rule exact for s^exponent times a polynomial."""
    s, w, to_coefficients = gauss(order)
    degrees = np.arange(order)
    ratios = np.where(degrees > 0, exponent - degrees + 1, 1.0) / (exponent + degrees + 1)
    moments = np.cumprod(ratios, axis=-1)  # of s^exponent, against each Legendre polynomial
    return np.asarray(over_nodes(moments, to_coefficients) / (w * s**exponent))

"""Composite Gauss-Legendre rules on [0, 1], with their integration matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from invopt.arrays import Floats
from invopt.model.algebra import Value

MAX_PANELS = 128


@cache
def gauss(order: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], and the matrix from node values to Legendre coefficients."""
    x, w = legendre.leggauss(order)
    to_coefficients = (np.arange(order) + 0.5)[:, None] * legendre.legvander(x, order - 1).T * w
    return (x + 1) / 2, w / 2, to_coefficients


@dataclass(frozen=True)
class Rule:
    """`order` nodes in each panel.

    The first panel is mapped by s^grading, which tames a power singularity at 0. `depth` more panels shrink
    towards 0 by a factor of four each. A mirrored rule has both at 1, and no running integrals.
    """

    order: int
    panels: int = 1
    grading: int = 1
    depth: int = 0
    mirrored: bool = False

    @cached_property
    def edges(self) -> Floats:
        even = np.linspace(0, 1, self.panels + 1)
        return np.concatenate([[0.0], even[1] * 4.0 ** -np.arange(self.depth, 0, -1), even[1:]])

    @cached_property
    def _powers(self) -> Floats:
        powers = np.ones((len(self.edges) - 1, 1))
        powers[0] = self.grading
        return powers

    @cached_property
    def _stretch(self) -> Floats:
        """The derivative of the node positions by the Gauss variable, by panel."""
        s = gauss(self.order)[0]
        return np.diff(self.edges)[:, None] * self._powers * s ** (self._powers - 1)

    @cached_property
    def nodes(self) -> Floats:
        nodes = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * gauss(self.order)[0] ** self._powers).ravel()
        return 1 - nodes if self.mirrored else nodes

    @cached_property
    def weights(self) -> Floats:
        return (self._stretch * gauss(self.order)[1]).ravel()

    @cached_property
    def _from_start(self) -> Floats:
        s, _, to_coefficients = gauss(self.order)
        antiderivatives = legendre.legint(to_coefficients, lbnd=-1) / 2
        return np.ascontiguousarray((legendre.legvander(2 * s - 1, self.order) @ antiderivatives).T)

    @cached_property
    def _one_panel(self) -> tuple[Floats, Floats]:
        """The matrices of `running`, from the start and to the end."""
        return self._stretch.T * self._from_start, self._stretch.T * (gauss(self.order)[1][:, None] - self._from_start)

    def total(self, values: Value) -> Value:
        return values @ self.weights[:, None]

    def running(self, values: Value, to_end: bool = False) -> Value:
        """The integral from 0 to each node, or from each node to 1."""
        if (count := len(self.edges) - 1) == 1:
            return values @ self._one_panel[to_end]
        weights = gauss(self.order)[1][:, None]
        within = weights - self._from_start if to_end else self._from_start
        shape = values.shape
        by_panel = values.reshape((*shape[:-1], count, self.order)) * self._stretch
        others = np.tri(count, k=-1) if to_end else np.tri(count, k=-1).T
        passed = (by_panel @ weights).reshape((*shape[:-1], count)) @ others
        return (by_panel @ within + passed.reshape((*shape[:-1], count, 1))).reshape(shape)

    def project(self, function: Callable[[Floats], Floats], kinks: Floats) -> Floats:
        """Node values that stand in for a function with kinks, wherever it multiplies a smooth one."""
        s, w, to_coefficients = gauss(self.order)
        fine_s, fine_w, _ = gauss(self.order if len(kinks) < 100 else 6)
        kinks = np.sort(1 - kinks) if self.mirrored else kinks
        values = []
        for left, right, exponent in zip(self.edges[:-1], self.edges[1:], self._powers[:, 0], strict=True):
            inside = (kinks[(kinks > left) & (kinks < right)] - left) / (right - left)
            cuts = np.union1d(inside ** (1 / exponent), np.linspace(0, 1, self.order + 1))
            points = (cuts[:-1, None] + np.diff(cuts)[:, None] * fine_s).ravel()
            weights = (np.diff(cuts)[:, None] * fine_w).ravel() * points ** (exponent - 1)
            places = left + (right - left) * points**exponent
            mass = weights * function(1 - places if self.mirrored else places)
            values.append(
                mass @ legendre.legvander(2 * points - 1, self.order - 1) @ to_coefficients / (w * s ** (exponent - 1))
            )
        return np.concatenate(values)


@lru_cache(maxsize=64)
def singular_factors(rule: Rule, exponent: float) -> tuple[float, ...]:
    """Factors on the weights that make an ungraded rule exact for s^exponent times a polynomial."""
    s, w, to_coefficients = gauss(rule.order)
    degrees = np.arange(1, rule.order)
    moments = np.concatenate([[1.0], np.cumprod((exponent - degrees + 1) / (exponent + degrees + 1))]) / (exponent + 1)
    factors = np.ones(len(rule.nodes))
    factors[: rule.order] = moments @ to_coefficients / (w * s**exponent)
    return tuple(factors.tolist())


# Rules compute their nodes once, so equal rules are shared.
shared_rule = cache(Rule)


class Resolution(NamedTuple):
    """How finely every stretch of a cycle is integrated."""

    order: int = 12
    panels: int = 1
    depth: int = 0

    def rule(self, singular: bool = False, mirrored: bool = False) -> Rule:
        if not singular:
            return shared_rule(self.order, self.panels, 1, self.depth)
        if self.order <= 12:
            return shared_rule(self.order + 4, self.panels, 3, self.depth, mirrored)
        if self.panels == 1:
            return shared_rule(self.order + 8, 1, 4, self.depth, mirrored)
        return shared_rule(self.order, self.panels, 8, self.depth + 3, mirrored)

    def refined(self) -> "Resolution | None":
        if self.order < 20:
            return self._replace(order=20)
        if self.panels >= MAX_PANELS or self.depth >= 6:
            return None
        return self._replace(panels=min(MAX_PANELS, 2 * self.panels), depth=self.depth + 2 * (self.panels > 1))

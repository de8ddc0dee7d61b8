"""Many integrals at once, each refined until two rules agree on it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import ComputationError

# Shares of the largest integral: where a panel is done, and what may be in doubt when refining has to stop.
_SETTLED = 1e-11
_BEARABLE = 1e-8
_MOST_HALVINGS = 50
_MOST_PANELS = 20_000
# Times this close, as a share of their size, differ by rounding alone.
SAME_TIME = 2e-14


class EvaluationError(ComputationError):
    """An expression has no number, or none that can be trusted."""


class PairedRule(NamedTuple):
    """Nodes on a panel of width 1, with the weights of a fine rule and of a rough one."""

    # A node is counted from the nearer end, so that one next to a singular end keeps its distance from it.
    # It is negative from the right end.
    offsets: Floats
    fine: Floats
    rough: Floats


def _gauss(fine_count: int, rough_count: int) -> PairedRule:
    fine_nodes, fine = leggauss(fine_count)
    rough_nodes, rough = leggauss(rough_count)
    nodes = np.concatenate([fine_nodes, rough_nodes])
    offsets = np.where(nodes > 0, nodes - 1, nodes + 1) / 2
    return PairedRule(offsets, np.pad(fine, (0, rough_count)) / 2, np.pad(rough, (fine_count, 0)) / 2)


def _graded(step: float, reach: int) -> PairedRule:
    """The tanh-sinh rule, whose nodes crowd at both ends, and so take in a power of any order there."""
    places = np.arange(-reach, reach + 1)
    angles = np.pi / 2 * np.sinh(step * places)
    distances = 1 / (1 + np.exp(2 * np.abs(angles)))
    weights = step * np.pi / 4 * np.cosh(step * places) / np.cosh(angles) ** 2
    return PairedRule(np.where(places > 0, -distances, distances), weights, np.where(places % 2, 0.0, 2 * weights))


_SHORT = _gauss(4, 3)
_LONG = _gauss(15, 10)
_GRADED = _graded(1 / 8, 42)
# From so many panels in a row, most are short enough for a few nodes.
_CROWD = 200

# From the panels' owners, and the nodes as an end of a panel and an offset from it, to the values there.
Integrand = Callable[[Indices, Floats, Floats], Floats]


class OwnedPanels(NamedTuple):
    """Intervals without a kink. Each adds to the integral that its owner numbers."""

    owners: Indices
    starts: Floats
    ends: Floats

    def only(self, kept: Indices) -> "OwnedPanels":
        return OwnedPanels(self.owners[kept], self.starts[kept], self.ends[kept])

    def halved(self) -> "OwnedPanels":
        middles = (self.starts + self.ends) / 2
        return OwnedPanels(np.tile(self.owners, 2), np.append(self.starts, middles), np.append(middles, self.ends))


def snapped(marks: Floats, kinks: Floats) -> Floats:
    """A mark that differs from a kink by rounding alone becomes that kink."""
    if not len(kinks):
        return marks
    kinks = np.sort(kinks)
    reach = SAME_TIME * np.abs(kinks)
    nearest = np.minimum(np.searchsorted(kinks + reach, marks), len(kinks) - 1)
    return np.where(np.abs(marks - kinks[nearest]) <= reach[nearest], kinks[nearest], marks)


def integrals(integrand: Integrand, panels: OwnedPanels, count: int, in_a_row: bool) -> Floats:
    """One for each of `count` owners. `in_a_row` says that they are the parts of one integral."""
    totals = np.zeros(count)
    panels = panels.only(np.flatnonzero(panels.ends > panels.starts))
    if not len(panels.owners):
        return totals
    # The nodes of a short interval far from zero are no more exact than this.
    blur = SAME_TIME * np.abs(panels.ends).max() / (panels.ends.max() - panels.starts.min())
    most_panels = _MOST_PANELS + len(panels.owners)
    rules = [_SHORT, _LONG] if in_a_row and count > _CROWD else [_LONG]
    size = 0.0
    for rule in rules + [_GRADED] * _MOST_HALVINGS:
        values, doubts, sizes = _estimates(integrand, panels, rule)
        size = max(size, sizes.sum() if in_a_row else np.bincount(panels.owners, sizes).max())
        done = doubts <= (_SETTLED + blur) * size
        totals += np.bincount(panels.owners[done], values[done], count)
        if done.all():
            return totals
        rest = np.bincount(panels.owners[~done], values[~done], count)
        doubt = doubts[~done].sum()
        panels = panels.only(np.flatnonzero(~done))
        if rule is _GRADED:
            panels = panels.halved()
        if len(panels.owners) > most_panels:
            break
    if doubt > _BEARABLE * size:
        raise EvaluationError("an integral does not settle")
    return totals + rest


def _estimates(integrand: Integrand, panels: OwnedPanels, rule: PairedRule) -> tuple[Floats, Floats, Floats]:
    """On each panel: the integral, the gap between the two rules, and the integral of the absolute value."""
    widths = panels.ends - panels.starts
    bases = np.where(rule.offsets < 0, panels.ends[:, None], panels.starts[:, None])
    offsets = widths[:, None] * rule.offsets
    owners = np.repeat(panels.owners, len(rule.offsets))
    values = np.broadcast_to(integrand(owners, bases.ravel(), offsets.ravel()), owners.shape).reshape(bases.shape)
    undefined = ~np.isfinite(values)
    if undefined.any():
        at_an_end = np.abs(offsets) <= SAME_TIME * (np.abs(bases) + widths[:, None])
        if (undefined & ~at_an_end).any():
            raise EvaluationError("an integrand is not a finite number")
        values = np.where(undefined, 0.0, values)
    fine = widths * (values @ rule.fine)
    rough = widths * (values @ rule.rough)
    return fine, np.abs(fine - rough), widths * (np.abs(values) @ rule.fine)

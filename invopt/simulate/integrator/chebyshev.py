"""Polynomials on one panel, from 0 to 1, held as their values at Chebyshev points."""

from functools import reduce

import numpy as np
from numpy.polynomial import chebyshev

from invopt.base.arrays import Floats

# More nodes make each linear solve dearer, and fewer need more panels.
COUNT = 20
# The outer nodes all but touch the ends. So no step or thin layer hides there, and no rate is asked for at an end.
_INSET = 1e-9
# One coefficient can vanish by symmetry and a second by chance.
_TAIL = 3

_X = -np.cos(np.linspace(0, np.pi, COUNT)) * (1 - 2 * _INSET)
NODES: Floats = (1 + _X) / 2
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_X, COUNT - 1))


def _integrals(known: Floats, ends: Floats) -> Floats:
    """Takes values at `known` to integrals up to `ends`. Both run from -1 to 1."""
    series = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(known, len(known) - 1)), lbnd=-1, scl=0.5)
    return np.asarray(chebyshev.chebvander(ends, len(known)) @ series)


def interpolation(points: Floats) -> Floats:
    """The matrix from values at the nodes to values at these points."""
    return np.asarray(np.einsum("pk,kn->pn", chebyshev.chebvander(2 * points - 1, COUNT - 1), _COEFFICIENTS))


# The slope at the first node is left out, as in Radau's methods, so that a stiff panel damps what enters it.
_RUNNING = np.hstack([np.zeros((COUNT, 1)), _integrals(_X[1:], _X)])
# Its rows give the integral, the linear coefficient, and the last coefficients.
_SUMMARY = np.vstack([_integrals(_X, np.ones(1)), _COEFFICIENTS[1], _COEFFICIENTS[-_TAIL:]])
_END = interpolation(np.ones(1))[0]
# The points at which the least value on a panel is looked for.
_INNER = interpolation(np.linspace(0, 1, 129)[1:])
_IDENTITY = np.eye(COUNT)

# These use einsum, because a BLAS product rounds a row differently according to the rows around it.


def integral(values: Floats) -> Floats:
    return np.asarray(np.einsum("...n,n->...", values, _SUMMARY[0]))


def at_end(values: Floats) -> Floats:
    return np.asarray(np.einsum("...n,n->...", values, _END))


def lowest(values: Floats) -> float:
    """The least value on some panels after their starts, between the nodes too."""
    return float(np.einsum("pn,mn->pm", values, _INNER).min())


def summary(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The integral, a size that a change of sign does not cancel, and the size of the last coefficients."""
    rows = np.einsum("...n,kn->...k", values, _SUMMARY)
    sizes = np.abs(rows)
    tails = reduce(np.maximum, sizes.T[-_TAIL:]).T  # faster than `max` along so short an axis
    return rows[..., 0], sizes[..., 0] + sizes[..., 1], tails


def collocate(inflow: Floats, loss: Floats) -> tuple[Floats, Floats]:
    """For y' = inflow - loss*y on each panel: y from 1 without the inflow, and y from 0 with it."""
    carried = np.ones(inflow.shape)
    added = np.einsum("pn,mn->pm", inflow, _RUNNING)
    rows = np.flatnonzero(loss.any(axis=1))  # the other panels need no linear solve
    if rows.size:
        matrices = _RUNNING * loss[rows, None, :]
        matrices += _IDENTITY
        sides = np.ones((len(rows), COUNT, 2))
        sides[..., 1] = added[rows]
        solutions = _solve(matrices, sides)
        carried[rows] = solutions[..., 0]
        added[rows] = solutions[..., 1]
    return carried, added


def _solve(matrices: Floats, sides: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.solve(matrices, sides))
    except np.linalg.LinAlgError:
        # Only growth beyond the precision of a float makes a matrix singular. Such a panel is split whatever it holds.
        if len(matrices) == 1:
            return sides
        half = len(matrices) // 2
        return np.concatenate([_solve(matrices[:half], sides[:half]), _solve(matrices[half:], sides[half:])])

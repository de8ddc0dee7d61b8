"""Joins the panels of each leg, and finds those that are too coarse."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.flows import flows
from invopt.simulate.integrator.panels import NodeValues

# The largest last coefficients of a panel, against the total of its leg. The error itself is far smaller.
_TOLERANCE = 2e-11
# The relative error of a linear solve. No coefficient shows it, yet a panel in which the stock grows magnifies it.
_SOLVE_ERROR = 1e-14
# Splitting does not remove the noise of a formula, so coefficients up to this many times its estimate are ignored.
_ABOVE_NOISE = 10
# Next to underflow, numbers have too few digits to be judged.
_NEGLIGIBLE = 1e-290
# Growth by e to this power overflows any stock but zero. It is known to do so without splitting the panel.
_CERTAIN_OVERFLOW = 1500
# The place of the stock among the integrands. The flows come before it.
_STOCK = -1


class JoinedPanels(NamedTuple):
    """The stock and the flows of some legs, on the panels that they have so far."""

    stock: Floats  # by panel and node
    closing: Floats  # by panel
    coarse: Flags  # by panel
    names: list[str]  # of the flows
    totals: list[list[float]]  # by leg and flow
    finite: Flags  # by leg


def chain(nodes: NodeValues, heads: Indices, counts: Indices, given: Floats, noise: Floats) -> JoinedPanels:
    """Each leg has `counts` panels from the row in `heads`, starts at the level `given`, and has a row of `noise`."""
    opening, closing, magnification = _levels(nodes, heads, counts, given)
    stock = opening[:, None] * nodes.carried + nodes.added
    names, values = _integrands(nodes, stock)
    integrals, sizes, tails = chebyshev.summary(values)
    if noise.any():
        tails = np.maximum(tails - _blur(nodes, stock, values, noise.repeat(counts, axis=0)), 0.0)
    scales = np.add.reduceat(sizes, heads, axis=1)
    # The stock is judged against its peak, and an error in it grows as it does. An empty store has no error.
    scales[_STOCK] = np.maximum.reduceat(sizes[_STOCK] + np.abs(closing), heads)
    stock_errors = (tails[_STOCK] + _SOLVE_ERROR * sizes[_STOCK]) * magnification
    tails[_STOCK] = np.where(sizes[_STOCK] == 0, 0.0, stock_errors)
    allowed = (_TOLERANCE * scales + _NEGLIGIBLE).repeat(counts, axis=1)
    coarse = np.asarray((tails > allowed).any(axis=0))
    finite = np.asarray(np.isfinite(scales).all(axis=0))
    explosive = nodes.loss < -_CERTAIN_OVERFLOW
    if explosive.any():
        overflows = explosive.all(axis=1) & (opening != 0)
        finite &= ~np.logical_or.reduceat(overflows, heads)
    totals = np.add.reduceat(integrals[:_STOCK], heads, axis=1).T.tolist()
    return JoinedPanels(stock, closing, coarse, names, totals, finite)


def _integrands(nodes: NodeValues, stock: Floats) -> tuple[list[str], Floats]:
    """The flows per unit of the panel, and after them the stock itself."""
    named = flows(nodes, stock)
    values = np.array([*named.values(), stock])
    values[:_STOCK] *= nodes.pace
    return list(named), values


def _blur(nodes: NodeValues, stock: Floats, values: Floats, noise: Floats) -> Floats:
    """How far noise in the demand, the decay, the stock, its effect and the tariff can move each integrand."""
    noise = _ABOVE_NOISE * noise[..., None]
    demand, decay, level, effect = noise[:, :4].swapaxes(0, 1)
    moved = nodes._replace(
        served=nodes.served + demand,
        lost=nodes.lost + demand,
        output=nodes.output + demand,
        decay=nodes.decay + decay,
        stock_effect=nodes.stock_effect + effect,
        tariff=nodes.tariff + noise[:, 4:],
    )
    _, moved_values = _integrands(moved, stock + level)
    return np.asarray(np.abs(moved_values - values).max(axis=-1))


def _levels(nodes: NodeValues, heads: Indices, counts: Indices, given: Floats) -> tuple[Floats, Floats, Floats]:
    """The stock at both ends of each panel, and the most that a unit in the panel grows to later in the run."""
    carried = chebyshev.at_end(nodes.carried).tolist()
    added = chebyshev.at_end(nodes.added).tolist()
    losses = chebyshev.integral(nodes.loss).tolist()
    opening = [0.0] * len(carried)
    closing = [0.0] * len(carried)
    exponents = [0.0] * len(carried)
    for head, count, level in zip(heads.tolist(), counts.tolist(), given.tolist(), strict=True):
        rows = range(head, head + count)
        for row in rows:
            opening[row] = level
            level = level * carried[row] + added[row]
            closing[row] = level
        exponent = 0.0
        for row in reversed(rows):
            exponents[row] = max(exponent, exponent - losses[row])
            exponent = max(0.0, exponent - losses[row])
    return np.array(opening), np.array(closing), np.exp(exponents)

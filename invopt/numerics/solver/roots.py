"""Roots of many equations at once, each within its own range."""

from collections.abc import Callable

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices

# Two sides count as equal within this share.
_EQUAL = 1e-8
# The unknown is the logit of its share of the range, so a root near either end is as easy as one in the middle.
# At this logit the share rounds to the end itself.
_END = 40.0
# Logarithms of the ratio of the sides are compressed beyond this, where a side is on its way to overflow.
_LINEAR = 4.0
# Of the residual by the logit, where each side is about proportional to the length of its phase.
_USUAL_SLOPE = 1.2
# A guess whose logit is beyond this comes from a side that is far from straight, so the middle is tried instead.
_STRAIGHT = 15.0
_MOST_STEPS = 80
# After this many secant steps, every other step halves the bracket.
_PATIENCE = 8

# The two sides of each equation, for some rows and their trial values.
EquationSides = Callable[[Indices, Floats], tuple[Floats, Floats]]


def settle(sides: EquationSides, low: Floats, high: Floats) -> tuple[Floats, Flags]:
    """For each row, the values at which its equations hold, and which of them do. Each has its own unknown.

    Without a root, the end that comes nearer is given. A root that lies between two neighbouring floats counts as
    met, at the one where the left side is the larger.
    """

    def placed(rows: Indices, logits: Floats) -> Floats:
        part = (high[rows] - low[rows]) * np.where(np.abs(logits) < _END, 1 / (1 + np.exp(np.abs(logits))), 0.0)
        return np.where(logits > 0, high[rows] - part, low[rows] + part)

    def sides_at(rows: Indices, logits: Floats) -> Floats:
        # A side that overflowed counts as the larger.
        return np.asarray(np.fmax(np.fmin(sides(rows, placed(rows, logits)), 1e300), 1e-300))

    everyone, zero = np.arange(len(low)), np.zeros(low.shape)
    # One end at a time, since a phase that has no length in any row is not integrated.
    at_ends = np.stack([sides_at(everyone, zero + end) for end in (-_END, _END)], axis=1)
    first, last = _residuals(at_ends)
    found, crosses = np.where(np.abs(first) <= np.abs(last), -_END, _END), first * last < 0
    met = crosses | (np.minimum(np.abs(first), np.abs(last)) <= _EQUAL)
    # The residual is negative at `below` and positive at `above`.
    below, above, open_ = -np.sign(last) * _END, np.sign(last) * _END, crosses
    guess, slope = _guess(at_ends)
    gap = np.where(found < 0, first, last)
    for step in range(_MOST_STEPS):
        if not len(rows := np.flatnonzero(open_.any(axis=1))):
            break
        old, old_gap, ends, live = found[rows], gap[rows], (below[rows], above[rows]), open_[rows]
        secant = old - old_gap / slope[rows] if step else guess[rows]
        usable = ((secant - ends[0]) * (secant - ends[1]) < 0) & (step < _PATIENCE or step % 2 == 0)
        new = np.where(live, np.where(usable, secant, (ends[0] + ends[1]) / 2), old)
        gap[rows] = new_gap = _residuals(sides_at(rows, new))
        slope[rows] = (new_gap - old_gap) / (new - old) if step else slope[rows]
        below[rows], above[rows] = np.where(new_gap < 0, new, ends[0]), np.where(new_gap < 0, ends[1], new)
        values = placed(rows, below[rows]), placed(rows, above[rows])
        # The error of a secant step is about the product of the last two, so the last step needs no check.
        done = (
            live
            & usable
            & (step > 0)
            & (np.abs(new_gap * old_gap) <= _EQUAL)
            & (np.abs(new_gap) < 0.1 * np.abs(old_gap))
        )
        new, live = np.where(done, new - new_gap / slope[rows], new), live & ~done & (np.abs(new_gap) > _EQUAL)
        touching = live & (np.abs(values[0] - values[1]) <= 4e-16 * high[rows])
        found[rows], open_[rows] = np.where(touching, above[rows], new), live & ~touching
    return placed(everyone, found), met


def _residuals(sides: Floats) -> Floats:
    left, right = np.log(sides)
    return np.asarray(np.arcsinh((left - right) / _LINEAR) * _LINEAR)


def _guess(at_ends: Floats) -> tuple[Floats, Floats]:
    """The logit of the root, and the residual's slope there, if each side were a straight line between the ends."""
    (left, _), (first, last) = at_ends, at_ends[0] - at_ends[1]
    share = first / (first - last)
    logit, slope = np.log(-first / last), share * (1 - share) * (last - first) / (left[0] + share * (left[1] - left[0]))
    straight = np.abs(logit) < _STRAIGHT
    return np.where(straight, logit, 0.0), np.where(straight, slope, _USUAL_SLOPE * np.sign(last))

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
# Two values within this share of the range's upper end are neighbouring floats.
_NEIGHBOURS = 4e-16
# A step that cuts the residual to this share shows that the secant steps are converging.
_CONVERGING = 0.1
# The sides are kept between these, so that their logarithms are finite.
_TINY = 1e-300
_HUGE = 1e300

# The two sides of each equation, for some rows and their trial values.
EquationSides = Callable[[Indices, Floats], tuple[Floats, Floats]]


def settle(sides: EquationSides, low: Floats, high: Floats) -> tuple[Floats, Flags]:
    """For each row, the values at which its equations hold, and which of them do. Each has its own unknown.

    Without a root, the end that comes nearer is given. A root that lies between two neighbouring floats counts as
    met, at the one where the left side is the larger.
    """
    search = _SecantSearch(sides, low, high)
    for step in range(_MOST_STEPS):
        rows = np.flatnonzero(search.unsolved.any(axis=1))
        if not len(rows):
            break
        search.advance(rows, step)
    return search.values_at(np.arange(len(low)), search.logits), search.met


class _SecantSearch:
    """Secant steps on the logits, kept safe by a bracket. Each array has a column for each equation."""

    def __init__(self, sides: EquationSides, low: Floats, high: Floats) -> None:
        self.sides = sides
        self.low = low
        self.high = high
        all_rows = np.arange(len(low))
        # One end at a time, since a phase that has no length in any row is not integrated.
        at_ends = np.stack([self._sides_at(all_rows, np.full(low.shape, end)) for end in (-_END, _END)], axis=1)
        first, last = _residuals(at_ends)
        first_is_nearer = np.abs(first) <= np.abs(last)
        self.logits = np.where(first_is_nearer, -_END, _END)
        self.residuals = np.where(first_is_nearer, first, last)
        self.unsolved = first * last < 0
        self.met = self.unsolved | (np.minimum(np.abs(first), np.abs(last)) <= _EQUAL)
        # The residual is negative at `below` and positive at `above`.
        self.below = -np.sign(last) * _END
        self.above = np.sign(last) * _END
        self.guesses, self.slopes = _guess(at_ends)

    def values_at(self, rows: Indices, logits: Floats) -> Floats:
        """The unknowns for these logits, measured from the nearer end of their ranges."""
        low, high = self.low[rows], self.high[rows]
        share = np.where(np.abs(logits) < _END, 1 / (1 + np.exp(np.abs(logits))), 0.0)
        from_end = (high - low) * share
        return np.where(logits > 0, high - from_end, low + from_end)

    def _sides_at(self, rows: Indices, logits: Floats) -> Floats:
        # A side that overflowed counts as the larger.
        sides = self.sides(rows, self.values_at(rows, logits))
        return np.asarray(np.fmax(np.fmin(sides, _HUGE), _TINY))

    def _proposal(self, rows: Indices, step: int) -> tuple[Floats, Flags]:
        """The next logits to try, and which of them are secant steps. The others halve their brackets."""
        below = self.below[rows]
        above = self.above[rows]
        secant = self.logits[rows] - self.residuals[rows] / self.slopes[rows] if step else self.guesses[rows]
        by_secant = (secant - below) * (secant - above) < 0
        if step >= _PATIENCE and step % 2 == 1:
            by_secant[:] = False
        return np.where(by_secant, secant, (below + above) / 2), by_secant

    def advance(self, rows: Indices, step: int) -> None:
        """Take one step in each unsolved equation of these rows."""
        old_logits = self.logits[rows]
        old_residuals = self.residuals[rows]
        unsolved = self.unsolved[rows]
        proposal, by_secant = self._proposal(rows, step)
        logits = np.where(unsolved, proposal, old_logits)
        residuals = _residuals(self._sides_at(rows, logits))
        below = np.where(residuals < 0, logits, self.below[rows])
        above = np.where(residuals < 0, self.above[rows], logits)
        if step:
            slopes = (residuals - old_residuals) / (logits - old_logits)
            self.slopes[rows] = slopes
            # The error of a secant step is about the product of the last two, so the last step needs no check.
            close = np.abs(residuals * old_residuals) <= _EQUAL
            converging = np.abs(residuals) < _CONVERGING * np.abs(old_residuals)
            finishing = unsolved & by_secant & close & converging
            logits = np.where(finishing, logits - residuals / slopes, logits)
            unsolved &= ~finishing
        unsolved &= np.abs(residuals) > _EQUAL
        bracket = np.abs(self.values_at(rows, below) - self.values_at(rows, above))
        closed = unsolved & (bracket <= _NEIGHBOURS * self.high[rows])

        self.logits[rows] = np.where(closed, above, logits)
        self.residuals[rows] = residuals
        self.below[rows] = below
        self.above[rows] = above
        self.unsolved[rows] = unsolved & ~closed


def _residuals(sides: Floats) -> Floats:
    """The logarithm of the left side over the right, compressed where it is large."""
    left, right = np.log(sides)
    return np.asarray(np.arcsinh((left - right) / _LINEAR) * _LINEAR)


def _guess(at_ends: Floats) -> tuple[Floats, Floats]:
    """The logit of the root, and the residual's slope there, if each side were a straight line between the ends."""
    left, right = at_ends
    first, last = left - right
    share = first / (first - last)
    left_at_root = left[0] + share * (left[1] - left[0])
    logit = np.log(-first / last)
    slope = share * (1 - share) * (last - first) / left_at_root
    straight = np.abs(logit) < _STRAIGHT
    return np.where(straight, logit, 0.0), np.where(straight, slope, _USUAL_SLOPE * np.sign(last))

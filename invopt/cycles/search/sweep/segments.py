"""The least that the policies between neighbouring samples can cost."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.state import TINY
from invopt.cycles.search.sweep.formulas import SharpPart
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.solver.enclosing import EnclosedFunction
from invopt.numerics.solver.outline import Outline

# A smooth quantity is taken to leave its chord by at most this many times what it does at the middle.
_BOW = 1.5
# The places of the cost and the gaps among the outputs of an outline.
_OUTPUTS = (1, 2)


class Segments(NamedTuple):
    """Pieces of lines, one in each row. A line varies one coordinate of a policy."""

    lines: Indices
    # That coordinate, at both ends.
    first: Floats
    last: Floats
    # The least cost of the samples at its ends and its middle, feasible or not.
    sampled: Floats
    # The least that a feasible policy in it can cost.
    bounds: Floats

    def only(self, rows: Indices) -> "Segments":
        return Segments._make(part[rows] for part in self)

    def joined(self, other: "Segments") -> "Segments":
        return Segments(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


class SegmentBounds:
    """The stock's integrals are smooth, and are read off the samples. The formulas are enclosed."""

    def __init__(self, landscape: Landscape, parts: list[SharpPart]) -> None:
        self._landscape = landscape
        self._subproblem = landscape.subproblems[0]
        self._function = _enclosed(landscape.outline)
        self._parts = parts
        # The largest size that each part has had in a policy of a fair cost.
        self._peaks = np.full(len(parts), TINY)

    def of(self, samples: Samples, triples: Indices, best: float, money: float) -> Floats:
        """`triples` has the rows of each segment's first, middle and last sample. `money` is the size of the costs."""
        landscape = self._landscape
        ledger = landscape.screen.entries(landscape.outline.needs, samples.points)
        variables = [_through(column[triples]) for column in samples.points.T]
        entries = [_through(column[triples]) for column in ledger.T]
        zero = variables[0].between(*np.zeros((2, *variables[0].shape)))
        (cost,), gaps = self._function([variables, entries, self._subproblem.parameters.tolist()], zero)
        fair = samples.costs < best + money
        bounds = np.ravel(cost.low)
        if self._parts:
            at_stake = money + np.nan_to_num(np.abs(samples.costs[triples]).min(axis=1))
            bounds = bounds - at_stake * self._unevenness(samples.points, variables, triples, fair)
        for row, gap in enumerate(gaps):
            if row in landscape.balances:
                broken = (samples.gaps[triples, row] != 0).all(axis=1)
            else:
                slack = FEASIBLE * np.nan_to_num(samples.sizes[triples, row]).min(axis=1)
                broken = np.ravel(gap.low) > slack
                if landscape.equalities[row]:
                    broken |= np.ravel(gap.high) < -slack
            bounds[broken] = np.inf
        # The remaining rows bound the derived variables, which are as smooth as the integrals.
        beyond = samples.gaps[:, len(gaps) :] > FEASIBLE * samples.sizes[:, len(gaps) :]
        bounds[beyond[triples].all(axis=1).any(axis=1)] = np.inf
        return np.asarray(bounds)

    def _unevenness(self, points: Floats, variables: list[Enclosure], triples: Indices, fair: Flags) -> Floats:
        """By what share of their size the formulas within the integrals may leave a straight line."""
        names = self._subproblem.variables
        shares = np.zeros(len(triples))
        for place, part in enumerate(self._parts):
            value = part.at(dict(zip(names, variables, strict=True)))
            assert isinstance(value, Enclosure)
            sizes = np.nan_to_num(np.abs(np.asarray(part.at(dict(zip(names, points.T, strict=True))))))
            self._peaks[place] = sizes[fair].max(initial=self._peaks[place])
            size = np.maximum(sizes[triples].min(axis=1), self._peaks[place])
            shares += np.fmin(np.ravel(np.fmin(2 * value.radius, value.high - value.low)) / size, 1 / FEASIBLE)
        return shares


@lru_cache(maxsize=32)
def _enclosed(outline: Outline) -> EnclosedFunction:
    return EnclosedFunction(outline.function, _OUTPUTS)


def _through(values: Floats) -> Enclosure:
    """A smooth quantity, from its values at the first end, the middle and the last end of each segment."""
    first, middle, last = values.T[:, :, None, None]
    chord = (first + last) / 2
    bow = _BOW * (middle - chord)
    is_steady = (middle - first) * (last - middle) >= 0
    spare = np.where(is_steady, 0.0, np.abs(bow))
    low = values.min(axis=1)[:, None, None] - spare
    high = values.max(axis=1)[:, None, None] + spare
    return Enclosure(chord + bow / 2, ((last - first) / 2)[None], np.abs(bow) / 2, low, high)

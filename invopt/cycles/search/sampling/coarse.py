"""The coarse scan: cycle lengths of every scale, which show the valleys and what the two ends approach."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.sampling.scan import SampleGrid, Scan
from invopt.cycles.search.state import GROWS, SHRINKS, TINY, Asymptote, StartPoint, Subproblem, excess
from invopt.numerics.calculus.domain import LONGEST, SHORTEST

# Between its marks, a cost has no valley narrower than this ratio of lengths.
_COARSE_RATIO = 4.0
# The first lengths are this many times as far apart. Those between are added where the cost's power of the length
# changes by more than `_BEND`, since a plain power has no valley.
_STRIDE = 3
_BEND = 0.02
# Kinks that move have no marks. So lengths within this factor of the best are then scanned at this ratio.
_NEARBY = 30.0
_FINE_RATIO = 1.3
# A violation, which is at most 1, past which no feasible policy is looked for nearby.
_FAR_FROM_FEASIBLE = 0.999
# A range of lengths with one open end spans at least this ratio.
_LEAST_RANGE = 1e6
# At most this many of a layout's kinks and steep places are scanned as well.
_MOST_MARKS = 48
# A rise below this share of the cost is rounding noise.
_NOISE = 1e-7
# Far from the first valley, a dip must beat the long cycles by this share, or it is an error of the rough quadrature.
_CLEAR_DIP = 1e-3
# Past the reach of a formula's mesh, samples scatter by up to this share. So many of the last are averaged.
_SCATTER = 0.1
_AVERAGED = 5
# A length whose square does not overflow yet.
_VAST = 1e140
# Valleys that are this much dearer than the best are not looked into, nor more than so many.
_DEAR = 0.5
_MOST_VALLEYS = 8
# A span reaches past the lengths beside its valley while they are at most this much dearer, by up to this factor.
_SHALLOW = 0.1
_WIDEST = 5.0


def is_rugged(subproblem: Subproblem) -> bool:
    """Whether kinks or formulas may put ripples on the cost."""
    return subproblem.case is None or bool(subproblem.layout.meshes)


def reach_of(subproblem: Subproblem) -> float:
    """The longest cycle that the meshes of its formulas can integrate."""
    return min((mesh.reach for mesh in subproblem.layout.meshes), default=math.inf)


def thinned(marks: Floats, first: float, last: float, most: int) -> Floats:
    """At most `most` of the marks between two lengths, evenly picked."""
    inside = marks[(marks > first) & (marks < last)]
    return inside[np.linspace(0, len(inside) - 1, most).astype(int)] if len(inside) > most else inside


@lru_cache(maxsize=256)
def evenly(first: float, last: float, ratio: float) -> Floats:
    """Lengths from `first` to `last`, each at most `ratio` times the one before."""
    steps = math.ceil(math.log(last / first, ratio)) if last > first else 0
    lengths = np.asarray(first * (last / first) ** (np.arange(steps + 1) / max(steps, 1)))
    lengths.flags.writeable = False
    return lengths


def coarse_lengths(subproblem: Subproblem) -> Floats:
    low, high = subproblem.lengths
    first = low or min(SHORTEST, high / _LEAST_RANGE)
    last = min(high, max(LONGEST, _LEAST_RANGE * low))
    lengths = evenly(first, max(first, last), _COARSE_RATIO**_STRIDE)
    if not is_rugged(subproblem):
        return lengths
    return np.union1d(lengths, thinned(subproblem.layout.marks, first, min(last, reach_of(subproblem)), _MOST_MARKS))


def lengths_between(coarse: Scan) -> SampleGrid | None:
    """The lengths to add to a first scan, beside each one at which the cost bends."""
    owner, lengths, designs = coarse.grid
    logs = np.log(lengths)
    sizes = np.log(np.abs(coarse.objectives.min(axis=1)) + TINY)
    with np.errstate(all="ignore"):
        powers = (np.diff(sizes) / np.diff(logs)).tolist()
    # An end of the scan counts as a bend unless it lies at the far end of all lengths.
    inner = (not abs(after - before) < _BEND for before, after in pairwise(powers))
    bends = [lengths[0] > SHORTEST, *inner, lengths[-1] < LONGEST / 2]
    # Far from every constraint, or past an overflow, nothing lies between two lengths either.
    violations = coarse.samples.violations.reshape(len(lengths), -1).min(axis=1)
    barren = (coarse.overflows | (violations > _FAR_FROM_FEASIBLE)).tolist()
    between = []
    for index, (first, last) in enumerate(pairwise(lengths.tolist())):
        if (bends[index] or bends[index + 1]) and not (barren[index] and barren[index + 1]):
            # A little over the ratio, so that rounding adds no step.
            between.append(evenly(first, last, _COARSE_RATIO * 1.001)[1:-1])
    return SampleGrid(owner, np.concatenate(between), designs) if any(map(len, between)) else None


def lengths_near_best(subproblem: Subproblem, coarse: Scan) -> SampleGrid | None:
    """The lengths to add where a kink that moves may make a narrow valley."""
    owner, lengths, designs = coarse.grid
    profile = coarse.objectives.min(axis=1)
    if not subproblem.layout.follows_policy or profile.min() == math.inf:
        return None
    best = lengths[profile.argmin()]
    nearby = evenly(max(best / _NEARBY, lengths[0]), min(best * _NEARBY, lengths[-1]), _FINE_RATIO)
    new = nearby[~np.isclose(nearby[:, None], lengths, rtol=_BEND, atol=0).any(axis=1)]
    return SampleGrid(owner, new, designs) if len(new) else None


def far_grid(subproblem: Subproblem, coarse: Scan, free_times: list[int]) -> SampleGrid | None:
    """Once demand has died away, a vast cycle is cheap if its stock lasts for just the right time."""
    if not free_times:
        return None
    _, latest = subproblem.region.span(subproblem.layout.times[free_times[0]])
    if latest < math.inf or not subproblem.layout.fades:
        return None
    owner, _, designs = coarse.grid
    shares = evenly(SHORTEST, LONGEST, math.sqrt(_COARSE_RATIO)) / _VAST
    far = np.tile(designs[coarse.objectives[-1].argmin()], (len(shares), 1))
    far[:, 0] = shares
    return SampleGrid(owner, np.array([_VAST]), far)


def _count_within_reach(subproblem: Subproblem, coarse: Scan) -> int:
    return int(np.searchsorted(coarse.grid.lengths, reach_of(subproblem), side="right"))


def beyond_reach(subproblem: Subproblem, coarse: Scan) -> StartPoint | None:
    """The least that cycles may cost which a formula's mesh does not reach, as far as rough samples show it."""
    exact = _count_within_reach(subproblem, coarse)
    count, width = coarse.objectives.shape
    if exact == count:
        return None
    rough = coarse.start(exact * width + int(coarse.objectives[exact:].argmin()))
    best = coarse.start(int(coarse.objectives[: max(exact, 1)].argmin()))
    cost = rough.cost + _SCATTER * abs(rough.cost)
    still_falls = best.point[len(subproblem.layout.times) - 1] > reach_of(subproblem) / _COARSE_RATIO
    if still_falls:
        cost = min(cost, best.cost - _CLEAR_DIP * abs(best.cost))
    return rough._replace(cost=cost) if cost < math.inf else None


def asymptotes_of(subproblem: Subproblem, coarse: Scan, far: Scan | None) -> list[Asymptote]:
    """What ever shorter and ever longer cycles cost, where no bound stops them."""
    first = coarse.best_at(0)
    last = coarse.best_at(len(coarse.objectives) - 1)
    if far and far.objectives.min() < last.cost:
        last = far.best_at(0)
    if rough := beyond_reach(subproblem, coarse):
        tail = coarse.objectives[-_AVERAGED:].min(axis=1)
        levels_off = tail.max() < 2 * tail.min()
        if levels_off:
            last = last._replace(cost=min(float(tail.mean()), rough.cost))
    low, high = subproblem.lengths
    asymptotes = []
    if low == 0 and first.cost < math.inf:
        asymptotes.append(Asymptote(first.cost, SHRINKS, first.point))
    if high == math.inf and last.cost < math.inf:
        asymptotes.append(Asymptote(last.cost, GROWS, last.point))
    return asymptotes


def spans_of(subproblem: Subproblem, coarse: Scan) -> list[tuple[float, float]]:
    """The ranges of lengths around the valleys that are worth a closer look."""
    lengths = coarse.grid.lengths
    exact = _count_within_reach(subproblem, coarse)
    # The least objective at each length.
    profile = coarse.objectives[:exact].min(axis=1).tolist()
    open_ends = [asymptote.direction for asymptote in subproblem.asymptotes]
    approached = min((asymptote.cost for asymptote in subproblem.asymptotes), default=math.inf)
    wall_before = SHRINKS not in open_ends
    wall_after = GROWS not in open_ends or exact < len(lengths)

    valleys = _valleys(profile, wall_before, wall_after)
    if beyond_reach(subproblem, coarse):
        valleys = [index for index in valleys if lengths[index] <= reach_of(subproblem) / _COARSE_RATIO]
    valleys = valleys[:1] + [index for index in valleys[1:] if excess(profile[index], approached) < -_CLEAR_DIP]
    deepest = min((profile[index] for index in valleys), default=math.inf)
    if not subproblem.layout.follows_policy:
        valleys = [index for index in valleys if excess(profile[index], deepest) <= _DEAR]
    valleys.sort(key=lambda index: profile[index])

    shallow = _DEAR if is_rugged(subproblem) else _SHALLOW
    spans = [_span(lengths, profile, index, shallow) for index in valleys[:_MOST_VALLEYS]]
    spans += _spans_at_constraints(coarse, profile, deepest)
    if deepest >= approached:
        # Giving up, say by losing every sale, can beat each rough policy and still be dearer than the best one.
        for costs in coarse.objectives[:exact].T.tolist():
            spans += [_span(lengths, costs, index, _SHALLOW) for index in _valleys(costs, wall_before, wall_after)[:1]]
    return [(float(lengths[first]), float(lengths[last])) for first, last in _merged(spans)]


def _spans_at_constraints(coarse: Scan, profile: list[float], deepest: float) -> list[tuple[int, int]]:
    """Between a length that is feasible and one that is not, the cost may dip against the constraint."""
    spans = []
    for index, (cost, following) in enumerate(pairwise(profile)):
        is_edge = (cost == math.inf) != (following == math.inf)
        if is_edge and excess(min(cost, following), deepest) <= _DEAR and not coarse.overflows[index + 1]:
            spans.append((index, index + 1))
    return spans[:_MOST_VALLEYS]


def _merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with those that overlap joined."""
    merged: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            earlier_first, earlier_last = merged[-1]
            merged[-1] = earlier_first, max(last, earlier_last)
        else:
            merged.append((first, last))
    return merged


def _valleys(costs: list[float], wall_before: bool, wall_after: bool) -> list[int]:
    """The places that no neighbour beats, with a wall or clearly higher ground on both sides."""
    padded = [math.inf if wall_before else -math.inf, *costs, math.inf if wall_after else -math.inf]
    valleys = []
    for index, cost in enumerate(costs):
        if cost < padded[index] and cost <= padded[index + 2]:
            rim = cost + _NOISE * abs(cost)
            if max(padded[: index + 1]) > rim and max(padded[index + 2 :]) > rim:
                valleys.append(index)
    return valleys


def _span(lengths: Floats, costs: list[float], valley: int, shallow: float) -> tuple[int, int]:
    """The first place on each side of a valley that is dearer by `shallow`, or too far from it."""

    def end_towards(side: int) -> int:
        index = valley + side
        while 0 < index < len(costs) - 1 and excess(costs[index], costs[valley]) < shallow:
            if not 1 / _WIDEST < lengths[index] / lengths[valley] < _WIDEST:
                break
            index += side
        return min(max(index, 0), len(costs) - 1)

    return end_towards(-1), end_towards(1)

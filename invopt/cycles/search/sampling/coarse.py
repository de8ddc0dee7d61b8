"""The first look at a zone: cycle lengths of every scale. It finds the valleys, and what the two ends approach."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.records import Lead, Slope, Zone, excess
from invopt.cycles.search.scan import Grid, Scan
from invopt.numerics.calculus.domain import LONGEST, SHORTEST

GROWS, SHRINKS = "the cycle grows", "the cycle shrinks"
# Between its marks, a cost has no valley narrower than this ratio of lengths.
_RUNG = 4.0
# The first rungs are this many times as far apart. Those between are added where the cost's power of the length
# changes by more than this, since a plain power has no valley.
_STRIDE, _BEND = 3, 0.02
_HOPELESS = 0.999
# At most this many of a layout's kinks and steep places are rungs as well.
_MOST_MARKS = 48
# A rise below this share of the cost is rounding noise.
_NOISE = 1e-7
# Far from the first valley, a dip must beat the long cycles by this share, or it is an error of the rough quadrature.
_CLEAR_DIP = 1e-3
# Past the reach of a formula's mesh, samples scatter by up to this share. So many of the last are averaged.
_SCATTER, _AVERAGED = 0.1, 5
# A length whose square does not overflow yet.
_VAST = 1e140
# Valleys that are this much dearer than the best are not looked into, nor more than so many.
_DEAR, _MOST_VALLEYS = 0.5, 8
# A span reaches past the rungs beside its valley while they are at most this much dearer, by up to this factor.
_SHALLOW, _WIDEST = 0.1, 5.0


def is_rugged(zone: Zone) -> bool:
    """Whether kinks or formulas may put ripples on the cost."""
    return zone.case is None or bool(zone.layout.meshes)


def reach_of(zone: Zone) -> float:
    return min((mesh.reach for mesh in zone.layout.meshes), default=math.inf)


def thinned(marks: Floats, first: float, last: float, most: int) -> Floats:
    inside = marks[(marks > first) & (marks < last)]
    return inside[np.linspace(0, len(inside) - 1, most).astype(int)] if len(inside) > most else inside


@lru_cache(maxsize=256)
def evenly(first: float, last: float, ratio: float) -> Floats:
    """Lengths from `first` to `last`, each at most `ratio` times the one before."""
    steps = math.ceil(math.log(last / first, ratio)) if last > first else 0
    lengths = np.asarray(first * (last / first) ** (np.arange(steps + 1) / max(steps, 1)))
    lengths.flags.writeable = False
    return lengths


def rungs(zone: Zone) -> Floats:
    low, high = zone.region.span(zone.layout.length)
    first, last = low or min(SHORTEST, high / 1e6), min(high, max(LONGEST, 1e6 * low))
    lengths = evenly(first, max(first, last), _RUNG**_STRIDE)
    if not is_rugged(zone):
        return lengths
    return np.union1d(lengths, thinned(zone.layout.marks, first, min(last, reach_of(zone)), _MOST_MARKS))


def rungs_between(ladder: Scan) -> Grid | None:
    owner, lengths, designs = ladder.grid
    logs, sizes = np.log(lengths), np.log(np.abs(ladder.merits.min(axis=1)) + 1e-300)
    with np.errstate(all="ignore"):
        slopes = ((sizes[1:] - sizes[:-1]) / (logs[1:] - logs[:-1])).tolist()
    # An end of the ladder counts as a bend unless it lies at the far end of all lengths.
    inner = (not abs(after - before) < _BEND for before, after in pairwise(slopes))
    bends = [lengths[0] > SHORTEST, *inner, lengths[-1] < LONGEST / 2]
    # Far from every constraint, or past an overflow, nothing lies between two rungs either.
    hopeless = (ladder.overflows | (ladder.samples.violations.reshape(len(logs), -1).min(axis=1) > _HOPELESS)).tolist()
    between = [
        evenly(first, last, _RUNG * 1.001)[1:-1]
        for rung, (first, last) in enumerate(pairwise(lengths.tolist()))
        if (bends[rung] or bends[rung + 1]) and not all(hopeless[rung : rung + 2])
    ]
    return Grid(owner, np.concatenate(between), designs) if sum(map(len, between)) else None


def far_grid(zone: Zone, ladder: Scan, free_times: list[int]) -> Grid | None:
    """Once demand has died away, a vast cycle is cheap if its stock lasts for just the right time."""
    owner, _, designs = ladder.grid
    if not (free_times and zone.region.span(zone.layout.times[free_times[0]])[1] == math.inf and zone.layout.fades):
        return None
    shares = evenly(SHORTEST, LONGEST, math.sqrt(_RUNG)) / _VAST
    far = np.tile(designs[ladder.merits[-1].argmin()], (len(shares), 1))
    far[:, 0] = shares
    return Grid(owner, np.array([_VAST]), far)


def beyond_reach(zone: Zone, ladder: Scan) -> Lead | None:
    """The least that cycles may cost which a formula's mesh does not reach, as far as rough samples show it."""
    exact, width = int(np.searchsorted(ladder.grid.lengths, reach_of(zone), side="right")), ladder.merits.shape[1]
    if exact == len(ladder.merits):
        return None
    rough = ladder.lead(exact * width + int(ladder.merits[exact:].argmin()))
    best = ladder.lead(int(ladder.merits[: max(exact, 1)].argmin()))
    still_falls = best.point[len(zone.layout.times) - 1] > reach_of(zone) / _RUNG
    cost = min(
        rough.cost + _SCATTER * abs(rough.cost), best.cost - _CLEAR_DIP * abs(best.cost) if still_falls else math.inf
    )
    return rough._replace(cost=cost) if cost < math.inf else None


def end_slopes(zone: Zone, ladder: Scan, far: Scan | None) -> list[Slope]:
    """What ever shorter and ever longer cycles cost, where no bound stops them."""
    low, high = zone.region.span(zone.layout.length)
    first, last = ladder.best_at(0), ladder.best_at(len(ladder.merits) - 1)
    if far and far.merits.min() < last.cost:
        last = far.best_at(0)
    if (rough := beyond_reach(zone, ladder)) and (
        tail := ladder.merits[-_AVERAGED:].min(axis=1)
    ).max() < 2 * tail.min():
        last = last._replace(cost=min(float(tail.mean()), rough.cost))
    ends = ((low == 0, first, SHRINKS), (high == math.inf, last, GROWS))
    return [
        Slope(end.cost, direction, end.point) for is_open, end, direction in ends if is_open and end.cost < math.inf
    ]


def spans_of(zone: Zone, ladder: Scan) -> list[tuple[float, float]]:
    """The ranges of lengths around the valleys that are worth a closer look."""
    lengths, open_ends = ladder.grid.lengths, [slope.direction for slope in zone.slopes]
    floor = min((slope.cost for slope in zone.slopes), default=math.inf)
    exact = int(np.searchsorted(lengths, reach_of(zone), side="right"))
    walls = SHRINKS not in open_ends, GROWS not in open_ends or exact < len(lengths)
    rough = beyond_reach(zone, ladder)
    profile = ladder.merits[:exact].min(axis=1).tolist()
    valleys = [rung for rung in _valleys(profile, *walls) if lengths[rung] <= reach_of(zone) / _RUNG or not rough]
    valleys = valleys[:1] + [rung for rung in valleys[1:] if excess(profile[rung], floor) < -_CLEAR_DIP]
    level = min((profile[rung] for rung in valleys), default=math.inf)
    valleys = sorted((rung for rung in valleys if excess(profile[rung], level) <= _DEAR), key=profile.__getitem__)
    spans = [_span(lengths, profile, rung, _DEAR if is_rugged(zone) else _SHALLOW) for rung in valleys[:_MOST_VALLEYS]]
    # Between a rung that is feasible and one that is not, the cost may dip against the constraint.
    borders = [rung for rung in range(exact - 1) if (profile[rung] == math.inf) != (profile[rung + 1] == math.inf)]
    cheap = (rung for rung in borders if excess(min(profile[rung : rung + 2]), level) <= _DEAR)
    spans += [(rung, rung + 1) for rung in cheap if not ladder.overflows[rung + 1]][:_MOST_VALLEYS]
    if level >= floor:
        # Giving up, say by losing every sale, can beat each rough policy and still be dearer than the best one.
        lines = ladder.merits[:exact].T.tolist()
        spans += [_span(lengths, line, rung, _SHALLOW) for line in lines for rung in _valleys(line, *walls)[:1]]
    merged: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return [(float(lengths[first]), float(lengths[last])) for first, last in merged]


def _valleys(costs: list[float], wall_before: bool, wall_after: bool) -> list[int]:
    """The rungs that no neighbour beats, with a wall or clearly higher ground on both sides."""
    padded = [math.inf if wall_before else -math.inf, *costs, math.inf if wall_after else -math.inf]
    lowest = (rung for rung, cost in enumerate(costs) if padded[rung] > cost <= padded[rung + 2] and cost < math.inf)
    rims = ((rung, costs[rung] + _NOISE * abs(costs[rung])) for rung in lowest)
    return [rung for rung, rim in rims if max(padded[: rung + 1]) > rim < max(padded[rung + 2 :])]


def _span(lengths: Floats, costs: list[float], valley: int, shallow: float) -> tuple[int, int]:
    ends = []
    for side in (-1, 1):
        rung = valley + side
        while 0 < rung < len(costs) - 1 and excess(costs[rung], costs[valley]) < shallow:
            if not 1 / _WIDEST < lengths[rung] / lengths[valley] < _WIDEST:
                break
            rung += side
        ends.append(min(max(rung, 0), len(costs) - 1))
    return ends[0], ends[1]

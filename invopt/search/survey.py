"""Find the scale of a cycle, and whether its cost keeps falling, before any model is built."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.model.difficulty import (
    MAX_STIFFNESS,
    can_be_stiff,
    discounted_away,
    endless_cost,
    fading_rate,
    has_formula,
    resolution_for,
    stiffness,
)
from invopt.model.layout import Layout
from invopt.model.quadrature import Resolution
from invopt.model.screen import Screen
from invopt.solver.region import Region
from invopt.solver.sampling import Sampler, Samples, grid

SHORTEST, LONGEST = 1e-12, 1e15
_LADDER = np.geomspace(SHORTEST, LONGEST, 55)
_WITHIN_A_RUNG = np.geomspace(1, 3.2, 24)
# The first look stays where one panel of nodes resolves the stiffness.
_MILD_STIFFNESS = 12.0


class Runaway(NamedTuple):
    """The cost that very short or very long cycles approach."""

    cost: float
    direction: str  # "shrinks" or "grows"
    by_discounting: bool = False
    # Set where the cost falls up to this length, and longer cycles cannot be computed.
    unknown_after: float = 0.0


class Scan(NamedTuple):
    sampler: Sampler
    counts: tuple[int, ...]
    samples: Samples

    @property
    def profile(self) -> tuple[Floats, Floats]:
        """Each sampled cycle length, and the least cost at it."""
        by_length = (self.counts[0], -1)
        return self.samples.points[:, -1].reshape(by_length)[:, 0], self.samples.costs.reshape(by_length).min(axis=1)


@dataclass
class Survey:
    scans: list[Scan] = field(default_factory=list)
    # The cycle lengths around the valleys of the cost; None if it has no valley.
    window: tuple[float, float] | None = None
    best: float = math.inf
    runaways: list[Runaway] = field(default_factory=list)
    # The least cost that a runaway reaches in any layout of the cycle.
    floor: float = math.inf
    # Longer cycles are too stiff to integrate.
    reach: float = math.inf
    # Longer cycles are stiff enough to need a large model.
    mild: float = math.inf

    def stretched(self, length: float, factor: float) -> float:
        """`length` times `factor`, but only a small step into stiff cycles."""
        return min(factor * length, max(self.mild, 1.3 * length))


def screen_sampler(layout: Layout, region: Region, resolution: Resolution, knee: float = 0.0) -> Sampler:
    settled = tuple((row, layout.times.index(time)) for row, (_, time) in enumerate(layout.settled))
    # In a very long cycle the owned store empties within a rounding error, which must not look like a wall.
    return Sampler(region, Screen(layout, resolution), settled, tuple(range(len(settled))), knee, layout.rents)


def stiffness_reach(layout: Layout, most: float) -> float:
    """The longest cycle whose stiffness is at most `most`."""
    if not can_be_stiff(layout):
        return math.inf
    lengths = _LADDER
    for _ in range(2):
        beyond = np.flatnonzero(stiffness(layout, lengths) > most)
        if not len(beyond):
            return math.inf
        reach = float(lengths[max(beyond[0] - 1, 0)])
        lengths = reach * _WITHIN_A_RUNG
    return reach


def survey(layout: Layout, region: Region, seed: int, dense: bool) -> Survey:
    """A dense survey also samples finely enough to choose among many cases."""
    return _Surveyor(layout, region, seed, dense).run()


def _first_valley(costs: Floats) -> int:
    rises = (costs[1:] > costs[:-1] + 1e-9 * np.abs(costs[:-1])).nonzero()[0]
    return int(rises[0]) if len(rises) else len(costs) - 1


class _Surveyor:
    def __init__(self, layout: Layout, region: Region, seed: int, dense: bool) -> None:
        self.layout, self.region, self.seed, self.dense = layout, region, seed, dense
        self.low, self.high = region.span(layout.length)
        self.found = Survey(reach=stiffness_reach(layout, MAX_STIFFNESS))
        self.covered = (math.inf, 0.0)
        self.stocked = math.inf  # the natural length of a cycle that keeps stock, where sales can be lost
        self.discounted = self.high == math.inf and discounted_away(layout)
        rate = layout.terms.discount_rate if self.discounted else fading_rate(layout)
        self.vanishes = self.high == math.inf and rate > 0
        if self.vanishes:
            # Only a credit can beat a cost of zero. Without one, the search just looks for a local minimum to name.
            far = (20 if layout.terms.amelioration else 1) / rate
            self.found.reach = min(self.found.reach, max(far, 3 * self.low))

    def run(self) -> Survey:
        found, top = self.found, min(self.high, max(self.found.reach, self.low))
        found.mild = stiffness_reach(self.layout, _MILD_STIFFNESS) if found.reach < math.inf else math.inf
        if self.low > 0 and self.high <= 1e3 * self.low:
            if self.dense:
                self._scan(self.low, top, fine=True)
            found.window = (self.low, top)
            return found
        lengths, by_share = self._rough_costs(min(top, max(found.mild, 2 * self.low)))
        rough = by_share.min(axis=1)
        # The first valley from the left is the natural scale, since short cycles are always well resolved.
        valley = _first_valley(rough)
        if self.layout.terms.patience is not None:
            # Losing every sale can look cheaper than each rough policy, and still be dearer than the best one.
            self.stocked = float(lengths[min(map(_first_valley, by_share.T))])
        level, scale = float(rough[valley]), float(lengths[valley])
        kinks = [kink for kink in self.layout.kinks if self.low < kink < top]
        for _ in range(6):
            cheap = np.flatnonzero(rough <= level + 3 * abs(level)) if level < math.inf else np.array([valley])
            first, last = float(lengths[max(cheap[0] - 1, 0)]), float(lengths[min(cheap[-1] + 1, len(lengths) - 1)])
            if cheap[-1] == len(lengths) - 1 and (self.high < math.inf or (kinks and 2 * kinks[-1] > last)):
                last = top if self.high < math.inf else min(top, 2 * kinks[-1])
            if not self._cover(
                first, last, min([scale, self.stocked, *kinks[:1]]) / 30, 30 * max([scale, *kinks[-1:]])
            ):
                break
            # The rough costs ignore the balances, so the true cost may call for a wider look.
            least = min(float(scan.samples.costs.min()) for scan in found.scans)
            if least <= level + 2 * abs(level):
                break
            level = least if least < math.inf else 100 * abs(level)
        if found.reach < math.inf and self.covered[1] >= lengths[-1] and not self.vanishes:
            self._follow_stiff_tail(top)
        self._conclude()
        return found

    def _rough_costs(self, top: float) -> tuple[Floats, Floats]:
        """The cost at every scale, with the other times early, midway or late, and the balances ignored."""
        first, last = max(self.low, min(SHORTEST, top / 1e6)), min(top, LONGEST)
        lengths = np.concatenate([[first], _LADDER[(first < _LADDER) & (last > _LADDER)], [last]])
        count = len(self.layout.times)
        shares = [0.0, 0.5, 1.0] if count > 1 else [0.0]
        if self.layout.terms.unit_cost_scale is not None:
            shares = shares[1:]  # a run of no length would escape the cost of making
        points = lengths.repeat(len(shares) * count).reshape(-1, count)
        for column in reversed(range(count - 1)):
            low, high = self.region.room(column, points, range(column + 1, count))
            points[:, column] = low + (high - low) * np.tile(shares, len(lengths))
        with np.errstate(all="ignore"):
            costs = Screen(self.layout, Resolution(8)).evaluate(points)[0]
        return lengths, np.where(np.isfinite(costs), costs, np.inf).reshape(len(lengths), -1)

    def _cover(self, first: float, last: float, near_first: float, near_last: float) -> bool:
        """Scan what is new of [first, last]: finely near the natural scale, coarsely far from it."""
        before = len(self.found.scans)
        if not before:
            fine = max(first, min(near_first, last / 30)), min(last, max(near_last, 30 * first))
            self._scan(*fine, fine=True)
        low, high = self.covered
        if first < low:
            self._scan(first, low, fine=False)
        if last > high:
            self._scan(high, last, fine=last < 100 * high, depth=math.ceil(math.log(30 * last / high, 4)))
        return len(self.found.scans) > before

    def _scan(self, first: float, last: float, fine: bool, depth: int = 0) -> None:
        resolution = resolution_for(self.layout, last if fine else min(last, 100 * first), rough=True)
        depth = max(depth, resolution.depth)
        if not fine:
            stiff = self.found.reach < math.inf
            resolution = (
                resolution_for(self.layout, last, rough=True) if stiff else Resolution(8, min(resolution.panels, 8))
            )
        region = self.region.within(self.layout.length, first, last)
        dense = self.dense and fine and not (self.found.scans and resolution.panels > 16)
        knee = min(last / 30, max([30 * first, *self.layout.kinks[-1:]])) if dense else 0.0
        sampler = screen_sampler(self.layout, region, resolution._replace(depth=depth), knee)
        steps = math.ceil(math.log(last / first) / math.log(1.5 if fine else 2.5)) + 3
        if dense:
            moving = sum(count > 1 for count in sampler.counts(2, 2))
            counts = sampler.counts(400, 1) if moving < 2 else sampler.counts(64, 20)
        else:
            counts = sampler.counts(min(steps, 80), 7)
        self.found.scans.append(Scan(sampler, counts, sampler.sample(grid(counts, self.seed))))
        self.covered = min(self.covered[0], first), max(self.covered[1], last)

    def _follow_stiff_tail(self, top: float) -> None:
        """Go on into stiff cycles for as long as the longest one sampled is the cheapest."""
        while self.covered[1] < top:
            _, costs = self._profile()
            if costs[-2:].min() > costs.min() and costs.min() < math.inf:
                return
            self._scan(self.covered[1], min(top, 3 * self.covered[1]), fine=True)

    def _profile(self) -> tuple[Floats, Floats]:
        lengths, costs = (
            np.concatenate(part) for part in zip(*(scan.profile for scan in self.found.scans), strict=True)
        )
        order = lengths.argsort(kind="stable")
        lengths, costs = lengths[order], costs[order]
        # Scans share their ends, and one of two equal lengths would look like a valley.
        distinct = np.concatenate([[True], lengths[1:] - lengths[:-1] > 1e-9 * lengths[1:]])
        return lengths[distinct], costs[distinct]

    def _conclude(self) -> None:
        found, (lengths, costs) = self.found, self._profile()
        open_below = self.low == 0 and lengths[0] <= 1.01 * SHORTEST
        stiff = found.reach < math.inf
        open_above = self.high == math.inf and (stiff or lengths[-1] >= 0.99 * LONGEST)
        if open_below and costs[0] < math.inf:
            found.runaways.append(Runaway(float(costs[0]), "shrinks"))
        if self.vanishes:
            found.runaways.append(Runaway(0.0, "grows", self.discounted))
        elif open_above:
            limit = endless_cost(self.layout, 1e9 * found.reach) if stiff else self._limit(costs)
            found.runaways += [Runaway(limit, "grows")] if limit < math.inf else []

        if found.reach < self.high and not self.vanishes:
            self._mind_the_reach(lengths, costs)

        # A valley has clearly higher ground on both sides, or a true bound. Rounding noise on a plateau has not.
        rim = np.where(np.isfinite(costs), costs + 1e-7 * np.abs(costs), np.inf)
        falls = any(runaway.direction == "grows" for runaway in found.runaways)
        walls = [-np.inf if open_below else np.inf], [-np.inf if falls else np.inf]
        padded = np.concatenate([walls[0], costs, walls[1]])
        if not stiff:  # the stock of a cycle that keeps falling can overflow before the ladder ends
            finite = np.flatnonzero(np.isfinite(costs))
            if (
                len(finite) > 3
                and finite[-1] < len(costs) - 1
                and self._falls_until_overflow(costs[: finite[-1] + 1], lengths[finite[-1] + 1])
            ):
                found.runaways.append(Runaway(float(costs[finite[-1]]), "grows"))
                padded[finite[-1] + 2 :] = -np.inf
        higher_before = np.maximum.accumulate(padded)[:-2] > rim
        higher_after = np.maximum.accumulate(padded[::-1])[::-1][2:] > rim
        valleys = np.flatnonzero((costs <= padded[:-2]) & (costs <= padded[2:]) & higher_before & higher_after)
        floor = found.floor = min((runaway.cost for runaway in found.runaways), default=math.inf)
        noise = 0.25 if has_formula(self.layout) and not stiff else 1e-3
        if floor < math.inf:
            # Far from the first valley, a dip that does not clearly beat the runaway is only noise.
            valleys = valleys[
                (costs[valleys] < floor - noise * abs(floor)) | (lengths[valleys] <= 100 * lengths[valleys[:1]].sum())
            ]
        if self.high == math.inf and floor < math.inf:
            # Where nearly every sale is lost the cost is level, and its dips are errors of the quadrature.
            valleys = valleys[(lengths[valleys] <= 1e3 * self.stocked) | (costs[valleys] < floor - noise * abs(floor))]
        if falls:
            valleys = valleys[lengths[valleys] < found.reach / 2]
        if len(valleys):
            valleys = valleys[np.argsort(costs[valleys], kind="stable")[:8]]
            found.best = float(costs[valleys[0]])
            # A dearer dip at a far greater length cannot win, and would stretch the window over many scales.
            valleys = valleys[lengths[valleys] <= 30 * lengths[valleys[0]]]
            if has_formula(self.layout):
                # Each wave in the window adds to the model, and a later ripple at four times the cost cannot win.
                cheap = costs[valleys] <= found.best + 3 * abs(found.best)
                valleys = valleys[cheap | (lengths[valleys] <= lengths[valleys[0]])]
            found.window = float(lengths[valleys].min()) / 30, min(2 * float(lengths[valleys].max()), found.reach)
        if self.high == math.inf and self.stocked < LONGEST:
            first, last = found.window or (math.inf, 0.0)
            found.window = min(first, self.stocked / 30), min(max(last, 4 * self.stocked), found.reach)

    def _limit(self, costs: Floats) -> float:
        """The cost of the longest cycles. No rule follows a formula's waves that far, so a level tail is averaged."""
        tail = costs[-16:]
        return float(tail.mean() if has_formula(self.layout) and tail.max() < 2 * tail.min() else tail[-1])

    def _mind_the_reach(self, lengths: Floats, costs: Floats) -> None:
        """A cost that is least at about the longest cycle that can be integrated may go on falling."""
        found, cheapest = self.found, int(costs.argmin())
        explained = any(runaway.cost <= costs[cheapest] for runaway in found.runaways)
        if lengths[cheapest] >= found.reach / 2 and not explained:
            found.runaways.append(Runaway(float(costs[cheapest]), "grows", unknown_after=found.reach))

    def _falls_until_overflow(self, costs: Floats, length: float) -> bool:
        if self.high < math.inf or costs[-1] > costs.min():
            return False
        scan = next(scan for scan in reversed(self.found.scans) if scan.profile[0][0] <= length <= scan.profile[0][-1])
        with np.errstate(all="ignore"):
            raw = scan.sampler.landscape.evaluate(scan.samples.points[scan.samples.points[:, -1] == length])[0]
        return not np.isfinite(raw).any()

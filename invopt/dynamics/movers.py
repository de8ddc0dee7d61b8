"""Kinks that move with the policy. Among the cases, each stands for one more time, which its formula gives."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.accounts import Variable
from invopt.dynamics.choices import resolved
from invopt.dynamics.moments import Moment
from invopt.numerics.calculus.algebra import Value, as_floats
from invopt.numerics.calculus.domain import LONGEST, SHORTEST
from invopt.numerics.solver.region import Cut, Region

# The policies on which a kink is tried, to see which sides of the other moments it can lie on.
_TRIALS = 8192
# The trials reach this far past each end of a range and are then clipped, so that many lie on faces and corners.
_PAST_ENDS = 0.2
# Times within this share of each other are one.
_ROUNDING = 1e-13


class Movers:
    """`marks` has the fixed kinks that count from each time, and under None those that count from zero.

    The cost jumps where a kink in `jumping` reaches the time that it counts from, so just touching that is a case.
    """

    def __init__(
        self,
        kinks: Sequence[Moment],
        region: Region,
        decisions: Sequence[Variable],
        marks: Mapping[str | None, Sequence[float]],
        jumping: Collection[Moment] = (),
    ) -> None:
        self._jumping = jumping
        # The kinks that are no other moment, each under the name of its time.
        self.named: dict[str, Moment] = {}
        # For every kink, the time that stands for it. That of step(t - t1) is t1 itself.
        self.stand_ins: dict[Moment, Moment] = {}
        # What parts the cases, beside the cuts of the fixed kinks.
        self.cuts: list[Cut] = []
        # Of those times and then the cycle's. It knows which sides a kink can lie on, but not its formula.
        self.region = region
        if kinks:
            self._place(kinks, _trials(region, decisions), marks)

    def __len__(self) -> int:
        return len(self.named)

    def at(self, values: Mapping[str, Value]) -> dict[str, Floats]:
        """Where each lies, given the times and the decisions."""
        return {name: _time_of(kink, values) for name, kink in self.named.items()}

    def _place(
        self, kinks: Sequence[Moment], trials: dict[str, Floats], marks: Mapping[str | None, Sequence[float]]
    ) -> None:
        others: dict[str | None, Floats] = {None: np.zeros(_TRIALS)}
        others.update({time: trials[time] for time in self.region.names})
        for kink in kinks:
            times = _time_of(kink, trials)
            gaps = {name: _gap_range(times, other) for name, other in others.items()}
            twins = [name for name, (least, most) in gaps.items() if most <= 0 <= least]
            if twins:
                self.stand_ins[kink] = Moment(twins[0])
                continue
            name = f"kink_{len(self.named) + 1}"
            self.named[name] = kink
            self.stand_ins[kink] = Moment(name)
            self.region = self.region.with_first(name)
            for origin, (least, most) in gaps.items():
                cut = Cut(name, origin, (0.0, *marks.get(origin, ())))
                low = max((mark for mark in cut.marks if mark <= least), default=-math.inf)
                high = min((mark for mark in cut.marks if mark >= most), default=math.inf)
                if kink in self._jumping and origin == kink.time and np.any(times == others[origin]):
                    low = -math.inf
                self.region = self.region.within(name, low, high, origin)
                self.cuts.append(cut)
            others[name] = times


def _time_of(kink: Moment, values: Mapping[str, Value]) -> Floats:
    with np.errstate(all="ignore"):
        moment: Moment = resolved(kink, values)
        return as_floats(moment.at(values))


def _gap_range(first: Floats, second: Floats) -> tuple[float, float]:
    """The least and the most by which `first` is later, with rounding taken off both ends."""
    known = np.isfinite(first) & np.isfinite(second)
    if not known.any():
        return -math.inf, math.inf
    gaps = first[known] - second[known]
    rounding = _ROUNDING * (np.abs(first[known]) + np.abs(second[known]))
    return float((gaps + rounding).min()), float((gaps - rounding).max())


def _trials(region: Region, decisions: Sequence[Variable]) -> dict[str, Floats]:
    """Policies all over the region and the decisions' ranges, with cycles of every scale."""
    random = np.random.default_rng(0)

    def shares() -> Floats:
        return np.clip(random.uniform(-_PAST_ENDS, 1 + _PAST_ENDS, _TRIALS), 0, 1)

    *inner, length = region.names
    shortest, longest = np.clip(region.span(length), SHORTEST, LONGEST)
    trials = {length: np.minimum(shortest * (longest / shortest) ** shares(), longest)}
    for time in reversed(inner):
        earliest, latest = region.span(time)
        low = np.full(_TRIALS, earliest)
        high = np.full(_TRIALS, latest)
        for other, chosen in trials.items():
            least, most = region.span(time, other)
            low = np.maximum(low, chosen + least)
            high = np.minimum(high, chosen + most)
        trials[time] = np.minimum(low + (high - low) * shares(), high)
    for decision in decisions:
        trials[decision.name] = decision.low + (decision.high - decision.low) * shares()
    return trials

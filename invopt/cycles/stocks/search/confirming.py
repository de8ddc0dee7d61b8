"""Local solves of the whole model, from the rough policies that can still win."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

from invopt.base.options import Options
from invopt.cycles.stocks.model.polishing import PolishedPolicy, Polisher
from invopt.cycles.stocks.search.rough import RoughPolicy, RoughSearch
from invopt.cycles.stocks.search.tables import UNFIT, dimensions_of

# A rough policy is solved from if its promise is within this share of the best loss, up to so many of one list.
_CONTENDER = 1e-4
_MOST_STARTS = 8
# Two policies are alike if no time or decision differs by more than this share.
_ALIKE = 0.02
# With at most so many integer decisions, each is also moved by one in the whole model.
_FEW_INTEGERS = 6
# A loss is lower only by more than this share.
_GAIN = 1e-9
_MOST_TURNS = 6


class GroupAttempt(NamedTuple):
    """One local solve."""

    start: RoughPolicy
    end: PolishedPolicy


class Confirmation:
    """All the local solves of one group."""

    def __init__(self, search: RoughSearch, options: Options, began: float) -> None:
        self.search = search
        self.group = search.parted.group
        self.attempts: list[GroupAttempt] = []
        self.best: PolishedPolicy | None = None
        self.timed_out = False
        self.polisher = Polisher(self.group, options.backend)
        self._deadline = began + options.time_limit
        self._is_thorough = options.starts is not None
        self._most_starts = max(options.starts or 0, _MOST_STARTS)

    def run(self, policies: list[RoughPolicy]) -> None:
        """Solve from these, and then look around the best for as long as that finds a better one."""
        self._solve_contenders(policies)
        for _ in range(_MOST_TURNS):
            centre = self.best
            if centre is None or not self._has_time():
                return
            if dimensions_of(self.search.parted.shared):
                self._solve_contenders(self.search.policies_at(centre.policy))
            self._solve_neighbours(centre)
            if self.best is centre:
                return

    def _solve_contenders(self, policies: list[RoughPolicy]) -> None:
        most = len(self.attempts) + self._most_starts
        for rough in policies:
            if len(self.attempts) >= most or (self.attempts and rough.promise >= UNFIT):
                return
            loss = self.best.loss if self.best else math.inf
            if self._is_thorough or rough.promise <= loss + _CONTENDER * abs(loss):
                self._solve(rough)

    def _solve_neighbours(self, centre: PolishedPolicy) -> None:
        """Samples rank whole numbers less surely where a constraint binds, or where several units share them."""
        integers = {name: own for name, own in self.group.decisions.items() if own.integer}
        names = [axis.name for axis in self.search.parted.shared if axis.integer]
        if len(integers) <= _FEW_INTEGERS and self.group.constraints:
            names = list(integers)
        for name in names:
            for value in (centre.policy[name] - 1, centre.policy[name] + 1):
                if integers[name].min <= value <= integers[name].max and not self._has_tried(
                    {**centre.policy, name: value}
                ):
                    self._solve(RoughPolicy({**centre.policy, name: value}, math.inf, math.inf, []))

    def _has_tried(self, policy: Mapping[str, float]) -> bool:
        """Whether a solve with these whole numbers has been confirmed."""
        return any(self._same_integers(policy, end.policy) for _, end in self.attempts if end.confirmed)

    def _solve(self, rough: RoughPolicy) -> None:
        known = [end.policy for _, end in self.attempts if end.confirmed]
        known += [start.policy for start, end in self.attempts if end.confirmed and end.loss <= rough.loss]
        is_known = any(self._same_integers(rough.policy, other) and are_alike(rough.policy, other) for other in known)
        if (is_known and not self._beats_best(rough.loss)) or not self._has_time():
            return
        end = self.polisher.polished(rough.policy)
        self.attempts.append(GroupAttempt(rough, end))
        if end.confirmed and (self.best is None or self._beats_best(end.loss)):
            self.best = end

    def _beats_best(self, loss: float) -> bool:
        return self.best is not None and loss < self.best.loss - _GAIN * abs(self.best.loss)

    def _same_integers(self, first: Mapping[str, float], second: Mapping[str, float]) -> bool:
        return all(first[name] == second[name] for name, own in self.group.decisions.items() if own.integer)

    def _has_time(self) -> bool:
        if time.monotonic() >= self._deadline:
            self.timed_out = True
        return not self.timed_out


def are_alike(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    return all(math.isclose(first[name], second[name], rel_tol=_ALIKE, abs_tol=1e-9) for name in first.keys() & second)

"""The few rough policies of a whole group that are worth a local solve."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.stocks.search.coordination import QUICK, THOROUGH, Coordination
from invopt.cycles.stocks.search.multipliers import exact_choice
from invopt.cycles.stocks.search.parting import PartedGroup, breach_of
from invopt.cycles.stocks.search.tables import (
    UNFIT,
    along_diagonal,
    combinations_of,
    dimensions_of,
    leaders_of,
    spread_over,
    steps_from,
    surroundings_of,
)
from invopt.cycles.stocks.search.units import Columns

# The first scan of the shared decisions prices about so many policies of units, at a number of settings in this range.
_SCAN_SAMPLES = 50_000
_SETTINGS = (32, 600)
# The scan then closes in on so many of the best settings, by steps of these sizes.
_BEST_SETTINGS = 4
_SCAN_RADII = (0.12, 0.04, 0.012)
_WIDE_RADIUS = 0.6
_WIDE_TURNS = 12
# Prices alone have settled the limits if the loss of their choice is within this share of their promise.
_SETTLED = 2e-4
_FAR_APART = 0.05


class RoughPolicy(NamedTuple):
    """A policy of the whole group, as good as samples are."""

    policy: dict[str, float]
    # The loss that a local solve from here is expected to reach.
    promise: float
    # Its own loss, or infinity if it breaks a constraint.
    loss: float
    # The constraints that no sample could meet, the worst first.
    unmet: list[str]


class RoughSearch:
    """Scans the shared decisions, with each unit's own choices made apart at every setting."""

    def __init__(self, parted: PartedGroup, seed: int) -> None:
        self.parted = parted
        self._generator = np.random.default_rng(seed)

    def policies(self) -> list[RoughPolicy]:
        """The most promising first."""
        shared = self.parted.shared
        self._seed({axis.name: float(axis.at(np.array(0.5))) for axis in shared})
        if not dimensions_of(shared):
            return self._at({axis.name: np.array([axis.low]) for axis in shared})
        with np.errstate(all="ignore"):
            settings = self._scanned()
        self._seed({name: float(column[0]) for name, column in settings.items()})
        return self._at(settings)

    def policies_at(self, policy: Mapping[str, float]) -> list[RoughPolicy]:
        """Those with the same shared decisions as `policy`."""
        return self._at({axis.name: np.array([policy[axis.name]]) for axis in self.parted.shared})

    def _seed(self, setting: Mapping[str, float]) -> None:
        for member in self.parted.members:
            fixed = {axis.name: setting[axis.name] for axis in member.unit.axes if axis.name in setting}
            if fixed or member.seeds is None:
                member.seeds = member.unit.seeds(fixed)

    def _scanned(self) -> Columns:
        """The best settings of the shared decisions, in different basins."""
        axes = self.parted.shared
        each = sum(QUICK.samples_for(member) for member in self.parted.members)
        count = int(np.clip(_SCAN_SAMPLES / each, *_SETTINGS))
        settings = spread_over(axes, count, self._generator)
        is_complete = combinations_of(axes) <= count
        if not is_complete and dimensions_of(axes) > 1:
            settings = {name: np.append(column, settings[name]) for name, column in along_diagonal(axes).items()}
        promises = Coordination(self.parted, settings, QUICK, self._generator).promise

        def best() -> dict[str, Floats]:
            as_rows = {name: column[None] for name, column in settings.items()}
            (leaders,) = leaders_of(axes, as_rows, promises[None], _BEST_SETTINGS)
            return {name: column[list(dict.fromkeys(leaders))] for name, column in settings.items()}

        def radii() -> Iterator[float]:
            """Wide steps come first, for as long as no setting is feasible."""
            for _ in range(_WIDE_TURNS):
                if promises.min() >= UNFIT:
                    yield _WIDE_RADIUS
            yield from _SCAN_RADII

        for radius in () if is_complete else radii():
            centres = {name: column[None] for name, column in best().items()}
            steps = steps_from(axes, centres, max(count // (4 * _BEST_SETTINGS), 4), radius, self._generator)
            near = {name: column[0] for name, column in steps.items()}
            promises = np.append(promises, Coordination(self.parted, near, QUICK, self._generator).promise)
            settings = {name: np.append(column, near[name]) for name, column in settings.items()}
        return best()

    def _at(self, settings: Columns) -> list[RoughPolicy]:
        with np.errstate(all="ignore"):
            found = Coordination(self.parted, settings, THOROUGH, self._generator)
            policies = [policy for setting in range(found.count) for policy in _policies_of(found, setting)]
        return sorted(policies, key=lambda policy: policy.promise)


def _policies_of(found: Coordination, setting: int) -> Iterator[RoughPolicy]:
    """The units' picks, a repair of them, and the picks with one unit's runner-up."""
    promise = float(found.promise[setting])
    first = _rough_policy(found, setting, found.picks, promise)
    yield first
    if promise >= UNFIT:
        return
    if found.parted.limits and first.loss - promise > _SETTLED * abs(promise):
        columns = exact_choice(found.limit_use(), found.multipliers, setting, first.loss - promise)
        if columns is not None:
            yield _rough_policy(found, setting, [np.full(found.count, column) for column in columns], promise)
        # Where a limit is far from convex, prices may drive the units apart, and the local solver does better alone.
        if not first.loss - promise < _FAR_APART * abs(promise):
            yield _rough_policy(found, setting, found.selfish_picks, promise)
    for place, member in enumerate(found.parted.members):
        ranks = found.ranks[place]
        best, *others = dict.fromkeys(leaders_of(member.axes, found.tables[place].values, ranks, 6)[setting])
        for column in others:
            if ranks[setting, column] < UNFIT and _is_a_dip(found, place, setting, column):
                picks = [*found.picks[:place], np.full(found.count, column), *found.picks[place + 1 :]]
                yield _rough_policy(found, setting, picks, promise + ranks[setting, column] - ranks[setting, best])


def _is_a_dip(found: Coordination, place: int, setting: int, column: int) -> bool:
    """Whether a candidate is the best of its surroundings, and not just the slope of another's basin."""
    table = found.tables[place]
    ranks = found.ranks[place][setting]
    is_near = surroundings_of(found.parted.members[place].axes, table.values, setting, column)
    return bool(ranks[column] <= ranks[is_near].min())


def _rough_policy(found: Coordination, setting: int, picks: list[Indices], promise: float) -> RoughPolicy:
    parted = found.parted
    values = {name: float(column[setting, 0]) for name, column in found.values_at(picks).items()}
    times = [f"{name}.{time}" for name, stock in parted.group.stocks.items() for time in stock.times]
    policy = {
        name: values[name] for name in [*parted.group.decisions, *times] if not math.isnan(values.get(name, math.nan))
    }
    losses, violations, gaps, sizes = found.outcome_of(picks)
    breaches = [breach_of(rule, gaps[row], sizes[row])[setting] for row, rule in enumerate(parted.limits.values())]
    is_feasible = violations[setting] == 0 and not any(breaches) and np.isfinite(losses[setting])
    unmet = _broken_within_units(found, values) if violations[setting] > 0 else []
    if not unmet:
        unmet = [name for row, name in enumerate(parted.limits) if found.unmet[row, setting]]
    return RoughPolicy(policy, promise, float(losses[setting]) if is_feasible else math.inf, unmet)


def _broken_within_units(found: Coordination, values: Mapping[str, float]) -> list[str]:
    choices = {name: np.array([value]) for name, value in values.items()}
    broken: dict[str, float] = {}
    for member in found.parted.members:
        broken |= {name: float(np.max(amounts)) for name, amounts in member.price(choices).broken.items()}
    return sorted((name for name in broken if broken[name] > 0), key=lambda name: -broken[name])

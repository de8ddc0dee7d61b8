"""The best policy of every unit at several settings of the shared decisions, all found at once."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.stocks.search.multipliers import LimitUse, multipliers_for
from invopt.cycles.stocks.search.parting import GroupMember, PartedGroup
from invopt.cycles.stocks.search.tables import (
    PolicyTable,
    combinations_of,
    dimensions_of,
    leaders_of,
    ranked,
    spread_over,
    steps_from,
)
from invopt.cycles.stocks.search.units import Columns

# The first steps around a leader are this part of a full step.
_FIRST_RADIUS = 0.25
_FEW_COUNTS = 3


class SamplingEffort(NamedTuple):
    """How closely each unit is sampled at one setting. The counts are for one axis, and grow with more."""

    spread: int
    rounds: int
    leaders: int
    steps: int
    # By how much the steps shorten from one round to the next.
    shrink: float

    def spread_for(self, member: GroupMember) -> int:
        """Among many counts, even samples add little to a unit's own seeds, and each is priced by itself."""
        if member.seeds is not None and sum(1 for axis in member.axes if axis.integer) > _FEW_COUNTS:
            return self.spread
        return int(self.spread * min(max(dimensions_of(member.axes), 1) ** 2, 12))

    def steps_for(self, member: GroupMember) -> int:
        """No steps are needed where the table holds every choice."""
        if combinations_of(member.axes) <= self.spread_for(member):
            return 0
        return self.steps * min(dimensions_of(member.axes), 8)

    def samples_for(self, member: GroupMember) -> float:
        first = min(self.spread_for(member), combinations_of(member.axes))
        return first + self.rounds * self.leaders * self.steps_for(member)


QUICK = SamplingEffort(spread=32, rounds=5, leaders=1, steps=6, shrink=0.45)
THOROUGH = SamplingEffort(spread=240, rounds=9, leaders=5, steps=8, shrink=0.55)


class Coordination:
    """Each unit picks from its own table. It pays the top's terms, and a multiplier for what it uses of each limit."""

    def __init__(
        self, parted: PartedGroup, settings: Columns, effort: SamplingEffort, generator: np.random.Generator
    ) -> None:
        self.parted = parted
        self.settings = settings
        self.count = max((len(column) for column in settings.values()), default=1)
        self.tables = [self._first_table(member, effort, generator) for member in parted.members]
        # By unit: each candidate's loss with all that it is charged, and for each setting the one that is picked.
        self.ranks = [ranked(table.losses, table.violations) for table in self.tables]
        self.picks = [ranks.argmin(axis=1) for ranks in self.ranks]
        # What each unit would pick from its first table with no regard to the others.
        self.selfish_picks = list(self.picks)
        self.multipliers = np.zeros((len(parted.limits), self.count))
        # Where no multiplier makes the units meet a limit.
        self.unmet = np.zeros(self.multipliers.shape, dtype=bool)
        self._settle()
        if any(effort.steps_for(member) for member in parted.members):
            for turn in range(effort.rounds):
                self._refine(effort, _FIRST_RADIUS * effort.shrink**turn, generator)
                self._settle()
        self._settle()

    def _first_table(self, member: GroupMember, effort: SamplingEffort, generator: np.random.Generator) -> PolicyTable:
        choices = spread_over(member.axes, effort.spread_for(member), generator)
        if member.seeds is not None and member.axes:
            choices = {name: np.append(member.seeds[name], column) for name, column in choices.items()}
        return member.table(self.settings, choices, self.count)

    def _refine(self, effort: SamplingEffort, radius: float, generator: np.random.Generator) -> None:
        for place, member in enumerate(self.parted.members):
            if count := effort.steps_for(member):
                table = self.tables[place]
                leaders = table.at(leaders_of(member.axes, table.values, self.ranks[place], effort.leaders))
                choices = steps_from(member.axes, leaders.values, count, radius, generator)
                self.tables[place] = table.joined(member.table(self.settings, choices, self.count))

    def _settle(self) -> None:
        """Set the multipliers, and let each unit in turn pick anew, given the picks of the others."""
        if self.parted.limits:
            use = self.limit_use()
            self.multipliers, self.unmet = multipliers_for(use, self.multipliers)
        values = self.values_at(self.picks)
        for place, table in enumerate(self.tables):
            terms, gaps, _ = self.parted.top_at(values | table.values, table.losses.shape)
            charges = np.einsum("ls,lsc->sc", self.multipliers, gaps)
            self.ranks[place] = ranked(table.losses + terms + charges, table.violations)
            self.picks[place] = self.ranks[place].argmin(axis=1)
            values |= table.at(self.picks[place][:, None]).values

    def values_at(self, picks: list[Indices]) -> dict[str, Floats]:
        """The decisions and every unit's figures, each of the shape (settings, 1)."""
        values = {name: column[:, None] for name, column in self.settings.items()}
        for table, own in zip(self.tables, picks, strict=True):
            values |= table.at(own[:, None]).values
        return values

    def limit_use(self) -> LimitUse:
        values = self.values_at(self.picks)
        _, picked_gaps, sizes = self.parted.top_at(values, (self.count, 1))
        ranks = []
        uses = []
        for table in self.tables:
            terms, gaps, _ = self.parted.top_at(values | table.values, table.losses.shape)
            is_known = (np.abs(gaps - picked_gaps) < 1e100).all(axis=0)
            ranks.append(ranked(np.where(is_known, table.losses + terms, np.inf), table.violations))
            uses.append(np.where(is_known, gaps - picked_gaps, 0.0))
        equations = np.array([rule.equal for rule in self.parted.limits.values()])
        return LimitUse(ranks, uses, picked_gaps[:, :, 0], sizes[:, :, 0], equations)

    def outcome_of(self, picks: list[Indices]) -> tuple[Floats, Floats, Floats, Floats]:
        """For each setting: the whole loss, the units' mean violation, and each limit's gap and size."""
        picked = [table.at(own[:, None]) for table, own in zip(self.tables, picks, strict=True)]
        terms, gaps, sizes = self.parted.top_at(self.values_at(picks), (self.count, 1))
        losses = terms + np.sum([table.losses for table in picked], axis=0)
        violations = np.array([table.violations for table in picked], dtype=float).mean(axis=0)
        return losses[:, 0], violations[:, 0], gaps[:, :, 0], sizes[:, :, 0]

    @property
    def promise(self) -> Floats:
        """For each setting, the loss that is to be expected once the limits are met exactly."""
        losses, violations, gaps, sizes = self.outcome_of(self.picks)
        missed = np.where(self.unmet, np.abs(gaps) / sizes, 0.0).max(axis=0, initial=0.0)
        return ranked(losses + (self.multipliers * gaps).sum(axis=0), np.fmax(violations, missed))

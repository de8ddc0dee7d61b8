"""What the stages of the search hand to each other."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from invopt.base.arrays import Floats
from invopt.base.options import Options
from invopt.cycles.model.cases import Case, case_at
from invopt.cycles.model.layouts import CycleLayouts
from invopt.cycles.search.models import Compiled, Models
from invopt.dynamics.layout import Layout
from invopt.instance.instance import Instance
from invopt.numerics.solver.local import Minimum
from invopt.numerics.solver.outline import Outline
from invopt.numerics.solver.region import Region

Member = TypeVar("Member")

# Added to a size that may be zero, before dividing by it or taking its logarithm.
TINY = 1e-300
# A start is near the bottom of its basin, so one that is this much dearer than the best cannot win.
CONTENDER = 0.02
# Where demand is zero at a kink the cost is flat, and a descent stops up to this share of the length short of it.
NEAR_BORDER = 1e-3


class Stopwatch:
    """Shares out the time that passes among the problems that it was spent on."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def lap(self, problems: Iterable[CycleProblem]) -> None:
        sharing = set(problems)
        now = time.monotonic()
        elapsed = now - self._last
        self._last = now
        for problem in sharing:
            problem.seconds += elapsed / len(sharing)


@dataclass(eq=False)
class CycleProblem:
    """One instance under search."""

    instance: Instance
    options: Options
    cycle: CycleLayouts
    models: Models
    subproblems: list[Subproblem] = field(default_factory=list)
    # Whether the optimality conditions are wanted for each case, and not only for the answer.
    each_case: bool = False
    seconds: float = 0.0
    # Whether the time limit cut the search short.
    timed_out: bool = False
    # The work that the sweep has done, in plain samples.
    swept: int = 0
    # For each variable, the range in which the sweep could not rule out a better policy.
    unswept: dict[str, tuple[float, float]] = field(default_factory=dict)

    def has_time(self) -> bool:
        """Once the answer has been no, `timed_out` stays set."""
        if self.seconds >= self.options.time_limit:
            self.timed_out = True
        return not self.timed_out

    def leave_open(self, name: str, low: float, high: float) -> None:
        other_low, other_high = self.unswept.get(name, (low, high))
        self.unswept[name] = min(low, other_low), max(high, other_high)

    @property
    def live_subproblems(self) -> list[Subproblem]:
        """Those that have not been replaced by their parts."""
        return [subproblem for subproblem in self.subproblems if not subproblem.split]

    def release(self) -> None:
        """Cut the links that point both ways, so that no collection is needed to free the search."""
        for subproblem in self.subproblems:
            subproblem.descents.clear()
        self.subproblems.clear()

    @property
    def descents(self) -> list[Descent]:
        return [descent for subproblem in self.subproblems for descent in subproblem.descents]


class StartPoint(NamedTuple):
    """A sample to start from. Its cost is infinite if it is not feasible."""

    cost: float
    point: Floats
    # For each corner or jump of the model, 1 or -1 for the side of it that the point is on.
    sides: tuple[float, ...]
    # The cost may fall steeply to the edge of a constraint. This is what it is just beyond.
    cost_beyond_edge: float = math.inf


class FallDirection(NamedTuple):
    """A way in which the cost falls without end: as a variable rises, or as it falls."""

    rises: bool
    # None stands for the cycle length.
    variable: str | None = None


GROWS = FallDirection(rises=True)
SHRINKS = FallDirection(rises=False)


class Asymptote(NamedTuple):
    """The cost that is approached on a way down with no end, and the last point that was seen on that way."""

    cost: float
    direction: FallDirection
    point: Floats


@dataclass(eq=False)
class Subproblem:
    """A part of the policies: one case or a whole layout, within a box on the model's variables."""

    problem: CycleProblem
    layout: Layout
    case: Case | None
    region: Region
    outline: Outline
    parameters: Floats
    low: Floats
    high: Floats
    samples: int = 0
    start_points: list[StartPoint] = field(default_factory=list)
    # Further cheap samples, for when the best start comes to nothing.
    spares: Iterable[StartPoint] = ()
    # The feasible samples of a whole layout, cheapest first, to list the cases that were only sampled.
    seen: tuple[Floats, Floats] | None = None
    # Where no sample is feasible: the constraints that they break, or that every cost overflows.
    broken: list[str] = field(default_factory=list)
    overflows: bool = False
    asymptotes: list[Asymptote] = field(default_factory=list)
    descents: list[Descent] = field(default_factory=list)
    # Whether other subproblems have taken its place, each with a part of an integer's range.
    split: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        return self.outline.statement.variables

    @property
    def lengths(self) -> tuple[float, float]:
        """The shortest and the longest cycle that its bounds allow."""
        return self.region.span(self.layout.length)

    def case_of(self, start: StartPoint) -> Case:
        return self.case or case_at(self.layout, dict(zip(self.layout.variables, start.point, strict=False)))


class DescentEnd(Enum):
    MINIMUM = auto()
    FALLING = auto()  # it left one window after another
    LOST = auto()  # Ipopt did not converge
    OUT_OF_REACH = auto()  # no model can be built there
    SKIPPED = auto()  # too dear to be worth a large model, or the time ran out
    REJECTED = auto()  # the simulation disagreed


class Policy(NamedTuple):
    """The point that a descent ended at, with its figures as they are reported."""

    # As everywhere in the search, less any revenue.
    cost: float
    times: dict[str, float]
    # Every variable of the model, by name.
    values: dict[str, float]
    costs: dict[str, float]
    units: dict[str, float]
    revenue: float | None
    simulation_error: float


@dataclass(eq=False)
class Descent:
    """One local search in one case. `point` and `cost` are the best that it has reached."""

    subproblem: Subproblem
    case: Case
    cost: float
    point: Floats
    sides: tuple[float, ...]
    cost_beyond_edge: float = math.inf
    # How often its panels have been refined, and its window moved.
    fineness: int = 0
    moves: int = 0
    # Set when it turns out to be the answer, which Ipopt must confirm.
    wins: bool = False
    end: DescentEnd | None = None
    # Which way it went, if it ended as FALLING.
    direction: FallDirection | None = None
    # Why it was REJECTED or OUT_OF_REACH. It is only passed on to the user.
    message: str = ""
    compiled: Compiled | None = None
    minimum: Minimum | None = None
    active: list[str] = field(default_factory=list)
    # The descent that this one continues across a border.
    origin: Descent | None = None
    policy: Policy | None = None

    @property
    def times(self) -> dict[str, float]:
        return dict(zip(self.case.layout.times, self.point.tolist(), strict=False))

    @property
    def values(self) -> dict[str, float]:
        """The times and the decisions."""
        return dict(zip(self.case.layout.variables, self.point.tolist(), strict=False))

    @property
    def length(self) -> float:
        return float(self.point[len(self.case.layout.times) - 1])


def excess(cost: float, best: float) -> float:
    """How much dearer `cost` is, as a share of `best`. Any finite cost beats an infinite one by all of it."""
    if best < math.inf:
        return (cost - best) / (abs(best) + TINY)
    return -1.0 if cost < math.inf else 0.0


def grouped(items: Iterable[Member], key: Callable[[Member], Hashable]) -> list[list[Member]]:
    groups: dict[Hashable, list[Member]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())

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
from invopt.cycles.model.cases import Case
from invopt.cycles.model.layouts import Cycle
from invopt.cycles.search.models import Compiled, Models
from invopt.dynamics.layout import Layout
from invopt.instance.instance import Instance
from invopt.numerics.solver.local import Minimum
from invopt.numerics.solver.outline import Outline
from invopt.numerics.solver.region import Region

Item = TypeVar("Item")


class Stopwatch:
    """Shares out the time that passes among the jobs that it was spent on."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def lap(self, jobs: Iterable[Job]) -> None:
        sharing, before, self._last = set(jobs), self._last, time.monotonic()
        for job in sharing:
            job.seconds += (self._last - before) / len(sharing)


@dataclass(eq=False)
class Job:
    """One instance under search."""

    instance: Instance
    options: Options
    cycle: Cycle
    models: Models
    zones: list[Zone] = field(default_factory=list)
    seconds: float = 0.0
    # Whether the time limit cut the search short.
    hurried: bool = False

    def has_time(self) -> bool:
        self.hurried |= self.seconds >= self.options.time_limit
        return not self.hurried

    def release(self) -> None:
        """Cut the links that point both ways, so that no collection is needed to free the search."""
        for zone in self.zones:
            zone.descents.clear()
        self.zones.clear()

    @property
    def descents(self) -> list[Descent]:
        return [descent for zone in self.zones for descent in zone.descents]


class Lead(NamedTuple):
    """A sample to start from. Its cost is infinite if it is not feasible."""

    cost: float
    point: Floats
    sides: tuple[float, ...]
    # The cost may fall steeply to the edge of a constraint. This is what it is just beyond.
    hope: float = math.inf


class Slope(NamedTuple):
    """The cost that is approached on a way down with no end, such as "the cycle grows"."""

    cost: float
    direction: str
    point: Floats


@dataclass(eq=False)
class Zone:
    """A part of the policies: one case or a whole layout, within a box on the model's variables."""

    job: Job
    layout: Layout
    case: Case | None
    region: Region
    outline: Outline
    parameters: Floats
    low: Floats
    high: Floats
    samples: int = 0
    leads: list[Lead] = field(default_factory=list)
    # Further cheap samples, for when the best lead comes to nothing.
    spares: Iterable[Lead] = ()
    # The feasible samples of a whole layout, cheapest first, to list the cases that were only sampled.
    seen: tuple[Floats, Floats] | None = None
    # Where no sample is feasible: the constraints that they break, or that every cost overflows.
    broken: list[str] = field(default_factory=list)
    overflows: bool = False
    slopes: list[Slope] = field(default_factory=list)
    descents: list[Descent] = field(default_factory=list)
    # Whether other zones have taken its place, each with a part of an integer's range.
    split: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        return self.outline.statement.variables


class End(Enum):
    MINIMUM = auto()
    FALLING = auto()  # it left one window after another
    LOST = auto()  # Ipopt did not converge
    OUT_OF_REACH = auto()  # no model can be built there
    SKIPPED = auto()  # too dear to be worth a large model, or the time ran out
    REJECTED = auto()  # the simulation disagreed


class Policy(NamedTuple):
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

    zone: Zone
    case: Case
    cost: float
    point: Floats
    sides: tuple[float, ...]
    hope: float = math.inf
    fineness: int = 0
    moves: int = 0
    # Set when it turns out to be the answer, which Ipopt must confirm.
    wins: bool = False
    end: End | None = None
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
    """How much dearer `cost` is, as a share of `best`."""
    return (cost - best) / (abs(best) + 1e-300) if best < math.inf else -1.0 if cost < math.inf else 0.0


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())

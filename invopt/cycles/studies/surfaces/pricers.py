"""The objective of many policies at once, by the values of their free times and decisions."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.base.options import Options
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.search.bound import has_room, whole_layouts
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.search.sampling.landscape import Landscape
from invopt.cycles.search.state import CycleProblem
from invopt.cycles.studies.landscapes import BESIDE_JUMP, with_free_length
from invopt.dynamics.integration.cuts import EXACT
from invopt.instance.commerce import Decision
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.numerics.solver.outline import WHOLE_IN_BRACKET

# A time may pass a bound by this share of the cycle, as a solver's does.
_SLACK = 1e-7


class FreeVariable(NamedTuple):
    """A time or a decision that can be chosen, by its name in a result."""

    name: str
    low: float
    high: float
    integer: bool = False
    # For a time, the name of the length of its cycle.
    cycle: str = ""


class PolicyPricer(Protocol):
    @property
    def variables(self) -> list[FreeVariable]:
        """From the one that is most worth an axis."""

    def losses(self, varied: Mapping[str, Floats], count: int) -> Floats:
        """The cost less any revenue of `count` policies, or NaN where one is infeasible. The rest is held."""


def free_decisions(decisions: Mapping[str, Decision]) -> list[FreeVariable]:
    variables = []
    for name, own in decisions.items():
        low, high = (np.ceil(own.min), np.floor(own.max)) if own.integer else (own.min, own.max)
        if low < high:
            variables.append(FreeVariable(name, float(low), float(high), own.integer))
    return variables


class _LandscapeOfPoints(Landscape):
    """Its coordinates are the variables themselves."""

    def _placed(self, owners: Indices, coordinates: Floats) -> Floats:
        return coordinates.copy()


class CyclePricer:
    """Of one stock. Each policy is priced in the layout that it is feasible in."""

    def __init__(self, instance: Instance, held: Mapping[str, float], models: Models) -> None:
        instance, self._decided_length = with_free_length(instance)
        self._system = instance.spec if isinstance(instance.spec, System) else None
        self._held = held
        problem = CycleProblem(instance, Options(), cycle_of(instance), models)
        subproblems = whole_layouts(problem)
        self._landscapes = [_LandscapeOfPoints([own], spacing=EXACT) for own in subproblems if has_room(own)]
        self._times = self._ranges_of_times()

    def _ranges_of_times(self) -> dict[str, FreeVariable]:
        """Those that no balance fixes, over all layouts. The cycle length comes first."""
        times: dict[str, FreeVariable] = {}
        for landscape in self._landscapes:
            (subproblem,) = landscape.subproblems
            layout = subproblem.layout
            for column in (landscape.times - 1, *landscape.free_times):
                name = layout.times[column]
                low, high = subproblem.region.span(name)
                if name in times:
                    low = min(low, times[name].low)
                    high = max(high, times[name].high)
                times[name] = FreeVariable(name, low, high, cycle=layout.length)
        return times

    @property
    def inner_times(self) -> list[FreeVariable]:
        """The times within the cycle that no balance fixes."""
        return [time for time in self._times.values() if time.name != time.cycle]

    @property
    def variables(self) -> list[FreeVariable]:
        times = self.inner_times if self._decided_length else self._times.values()
        moving = [time for time in times if time.low < time.high]
        if not self._system:
            return moving
        in_price = getattr(self._system.sales.price, "constants", ()) if self._system.sales else ()
        return moving + sorted(free_decisions(self._system.decisions), key=lambda own: own.name not in in_price)

    def losses(self, varied: Mapping[str, Floats], count: int) -> Floats:
        fixed = {name: time.low for name, time in self._times.items() if time.low == time.high}
        values = {name: np.full(count, float(value)) for name, value in {**self._held, **fixed}.items()}
        values.update(varied)
        if self._decided_length and self._system:
            policies = ({name: float(values[name][row]) for name in self._system.decisions} for row in range(count))
            values["T"] = np.array([self._decided_length.number(self._system.parameters | own) for own in policies])
        losses = np.full(count, np.nan)
        for landscape in self._landscapes:
            losses = np.fmin(losses, _losses_in(landscape, values, count))
        return losses


def _losses_in(landscape: Landscape, values: Mapping[str, Floats], count: int) -> Floats:
    (subproblem,) = landscape.subproblems
    layout = subproblem.layout
    points = np.full((count, len(subproblem.low)), WHOLE_IN_BRACKET)
    for column, name in enumerate(layout.variables):
        points[:, column] = 0.0 if column in landscape.settled else values.get(name, 0.0)
    chosen = [column for column in range(landscape.times) if column not in landscape.settled]
    possible = _in_region(landscape, points, chosen) & (points[:, landscape.times - 1] > 0)
    decisions = slice(landscape.times, len(layout.variables))
    slack = _SLACK * np.abs(points)
    in_bounds = (points >= subproblem.low - slack) & (points <= subproblem.high + slack)
    rows = np.flatnonzero(possible & in_bounds[:, decisions].all(axis=1))
    losses = np.full(count, np.nan)
    if not len(rows):
        return losses
    with SOLVING:
        samples = landscape.sample(np.zeros(len(rows), dtype=np.intp), points[rows])
    if layout.accounts.has_switches:
        samples.violations[samples.violations < BESIDE_JUMP] = 0.0
    feasible = np.isfinite(samples.objectives) & _in_region(landscape, samples.points, list(range(landscape.times)))
    losses[rows[feasible]] = samples.costs[feasible]
    return losses


def _in_region(landscape: Landscape, points: Floats, columns: list[int]) -> Flags:
    """Whether these times keep their order and their bounds."""
    times = np.column_stack([points[:, columns], np.zeros(len(points))])
    most = landscape.most[0][np.ix_([*columns, -1], [*columns, -1])]
    slack = _SLACK * points[:, landscape.times - 1]
    gaps = times[:, :, None] - times[:, None, :]
    return np.asarray((gaps <= most + slack[:, None, None]).all(axis=(1, 2)))

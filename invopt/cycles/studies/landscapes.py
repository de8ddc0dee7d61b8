"""The cost or profit around the optimum, on grids for plots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.options import Options
from invopt.cycles.model.cases import case_with, slots_at
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.search.bound import whole_layouts, within_box
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.search.sampling.landscape import Landscape
from invopt.cycles.search.state import CycleProblem, Subproblem
from invopt.dynamics.integration.cuts import EXACT
from invopt.dynamics.integration.screen import MANY_KINKS
from invopt.dynamics.layout import Layout
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.numerics.calculus.formula import Formula

# Samples keep less than this share from the open side of a jump. The best policy may be nearer, and is to be shown.
BESIDE_JUMP = 2e-5
# With more cases than this on one grid, each layout is shown as one.
_MOST_NAMED_CASES = 60
# Where a time is free and has no axis, the best of so many values is taken.
_HIDDEN_SHARES = 21
# A time has crossed a kink once it is this share beyond it.
_CROSSED = 1e-6


class ObjectiveGrid(NamedTuple):
    """The cost less any revenue, on a grid of one or two variables."""

    axes: dict[str, Floats]
    losses: Floats  # infinite where no policy is feasible
    cases: Indices
    case_names: list[str]
    # A case border is where one of these quantities equals one of its marks.
    borders: list[tuple[Floats, list[float]]]


class _GridDesign(NamedTuple):
    """The policies to sample. Those of one cell of the grid follow each other."""

    shape: tuple[int, ...]
    # The log of the cycle length, and then each other free time as a share of its range.
    time_shares: list[Floats]
    # Which set of values the decisions take.
    choices: Indices

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def hides_a_time(self) -> bool:
        return len(self.choices) > self.size


def landscapes_of(instance: Instance, result: Result) -> list[ObjectiveGrid]:
    """Over the free times at the best decisions, and over the cycle length and one decision. Either may be missing."""
    sampler = _GridSampler(_without_packs(instance), result)
    grids = [sampler.over_times()]
    if decision := _main_decision(instance):
        grids.append(sampler.over_decision(*decision))
    return [grid for grid in grids if grid]


def _without_packs(instance: Instance) -> Instance:
    """Whole packs leave only single points, and a plot shows the curve that they lie on."""
    rules = instance.data.get("quantity", {})
    if "multiple" not in rules:
        return instance
    return Instance.from_dict({**instance.data, "quantity": {key: rules[key] for key in rules.keys() - {"multiple"}}})


def with_free_length(instance: Instance) -> tuple[Instance, Formula | None]:
    """No grid meets a cycle length that holds a decision. So that length is taken out, and set at each point."""
    spec = instance.spec
    if not (isinstance(spec, System) and spec.cycle and isinstance(spec.cycle.length, Formula)):
        return instance, None
    free = spec.model_copy(update={"cycle": spec.cycle.model_copy(update={"length": None})})
    return replace(instance, spec=free), spec.cycle.length


def _main_decision(instance: Instance) -> tuple[str, float, float] | None:
    """The name and range of a decision in the price, or else of the first that can move."""
    spec = instance.spec
    if not isinstance(spec, System):
        return None
    in_price = getattr(spec.sales.price, "constants", ()) if spec.sales else ()
    free = [(name, own.min, own.max) for name, own in spec.decisions.items() if own.min < own.max]
    return min(free, key=lambda decision: decision[0] not in in_price, default=None)


class _GridSampler:
    def __init__(self, instance: Instance, result: Result) -> None:
        instance, self.decided_length = with_free_length(instance)
        self.system = instance.spec if isinstance(instance.spec, System) else None
        problem = CycleProblem(instance, Options(), cycle_of(instance), Models())
        self.bounded = whole_layouts(problem)
        subproblems = [_across_switches(subproblem, self.bounded) for subproblem in self.bounded]
        self.result = result
        self.samplers = [Landscape([subproblem], spacing=EXACT) for subproblem in subproblems]
        # The last layout has every time that another has.
        self.layout = subproblems[-1].layout
        sampler = self.samplers[-1]
        self.free = [self.layout.times[column] for column in (sampler.times - 1, *sampler.free_times)]
        spans = {name: subproblems[-1].region.span(name) for name in self.free}
        self.moving = [name for name, (low, high) in spans.items() if high > low]
        if self.decided_length:
            self.moving = [name for name in self.moving if name != self.layout.length]
        self.lengths = _lengths_of_interest(subproblems[0].layout, result)

    def over_times(self) -> ObjectiveGrid | None:
        if len(self.moving) == 1:
            count = 500
        elif len(self.layout.kinks) > MANY_KINKS:
            count = 50
        else:
            count = 110
        return self._grid(dict.fromkeys(self.moving, count), [self.result.decisions], self.moving)

    def over_decision(self, name: str, low: float, high: float) -> ObjectiveGrid | None:
        counts = {time: 60 if time == self.layout.length else _HIDDEN_SHARES for time in self.moving}
        shown = [time for time in self.moving if time == self.layout.length]
        values = np.union1d(np.linspace(low, high, 60 if shown else 200), self.result.decisions[name])
        if self.system and self.system.decisions[name].integer and not shown:
            values = np.unique(np.clip(values.round(), np.ceil(low), np.floor(high)))
        return self._grid(counts, [self.result.decisions | {name: value} for value in values], [*shown, name])

    def _grid(self, counts: dict[str, int], choices: list[dict[str, float]], shown: list[str]) -> ObjectiveGrid | None:
        """`counts` has the points along each moving time, and `choices` the values of the decisions."""
        if not shown:
            return None
        design = self._design(counts, len(choices), shown)
        if self.decided_length and self.system:
            lengths = np.array([self.decided_length.number(self.system.parameters | choice) for choice in choices])
            design.time_shares[0] = np.log(np.where(lengths > 0, lengths, np.nan))[design.choices]
        losses = np.full(design.size, np.inf)
        cases = np.full(design.size, -1)
        winning_layouts = np.full(design.size, np.nan)
        case_names: list[str] = []
        borders = []
        for number, sampler in enumerate(self.samplers):
            layout = sampler.subproblems[0].layout
            points, own_losses = _best_in_each_cell(sampler, self.bounded[number], design, choices)
            # A time that is picked from a few values would give a jagged border.
            if not design.hides_a_time:
                feasible = np.where(np.isfinite(own_losses)[:, None], points, np.nan)
                borders += _borders(layout, feasible, design.shape)
            better = own_losses < losses
            if better.any():
                found, which = _cases_at(layout, points[better])
                case_names += [name for name in dict.fromkeys(found) if name not in case_names]
                losses[better] = own_losses[better]
                winning_layouts[better] = number
                cases[better] = np.array([case_names.index(name) for name in found])[which]
        if not _can_be_drawn(losses.reshape(design.shape)):
            return None
        borders += _borders_between_layouts(winning_layouts.reshape(design.shape))
        # `points` are those of the last layout, which has every variable.
        axes = {name: points[:, self.layout.variables.index(name)].reshape(design.shape) for name in shown}
        return ObjectiveGrid(axes, losses.reshape(design.shape), cases.reshape(design.shape), case_names, borders)

    def _design(self, counts: dict[str, int], choice_count: int, shown: list[str]) -> _GridDesign:
        shortest, longest = self.lengths
        lines = [np.linspace(0, 1, counts.get(name, 1)) for name in self.free]
        lines[0] = np.log(shortest + (longest - shortest) * lines[0])
        grids = np.meshgrid(*lines, np.arange(choice_count), indexing="ij")
        # The axes that are shown come first, and the rest are run together in a last one.
        axes = [self.free.index(name) if name in self.free else len(self.free) for name in shown]
        shape = tuple(grids[0].shape[axis] for axis in axes)
        columns = [np.moveaxis(grid, axes, range(len(axes))).ravel() for grid in grids]
        return _GridDesign(shape, [column.astype(float) for column in columns[:-1]], columns[-1].astype(np.intp))


def _across_switches(subproblem: Subproblem, everyone: list[Subproblem]) -> Subproblem:
    """Without the bounds that its switches set on times and decisions, so that all layouts share one grid."""
    layout = subproblem.layout
    if not layout.accounts.has_switches:
        return subproblem
    alike = [other for other in everyone if other.layout.variables == layout.variables]
    count = len(layout.variables)
    low = subproblem.low.copy()
    high = subproblem.high.copy()
    low[:count] = np.min([other.low[:count] for other in alike], axis=0)
    high[:count] = np.max([other.high[:count] for other in alike], axis=0)
    return replace(subproblem, low=low, high=high, region=within_box(layout.region, layout, low, high))


def _best_in_each_cell(
    sampler: Landscape, bounded: Subproblem, design: _GridDesign, choices: list[dict[str, float]]
) -> tuple[Floats, Floats]:
    """The policy and the loss in each cell of the grid: the best over the times that have no axis."""
    decision_shares = np.array([sampler.shares_of(choice) for choice in choices])
    time_shares = design.time_shares[: 1 + len(sampler.free_times)]
    coordinates = np.column_stack([*time_shares, decision_shares[design.choices]])
    with SOLVING:
        samples = sampler.sample(np.zeros(len(coordinates), dtype=np.intp), coordinates)
    if bounded.layout.accounts.has_switches:
        samples.violations[samples.violations < BESIDE_JUMP] = 0.0
        outside = (samples.points < bounded.low) | (samples.points > bounded.high)
        samples.violations[outside.any(axis=1)] = 1.0
    by_cell = samples.objectives.reshape(design.size, -1)
    best = samples.only(np.arange(design.size) * by_cell.shape[1] + by_cell.argmin(axis=1))
    return best.points, best.objectives


def _can_be_drawn(losses: Floats) -> bool:
    """A line needs two feasible neighbours, and a surface four. A constraint with == leaves only single points."""
    feasible = np.isfinite(losses)
    feasible = feasible[1:] & feasible[:-1]
    if feasible.ndim > 1:
        feasible = feasible[:, 1:] & feasible[:, :-1]
    return bool(feasible.any())


def _borders_between_layouts(winning_layouts: Floats) -> list[tuple[Floats, list[float]]]:
    """A border is where a map of ones for a layout, and zeros for the others, crosses a half."""
    is_feasible = np.isfinite(winning_layouts)
    borders = []
    for number in np.unique(winning_layouts[is_feasible])[1:]:
        wins = np.where(winning_layouts == number, 1.0, 0.0)
        borders.append((np.where(is_feasible, wins, np.nan), [0.5]))
    return borders


def _cases_at(layout: Layout, points: Floats) -> tuple[list[str], Indices]:
    """The names of some cases, and which of them each point is in."""
    slots, which = np.unique(slots_at(layout, points), axis=0, return_inverse=True)
    if len(slots) > _MOST_NAMED_CASES:
        return [layout.label] * len(slots), which.ravel()
    # A policy on the rim of the region can have slots of its own, but not a case of its own.
    return [case_with(layout, row).name for row in slots], which.ravel()


def _borders(layout: Layout, points: Floats, shape: tuple[int, ...]) -> list[tuple[Floats, list[float]]]:
    """Where a time meets a kink, and where an age meets a kink that moves with another time."""
    if len(layout.kinks) > MANY_KINKS:
        return []
    values = dict(zip(layout.variables, points.T, strict=False))
    times = {name: values[name].reshape(shape) for name in layout.times}
    borders = [(time, list(layout.kinks)) for time in times.values()]
    if layout.movers:
        for mover in layout.movers.at(values).values():
            moved = np.broadcast_to(mover, len(points)).reshape(shape)
            gaps = [time - moved for time in times.values()]
            # A kink at a share of a time only touches that time.
            borders += [
                (gap, [0.0]) for gap in gaps if (gap > _CROSSED * moved).any() and (gap < -_CROSSED * moved).any()
            ]
    for kink in layout.moving_kinks:
        if kink.time:
            borders += [(time - times[kink.time], [kink.offset]) for time in times.values()]
    return borders


def _lengths_of_interest(layout: Layout, result: Result) -> tuple[float, float]:
    """Around the optimum, and out to the nearer cases and local minima."""
    best = result.cycle_length or 0.0
    found = [case.times for case in result.cases] + [dip.times for dip in result.global_check.local_minima[:5]]
    lengths = [times.get(layout.length, best) for times in found]
    near = [length for length in lengths if best / 12 <= length <= 7 * best]
    shortest = min(best / 4, 0.7 * min(near, default=best))
    longest = max(2.2 * best, 1.2 * max(near, default=0.0))
    least, most = layout.region.span(layout.length)
    return max(least, shortest), min(most, longest)

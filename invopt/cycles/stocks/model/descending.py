"""The local minimum of one whole model, within the window where its panels can be trusted."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import UsageError
from invopt.cycles.model.stretches import LEEWAY
from invopt.cycles.optimality.piece import PolicyInModel
from invopt.cycles.stocks.model.building import WholeModel
from invopt.numerics.solver.ipopt import PUSHES, ScaledNlp
from invopt.numerics.solver.linearisation import Linearisation, StartBatch
from invopt.numerics.solver.local import ACTIVE, Minimum, descend, minima_from
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.routine import routine
from invopt.numerics.solver.statement import Statement

# The window lets a cycle shrink by this factor, and any other variable move by this many times its scale.
_SHRINKAGE = 3.0
_FURTHER = 10.0
# A variable that is near zero takes this share of its range as its scale.
_LEAST_SCALE = 0.01
_NEAR_EDGE = 1e-6
# Where Ipopt gives up, a constraint this near is taken to hold it back.
_HOLDING = 1e-4
# A gain below this share of the objective is rounding.
GAIN = 1e-11
_WHOLE = 1e-7
_MOST_BRANCHES = 500


class WindowMinimum(NamedTuple):
    """A minimum, with the box and the sides of the corners that it was found for."""

    minimum: Minimum
    start: StartBatch


def gains(loss: float, other: float) -> bool:
    """Whether `loss` is lower by more than rounding."""
    return loss < other - GAIN * abs(loss)


class WholeProblem:
    """A model compiled for Ipopt. Its own integers are held, and those that a change has added are searched.

    `policy` has the start of each variable that a change has added, where one is known.
    """

    def __init__(
        self, whole: WholeModel, policy: Mapping[str, float], decisions: Collection[str], backend: str
    ) -> None:
        self.whole = whole
        self._backend = backend
        self.statement = Statement(whole.model, whole.variables, sealed=whole.integrals, skipped=whole.pins)
        self._nlp = Nlp(self.statement)
        self._scaled = ScaledNlp(self._nlp)
        names = self.statement.variables
        own = len(whole.variables)
        starts = [float(variable.value or 0.0) for variable in self.statement.components]
        starts[own:] = [policy.get(name, start) for name, start in zip(names[own:], starts[own:], strict=True)]
        self._held = [place for place in self.statement.integers if place < own]
        self._searched = [place for place in self.statement.integers if place >= own]
        # The numbers of packs, and the integers that stand for a ceil, a floor or a step.
        self.roundings = [place for place in self._held if names[place] not in decisions]
        self.low, self.high, self._bounds = (part[0] for part in self.statement.box(np.empty((1, 0))))
        self._start = self._window(np.array(starts))

    @property
    def shut_out(self) -> list[str]:
        """The constraints that leave the start's integers, or some variable, no value."""
        point = self._start.points[0]
        closed = set(np.flatnonzero(self.low > self.high + ACTIVE * self._start.scales[0]).tolist())
        closed |= {place for place in self._held if not self._allows(place, point[place])}
        names = [bound.name for bound in self.statement.bounds if bound.column in closed]
        return list(dict.fromkeys(self.statement.impossible + names))

    def _allows(self, place: int, whole: float) -> bool:
        return bool(self.low[place] - _WHOLE <= whole <= self.high[place] + _WHOLE)

    def _window(self, given: Floats) -> StartBatch:
        point = np.clip(given, self.low, self.high)
        point[self._held] = given[self._held]
        widths = self.high - self.low
        scales = np.maximum(np.abs(point), np.where(np.isfinite(widths), _LEAST_SCALE * widths, 0.0))
        scales = np.where(scales > 0, scales, 1.0)
        nearest = point - _FURTHER * scales
        farthest = point + _FURTHER * scales
        places = {name: place for place, name in enumerate(self.statement.variables)}
        for stock in self.whole.blocks:
            cut = self.whole.cuts.get(stock)
            length = point[places[f"{stock}.T"]] if cut else self.whole.figures[f"{stock}.T"]
            for time in cut.blueprint.times if cut else ("lead", "t1"):
                if (place := places.get(f"{stock}.{time}")) is not None:
                    scales[place] = length
                    nearest[place] = length / _SHRINKAGE if time == "T" else -length
                    farthest[place] = length * LEEWAY if time == "T" else length * _FURTHER
        farthest[self._searched] = np.where(np.isfinite(self.high), self.high, farthest)[self._searched]
        low = np.maximum(self.low, nearest)
        high = np.maximum(low, np.minimum(self.high, farthest))
        low[self._held] = high[self._held] = point[self._held]
        return StartBatch(point[None], self._sides_at(point)[None], low[None], high[None], scales[None])

    def _sides_at(self, point: Floats) -> Floats:
        """A corner may lie inside another, so the sides settle from the inside out."""
        switches = self.statement.switches
        sides = np.ones(len(switches))
        if switches:
            values = self._nlp.spelled_out([switch.value for switch in switches])
            measure = routine([self._nlp.x, self._nlp.p], [values])
            at_tie = np.array([-switch.open_side or 1.0 for switch in switches])
            for _ in switches:
                (found,) = measure(point, sides)
                sides = np.where(found == 0, at_tie, np.where(found > 0, 1.0, -1.0))
        return sides

    def lowest(self) -> WindowMinimum | None:
        """The minimum that the start leads to, or a lower one beyond a corner or a jump."""
        best = self._branched(self._start, thorough=True)
        if best is None:
            beyond = (self._branched(start, thorough=False) for start in self._steps_from(self._start))
            best = next(filter(None, beyond), None)
        while best:
            ended = best.start._replace(points=best.minimum.point[None])
            trials = [*self._steps_from(ended), *self._flips_from(ended, best.minimum)]
            found = filter(None, (self._branched(start, thorough=False) for start in trials))
            lower = min(found, key=lambda trial: trial.minimum.cost, default=None)
            if lower is None or not gains(lower.minimum.cost, best.minimum.cost):
                break
            best = lower
        return best

    def _steps_from(self, start: StartBatch) -> Iterator[StartBatch]:
        for place in self.roundings:
            for whole in (start.low[0, place] - 1, start.low[0, place] + 1):
                if self._allows(place, whole):
                    yield _confined(start, place, whole, whole)

    def _flips_from(self, start: StartBatch, minimum: Minimum) -> Iterator[StartBatch]:
        first_row = len(self.statement.rows)
        touched = [row - first_row for row in minimum.active_rows if row >= first_row]
        choices = [[switch] for switch in touched]
        if len(touched) > 1:  # two corners may be one and the same
            choices.append(touched)
        for flipped in choices:
            sides = start.parameters.copy()
            sides[0, flipped] *= -1
            yield start._replace(parameters=sides)

    def _branched(self, start: StartBatch, thorough: bool) -> WindowMinimum | None:
        """Branch and bound on the integers that a change has added."""
        best: WindowMinimum | None = None
        for place in self._searched:
            start = _confined(start, place, self._start.low[0, place], self._start.high[0, place])
        pending = [start]
        for _ in range(_MOST_BRANCHES):
            if not pending:
                return best
            branch = pending.pop()
            minimum = self._minimum(branch, thorough)
            if minimum is None or (best and not gains(minimum.cost, best.minimum.cost)):
                continue
            misses = {place: abs(minimum.point[place] - round(minimum.point[place])) for place in self._searched}
            if max(misses.values(), default=0.0) <= _WHOLE:
                best = WindowMinimum(minimum, branch)
                continue
            place = max(misses, key=misses.__getitem__)
            branch = branch._replace(points=minimum.point[None])
            below = math.floor(minimum.point[place])
            halves = ((branch.low[0, place], below), (below + 1, branch.high[0, place]))
            pending += [_confined(branch, place, low, high) for low, high in halves if low <= high]
        raise UsageError(f"model: its added integers need more than {_MOST_BRANCHES} branches, which is the limit")

    def _minimum(self, start: StartBatch, thorough: bool) -> Minimum | None:
        """Unless `thorough`, a start where Newton steps do not settle is given up."""
        (minimum,) = minima_from(self._scaled, start, self._backend, [None], lambda _: thorough)
        has_jumps = self.statement.switches or self.statement.open_rows
        if minimum and has_jumps and self._nlp.trespasses(minimum.point, start.parameters[0])[0].any():
            return None
        return minimum

    def nearest_to_feasible(self) -> tuple[Floats, dict[str, float]]:
        """Where Ipopt stops when it finds no minimum, and the share by which each constraint is broken there."""
        with np.errstate(all="ignore"):
            end, _ = descend(self._scaled, self._start, self._backend, PUSHES[-1])
            gaps = Linearisation(self._scaled, end).gaps[0]
        shares = [abs(gap) if row.equality else gap for row, gap in zip(self._nlp.rows, gaps.tolist(), strict=False)]
        point = end.points[0]
        by_name = {row.name: share for row, share in zip(self._nlp.rows, shares, strict=True)}
        broken = {name: share for name, share in by_name.items() if share > ACTIVE}
        if not broken.keys() & self.whole.definitions:
            return point, broken
        # Ipopt may break an equation of the model, and keep to the constraints that are the cause.
        holding = [name for name, share in by_name.items() if share > -_HOLDING]
        for bound, value in zip(self.statement.bounds, self._bounds, strict=True):
            is_near = abs(point[bound.column] - value) <= _HOLDING * end.scales[0, bound.column]
            if is_near and bound.column not in self._held:
                holding.append(bound.name)
        causes = [name for name in holding if name not in self.whole.definitions]
        return point, dict.fromkeys(causes, max(broken.values())) or broken

    def values_at(self, point: Floats) -> dict[str, float]:
        """Every variable by name, with those that a change has defined."""
        point = point.copy()
        integers = self.statement.integers
        point[integers] = point[integers].round()
        _, _, values = self._nlp.report(point + 0.0, self._start.parameters[0])
        return dict(zip(self.statement.values, values.tolist(), strict=True))

    def at_edge(self, point: Floats) -> list[str]:
        """The variables that the window holds in place, and no bound does."""
        start = self._start
        near = _NEAR_EDGE * start.scales[0]
        at_low = (point - start.low[0] <= near) & (start.low[0] > self.low + near)
        at_high = (start.high[0] - point <= near) & (start.high[0] < self.high - near)
        edges = np.flatnonzero(at_low | at_high).tolist()
        return [self.statement.variables[place] for place in edges if place not in self._held]

    def touched_by(self, found: WindowMinimum) -> list[str]:
        """The constraints that a minimum lies on."""
        point = found.minimum.point
        scales = found.start.scales[0]
        rows = self._nlp.rows
        names = [rows[row].name for row in sorted({*found.minimum.active_rows, *self._nlp.equalities})]
        for bound, value in zip(self.statement.bounds, self._bounds, strict=True):
            if abs(point[bound.column] - value) <= ACTIVE * scales[bound.column]:
                names.append(bound.name)
        return [name for name in dict.fromkeys(names) if name not in self.whole.definitions]

    def at_minimum(self, found: WindowMinimum) -> list[PolicyInModel]:
        """The minimum on its own side of each corner, and then on the other sides of those that it lies on."""
        starts = [found.start, *self._flips_from(found.start, found.minimum)]
        return [PolicyInModel(self._scaled, found.minimum.point, own.parameters[0], own.scales[0]) for own in starts]

    def at_values(self, values: Mapping[str, float]) -> PolicyInModel:
        """A policy from another case, even if it is a hair outside this one. The integers are this model's own."""
        point = self._start.points[0].copy()
        for place, name in enumerate(self.statement.variables):
            if name in values and place not in self._held:
                point[place] = values[name]
        return PolicyInModel(self._scaled, point, self._start.parameters[0], self._start.scales[0])


def _confined(start: StartBatch, place: int, least: float, most: float) -> StartBatch:
    low = start.low.copy()
    high = start.high.copy()
    low[0, place] = least
    high[0, place] = most
    return start._replace(points=np.clip(start.points, low, high), low=low, high=high)

"""Branch and bound: split the boxes with the lowest bounds until none can hide a better policy."""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.cycles.model.blueprint import Blueprint
from invopt.cycles.model.cases import Case
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.floor import CostFloor
from invopt.cycles.proof.lengths import LengthBand
from invopt.cycles.proof.panels import VariableValues, blueprint_over
from invopt.cycles.proof.relaxation import Relaxed, relax
from invopt.cycles.proof.scaling import measured_scales
from invopt.numerics.solver.region import Region

# Work is counted in boxes times quadrature nodes, so that it does not depend on the machine.
_LEAST_STEP = 4_000
_MOST_STEP = 60_000
# A task that may be given up gets this much work. A step with only the floor counts so many times.
_OUTER_WORK = 2_000_000
_FLOOR_ONLY_WEIGHT = 5
_LEAST_NODES = 20
_MOST_HALVINGS = 8
_MOST_OPEN_BOXES = 1_000_000
_MOST_IDLE_POLISHES = 5
# A box this narrow, as a share of its cycle length, is split no further.
_NARROWEST = 1e-11
# The share of the gap that is aimed for, so that rounding cannot leave the result just outside it.
_AIM = 0.999
# Halves inherit their scales, so it is enough to measure those of one box in this many.
_MEASURED_EVERY = 6

# Runs Ipopt in a case from a point of a box, and returns the best checked cost so far.
Polish = Callable[[Case, Floats], float]


@dataclass(eq=False)
class CaseTask:
    """One case within one band of cycle lengths."""

    case: Case
    band: LengthBand
    # Those of the best policy.
    fineness: int
    decided: VariableValues
    region: Region
    floor: CostFloor
    open: Boxes
    # The least bound of the boxes that need no more splitting.
    closed: float = math.inf
    work: int = 0
    idle_polishes: int = 0

    @property
    def bound(self) -> float:
        return min(self.closed, self.open.least)

    @cached_property
    def blueprint(self) -> Blueprint | None:
        """None where no quadrature is fine enough."""
        return blueprint_over(self.case, self.region, self.fineness, self.decided)

    @cached_property
    def whole(self) -> Flags:
        """Which sides of a box are integers."""
        layout = self.case.layout
        decisions = [decision.integer for decision in layout.accounts.decisions]
        times = [False] * len(layout.times)
        return np.array(decisions + times)

    @cached_property
    def nodes(self) -> int:
        legs = self.blueprint.legs if self.blueprint else ()
        return max([_LEAST_NODES, *(part.rule.order * (len(part.cuts) + 1) for leg in legs for part in leg.stretches)])

    def close(self, boxes: Boxes, enough: float) -> Boxes:
        """Set aside the boxes whose bound is high enough, and return the others."""
        done = boxes.bounds >= enough
        self.closed = min(self.closed, boxes.only(done).least)
        return boxes.only(~done)

    def floored(self, boxes: Boxes, enough: float) -> Boxes:
        return self.close(boxes.raised(self.floor.of_boxes(boxes)), enough)


@dataclass
class Branching:
    """The state of one branch and bound over all tasks. `incumbent` is the best checked cost."""

    incumbent: float
    gap: float
    # What is taken off the bound afterwards, for the error of the quadrature.
    allowance: float
    # A band that starts at this length or later may be given up. The proof then ends where it starts.
    core: float
    polish: Polish
    deadline: float
    reach: float = math.inf
    boxes: int = 0
    # Why the search stopped early, if it did.
    obstacle: str = ""

    @property
    def enough(self) -> float:
        """A box with this lower bound needs no more splitting."""
        return self.incumbent - _AIM * self.gap * abs(self.incumbent) + self.allowance

    def run(self, tasks: list[CaseTask]) -> float:
        """The lower bound over all cycles up to `reach` that may cost less than `incumbent`."""
        queue = [(task.open.least, number) for number, task in enumerate(tasks) if task.open.size]
        heapq.heapify(queue)
        open_boxes = sum(task.open.size for task in tasks)
        while queue and not self.obstacle:
            number = heapq.heappop(queue)[1]
            task = tasks[number]
            open_boxes -= task.open.size
            if task.band.shortest >= self.reach:
                continue
            if time.monotonic() > self.deadline:
                self.obstacle = "the time limit was reached"
            elif cause := self._step(task, open_boxes):
                self._give_up(task, cause)
            elif task.open.size:
                heapq.heappush(queue, (task.open.least, number))
                open_boxes += task.open.size
        return min((task.bound for task in tasks if task.band.shortest < self.reach), default=math.inf)

    def _give_up(self, task: CaseTask, cause: str) -> None:
        if task.band.shortest >= self.core and not task.idle_polishes:
            self.reach = task.band.shortest
        else:
            self.obstacle = f"in case {task.case.name}, {cause}"

    def _step(self, task: CaseTask, open_elsewhere: int) -> str:
        """Split and bound the task's most doubtful boxes. Returns the cause if it cannot be finished."""
        if not (task.floor.holds or task.blueprint):
            return "a formula changes too fast to be integrated"
        waiting = task.close(task.open, self.enough)
        order = np.argsort(waiting.bounds, kind="stable")
        count = max(1, _MOST_STEP // (2 * task.nodes))
        boxes = waiting.only(order[:count])
        task.open = waiting.only(order[count:])
        # A call costs about the same for few boxes as for a hundred, so few are split further first.
        for _ in range(_MOST_HALVINGS):
            boxes = task.floored(boxes.halved(task.whole).within(task.region), self.enough)
            if not 0 < 2 * boxes.size * task.nodes <= _LEAST_STEP:
                break
        if boxes.size and task.blueprint:
            self.boxes += boxes.size
            boxes = task.close(self._relaxed(task, task.blueprint, boxes), self.enough).within(task.region)
        task.work += max(boxes.size * task.nodes, _LEAST_STEP) * (1 if task.blueprint else _FLOOR_ONLY_WEIGHT)
        task.open = task.open.joined(boxes)
        if (boxes.widths.max(axis=1) <= _NARROWEST * boxes.high[:, -1]).any():
            return "the bounds stay too low even on the smallest boxes"
        too_long = task.work > _OUTER_WORK and (task.band.shortest >= self.core or not task.blueprint)
        if task.open.size and (too_long or open_elsewhere + task.open.size > _MOST_OPEN_BOXES):
            return "the cost changes too fast to be bounded"
        return ""

    def _relaxed(self, task: CaseTask, blueprint: Blueprint, boxes: Boxes) -> Boxes:
        """The boxes with their new bounds, narrowed to where they can beat the incumbent."""
        # Polishing may lower the incumbent, and the scales must be measured at the one that was relaxed.
        incumbent = self.incumbent
        relaxed = relax(blueprint, boxes, incumbent)
        self._look_closer(task, boxes, relaxed)
        improving = relaxed.improving.rounded(task.whole)
        rows = np.flatnonzero(improving.bounds < self.enough)
        decisions = len(blueprint.accounts.decisions)
        if len(rows) and decisions:
            stride = min(_MEASURED_EVERY, 1 + len(rows) * decisions * task.nodes // _LEAST_STEP)
            rows = rows[::stride]
            improving.scales[rows] = measured_scales(blueprint, boxes, relaxed, rows, incumbent)
        return improving

    def _look_closer(self, task: CaseTask, boxes: Boxes, relaxed: Relaxed) -> None:
        """Polish the box that seems cheapest, among those whose integers are fixed, if it may beat the incumbent."""
        pinned = (boxes.low == boxes.high)[:, task.whole].all(axis=1)
        estimate = np.where(pinned & (relaxed.boxes.bounds < self.enough), relaxed.estimate, np.inf)
        box = int(np.argmin(estimate))
        if estimate[box] < (self.incumbent + self.enough) / 2 and task.idle_polishes < _MOST_IDLE_POLISHES:
            cost = self.polish(task.case, (relaxed.boxes.low[box] + relaxed.boxes.high[box]) / 2)
            task.idle_polishes = 0 if cost < self.incumbent else task.idle_polishes + 1
            self.incumbent = min(self.incumbent, cost)

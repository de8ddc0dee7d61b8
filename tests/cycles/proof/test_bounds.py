"""No bound may lie above the cost of a policy that it covers."""

from itertools import islice

import numpy as np
import pytest
from engine_support import ACCURACY, PRESETS, SYSTEMS, random_system

import invopt
from invopt.base.options import Options
from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.cases import case_at, cases_of
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.floor import CostFloor
from invopt.cycles.proof.relaxation import relax
from invopt.cycles.search.bound import subproblem_of
from invopt.cycles.search.models import Models
from invopt.cycles.search.sampling.landscape import Landscape
from invopt.cycles.search.state import CycleProblem
from invopt.dynamics.integration.cuts import EXACT

# Each instance, with a cycle length and a cost of about the right size. A bound must hold whatever they are.
INSTANCES = [
    (row["instance"], row["expected"]["cycle_length"], row["expected"]["cost"]) for row in (*PRESETS[::3], *SYSTEMS)
]
INSTANCES += [(random_system(seed), 5 / 3, 500.0) for seed in range(30)]


def feasible_policies(problem, layout, longest, random):
    subproblem = subproblem_of(problem, next(cases_of(layout)), whole_layout=True)
    landscape = Landscape([subproblem], spacing=EXACT)
    owners = np.zeros(60, dtype=int)
    coordinates = random.uniform(-0.1, 1.1, (60, 1 + landscape.shares))
    coordinates[:, 0] = np.log(longest * np.clip(coordinates[:, 0], 0.01, 1))
    samples = landscape.sample(owners, landscape.clipped(owners, coordinates))
    kept = np.isfinite(samples.costs) & (samples.violations == 0)
    return samples.points[kept], samples.costs[kept]


def boxes_around(point, random):
    reach = point[-1] * 10 ** random.uniform(-5, 0, (2, 40, 1)) * random.uniform(0.01, 1, (2, 40, len(point)))
    return Boxes(np.maximum(point - reach[0], 0), point + reach[1], np.full(40, -np.inf), np.ones_like(reach[0]))


@pytest.mark.parametrize("number", range(len(INSTANCES)))
def test_bounds_on_random_boxes_stay_below_the_policies_in_them(number):
    data, scale, guess = INSTANCES[number]
    instance = invopt.load(data)
    random = np.random.default_rng(number)
    checked = 0
    problem = CycleProblem(instance, Options(), cycle_of(instance), Models())
    for layout in problem.cycle.layouts:
        floor = CostFloor(layout, scale / 1000, 100 * scale)
        points, costs = feasible_policies(problem, layout, 3 * scale, random)
        for point, cost in zip(points, costs, strict=True):
            highest = max(
                floor.of_boxes(boxes_around(point, random)).max(), floor.beyond(point[-1]), floor.below(point[-1])
            )
            assert highest <= cost + ACCURACY * abs(cost)
        for point in islice(points, 4):
            times = dict(zip(layout.times, point, strict=True))
            case = case_at(layout, times)
            blueprint = blueprint_of(case, times)
            boxes = boxes_around(point, random).within(case.region)
            cost = (
                np.ravel(blueprint.price({name: np.array([[time]]) for name, time in times.items()}).total)[0]
                / point[-1]
            )
            relaxed = relax(blueprint, boxes, guess).boxes
            assert boxes.size == 40
            assert (relaxed.bounds <= cost + 1e-9 * abs(cost)).all()
            assert np.maximum(relaxed.low - point, point - relaxed.high).max() <= 1e-9 * scale
            # Minus infinity would be a valid bound too, so that of the smallest box must come near the cost.
            assert relaxed.bounds.max() > cost - 0.05 * abs(cost - guess) - 0.01 * abs(cost)
            checked += 1
    assert checked

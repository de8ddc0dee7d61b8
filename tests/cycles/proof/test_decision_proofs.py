"""Proofs with decisions, revenue and constraints. The simulation says what a policy costs."""

import json
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from engine_support import ACCURACY, REFERENCE

import invopt
from invopt.base.options import Options
from invopt.cycles import exact
from invopt.cycles.model.cases import case_at, cases_of
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.proof import branching
from invopt.cycles.proof.boxes import Boxes, sides_of
from invopt.cycles.proof.floor import CostFloor
from invopt.cycles.proof.panels import blueprint_over
from invopt.cycles.proof.relaxation import relax
from invopt.cycles.proof.simplex import minimise
from invopt.cycles.search.bound import subproblem_of
from invopt.cycles.search.models import Models
from invopt.cycles.search.sampling.landscape import Landscape
from invopt.cycles.search.stages import search
from invopt.cycles.search.state import CycleProblem
from invopt.dynamics.integration.cuts import EXACT
from invopt.simulate import simulate

GAP = Options().gap
ROWS = {row["instance"]["name"]: row for row in json.loads((REFERENCE / "decisions.json").read_text())}


def net_of(figures):
    return figures["cost"] if figures.get("profit") is None else -figures["profit"]


def bound_of(result):
    check = result.global_check
    assert (check.upper_bound if result.profit is None else check.lower_bound) is None
    return check.lower_bound if result.profit is None else -check.upper_bound


def feasible_policies(problem, layout, longest, random, wanted):
    """Random decisions and times that meet the balances, each with its simulated cost less revenue."""
    subproblem = subproblem_of(problem, next(cases_of(layout)), whole_layout=True)
    pinned = []
    for _ in range(60):
        low = subproblem.low.copy()
        high = subproblem.high.copy()
        for column, (_, least, most, whole) in enumerate(layout.accounts.decisions, start=len(layout.times)):
            low[column] = high[column] = random.integers(least, most + 1) if whole else random.uniform(least, most)
        pinned.append(replace(subproblem, low=low, high=high))
    landscape = Landscape(pinned, spacing=EXACT)
    owners = np.arange(len(pinned))
    coordinates = random.random((len(pinned), 1 + landscape.shares))
    coordinates[:, 0] = np.log(longest) - 3 * coordinates[:, 0]
    samples = landscape.sample(owners, landscape.clipped(owners, coordinates))
    for point in samples.points[np.isfinite(samples.costs) & (samples.violations == 0)][:wanted]:
        values = dict(zip(layout.variables, point.tolist(), strict=False))
        replay = simulate(problem.instance.spec, values)
        assert not replay.violations
        yield values, (replay.total - replay.revenue) * replay.per_time


def boxes_around(values, blueprint, random):
    point = np.array([values[name] for name in sides_of(blueprint)])
    length = values[blueprint.times[-1]]
    ranges = [(d.low, d.high) for d in blueprint.accounts.decisions] + [(0, 1.5 * length)] * len(blueprint.times)
    least, most = np.array(ranges).T
    reach = (most - least) * 10 ** random.uniform(-6, 0, (2, 30, 1)) * random.random((2, 30, len(point)))
    low = np.maximum(point - reach[0], least)
    high = np.minimum(point + reach[1], most)
    return point, Boxes(low, high, np.full(30, -np.inf), np.ones_like(low))


@pytest.mark.parametrize("name", ROWS)
def test_no_bound_lies_above_a_simulated_policy(name):
    data = ROWS[name]["instance"]
    expected = ROWS[name]["expected"]
    random = np.random.default_rng(0)
    if "multiple" in data.get("quantity", {}):  # no random order is whole packs
        data = {key: value for key, value in data.items() if key != "quantity"}
    instance = invopt.load(data)
    scale = expected["cycle_length"]
    checked = 0
    problem = CycleProblem(instance, Options(), cycle_of(instance), Models())
    for layout in problem.cycle.layouts:
        floor = CostFloor(layout, scale / 1000, 100 * scale)
        for values, cost in feasible_policies(problem, layout, 3 * scale, random, 1 + 3 // len(problem.cycle.layouts)):
            case = case_at(layout, values)
            length = values[layout.length]
            slack = ACCURACY * abs(cost)
            region = case.region.within(layout.length, 0, 1.5 * length)
            blueprint = blueprint_over(case, region, 0, layout.middle)
            point, boxes = boxes_around(values, blueprint, random)
            boxes = boxes.within(region)
            relaxed = relax(blueprint, boxes, cost + 10 * slack)
            floors = floor.of_boxes(boxes).max(), floor.beyond(length), floor.below(length)
            assert max(*floors, relaxed.improving.bounds.max()) <= cost + slack
            assert np.maximum(relaxed.improving.low - point, point - relaxed.improving.high).max() <= 1e-9 * scale
            assert relaxed.boxes.bounds.max() > cost - 0.01 * abs(cost)
            checked += 1
    assert checked


@pytest.mark.parametrize("name", ["wang-2026", "snyder-shen-all-units", "decision-18", "decision-32", "service-rule"])
def test_a_reference_optimum_is_proved(name):
    result = invopt.solve(ROWS[name]["instance"], prove=True, time_limit=600)
    expected = net_of(ROWS[name]["expected"])
    assert result.assurance == "proved within 0.01%"
    assert expected - (GAP + ACCURACY) * abs(expected) <= bound_of(result) <= expected
    box = result.global_check.box
    assert all(box[name][0] <= value <= box[name][1] for name, value in result.decisions.items())


@pytest.mark.parametrize(
    ("name", "variable"), [("wang-2026", "p"), ("decision-36", "ads"), ("decision-32", "quantity_packs")]
)
def test_the_proof_finds_what_a_search_with_a_wrong_value_misses(monkeypatch, name, variable):
    def held_off(problems, watch):
        subproblems = [(subproblem, subproblem.high) for subproblem in problems[0].subproblems]
        for subproblem, high in subproblems:
            subproblem.high = np.where(np.array(subproblem.variables) == variable, subproblem.low, high)
        search(problems, watch)
        for subproblem, high in subproblems:
            subproblem.high = high

    data = ROWS[name]["instance"]
    expected = net_of(ROWS[name]["expected"])
    monkeypatch.setattr(exact, "search", held_off)
    assert net_of(vars(invopt.solve(data))) > expected + 1e-4 * abs(expected)
    result = invopt.solve(data, prove=True, time_limit=600)
    assert result.global_check.proved
    assert bound_of(result) <= expected <= net_of(vars(result)) + ACCURACY * abs(expected)


def test_a_time_limit_leaves_a_valid_bound_on_the_profit(monkeypatch):
    class Clock:
        ticks = count()

        def monotonic(self):
            return 0.0 if next(self.ticks) < 4 else np.inf

    monkeypatch.setattr(branching, "time", Clock())
    result = invopt.solve(ROWS["wang-2026"]["instance"], prove=True, gap=1e-7)
    check = result.global_check
    assert (result.assurance, check.lower_bound) == ("best found", None)
    assert check.upper_bound > ROWS["wang-2026"]["expected"]["profit"]
    assert check.gap == pytest.approx(check.upper_bound / result.profit - 1)
    assert result.warnings[-1].startswith("not proved: the time limit was reached; the gap is still")


def test_a_credit_for_long_cycles_limits_the_claim():
    """No cycle near the best one shows the rebate, and the floor knows nothing of terms."""
    data = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 50, "holding": 1}}
    assert invopt.solve(data, prove=True).global_check.scope == ""
    assert invopt.solve(data | {"terms": {"rebate": "-T"}}, prove=True).global_check.scope.endswith("up to 16")


def test_panels_do_not_pass_for_a_spike_that_moves_with_a_decision():
    data = {
        "decisions": {"m": {"min": 0.1, "max": 0.9}},
        "demand": {"type": "formula", "expression": "100 + 5000*exp(-((t - m)/0.005)^2)"},
        "costs": {"order": 50, "holding": 1},
        "cycle": {"length": 1},
    }
    result = invopt.solve(data, prove=True, time_limit=600)
    assert (result.global_check.proved, result.global_check.lower_bound) == (False, None)


def test_the_multipliers_close_the_duality_gap_or_show_a_contradiction():
    random = np.random.default_rng(0)
    objective, rows, room = (random.normal(size=shape) for shape in ((500, 4), (500, 5, 4), (500, 5)))
    with np.errstate(all="ignore"):
        weights, point = minimise(objective, rows, room)
    slopes = weights[:, :1] * objective + np.einsum("br,brn->bn", weights[:, 1:], rows)
    dual = -np.abs(slopes).sum(axis=1) - (weights[:, 1:] * room).sum(axis=1)
    feasible = weights[:, 0] > 0
    assert weights.min() >= 0
    assert dual[~feasible].min() > 0
    assert (np.einsum("brn,bn->br", rows, point) - room)[feasible].max() < 1e-9
    assert dual[feasible] == pytest.approx((objective * point).sum(axis=1)[feasible])

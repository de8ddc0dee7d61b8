"""Proofs with decisions, revenue and constraints. The simulation says what a policy costs."""

import json
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from engine_support import REFERENCE

import invopt
from invopt.base.options import Options
from invopt.cycles import exact
from invopt.cycles.model.cases import case_at, cases_of
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.proof import branching
from invopt.cycles.proof.boxes import Boxes, sides_of
from invopt.cycles.proof.floor import Floor
from invopt.cycles.proof.panels import blueprint_over
from invopt.cycles.proof.relaxation import relax
from invopt.cycles.proof.simplex import minimise
from invopt.cycles.search.bound import zone_of
from invopt.cycles.search.landscape import Landscape
from invopt.cycles.search.models import Models
from invopt.cycles.search.records import Job
from invopt.cycles.search.stages import search
from invopt.dynamics.cuts import EXACT
from invopt.simulate import simulate

ROWS = {row["instance"]["name"]: row for row in json.loads((REFERENCE / "decisions.json").read_text())}


def net_of(figures):
    return figures["cost"] if figures.get("profit") is None else -figures["profit"]


def bound_of(result):
    check = result.global_check
    assert (check.upper_bound if result.profit is None else check.lower_bound) is None
    return check.lower_bound if result.profit is None else -check.upper_bound


def feasible_policies(job, layout, longest, random, wanted):
    """Random decisions and times that meet the balances, each with its simulated cost less revenue."""
    zone, pinned = zone_of(job, next(cases_of(layout)), whole_layout=True), []
    for _ in range(60):
        low, high = zone.low.copy(), zone.high.copy()
        for column, (_, least, most, whole) in enumerate(layout.accounts.decisions, start=len(layout.times)):
            low[column] = high[column] = random.integers(least, most + 1) if whole else random.uniform(least, most)
        pinned.append(replace(zone, low=low, high=high))
    landscape, owners = Landscape(pinned, spacing=EXACT), np.arange(len(pinned))
    coordinates = random.random((len(pinned), 1 + landscape.shares))
    coordinates[:, 0] = np.log(longest) - 3 * coordinates[:, 0]
    samples = landscape.sample(owners, landscape.clipped(owners, coordinates))
    for point in samples.points[np.isfinite(samples.costs) & (samples.violations == 0)][:wanted]:
        values = dict(zip(layout.variables, point.tolist(), strict=False))
        replay = simulate(job.instance.spec, values)
        assert not replay.violations
        yield values, (replay.total - replay.revenue) * replay.per_time


def boxes_around(values, blueprint, random):
    point, length = np.array([values[name] for name in sides_of(blueprint)]), values[blueprint.times[-1]]
    ranges = [(d.low, d.high) for d in blueprint.accounts.decisions] + [(0, 1.5 * length)] * len(blueprint.times)
    least, most = np.array(ranges).T
    reach = (most - least) * 10 ** random.uniform(-6, 0, (2, 30, 1)) * random.random((2, 30, len(point)))
    low, high = np.maximum(point - reach[0], least), np.minimum(point + reach[1], most)
    return point, Boxes(low, high, np.full(30, -np.inf), np.ones_like(low))


@pytest.mark.parametrize("name", ROWS)
def test_no_bound_lies_above_a_simulated_policy(name):
    data, expected, random = ROWS[name]["instance"], ROWS[name]["expected"], np.random.default_rng(0)
    if "multiple" in data.get("quantity", {}):  # no random order is whole packs
        data = {key: value for key, value in data.items() if key != "quantity"}
    instance, scale, checked = invopt.load(data), expected["cycle_length"], 0
    job = Job(instance, Options(), cycle_of(instance), Models())
    for layout in job.cycle.layouts:
        floor = Floor(layout, scale / 1000, 100 * scale)
        for values, cost in feasible_policies(job, layout, 3 * scale, random, 1 + 3 // len(job.cycle.layouts)):
            case, length, slack = case_at(layout, values), values[layout.length], 1e-7 * abs(cost)
            region = case.region.within(layout.length, 0, 1.5 * length)
            blueprint = blueprint_over(case, region, 0, layout.middle)
            point, boxes = boxes_around(values, blueprint, random)
            boxes = boxes.within(region)
            relaxed = relax(blueprint, boxes, cost + 10 * slack)
            floors = floor.of_boxes(boxes).max(), floor.beyond(length), floor.below(length)
            assert max(*floors, relaxed.hopeful.bounds.max()) <= cost + slack
            assert np.maximum(relaxed.hopeful.low - point, point - relaxed.hopeful.high).max() <= 1e-9 * scale
            assert relaxed.boxes.bounds.max() > cost - 0.01 * abs(cost)
            checked += 1
    assert checked


@pytest.mark.parametrize("name", ["wang-2026", "snyder-shen-all-units", "decision-18", "decision-32", "service-rule"])
def test_a_reference_optimum_is_proved(name):
    result, expected = invopt.solve(ROWS[name]["instance"], prove=True, time_limit=600), net_of(ROWS[name]["expected"])
    assert result.assurance == "proved within 0.01%"
    assert expected - 1.001e-4 * abs(expected) <= bound_of(result) <= expected
    box = result.global_check.box
    assert all(box[name][0] <= value <= box[name][1] for name, value in result.decisions.items())


@pytest.mark.parametrize(
    ("name", "variable"), [("wang-2026", "p"), ("decision-36", "ads"), ("decision-32", "quantity_packs")]
)
def test_the_proof_finds_what_a_search_with_a_wrong_value_misses(monkeypatch, name, variable):
    def held_off(jobs, watch):
        zones = [(zone, zone.high) for zone in jobs[0].zones]
        for zone, high in zones:
            zone.high = np.where(np.array(zone.variables) == variable, zone.low, high)
        search(jobs, watch)
        for zone, high in zones:
            zone.high = high

    data, expected = ROWS[name]["instance"], net_of(ROWS[name]["expected"])
    monkeypatch.setattr(exact, "search", held_off)
    assert net_of(vars(invopt.solve(data))) > expected + 1e-4 * abs(expected)
    result = invopt.solve(data, prove=True, time_limit=600)
    assert result.global_check.proved
    assert bound_of(result) <= expected <= net_of(vars(result)) + 1e-6 * abs(expected)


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
    dual, feasible = -np.abs(slopes).sum(axis=1) - (weights[:, 1:] * room).sum(axis=1), weights[:, 0] > 0
    assert weights.min() >= 0
    assert dual[~feasible].min() > 0
    assert (np.einsum("brn,bn->br", rows, point) - room)[feasible].max() < 1e-9
    assert dual[feasible] == pytest.approx((objective * point).sum(axis=1)[feasible])

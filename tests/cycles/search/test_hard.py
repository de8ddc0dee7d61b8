"""Instances at the limits of the search: long tails, narrow feasible sets, fast decay and long demand curves."""

import math
import random

import numpy as np
import pytest
from engine_support import ACCURACY, PERISHABLE, paper, solve, solved, with_costs

from invopt.answers.status import Status
from invopt.cycles.model.layouts import cycle_of
from invopt.dynamics.integration import screen
from invopt.dynamics.integration.cuts import EXACT
from invopt.instance.instance import Instance
from invopt.simulate import simulate

SHORTAGE_FIRST = "two-warehouse-shortage-first"
FADING = {"type": "exponential", "initial": 140, "growth": -0.4}
WEIBULL = {"type": "weibull", "scale": 0.13, "shape": 2.5, "starts": 0.1}


def replayed_cost(data, result):
    replay = simulate(Instance.from_dict(data).spec, result.times)
    assert all(abs(amount) < ACCURACY * result.order_quantity for amount in replay.imbalances.values())
    return replay.total / result.cycle_length


def test_an_optimum_at_which_two_times_are_zero():
    data = paper(SHORTAGE_FIRST, W=1285, C0=76, Ch1=0.19, CD=1.5, a4=371, alpha2=0.0065, beta2=4.85, gamma2=0.82)
    result = solved(data)
    assert result.times["tr"] == pytest.approx(0, abs=1e-9)
    assert replayed_cost(data, result) == pytest.approx(result.cost, rel=ACCURACY)


def test_a_store_that_fixes_when_stock_runs_out():
    result = solved(paper("two-warehouse", mu1=0, W=1860, D1=255, alpha1=0, b2=18))
    assert result.times["t0"] == pytest.approx(1860 / 255, rel=1e-9)


def test_an_owned_store_that_spoils_almost_at_once():
    data = paper("two-warehouse", beta1=7.5)
    result = solved(data)
    assert 0 < result.times["t0"] - result.times["tr"] < 1e-3
    assert replayed_cost(data, result) == pytest.approx(result.cost, rel=ACCURACY)


def test_discounting_does_not_make_an_endless_rented_store_look_free():
    result = solved(paper(SHORTAGE_FIRST, discount_rate=0.055, decay_from="mu"))
    assert result.cycle_length < 10
    assert not result.warnings


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (paper(SHORTAGE_FIRST, Ch2=0, C0=400), "as the cycle grows"),
        (paper(SHORTAGE_FIRST, Ch2=0, discount_rate=0.02), "as the cycle grows"),
        (with_costs(PERISHABLE, discount_rate=0.03) | {"production": {"multiple": 2}}, "with discounting"),
        (with_costs(PERISHABLE, discount_rate=0.03) | {"shortages": {"position": "start"}}, "with discounting"),
        (
            PERISHABLE | {"demand": FADING, "decay": WEIBULL, "shortages": {}, "production": {"rate": 1400}},
            "as the cycle grows",
        ),
    ],
)
def test_a_cost_that_falls_again_far_beyond_its_valley(data, cause):
    result = solve(data)
    assert (result.status, result.cost) == (Status.NO_OPTIMUM, None)
    assert cause in result.message


def test_a_cost_that_falls_as_far_as_it_can_be_computed_is_not_answered():
    system = PERISHABLE | {"production": {"rate": 101}, "decay": {"type": "constant", "rate": 5}}
    result = solve(system | {"cycle": {"max_length": 1000}})
    assert result.status is Status.FAILED
    assert "set cycle.max_length below" in result.message


@pytest.mark.parametrize("position", ["end", "start"])
def test_an_optimum_that_barely_beats_losing_every_sale(position):
    system = PERISHABLE | {"shortages": {"type": "exponential", "delta": 2, "position": position}}
    system = with_costs(system, lost_sale=1.92)
    bounded = solved(system | {"cycle": {"max_length": 8}})
    assert 0.97 * 192 < bounded.cost < 192
    assert solved(system).cost == pytest.approx(bounded.cost, rel=1e-8)


def test_a_minimum_just_past_a_kink_with_no_demand():
    points = [[0, 0], [0.64, 372], [0.64, 6.22], [1.59, 12.4], [2.59, 0], [3.49, 7.65], [4.49, 0]]
    system = {
        "demand": {"type": "piecewise", "points": points, "stock_effect": 0.0684},
        "decay": {"type": "formula", "expression": "0.194*(1 + t/(1 + t))", "growth": 0.0297},
        "costs": {"order": 64.3, "holding": 0.977, "deterioration": 8.31, "shortage": 7.46, "amelioration": 0.325},
        "cycle": {"max_length": 5},
        "shortages": {"type": "full"},
        "production": {"rate": 541, "unit_cost_scale": 1.29, "unit_cost_exponent": 0.64},
    }
    assert solved(system).times["t2"] > 2.6


@pytest.mark.parametrize(
    "sections",
    [
        {"shortages": {"type": "hyperbolic", "delta": 0.2, "position": "start"}},
        {"shortages": {"type": "full"}, "storage": {"owned_capacity": 300, "rented_holding": 2}},
        {"shortages": {"type": "full"}, "production": {"multiple": 2, "unit_cost_scale": 3, "unit_cost_exponent": 0.5}},
    ],
    ids=["late delivery", "storage", "production"],
)
def test_blocks_of_demand_price_as_their_pieces_do(sections, monkeypatch):
    noise = random.Random(2)
    points = [[day / 10 + noise.uniform(0, 0.09), 100 + 40 * math.sin(day) + noise.random()] for day in range(70)]
    decay = {"type": "linear", "slope": 0.02, "starts": 0.7}
    system = PERISHABLE | {"demand": {"type": "piecewise", "points": points}, "decay": decay} | sections
    layout, draw = cycle_of(Instance.from_dict(system)).layouts[-1], np.random.default_rng(0)
    policies = np.sort(draw.random((200, len(layout.times)))) * draw.choice([0.1, 1, 7, 12], (200, 1))
    names = [*(term.part for term in layout.terms.costs), "supplied", "spoiled", "backlogged"]
    in_blocks = screen.Screen(layout, spacing=EXACT).entries(names, policies)
    monkeypatch.setattr(screen, "MANY_KINKS", 1000)
    # The two put their nodes in different places, and differ by up to 1.2e-8. Only samples are priced in blocks.
    np.testing.assert_allclose(in_blocks, screen.Screen(layout, spacing=EXACT).entries(names, policies), rtol=1e-7)


def test_every_policy_reported_for_a_long_curve_is_simulated():
    points = [[day / 100, 100 + 30 * math.sin(day)] for day in range(400)]
    system = PERISHABLE | {"demand": {"type": "piecewise", "points": points}, "shortages": {"type": "full"}}
    result = solved(system)
    assert result.global_check.simulation_error < 1e-8
    assert {case.status for case in result.cases[3:]} == {Status.SCREENED}

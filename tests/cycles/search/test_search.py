"""Cases, starts, seeds, the simulation check, and long demand curves."""

import math
import random

import numpy as np
import pytest
from engine_support import ACCURACY, PERISHABLE, SYSTEMS, paper, solve, solved

from invopt.answers.status import Status
from invopt.cycles.search import check
from invopt.instance.named import MODELS
from invopt.numerics.solver import local
from invopt.numerics.solver.ipopt import PUSHES, IpoptRun, ScaledNlp

TWO_VALLEYS = next(row for row in SYSTEMS if row["instance"]["name"] == "system-18")
# The costs that are written out below are rounded.
SIX_DECIMALS = 5e-7


def test_every_case_is_reported_and_the_cheapest_wins():
    result = solved(paper("ramp-epq"))
    costs = {case.name: case.cost for case in result.cases}
    assert set(costs) == {"mu <= t1 <= t2", "t1 <= mu <= t2", "t1 <= t2 <= mu"}
    assert result.cost == costs[result.case] == min(costs.values())


def test_one_case_on_request():
    overall = solved(paper("ramp-epq"))
    for case in overall.cases:
        alone = solved(paper("ramp-epq"), case=case.name.replace(" ", ""))
        assert alone.case == case.name
        assert alone.cost == pytest.approx(case.cost, rel=1e-8)


def test_an_unknown_case_lists_the_known_ones():
    result = solve(paper("ramp-eoq"), case="late")
    assert result.status is Status.INVALID
    assert "'mu <= T'" in result.message


def test_starts_are_run_in_each_case():
    result = solved(paper("ramp-epq"), starts=7)
    assert result.global_check.starts == 3 * 7
    assert result.cost == pytest.approx(solved(paper("ramp-epq")).cost, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_any_seed_finds_both_valleys(seed):
    result = solved(TWO_VALLEYS["instance"], seed=seed)
    assert result.cost == pytest.approx(TWO_VALLEYS["expected"]["cost"], rel=ACCURACY)
    assert len(result.global_check.local_minima) == 2


def test_the_same_input_gives_the_same_output():
    first = solved(paper("two-warehouse"))
    solved(paper("two-warehouse", W=900, CS=1))
    assert solved(paper("two-warehouse")) == first


def test_a_stiff_case_far_from_the_optimum_is_screened():
    result = solved(paper("ramp-epq", mu=4.3, theta=4))
    assert [case.status for case in result.cases] == [Status.SCREENED, Status.SCREENED, Status.SOLVED]
    assert result.cost == pytest.approx(solved(paper("ramp-epq", theta=4)).cost, rel=1e-8)


def test_the_cheapest_of_many_ripples():
    system = {
        "demand": {"type": "formula", "expression": "293*(1+0.85*sin(2.09*t+3.3))"},
        "decay": {"type": "constant", "rate": 0.0458},
        "shortages": {"type": "exponential", "delta": 2.09, "position": "start"},
        "storage": {"owned_capacity": 9.66, "rented_holding": 0.41},
        "costs": {"order": 993, "holding": 0.222, "deterioration": 4.18, "shortage": 25.5, "lost_sale": 22.5},
    }
    assert solved(system).cost == pytest.approx(
        solved(system | {"cycle": {"max_length": 12}}, starts=40).cost, rel=1e-8
    )


def test_a_narrow_valley_between_the_grid_lines():
    system = {
        "demand": {"type": "exponential", "initial": 47.6, "growth": -0.4335896833568449},
        "decay": {"type": "linear", "slope": 0.143},
        "shortages": {"type": "full", "position": "end"},
        "production": {"multiple": 1.65},
        "cycle": {"max_length": 5},
        "costs": {"order": 40.2, "holding": 1.32, "deterioration": 1.09, "holding_slope": 0.176, "shortage": 8.13},
    }
    # The cheapest sample lies at the longest cycle, in a basin whose bottom costs 35.414.
    assert solved(system).cost == pytest.approx(35.158406, abs=SIX_DECIMALS)


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ("260 2.17 1.36 136 40.7 7.02 0.00167 3.66 3.32 2150 357 0.618 0.152 0.712 2.88", 935.640057),
        ("366 53.9 70.7 1700 32.2 1.31 0.0053 3.64 0.364 592 13.1 0.469 4.79 0.78 1.69", 209.572803),
        ("175 6.13 13.8 418 138 4.78 0.000744 3.54 0.334 3670 105 0.806 4.79 0.745 15.5", 1784.475407),
        ("359 4.7 2.64 2700 36.6 18.7 0.00207 3.91 0.11 1670 13.4 0.0646 1.97 0.0757 1.02", 80.987345),
        ("127 3.06 8.31 68.6 36.6 2.71 0.000966 3.45 1.25 1180 33.8 0.201 0.0947 3.22 0.475", 331.167681),
    ],
)
def test_a_sliver_of_feasible_lengths(values, cost):
    """The balance holds only in a sliver of lengths, and the best policy is at the end where nothing is rented."""
    names = "a3 b3 mu2 D2 a4 b4 alpha2 beta2 gamma2 W C0 Ch1 Ch2 CD CS"
    parameters = dict(zip(names.split(), map(float, values.split()), strict=True)) | {"decay_from": "tr"}
    result = solved({"model": "two-warehouse-shortage-first", "parameters": parameters})
    assert result.cost == pytest.approx(cost, abs=SIX_DECIMALS)
    assert result.times["tr"] == pytest.approx(result.times["ts"])


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ("69.6 2.03 22.3 614 110 2.54 0.0019 2.59 0.0733 2820 448 0.656 0.128 0.708 4.3", 1494.489606),
        ("99 1.31 20.4 1080 932 3.76 0.00678 2.87 1.44 2590 616 1.53 0.414 3.31 14.1", 4637.215191),
        ("338 0.704 1.76 996 462 20.2 0.00188 2.22 0.0878 286 658 0.729 0.136 0.238 1.41", 447.71479),
        ("40.8 1.04 20.5 136 105 1.85 0.00725 3.91 3.17 3900 206 1.42 0.0957 2.24 12.1", 5155.516165),
    ],
)
def test_the_far_end_of_a_thin_feasible_strip(values, cost):
    """Each end of the strip holds a minimum. The dearer one is where the rented store lasts longest."""
    names = "a1 b1 mu1 D1 a2 b2 alpha1 beta1 gamma1 W C0 Ch1 Ch2 CD CS"
    parameters = dict(zip(names.split(), map(float, values.split()), strict=True)) | {"decay_from": "tr"}
    result = solved({"model": "two-warehouse", "parameters": parameters})
    assert result.cost == pytest.approx(cost, abs=SIX_DECIMALS)
    assert result.times["t0"] == pytest.approx(parameters["mu1"], rel=ACCURACY)


def test_a_store_that_a_fixed_cycle_never_fills():
    points = [[0, 26], [1, 10], [2, 27], [3, 11]]
    system = PERISHABLE | {
        "demand": {"type": "piecewise", "points": points},
        "shortages": {"type": "full"},
        "cycle": {"length": 2.7},
    }
    result = solved(system | {"storage": {"owned_capacity": 500, "rented_holding": 2}})
    assert result.cost == pytest.approx(solved(system).cost, rel=1e-8)


def test_a_failed_start_is_survived(monkeypatch):
    expected, run, calls = solved(paper("quadratic-eoq")).cost, ScaledNlp.run, []

    def fails_once(self, backend, start, settings, *push, **warm):
        calls.append(start)
        if len(calls) <= 1 + len(PUSHES):  # the run after the Newton steps, and one for each push
            return IpoptRun(start, False)
        return run(self, backend, start, settings, *push, **warm)

    monkeypatch.setattr(ScaledNlp, "run", fails_once)
    result = solved(paper("quadratic-eoq"))
    assert result.cost == pytest.approx(expected, rel=1e-9)
    assert result.global_check.failed_starts == 1


@pytest.mark.parametrize("model", MODELS)
def test_the_newton_steps_do_not_change_the_answer(model, monkeypatch):
    quick = solved(paper(model))
    approach = local.approach

    def unsettled(scaled, starts):
        return approach(scaled, starts)._replace(settled=np.zeros(len(starts.points), dtype=bool))

    monkeypatch.setattr(local, "approach", unsettled)
    plain = solved(paper(model))
    assert quick.times == pytest.approx(plain.times, rel=1e-7)
    for case, other in zip(quick.cases, plain.cases, strict=True):
        assert case.status is other.status
        assert (case.cost or 0.0) == pytest.approx(other.cost or 0.0, rel=1e-10)
    assert quick.global_check.active_constraints == plain.global_check.active_constraints


def test_a_policy_that_the_simulation_rejects_is_not_reported(monkeypatch):
    simulate_all = check.simulate_all

    def dearer(policies):
        replays = simulate_all(policies)
        for replay in replays:
            replay.costs["holding"] *= 1.0001
        return replays

    monkeypatch.setattr(check, "simulate_all", dearer)
    result = solve(paper("quadratic-eoq"))
    assert (result.status, result.cost) == (Status.FAILED, None)
    assert "the simulation differs" in result.message


def test_a_year_of_daily_demand_with_shortages():
    noise = random.Random(1)
    rates = [100 + 40 * math.sin(day / 20) + noise.uniform(-30, 30) for day in range(365)]
    system = {
        "demand": {"type": "piecewise", "points": [[day, rate] for day, rate in enumerate(rates)]},
        "shortages": {"type": "full"},
        "costs": {"order": 8000, "holding": 0.02, "shortage": 0.06},
    }
    # With a full backlog and no decay, the best stock-out is at the share shortage/(holding + shortage) of the cycle.
    t = np.linspace(0, 364, 364 * 300 + 1)
    demand = np.interp(t, range(365), rates)
    sold, aged = (np.concatenate([[0], np.cumsum(f[1:] + f[:-1]) * t[1] / 2]) for f in (demand, t * demand))
    sold_early, aged_early = np.interp(0.75 * t, t, sold), np.interp(0.75 * t, t, aged)
    costs = 8000 + 0.02 * aged_early + 0.06 * (t * (sold - sold_early) - (aged - aged_early))
    # The margin is for the trapezoids and the grid of lengths above, with 300 steps a day.
    assert solved(system).cost == pytest.approx((costs[1:] / t[1:]).min(), rel=1e-7)

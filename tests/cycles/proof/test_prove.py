import pytest
from engine_support import ACCURACY, PRESETS, SYSTEMS
from samples import EOQ, INSTANCES, RAMP, ramp, sheet_rows

import invopt
from invopt.cycles import exact
from invopt.cycles.model.cases import case_named
from invopt.cycles.search.bound import subproblem_of
from invopt.cycles.search.stages import search

# Demand is nearly dead but for a short rush, and a cycle that ends just before the second rush is the cheapest.
DIP = {
    "demand": {
        "type": "piecewise",
        "points": [[0, 100], [1.5, 100], [1.5, 0], [2.2, 0], [2.2, 20_000], [2.21, 20_000], [2.21, 100]],
    },
    "costs": {"order": 50, "holding": 1},
}


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("row", [*PRESETS, *SYSTEMS], ids=lambda row: row["instance"].get("name"))
def test_each_reference_optimum_is_proved_from_below(row):
    result = invopt.solve(row["instance"], prove=True, time_limit=600)
    expected = row["expected"]["cost"]
    check = result.global_check
    assert check.proved
    assert expected - (check.gap_limit + ACCURACY) * abs(expected) <= check.lower_bound <= expected
    assert check.gap == pytest.approx((result.cost - check.lower_bound) / abs(result.cost))
    assert all(check.box[name][0] - 1e-9 <= time <= check.box[name][1] + 1e-9 for name, time in result.times.items())


def search_only(monkeypatch, subproblems_of):
    """Weaken the search, so that it sees nothing but these subproblems."""

    def weak_search(problems, watch):
        for problem in problems:
            problem.subproblems = subproblems_of(problem)
        search(problems, watch)

    monkeypatch.setattr(exact, "search", weak_search)


def test_the_proof_finds_a_dip_that_a_weak_search_misses(monkeypatch):
    def first_case_only(problem):
        return [subproblem_of(problem, case_named(problem.cycle.layouts, "T <= 1.5"))]

    assert invopt.solve(DIP, case="T <= 1.5").cost == pytest.approx(100)
    search_only(monkeypatch, first_case_only)
    result = invopt.solve(DIP, prove=True)
    assert (result.cost, result.cycle_length) == pytest.approx(((50 + 100 * 1.5**2 / 2) / 2.2, 2.2), rel=1e-8)
    assert result.global_check.proved
    assert result.global_check.simulation_error < 1e-8


def test_the_proof_finds_a_better_valley_within_one_smooth_case(monkeypatch):
    def far_valley_only(problem):
        subproblem = subproblem_of(problem, case_named(problem.cycle.layouts, "1"))
        subproblem.region = subproblem.region.within("T", 14, 17)
        return [subproblem]

    search_only(monkeypatch, far_valley_only)
    result = invopt.solve(INSTANCES / "systems" / "seasonal-product.toml", prove=True)
    assert (result.cost, result.global_check.proved) == (pytest.approx(317.1297, abs=1e-4), True)


def test_a_time_limit_leaves_an_honest_gap(cli):
    ran = cli("solve", RAMP, "--prove", "--time-limit", 0, "--json")
    (result,) = ran.json
    check = result["global_check"]
    assert (ran.code, result["assurance"], check["proved"]) == (0, "best found", False)
    assert 0 <= check["lower_bound"] < 0.99 * result["cost"]
    assert check["gap"] == pytest.approx(1 - check["lower_bound"] / result["cost"])
    assert "not proved: the time limit" in ran.err


def test_a_tighter_gap_is_met_and_named():
    result = invopt.solve(EOQ, prove=True, gap=1e-6)
    assert result.assurance == "proved within 0.0001%"
    assert 0 < 68.41052550594828 - result.global_check.lower_bound < 68.5e-6


def test_a_limited_proof_says_what_it_covers():
    assert invopt.solve(RAMP, prove=True, case="T <= mu").assurance == "proved within 0.01% in case T <= mu"
    result = invopt.solve(INSTANCES / "papers" / "gwanda-example-1.toml", prove=True)
    assert result.assurance == f"proved within 0.01% for cycle lengths up to {result.global_check.box['T'][1]:.4g}"


def test_what_has_no_optimum_or_no_exact_model_is_not_proved():
    assert not invopt.solve(ramp(Ch=0, Cd=0), prove=True).global_check.proved
    published = invopt.solve(RAMP, prove=True, formulation="published")
    assert published.assurance == "best found"
    assert published.warnings[-1].startswith("not proved")


def test_tables_and_workbooks_keep_proved_and_found_apart(cli):
    assert "best found" not in cli("solve", RAMP, "--prove", "-o", "proved.xlsx").out
    assert "proved" not in cli("solve", RAMP, "-o", "found.xlsx").out
    assert sheet_rows("proved.xlsx")[0]["assurance"] == "proved within 0.01%"
    assert sheet_rows("found.xlsx")[0]["assurance"] == "best found"


@pytest.mark.parametrize("wrong", [["--gap", 0], ["--gap", "nan"], ["--time-limit", -1]])
def test_an_impossible_setting_is_wrong_usage(cli, wrong):
    assert cli("solve", RAMP, "--prove", *wrong).code == 2

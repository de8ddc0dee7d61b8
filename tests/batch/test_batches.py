"""What holds for every job, wherever it runs."""

import pytest
from samples import EOQ, INSTANCES, ramp

import invopt
from invopt.cycles import exact
from invopt.cycles.seasons import planner

SEASONS = "name,shelf,demand.type,demand.rate,costs.order,costs.holding,horizon.length\n"
SEASONS += "tea,A7,constant,1300,8,0.225,0.5\nsalt,B2,constant,1300,8,,0.5\nbad,C1,constant,-1,8,1,0.5\n"


@pytest.mark.xdist_group("shipped")
def test_any_number_of_jobs_gives_identical_results():
    sources = [INSTANCES / "papers", ramp(Ch=-1), INSTANCES / "systems"]
    assert invopt.solve_all(sources, jobs=2) == invopt.solve_all(sources, jobs=1)


def test_any_number_of_jobs_gives_identical_plans(cli, write):
    path = write("seasons.csv", SEASONS)
    assert cli("plan", path, "--json", "--jobs=2") == cli("plan", path, "--json", "--jobs=1")


def test_an_unexpected_error_fails_one_item(monkeypatch):
    def faulty(search, blank, judge=exact.judge):
        if blank.name == "b":
            raise IndexError
        return judge(search, blank)

    monkeypatch.setattr(exact, "judge", faulty)
    results = invopt.solve_all([ramp(name) for name in "abc"])
    assert [result.status for result in results] == ["solved", "failed", "solved"]
    assert "IndexError" in results[1].message


def test_an_unexpected_error_fails_one_plan(monkeypatch):
    def faulty(record, options, plan_record=planner.plan_record):
        if record.name == "a":
            raise IndexError
        return plan_record(record, options)

    monkeypatch.setattr(planner, "plan_record", faulty)
    plans = invopt.plan_all([{**EOQ, "name": name, "horizon": {"length": 0.2}} for name in "ab"])
    assert [plan.status for plan in plans] == ["failed", "solved"]
    assert "IndexError" in plans[0].message


def test_a_plan_keeps_the_warnings_of_its_row(cli, write):
    ran = cli("plan", write("seasons.csv", SEASONS), "--json")
    tea, salt, bad = ran.json
    assert tea["warnings"] == []
    (warning,) = salt["warnings"]
    assert "costs.holding" in warning
    assert f"salt: {warning}" in ran.err
    assert bad["message"].count("seasons.csv, row 4: ") == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_plan_keeps_the_other_columns_of_its_row(write):
    plans = invopt.plan_all(write("seasons.csv", SEASONS))
    assert [plan.extra for plan in plans] == [{"shelf": "A7"}, {"shelf": "B2"}, {"shelf": "C1"}]
    assert plans[0].to_dict()["extra"] == {"shelf": "A7"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_row_gives_the_same_result_alone_and_in_a_list(write):
    path = write("a.csv", "name,shelf,demand.type,demand.rate,costs.order,costs.holding\ntea,A7,constant,1300,8,1\n")
    result = invopt.solve(path)
    assert result.extra == {"shelf": "A7"}
    assert [result] == invopt.solve_all(path)


def test_a_large_run_prints_a_summary(cli, write):
    path = write("a.json", [ramp()] * 45 + [ramp(Ch=-1)])
    assert cli("solve", path).out.startswith("46 instances: 45 best found, 1 invalid")

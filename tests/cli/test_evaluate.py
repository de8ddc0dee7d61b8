import pytest
from samples import EOQ, INSTANCES, RAMP

import invopt

JAYSHREE = INSTANCES / "papers" / "jayshree-example-2.toml"


@pytest.mark.parametrize("at", ["T=0.5", "Q=650"])
def test_a_policy_costs_what_the_textbook_says(cli, write, at):
    (given,) = cli("evaluate", write("a.json", EOQ), "--at", at, "--json").json
    assert given["costs"] == pytest.approx({"order": 8 / 0.5, "holding": 0.225 * 1300 * 0.5 / 2})
    assert given["saving"] == pytest.approx(89.125 - 68.410526)


def test_a_broken_balance_is_reported_with_its_amount(cli, write):
    plant = write("a.json", {**EOQ, "production": {"rate": 1700}})
    ran = cli("evaluate", plant, "--at", "t1=1", "--at", "T=2", "--json")
    assert (ran.code, ran.json[0]["status"], ran.json[0]["cost"]) == (1, "infeasible", None)
    assert ran.json[0]["violations"] == pytest.approx({"stock balance": 1700 - 2600})
    assert "900 units" in ran.err


def test_a_broken_ordering_is_reported_with_its_amount(cli):
    ran = cli("evaluate", JAYSHREE, "--at", "t1=2,t2=1.5", "--json")
    assert ran.json[0]["violations"] == pytest.approx({"t1 <= t2": 0.5})
    ran = cli("evaluate", RAMP, "--at", "T=1", "--case", "T <= mu", "--json")
    assert ran.json[0]["violations"] == pytest.approx({"T <= mu": 0.88})


def test_a_time_that_the_balance_fixes_is_filled_in(cli):
    (given,) = cli("evaluate", JAYSHREE, "--at", "t1=1.10592", "--json").json
    assert (given["times"]["t2"], given["cost"]) == pytest.approx((1.38852, 24.809), rel=2e-5)


@pytest.mark.parametrize("at", ["T", "T=x", "T=nan", "t9=1", "T=1,T=2", "Q=-1"])
def test_a_wrong_policy_is_wrong_usage(cli, at):
    assert cli("evaluate", RAMP, "--at", at).code == 2


@pytest.mark.parametrize(
    "path", sorted([*INSTANCES.glob("papers/*"), *INSTANCES.glob("systems/*")]), ids=lambda path: path.stem
)
def test_the_optimum_evaluates_to_itself(solved, path):
    best = solved(path)
    given = invopt.evaluate(path, best.times)
    assert given.cost == pytest.approx(best.cost, rel=1e-7)
    assert given.saving == pytest.approx(0, abs=1e-7 * best.cost)


def test_an_instance_that_the_policy_does_not_fit_leaves_the_others(cli):
    ran = cli("evaluate", JAYSHREE, RAMP, "--at", "T=1", "--json")
    assert (ran.code, [given["status"] for given in ran.json]) == (1, ["invalid", "solved"])

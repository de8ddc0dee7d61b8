import math

import pytest
from samples import EOQ, INSTANCES, RAMP, ramp

import invopt
from invopt.cycles.search import models

LEARNER = {**EOQ, "learning": {"order": 40, "exponent": 0.5}}


def test_learning_follows_the_textbook_formula_in_each_cycle(cli, write):
    results = cli("learn", write("a.json", LEARNER), "--cycles", 4, "--json").json
    assert [result["cycle"] for result in results] == [1, 2, 3, 4]
    expected = [math.sqrt(2 * (8 + 40 / n**0.5) * 1300 * 0.225) for n in (1, 2, 3, 4)]
    assert [result["cost"] for result in results] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", ["jayshree-example-2", "kumar-two-warehouse-learning"])
def test_a_named_model_learns(name):
    frame = invopt.learn(INSTANCES / "papers" / f"{name}.toml", cycles=3)
    assert (frame["cost"].diff().dropna() < 0).all()


@pytest.mark.parametrize("path", [RAMP, INSTANCES / "papers" / "kumar-two-warehouse-case-1.toml"])
def test_no_learning_is_said_clearly_and_writes_nothing(cli, tmp_path, path):
    ran = cli("learn", path, "-o", "a.csv")
    assert ran.code == 1
    assert f"{path}: has no learning" in ran.err
    assert not (tmp_path / "a.csv").exists()


def test_percentage_changes_follow_the_square_root_law(cli, write):
    trials = cli("sensitivity", write("a.json", EOQ), "--json").json
    assert len(trials) == 12
    for trial in trials:
        assert trial["change_percent"]["cost"] == pytest.approx(100 * (math.sqrt(1 + trial["percent"] / 100) - 1))


def test_listed_values_are_the_only_trials(cli):
    trials = cli("sensitivity", RAMP, "--values", "theta=0.05,0.1", "--json").json
    assert [(trial["parameter"], trial["value"]) for trial in trials] == [("theta", 0.05), ("theta", 0.1)]
    assert [trial["cost"] for trial in trials] == pytest.approx([190.97805, 221.74476], abs=1e-5)


def test_a_change_of_case_and_an_invalid_value_are_shown(cli):
    ran = cli("sensitivity", RAMP, "--values", "mu=-1,0.2,5")
    assert ran.code == 1
    assert ran.out.count("now T <= mu") == 1
    assert "mu = -1: parameters.mu: must be greater than 0" in ran.err
    frame = invopt.sensitivity(RAMP, values={"mu": [-1, 0.2, 5]})
    assert list(frame["status"]) == ["invalid", "solved", "solved"]
    assert list(frame["case_changed"]) == [False, False, True]


def test_the_ranking_puts_the_largest_change_first():
    frame = invopt.sensitivity(RAMP, percent=[10], parameters=["Cd", "Ch"])
    assert dict(zip(frame["parameter"], frame["rank"], strict=True)) == {"Ch": 1, "Cd": 2}


def test_formula_constants_and_coefficients_are_varied():
    formula = {**EOQ, "demand": {"type": "formula", "expression": "k"}, "parameters": {"k": 1300}}
    polynomial = {**EOQ, "demand": {"type": "polynomial", "coefficients": [1300]}}
    for data, name in ((formula, "k"), (polynomial, "demand.coefficients.0")):
        (cost,) = invopt.sensitivity(data, percent=[300], parameters=[name])["cost"]
        assert cost == pytest.approx(2 * 68.410526)


def test_trials_reuse_the_compiled_model(monkeypatch):
    invopt.solve(RAMP)
    monkeypatch.setattr(models, "build_model", lambda *_, **__: pytest.fail("a model was built again"))
    assert set(invopt.sensitivity(RAMP, percent=[-10, 10])["status"]) == {"solved"}


def test_a_zero_parameter_is_named_in_a_warning(cli, write):
    assert "theta: left out" in cli("sensitivity", write("a.json", ramp(theta=0))).err


@pytest.mark.parametrize("wrong", [["--values", "thetta=1"], ["--percent", "ten"], ["-p", "x"], ["--values", "mu"]])
def test_a_wrong_study_is_wrong_usage(cli, wrong):
    assert cli("sensitivity", RAMP, *wrong).code == 2


def test_comparison_puts_instances_side_by_side(cli):
    paths = [RAMP, INSTANCES / "papers" / "mandal-quadratic.toml"]
    assert ["cost", "162.5551", "141.7163"] in [line.split() for line in cli("compare", *paths).out.splitlines()]
    above = invopt.compare(paths)["above_cheapest_percent"]
    assert list(above) == pytest.approx([100 * (162.5551 / 141.7163 - 1), 0], abs=1e-3)


def test_two_instances_of_one_name_keep_their_own_columns(cli, write):
    out = cli("compare", write("a.json", [ramp("a_b"), ramp("a_b", theta=0.1)])).out
    assert ["figure", "a_b", "(1)", "a_b", "(2)"] in [line.split() for line in out.splitlines()]

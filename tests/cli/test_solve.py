import pytest
from samples import INSTANCES, RAMP, RAMP_COST, RAMP_TOML, ramp

from invopt.instance.named import MODELS


def test_json_has_the_documented_keys_and_consistent_numbers(cli):
    ran = cli("solve", RAMP, "--json")
    (result,) = ran.json
    assert (ran.code, ran.err, result["status"], result["case"]) == (0, "", "solved", "mu <= T")
    assert result["cost"] == pytest.approx(RAMP_COST, abs=1e-4)
    assert sum(result["costs"].values()) == pytest.approx(result["cost"], rel=1e-12)
    assert result["times"] == {"T": result["cycle_length"]}
    assert result["order_quantity"] == pytest.approx(result["units"]["sold"] + result["units"]["spoiled"])
    assert result["global_check"]["simulation_error"] < 1e-8
    assert {case["name"] for case in result["cases"]} == {"T <= mu", "mu <= T"}


def test_the_table_says_best_found_and_never_proved(cli):
    out = cli("solve", RAMP).out
    assert "162.5551" in out
    assert "best found" in out
    assert "proved" not in out


@pytest.mark.xdist_group("shipped")
def test_every_shipped_instance_solves(cli):
    ran = cli("solve", INSTANCES, "--json")
    assert ran.code == 0
    assert len(ran.json) >= 23
    assert {result["model"] for result in ran.json} == {*MODELS, "system"}


@pytest.mark.parametrize("model", [*MODELS, "system"])
def test_each_template_solves(cli, write, model):
    assert cli("solve", write("new.toml", cli("new", model).out), "--json").json[0]["status"] == "solved"


def test_a_template_never_replaces_a_file(cli, write):
    mine = write("mine.toml", "my work")
    assert cli("new", "ramp-eoq", "-o", mine).code == 2
    assert mine.read_text() == "my work"


def test_models_lists_every_symbol(cli):
    listed = {entry["model"]: set(entry["parameters"]) for entry in cli("models", "--json").json}
    assert listed == {name: set(kind.model_fields) for name, kind in MODELS.items()}
    assert "constant decay rate" in cli("models").out


def test_set_case_and_starts_reach_the_search(cli):
    (result,) = cli("solve", RAMP, "--set", "theta=5%", "--starts", 7, "--json").json
    assert result["cost"] == pytest.approx(190.97805, abs=1e-5)
    assert result["global_check"]["starts"] == 14
    assert cli("solve", RAMP, "--case", "T<=mu", "--json").json[0]["cycle_length"] == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Ch = 10", "Ch = -1", "parameters.Ch: must not be negative"),
        ("Ch = 10", "Ch = nan", "parameters.Ch: must be a finite number"),
        ("theta", "thetta", "parameters.thetta: unknown key; did you mean 'theta'?"),
        ("ramp-eoq", "ramp-eqo", "did you mean 'ramp-eoq'?"),
        ("Cd = 100", "", "parameters.Cd: missing"),
    ],
)
def test_a_bad_instance_gets_one_line_and_the_others_still_solve(cli, write, old, new, words):
    ran = cli("solve", write("bad.toml", RAMP_TOML.replace(old, new)).name, RAMP, "--json")
    assert ran.code == 1
    assert [result["status"] for result in ran.json] == ["invalid", "solved"]
    assert ran.json[0]["cost"] is None
    (line,) = ran.err.splitlines()
    assert "bad.toml" in line
    assert words in line


def test_a_broken_file_is_exit_code_2_and_the_others_still_solve(cli, write):
    ran = cli("solve", write("broken.toml", "model = "), RAMP, "--json")
    assert ran.code == 2
    assert "broken.toml: is not valid TOML" in ran.err
    assert ran.json[1]["status"] == "solved"


@pytest.mark.parametrize(
    "arguments",
    [["missing.toml"], [RAMP, "--starts", 0], [RAMP, "--set", "thetta=1"], [RAMP, "--set", "x"], [RAMP, "-o", "a.doc"]],
)
def test_wrong_usage_is_exit_code_2(cli, arguments):
    ran = cli("solve", *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert len(ran.err.splitlines()) == 1


def test_no_holding_cost_has_no_optimum(cli, write):
    ran = cli("solve", write("a.json", ramp(Ch=0, theta=0)), "--json")
    assert (ran.code, ran.json[0]["status"], ran.json[0]["cost"]) == (1, "no_optimum", None)


def test_markup_and_control_codes_stay_text(cli, write):
    ran = cli("solve", write("a.json", [ramp("[red]x[/red] :smile:"), ramp("a\x1b[2Jb")]))
    assert "[red]x[/red] :smile:" in ran.out
    assert "\x1b" not in ran.out


def test_a_narrow_terminal_keeps_whole_numbers(cli, write, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "50")
    assert "162.5551" in cli("solve", write("a.json", [ramp("long name " * 9), ramp()])).out

"""The walk-through's commands must print what the page shows."""

import re
import shlex
import tomllib

import pytest
from samples import ROOT

PAGE = (ROOT / "docs" / "from-a-paper.md").read_text(encoding="utf-8")
(MODEL,) = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
RUNS = re.findall(r"```console\n\$ invopt (.*?)\n(.*?)```", PAGE, re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@pytest.mark.parametrize("name", ["solve", "sensitivity", "evaluate"])
def test_the_page_shows_what_the_command_prints(cli, write, name):
    ((command, shown),) = (run for run in RUNS if run[0].startswith(name))
    write("model.toml", MODEL)
    ran = cli(*shlex.split(command))
    assert ran.code == 0
    printed = ran.out.splitlines()
    for line in filter(NUMBER.search, shown.splitlines()):
        words, numbers = NUMBER.sub("", line).split(), list(map(float, NUMBER.findall(line)))
        alike = [other for other in printed if NUMBER.sub("", other).split() == words]
        assert pytest.approx(numbers, rel=1e-4) in [list(map(float, NUMBER.findall(other))) for other in alike], line


def test_the_kept_paper_is_that_of_the_page():
    (options,) = re.findall(r"invopt report model.toml (.*) -o paper.tex", PAGE)
    assert f"report results/paper/model.toml {options} -o" in (ROOT / "Makefile").read_text()
    kept = tomllib.loads((ROOT / "results" / "paper" / "model.toml").read_text(encoding="utf-8"))
    del kept["name"]
    assert kept == tomllib.loads(MODEL)

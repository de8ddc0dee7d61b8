"""Files that release 93bdcab wrote must open whole, and give the answers that it gave for them."""

import json

import pytest
from samples import ROOT

FILES = ROOT / "tests" / "data" / "93bdcab"
ANSWERS = json.loads((FILES / "answers.json").read_text(encoding="utf-8"))
# An optimum is flat, so a cost that is right to 1e-12 fixes its quantity to about 1e-6.
ACCURACY = 1e-6


@pytest.mark.parametrize("run", ANSWERS)
def test_a_released_file_gives_the_released_answers(cli, run):
    command, name = run.split()
    ran = cli(command, FILES / name, "--json")
    assert ran.code == 0
    for released, fresh in zip(ANSWERS[run], ran.json, strict=True):
        if command == "order":
            fresh["opening"] = fresh["units"]["opening"]
        for key, value in released.items():
            assert fresh[key] == pytest.approx(value, rel=ACCURACY), key

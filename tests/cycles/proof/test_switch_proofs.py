"""A proof bounds each kind of switch on the right side of its known optimum, or says that it cannot."""

import json
from pathlib import Path

import pytest

import invopt

ROWS = json.loads((Path(__file__).parents[2] / "data" / "reference" / "switches.json").read_text())
BY_NAME = {row["instance"]["name"]: row for row in ROWS}
BOUNDED = (
    "rebate",
    "surcharge",
    "deadline",
    "trucks",
    "carbon",
    "overtime",
    "service",
    "timed-shortage",
    "fading-display",
    "stock-power",
    "stock-power-ending",
    "stock-power-shortage",
    "screening",
    "screening-decay",
    "salameh-jaber",
)


@pytest.mark.parametrize("name", BOUNDED)
def test_no_bound_lies_beyond_the_optimum(name):
    row = BY_NAME[name]
    check = invopt.solve(row["instance"], prove=True).global_check
    assert check.proved
    if "profit" in row["expected"]:
        assert 1 <= check.upper_bound / row["expected"]["profit"] <= 1 + 1.01e-4
    else:
        assert 1 - 1.01e-4 <= check.lower_bound / row["expected"]["cost"] <= 1


@pytest.mark.parametrize("name", ["run-demand", "onset"])
def test_a_kink_that_moves_gets_no_bound_and_says_why(name):
    result = invopt.solve(BY_NAME[name]["instance"], prove=True)
    assert result.assurance == "best found"
    assert result.global_check.lower_bound is None
    assert any(warning.startswith("not proved: a kink moves") for warning in result.warnings)

"""The policy without cooperation."""

import json
import math
from copy import deepcopy
from pathlib import Path

import pytest

from invopt.base.options import Options
from invopt.cycles.solving import solve_item
from invopt.instance.instance import Instance

REFERENCE = json.loads((Path(__file__).parents[2] / "data/reference/stocks.json").read_text())
ROWS = {row["instance"]["name"]: row for row in REFERENCE}
GOYAL = ROWS["goyal-equal-shipments"]["instance"]
SHOP = GOYAL["stocks"]["shop"]


def in_turn(data, values=None, **options):
    return solve_item(Instance.from_dict(data).with_values(values or {}), Options(in_turn=True, **options))


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if "in_turn_policy" in row["expected"]])
def test_the_reference_policy(name):
    expected = ROWS[name]["expected"]
    result = in_turn(ROWS[name]["instance"])
    assert result.solved, result.message
    objective = "profit" if "in_turn_profit" in expected else "cost"
    assert getattr(result, objective) == pytest.approx(expected[f"in_turn_{objective}"], rel=1e-6)
    assert result.decisions == pytest.approx(expected["in_turn_policy"]["decisions"], rel=1e-6)
    for stock, figures in expected["in_turn_policy"]["stocks"].items():
        for key, value in figures.items():
            assert getattr(result.stocks[stock], key) == pytest.approx(value, rel=1e-6)
    assert "without cooperation" in result.assurance


def test_the_buyer_takes_a_decision_that_both_name_and_the_vendor_its_own():
    data = deepcopy(GOYAL)
    data["decisions"] |= {"x": {"min": 0, "max": 9}, "setup": {"min": 1, "max": 400}}
    data["stocks"]["shop"]["terms"] = {"taste": "T*(x - 2)^2"}
    vendor = data["stocks"]["vendor"]
    vendor["costs"]["order"] = "setup"
    vendor["terms"] = {"taste": "T*(x - 7)^2", "investment": "T*200*log(400/setup)"}
    result = in_turn(data, {"n": 3})
    assert result.decisions == pytest.approx({"n": 3, "x": 2, "setup": 200 * 0.3}, rel=1e-6)
    assert result.stocks["shop"].order_quantity == pytest.approx(math.sqrt(2 * 25 * 1000 / 5), rel=1e-7)


def test_a_turn_without_a_policy_is_named():
    result = in_turn(GOYAL, {"stocks.vendor.production.rate": 900})
    assert result.status == "infeasible"
    assert "in the turn of vendor" in result.message
    assert "cannot keep up" in result.message


PRICED = {**SHOP, "terms": {"fee": "x"}}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (SHOP, "needs a stock that `supplies` another"),
        (ROWS["two-buyers-1-0"]["instance"], "stocks.maker.supplies: --in-turn takes one buyer"),
        ({**GOYAL, "terms": {"van": "3/shop.T"}}, "terms.van: --in-turn takes no terms at the top"),
        ({**GOYAL, "constraints": {"room": "shop.Q <= 9"}}, "constraints.room: --in-turn takes no constraints"),
        (
            {
                "decisions": {**GOYAL["decisions"], "x": {"min": 1, "max": 2}},
                "stocks": {**GOYAL["stocks"], "shop": PRICED, "other": PRICED},
            },
            "decisions.x: --in-turn cannot tell who decides it",
        ),
    ],
)
def test_what_has_no_order_of_turns_is_refused(data, cause):
    result = in_turn(data)
    assert result.status == "invalid"
    assert cause in result.message


def test_a_proof_is_refused():
    assert "does not go with --prove" in in_turn(GOYAL, prove=True).message

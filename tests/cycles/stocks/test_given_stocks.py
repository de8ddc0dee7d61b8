"""Given policies for several stocks."""

import json
import re
from pathlib import Path

import pytest

import invopt
from invopt.base.errors import UsageError
from invopt.cycles.evaluation.several import priced_stocks
from invopt.instance.instance import Instance

REFERENCE = json.loads((Path(__file__).parents[2] / "data/reference/stocks.json").read_text())
ROWS = {row["instance"]["name"]: row for row in REFERENCE}
GOYAL = "goyal-equal-shipments"


def priced(name, at, values=None):
    instance = Instance.from_dict(ROWS[name]["instance"]).with_values(values or {})
    return priced_stocks(instance, instance.spec, at)


@pytest.mark.parametrize(
    "at", [{"shop.T": 0.1}, {"shop.Q": 100}, {"vendor.T": 0.5}, {"shop.T": 0.1, "vendor.T": 0.5, "vendor.t1": 0.15625}]
)
def test_one_length_or_quantity_sets_the_rest(at):
    policy = priced(GOYAL, at | {"n": 5})
    assert policy.costs == pytest.approx({"shop": 500, "vendor": 1412.5})
    assert policy.stocks["vendor"].times == pytest.approx({"t1": 0.15625, "T": 0.5})


@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("two-buyers-1-0", {"near.Q": 70.84067}),
        ("two-buyers-1-0", {"far.T": 0.31002, "near.T": 0.15502}),
        ("chain-1-0", {"maker.T": 1.194114}),
        ("maker-backlog-1-0", {"shop.t1": 0.082989, "maker.T": 0.863445}),
        ("joint-order-1-0", {}),
    ],
)
def test_a_rounded_optimum_costs_what_the_optimum_does(name, at):
    expected = ROWS[name]["expected"]
    policy = priced(name, at | expected["decisions"])
    assert policy.cost == pytest.approx(expected["cost"], rel=1e-8)
    assert policy.message == ""


@pytest.mark.parametrize(
    ("name", "at", "values", "violations"),
    [
        ("taha-13-3-3", {"a.Q": 10, "b.Q": 10, "c.Q": 10}, {}, {"space": 5}),
        (GOYAL, {"shop.T": 0.1, "n": 2.5}, {}, {"decisions.n": 0.5}),
        (GOYAL, {"shop.T": 0.1, "n": 5, "vendor.T": 0.6}, {}, {"vendor.T": 0.1}),
        (GOYAL, {"shop.T": 0.1, "n": 5, "vendor.t1": 0.2}, {}, {"vendor.t1": 0.04375}),
        (GOYAL, {"shop.T": 0.1, "n": 5}, {"stocks.shop.constraints.shelf": "Q <= 80"}, {"shop.shelf": 20}),
        (
            GOYAL,
            {"shop.T": 0.1, "n": 4},
            {"stocks.vendor.production.rate": 800},
            {"vendor.run_after_last_shipment": 0.1},
        ),
        ("two-buyers-1-0", {"far.T": 0.3, "near.T": 0.2, "nf": 2, "nn": 4}, {}, {"maker.supplies.near": 0.2}),
    ],
)
def test_violations_have_names(name, at, values, violations):
    policy = priced(name, at, values)
    assert (policy.status, policy.cost) == ("infeasible", None)
    assert policy.violations == pytest.approx(violations)


@pytest.mark.parametrize(
    ("at", "advice"),
    [
        ({"n": 5}, "add shop.T"),
        ({"shop.T": 0.1}, "add n"),
        ({"T": 0.1, "n": 5}, "shop.T"),
        ({"vendor.Q": 500, "n": 5}, "follows from what its buyers order"),
    ],
)
def test_a_policy_that_is_not_whole_is_refused_with_advice(at, advice):
    with pytest.raises(UsageError, match=re.escape(advice)):
        priced(GOYAL, at)


def test_the_saving_is_against_the_best_policy():
    policy = invopt.evaluate(Instance.from_dict(ROWS[GOYAL]["instance"]), at={"shop.T": 0.1, "n": 5})
    assert policy.saving == pytest.approx(1912.5 - ROWS[GOYAL]["expected"]["cost"], rel=1e-6)
    assert policy.to_dict()["best"]["stocks"].keys() == policy.stocks.keys()

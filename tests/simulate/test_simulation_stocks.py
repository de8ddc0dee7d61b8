"""Whole policies of several stocks in the simulation, and the results that are made of them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from invopt.base.errors import SimulationError
from invopt.cycles.result import Result
from invopt.cycles.stocks.results import checked_result, policy_of
from invopt.instance.instance import Instance
from invopt.simulate.stocks.group import MissedShipmentError, simulate_group

REFERENCE = json.loads((Path(__file__).parents[1] / "data/reference/stocks.json").read_text())
ROWS = {row["instance"]["name"]: row for row in REFERENCE if "stocks" in row["instance"]}
BLANK = Result("blank", "failed")


def group_of(name, **values):
    return Instance.from_dict(ROWS[name]["instance"]).with_values(values).spec


def goyal(**vendor):
    return group_of("goyal-equal-shipments", **{f"stocks.vendor.{key}": value for key, value in vendor.items()})


def reference_policy(expected):
    policy = dict(expected["decisions"])
    for name, stock in expected["stocks"].items():
        times = stock.get("times", {"T": stock["cycle_length"]})
        policy |= {f"{name}.{time}": value for time, value in times.items()}
    return policy


@pytest.mark.parametrize("name", ROWS)
def test_a_reference_policy_has_the_reference_figures(name):
    expected = ROWS[name]["expected"]
    objective = "cost" if "cost" in expected else "profit"
    result = checked_result(BLANK, group_of(name), reference_policy(expected), {objective: expected[objective]})
    assert result.solved, result.message
    assert result.decisions == expected["decisions"]
    assert list(result.stocks) == list(ROWS[name]["instance"]["stocks"])
    assert sum(result.costs.values()) == pytest.approx(result.cost)
    for stock, figures in expected["stocks"].items():
        for key in ("cost", "cycle_length", "order_quantity"):
            assert getattr(result.stocks[stock], key) == pytest.approx(figures[key], rel=1e-8)


@pytest.mark.parametrize("count", [1, 2, 9])
def test_goyals_formula(count):
    lot = 130
    busy = 1000 / 3200
    cost = (400 / count + 25) * 1000 / lot + lot / 2 * (5 + 4 * (count * (1 - busy) - 1 + 2 * busy))
    whole = simulate_group(goyal(), {"n": count, "shop.T": lot / 1000})
    assert whole.cost == pytest.approx(cost, rel=1e-12)
    assert whole.times["vendor"] == pytest.approx({"t1": count * lot / 3200, "T": count * lot / 1000})
    assert whole.stocks["vendor"].units["sold"] == pytest.approx(count * lot)


def test_a_later_shipment_can_set_the_start_of_the_run():
    # The rate is 2000 until the age 0.05 and 800 after it, so the third lot of 100 is ready at the age 0.3.
    group = goyal(**{"production.rate": "2000 - 1200*step(t - 0.05)"})
    whole = simulate_group(group, {"n": 3, "shop.T": 0.1}, points=9)
    assert whole.times["vendor"]["t1"] == pytest.approx(0.3)
    assert whole.stocks["vendor"].traces[0].times[0] == pytest.approx(-0.1)


def test_a_slow_run_breaks_the_named_rule():
    whole = simulate_group(goyal(**{"production.rate": 800}), {"n": 4, "shop.T": 0.1})
    assert whole.violations["vendor.run_after_last_shipment"].amount == pytest.approx(400 / 800 - 0.4)


def test_a_run_that_decay_outpaces_has_no_cost():
    group = goyal(**{"decay.type": "constant", "decay.rate": 40})  # its stock never passes 3200/40
    with pytest.raises(MissedShipmentError, match="vendor: the run cannot keep up"):
        simulate_group(group, {"n": 2, "shop.T": 0.1})


def test_a_run_is_not_timed_past_the_age_at_which_all_has_spoiled():
    group = goyal(**{"decay.type": "formula", "decay.expression": "1/(0.45 - t)", "production.rate": 1200})
    with pytest.raises(SimulationError, match=r"vendor: decay\.expression"):
        simulate_group(group, {"n": 5, "shop.T": 0.1})


def test_a_stock_that_arrives_at_once_with_its_terms_and_rules():
    group = group_of(
        "back-room-1-0",
        **{"stocks.room.terms.tax": "2*spoiled", "stocks.room.constraints.shelf": "Q <= 100"},
    )
    whole = simulate_group(group, {"n": 3, "shop.T": 0.1})
    lot = 762 / 0.834 * math.expm1(0.0834)
    bought = lot * (1 + math.exp(0.0108) + math.exp(0.0216))
    assert whole.stocks["room"].costs["tax"] == pytest.approx(2 * (bought - 3 * lot))
    assert whole.violations["room.shelf"].amount == pytest.approx(bought - 100)


def test_the_curve_drops_by_each_shipment():
    whole = simulate_group(goyal(), {"n": 4, "shop.T": 0.1}, points=9)
    traces = whole.stocks["vendor"].traces
    times = np.concatenate([trace.times for trace in traces])
    levels = np.concatenate([trace.levels for trace in traces])
    drops = np.flatnonzero(np.diff(levels) < -1)
    assert times[drops] == pytest.approx([shipment.time for shipment in whole.shipments["vendor"]], abs=1e-12)
    assert np.diff(levels)[drops] == pytest.approx([-100] * 4)
    assert times[[0, -1]] == pytest.approx([-100 / 3200, 0.4 - 100 / 3200])


@pytest.mark.parametrize(
    ("name", "change", "modelled", "cause"),
    [
        ("dairy and shop", {}, {"dairy.cost": 1578.1717}, "in dairy.cost"),
        ("dairy and shop", {}, {"dairy.sold": 480.4527}, "in dairy.sold"),
        ("dairy and shop", {}, {"cost": math.nan}, "in cost"),
        ("dairy and shop", {"dairy.T": 0.4759}, {}, "in dairy.T"),
        ("two-buyers-1-0", {"near.T": 0.156}, {}, "by near"),
        ("taha-13-3-3", {"a.T": 3.2}, {}, "<= 25 is broken"),
    ],
)
def test_a_policy_that_the_simulation_does_not_bear_out_fails(name, change, modelled, cause):
    result = checked_result(BLANK, group_of(name), reference_policy(ROWS[name]["expected"]) | change, modelled)
    assert (result.status, result.cost, result.stocks) == ("failed", None, {})
    assert cause in result.message


def test_a_result_gives_its_policy_back():
    group = group_of("maker-price-1-0")
    result = checked_result(BLANK, group, reference_policy(ROWS["maker-price-1-0"]["expected"]), {})
    assert checked_result(BLANK, group, policy_of(result), {"profit": result.profit}).stocks == result.stocks
    assert result.stocks["maker"].profit is None
    assert result.to_dict()["stocks"]["shop"]["revenue"] == result.revenue

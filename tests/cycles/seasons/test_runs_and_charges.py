import json
from dataclasses import replace

import numpy as np
import pytest
from engine_support import REFERENCE
from samples import sheet_rows
from season_reference import Reference

import invopt
from invopt.cycles.seasons import polish

ROWS = [row for row in json.loads((REFERENCE / "switches.json").read_text()) if "horizon" in row["instance"]]
COSTS = {"order": 110, "holding": 1.5, "purchase": 1.2}
RISING = {
    "demand": {"type": "polynomial", "coefficients": [100, 60]},
    "decay": {"type": "constant", "rate": 0.1},
    "costs": COSTS,
    "horizon": {"length": 3},
}
PLAIN = Reference(3, lambda t: 100 + 60 * t, **COSTS, gathered=lambda age: 0.1 * age)
WEIBULL = {"type": "weibull", "scale": 0.1, "shape": 1.7}
STEADY = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 500, "holding": 1}, "horizon": {"length": 9}}


def weibull(age):
    return 0.1 * np.abs(age) ** 1.7


def planned(data, **options):
    plan = invopt.plan(data, **options)
    assert plan.solved, plan.message
    assert not [warning for warning in plan.warnings if "settle" in warning]
    return plan


def check_against(reference, plan):
    """SciPy prices the plan alike, finds it feasible, and finds nothing cheaper near it."""
    ends = np.array([0, *(order.covers_until for order in plan.orders)])
    costs, quantities, lowest = reference.orders(ends, [order.time for order in plan.orders]).T
    assert costs == pytest.approx([order.cost for order in plan.orders], rel=1e-5)
    assert quantities == pytest.approx([order.quantity for order in plan.orders], rel=1e-5)
    assert lowest.min() > -1e-5
    assert reference.best(plan.order_count, ends) == pytest.approx(plan.total_cost, rel=1e-5)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_the_reference_seasons(row):
    plan = planned(row["instance"])
    assert plan.total_cost == pytest.approx(row["expected"]["total_cost"], rel=1e-8)
    assert plan.order_count == row["expected"]["order_count"]


@pytest.mark.parametrize(
    ("change", "reference"),
    [
        (
            {
                "decay": WEIBULL,
                "production": {"rate": "400 + 20*t + 300*step(t - 1.7)"},
                "costs": COSTS | {"discount_rate": 0.1, "deterioration": 2},
                "terms": {"waste": "0.02*Q^1.5 + 0.3*held + 2*spoiled"},
                "quantity": {"max": 210},
            },
            {
                "gathered": weibull,
                "output": lambda t: np.where(t < 1.7, 400, 700) + 20 * t,
                "kinks": (1.7,),
                "discount": 0.1,
                "deterioration": 2,
                "term": lambda **totals: 0.02 * totals["Q"] ** 1.5 + 0.3 * totals["held"] + 2 * totals["spoiled"],
                "most": 210,
            },
        ),
        ({"decay": WEIBULL, "quantity": {"min": 190}}, {"gathered": weibull, "least": 190}),
        (
            {
                "shortages": {"type": "full"},
                "costs": COSTS | {"shortage": 3},
                "terms": {"cleaning": "30*T^2"},
                "quantity": {"max": 210},
            },
            {"shortage": 3, "term": lambda **totals: 30 * totals["T"] ** 2, "most": 210},
        ),
    ],
    ids=["runs", "minimum", "shortages"],
)
def test_plans_match_scipy(change, reference):
    check_against(replace(PLAIN, **reference), planned(RISING | change))


def test_a_run_builds_just_enough_for_a_peak_in_a_forecast_file(cli, write, tmp_path):
    demands = np.array([100, 100, 100, 400, 290, 290, 60])
    forecast = write("f.csv", "period,quantity\n" + "".join(f"{k},{d}\n" for k, d in enumerate(demands, start=1)))
    costs = {"order": 150, "holding": 1}
    item = write("a.json", {"production": {"rate": 300}, "costs": costs})
    ran = cli("plan", item, "--forecast", forecast, "--json", "-o", tmp_path / "p.xlsx", "--plot", tmp_path / "p.png")
    plan = json.loads(ran.out)
    (plan,) = plan if isinstance(plan, list) else [plan]

    # The last run gains 200 a period from 2.5, so the peak takes all of its stock. It then goes on.
    last = plan["orders"][-1]
    assert last["time"] == pytest.approx(2.5, abs=1e-6)
    assert last["runs_until"] == pytest.approx(6 + 40 / 300, abs=1e-6)
    reference = Reference(7, lambda t: demands[t.astype(int)], **costs, output=lambda t: 300 + 0 * t, kinks=range(7))
    starts = [order["time"] for order in plan["orders"]]
    assert reference.orders([*starts, 7 - 1e-9], starts)[:, 0].sum() == pytest.approx(plan["total_cost"], rel=1e-5)
    assert "runs until" in str(sheet_rows(tmp_path / "p.xlsx", "Schedule")[0]).lower().replace("_", " ")
    assert (tmp_path / "p.png").stat().st_size


def test_the_first_run_starts_at_zero_even_before_demand():
    late = {"demand": {"type": "table", "values": [0, 100]}, "production": {"rate": 200}}
    plan = planned(late | {"costs": COSTS | {"order": 200}})
    (run,) = plan.orders
    assert (run.time, run.runs_until, run.rented_until) == (0, pytest.approx(0.5), None)
    assert plan.total_cost == pytest.approx(200 + 1.2 * 100 + 1.5 * (25 + 50 + 50))
    assert "the first run makes next to nothing" in planned(late | {"costs": COSTS}).warnings[0]


def test_a_limit_that_the_orders_just_meet():
    plan = planned(STEADY | {"quantity": {"min": 180, "max": 180}})
    assert plan.total_cost == pytest.approx(5 * (500 + 180 * 1.8 / 2))
    assert plan.evenly_spaced.order_count == 5


def test_full_trucks():
    """Nine trucks are enough only if each is full. Of such orders, three of three trucks cost least."""
    plan = planned(STEADY | {"terms": {"trucks": "200*ceil(Q/100)"}})
    assert [order.quantity for order in plan.orders] == pytest.approx([300] * 3)
    assert plan.costs["trucks"] == 1800


def test_the_simulation_catches_a_limit_that_the_search_misses(monkeypatch):
    monkeypatch.setattr(polish.Polished, "breach", 0.0)
    monkeypatch.setattr("invopt.cycles.seasons.planner.fewest_within_limit", lambda kernels: 1)
    plan = invopt.plan(STEADY | {"quantity": {"max": 180}})
    assert plan.status == "failed"
    assert "above quantity.max" in plan.message


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"production": {"rate": 90}}, "infeasible", "production.rate: cannot keep up with demand from t = 0;"),
        ({"production": {"rate": 160}, "decay": None}, "infeasible", "stock runs out at about t = 2;"),
        ({"production": {"rate": "600 - 300*t"}}, "invalid", "production.rate: turns negative at t = 2"),
        ({"quantity": {"min": 900}, "decay": None}, "infeasible", "the whole season is only 570,"),
        ({"quantity": {"min": 230, "max": 235}}, "infeasible", "meets quantity.min = 230 and quantity.max = 235"),
        ({"quantity": {"max": 0.1}}, "invalid", "quantity.max: is 0.1, so a plan needs more orders"),
        ({"terms": {"odd": "log(-Q)"}}, "invalid", "terms.odd: is undefined"),
        ({"production": {"rate": 500}, "shortages": {"type": "full"}}, "invalid", "production and shortages"),
        ({"production": {"rate": 500, "unit_cost_scale": 1}}, "invalid", "as costs.purchase"),
        ({"production": {"rate": 500}, "terms": {"crew": "9*t1"}}, "invalid", "terms.crew: the cycle's time t1"),
        ({"demand": STEADY["demand"] | {"stock_power": 0.2}}, "invalid", "demand.stock_power with a horizon"),
        ({"demand": STEADY["demand"] | {"stock_effect": "0.1*t"}}, "invalid", "demand.stock_effect: a formula in t"),
        ({"screening": {"defective": 0.1, "rate": 900}}, "invalid", "screening with a horizon"),
        ({"decay": {"type": "constant", "rate": "0.1*T"}}, "invalid", "decay.rate: the cycle's time T"),
        ({"shortages": {"type": "full"}, "costs": {"shortage": "1 + t"}}, "invalid", "costs.shortage: a formula in t"),
    ],
)
def test_what_cannot_be_planned_has_its_cause(change, status, words):
    plan = invopt.plan({key: value for key, value in (RISING | change).items() if value})
    assert plan.status == status
    assert words in plan.message

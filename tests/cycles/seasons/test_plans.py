import csv
import json
import math
import random
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from engine_support import REFERENCE, random_system
from samples import INSTANCES, RAMP, sheet_rows
from scipy.optimize import brentq

import invopt
from invopt.cycles.seasons import planner
from invopt.simulate import DeliveryTimes, simulate_deliveries, simulate_delivery
from invopt.simulate.rates.curves import demand_curve

HORIZONS = json.loads((REFERENCE / "horizons.json").read_text())
# The docs promise that a plan's cost is within this share of the simulation's.
AGREEMENT = 1e-8
SUMMER = INSTANCES / "seasons" / "summer-drink.toml"
STEADY = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 50, "holding": 1}, "horizon": {"length": 7.3}}


def planned(data, **options):
    plan = invopt.plan(data, **options)
    assert plan.solved, plan.message
    assert not [warning for warning in plan.warnings if "Ipopt" in warning]
    assert plan.total_cost == pytest.approx(sum(order.cost for order in plan.orders), rel=1e-12)
    return plan


def random_season(seed):
    system = random_system(seed)
    for section in ("production", "cycle", *(["shortages"] if seed % 3 == 0 else [])):
        system.pop(section, None)
    learning = {"learning": {"order": 80, "holding": 0.3, "exponent": 0.4}} if seed % 2 else {}
    return {**system, **learning, "horizon": {"length": 4}}


def simulated_costs(system, deliveries):
    """Each is (since, arrival, until, number), and is priced by the simulation alone."""
    demand = demand_curve(system.demand, system.parameters)

    @cache
    def switch_of(arrival, until):
        """When the rented store is empty, or None if all fits into the owned one."""

        def imbalances(switch):
            return simulate_delivery(system, demand, (arrival, switch, until), (arrival, arrival)).imbalances

        if not system.storage or not imbalances(None).get("owned capacity"):
            return None
        return brentq(lambda switch: imbalances(switch)["stock balance"], arrival, until)

    times = [
        DeliveryTimes((arrival, switch_of(arrival, until), until), (since, arrival), number)
        for since, arrival, until, number in deliveries
    ]
    return [replay.total for replay in simulate_deliveries(system, demand, times)]


@pytest.mark.parametrize("backend", ["auto", "casadi"])
@pytest.mark.parametrize("row", HORIZONS, ids=lambda row: row["instance"]["name"])
def test_each_reference_plan_is_found(row, backend):
    plan = planned(row["instance"], backend=backend)
    assert plan.order_count == row["expected"]["order_count"]
    assert plan.total_cost == pytest.approx(row["expected"]["total_cost"], rel=1e-8)


def test_steady_demand_is_evenly_spaced_and_the_neighbours_cost_more():
    plan = planned(STEADY)
    assert [order.time for order in plan.orders] == pytest.approx(np.arange(7) * 7.3 / 7, abs=1e-7)
    expected = {count: 50 * count + 100 * 7.3**2 / (2 * count) for count in (6, 7, 8)}
    assert {tried.order_count: tried.total_cost for tried in plan.counts} == pytest.approx(expected, rel=AGREEMENT)
    assert plan.saving == 0


def test_a_backlog_comes_before_each_delivery_as_in_the_textbook():
    plan = planned({**STEADY, "shortages": {"type": "full"}, "costs": {"order": 50, "holding": 1, "shortage": 3}})
    expected = min(50 * count + 0.75 * 100 * 7.3**2 / (2 * count) for count in range(1, 20))
    assert plan.total_cost == pytest.approx(expected, rel=AGREEMENT)
    assert plan.orders[0].time == pytest.approx(7.3 / plan.order_count / 4)
    assert plan.units["supplied"] == pytest.approx(730)


@pytest.mark.parametrize("seed", range(8))
def test_no_nearby_schedule_is_cheaper_by_the_simulation(seed):
    data = random_season(seed)
    plan = planned(data)
    system = invopt.load(data).spec
    times = np.array([0.0, *(time for order in plan.orders for time in (order.time, order.covers_until))])

    def cost(times):
        ends = times[::2]
        arrivals = times[1::2] if system.shortages else ends[:-1]
        return sum(simulated_costs(system, list(zip(ends[:-1], arrivals, ends[1:], range(len(arrivals)), strict=True))))

    assert cost(times) == pytest.approx(plan.total_cost, rel=AGREEMENT)
    assert plan.saving >= 0
    draw = np.random.default_rng(seed)
    for size in (1e-3, 1e-3, 1e-2, 1e-1):
        moved = np.sort(np.clip(times[1:-1] + size * draw.normal(size=len(times) - 2), 0, 4))
        assert cost(np.array([0, *moved, 4])) >= plan.total_cost * (1 - AGREEMENT)


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_never_costs_more_than_wagner_whitin(write, seed):
    draw = random.Random(seed)
    amounts = [draw.choice([0, 10, 40, 90, 400]) for _ in range(10)]
    data = random_season(seed) | {"horizon": {}}
    data.pop("shortages", None)
    data["demand"] = {"type": "table", "file": "f.csv"}
    write("f.csv", "period,quantity\n" + "".join(f"{number},{amount}\n" for number, amount in enumerate(amounts, 1)))
    steps = [[time, amount] for start, amount in enumerate(amounts) for time in (start, start + 1)]
    system = invopt.load({**data, "demand": {"type": "piecewise", "points": steps}}).spec

    # Only learning makes the number of an order matter, and no order has more before it than there are periods.
    deliveries = []
    for start, end in combinations(range(len(amounts) + 1), 2):
        numbers = range(start + 1) if system.learning else [0]
        deliveries += [(start, start, end, number) for number in numbers]
    costs = dict(zip(deliveries, simulated_costs(system, deliveries), strict=True))

    @cache
    def cheapest(start, number):
        if start == len(amounts):
            return 0.0
        following = number + 1 if system.learning else 0
        ends = range(start + 1, len(amounts) + 1)
        ordered = min(costs[start, start, end, number] + cheapest(end, following) for end in ends)
        return min(ordered, math.inf if amounts[start] else cheapest(start + 1, number))

    assert planned(write("a.json", data)).total_cost <= cheapest(0, 0) * (1 + 1e-9)


def test_no_order_comes_before_demand_begins():
    late = {"type": "piecewise", "points": [[3, 0], [3, 100]]}
    plan = planned({**STEADY, "demand": late, "horizon": {"length": 10.3, "lead_time": 0.5}})
    assert (plan.orders[0].time, plan.orders[0].place_at) == (3, 2.5)
    assert plan.total_cost == pytest.approx(50 * 7 + 100 * 7.3**2 / (2 * 7), rel=AGREEMENT)


def test_units_of_time_and_money_do_not_matter():
    rescaled = {"demand": {"type": "polynomial", "coefficients": [0, 900 / 3e7**2]}, "horizon": {"length": 3e7}}
    plan = planned({**rescaled, "costs": {"order": 9e-6, "holding": 2e-6 / 3e7}})
    # The expected cost is known to seven digits.
    assert (plan.order_count, plan.total_cost) == (7, pytest.approx(125.2604e-6, rel=1e-6))


def test_a_plan_that_the_simulation_disputes_is_not_reported(monkeypatch):
    def dearer(*arguments):
        replays = honest(*arguments)
        replays[0].costs["holding"] *= 1.01
        return replays

    honest = planner.replays_of
    monkeypatch.setattr(planner, "replays_of", dearer)
    plan = invopt.plan(STEADY)
    assert (plan.status, plan.total_cost) == ("failed", None)


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"production": {"multiple": 2}}, "invalid", "production.multiple with a horizon"),
        ({"horizon": {}}, "invalid", "horizon.length: missing"),
        ({"costs": {"order": 1e-5, "holding": 1}}, "invalid", "limit of 1,000"),
        ({"costs": {"holding": 1}}, "no_optimum", "more orders"),
        ({"demand": {"type": "polynomial", "coefficients": [10, -2]}}, "invalid", "negative at t = 5"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(cli, write, change, status, words):
    ran = cli("plan", write("a.json", STEADY | change), "--json")
    assert (ran.code, ran.json[0]["status"], ran.json[0]["total_cost"]) == (1, status, None)
    assert words in ran.json[0]["message"]


def test_an_order_cost_that_learning_takes_to_nothing_leaves_no_optimum(cli, write, monkeypatch):
    # The search climbs to the limit, which is slow at its real size.
    monkeypatch.setattr("invopt.base.limits.ORDERS", 100)
    learned = {"costs": {"holding": 1}, "learning": {"order": 100, "exponent": 2}}
    ran = cli("plan", write("a.json", STEADY | learned), "--json")
    assert (ran.code, ran.json[0]["status"], ran.json[0]["total_cost"]) == (1, "no_optimum", None)
    assert "more orders" in ran.json[0]["message"]


def test_the_worked_example_has_dates_a_workbook_and_a_plot(cli, tmp_path):
    (plan,) = cli("plan", INSTANCES, "--json", "-o", "a.xlsx", "-o", "a.md", "--plot", "a.png").json
    assert (plan["orders"][0]["date"], plan["orders"][0]["place_date"]) == ("2027-04-05", "2027-04-02")
    assert sum(order["quantity"] - order["spoiled"] for order in plan["orders"]) == pytest.approx(8940)
    assert [row["quantity"] for row in sheet_rows("a.xlsx", "Schedule")] == pytest.approx(
        [order["quantity"] for order in plan["orders"]]
    )
    assert sheet_rows("a.xlsx", "Stock curve")[0]["owned"] == pytest.approx(plan["orders"][0]["quantity"])
    assert (tmp_path / "a.png").exists()
    assert cli("plan", "a.xlsx", "--json").json[0]["total_cost"] == plan["total_cost"]


def test_solve_and_plan_point_to_each_other(cli):
    ran = cli("solve", INSTANCES / "seasons", RAMP)
    assert "invopt plan" in ran.err
    assert "invopt plan" in cli("solve", SUMMER).err
    assert "write it as a system" in cli("plan", RAMP).err


def test_the_even_plan_may_need_far_more_intervals_than_the_best_has_orders():
    burst = {"type": "piecewise", "points": [[0, 100], [3, 100], [3, 0]]}
    plan = planned({**STEADY, "demand": burst, "horizon": {"length": 60}})
    assert (plan.total_cost, plan.saving) == (pytest.approx(300, rel=AGREEMENT), 0)


def test_the_report_has_a_catalogue_rows_warnings_and_other_columns(cli, write, tmp_path):
    titles = "name,buyer,demand.type,demand.rate,costs.order,costs.holding,costs.purchase,horizon.length"
    rows = ["tea,Ann,constant,100,50,1,2,2", "rice,Bo,constant,100,50,,2,2"]
    ran = cli("plan", write("items.csv", "\n".join([titles, *rows])), "--jobs=1", "-o", "a.csv", "-o", "a.xlsx")
    assert "warning: rice: " in ran.err
    tea, rice = sheet_rows("a.xlsx", "Summary")
    assert (tea["buyer"], rice["buyer"]) == ("Ann", "Bo")
    assert "costs.holding" in rice["message"]
    orders = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert {order["name"]: order["buyer"] for order in orders} == {"tea": "Ann", "rice": "Bo"}


def test_a_season_with_its_own_values_has_a_workbook_and_a_plot(cli, write, tmp_path):
    season = {
        "demand": {"type": "table", "values": [20, 35, 60]},
        "horizon": {"length": 3},
        "costs": {"order": 60, "holding": 0.4},
    }
    assert cli("plan", write("season.json", season), "-o", "plan.xlsx", "--plot", "plan.png").code == 0
    assert (tmp_path / "plan.xlsx").exists()
    assert (tmp_path / "plan.png").exists()

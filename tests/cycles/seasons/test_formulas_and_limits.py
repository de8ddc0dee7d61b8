import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize, minimize_scalar

import invopt

COSTS = {"order": 50, "holding": 1}
SHORT = {**COSTS, "shortage": 1, "lost_sale": 0.2}
STEADY = {"demand": {"type": "constant", "rate": 100}, "costs": COSTS, "horizon": {"length": 3.65}}
RISING = {"demand": {"type": "polynomial", "coefficients": [20, 40]}}
STORE = {"owned_capacity": 30, "rented_holding": 1.2}
LEARNING = {"learning": {"order": 20, "holding": 0.5, "exponent": 0.4}}


def formula(expression):
    return {"type": "formula", "expression": expression}


def periods(*amounts):
    points = [[time, amount] for start, amount in enumerate(amounts) for time in (start, start + 1)]
    return {"demand": {"type": "piecewise", "points": points}, "horizon": {"length": len(amounts)}}


def planned(change, **options):
    plan = invopt.plan(STEADY | change, **options)
    assert (plan.status, plan.message, plan.warnings) == ("solved", "", [])
    return plan


def assert_same(plan, other):
    assert (plan.order_count, plan.total_cost) == (other.order_count, pytest.approx(other.total_cost, rel=1e-8))


@pytest.mark.parametrize(
    ("shared", "spelled", "built_in"),
    [
        (
            {"decay": {"shelf_life": 0.7}, "horizon": {"length": 5}},
            {"demand": formula("90*step(t - 1) - 90*step(t - 2) + 200*step(t - 4)")},
            periods(0, 90, 0, 0, 200),
        ),
        (
            periods(90, 30, 200) | {"shortages": {}, "costs": SHORT | {"deterioration": 3}},
            {"decay": formula("0.8*step(t - x)"), "parameters": {"x": 0.3}},
            {"decay": {"type": "constant", "rate": 0.8, "starts": 0.3}},
        ),
        (
            RISING | LEARNING,
            {"costs": COSTS | {"holding": "1 + 2*t"}},
            {"costs": COSTS | {"holding_slope": 2}},
        ),
        (RISING | LEARNING | {"storage": STORE}, {"costs": COSTS | {"holding": "1 + 0*t"}}, {}),
        (
            RISING | {"costs": SHORT | {"lost_sale": 3}},
            {"shortages": formula("1/(1 + 2*w)")},
            {"shortages": {"type": "hyperbolic", "delta": 2}},
        ),
        (
            periods(90, 0, 0, 60, 0),
            {"costs": COSTS | {"holding": "1 + 0*sqrt(0.7 - t)"}},
            {"decay": {"shelf_life": 0.7}},
        ),
        ({}, {"parameters": {"a": 25}, "costs": {"order": "2*a", "holding": "a/25"}}, {}),
    ],
    ids=["demand", "decay", "holding", "rented", "shortage", "domain", "parameters"],
)
def test_a_formula_that_spells_out_a_shape_gives_its_plan(shared, spelled, built_in):
    assert_same(planned(shared | spelled), planned(shared | built_in))


@pytest.mark.parametrize(
    ("change", "unit_cost", "life"),
    [
        ({"costs": COSTS | {"holding": "1 + 3*step(t - 0.6)"}}, lambda t, age: age + 3 * max(age - 0.6, 0), 9),
        (
            {"decay": formula("0.2 + step(t - 0.6)"), "costs": {"order": 50, "purchase": 2}},
            lambda t, age: 2 * math.exp(0.2 * age + max(age - 0.6, 0)),
            9,
        ),
        ({"decay": {"shelf_life": 0.95}}, lambda t, age: age, 0.95),
        ({"costs": COSTS | {"discount_rate": -0.2}}, lambda t, age: 5 * math.exp(0.2 * t) * math.expm1(0.2 * age), 9),
    ],
    ids=["holding step", "decay step", "shelf life", "inflation"],
)
def test_scipy_finds_the_same_plan(change, unit_cost, life):
    rate = change.get("costs", {}).get("discount_rate", 0)

    def delivery(t, length):
        stock = quad(lambda age: (20 + 40 * (t + age)) * unit_cost(t, age), 0, length, points=[min(0.6, length)])
        return 50 * math.exp(-rate * t) + stock[0]

    def best(count):
        return minimize(
            lambda lengths: sum(map(delivery, np.cumsum(lengths) - lengths, lengths)) / 100,
            np.full(count, 3.65 / count),
            bounds=[(0, life)] * count,
            constraints={"type": "eq", "fun": lambda lengths: lengths.sum() - 3.65},
            tol=1e-12,
        ).fun

    expected = 100 * min(best(count) for count in range(2, 8) if count * life > 3.65)
    assert planned(RISING | change).total_cost == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("life", "count"), [(0.73, 5), (0.7299, 6), (0.03651, 100)])
def test_a_tight_shelf_life_takes_the_fewest_orders(life, count):
    plan = planned({"decay": {"shelf_life": life}})
    assert (plan.order_count, plan.saving) == (count, 0)
    assert plan.total_cost == pytest.approx(50 * count + 50 * 3.65**2 / count, rel=1e-8)


def test_rented_stock_has_its_own_shelf_life():
    plan = planned({"storage": STORE | {"rented_decay": {"shelf_life": 0.3085}}})
    length = 3.65 / 6
    assert (plan.order_count, plan.saving) == (6, 0)
    assert plan.total_cost == pytest.approx(6 * (50 + 50 * length**2 + 10 * (length - 0.3) ** 2), rel=1e-8)


def test_a_backlog_covers_what_the_shelf_life_cannot():
    plan = planned({"decay": {"shelf_life": 0.2}, "shortages": {}, "costs": SHORT})
    expected = min(count * (50 + 50 * 0.2**2 + 50 * (3.65 / count - 0.2) ** 2) for count in range(1, 9))
    assert (plan.total_cost, plan.saving) == (pytest.approx(expected, rel=1e-8), 0)


@pytest.mark.parametrize(
    ("expression", "share"), [("1 - 4*w", lambda w: 1 - 4 * w), ("1 + w*(w - 0.25)", lambda w: 1 + w * (w - 0.25))]
)
def test_no_wait_is_so_long_that_the_share_leaves_its_range(expression, share):
    def cost(wait, count):
        short = quad(lambda w: w * share(w) + 0.2 * (1 - share(w)), 0, wait)[0]
        return count * (50 + 100 * short + 50 * (3.65 / count - wait) ** 2)

    inner = (minimize_scalar(cost, bounds=(0, 0.25), args=(count,)).fun for count in range(1, 9))
    expected = min(*inner, *(cost(0.25, count) for count in range(1, 9)))
    assert planned({"shortages": formula(expression), "costs": SHORT}).total_cost == pytest.approx(expected, rel=1e-8)


def test_a_forecast_with_a_shelf_life_is_no_dearer_than_any_plan_on_a_fine_grid(write):
    amounts = [40, 0, 0, 90, 10, 0, 400, 30, 0, 20]
    cells = 20  # in a period
    life = 14  # in cells
    rows = "".join(f"{number},{amount}\n" for number, amount in enumerate(amounts, 1))
    plan = planned({"decay": {"shelf_life": 0.7}, "horizon": {}}, forecast=write("f.csv", "period,quantity\n" + rows))
    demand = np.repeat(amounts, cells) / cells
    rest = np.zeros(len(demand) + life)
    for cell in reversed(range(len(demand))):
        held = np.cumsum(demand[cell : cell + life] * (np.arange(life)[: len(demand) - cell] + 0.5) / cells)
        ordered = (50 + held + rest[cell + 1 :][: len(held)]).min()
        rest[cell] = ordered if demand[cell] else min(ordered, rest[cell + 1])
    # The plan may gain a little by ordering between the points of the grid, and may lose only by rounding.
    assert rest[0] * (1 - 1e-3) < plan.total_cost <= rest[0] * (1 + 1e-9)


def test_a_shelf_life_that_needs_too_many_orders_is_named():
    assert invopt.plan(STEADY | {"decay": {"shelf_life": 1e-3}}).message.startswith("decay.shelf_life: is 0.001, so")


@pytest.mark.parametrize("with_forecast", [False, True])
@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("decisions", {"decisions": {"k": {"min": 1, "max": 2}}, "costs": {"order": "50*k", "holding": 1}}),
        ("sales", {"sales": {"price": 3}}),
        ("credit", {"credit": {"period": 1, "interest_charged": 0.1}}),
        ("quantity.multiple", {"quantity": {"multiple": 5}}),
        (
            "price_breaks",
            {"price_breaks": {"type": "all-units", "points": [[9, 1]]}, "costs": COSTS | {"purchase": 2}},
        ),
        ("constraints", {"constraints": {"small": "Q <= 90"}}),
        ("costs.holding_rate", {"costs": COSTS | {"holding_rate": 0.1}}),
        ("learning.holding_rate", {"learning": {"holding_rate": 0.1, "exponent": 0.3}}),
        ("cycle", {"cycle": {"ending_stock": 5}}),
    ],
)
def test_what_only_a_cycle_takes_is_refused_in_one_line(cli, write, key, change, with_forecast):
    data = STEADY | change
    flags = []
    if with_forecast:
        del data["horizon"]
        flags = ["--forecast", write("f.csv", "period,quantity\n1,5\n2,9\n")]
    ran = cli("plan", write("a.json", data), *flags)
    (line,) = (line for line in ran.err.splitlines() if not line.startswith("understood:"))
    assert ran.code == 1
    assert f"{key} with a horizon" in line


def test_a_plan_is_shown_even_if_no_evenly_spaced_one_keeps_the_shelf_life(cli, write):
    burst = {"type": "piecewise", "points": [[0, 100], [1, 100], [1, 0]]}
    source = write("a.json", STEADY | {"demand": burst, "decay": {"shelf_life": 0.25}, "horizon": {"length": 100}})
    ran = cli("plan", source, "-o", "a.xlsx", "--plot", "a.png")
    assert ran.code == 0
    assert "212.5" in ran.out
    assert "none found" in ran.out

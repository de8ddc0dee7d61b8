"""The simulation of decisions, sales, credit, breaks and steps, against closed forms, SciPy and the reference."""

import json
import math
import random
from functools import cache
from itertools import pairwise

import pytest
from engine_support import REFERENCE, paper
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from invopt.base.errors import SimulationError
from invopt.instance.instance import Instance
from invopt.simulate import simulate, simulate_all, simulate_delivery
from invopt.simulate.rates.curves import demand_curve

pytestmark = pytest.mark.filterwarnings("error")

ROWS = json.loads((REFERENCE / "decisions.json").read_text())
FREE = {"x": {"min": -1000, "max": 1000}}


def close(value):
    """The accuracy of the simulation."""
    return pytest.approx(value, rel=1e-11, abs=0)


def constant(rate, **keys):
    return {"type": "constant", "rate": rate, **keys}


def formula(text, **keys):
    return {"type": "formula", "expression": text, **keys}


def system(costs=(), **sections):
    costs = {"order": 1, "holding": 1, **dict(costs)}
    return Instance.from_dict({"demand": constant(100), "costs": costs} | sections).spec


def step(x):
    return 1 if x > 0 else 0


def integral(function, *edges):
    return sum(quad(function, *ends, epsabs=0, epsrel=1e-13)[0] for ends in pairwise(edges))


def root(function, low, high):
    """The root between the ends, or else the end that comes nearer."""
    function = cache(function)  # brentq asks for the ends again
    if function(low) * function(high) > 0:
        return min(low, high, key=lambda end: abs(function(end)))
    return brentq(function, low, high, xtol=1e-14)


def balanced(spec, given, stocked):
    """The replay of the cycle that has stock for the time `stocked`, with its balances met."""
    length = given["T"]

    def settled(times, name, balance, low, high):
        def gap(time):
            return simulate(spec, given | times | {name: time}).imbalances[balance]

        return times | {name: root(gap, low, high)}

    if spec.production:
        times = settled({"t2": stocked, "t3": length} if spec.shortages else {}, "t1", "stock balance", 0, stocked)
        if spec.shortages:
            times = settled(times, "t3", "backlog balance", stocked, length)
    else:
        arrival = length - stocked if spec.shortages and spec.shortages.position == "start" else 0
        times = {"ts": arrival} if arrival else {"t1": stocked}
        if spec.storage and simulate(spec, given | times).imbalances["owned capacity"]:
            times = settled(times, "tr", "stock balance", arrival, arrival + stocked)
    return simulate(spec, given | times)


def net_cost(replay):
    return (replay.total - replay.revenue) * replay.per_time


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_the_reference_policies(row):
    spec = Instance.from_dict(row["instance"]).spec
    expected = row["expected"]
    stocked = expected["cycle_length"]
    quantity = expected["order_quantity"]
    given = {"T": stocked, **expected["decisions"]}
    if spec.shortages and spec.shortages.type == "full" and not spec.decay:  # the quantity does not fix the shortage
        options = {"bounds": (0, stocked), "options": {"xatol": 1e-10}}
        stocked = minimize_scalar(lambda time: net_cost(balanced(spec, given, time)), **options).x
    elif spec.shortages:
        stocked = root(lambda time: balanced(spec, given, time).units["supplied"] - quantity, 1e-9, stocked)
    replay = balanced(spec, given, stocked)
    assert net_cost(replay) == close(expected["cost"] if "cost" in expected else -expected["profit"])
    assert replay.units["supplied"] == close(quantity)
    assert all(rule.share < 1e-12 for rule in replay.violations.values())


@pytest.mark.parametrize("rate", [0.3, 0.0, -0.2])
@pytest.mark.parametrize("period", [0.1, 0.9, 3.0])
def test_a_markdown_with_credit_after_a_shortage(rate, period):
    spec = system(
        {"holding": "1 + sqrt(t) + 2*step(t - 0.7)", "holding_rate": 0.1, "purchase": 4, "discount_rate": rate},
        demand=constant(100, stock_effect=0.5),
        shortages=formula("1/(1 + w)^2", position="start"),
        sales={"price": "9 - t*step(t - 1)"},
        credit={"period": period, "customer_period": 0.2, "interest_charged": 0.15, "interest_earned": 0.1, "value": 7},
    )
    replay = simulate(spec, {"ts": 1, "T": 3})
    backlog = 50
    ages = sorted({0, 0.2, 0.7, 1, min(period, 2), 2})

    def stock(age):
        return 200 * math.expm1(0.5 * (2 - age))

    def worth(age):
        return math.exp(-rate * (1 + age))

    def earning(age):
        return integral(worth, min(max(age, 0.2), period), period)

    sales = integral(lambda a: (100 + stock(a) / 2) * (9 - a * step(a - 1)) * worth(a), *ages)
    holding = integral(lambda a: stock(a) * (1.4 + a**0.5 + 2 * step(a - 0.7)) * worth(a), *ages)
    banked = backlog * earning(0) + integral(lambda a: (100 + stock(a) / 2) * earning(a), *ages)
    assert replay.revenue == close(sales + 9 * backlog * worth(0))
    assert replay.costs["holding"] == close(holding)
    assert replay.costs["interest_charged"] == close(0.6 * integral(lambda a: stock(a) * worth(a), min(period, 2), 2))
    assert replay.costs["interest_earned"] == close(-0.7 * banked)


def test_production_that_varies_and_clears_a_partial_backlog():
    spec = system(
        {"purchase": 2, "discount_rate": 0.2},
        production={"rate": "200 + 50*t + 100*step(t - 3.2)", "unit_cost_scale": 3},
        shortages={"type": "hyperbolic", "delta": 1},
        sales={"price": "10 - t"},
    )
    replay = simulate(spec, {"t1": 1, "t2": 2, "t3": 3, "T": 3.5})

    def present(function, *edges):
        return integral(lambda t: function(t) * math.exp(-0.2 * t), *edges)

    def output(t):
        return 200 + 50 * t + 100 * step(t - 3.2)

    made = present(output, 0, 1) + present(output, 3, 3.2, 3.5)
    direct = sum(present(lambda t: 100 * (10 - t), *span) for span in [(0, 2), (3, 3.5)])
    assert replay.revenue == close(direct + 10 * present(lambda t: output(t) - 100, 3, 3.2, 3.5))
    assert (replay.costs["purchase"], replay.costs["production"]) == close((2 * made, 3 * made))
    assert (replay.units["backlogged"], replay.units["lost"]) == close((100 * math.log(2), 100 - 100 * math.log(2)))


def test_unit_costs_of_an_output_that_starts_from_zero():
    production = {"rate": "200*t", "unit_cost_scale": 1, "unit_cost_exponent": 1.5}
    replay = simulate(system(demand=formula("100*t"), production=production), {"t1": 1, "T": 1})
    assert replay.costs["production"] == close(0.4)


@pytest.mark.parametrize(
    ("kind", "quantity", "price"),
    [("all-units", 200 * (1 - 2e-8), 3), ("all-units", 200 * (1 - 4e-8), 4), ("incremental", 250, 4.2)],
)
def test_price_breaks(kind, quantity, price):
    spec = system(
        {"purchase": 5, "holding_rate": 0.1},
        price_breaks={"type": kind, "points": [[100, 4], [200, 3]]},
        credit={"period": 9, "interest_charged": 0.2, "min_quantity": 200},
    )
    costs = simulate(spec, {"T": quantity / 100}).costs
    held = quantity**2 / 200
    assert (costs["purchase"], costs["holding"]) == close((price * quantity, (1 + 0.1 * price) * held))
    assert costs["interest_charged"] == close(0.2 * price * held if price == 4 else 0)


def test_ending_stock_terms_and_the_annuity():
    spec = system(
        {"discount_rate": 0.1},
        decisions=FREE,
        parameters={"sold": 7},
        cycle={"ending_stock": "x", "basis": "annuity"},
        terms={"salvage": "-2*x", "tax": "held + Q + sold", "odd": "1/T"},
    )
    replay = simulate(spec, {"T": 2, "x": 30, "other": None})
    assert (replay.units["left"], replay.costs["salvage"], replay.costs["tax"]) == close((30, -60, 260 + 230 + 7))
    assert replay.per_time == close(0.1 / (1 - math.exp(-0.2)))
    assert list(simulate(spec, {"T": 0, "x": 30}).violations) == ["terms.odd"]


def test_a_season_takes_steps_and_formulas():
    spec = system(
        {"holding": "2*t"},
        demand=formula("100 + 100*step(t - 1.9)"),
        decay=formula("step(t - 0.6)*sqrt(t - 0.6)", shelf_life=0.9),
        storage={"owned_capacity": 1000, "rented_holding": 1},
        shortages=formula("exp(-w)"),
    )
    replay = simulate_delivery(spec, demand_curve(spec.demand, {}), (1.1, None, 2.1), (0.1, 1.1))

    def stock(age):
        def needed(later):
            decay = (max(later - 0.6, 0) ** 1.5 - max(age - 0.6, 0) ** 1.5) / 1.5
            return (100 + 100 * step(later - 0.8)) * math.exp(decay)

        return integral(needed, age, *(kink for kink in (0.6, 0.8) if kink > age), 1)

    assert replay.units["supplied"] == close(stock(0) - 100 * math.expm1(-1))
    assert replay.costs["holding"] == close(integral(lambda age: 2 * age * stock(age), 0, 0.6, 0.8, 1))
    assert list(replay.violations) == ["decay.shelf_life"]


@pytest.mark.parametrize("sliver", [1e-16, 1e-15, 1e-13, 1e-11, 1e-8])
@pytest.mark.parametrize("arrival", [0.0, 0.1])
def test_a_cycle_that_ends_just_past_a_kink(sliver, arrival):
    ramp = "(t - k)*step(t - k)"
    spec = system(
        {"holding": ramp},
        parameters={"k": 0.3},
        decay=formula(ramp),
        shortages=formula("1/(1 + 0.5*w)"),
        credit={"period": "k", "interest_charged": 1, "interest_earned": 1},
    )
    empty = arrival + 0.3 + sliver
    replay = simulate_delivery(spec, demand_curve(spec.demand, {}), (arrival, None, empty), (empty, empty + sliver))
    assert replay.units["supplied"] == close(30 + 200 * sliver)
    assert all(rule.amount < 1e-15 for rule in replay.violations.values())


BROKEN = [
    ({"quantity": {"min": 250}}, {}, "quantity.min", 50),
    ({"quantity": {"max": 150}}, {}, "quantity.max", 50),
    ({"quantity": {"multiple": 60}}, {}, "quantity.multiple", 20),
    ({"quantity": {"multiple": 900}}, {}, "quantity.multiple", 700),
    ({"decay": {"shelf_life": 1.5}}, {}, "decay.shelf_life", 0.5),
    ({"decisions": FREE, "terms": {"a": "x"}}, {"x": 1001}, "decisions.x", 1),
    ({"decisions": {"n": FREE["x"] | {"integer": True}}, "terms": {"a": "n"}}, {"n": 1.25}, "decisions.n", 0.25),
    ({"decisions": FREE, "demand": constant("10 - x")}, {"x": 13}, "demand.rate", 3),
    ({"decisions": FREE, "shortages": {"type": "fraction", "fraction": "x"}}, {"x": -1}, "shortages.fraction", 1),
    ({"demand": {"type": "polynomial", "coefficients": [0.99, -2, 1]}}, {}, "demand.coefficients", 0.01),
    ({"demand": {"type": "ramp", "initial": 10, "slope": -8, "until": 1.5}}, {}, "demand.slope", 2),
    ({"demand": {"type": "piecewise", "points": [[0, 9], [1, -1], [2, 9]]}}, {}, "demand.points", 1),
    ({"demand": formula("(t - 0.777)^2 - 1e-7")}, {}, "demand.expression", 1e-7),
    ({"decay": formula("1 - 3*step(t - 1)")}, {}, "decay.expression", 2),
    ({"costs": {"holding": "1 - t"}}, {}, "costs.holding", 1),
    ({"sales": {"price": "3 - 2*t"}}, {}, "sales.price", 1),
    ({"production": {"rate": "900 - 901*t"}}, {"t1": 1}, "production.rate", 1),
    ({"production": {"rate": "200*t"}}, {"t1": 1}, "stock", 25),
    ({"shortages": formula("1 - w")}, {"t1": 0.5}, "shortages.expression", 0.5),
    ({"shortages": formula("1 + w")}, {"t1": 0.5}, "shortages.expression", 1.5),
]


@pytest.mark.parametrize(("sections", "values", "key", "amount"), BROKEN)
def test_broken_rules(sections, values, key, amount):
    violations = simulate(system(**sections), {"T": 2} | values).violations
    # A breach is found by sampling, which stops just short of the ends of a span.
    assert {name: rule.amount for name, rule in violations.items()} == pytest.approx({key: amount}, rel=1e-9)
    assert 0 < violations[key].share <= 1


def test_a_constraint_is_measured_against_its_terms():
    spec = system(constraints={"short": "2*(150 - Q) >= 0", "met": "T <= 2"})
    ((name, rule),) = simulate(spec, {"T": 2}).violations.items()
    assert (name, rule.text) == ("short", "2*(150 - Q) >= 0 is broken by 100")
    assert rule[:2] == close((100, 1 / 7))


@pytest.mark.parametrize(
    ("sections", "values", "cause"),
    [
        ({"decisions": FREE, "demand": constant("log(x)")}, {"x": -1}, "demand.rate is undefined"),
        ({"decisions": FREE, "demand": constant("x")}, {}, "decisions.x has no finite value"),
        ({"decay": formula("1/(2 - t)")}, {}, "decay.expression is infinite at t = 2"),
        ({"decay": formula("1/(1.3 - t)")}, {}, "decay.expression is infinite at t = 1.3"),
        ({"sales": {"price": "1/(t - 0.7)^2"}}, {}, "sales.price is infinite at t = 0.7"),
        ({"costs": {"holding": "sqrt(1 - t)"}}, {}, "costs.holding is undefined"),
    ],
)
def test_a_failure_names_its_key(sections, values, cause):
    with pytest.raises(SimulationError, match=cause):
        simulate(system(**sections), {"T": 2} | values)


def test_a_policy_has_the_same_bits_beside_any_other():
    policies = [(system(**sections), {"T": 2} | values) for sections, values, *_ in BROKEN]
    policies.append((Instance.from_dict(paper("two-warehouse")).spec, {"tr": 1, "t0": 2, "ts": 3}))
    for row in ROWS:
        length = row["expected"]["cycle_length"]
        times = {"tr": 0.2 * length, "t1": 0.5 * length, "t2": 0.7 * length, "t3": 0.9 * length, "T": length}
        policies.append((Instance.from_dict(row["instance"]).spec, times | row["expected"]["decisions"]))
    alone = [repr(simulate(*policy)) for policy in policies]
    for size in (len(policies), 20, 3):
        chosen = random.Random(size).sample(range(len(policies)), size)
        assert [repr(result) for result in simulate_all([policies[k] for k in chosen])] == [alone[k] for k in chosen]

"""The simulation against closed forms and SciPy, and its batches against single policies."""

import math
import random
import re
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from engine_support import PERISHABLE, paper, random_system
from scipy.integrate import quad, solve_ivp
from scipy.special import hyp1f1

from invopt.base.errors import SimulationError
from invopt.instance.instance import Instance
from invopt.simulate import (
    DeliveryTimes,
    simulate,
    simulate_all,
    simulate_deliveries,
    simulate_delivery,
)
from invopt.simulate.integrator import chebyshev
from invopt.simulate.integrator.integrate import solve_legs
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.rates.curves import demand_curve, hazard

pytestmark = pytest.mark.filterwarnings("error")


def close(value):
    """The accuracy of the simulation."""
    return pytest.approx(value, rel=1e-11, abs=0)


def spec_of(data):
    return Instance.from_dict(data).spec


def system(**sections):
    """A demand of 100 with no decay, and a price of 1 for holding and for shortages."""
    return spec_of({"demand": PERISHABLE["demand"], "costs": {"order": 1, "holding": 1, "shortage": 1}} | sections)


def formula(text):
    return {"type": "formula", "expression": text}


def constant(rate, **keys):
    return {"type": "constant", "rate": rate, **keys}


def integral(function, *edges):
    return sum(quad(function, *ends, epsabs=0, epsrel=1e-13, limit=200)[0] for ends in pairwise(edges))


@pytest.mark.parametrize(("rate", "growth", "length"), [(0.1, 0, 2), (1000, 0, 0.5), (0, 50, 40), (0, 1e6, 10)])
def test_constant_decay_and_growth(rate, growth, length):
    replay = simulate(system(decay=constant(rate, growth=growth)), {"T": length})
    net = rate - growth
    needed = 100 * math.expm1(net * length) / net
    held = (needed - 100 * length) / net
    assert replay.costs["holding"] == close(held)
    assert [replay.units[part] for part in ("supplied", "spoiled", "grown")] == close(
        [needed, rate * held, growth * held]
    )


@pytest.mark.parametrize("shape", [0.01, 0.1, 0.37, 0.5, 1, 1.3, 2.5, 4.9, 5.1, 12])
def test_weibull_decay(shape):
    decay = {"type": "weibull", "scale": 0.4, "shape": shape, "location": 0.25}
    exponent = 0.4 * 1.25**shape
    needed = 25 + 125 * sum(exponent**n / math.factorial(n) / (n * shape + 1) for n in range(80))
    replay = simulate(system(decay=decay), {"T": 1.5})
    assert (replay.units["supplied"], replay.units["spoiled"]) == close((needed, needed - 150))


@pytest.mark.parametrize("power", [0.5, 0.75, 0.95])
def test_a_decay_formula_that_starts_infinite(power):
    shape = 1 - power
    needed = 200 * hyp1f1(1 / shape, 1 / shape + 1, 0.05 / shape * 2**shape)
    assert simulate(system(decay=formula(f"0.05*t^-{power}")), {"T": 2}).units["supplied"] == close(needed)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("gap", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("scale", [0.01, 1, 2, 3, 5])
def test_decay_next_to_a_pole(scale, gap):
    length = 1.5 - gap
    log = math.log(1.5 / (1.5 - length))
    needed = 150 * (log if scale == 1 else math.expm1((scale - 1) * log) / (scale - 1))
    replay = simulate(system(decay=formula(f"{scale}/(1.5 - t)")), {"T": length})
    assert (replay.units["supplied"], replay.units["spoiled"]) == close((needed, needed - 100 * length))


def test_a_tiny_late_demand_that_decay_magnifies():
    spec = system(demand={"type": "exponential", "initial": 100, "growth": -50}, decay=constant(60))
    assert simulate(spec, {"T": 3}).units["supplied"] == close(10 * math.expm1(30))


@pytest.mark.parametrize("rate", [5, 1000, 1e6])
def test_production_through_fast_decay(rate):
    replay = simulate(system(decay=constant(rate), production={"rate": 300}), {"t1": 8, "T": 8})
    built = -200 * math.expm1(-8 * rate) / rate
    assert (replay.imbalances["stock balance"], replay.units["spoiled"]) == close((built, 1600 - built))


@pytest.mark.parametrize("decay", [constant(1e7), {"type": "weibull", "scale": 1e7, "shape": 7.5}])
def test_an_owned_store_that_spoils_while_it_waits(decay):
    storage = {"owned_capacity": 50, "rented_holding": 2, "rented_decay": constant(0)}
    replay = simulate(system(decay=decay, storage=storage), {"tr": 1, "T": 1})
    shape = decay.get("shape", 1)
    assert replay.units["spoiled"] == close(50)
    assert replay.costs["holding"] == close(50 * math.gamma(1 + 1 / shape) * 1e7 ** (-1 / shape))
    assert abs(replay.imbalances["stock balance"]) < 1e-12  # rounding, in a store of 50


@pytest.mark.parametrize("length", [30, 1e4, 1e9])
def test_very_long_shortages(length):
    times = {"t1": 0, "T": length}
    for kind, waiting in [("exponential", -50 * math.expm1(-2 * length)), ("hyperbolic", 50 * math.log1p(2 * length))]:
        units = simulate(system(shortages={"type": kind, "delta": 2}), times).units
        assert (units["backlogged"], units["lost"]) == close((waiting, 100 * length - waiting))
    costs = {"order": 1, "holding": 1, "shortage": 1, "lost_sale": 1, "discount_rate": 2}
    costs = simulate(system(shortages={"type": "fraction", "fraction": 0.25}, costs=costs), times).costs
    assert (costs["shortage"], costs["lost_sale"]) == close((25 / 4, 75 / 2))


@pytest.mark.parametrize(
    ("text", "length", "sold"),
    [
        ("100 + 90*sin(2*pi*t)", 700.25, 70025 + 45 / math.pi),
        ("10 + 100/(1 + exp(-500*(t - 2)))", 50, 5300),
        ("10 + 100/(1 + exp(-1e6*(t - 2)))", 2.001, 20.11),
        ("100*exp(900*(t - 2))/(1 + exp(900*(t - 2)))", 40, 3800),
        ("100*exp(-t)", 1e8, 100),
        ("100 - 100/(1 + exp(-40*(t - 2)))", 20, 200),
        ("100*sqrt(t)", 9, 1800),
        ("100*sqrt(9 - t)", 9, 1800),
    ],
)
def test_demand_formulas(text, length, sold):
    units = simulate(system(demand=formula(text)), {"T": length}).units
    assert (units["sold"], units["supplied"]) == close((sold, sold))


@pytest.mark.parametrize("length", [1e-12, 1e-9, 1e-7, 1e-5, 1e-3])
def test_formulas_that_cancel_next_to_zero(length):
    spec = system(demand=formula("6*(1 - cos(t))"), decay=formula("1 - exp(-t)"))
    # The next term of the series is length**2/20 of this one, and 1 - cos(t) itself is known only to rounding.
    assert simulate(spec, {"T": length}).units["sold"] == pytest.approx(length**3, rel=1e-7, abs=1e-15 * length)


def test_marks_find_a_narrow_spike():
    spike = "exp(-((t - 0.777)/1e-5)^2)*1e5"
    spec = system(demand=formula(f"1 + {spike}"), decay=formula(spike))
    marks = (0.7769, 0.777, 0.7771)
    demand = demand_curve(spec.demand, {})
    decay = hazard(spec.decay, {})
    sold = simulate_delivery(
        spec.model_copy(update={"decay": None}), demand._replace(marks=marks), (0, None, 2), (2, 2)
    )
    assert sold.units["sold"] == close(2 + math.sqrt(math.pi))
    waiting = ReplayLeg("", (5, 7), demand_curve(system().demand, {}), decay._replace(marks=marks), born=5, opening=1.0)
    full, empty = solve_legs([waiting, replace(waiting, opening=0.0)])
    assert full.level - empty.level == close(math.exp(-math.sqrt(math.pi)))


@pytest.mark.parametrize("exponent", [-0.5, 0.64, 1.1, 1.5, 1.9, 1.99])
@pytest.mark.parametrize(
    "demand",
    [
        {"type": "ramp", "slope": 50, "until": 3},
        {"type": "piecewise", "points": [[0, 50], [1, 0], [2, 50]]},
        formula("50*t"),
    ],
    ids=lambda demand: demand["type"],
)
def test_singular_unit_costs(demand, exponent):
    production = {"multiple": 2, "unit_cost_scale": 3, "unit_cost_exponent": exponent}
    replay = simulate(system(demand=demand, production=production), {"t1": 2, "T": 2})
    sides = 2 if demand["type"] == "piecewise" else 2 ** (2 - exponent)
    assert replay.costs["production"] == close(6 * 50 ** (1 - exponent) * sides / (2 - exponent))


@pytest.mark.parametrize("exponent", [0.5, 1.5, 1.9])
def test_unit_costs_where_rounding_hides_the_last_of_the_demand(exponent):
    production = {"multiple": 2, "unit_cost_scale": 3, "unit_cost_exponent": exponent}
    replay = simulate(system(demand=formula("50*(2 - t)"), production=production), {"t1": 2, "T": 2})
    # Next to t = 2 the demand is continued by its leading power, which is good to 3e-10.
    assert replay.costs["production"] == pytest.approx(12 * 100 ** (1 - exponent) / (2 - exponent), rel=1e-9)


def test_a_singular_panel_leaves_the_others_alone():
    matrices = np.array([2 * np.eye(2), np.ones((2, 2)), 4 * np.eye(2)])
    sides = np.ones((3, 2, 1))
    assert chebyshev._solve(matrices, sides)[::2, 0, 0].tolist() == [0.5, 0.25]


def test_a_long_piecewise_demand():
    draw = np.random.default_rng(0)
    times = np.linspace(0, 5, 5000)
    rates = draw.uniform(0, 200, 5000)
    spec = system(demand={"type": "piecewise", "points": np.c_[times, rates].tolist()}, decay=constant(0.3))
    nodes, weights = np.polynomial.legendre.leggauss(5)
    inner = times[:-1, None] + times[1] * (1 + nodes) / 2
    needed = (np.interp(inner, times, rates) * np.exp(0.3 * inner) * weights).sum() * times[1] / 2
    assert simulate(spec, {"T": 5}).units["supplied"] == close(needed)


@pytest.mark.parametrize("seed", range(4))
def test_every_cost_against_scipy(seed):
    draw = random.Random(seed)
    arrival = draw.uniform(0.1, 0.9)
    empty = draw.uniform(0.1, 0.9) + 2
    slope, growth, effect, rate, delta = (draw.uniform(0.1, 0.9) for _ in range(5))
    prices = ("order", "purchase", "holding", "holding_slope", "deterioration", "amelioration", "shortage", "lost_sale")
    spec = system(
        demand=formula("80 + 30*sin(3*t)") | {"stock_effect": effect},
        decay={"type": "linear", "slope": slope, "growth": growth},
        shortages={"type": "hyperbolic", "delta": delta, "position": "start"},
        costs=dict.fromkeys(prices, 1) | {"discount_rate": rate},
    )

    def demand(t):
        return 80 + 30 * math.sin(3 * t)

    def stocked(t, state):
        stock = state[0]
        worth = math.exp(-rate * t)
        age = t - arrival
        flows = [-stock * worth * factor for factor in (1 + age, slope * age, -growth)]
        return [-demand(t) - (slope * age - growth + effect) * stock, *flows]

    def short(t, state):
        waiting = demand(t) / (1 + delta * (arrival - t))
        worth = math.exp(-rate * t)
        return [waiting, state[0] * worth, (demand(t) - waiting) * worth]

    tight = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-13}
    needed, holding, spoiled, grown = solve_ivp(stocked, (empty, arrival), [0] * 4, **tight).y[:, -1]
    backlog, waited, lost = solve_ivp(short, (0, arrival), [0] * 3, **tight).y[:, -1]
    worth = math.exp(-rate * arrival)
    expected = {"order": worth, "purchase": (needed + backlog) * worth, "holding": holding, "shortage": waited}
    expected |= {"deterioration": spoiled, "amelioration": grown, "lost_sale": lost}
    costs = simulate(spec, {"ts": arrival, "T": empty}).costs
    assert {part: cost for part, cost in costs.items() if cost} == close(expected)


def test_production_that_clears_a_backlog():
    production = {"rate": 300, "unit_cost_scale": 2, "unit_cost_exponent": 0.5}
    costs = {"order": 1, "holding": 1, "shortage": 1, "discount_rate": 0.2}
    replay = simulate(system(production=production, shortages={}, costs=costs), {"t1": 1, "t2": 3, "t3": 5, "T": 5.5})
    waited = integral(lambda t: np.interp(t, [3, 5, 5.5], [0, 200, 100]) * math.exp(-0.2 * t), 3, 5, 5.5)
    making = sum(integral(lambda t: 60 * math.exp(-0.2 * t), *run) for run in [(0, 1), (5, 5.5)])
    assert (replay.costs["shortage"], replay.costs["production"]) == close((waited, making))
    assert replay.imbalances == pytest.approx({"stock balance": 0, "backlog balance": -100}, abs=1e-10)
    assert [replay.units[part] for part in ("supplied", "sold", "backlogged")] == close([450, 550, 200])


def test_the_stock_curve():
    spec = system(decay={"type": "weibull", "scale": 0.5, "shape": 0.5}, shortages={})
    backlog, stock = simulate(spec, {"t1": 2, "T": 3}, points=401).traces
    assert backlog.store == "backlog"
    assert backlog.times[[0, -1]].tolist() == [2, 3]
    assert stock.times[[0, -1]].tolist() == [0, 2]
    assert stock.levels[-1] == 0
    assert backlog.levels == pytest.approx(100 * (2 - backlog.times), abs=1e-9)
    times = np.linspace(0, 2, 50)
    exact = [integral(lambda u, t=t: 200 * u * math.exp((u - t**0.5) / 2), t**0.5, 2**0.5) for t in times]
    # The margin is for the straight lines between the points, on a stock of about 300.
    assert np.interp(times, stock.times, stock.levels) == pytest.approx(exact, abs=1e-3)


def bad_policies():
    making = {"multiple": 2, "unit_cost_scale": 1, "unit_cost_exponent": 2}
    return [
        (system(decay=constant(1000)), {"T": 1}, "overflows"),
        (system(decay=constant(1e7)), {"T": 1}, "overflows"),
        (system(demand={"type": "exponential", "initial": 1, "growth": 9}), {"T": 100}, "overflows"),
        (system(costs={"order": 1, "holding": 1e308}), {"T": np.float64(100)}, "overflows"),
        (system(decay=formula("sqrt(1 - t)")), {"T": 2}, "undefined"),
        (system(decay=formula("0.001/t")), {"T": 2}, "too singular|panels"),
        (system(decay=formula("0.001/sqrt((t - 0.7)^2)")), {"T": 2}, "too singular|undefined|panels"),
        (system(demand=formula("2 + sin(1e7*t)")), {"T": 9}, "20,000 panels"),
        (system(demand=formula("t"), production=making), {"t1": 1, "T": 2}, "infinite"),
        (system(), {"T": math.nan}, "not finite"),
    ]


BAD_POLICIES = bad_policies()


@cache
def failure_of(number):
    spec, times, _ = BAD_POLICIES[number]
    with pytest.raises(SimulationError) as raised:
        simulate(spec, times)
    return raised.value


@pytest.mark.parametrize("number", range(len(BAD_POLICIES)))
def test_what_cannot_be_simulated(number):
    _, _, cause = BAD_POLICIES[number]
    assert re.search(cause, str(failure_of(number)))


def random_policy(seed):
    draw = random.Random(seed)
    data = random_system(seed)
    if seed % 7 == 0:
        data["demand"] = formula("a + 50*sin(b*t)^2*sqrt(t)")
        data["parameters"] = {"a": draw.uniform(1, 99), "b": draw.choice([1, 30, 300])}
    if data["decay"]["type"] == "weibull" and seed % 2:
        data["decay"]["shape"] = draw.choice([0.5, 1.5, 2.0, 3.0])  # NumPy has shortcuts for these powers
    early = data["shortages"]["position"] == "start"
    if "production" in data:
        data["production"] |= {"unit_cost_scale": 2, "unit_cost_exponent": draw.choice([0.5, 1.0, 1.3])}
        names = ["ts", "tb", "t1"] if early else ["t1", "t2", "t3"]
    else:
        switch = ["tr"] if "storage" in data else []
        names = ["ts", *switch] if early else [*switch, "t1"]
    names.append("T")
    times = sorted(draw.uniform(0, 4) for _ in names)
    return spec_of(data), dict(zip(names, times, strict=True))


def test_a_policy_has_the_same_bits_in_any_batch():
    policies = [random_policy(seed) for seed in range(150)]
    policies.append((spec_of(paper("two-warehouse")), {"tr": 1, "t0": 2, "ts": 3}))
    alone = [repr(simulate_all([policy])[0]) for policy in policies]
    assert not any(text.startswith("SimulationError") for text in alone)
    policies += [(spec, times) for spec, times, _ in BAD_POLICIES]
    alone += [repr(failure_of(number)) for number in range(len(BAD_POLICIES))]
    for size in (len(policies), 40, 3):
        chosen = random.Random(size).sample(range(len(policies)), size)
        assert [repr(result) for result in simulate_all([policies[k] for k in chosen])] == [alone[k] for k in chosen]
    assert simulate_all([]) == []


def test_the_deliveries_of_a_plan():
    spec = spec_of(PERISHABLE | {"shortages": {}, "learning": {"order": 80, "exponent": 0.4}})
    demand = demand_curve(spec.demand, {})
    deliveries = [DeliveryTimes((k + 0.2, None, k + 1), (k, k + 0.2), k) for k in range(5)]
    assert simulate_deliveries(spec, demand, deliveries) == [
        simulate_delivery(spec, demand, *one[:3]) for one in deliveries
    ]
    with pytest.raises(SimulationError):
        simulate_deliveries(spec, demand, [*deliveries, DeliveryTimes((5, None, 1e5), (5, 5))])

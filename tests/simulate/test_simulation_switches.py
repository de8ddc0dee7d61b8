"""The simulation of the cycle's times in formulas, of switches, stock power, screening and runs in a season."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
from engine_support import REFERENCE
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import invopt
from invopt.base.errors import SimulationError
from invopt.instance.instance import Instance
from invopt.simulate import DeliveryTimes, RunTimes, simulate, simulate_all, simulate_deliveries, simulate_runs
from invopt.simulate.rates.curves import demand_curve

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [row for row in json.loads((REFERENCE / "switches.json").read_text()) if "cycle_length" in row["expected"]]
FREE = {"x": {"min": 0, "max": 10}}


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)


def constant(rate, **keys):
    return {"type": "constant", "rate": rate, **keys}


def formula(text, **keys):
    return {"type": "formula", "expression": text, **keys}


def system(costs=(), **sections):
    costs = {"order": 1, "holding": 1, **dict(costs)}
    return Instance.from_dict({"demand": constant(100), "costs": costs} | sections).spec


def integral(function, *edges):
    return sum(quad(function, *ends, epsabs=0, epsrel=1e-13)[0] for ends in pairwise(edges))


def integrated(slopes, state, *edges):
    for ends in pairwise(edges):
        state = solve_ivp(slopes, ends, state, method="DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    return state


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_the_policy_of_a_reference_row_has_its_objective(row):
    spec = Instance.from_dict(row["instance"]).spec
    expected = row["expected"]
    length = expected["cycle_length"]
    values = {"T": length, **expected["decisions"]}

    def gap(t1):
        replay = simulate(spec, values | {"t1": t1})
        if spec.production:
            return replay.imbalances["stock balance"]
        return replay.units["supplied"] - expected["order_quantity"]

    if "t1" in spec.times:
        # With lost sales, a shorter time in stock can order the same. So t1 is looked for from the end.
        high = length
        while gap(high - length / 8) * gap(length) > 0:
            high -= length / 8
        values["t1"] = brentq(gap, high - length / 8, high, xtol=1e-14)
    replay = simulate(spec, values)
    cost = (replay.total - replay.revenue) / length
    assert cost == pytest.approx(-expected["profit"] if spec.sales else expected["cost"], rel=1e-9)
    assert replay.units["supplied"] == pytest.approx(expected["order_quantity"], rel=1e-9)
    assert all(rule.share < 1e-8 for rule in replay.violations.values())


@pytest.mark.parametrize(
    ("moving", "fixed"),
    [
        ({"demand": {"type": "ramp", "slope": 50, "until": "x"}}, {"demand.until": 0.5}),
        ({"demand": constant("100*x*T")}, {"demand.rate": 100}),
        ({"decay": constant(0.4, starts="x*t1")}, {"decay.starts": 0.75}),
        ({"decay": {"type": "weibull", "scale": 0.3, "shape": 0.6, "location": "x"}}, {"decay.location": 0.5}),
        ({"decay": constant(0.4, shelf_life="x")}, {"decay.shelf_life": 0.5}),
        ({"credit": {"period": "x", "interest_earned": 0.1, "interest_charged": 0.2}}, {"credit.period": 0.5}),
        ({"shortages": formula("exp(-x*w/T)")}, {"shortages.expression": "exp(-w/4)"}),
    ],
)
def test_a_decision_or_a_time_acts_as_its_number(moving, fixed):
    costs = {"order": 1, "holding": 1, "purchase": 2, "shortage": 3}
    data = {"demand": constant(100), "costs": costs, "shortages": {"type": "full"}, **moving}
    instance = Instance.from_dict(data | {"decisions": FREE, "terms": {"fee": "x"}})
    values = {"t1": 1.5, "T": 2.0, "x": 0.5}
    assert simulate(instance.spec, values) == simulate(instance.with_values(fixed).spec, values)


def test_a_parameter_hides_a_time():
    spec = system(demand=formula("100*T"), terms={"fee": "T"}, parameters={"T": 1})
    replay = simulate(spec, {"T": 3})
    assert (replay.units["supplied"], replay.costs["fee"]) == close((300, 1))


def test_a_rate_may_be_a_root_on_either_side_of_a_moving_step():
    demand = formula("100 + 50*step(t - x*T)*sqrt(t - x*T) + 20*(1 - step(t - x*T))*sqrt(x*T - t)")
    spec = system(demand=demand, decisions=FREE)
    for share in (0.1, 0.3, 0.7, 0.9):
        replay = simulate(spec, {"T": 1.3, "x": share})
        assert replay.units["supplied"] == close(130 + (50 * (1 - share) ** 1.5 + 20 * share**1.5) * 1.3**1.5 / 1.5)


def test_a_rate_may_start_infinite_at_a_moving_step():
    spec = system(demand=formula("100 + step(t - 0.7*T)*(t - 0.7*T)^(-0.5)"))
    assert simulate(spec, {"T": 1.7}).units["supplied"] == close(170 + 2 * math.sqrt(0.51))


@pytest.mark.parametrize("demand", [constant("100/T"), formula("100*(t/T)^(-0.4)"), formula("100*step(t - 1/T)")])
def test_a_cycle_of_no_length_needs_no_rate(demand):
    assert simulate(system(demand=demand), {"T": 0}).units["supplied"] == 0


def test_a_step_without_a_time_is_an_error():
    with pytest.raises(SimulationError, match=r"the time of a step in demand\.expression is undefined"):
        simulate(system(demand=formula("100 + step(t - sqrt(T - 2))")), {"T": 1})


def test_a_decided_length_and_a_shelf_life_of_zero_are_rules():
    spec = system(cycle={"length": "2*x"}, decay={"shelf_life": "x - 1"}, decisions=FREE)
    assert simulate(spec, {"T": 2, "x": 1}).violations.keys() == {"decay.shelf_life"}
    assert simulate(spec, {"T": 2, "x": 4}).violations["cycle.length"].amount == 6


@pytest.mark.parametrize(
    ("term", "below", "at", "above"),
    [
        ("ceil(Q/80)", 3, 3, 4),
        ("floor(Q/80)", 2, 3, 3),
        ("step(Q - 240)", 0, 1, 1),
        ("step(240 - Q)", 1, 1, 0),
        ("ceil(max(Q - 240, 0)/80)", 0, 0, 1),
        ("step(min(Q - 240, T))", 0, 1, 1),
        ("step(-abs(T - 2.4))", 0, 1, 0),
        ("step(T - 2.5)*sqrt(T - 2.5) + 1", 1, 1, 1),
    ],
)
def test_rounding_does_not_decide_the_side_of_a_jump(term, below, at, above):
    spec = system(terms={"fee": term})
    replays = simulate_all([(spec, {"T": 2.4 * (1 + miss)}) for miss in (-3e-8, -1e-10, 0, 1e-10, 3e-8)])
    assert [replay.costs["fee"] for replay in replays] == [below, at, at, at, above]


def test_an_equation_is_broken_on_both_sides():
    spec = system(constraints={"exact": "Q == 200", "bent": "max(Q - 200, 0) <= 0"})
    assert simulate(spec, {"T": 1.5}).violations["exact"].amount == close(50)
    assert simulate(spec, {"T": 2.5}).violations["exact"].amount == close(50)
    assert simulate(spec, {"T": 2 + 1e-10}).violations["bent"].share < 1e-9


def test_the_costs_of_a_shortage_run_on_the_clock_of_the_cycle():
    costs = {"shortage": "2 + 3*step(t - 0.9*T)*t", "lost_sale": "1 + t^2", "discount_rate": 0.2}
    spec = system(costs, shortages={"type": "fraction", "fraction": 0.7}, sales={"price": 5})
    replay = simulate(spec, {"t1": 1, "T": 2})
    waiting = integral(lambda t: (2 + 3 * t * (t > 1.8)) * 70 * (t - 1) * math.exp(-0.2 * t), 1, 1.8, 2)
    assert replay.costs["shortage"] == close(waiting)
    assert replay.costs["lost_sale"] == close(integral(lambda t: (1 + t * t) * 30 * math.exp(-0.2 * t), 1, 2))
    assert replay.revenue == close(500 * -math.expm1(-0.2) / 0.2 + 350 * math.exp(-0.4))


def test_a_backlog_costs_by_the_time_while_production_clears_it():
    spec = system({"shortage": "3.5 - t"}, shortages={"type": "full"}, production={"rate": 200})
    replay = simulate(spec, {"t1": 1, "t2": 2, "t3": 3, "T": 4})
    assert replay.costs["shortage"] == close(integral(lambda t: (3.5 - t) * 100 * min(t - 2, 4 - t), 2, 3, 4))
    assert replay.violations.keys() == {"costs.shortage"}


def test_a_stock_effect_runs_on_the_clock_of_the_cycle():
    demand = constant(100, stock_effect="0.6*exp(-t) + 0.2*step(t - 1.2)")
    spec = system(demand=demand, decay=constant(0.1), shortages={"position": "start"}, sales={"price": "9 - t"})

    def slopes(t, state):
        sales = 100 + (0.6 * math.exp(-t) + 0.2 * (t > 1.2)) * state[0]
        return [-sales - 0.1 * state[0], -sales, -(9 - (t - 0.5)) * sales]

    stock, sold, revenue = integrated(slopes, [0, 0, 0], 2, 1.2 + 1e-15, 1.2, 0.5)
    replay = simulate(spec, {"ts": 0.5, "T": 2})
    assert replay.units["supplied"] == close(stock + 50)
    assert replay.units["sold"] == close(sold + 50)
    assert replay.revenue == close(revenue + 450)


@pytest.mark.parametrize("power", [1e-6, 0.03, 0.23, 0.5, 0.77, 0.97])
@pytest.mark.parametrize("left", [0, 1e-7, 5])
def test_a_power_of_the_stock_has_its_closed_form(power, left):
    spec = system(demand=constant(100, stock_power=power), cycle={"ending_stock": left}, sales={"price": 2})
    root = 1 - power
    replay = simulate(spec, {"T": 1.5}, points=50)
    lot = (left**root + root * 150) ** (1 / root)
    assert replay.units["supplied"] == close(lot)
    assert replay.revenue == close(2 * (lot - left))
    assert replay.costs["holding"] == close((lot ** (1 + root) - left ** (1 + root)) / (100 * (1 + root)))
    (trace,) = replay.traces
    levels = (left**root + root * 100 * (1.5 - trace.times)) ** (1 / root)
    assert trace.levels == pytest.approx(levels, abs=1e-10 * lot)


def test_a_power_of_the_stock_with_decay_follows_the_equation_in_the_stock_itself():
    decay = {"type": "weibull", "scale": 0.2, "shape": 2, "growth": 0.05}
    spec = system(demand=formula("80 + 30*sin(3*t)", stock_power=0.3), decay=decay, cycle={"ending_stock": 2})

    def slopes(t, state):
        sales = (80 + 30 * math.sin(3 * t)) * state[0] ** 0.3
        return [-sales - (0.4 * t - 0.05) * state[0], -sales, -0.4 * t * state[0]]

    units = simulate(spec, {"T": 2}).units
    assert [units["supplied"], units["sold"], units["spoiled"]] == close(integrated(slopes, [2, 0, 0], 2, 0))


def test_a_decided_power_of_the_stock_must_stay_below_one():
    spec = system(demand=constant(100, stock_power="x"), decisions=FREE)
    assert simulate(spec, {"T": 1, "x": 0.5}).units["supplied"] == close(2500)
    with pytest.raises(SimulationError, match=r"demand\.stock_power is 1, and must be below 1"):
        simulate(spec, {"T": 1, "x": 1})


def test_a_power_of_the_stock_may_run_out_before_the_end():
    spec = system(demand=formula("100*(1 - step(t - 1))", stock_power=0.1), decay=constant(0.3))
    units = simulate(spec, {"T": 2}).units
    assert units["supplied"] == close((100 / 0.3 * math.expm1(0.27)) ** (1 / 0.9))
    assert units["sold"] + units["spoiled"] == close(units["supplied"])


@pytest.mark.parametrize("power", [0, 0.1])
def test_a_screened_lot_is_just_used_up(power):
    screening = {"defective": 0.2, "rate": 900}
    spec = system(
        demand=constant(100, stock_power=power), decay=constant(0.3), screening=screening, cycle={"ending_stock": 3}
    )
    replay = simulate(spec, {"T": 1.5}, points=20)
    lot = replay.units["supplied"]

    def slopes(t, state):
        return [-100 * state[0] ** power - 0.3 * state[0], state[0]]

    stock, held = integrated(slopes, [lot, 0], 0, lot / 900)
    left, held = integrated(slopes, [stock - 0.2 * lot, held], lot / 900, 1.5)
    assert left == pytest.approx(3, abs=1e-10 * lot)
    assert replay.costs["holding"] == close(held)
    assert replay.units["rejected"] == close(0.2 * lot)
    assert not replay.violations
    before, after = sorted(replay.traces, key=lambda trace: trace.times[0])
    assert before.times[-1] == after.times[0] == close(lot / 900)
    assert before.levels[-1] - after.levels[0] == close(0.2 * lot)


def test_a_given_end_of_screening_has_a_balance():
    spec = system(screening={"defective": 0.2, "rate": 500})
    assert simulate(spec, {"T": 1, "tq": 0.25}).imbalances["screening balance"] == pytest.approx(0, abs=1e-10)
    assert simulate(spec, {"T": 1, "tq": 0.3}).imbalances["screening balance"] == close(20)


def test_the_defective_units_must_still_be_there():
    slow = system(screening={"defective": 0.2, "rate": 110})
    assert simulate(slow, {"T": 1}).violations["screening.defective"].amount == close(125 / 110 - 1)
    spoiling = system(screening={"defective": 0.5, "rate": 110}, decay=constant(1))
    with pytest.raises(SimulationError, match=r"screening\.defective: no lot is large enough"):
        simulate(spoiling, {"T": 2})


def test_a_run_in_a_season_has_its_rates_on_the_calendar_and_its_age_from_its_start():
    spec = system(
        {"holding": "1 + t", "discount_rate": 0.1},
        demand=formula("100 + 20*t"),
        decay={"type": "linear", "slope": 0.3},
        production={"rate": "300 + 50*t"},
        terms={"cleaning": "T^2 + ceil(Q/100)"},
        quantity={"max": 200},
        horizon={"length": 5},
    )

    def slopes(t, state, made=0):
        return [made - 100 - 20 * t - 0.3 * (t - 2) * state[0], (t - 1) * state[0] * math.exp(-0.1 * t)]

    built, early = integrated(lambda t, state: slopes(t, state, 300 + 50 * t), [0, 0], 2, 2.5)
    needed, late = integrated(slopes, [0, 0], 3.5, 2.5)
    (replay,) = simulate_runs(spec, demand_curve(spec.demand, {}), [RunTimes(2, 2.5, 3.5)])
    assert replay.imbalances["stock balance"] == close(built - needed)
    assert replay.costs["holding"] == close(early - late)
    assert replay.costs["order"] == close(math.exp(-0.2))
    assert replay.costs["cleaning"] == close(2.25 + 3)
    assert replay.violations["quantity.max"].amount == close(6.25)


def test_each_delivery_of_a_season_pays_the_terms_of_its_own_span():
    spec = system({"shortage": 1}, shortages={"type": "full"}, terms={"fee": "T + Q"}, horizon={"length": 5})
    deliveries = [DeliveryTimes((0.5, None, 2), (0, 0.5)), DeliveryTimes((3, None, 4), (2, 3), covers_until=5)]
    replays = simulate_deliveries(spec, demand_curve(spec.demand, {}), deliveries)
    assert [replay.costs["fee"] for replay in replays] == close([202, 203])


def test_each_kind_gets_the_same_in_a_batch_as_alone():
    specs = [
        system(decay=constant(0.2)),
        system(demand=constant(100, stock_power=0.3)),
        system(demand=constant(100, stock_effect="exp(-t)")),
        system(screening={"defective": 0.2, "rate": 500}, decay=constant(0.2)),
    ]
    policies = [(spec, {"T": length}) for spec in specs for length in np.linspace(0.5, 2, 3)]
    assert simulate_all(policies) == [simulate(*policy) for policy in policies]


def test_a_cycle_that_ends_as_its_demand_begins_is_judged_by_that_demand():
    spec = system(demand=formula("100*step(t - 0.15)"), production={"rate": 600})
    assert simulate(spec, {"t1": 0, "T": 0.15 + 3e-12}).unit_size == close(15)
    assert simulate(spec, {"t1": 0.01, "T": 0.21}).unit_size == close(6)


def test_a_policy_that_sells_nothing_is_confirmed_without_a_warning():
    result = invopt.solve(invopt.load(REFERENCE.parent / "models" / "simulation-differs-1e290.toml"))
    assert result.status == "solved"
    assert not result.warnings
    assert result.cost == pytest.approx(72 / 0.15, rel=1e-9)
    assert result.order_quantity == pytest.approx(0, abs=1e-8)

"""Stock that sells with a power of itself, screening, and costs and a stock effect that change with time."""

import json
import math

import pytest
from engine_support import ACCURACY, EOQ, REFERENCE, solve, solved
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from invopt import Instance
from invopt.base.errors import InstanceError
from invopt.cycles.model.layouts import cycle_of

NAMES = (
    "timed-shortage",
    "fading-display",
    "stock-power",
    "stock-power-ending",
    "stock-power-shortage",
    "screening",
    "screening-decay",
    "salameh-jaber",
)
ROWS = {row["instance"]["name"]: row for row in json.loads((REFERENCE / "switches.json").read_text())}

COSTS = {"order": 130, "purchase": 9, "holding": 3.7}
DECAY = {"type": "constant", "rate": 0.2}
KEEPS_STOCK = {"decisions": {"keep": {"min": 0, "max": 600}}, "cycle": {"ending_stock": "keep"}}


def level(rate=200, **keys):
    return {"type": "constant", "rate": rate, **keys}


def least(function, low, high):
    return minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": 1e-10})


@pytest.mark.parametrize("name", NAMES)
def test_reference_row(name):
    result = solved(ROWS[name]["instance"])
    expected = ROWS[name]["expected"]
    objective = "profit" if "profit" in expected else "cost"
    assert getattr(result, objective) == pytest.approx(expected[objective], rel=ACCURACY)
    assert result.order_quantity == pytest.approx(expected["order_quantity"], rel=1e-6)
    assert result.decisions == pytest.approx(expected["decisions"], rel=1e-5)


def baker_urban(rate, power, price, quantity, left=0.0):
    """The profit per unit time of raising the stock from `left` by `quantity`, with no decay."""
    top = left + quantity
    length = (top ** (1 - power) - left ** (1 - power)) / (rate * (1 - power))
    held = (top ** (2 - power) - left ** (2 - power)) / (rate * (2 - power))
    return ((price - COSTS["purchase"]) * quantity - COSTS["order"] - COSTS["holding"] * held) / length


@pytest.mark.parametrize(("rate", "power"), [(200, 0.01), (200, 0.3), (20, 0.6), (2, 0.95)])
def test_stock_power_has_the_optimum_of_baker_and_urban(rate, power):
    result = solved({"demand": level(rate, stock_power=power), "sales": {"price": 13.7}, "costs": COSTS})
    best = least(lambda size: -baker_urban(rate, power, 13.7, math.exp(size)), 0, 25)
    assert result.profit == pytest.approx(-best.fun, rel=ACCURACY)


def test_stock_that_is_carried_over_has_the_optimum_of_baker_and_urban():
    system = {"demand": level(stock_power=0.2), "sales": {"price": 13.7}, "costs": COSTS, **KEEPS_STOCK}
    result = solved({**system, "terms": {"carried": "-9*keep"}})

    def loss(left):
        return least(lambda quantity: -baker_urban(200, 0.2, 13.7, quantity, left), 1, 5000).fun

    best = least(loss, 0, 600)
    assert result.profit == pytest.approx(-best.fun, rel=ACCURACY)
    assert result.decisions["keep"] == pytest.approx(best.x, rel=1e-4)


@pytest.mark.parametrize("power", [0.25, 0.57])
def test_no_stock_is_kept_where_it_does_not_pay_though_the_cost_is_infinitely_steep_there(power):
    system = {"demand": level(stock_power=power), "costs": COSTS}
    result = solved({**system, **KEEPS_STOCK})
    assert result.decisions["keep"] == 0
    assert result.cost == pytest.approx(solved(system).cost, rel=ACCURACY)


def test_stock_power_may_be_decided():
    result = solved(
        {
            "decisions": {"b": {"min": 0, "max": 0.3}},
            "demand": level(stock_power="b"),
            "sales": {"price": 13.7},
            "costs": COSTS,
            "terms": {"shelves": "60000*b^2*T"},
        }
    )

    def loss(power):
        return 60000 * power**2 + least(lambda quantity: -baker_urban(200, power, 13.7, quantity), 1, 5000).fun

    assert result.profit == pytest.approx(-least(loss, 0, 0.3).fun, rel=ACCURACY)


@pytest.mark.parametrize(
    "sections",
    [
        {
            "decay": {"type": "weibull", "scale": 0.2, "shape": 0.6, "location": 0.1},
            "sales": {"price": "14*exp(-0.2*t)"},
            "credit": {"period": 0.3, "interest_charged": 0.15, "interest_earned": 0.1, "value": 12},
            "costs": {**COSTS, "deterioration": 2, "discount_rate": 0.1},
        },
        {"decay": {**DECAY, "starts": 0.499999}, "cycle": {"length": 0.5}},
        {"decay": DECAY, "cycle": {"ending_stock": 1e-4}},
        {"decay": DECAY, "screening": {"defective": 0.1, "rate": 3000}},
        {"shortages": {"type": "full", "position": "start"}, "costs": {"order": 130, "holding": 3.7, "shortage": 9}},
    ],
)
def test_stock_power_meets_the_simulation_with_other_features(sections):
    result = solved({"demand": level(stock_power=0.12), "costs": COSTS, **sections})
    assert result.to_dict()["global_check"]["simulation_error"] < 1e-9


def test_stock_power_refuses_a_demand_of_too_many_points():
    demand = {"type": "piecewise", "points": [[k, 100 + k % 3] for k in range(41)], "stock_power": 0.2}
    with pytest.raises(InstanceError, match=r"demand\.points: with demand\.stock_power, the limit is 40"):
        cycle_of(Instance.from_dict({"demand": demand, "costs": COSTS}))


def salameh_jaber(demand, defective, rate):
    """The best order and its cost per unit time, for a known share of defectives."""
    holding = COSTS["holding"] * ((1 - defective) ** 2 + 2 * defective * demand / rate)
    quantity = math.sqrt(2 * COSTS["order"] * demand / holding)
    return quantity, (holding * quantity + COSTS["purchase"] * demand) / (1 - defective)


@pytest.mark.parametrize(("defective", "rate"), [(0, 900), (0.1, 900), (0.2, 250), (0.6, 1e6)])
def test_screening_has_the_optimum_of_salameh_and_jaber(defective, rate):
    result = solved({"demand": level(), "screening": {"defective": defective, "rate": rate}, "costs": COSTS})
    quantity, cost = salameh_jaber(200, defective, rate)
    assert result.cost == pytest.approx(cost, rel=ACCURACY)
    assert result.times["tq"] == pytest.approx(quantity / rate, rel=1e-6)
    assert result.units["rejected"] == pytest.approx(defective * quantity, rel=1e-6)


def test_the_rate_of_screening_may_be_decided():
    result = solved(
        {
            "decisions": {"speed": {"min": 100, "max": 5000}},
            "demand": level(),
            "screening": {"defective": 0.2, "rate": "speed"},
            "costs": COSTS,
            "terms": {"staff": "0.05*speed*T"},
        }
    )
    best = least(lambda speed: salameh_jaber(200, 0.2, speed)[1] + 0.05 * speed, 250, 5000)
    assert result.cost == pytest.approx(best.fun, rel=ACCURACY)


def test_screening_that_cannot_keep_up_with_sales_is_infeasible():
    assert (
        solve({"demand": level(), "screening": {"defective": 0.1, "rate": 210}, "costs": COSTS}).status == "infeasible"
    )


def test_decay_may_leave_just_the_defectives_when_screening_ends():
    result = solved({"demand": level(), "decay": DECAY, "screening": {"defective": 0.1, "rate": 226}, "costs": COSTS})
    assert result.times["tq"] == pytest.approx(result.cycle_length)


def test_a_lot_is_found_where_screening_to_the_end_of_the_cycle_would_leave_too_few():
    system = {"demand": level(), "decay": {**DECAY, "rate": 2}, "cycle": {"length": 1}, "costs": COSTS}
    result = solved({**system, "screening": {"defective": 0.3, "rate": 20000}})
    good_only = 100 * math.expm1(2)
    lot = brentq(lambda quantity: quantity * (1 - 0.3 * math.exp(2 * quantity / 20000)) - good_only, 0, 5000)
    assert result.order_quantity == pytest.approx(lot, rel=ACCURACY)


def test_only_screening_reports_rejected_units():
    assert "rejected" not in solved(EOQ).units


def test_a_shortage_cost_in_t_counts_time_from_the_start_of_the_cycle():
    costs = {"order": 130, "holding": 3.7, "shortage": "2 + 4*t"}
    result = solved({"demand": level(), "shortages": {"type": "full"}, "cycle": {"length": 1}, "costs": costs})

    def cost(empty):
        waiting, _ = quad(lambda t: (2 + 4 * t) * 200 * (t - empty), empty, 1)
        return 130 + 3.7 * 100 * empty**2 + waiting

    assert result.cost == pytest.approx(least(cost, 0, 1).fun, rel=ACCURACY)


@pytest.mark.parametrize("position", ["start", "end"])
def test_level_formulas_in_t_give_the_result_of_their_numbers_with_production(position):
    def system(form):
        return {
            "demand": level(stock_effect=form(0.3)),
            "decay": DECAY,
            "production": {"rate": 500},
            "shortages": {"type": "exponential", "delta": 0.5, "position": position},
            "cycle": {"basis": "annuity"},
            "costs": {**COSTS, "shortage": form(4), "lost_sale": form(14), "discount_rate": 0.05},
        }

    by_formulas = solved(system(lambda number: f"{number} + 0*t"))
    assert by_formulas.costs == pytest.approx(solved(system(float)).costs, rel=1e-6)


def test_a_cycle_ends_before_its_shortage_cost_turns_negative():
    result = solved({"demand": level(), "shortages": {"type": "full"}, "costs": {**COSTS, "shortage": "5 - 9*t"}})
    assert result.cycle_length == pytest.approx(5 / 9)


@pytest.mark.parametrize(("rises_at", "share_of_cycle"), [("0.8", 0.8), ("0.9*T", 0.9)])
def test_a_step_in_the_costs_of_a_shortage_is_a_kink(rises_at, share_of_cycle):
    costs = {"order": 130, "holding": 3.7, "shortage": f"2 + 9*step(t - {rises_at})"}
    costs["lost_sale"] = f"1 + 5*step(t - {rises_at})"
    shortages = {"type": "fraction", "fraction": 0.75}
    result = solved({"demand": level(), "shortages": shortages, "cycle": {"length": 1}, "costs": costs})

    def cost(empty):
        late = max(empty, share_of_cycle)
        waiting = 75 * (11 * (1 - empty) ** 2 - 9 * (late - empty) ** 2)
        lost = 50 * ((1 - empty) + 5 * (1 - late))
        return 130 + 370 * empty**2 + waiting + lost

    assert result.cost == pytest.approx(least(cost, 0, 1).fun, rel=ACCURACY)


def test_the_end_of_a_display_may_be_decided():
    result = solved(
        {
            "decisions": {"until": {"min": 0, "max": 1}},
            "demand": level(stock_effect="0.6*(1 - step(t - until))"),
            "sales": {"price": 13.7},
            "cycle": {"length": 1},
            "costs": COSTS,
            "terms": {"display": "150*until"},
        }
    )

    def loss(until):
        left = 200 * (1 - until)
        quantity = (left + 200 / 0.6) * math.exp(0.6 * until) - 200 / 0.6
        held = (quantity - left - 200 * until) / 0.6 + left * (1 - until) / 2
        return 130 + 150 * until + 3.7 * held - 4.7 * quantity

    best = least(loss, 0, 1)
    assert 0.1 < best.x < 0.9
    assert result.profit == pytest.approx(-best.fun, rel=ACCURACY)


def test_a_proof_bounds_stock_power_over_a_demand_of_several_pieces():
    demand = {"type": "piecewise", "points": [[k / 20, 100 + 40 * (k % 2)] for k in range(6)], "stock_power": 0.2}
    result = solved({"demand": demand, "cycle": {"max_length": 1}, "costs": {"order": 130, "holding": 3.7}}, prove=True)
    assert result.assurance.startswith("proved")

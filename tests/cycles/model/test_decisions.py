"""Decisions, profit, credit, price breaks, and the user's own terms and constraints."""

import copy
import json
import math
import random

import pyomo.core as pyo
import pytest
from engine_support import (
    ACCURACY,
    EOQ,
    PERISHABLE,
    REFERENCE,
    random_optimum,
    random_system,
    solve,
    solved,
    with_costs,
)

import invopt
from invopt.base.errors import InstanceError

ROWS = json.loads((REFERENCE / "decisions.json").read_text())
PRICED = {
    "decisions": {"p": {"min": 4, "max": 11.9}},
    "demand": {"type": "constant", "rate": "120 - 10*p"},
    "sales": {"price": "p"},
    "costs": {"order": 100, "purchase": 4, "holding": 0.2},
}


def assert_no_optimum(result, cause):
    assert result.status == "no_optimum"
    assert cause in result.message


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_reference_row(row):
    result = solved(row["instance"])
    expected = row["expected"]
    aim = "profit" if "profit" in expected else "cost"
    assert getattr(result, aim) == pytest.approx(expected[aim], rel=ACCURACY)
    # The objective is flat at its optimum, and nearly so along a decision that matters little.
    assert result.order_quantity == pytest.approx(expected["order_quantity"], rel=1e-3)
    assert result.decisions == pytest.approx(expected["decisions"], rel=1e-3, abs=1e-3)
    assert sum(result.costs.values()) == pytest.approx(result.cost, rel=1e-10)
    if aim == "profit":
        assert result.profit == pytest.approx(result.revenue - result.cost, rel=1e-10)
    else:
        assert result.profit is None
        assert result.revenue is None
    units = result.units
    assert units["supplied"] == pytest.approx(units["sold"] + units["spoiled"] + units["left"], rel=1e-7)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(15))
def test_a_decision_with_equal_bounds_equals_a_constant(seed):
    system = random_system(seed)
    fixed = {"starts", "until", "location", "max_length"}
    places = [(part, key) for part in system for key, value in system[part].items() if isinstance(value, float)]
    chosen = random.Random(seed).sample([place for place in places if place[1] not in fixed], 3)
    decided = copy.deepcopy(system) | {"decisions": {}}
    for number, (part, key) in enumerate(chosen):
        decided["decisions"][f"x{number}"] = {"min": system[part][key], "max": system[part][key]}
        decided[part][key] = f"x{number}"
    result = solved(decided)
    assert result.cost == pytest.approx(random_optimum(seed).cost, rel=1e-8)
    assert not any("decisions." in warning for warning in result.warnings)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(6))
def test_a_term_that_spells_out_a_cost_gives_the_same_optimum(seed):
    system = with_costs(random_system(seed, orders_only=True), discount_rate=0)
    totals = {"order": "1", "purchase": "Q", "holding": "held", "deterioration": "spoiled", "lost_sale": "lost"}
    terms = {f"my_{name}": f"{system['costs'][name]}*{total}" for name, total in totals.items()}
    without_costs = with_costs(system, **dict.fromkeys(totals, 0))
    result = solved(without_costs | {"terms": terms})
    plain = solved(system)
    assert result.cost == pytest.approx(plain.cost, rel=1e-8)
    # One part of the cost is not flat at the optimum, so it moves with the policy.
    assert result.costs["my_holding"] == pytest.approx(plain.costs["holding"], rel=1e-5)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(6))
def test_no_credit_and_no_interest_changes_nothing(seed):
    system = random_system(seed, orders_only=True)
    plain = random_optimum(seed, orders_only=True)
    assert solved(system | {"credit": {"period": 0}}).cost == pytest.approx(plain.cost, rel=1e-9)


@pytest.mark.xdist_group("engine")
@pytest.mark.parametrize("seed", range(6))
def test_a_lower_price_at_a_break_never_raises_the_cost(seed):
    system = with_costs(random_system(seed, orders_only=True), holding_rate=0.2)
    plain = solved(system)
    price = system["costs"]["purchase"]
    quantity = (plain.order_quantity or 1) * random.Random(seed).uniform(0.5, 2)
    kind = "incremental" if seed % 2 else "all-units"
    same, lower, lowest = (
        solved(system | {"price_breaks": {"type": kind, "points": [[quantity, share * price]]}}).cost
        for share in (1, 0.97, 0.7)
    )
    assert same == pytest.approx(plain.cost, rel=1e-8)
    assert lowest <= lower * (1 + 1e-9) <= same * (1 + 2e-9)


def test_each_name_is_a_component_of_the_pyomo_model():
    system = PRICED | {"terms": {"p": "0.1*p*T"}, "constraints": {"shelf": "Q <= 90"}, "quantity": {"multiple": 12}}
    model = invopt.pyomo_model(system)
    assert (model.p.ctype, model.p.bounds, model.shelf.ctype) == (pyo.Var, (4, 11.9), pyo.Constraint)
    result = invopt.solve_model(model)
    assert (result.order_quantity, model.quantity_packs.value) == (84, 7)
    assert pyo.value(model.profit) == pytest.approx(result.profit)
    assert pyo.value(model.p_cost) == pytest.approx(0.1 * result.decisions["p"]) == result.costs["p"]
    dearer = invopt.solve(system, change=lambda model: model.p.setlb(10))
    assert dearer.decisions["p"] == pytest.approx(10)
    assert dearer.profit < result.profit


def test_bounds_and_rules_that_bind_are_pointed_out():
    result = solved(PRICED | {"decisions": {"p": {"min": 4, "max": 7}}, "constraints": {"shelf": "Q <= 90"}})
    assert set(result.global_check.active_constraints) == {"shelf", "p <= 7"}
    assert [warning.split(";")[0] for warning in result.warnings] == ["decisions.p: ends on its max of 7"]


def test_an_order_at_a_break_is_reported_exactly_there():
    assert solved(ROWS[2]["instance"]).order_quantity == 800


def test_demand_that_a_price_would_turn_negative_limits_the_policy():
    # Negative demand would earn here, by selling back below the purchase price.
    falling = {"type": "polynomial", "coefficients": ["120 - 10*p", -15]}
    system = PRICED | {"decisions": {"p": {"min": 1, "max": 30}}, "demand": falling}
    result = solved(with_costs(system, order=2000))
    assert 120 - 10 * result.decisions["p"] - 15 * result.cycle_length == pytest.approx(0, abs=1e-6)
    assert "demand >= 0" in result.global_check.active_constraints


@pytest.mark.parametrize(("low", "high"), [(1, 1000), (0, 1e6)])
def test_a_range_of_prices_of_which_little_pays(low, high):
    fading = PRICED | {"demand": {"type": "formula", "expression": "(120 - 10*p)*exp(-0.1*t)"}}
    assert solved(fading | {"decisions": {"p": {"min": low, "max": high}}}).profit == pytest.approx(
        solved(fading).profit
    )


def test_a_product_that_never_pays_is_said_to():
    result = solve(with_costs(PRICED, order=1e5) | {"decisions": {"p": {"min": 4, "max": 20}}})
    assert_no_optimum(result, "no policy makes a profit")


def test_a_term_that_pays_more_than_an_order_costs_is_named_as_the_cause():
    result = solve(PRICED | {"cycle": {"ending_stock": 50}, "terms": {"salvage": "-7*50"}})
    assert_no_optimum(result, "salvage value")


def priced_past_demand(rate, order, decay):
    return with_costs(PRICED, order=order) | {
        "decisions": {"p": {"min": 4, "max": 40}},
        "demand": {"type": "constant", "rate": rate},
        "decay": {"type": "constant", "rate": decay},
    }


@pytest.mark.parametrize("decay", [0, 0.05])
@pytest.mark.parametrize("rate", ["130 - 11*p", "61 - 4.7*p", "250 - 19*p", "130 - 11*p**2/13"])
def test_rounding_at_the_price_that_ends_demand_makes_no_optimum(rate, decay):
    result = solve(priced_past_demand(rate, 1e7, decay))
    assert_no_optimum(result, "no policy makes a profit")


def test_a_product_that_never_pays_is_said_to_when_its_demand_changes_with_time():
    demand = {"type": "formula", "expression": "(86 - 7.5*p)*(1 + 0.01*t)"}
    result = solve(priced_past_demand("p", 1e5, 0.05) | {"demand": demand})
    assert_no_optimum(result, "no policy makes a profit")
    assert result.local_optimum is None


def test_a_loss_is_the_optimum_where_the_end_of_demand_limits_the_cycle():
    demand = {"type": "formula", "expression": "120 - 10*p - 20*t"}
    result = solved(priced_past_demand("p", 1e5, 0) | {"demand": demand})
    assert (result.decisions["p"], result.cycle_length) == pytest.approx((4, 4))


def test_rounding_at_the_price_that_ends_demand_hides_no_optimum():
    wide = priced_past_demand("61 - 4.7*p", 100, 0.05)
    narrow = solved(wide | {"decisions": {"p": {"min": 4, "max": 12}}})
    assert solved(wide).profit == pytest.approx(narrow.profit, rel=1e-9)


def test_a_fixed_production_rate_limits_the_demand_that_a_price_may_bring():
    result = solved(PRICED | {"production": {"rate": 30}, "cycle": {"max_length": 5}})
    assert result.decisions["p"] == pytest.approx(9)
    assert result.profit == pytest.approx(30 * (9 - 4) - 100 / 5)


def test_a_decision_may_move_the_pole_of_decay():
    def system(life):
        return with_costs(PERISHABLE, purchase=3) | {"decay": {"type": "formula", "expression": f"1/({life} - t)"}}

    result = solved(system("m") | {"decisions": {"m": {"min": 0.3, "max": 8}}, "terms": {"cooling": "40*m*T"}})
    best = result.decisions["m"]
    costs = [solved(system(life)).cost + 40 * life for life in (0.98 * best, best, 1.02 * best)]
    assert result.cost == pytest.approx(costs[1], rel=1e-8)
    assert costs[0] > costs[1] < costs[2]


def test_a_step_switches_off_what_is_not_defined_before_it():
    weibull = {"type": "weibull", "scale": 0.4, "shape": 1.5, "location": 0.5}
    spelled = {"type": "formula", "expression": "0.6*(t - 0.5)^0.5*step(t - 0.5)"}
    assert solved(PERISHABLE | {"decay": spelled}).cost == pytest.approx(solved(PERISHABLE | {"decay": weibull}).cost)


def test_decisions_among_the_points_of_demand():
    def system(peak):
        return PERISHABLE | {"demand": {"type": "piecewise", "points": [[0, 50], [1, peak], [2, 80]]}}

    result = solved(system("x") | {"decisions": {"x": {"min": 60, "max": 200}}})
    assert (result.decisions, result.cost) == ({"x": pytest.approx(60)}, pytest.approx(solved(system(60)).cost))


def test_a_markdown_on_a_long_demand_curve():
    points = [[day / 20, 100 + 20 * (day % 2)] for day in range(100)]
    system = PERISHABLE | {
        "sales": {"price": "9 - 7*step(t - 0.83)"},
        "demand": {"type": "piecewise", "points": points},
    }
    assert solved(system).cycle_length == pytest.approx(0.83)


def test_a_local_optimum_is_given_beside_no_optimum():
    system = with_costs(PERISHABLE, discount_rate=0.05) | {"shortages": {"type": "full"}}
    result = solve(system)
    bounded = solved(system | {"cycle": {"max_length": 5}})
    assert_no_optimum(result, 'basis = "annuity"')
    assert result.cost is None
    local = result.local_optimum
    assert (local.cost, local.order_quantity) == pytest.approx((bounded.cost, bounded.order_quantity))
    assert local.times == pytest.approx(bounded.times)
    assert solved(system | {"cycle": {"basis": "annuity"}}).local_optimum is None


def test_a_parameter_hides_a_total_and_may_be_called_step():
    parameters = {"Q": 1300, "T": 0, "step": 1}
    demand = {"type": "formula", "expression": "Q*step + T*t"}
    result = solved(EOQ | {"parameters": parameters, "demand": demand, "terms": {"fee": "Q/100 + step"}})
    assert result.cost == pytest.approx(math.sqrt(2 * (8 + 14) * 1300 * 0.225))


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"constraints": {"small": "Q <= 50"}, "quantity": {"min": 60}}, "small: Q <= 50"),
        ({"constraints": {"fresh": "spoiled <= -1"}}, "fresh"),
        ({"constraints": {"never": "2 <= 1"}}, "never"),
        ({"quantity": {"min": 500}, "decay": {"shelf_life": 1}}, "Q >= 500"),
        ({"quantity": {"multiple": 500}, "cycle": {"max_length": 1}}, "packs"),
    ],
)
def test_rules_that_no_policy_meets(rules, named):
    result = solve(PERISHABLE | rules)
    assert result.status == "infeasible"
    assert named in result.message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"terms": {"waste": "2*spoild"}}, "terms.waste: .*did you mean 'spoiled'"),
        ({"decisions": {"p": {"min": 4, "max": 9}, "x": {"min": 0, "max": 1}}}, "decisions.x: no formula uses it"),
        ({"decisions": {"p": {"min": 9, "max": 4}}}, "decisions.p: min 9 is above max 4"),
        ({"decisions": {"p": {"min": 4.2, "max": 4.8, "integer": True}}}, "decisions.p: no whole number"),
        ({"decisions": {f"x{k}": {"min": 0, "max": 1} for k in range(7)}}, "decisions: has 7 items; the limit is 6"),
        ({"constraints": {"shelf": "Q - 90"}}, "constraints.shelf: has no comparison"),
        ({"constraints": {"shelf": "1 <= Q <= 90"}}, "constraints.shelf: has two comparisons"),
        ({"terms": {"holding": "held"}}, "terms.holding: this name already"),
        ({"terms": {"fee": "__import__('os')"}}, "terms.fee: calls the unknown function"),
        ({"sales": {"price": "p*step(1 - t)"}}, "sales.price: has a step that is not written"),
        ({"sales": {"price": "p - t"}, "credit": {"period": 1, "interest_earned": 0.1}}, "credit.value: missing"),
        ({"price_breaks": {"type": "all-units", "points": [[50, 5]]}}, "price_breaks.points: prices must not rise"),
        ({"quantity": {"min": 13, "max": 23, "multiple": 12}}, "quantity: no multiple of 12"),
        ({"cycle": {"basis": "annuity"}}, "cycle.basis: an annuity needs"),
        ({"cycle": {"ending_stock": 5}, "shortages": {}}, "cycle.ending_stock with shortages"),
    ],
)
def test_bad_input_names_the_key_and_the_cause(change, message):
    with pytest.raises(InstanceError, match=message):
        invopt.Instance.from_dict(PRICED | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shortages": {"type": "formula", "expression": "2/(1 + w)"}}, "shortages.expression: must be a share"),
    ],
)
def test_input_that_makes_no_model_is_invalid(change, message):
    result = solve(PRICED | change)
    assert result.status == "invalid"
    assert result.message.startswith(message)

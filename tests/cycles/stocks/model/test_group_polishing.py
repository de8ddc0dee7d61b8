"""From rough policies of several stocks to their local optima."""

import json
import math

import pytest
from samples import ROOT

from invopt.answers.status import Status
from invopt.cycles.result import Result
from invopt.cycles.stocks.model.polishing import Polisher
from invopt.cycles.stocks.results import checked_result
from invopt.instance.instance import Instance
from invopt.numerics.solver.local import STRICT

ROWS = {row["instance"]["name"]: row for row in json.loads((ROOT / "tests/data/reference/stocks.json").read_text())}
PLAIN = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 50, "holding": 1}}
ROUGH = {"a.T": 0.9, "b.T": 1.1}


def simulated(data, rough, backend="auto"):
    """The polished policy, once the simulation has borne it out."""
    group = Instance.from_dict(data).spec
    best = Polisher(group, backend).polished(rough)
    assert best.confirmed, best.message
    result = checked_result(Result("", Status.FAILED), group, best.policy, best.modelled)
    assert result.solved, result.message
    return best


def pair(a=None, **top):
    """Alone, each of these stocks orders 100 units once a period, and costs 100."""
    return {"stocks": {"a": PLAIN | (a or {}), "b": PLAIN}, **top}


def cost_at(quantity):
    return 5000 / quantity + quantity / 2


@pytest.mark.parametrize(
    ("name", "backend"),
    [("dairy and shop", "casadi"), ("taha-13-3-3", "auto"), ("two-buyers-1-0", "auto"), ("substitutes-1-0", "auto")],
)
def test_a_rough_policy_leads_to_the_reference(name, backend):
    expected = ROWS[name]["expected"]
    rough = {f"{name}.T": 1.2 * stock["cycle_length"] for name, stock in expected["stocks"].items()}
    best = simulated(ROWS[name]["instance"], rough | expected["decisions"], backend)
    assert best.objective == pytest.approx(expected.get("profit") or expected["cost"], rel=1e-9)
    assert best.second_order == STRICT
    assert best.active == list(expected.get("multipliers", {}))


def test_the_window_follows_a_far_optimum():
    assert simulated(pair(), {"a.T": 0.05, "b.T": 30.0}).loss == pytest.approx(200)


def test_a_limit_on_one_quantity_is_active():
    best = simulated(pair(constraints={"room": "2*a.Q <= 20"}), ROUGH)
    assert best.active == ["room"]


def test_a_border_between_cases_is_crossed():
    ramp = {"demand": {"type": "ramp", "initial": 50, "slope": 100, "until": 0.5}}
    from_below = simulated(pair(ramp), {"a.T": 0.4, "b.T": 1.0})
    assert from_below.policy["a.T"] > 0.5
    assert from_below.loss == pytest.approx(simulated(pair(ramp), ROUGH).loss, rel=1e-10)


def test_a_price_break_that_the_policy_ends_on_is_taken():
    breaks = {"costs": PLAIN["costs"] | {"purchase": 2}, "price_breaks": {"type": "all-units", "points": [[90, 1]]}}
    assert simulated(pair(breaks), {"a.T": 0.7, "b.T": 1.0}).loss == pytest.approx(300)


def test_the_numbers_of_packs_beside_the_start_are_tried():
    assert simulated(pair({"quantity": {"multiple": 21}}), {"a.T": 0.8, "b.T": 1.0}).policy["a.T"] == pytest.approx(
        1.05
    )


@pytest.mark.parametrize(
    ("term", "loss"),
    [
        ("max(0, a.Q - 80)", 100 + cost_at(80)),
        ("0.1*max(0, a.Q - 80)", 100 + 2 * math.sqrt(5000 * 0.6) - 8),
        ("5*step(a.Q - 80)", 100 + cost_at(80)),
        ("5*ceil(a.Q/80)", 105 + cost_at(80)),
        ("-10*floor(a.Q/120)", 90 + cost_at(120)),
    ],
)
def test_a_switch_at_the_top_is_tried_on_both_sides(term, loss):
    best = simulated(pair(terms={"rent": term}), {"a.T": 0.7, "b.T": 1.0})
    assert best.loss == pytest.approx(loss, rel=1e-7)


def test_the_top_may_name_what_is_held_and_reuse_the_models_names():
    data = {"stocks": {"cost": PLAIN, "name": PLAIN}, "terms": {"rent": "3*cost.held/cost.T"}}
    assert simulated(data, {"cost.T": 0.6, "name.T": 1.0}).loss == pytest.approx(300)


def test_a_switch_in_a_vendors_terms_is_crossed():
    vendor = {"supplies": {"a": 2}, "costs": {"order": 0, "holding": 0}, "terms": {"rent": "0.01*max(0, Q - 160)"}}
    best = simulated({"stocks": {"a": PLAIN, "depot": vendor}}, {"a.T": 0.7})
    assert best.loss == pytest.approx(2 * math.sqrt((5000 - 80) / 2) + 1)


def test_a_limit_that_cannot_be_met_is_named():
    group = Instance.from_dict(pair(constraints={"few": "a.Q + b.Q <= 150", "many": "a.Q + b.Q >= 180"})).spec
    best = Polisher(group).polished(ROUGH)
    assert not best.confirmed
    assert best.broken and set(best.broken) <= {"few", "many"}

"""The search of several stocks, against published rows, closed forms and enumeration."""

import itertools
import json
import math
import random
from pathlib import Path

import pytest

from invopt.base.options import Options
from invopt.cycles.solving import solve_item, solve_items
from invopt.instance.instance import Instance

ROWS = json.loads((Path(__file__).parents[2] / "data" / "reference" / "stocks.json").read_text())[:18]
COUNT = {"n": {"min": 1, "max": 4, "integer": True}}


def item(demand=1000, order=50, holding=2, **sections):
    return {"demand": {"type": "constant", "rate": demand}, "costs": {"order": order, "holding": holding}, **sections}


def maker(rate):
    return {"supplies": {"a": "n"}, "production": {"rate": rate}, "costs": {"order": 400, "holding": 4}}


def solved(options=None, **data):
    return solve_item(Instance.from_dict(data), options or Options())


PAIR = {"a": item(), "b": item(500, 80, 3)}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["instance"]["name"])
def test_reference_row(row):
    result = solved(**row["instance"])
    expected = row["expected"]
    assert result.solved, result.message
    objective = "profit" if "profit" in expected else "cost"
    assert getattr(result, objective) == pytest.approx(expected[objective], rel=1e-6)
    assert result.decisions == pytest.approx(expected["decisions"], rel=1e-6)
    for name, stock in expected["stocks"].items():
        for key in ("cost", "cycle_length", "order_quantity"):
            assert getattr(result.stocks[name], key) == pytest.approx(stock[key], rel=1e-6)
    assert result.global_check.local_minima[0].cost == pytest.approx(result.cost)
    assert result.optimality.multipliers == pytest.approx(expected.get("multipliers", {}), rel=1e-6)
    assert result.assurance == "best found"


def test_whole_packs_in_one_store_match_enumeration():
    items = {"a": (1000, 50, 2, 60), "b": (500, 80, 3, 45), "c": (700, 20, 3, 25)}
    stocks = {name: item(*own[:3], quantity={"multiple": own[3]}) for name, own in items.items()}
    costs = [
        sum(d * order / lot + h * lot / 2 for (d, order, h, _), lot in zip(items.values(), lots, strict=True))
        for lots in itertools.product(*(range(pack, 340, pack) for *_, pack in items.values()))
        if sum(lots) <= 340
    ]
    assert solved(stocks=stocks, constraints={"space": "a.Q + b.Q + c.Q <= 340"}).cost == pytest.approx(min(costs))


def test_only_one_of_two_like_items_has_room_for_its_price_break():
    stock = item(price_breaks={"type": "all-units", "points": [[400, 9]]})
    stock["costs"]["purchase"] = 10
    result = solved(stocks={"a": stock, "b": stock}, constraints={"space": "a.Q + b.Q <= 550"})
    assert sorted(own.order_quantity for own in result.stocks.values()) == pytest.approx([150, 400])


def test_a_joint_order_of_eight_items_matches_a_fine_scan():
    draw = random.Random(3)
    items = {f"i{place}": (draw.uniform(30, 2000), draw.uniform(10, 150), draw.uniform(1, 6)) for place in range(8)}

    def cost_near(base):
        multiples = [
            min(range(1, 9), key=lambda k: o / (k * base) + d * h * k * base / 2) for d, o, h in items.values()
        ]
        fixed = 30 + sum(order / k for (_, order, _), k in zip(items.values(), multiples, strict=True))
        return math.sqrt(2 * fixed * sum(d * h * k for (d, _, h), k in zip(items.values(), multiples, strict=True)))

    result = solved(
        stocks={name: item(*own, cycle={"length": f"k{name}*base"}) for name, own in items.items()},
        decisions={"base": {"min": 0.01, "max": 5}}
        | {f"k{name}": {"min": 1, "max": 8, "integer": True} for name in items},
        terms={"van": "30/base"},
    )
    assert result.cost == pytest.approx(min(cost_near(step / 1000) for step in range(10, 500)))


def test_a_common_cycle_has_its_closed_form():
    result = solved(stocks=PAIR, constraints={"together": "a.T == b.T"})
    assert result.cost == pytest.approx(math.sqrt(2 * 130 * 3500))
    assert result.global_check.active_constraints == ["together"]


def test_a_limit_that_is_not_convex_is_not_taken_for_an_endless_fall():
    result = solved(stocks=PAIR, constraints={"fair": "a.cost >= 2*b.cost"})
    assert result.cost == pytest.approx(3 * math.sqrt(2 * 80 * 500 * 3))


def test_a_limit_that_cannot_be_met_is_named():
    stock = item(quantity={"min": 100})
    result = solved(stocks={"a": stock, "b": stock}, constraints={"space": "a.Q + b.Q <= 150"})
    assert (result.status, result.cost) == ("infeasible", None)
    assert "constraints.space" in result.message


def test_a_run_that_cannot_keep_up_is_named():
    result = solved(stocks={"a": item(), "mill": maker(900)}, decisions=COUNT)
    assert result.status == "infeasible"
    assert "stocks.mill.production.rate: the run cannot keep up" in result.message


def test_a_binding_run_and_a_decision_on_its_bound_are_warned_of():
    shop = item(decay={"type": "constant", "rate": 0.5})
    run, bound = solved(stocks={"a": shop, "mill": maker(1050)}, decisions=COUNT).warnings
    assert "run_after_last_shipment" in run
    assert "decisions.n: ends on its max of 4" in bound


@pytest.mark.parametrize(("stock", "way"), [(item(holding=0), "grows longer"), (item(order=0), "shrinks")])
def test_the_stock_without_an_optimum_is_named(stock, way):
    result = solved(stocks={"a": item(), "b": stock})
    assert result.status == "no_optimum"
    assert result.message.startswith(f"stocks.b: the cost keeps falling as its cycle {way}")


@pytest.mark.parametrize(
    ("options", "flag"), [(Options(case="1"), "--case"), (Options(formulation="published"), "--formulation")]
)
def test_options_for_one_stock_are_refused_by_name(options, flag):
    result = solved(options, stocks=PAIR)
    assert result.status == "invalid"
    assert result.message.startswith(flag)


def test_no_proof_is_claimed():
    result = solved(Options(prove=True), stocks=PAIR)
    assert (result.solved, result.global_check.proved) == (True, False)
    assert "cannot be proved" in result.warnings[0]


def test_a_batch_of_groups_and_single_stocks_keeps_its_order():
    batch = [Instance.from_dict(data) for data in (PAIR["a"], {"stocks": PAIR}, PAIR["b"])]
    first, both, second = solve_items(batch, Options())
    assert first.cost < second.cost
    assert both.cost == pytest.approx(first.cost + second.cost)


def test_a_narrow_rebate_of_one_stock_is_found():
    stock = item(terms={"rebate": "-400*exp(-((T - 0.505)/0.002)^2)"})
    assert solved(stocks={"a": stock, "b": item()}).stocks["a"].cycle_length == pytest.approx(0.505, rel=1e-4)


def test_prices_are_found_in_ranges_where_most_demand_would_be_negative():
    stocks = {f"s{own}": item(f"1300 - 45*p{own} + 8*p{(own + 1) % 5}", sales={"price": f"p{own}"}) for own in range(5)}
    result = solved(stocks=stocks, decisions={f"p{own}": {"min": 0, "max": 300} for own in range(5)})
    assert list(result.decisions.values()) == pytest.approx([17.7] * 5, rel=0.01)

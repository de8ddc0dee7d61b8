"""Decisions and profit in every command."""

import math

import numpy as np
import openpyxl
import pytest
from samples import EOQ, INSTANCES, sheet_rows

import invopt
from invopt.cycles.studies.landscapes import landscapes_of

SHOP = {
    "name": "shop",
    "decisions": {"p": {"min": 20, "max": 55}},
    "parameters": {"tax": 0.5},
    "demand": {"type": "constant", "rate": "2400 - 40*p"},
    "sales": {"price": "p"},
    "costs": {"order": 120, "purchase": 20, "holding": 3},
    "terms": {"green_tax": "tax*held"},
}
BREAKS = {
    "demand": {"type": "constant", "rate": 1300},
    "price_breaks": {"type": "all-units", "points": [[400, 0.72], [800, 0.68]]},
    "costs": {"order": 8, "purchase": 0.75, "holding_rate": 0.3},
}


def profit_of(p, length, tax=0.5):
    demand = 2400 - 40 * p
    return (p - 20) * demand - 120 / length - (3 + tax) * demand * length / 2


def best_profit(tax=0.5):
    prices = np.linspace(20, 55, 100_001)
    return profit_of(prices, np.sqrt(240 / ((3 + tax) * (2400 - 40 * prices))), tax).max()


def test_items_with_and_without_a_price_share_a_table(cli, write, tmp_path):
    ran = cli("solve", write("a.json", [EOQ, SHOP]), "-o", "out.xlsx", "-o", "out.md")
    assert ran.out.split()[:5] == ["name", "result", "profit", "revenue", "cost"]
    plain, shop = sheet_rows(tmp_path / "out.xlsx", "Costs and units")
    assert (plain["profit"], shop["profit"]) == (None, pytest.approx(best_profit()))
    assert shop["revenue"] - shop["cost"] == pytest.approx(shop["profit"])
    assert shop["green_tax_cost"] == pytest.approx(shop["holding_cost"] / 6)
    assert sheet_rows(tmp_path / "out.xlsx")[1]["p"] == pytest.approx(40.26, abs=0.01)
    assert "Stock curve" in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    assert "| profit | revenue | cost |" in (tmp_path / "out.md").read_text()


def test_one_item_leads_with_its_profit_and_keeps_the_names_of_its_terms(cli, write):
    out = cli("solve", write("a.json", {**SHOP, "constraints": {"shelf": "Q <= 100"}})).out
    assert out.splitlines()[1].startswith("profit per unit time")
    assert "green_tax " in out
    assert "shelf" in out.partition("active constraints")[2]


def test_a_decision_never_takes_the_place_of_another_column():
    item = {**EOQ, "decisions": {"cycle_length": {"min": 2, "max": 2}}, "terms": {"fee": "cycle_length"}}
    (row,) = invopt.to_frame(invopt.solve(item)).to_dict("records")
    assert (row["cycle_length_decision"], row["cost"]) == pytest.approx((2, math.sqrt(2 * 10 * 1300 * 0.225)))


def test_a_local_optimum_is_shown_beside_no_optimum(cli, write):
    item = {**EOQ, "shortages": {}, "costs": {**EOQ["costs"], "shortage": 1, "discount_rate": 0.1}}
    assert "local optimum" in cli("solve", write("a.json", item)).out
    (row,) = invopt.to_frame(invopt.solve(item)).to_dict("records")
    # The textbook formula leaves out the discounting, which moves the cost by under 1%.
    assert (row["status"], row["local_optimum_cost"]) == (
        "no_optimum",
        pytest.approx(68.41 / math.sqrt(1.225), rel=0.01),
    )


@pytest.mark.parametrize("at", ["T=0.25,p=30", "Q=300,p=30"])
def test_a_policy_earns_what_the_textbook_says(cli, write, at):
    (given,) = cli("evaluate", write("a.json", SHOP), "--at", at, "--json").json
    assert (given["revenue"], given["profit"]) == pytest.approx((36_000, profit_of(30, 0.25)))
    assert (given["best_profit"], given["saving"]) == pytest.approx((best_profit(), best_profit() - given["profit"]))


def test_only_a_decision_with_equal_bounds_may_be_left_out(cli, write):
    ran = cli("evaluate", write("a.json", SHOP), "--at", "T=0.25")
    assert (ran.code, "add p" in ran.err) == (2, True)
    ran = cli("evaluate", "a.json", "--at", "T=0.25", "--set", "p=30")
    assert (ran.code, "of your profit" in ran.out) == (0, True)


@pytest.mark.parametrize(
    ("more", "p", "amount"),
    [
        ({}, 56, 1),
        ({"decisions": {"p": {"min": 20, "max": 55, "integer": True}}}, 30.25, 0.25),
        ({"constraints": {"shelf": "Q <= 100"}}, 30, 200),
        ({"quantity": {"min": 350}}, 30, 50),
    ],
)
def test_a_broken_rule_is_reported_with_its_amount(more, p, amount):
    given = invopt.evaluate(SHOP | more, {"T": 0.25, "p": p})
    assert (given.status, given.profit) == ("infeasible", None)
    assert list(given.violations.values()) == pytest.approx([amount])


def test_a_rule_that_is_missed_by_rounding_is_forgiven_and_gains_nothing():
    given = invopt.evaluate({**EOQ, "quantity": {"max": 100}}, {"T": 0.076925})
    assert (given.status, given.saving, "quantity.max" in given.message) == ("solved", 0, True)


def test_an_order_at_a_break_gets_its_price_and_its_case():
    given = invopt.evaluate(BREAKS, {"Q": 800})
    assert (given.cost, given.case) == (pytest.approx(978.6), given.best.case)
    assert invopt.evaluate(BREAKS, {"Q": 500}, case=given.case).violations == pytest.approx({"Q >= 800": 300})


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("decisions/*")), ids=lambda path: path.stem)
def test_each_example_evaluates_to_its_optimum_and_its_plots_peak_there(solved, path):
    best = solved(path)
    given = invopt.evaluate(path, best.times | best.decisions)
    assert (given.cost, given.saving) == pytest.approx((best.cost, 0), abs=1e-7 * best.cost)
    landscapes = landscapes_of(invopt.load(path), best)
    assert len(landscapes) == (2 if best.decisions else 1)
    # A landscape is drawn on a grid, whose nearest point misses the optimum.
    for landscape in landscapes:
        assert landscape.losses.min() == pytest.approx(best.cost - (best.revenue or 0), rel=3e-3)


def test_sensitivity_follows_the_profit_and_leaves_formulas_and_bounds(cli, write):
    ran = cli("sensitivity", write("a.json", SHOP), "--percent", "50", "--json", "--plot", "a.svg", "-o", "a.xlsx")
    trials = {trial["parameter"]: trial for trial in ran.json}
    assert trials.keys() == {"parameters.tax", "costs.order", "costs.purchase", "costs.holding"}
    change = trials["parameters.tax"]["change_percent"]
    assert change["profit"] == pytest.approx(100 * (best_profit(0.75) / best_profit() - 1), rel=1e-4)
    assert (change["p"] > 0, trials["costs.purchase"]["rank"]) == (True, 1)


def test_learning_raises_the_profit(cli, write):
    item = {**SHOP, "learning": {"order": 300, "exponent": 1}}
    assert list(invopt.learn(item, 2)["profit_change_percent"] > 0) == [False, True]
    assert cli("learn", write("a.json", item), "--cycles", 2, "--plot", "a.svg").code == 0


def test_a_comparison_ranks_profits_apart_from_costs():
    frame = invopt.compare([EOQ, SHOP, {**SHOP, "parameters": {"tax": 5}}])
    gap = 100 * (1 - best_profit(5) / best_profit())
    assert list(frame["below_best_profit_percent"]) == pytest.approx([math.nan, 0, gap], nan_ok=True)
    assert list(frame["above_cheapest_percent"]) == pytest.approx([0, math.nan, math.nan], nan_ok=True)


def test_a_plot_with_a_price_shows_the_profit(cli, write, tmp_path):
    cli("solve", write("a.json", SHOP), "--plot", "a.svg")
    assert (tmp_path / "a.svg").read_text().count("Profit per unit time") == 2

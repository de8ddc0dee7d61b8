"""The commands that solve several stocks, against the closed forms of Goyal's vendor and buyer."""

import math

import pytest
from samples import sheet_rows

import invopt

GOYAL = {
    "name": "goyal",
    "stocks": {
        "shop": {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 25, "holding": 5}},
        "maker": {"supplies": {"shop": 5}, "production": {"rate": 3200}, "costs": {"order": 400, "holding": 4}},
    },
}


def test_compare_solves_one_chain_in_turn_and_together():
    frame = invopt.compare(GOYAL)
    assert frame["policy"].tolist() == ["in turn", "together"]
    assert frame["cost"].tolist() == pytest.approx([1912.5, 1903.286631])
    assert frame.loc[1, "shop.gain"] == pytest.approx(-2.420384, rel=1e-4)


def test_in_turn_lets_the_shop_order_its_own_best_lot(cli, write):
    (result,) = cli("solve", write("a.json", GOYAL), "--in-turn", "--json").json
    assert result["stocks"]["shop"]["order_quantity"] == pytest.approx(100)


def test_sensitivity_gives_the_change_of_each_stock(cli, write, tmp_path):
    arguments = ["-p", "stocks.shop.costs.order", "--percent", "100", "-o", "a.xlsx"]
    ran = cli("sensitivity", write("a.json", GOYAL), *arguments)
    assert ran.code == 0
    assert "maker quantity %" in ran.out
    (row,) = sheet_rows(tmp_path / "a.xlsx", "Sensitivity")
    # The orders of one shipment cost 25 + 400/5, and the lot grows with the root of that.
    expected = 100 * (math.sqrt(130 / 105) - 1)
    assert row["shop.order_quantity_change_percent"] == pytest.approx(expected, rel=1e-4)
    assert row["maker.cycle_length_change_percent"] == pytest.approx(expected, rel=1e-4)


def test_evaluate_shows_each_stock_beside_the_best(cli, write):
    ran = cli("evaluate", write("a.json", GOYAL), "--at", "shop.T=0.1")
    assert "shop order quantity 100 110.3355" in [" ".join(line.split()) for line in ran.out.splitlines()]

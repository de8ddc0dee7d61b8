"""The cost of other quantities, against cases that can be worked by hand."""

import math
import shutil
from datetime import date, timedelta

import pytest
from samples import INSTANCES

from invopt.shop.desk.desk import OrderDesk

TERMS = {"Unit cost": 1, "Selling price": 3, "Holding cost per day": 0.1, "Shelf life (days)": 5, "Lead time (days)": 0}


def desk_of(folder, columns=None, *, daily=10, days=12, stock=0, kept="", names=("Bun",)):
    terms = {title: value for title, value in (TERMS | (columns or {})).items() if value is not None}
    rows = [["Item", *terms], *([name, *terms.values()] for name in names)]
    (folder / "items.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    dates = [date(2027, 3, 1) + timedelta(day) for day in range(days)]
    forecast = "".join(f"{day},{name},{daily}\n" for name in names for day in dates)
    (folder / "forecast.csv").write_text("Date,Item,Forecast\n" + forecast)
    (folder / "stock.csv").write_text("Item,Quantity\n" + "".join(f"{name},{stock}\n" for name in names))
    (folder / "invopt.toml").write_text("[set]\n" + kept)
    return OrderDesk(folder)


def recommended(desk):
    return desk.orders().suppliers[0].items[0].orders[0].quantity


def effect_of(desk, quantity):
    (effect,) = desk.effects(None, {("Bun", 0): quantity})
    return effect


def figures_of(effect):
    return effect.extra_waste, effect.extra_lost, effect.extra_cost


def test_the_recommendation_is_no_change(tmp_path):
    assert desk_of(tmp_path).effects(None, {("Bun", 0): 10}) == []


@pytest.mark.parametrize(
    ("quantity", "figures"),
    [
        # Six sales at 3 are lost, and their goods at 1 are not bought. Nor are they held for half a day.
        (4, (0, 6, 6 * 3 - 6 - 6 * 0.05)),
        # The next two deliveries are left out, and their goods are held for one day and for two.
        (30, (0, 0, 10 * 0.1 + 10 * 0.2)),
        # Fifty sell within the shelf life. The other twenty are held for five days, and thrown out.
        (70, (20, 0, 10 * (0.1 + 0.2 + 0.3 + 0.4) + 20 * (1 + 0.5))),
    ],
)
def test_known_demand(tmp_path, quantity, figures):
    effect = effect_of(desk_of(tmp_path), quantity)
    assert figures_of(effect) == pytest.approx(figures, abs=1e-4)
    assert effect.is_clear


@pytest.mark.parametrize("quantity", [0, 4, 6, 9])
def test_a_newsvendor(tmp_path, quantity):
    def left_over(units):
        return sum((units - sold) * math.exp(-4) * 4**sold / math.factorial(sold) for sold in range(units))

    terms = {"Shelf life (days)": 1, "Holding cost per day": 1e-6, "Pack size": 1}
    desk = desk_of(tmp_path, terms, daily=4, days=2, kept='"demand.error" = "poisson"')
    assert recommended(desk) == 5
    waste = left_over(quantity) - left_over(5)
    lost = waste - (quantity - 5)
    wanted = (waste, lost, quantity - 5 + 3 * lost)
    assert figures_of(effect_of(desk, quantity)) == pytest.approx(wanted, rel=0.03, abs=0.06)


def test_goods_that_outlast_the_horizon_cost_only_their_holding(tmp_path):
    desk = desk_of(tmp_path, {"Shelf life (days)": None}, days=3)
    days_held = sum(range(1, 8))
    assert figures_of(effect_of(desk, 80)) == pytest.approx((0, 0, 10 * days_held * 0.1), abs=1e-4)


def test_ordering_less_brings_another_delivery_and_is_no_saving(tmp_path):
    """One delivery of 40 costs 8 and 8 of holding. Two cost 16, and 0.5 and 4.5 of holding."""
    desk = desk_of(tmp_path, {"Supplier": "Mill", "Delivery cost": 8}, days=4)
    assert recommended(desk) == 40
    effect = effect_of(desk, 10)
    assert (effect.extra_fee, effect.extra_lost, effect.extra_cost) == pytest.approx((8, 0, 5), abs=1e-4)


def test_an_items_own_saving_is_not_clear_if_the_fee_takes_it(tmp_path):
    (bun,) = effect_of(desk_of(tmp_path, {"Supplier": "Mill", "Delivery cost": 8}, days=4), 10).items
    assert (bun.extra_cost, bun.is_clear) == (pytest.approx(-3, abs=1e-4), False)


def test_an_item_with_nothing_to_order_can_be_raised(tmp_path):
    desk = desk_of(tmp_path, {"Supplier": "Mill", "Delivery cost": 8}, days=3, stock=30)
    assert recommended(desk) == 0
    effect = effect_of(desk, 10)
    assert [(own.value, own.fee) for own in effect.deliveries] == [(10, 8)]
    assert effect.extra_cost == pytest.approx(8 + 10 * 3 * 0.1, abs=1e-4)


def test_changes_count_together_against_free_delivery_and_the_minimum(tmp_path):
    terms = {"Supplier": "Mill", "Delivery cost": 8, "Shelf life (days)": 1}
    kept = '"supplier.free_from" = 18\n"supplier.min_value" = 12'
    desk = desk_of(tmp_path, terms, days=2, kept=kept, names=("Bun", "Roll"))
    assert effect_of(desk, 8).extra_fee == 0
    (both,) = desk.effects(None, {("Bun", 0): 8, ("Roll", 0): 8})
    assert (both.extra_fee, both.extra_cost, both.notes) == (8, pytest.approx(8 + 4 * 1.95), [])
    short = effect_of(desk, 0)
    assert short.deliveries[0].below_minimum == pytest.approx(2)
    assert "minimum" in short.notes[0]


@pytest.mark.parametrize(
    ("kept", "warnings"),
    [
        ('"quantity.max" = 9', []),
        ('"quantity.max" = 6', ["about 4 of the 10", "no larger order is allowed"]),
        ('"costs.order" = 500', ["about 10 of the 10", "would not pay"]),
    ],
)
def test_an_order_that_leaves_much_demand_unmet_says_why(tmp_path, kept, warnings):
    told = " ".join(desk_of(tmp_path, days=3, kept=kept).orders().suppliers[0].items[0].warnings)
    assert bool(told) == bool(warnings)
    assert all(words in told for words in warnings)


def test_a_part_of_a_pack_is_flagged(tmp_path):
    desk = desk_of(tmp_path, {"Pack size": 5})
    (whole,) = effect_of(desk, 15).items
    (part,) = effect_of(desk, 13).items
    assert (whole.orders[0].packs, whole.notes) == (3, [])
    assert (part.orders[0].packs, part.notes) == (None, ["13 is not a whole number of packs of 5"])


def test_without_a_selling_price_losing_sales_is_no_clear_saving(tmp_path):
    desk = desk_of(tmp_path, {"Selling price": None, "Shelf life (days)": 1}, days=2, kept='"demand.error" = 0.3')
    effect = effect_of(desk, 5)
    assert effect.extra_cost < 0 < effect.extra_lost
    assert not effect.is_clear
    assert "no selling price" in effect.items[0].notes[0]


def test_no_neighbour_of_an_order_from_sales_is_clearly_better(tmp_path):
    desk = OrderDesk(shutil.copytree(INSTANCES / "cafe", tmp_path / "cafe"))
    for item in [item for supplier in desk.orders().suppliers for item in supplier.items]:
        (order,) = item.orders
        for quantity in (order.quantity - item.pack, order.quantity + item.pack):
            (effect,) = desk.effects(None, {(item.name, order.period): quantity})
            assert effect.extra_cost > -0.005 * order.value
            assert effect.extra_cost > 0 or not effect.is_clear

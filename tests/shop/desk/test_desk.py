"""A folder that stays open gives the command's orders, of the files as they are now."""

import json
import shutil
from datetime import date

import pytest
from samples import INSTANCES

from invopt.base.errors import UsageError
from invopt.shop.desk import desk as desk_module
from invopt.shop.desk import reading
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.desk.figures import ShopSummary

MONDAY = date(2027, 3, 1)
CAFE_STOCK = "Item,Quantity\nCroissant,20\nCarrot cake,2\nSandwich,30\nFresh juice,4\n"


@pytest.fixture
def shop(tmp_path):
    """With a forecast file."""
    folder = shutil.copytree(INSTANCES / "shop", tmp_path / "shop")
    (folder / "invopt.toml").write_text("periods = 4\n")
    return folder


@pytest.fixture
def cafe(tmp_path):
    """With too few sales for the trees, which are slow."""
    folder = shutil.copytree(INSTANCES / "cafe", tmp_path / "cafe")
    lines = (folder / "sales.csv").read_text().splitlines()
    (folder / "sales.csv").write_text("\n".join([lines[1], *lines[-28:]]) + "\n")
    (folder / "events.csv").write_text("From,To,Event,Item\n2027-03-04,2027-03-04,closed,\n")
    (folder / "stock.csv").write_text(CAFE_STOCK)
    return folder


def items_of(desk, day=None):
    return {item.name: item for supplier in desk.orders(day).suppliers for item in supplier.items}


def ordered_by(desk, day=None):
    return {
        name: [(own.period, own.quantity, own.packs, own.value) for own in item.orders if own.quantity]
        for name, item in items_of(desk, day).items()
    }


def ordered_by_command(cli, *arguments):
    today = {}
    for plan in json.loads(cli("order", *arguments, "--json", "--jobs", 1).out):
        orders = [own for own in plan["orders"] if own["place_period"] == 0 and own["quantity"]]
        today[plan["name"]] = [(own["period"], own["quantity"], own["packs"], own["value"]) for own in orders]
    assert any(today.values())
    return today


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def calls_of(monkeypatch, module, name):
    calls = []
    function = getattr(module, name)

    def counting(*arguments):
        calls.append(arguments)
        return function(*arguments)

    monkeypatch.setattr(module, name, counting)
    return calls


def test_orders_from_sales_are_the_commands_after_a_new_count_and_a_placed_order(cafe, cli):
    (cafe / "invopt.toml").write_text("periods = 10\n")
    desk = OrderDesk(cafe)
    before = ordered_by(desk)
    edit(cafe / "stock.csv", "Croissant,20", "Croissant,0")
    (cafe / "placed.csv").write_text("placed,item,supplier,quantity,due\n2027-02-27,Sandwich,Deli,24,2027-03-01\n")
    after = ordered_by(desk)
    assert after["Croissant"] != before["Croissant"]
    assert items_of(desk)["Sandwich"].on_order == 24
    assert after == ordered_by_command(cli, cafe)


@pytest.mark.parametrize(
    "kept",
    ["periods = 7", 'periods = 3\n[set]\n"demand.error" = 0.3\n"supplier.min_value" = 90\n'],
    ids=["known", "uncertain"],
)
def test_orders_from_a_forecast_file_are_the_commands(shop, cli, kept):
    (shop / "invopt.toml").write_text(kept)
    assert ordered_by(OrderDesk(shop), date(2027, 3, 2)) == ordered_by_command(cli, shop, "--today", "2027-03-02")


def test_a_new_count_reads_no_sales_and_decides_only_its_supplier(cafe, monkeypatch):
    (cafe / "stock.csv").unlink()
    readings = calls_of(monkeypatch, reading, "forecasted_items")
    decisions = calls_of(monkeypatch, desk_module, "decided_suppliers")
    desk = OrderDesk(cafe)
    desk.summary()
    (cafe / "stock.csv").write_text(CAFE_STOCK)
    desk.orders()
    edit(cafe / "stock.csv", "Sandwich,30", "Sandwich,31")
    warm = desk.orders()
    assert len(readings) == 1
    assert [[record.name for record in group] for group in decisions[-1][0]] == [["Sandwich", "Fresh juice"]]
    assert warm == OrderDesk(cafe).orders()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("items.csv", "2,6,0.70", "2,5,0.70"),
        ("sales.csv", "2027-02-27,", "2027-02-28,"),
        ("events.csv", "2027-03-04,2027-03-04", "2027-03-01,2027-03-01"),
        ("invopt.toml", "= 10", "= 90"),
    ],
)
def test_any_other_file_is_read_anew_though_its_size_is_the_same(cafe, name, old, new):
    (cafe / "invopt.toml").write_text('periods = 4\n[set]\n"quantity.min" = 10\n')
    desk = OrderDesk(cafe)
    before = desk.orders()
    edit(cafe / name, old, new)
    after = desk.orders()
    assert after.suppliers != before.suppliers
    assert after == OrderDesk(cafe).orders()


def test_a_file_of_events_that_the_kept_file_names_is_watched_too(shop):
    events = shop / "notes" / "shut.csv"
    events.parent.mkdir()
    events.write_text("Date,Event\n2027-03-09,closed\n")
    (shop / "invopt.toml").write_text('events = "notes/shut.csv"\n')
    desk = OrderDesk(shop)
    assert desk.read().records is desk.read().records
    edit(events, "03-09", "03-02")
    assert desk.read().records[0].forecast.closed_days == (date(2027, 3, 2).toordinal(),)


def test_the_items_are_known_without_a_usable_stock_file(shop):
    desk = OrderDesk(shop)
    (shop / "stock.csv").unlink()
    missing = desk.summary()
    (shop / "stock.xlsx").write_bytes(b"PK\x03\x04 no workbook")
    damaged = desk.orders()
    assert not missing.is_shop
    assert "stock.xlsx" in damaged.shop.problem
    assert damaged.suppliers == []
    for summary in (missing, damaged.shop):
        milk = summary.items[0]
        assert (milk.name, milk.supplier, milk.pack, milk.shelf_life_days) == ("Whole milk", "Dairy", 12, 7)
        assert summary.day == MONDAY


def test_a_bad_kept_file_or_an_empty_folder_is_told_and_not_raised(shop, tmp_path):
    (shop / "invopt.toml").write_text("periods = ")
    assert "invopt.toml" in OrderDesk(shop).orders().shop.problem
    assert OrderDesk(tmp_path).orders().shop == ShopSummary(is_shop=False)


def test_a_question_stays_open_until_it_is_answered_in_the_kept_file(shop):
    milk = (shop / "items.csv").read_text().splitlines()[2]
    edit(shop / "items.csv", milk, f"{milk}\n{milk.replace('Dairy', 'Farm')}")
    desk = OrderDesk(shop)
    desk.summary()
    ((question, names),) = desk.summary().questions.items()
    assert names == ["Whole milk"]
    assert question.key in desk.read().reading.answers.asked
    assert items_of(desk)["Whole milk"].waits
    (shop / "invopt.toml").write_text(f'periods = 4\n[answers]\n"{question.key}" = "Farm"\n')
    assert not desk.summary().questions
    assert desk.summary().items[0].supplier == "Farm"


def test_the_list_tells_what_an_order_is_for_and_why_an_item_has_none(shop):
    edit(shop / "stock.csv", "Yoghurt,45,,2027-03-02", "Yoghurt,45,,2027-13-45")
    desk = OrderDesk(shop)
    dairy, bakery, _ = desk.orders().suppliers
    assert "stock.csv, row 4" in dairy.items[1].problem
    assert (dairy.deliveries, dairy.next_order_day) == ([], date(2027, 3, 2))
    assert (dairy.items[0].orders, dairy.items[0].on_hand) == ([], 126)
    loaf = bakery.items[0]
    assert (loaf.demand.first, loaf.demand.last, loaf.demand.expected) == (date(2027, 3, 2), date(2027, 3, 3), 30)
    (delivery,) = bakery.deliveries
    assert delivery.value == pytest.approx(sum(item.orders[0].value for item in bakery.items))
    assert delivery.fee == 8


def test_an_outlook_has_the_past_and_follows_a_changed_quantity(cafe):
    desk = OrderDesk(cafe)
    outlook = desk.outlook(None, "Croissant")
    (order,) = outlook.item.orders
    first = outlook.days[0]
    assert sum(sold for day, sold in outlook.past if (MONDAY - day).days <= 7) == outlook.item.sold_last_7_days
    assert first.demand_low < first.demand < first.demand_high
    assert first.arriving == order.quantity
    assert outlook.days[3].reasons == ["closed"]
    raised = desk.outlook(None, "Croissant", {("Croissant", 0): 200}).days[0]
    assert raised.stock == pytest.approx(20 + 200 - first.demand, rel=0.02)


def test_a_change_that_cannot_be_ordered_is_refused(shop):
    desk = OrderDesk(shop)
    for name, period, quantity in [("Kiwi", 1, 1), ("Butter", 3, 10), ("Apples", 1, -1), ("Apples", 1, float("nan"))]:
        with pytest.raises(UsageError, match=name):
            desk.effects(None, {(name, period): quantity})

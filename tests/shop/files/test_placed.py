"""placed.csv: what `--place` writes, and how later runs count it."""

import csv
import os
from datetime import date

import pytest

import invopt
from invopt.shop.placing import OrderBook

ITEMS = """Item,Supplier,Lead time,Unit cost,Holding cost per day,Selling price
Milk,Dairy,{0},1,0.1,3
007,Mill,{0},1,0.1,3
"""
FORECAST = "date,Milk,007\n" + "".join(f"2027-03-{day:02},10,4\n" for day in range(1, 11))
HEADER = "Placed,Item,Supplier,Quantity,Due\n"


@pytest.fixture
def shop(write):
    def made(placed=None, stock="name,quantity\nMilk,0\n007,0\n", lead_time=2):
        write("shop/forecast.csv", FORECAST)
        write("shop/stock.csv", stock)
        if placed:
            write("shop/placed.csv", placed)
        return write("shop/items.csv", ITEMS.format(lead_time)).parent

    return made


def rows_in(folder, delimiter=","):
    with (folder / "placed.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def milk_in(folder, today="2027-03-03", **keywords):
    return invopt.order(folder, today=today, **keywords)[0]


def test_placed_orders_are_on_their_way_until_they_are_due(shop, cli):
    folder = shop()
    assert "added 2 orders" in cli("order", folder, "--place").err
    rows = [(row["Item"], row["Quantity"], row["Placed"], row["Due"]) for row in rows_in(folder)]
    assert rows == [("Milk", "10", "2027-03-01", "2027-03-03"), ("007", "4", "2027-03-01", "2027-03-03")]
    assert [milk_in(folder, f"2027-03-0{day}").on_order for day in (1, 2, 3, 4)] == [10, 10, 10, 0]


@pytest.mark.parametrize(
    ("lead_time", "stock"),
    [
        (2, "name,quantity\nMilk,0\n007,0\n"),
        (0, "name,quantity\nMilk,0\n007,0\n"),
        (0, "name,quantity,received\nMilk,3,2027-03-01\n007,0,\n"),
        (2, "name,quantity,arrives\nMilk,5,2027-03-03\n007,0,\n"),
    ],
)
def test_a_second_run_on_one_morning_orders_nothing_more(shop, lead_time, stock):
    folder = shop(stock=stock, lead_time=lead_time)
    assert all(plan.today for plan in invopt.order(folder, place=True))
    written = (folder / "placed.csv").read_bytes()
    assert not any(plan.today for plan in invopt.order(folder, place=True))
    assert (folder / "placed.csv").read_bytes() == written


def test_an_order_at_its_largest_is_not_placed_twice(shop):
    folder = shop()
    invopt.order(folder, place=True, set={"quantity.max": 4})
    milk, _ = invopt.order(folder, place=True, set={"quantity.max": 4})
    assert len(rows_in(folder)) == 2
    assert any("were not added" in warning for warning in milk.warnings)


def test_a_new_count_may_include_this_mornings_order(shop):
    invopt.order(shop(lead_time=0), place=True)
    milk = milk_in(shop(stock="name,quantity,received\nMilk,9,2027-03-01\n007,0,\n", lead_time=0), "2027-03-01")
    assert (milk.on_hand, milk.on_order) == (9, 0)


@pytest.mark.parametrize(
    ("stock", "arriving"),
    [
        ("name,quantity,received\nMilk,8,2027-03-03", [0, 12]),
        ("name,quantity,received\nMilk,8,2027-03-02", [10, 12]),
        ("name,quantity,arrives\nMilk,12,2027-03-04", [10, 12]),
        ("name,quantity,arrives\nMilk,15,2027-03-04", [10, 15]),
        ("name,on hand,on order\nMilk,1,22", [10, 12]),
        ("name,on hand,on order,due\nMilk,1,22,2027-03-03", [10, 12]),
    ],
)
def test_an_order_that_the_stock_file_has_counts_once(shop, stock, arriving):
    placed = HEADER + "2027-03-01,Milk,,10,2027-03-03\n2027-03-02,Milk,,12,2027-03-04\n"
    milk = milk_in(shop(placed, stock + "\n007,0\n"))
    assert [day.arriving for day in milk.days[:2]] == arriving
    assert milk.on_order == sum(arriving)


def test_what_a_spreadsheet_saved_survives(shop):
    saved = (
        "Our orders;;;\r\nItem;Due;Note;Quantity\r\nmilk;04.03.2027;Café, by phone;2,5\r\n"
        "7;04.03.2027;;3\r\nRing the mill;;;\r\n"
    )
    folder = shop(saved.encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252"):
        plans = invopt.order(folder, today="2027-03-03", place=True)
    assert [plan.on_order for plan in plans] == [2.5, 3]
    lines = (folder / "placed.csv").read_bytes().decode("utf-8-sig").split("\r\n")
    assert lines[2:5] == saved.split("\r\n")[2:5]
    assert lines[5] == "Milk;2027-03-05;;10;2027-03-03;Dairy;2,5"
    assert [plan.on_order for plan in invopt.order(folder, today="2027-03-03")] == [12.5, 7]


def test_a_bad_row_stops_only_its_item(shop):
    folder = shop(HEADER + "2027-03-02,Milk,,ten,2027-03-04\n")
    milk, other = invopt.order(folder, today="2027-03-03", place=True)
    assert "row 2: column Quantity: 'ten' is not a number" in milk.message
    assert other.solved
    assert [row["Item"] for row in rows_in(folder)] == ["Milk", "007"]


def test_nothing_is_placed_for_an_item_that_waits(shop):
    folder = shop(stock="name,quantity,when\nMilk,1,2027-03-05\nMilk,1,2027-02-25\n")
    milk, _ = invopt.order(folder, place=True)
    assert milk.questions
    assert [row["Item"] for row in rows_in(folder)] == ["007"]


def test_a_failed_write_leaves_the_file_as_it_was(shop, monkeypatch):
    folder = shop(HEADER)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(invopt.FileError, match="No space"):
        invopt.order(folder, place=True)
    assert (folder / "placed.csv").read_text() == HEADER
    assert len(list(folder.iterdir())) == 4


def test_placing_needs_a_shops_folder(shop, cli):
    folder = shop()
    ran = cli("order", folder / "items.csv", "--forecast", folder / "forecast.csv", "--place")
    assert ran.code == 2
    assert "needs a shop's folder" in ran.err
    assert not (folder / "placed.csv").exists()


def test_one_suppliers_order_is_taken_back(shop):
    folder = shop()
    invopt.order(folder, place=True)
    assert OrderBook.of([folder]).take_back(date(2027, 3, 1), "Dairy") == 1
    assert [row["Item"] for row in rows_in(folder)] == ["007"]


def test_taking_back_keeps_rows_by_hand_and_knows_a_suppliers_spellings(shop):
    folder = shop(HEADER + "2027-03-01,Milk,Dairy,3,2027-03-05\n")
    invopt.order(folder, place=True)
    assert OrderBook.of([folder]).take_back(date(2027, 3, 1), "dairy.") == 1
    assert [(row["Item"], row["Quantity"]) for row in rows_in(folder)] == [("Milk", "3"), ("007", "4")]


def test_placed_orders_are_never_taken_for_another_file(shop, cli):
    folder = shop(HEADER + "2027-03-01,Milk,,10,2027-03-03\n")
    placed = folder / "placed.csv"
    for arguments in (["order", placed], ["order", folder, "--stock", placed], ["forecast", placed]):
        assert "holds placed orders" in cli(*arguments).err
    assert "never overwritten" in cli("order", folder, "-o", placed).err

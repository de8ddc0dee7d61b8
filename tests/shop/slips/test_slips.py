"""Today's slips: changing, placing and undoing them, and what is copied and downloaded."""

import csv
from datetime import date

import pytest

import invopt
from invopt.base.errors import UsageError
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.slips.charts import stock_chart
from invopt.shop.slips.filling import todays_slips
from invopt.shop.slips.message import message_of
from invopt.shop.slips.notes import told_once
from invopt.shop.slips.recording import place_slip, take_back_slip
from invopt.shop.slips.workbook import workbook_report

ITEMS = """Item,Supplier,Lead time,Pack size,Unit cost,Holding cost per day,Selling price
Milk,Dairy,2,5,1,0.1,3
=1+1,Dairy,2,,1,0.1,3
Flour,,2,0.25,1,0.1,3
"""
FORECAST = "date,Milk,=1+1,Flour\n" + "".join(f"2027-03-{day:02},10,4,1.5\n" for day in range(1, 9))
TODAY = date(2027, 3, 1)


@pytest.fixture
def desk(write):
    write("shop/forecast.csv", FORECAST)
    write("shop/stock.csv", "name,quantity\nMilk,0\n=1+1,0\nFlour,0\n")
    return OrderDesk(write("shop/items.csv", ITEMS).parent)


def slips_with(desk, quantities=None):
    ids = {line.item.name: line.id for slip in todays_slips(desk, None, {}) for line in slip.lines}
    return todays_slips(desk, None, {ids[name]: text for name, text in (quantities or {}).items()})


def placed_in(desk):
    with (desk.folder / "placed.csv").open(encoding="utf-8-sig", newline="") as file:
        return [(row["Item"], row["Quantity"]) for row in csv.DictReader(file)]


def test_placing_every_slip_writes_what_the_command_writes(desk):
    path = desk.folder / "placed.csv"
    for slip in slips_with(desk):
        place_slip(desk, None, slip)
    written = path.read_bytes()
    path.unlink()
    invopt.order(desk.folder, place=True)
    assert path.read_bytes() == written
    placed = [[(goods.name, goods.quantity) for goods in slip.placed] for slip in slips_with(desk)]
    assert placed == [[("Milk", 10), ("=1+1", 4)], [("Flour", 1.5)]]


def test_changed_quantities_are_placed_and_come_back_when_undone(desk):
    dairy, loose = slips_with(desk, {"Milk": "15", "=1+1": "0", "Flour": "1.125"})
    assert dairy.value == 15
    place_slip(desk, None, dairy)
    place_slip(desk, None, loose)
    assert placed_in(desk) == [("Milk", "15"), ("Flour", "1.1250")]
    placed, _ = slips_with(desk, {"Milk": "20"})
    assert not placed.typed
    assert placed.placed_value == 15
    assert take_back_slip(desk, None, placed) == dairy.typed
    assert placed_in(desk) == [("Flour", "1.1250")]


@pytest.mark.parametrize("text", ["", "-1", "1,5", "nan", "1e9", "0.0001", "99999999"])
def test_a_quantity_that_is_not_understood_is_kept_and_never_used(desk, text):
    dairy, _ = slips_with(desk, {"Milk": text})
    assert list(dairy.typed.values()) == [text]
    assert message_of(dairy, TODAY) == ""
    with pytest.raises(UsageError, match="quantity of Milk"):
        place_slip(desk, None, dairy)
    with pytest.raises(UsageError, match="quantity of Milk"):
        workbook_report(desk, None, dairy.typed)


def test_a_change_holds_for_its_own_morning_only(desk):
    dairy, _ = slips_with(desk, {"Milk": "15"})
    assert not todays_slips(desk, date(2027, 3, 2), dairy.typed)[0].typed


def test_an_order_by_hand_is_neither_repeated_nor_undone(desk, write):
    write("shop/placed.csv", "Placed,Item,Quantity,Due\n2027-03-01,milk,5,2027-03-03\n")
    dairy, _ = slips_with(desk)
    assert [goods.name for goods in dairy.by_hand] == ["Milk"]
    with pytest.raises(UsageError, match="already has today's order of Milk"):
        place_slip(desk, None, dairy)
    place_slip(desk, None, slips_with(desk, {"Milk": "0"})[0])
    take_back_slip(desk, None, slips_with(desk)[0])
    assert placed_in(desk) == [("milk", "5")]


def test_an_order_can_be_undone_after_its_supplier_is_renamed(desk, write):
    place_slip(desk, None, slips_with(desk)[0])
    write("shop/items.csv", ITEMS.replace("Dairy", "Creamery"))
    (placed,) = [slip for slip in slips_with(desk) if slip.placed]
    assert placed.title == "Dairy"
    take_back_slip(desk, None, placed)
    assert placed_in(desk) == []


def test_the_message_is_the_same_before_and_after_placing(desk):
    dairy, _ = slips_with(desk, {"Milk": "15"})
    heading = "Order for Dairy, Monday 1 March 2027\n\nFor delivery on Wednesday 3 March:\n"
    message = heading + "- Milk: 15 (3 packs of 5)\n- =1+1: 4"
    assert message_of(dairy, TODAY) == message
    place_slip(desk, None, dairy)
    assert message_of(slips_with(desk)[0], TODAY) == message


def test_the_workbook_leads_with_what_was_changed_or_placed(desk):
    assert workbook_report(desk, None, {}).sheets()[0].title == "Today"
    dairy, loose = slips_with(desk, {"Milk": "15", "Flour": "2"})
    place_slip(desk, None, dairy)
    own, today, *_ = workbook_report(desk, None, loose.typed).sheets()
    rows = own.only(["name", "units", "status"]).rows
    assert rows == [["Milk", 15, "placed"], ["=1+1", 4, "placed"], ["Flour", 2, "changed, not placed"]]
    assert own.title in today.notes[0]


def test_a_charts_bars_reach_the_level_of_their_figure(desk):
    chart = stock_chart(desk.outlook(None, "Milk"))
    levels = {label: y for y, label in chart.levels}
    assert levels["0"] == chart.bottom
    assert {bar.y for bar in chart.bars} == {levels["10"]}
    assert chart.days[0][1] == "1 Mar"


def test_a_warning_that_every_export_brings_is_told_once():
    warnings = ["sales.csv: is odd", "items.csv: is odd", "sales_2.csv: is odd", "sales_2.csv: is short"]
    told = told_once(warnings, ["sales.csv", "sales_2.csv"])
    assert told == ["sales_2.csv: is odd (the same holds for 1 other file)", "items.csv: is odd", warnings[-1]]

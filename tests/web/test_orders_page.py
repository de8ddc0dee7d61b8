"""Today's order and an item's page, with no script."""

import re
from html import unescape
from io import BytesIO

import openpyxl
import pytest

ODD = '<script>"a"/b'
ITEMS = """Item,Supplier,Lead time,Pack size,Unit cost,Holding cost per day,Selling price
Milk,Dairy,2,5,1,0.1,3
"<script>""a""/b",Mill,2,,1,0.1,3
"""
FORECAST = 'date,Milk,"<script>""a""/b"\n' + "".join(f"2027-03-{day:02},10,4\n" for day in range(1, 9))


@pytest.fixture
def shop(folder):
    (folder / "items.csv").write_text(ITEMS)
    (folder / "forecast.csv").write_text(FORECAST)
    (folder / "stock.csv").write_text('name,quantity\nMilk,0\n"<script>""a""/b",0\n')
    return folder


def quantities_in(html):
    return dict(re.findall(r'name="(q-[^"]+)" value="([^"]*)"', html))


def form_of(html, button, *quantities):
    """As the first button of that name sends it, with the first quantities typed over."""
    fields = quantities_in(html)
    fields.update(zip(fields, quantities, strict=False))
    for name in ("state", button):
        fields[name] = re.search(rf'name="{name}" value="([^"]*)"', html)[1]
    return fields


def test_a_change_survives_another_order_and_a_double_click_places_once(client, shop):
    form = form_of(client.get("").text, "place", "15", "7")
    client.post("", data=form)
    again = client.post("", data=form)
    assert "already placed" in again.text
    assert (shop / "placed.csv").read_text().splitlines()[1:] == ["2027-03-01,Milk,Dairy,15,2027-03-03,0"]
    assert list(quantities_in(again.text).values()) == ["7"]
    undone = client.post("", data=form_of(again.text, "undo"))
    assert list(quantities_in(undone.text).values()) == ["15", "7"]
    assert "Milk" not in (shop / "placed.csv").read_text()
    reset = client.post("", data=form_of(undone.text, "reset"))
    assert list(quantities_in(reset.text).values()) == ["10", "7"]


def test_an_order_is_refused_once_the_files_have_changed(client, shop):
    form = form_of(client.get("").text, "place", "15")
    (shop / "items.csv").write_text(ITEMS.replace("2,5,1", "2,5,1.5"))
    refused = client.post("", data=form)
    assert refused.status_code == 409
    assert list(quantities_in(refused.text).values()) == ["15", "4"]
    assert not (shop / "placed.csv").exists()


def test_an_item_opens_with_the_changes_and_its_name_stays_text(client, shop):
    order = client.post("", data=form_of(client.get("").text, "update", "15", "7")).text
    item = client.get(unescape(re.findall(r'href="/[^/]+/(item[^"]+)"', order)[-1])).text
    assert ODD not in order + item
    assert f"<h1>{ODD}</h1>" in unescape(item)
    assert sorted(quantities_in(item).values()) == ["15", "7"]
    assert item.count("<svg") == 2


def test_the_workbook_has_the_quantities_as_typed(client, shop):
    made = client.post("", data=form_of(client.get("").text, "workbook", "15"))
    rows = list(openpyxl.load_workbook(BytesIO(made.content)).worksheets[0].values)
    assert ("Dairy", "Milk", 15) in [row[:3] for row in rows]


def test_an_empty_folder_leads_to_the_files(client, folder):
    assert "Add your files" in client.get("").text


def test_an_old_count_and_an_item_that_is_left_out_are_told(client, shop):
    (shop / "stock.csv").write_text("name,quantity,date counted\nMilk,0,2027-02-27\n")
    (shop / "items.csv").write_text(ITEMS.replace("Mill,2,,1", "Mill,2,,dear"))
    order = client.get("").text
    assert "The stock was counted on Saturday 27 February 2027" in order
    assert "1 item is left out of the order" in order
    assert "Nothing to order today" not in order


def test_a_fault_that_all_items_share_is_told_once(client, shop):
    (shop / "items.csv").write_text(ITEMS.replace(",0.1,", ",dear,"))
    order = client.get("").text
    assert "2 items are left out of the order" in order
    assert order.count("is not a number") == 1

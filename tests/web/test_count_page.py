"""The Count page, through its form."""

import os
import re
import shutil

import pytest
from web.web_support import form_fields

import invopt

DAY = "2027-03-03"
COUNT = f"count?day={DAY}"


@pytest.fixture
def shop(folder):
    (folder / "items.csv").write_text("Item,Unit cost,Holding cost per day\nRice,1,0.1\n<b>Tea,1,0.1\n")
    (folder / "forecast.csv").write_text("Date,Rice,<b>Tea\n" + "".join(f"2027-03-0{n},9,9\n" for n in range(1, 8)))
    return folder


def filled(html, *units, **more):
    boxes = re.findall(r'name="(\w+\.units)"', html)
    return {**form_fields(html), **dict(zip(boxes, units, strict=False)), **more}


def typed_in(html):
    return re.findall(r'\.units" value="([^"]*)"', html)


def save(client, form):
    return client.post(COUNT, data=form, follow_redirects=False)


def test_a_count_replaces_a_stock_file_of_any_kind_and_leads_to_the_order(client, shop):
    earlier = "Item\tQty\tArrives\nRice\t5\t\nRice\t7\t2027-03-05\n"
    (shop / "stock.tsv").write_text(earlier)
    html = client.get(COUNT).text
    assert "<b>" not in html
    assert typed_in(html) == ["", ""]
    saved = save(client, filled(html, "3", "1,5"))
    assert saved.status_code == 303
    assert f"/?day={DAY}" in saved.headers["location"]
    assert [path.name for path in shop.glob("stock.*")] == ["stock.csv"]
    assert [path.read_text() for path in shop.glob("earlier/*")] == [earlier]
    assert [(plan.on_hand, plan.on_order) for plan in invopt.order(shop, today=DAY)] == [(3, 7), (1.5, 0)]
    assert typed_in(client.get(COUNT).text) == ["3", "1.5"]


def test_a_mistake_or_a_blank_saves_nothing_and_keeps_what_was_typed(client, shop):
    html = client.get(COUNT).text
    wrong = save(client, filled(html, "3", "lots"))
    assert (wrong.status_code, typed_in(wrong.text)) == (422, ["3", "lots"])
    asked = save(client, filled(wrong.text, "3", ""))
    assert "1 item is not counted" in asked.text
    assert not (shop / "stock.csv").exists()
    assert save(client, filled(asked.text, "3", "", blank="no-order")).status_code == 303
    assert [plan.solved for plan in invopt.order(shop, today=DAY)] == [True, False]


def test_a_stock_file_that_changed_is_not_overwritten_until_the_user_knows(client, shop):
    html = client.get(COUNT).text
    (shop / "stock.csv").write_text("Item,Qty\nRice,8\n")
    refused = save(client, filled(html, "3", "4"))
    assert (refused.status_code, typed_in(refused.text)) == (409, ["3", "4"])
    assert (shop / "stock.csv").read_text() == "Item,Qty\nRice,8\n"
    assert save(client, filled(refused.text, "3", "4")).status_code == 303


def test_a_count_outlasts_an_item_list_that_has_gone(client, shop):
    form = filled(client.get(COUNT).text, "3", "4")
    shutil.move(shop / "items.csv", shop / "away.csv")
    assert "nothing to count yet" in client.get(COUNT).text
    refused = save(client, form)
    shutil.move(shop / "away.csv", shop / "items.csv")
    assert save(client, form_fields(refused.text)).status_code == 303


def test_a_ticked_delivery_is_not_added_again(client, shop):
    (shop / "stock.csv").write_text("Item,Qty\nRice,8\n")
    (shop / "placed.csv").write_text(f"Item,Quantity,Due\nRice,24,{DAY}\n")
    html = client.get(COUNT).text
    ticked = dict(re.findall(r'type="checkbox" name="([^"]+)" value="([^"]+)">', html))
    save(client, filled(html, "30", "0", **ticked))
    rice = invopt.order(shop, today=DAY)[0]
    assert (rice.on_hand, rice.on_order) == (30, 0)
    assert 'value="24" checked' in client.get(COUNT).text


def test_an_old_count_is_not_filled_in_when_the_files_day_has_not_moved_on(client, shop):
    forecast = shop / "forecast.csv"
    forecast.write_text(forecast.read_text().replace("2027", "2020"))
    client.post("count", data=filled(client.get("count").text, "3", "4"), follow_redirects=False)
    assert typed_in(client.get("count").text) == ["3", "4"]
    os.utime(shop / "stock.csv", (1e9, 1e9))
    html = client.get("count").text
    assert typed_in(html) == ["", ""]
    assert "That day has passed" in html


def test_a_form_may_have_the_fields_of_thousands_of_items(client, shop):
    of_other_items = {f"{number}.units": "1" for number in range(5000)}
    assert save(client, filled(client.get(COUNT).text, "3", "4", **of_other_items)).status_code == 303


@pytest.mark.parametrize("earlier", ["Item,Qty,Date\nRice,7,2027-03-05\n", "Item,Qty,Arrives\nRice,7,Friday week\n"])
def test_orders_that_could_not_be_read_are_dropped_only_with_consent(client, shop, earlier):
    (shop / "stock.csv").write_text(earlier)
    asked = save(client, filled(client.get(COUNT).text, "3", "4"))
    assert (asked.status_code, typed_in(asked.text)) == (422, ["3", "4"])
    assert 'name="drop-unread"' in asked.text
    assert (shop / "stock.csv").read_text() == earlier
    assert save(client, filled(asked.text, "3", "4") | {"drop-unread": "1"}).status_code == 303


def test_packs_are_not_saved_at_a_size_that_the_page_did_not_show(client, shop):
    items = "Item,Unit cost,Holding cost per day,Pack size\nRice,1,0.1,{}\n"
    (shop / "items.csv").write_text(items.format(6))
    html = client.get(COUNT).text
    (shop / "items.csv").write_text(items.format(12))
    assert save(client, filled(html, "3")).status_code == 409


def test_a_bad_file_is_named_without_a_row_of_the_item_list(client, shop):
    (shop / "stock.csv").write_text("Item,Qty\nRice,lots\n")
    assert "items.csv, row" not in client.get(f"?day={DAY}").text
    (shop / "forecast.csv").write_text("hello\nworld\n")
    html = client.get("count").text
    assert "forecast.csv" in html
    assert "items.csv, row" not in html


def test_the_order_says_when_some_items_rest_on_an_earlier_count(client, shop):
    (shop / "stock.csv").write_text("Item,Quantity,Count date,Delivery in count\nRice,3,2027-03-02,\n")
    page = client.post(COUNT, data=filled(client.get(COUNT).text, "", "4", blank="last-count"))
    assert "Some items were last counted on Tuesday 2 March" in page.text
    assert "Some items were last counted" not in client.post(COUNT, data=filled(client.get(COUNT).text, "1", "4")).text

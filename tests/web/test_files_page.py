"""The Files page over HTTP, from an empty folder to the command's own order."""

import html
import re
from datetime import date, timedelta

import pytest
from web.web_support import form_fields

import invopt
from invopt.records.kept import KeptFile
from invopt.shop.desk.desk import OrderDesk

ITEMS = "Item,Supplier,Shelf life (days),Pack size,Unit cost,Selling price\nRye loaf,Millhouse,2,1,1.00,3.00\n"


def export(days, north=10):
    dates = [date(2027, 2, 1) + timedelta(day - 1) for day in days]
    rows = [f"{day},Rye loaf,{units},{shop}\n" for day in dates for shop, units in (("North", north), ("Quay", 25))]
    return "Date,Item,Qty,Location\n" + "".join(rows)


def fields(page, action, having=""):
    forms = re.findall(rf'<form[^>]*action="[^"]*/files/{action}".*?</form>', page.text, re.DOTALL)
    return form_fields(next(form for form in forms if having in form))


def drop(client, kind, text, name="export.csv", page=None):
    data = fields(page or client.get("files"), "add", f'value="{kind}"')
    return client.post("files/add", data=data, files={"file": (name, text.encode())})


def send(client, action, typed, having=""):
    return client.post(f"files/{action}", data=fields(client.get("files"), action, having) | typed)


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def shop(folder):
    (folder / "items.csv").write_text(ITEMS)
    (folder / "sales.csv").write_text(export(range(1, 15)))
    return folder


def test_from_an_empty_folder_through_a_question_to_the_commands_order(client, folder):
    assert "There is no item list yet" in words(client.get("files"))
    drop(client, "sales", export(range(1, 15)), "../../Till <b>.CSV")
    page = drop(client, "items", ITEMS)
    assert set(contents(folder)) == {"items.csv", "sales.csv"}
    assert "Which are the sales to order for?" in words(page)
    assert "Qty quantity" in words(page)
    assert " checked" not in page.text

    page = send(client, "answers", {"answer:history.rows.location": "North"})
    assert "1 item is ready" in words(page)
    assert 'value="North" checked' in page.text
    page = drop(client, "sales", export([15]))
    assert "150 units sold from 1 February 2027 to 15 February 2027" in words(page)

    (plan,) = invopt.order(folder, periods=7)
    (supplier,) = OrderDesk(folder).orders(None).suppliers
    assert supplier.items[0].orders[0].quantity == plan.today[0].quantity > 0
    assert "375 units" in words(send(client, "answers", {"answer:history.rows.location": "Quay"}))


def test_a_doubtful_export_waits_until_the_buyer_chooses(client, shop):
    before = (shop / "sales.csv").read_text()
    page = drop(client, "sales", export(range(1, 16), north=11))
    assert "a new file is waiting" in words(page)
    assert (shop / "sales.csv").read_text() == before
    send(client, "waiting", {"action": "replace"})
    assert (shop / "sales.csv").read_text() == export(range(1, 16), north=11)
    assert [path.read_text() for path in (shop / "earlier").iterdir()] == [before]
    assert not (shop / ".waiting").exists()


@pytest.mark.parametrize(("name", "text"), [("list.pdf", ITEMS), ("list.xlsx", "no workbook"), ("list.csv", "")])
def test_a_file_that_cannot_be_opened_changes_nothing(client, shop, name, text):
    before = contents(shop)
    page = drop(client, "items", text, name)
    assert page.status_code == 422
    assert "was not taken in" in words(page)
    assert contents(shop) == before


def test_a_list_in_another_format_leaves_one_list_and_a_copy(client, shop):
    drop(client, "items", ITEMS.replace(",", "\t"), "list.tsv")
    assert [path.name for path in shop.glob("items.*")] == ["items.tsv"]
    send(client, "remove", {}, having="items.tsv")
    assert not list(shop.glob("items.*"))
    assert sorted(path.suffix for path in (shop / "earlier").iterdir()) == [".csv", ".tsv"]


def test_what_changed_on_disk_is_not_overwritten(client, shop):
    page = client.get("files")
    (shop / "items.csv").write_text(ITEMS.replace("3.00", "3.50"))
    (shop / "invopt.toml").write_text("periods = 7\n")
    before = contents(shop)
    answer = fields(page, "answers") | {"answer:history.rows.location": "North"}
    assert drop(client, "items", ITEMS, page=page).status_code == 409
    assert client.post("files/answers", data=answer).status_code == 409
    assert client.post("files/remove", data=fields(page, "remove", "items.csv")).status_code == 409
    assert contents(shop) == before


def test_corrections_are_kept_and_a_bad_one_keeps_what_was_typed(client, shop):
    rows = {"where-column:1": "Location", "where-values:1": "Quay\r\n", "option:columns.quantity": "Qty"}
    page = send(client, "corrections", rows | {"option:encoding": "morse"})
    assert page.status_code == 422
    assert 'value="morse"' in page.text
    assert not (shop / "invopt.toml").exists()
    assert "350 units" in words(send(client, "corrections", rows))
    assert KeptFile.of([shop]).options == {"columns": {"quantity": "Qty"}, "where": {"Location": ["Quay"]}}
    assert "Which are the sales" in words(send(client, "corrections", {"option:columns.quantity": ""}))


def test_the_example_list_is_read_with_no_question(client, folder):
    page = drop(client, "items", client.get("files/example").text)
    assert "8 items" in words(page)
    assert "Save the answers" not in page.text

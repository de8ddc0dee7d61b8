"""The pages of a morning at a phone's width. The back-test and the models are checked with their scripts."""

import pytest
from playwright.sync_api import expect
from web.browsing import arrive, arrive_at, as_csv, button, figure, go_to, quantity, sales_rows, stock_the
from web.phone_screen import HOSTILE, HOSTILE_ITEMS, PHONE, check_on_a_phone


@pytest.fixture
def phone(page, folder):
    stock_the(folder, HOSTILE_ITEMS, {HOSTILE: 20})
    page.set_viewport_size(PHONE)
    return page


def test_the_count_the_order_and_an_item(phone):
    phone.goto("count")
    arrive_at(phone, "Count for")
    button(phone, "Save the count").click()
    arrive(phone, phone.get_by_role("heading", name="1 item is not counted"))
    check_on_a_phone(phone)
    button(phone, "There are none left").click()

    arrive_at(phone, "Order for")
    quantity(phone, HOSTILE).fill("-1")
    expect(phone.get_by_text("Mend the quantity of")).to_be_visible()
    check_on_a_phone(phone)
    quantity(phone, HOSTILE).fill("600")
    expect(figure(phone, "Money")).to_contain_text("costs")
    check_on_a_phone(phone)

    phone.get_by_role("link", name=HOSTILE).click()
    arrive_at(phone, HOSTILE)
    check_on_a_phone(phone)
    phone.get_by_role("link", name="Back to the order").click()
    arrive_at(phone, "Order for")
    button(phone, "Mark as placed").click()
    arrive(phone, button(phone, "Undo"))
    check_on_a_phone(phone)


def test_the_events_and_the_files(phone, folder):
    (folder / "events.csv").write_text(as_csv("Date,Event,Item", [("2024-02-10", HOSTILE, HOSTILE)]))
    phone.goto("events")
    arrive_at(phone, "Events")
    phone.get_by_role("radio", name="Only some").check()
    check_on_a_phone(phone)

    rows = [(*row, shop) for row in sales_rows(range(1, 22), {HOSTILE: 20}) for shop in ("North", HOSTILE)]
    (folder / "sales.csv").write_text(as_csv("Date,Item,Qty,Location", rows))
    go_to(phone, "Files", "Files")
    expect(phone.get_by_role("form", name="Questions")).to_be_visible()
    check_on_a_phone(phone)

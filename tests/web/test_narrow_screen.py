"""Every page at a phone's width, for a shop with a name that looks like markup and has no place to break."""

import pytest
from playwright.sync_api import expect
from web.browsing import arrive, arrive_at, as_csv, button, figure, go_to, quantity, sales_rows, stock_the

WIDTH = 360
HOSTILE = "</script><img src=x onerror=alert(1)>\"'&amp;{{7*7}}" + "Wholemeal" * 6
ITEMS = as_csv(
    "Item,Supplier,Lead time,Shelf life (days),Pack size,Unit cost,Selling price", [(HOSTILE, HOSTILE, 1, 2, 6, 1, 3)]
)
CONTROLS = {
    *("button", "link", "textbox", "searchbox", "spinbutton", "slider", "combobox", "checkbox", "radio"),
    *("progressbar", "image", "Date", "DisclosureTriangle"),
}


@pytest.fixture
def phone(page, folder):
    stock_the(folder, ITEMS, {HOSTILE: 20})
    page.set_viewport_size({"width": WIDTH, "height": 740})
    return page


def check(page, shows_name=True):
    """With all that folds away opened."""
    page.wait_for_load_state()
    page.locator("details").evaluate_all("all => all.forEach(details => { details.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH
    tree = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    controls = [node for node in tree if not node["ignored"] and node["role"]["value"] in CONTROLS]
    assert controls
    assert [node["role"]["value"] for node in controls if not node["name"]["value"].strip()] == []
    assert page.locator("img[src=x]").count() == 0
    if shows_name:
        assert HOSTILE in page.get_by_role("main").inner_text()


def test_the_count_the_order_and_an_item(phone):
    phone.goto("count")
    arrive_at(phone, "Count for")
    button(phone, "Save the count").click()
    arrive(phone, phone.get_by_role("heading", name="1 item is not counted"))
    check(phone)
    button(phone, "There are none left").click()

    arrive_at(phone, "Order for")
    quantity(phone, HOSTILE).fill("-1")
    expect(phone.get_by_text("Mend the quantity of")).to_be_visible()
    check(phone)
    quantity(phone, HOSTILE).fill("600")
    expect(figure(phone, "Money")).to_contain_text("costs")
    check(phone)

    phone.get_by_role("link", name=HOSTILE).click()
    arrive_at(phone, HOSTILE)
    check(phone)
    phone.get_by_role("link", name="Back to the order").click()
    arrive_at(phone, "Order for")
    button(phone, "Mark as placed").click()
    arrive(phone, button(phone, "Undo"))
    check(phone)


def test_the_events_and_the_files(phone, folder):
    (folder / "events.csv").write_text(as_csv("Date,Event,Item", [("2024-02-10", HOSTILE, HOSTILE)]))
    phone.goto("events")
    arrive_at(phone, "Events")
    phone.get_by_role("radio", name="Only some").check()
    check(phone)

    rows = [(*row, shop) for row in sales_rows(range(1, 22), {HOSTILE: 20}) for shop in ("North", HOSTILE)]
    (folder / "sales.csv").write_text(as_csv("Date,Item,Qty,Location", rows))
    go_to(phone, "Files", "Files")
    expect(phone.get_by_role("form", name="Questions")).to_be_visible()
    check(phone)


def test_the_backtest(phone):
    phone.goto("backtest")
    phone.get_by_label("First day").fill("2024-02-20")
    button(phone, "Run the back-test").click()
    arrive(phone, phone.get_by_role("rowheader", name=HOSTILE))
    check(phone)


def test_a_model_and_its_error(phone):
    phone.goto("models")
    arrive(phone, phone.get_by_role("slider", name="C0"))
    phone.get_by_role("heading", name="Equations").click()
    expect(phone.locator("details math").first).to_be_visible()
    expect(phone.get_by_role("img").first).to_be_visible()
    check(phone, shows_name=False)

    editor = phone.get_by_role("textbox", name="The model's text")
    editor.fill(editor.input_value() + '"<img src=x>" = 1\n')
    button(phone, "Solve").click()
    expect(phone.get_by_text("unknown key")).to_contain_text("<img src=x>")
    check(phone, shows_name=False)

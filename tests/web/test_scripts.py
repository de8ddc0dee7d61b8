"""What the script of each page adds to it, in a browser."""

from functools import partial

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from web.browsing import (
    ITEMS,
    arrive,
    arrive_at,
    as_csv,
    button,
    downloaded,
    drop,
    figure,
    go_to,
    line_of,
    quantity,
    stock_the,
)
from web.held_work import held_backtest
from web.phone_screen import HOSTILE, HOSTILE_ITEMS, PHONE, check_on_a_phone

import invopt
from invopt.web.examples import examples_folder
from invopt.web.pages import backtest


@pytest.fixture
def dairy(page, folder):
    """The dairy's card on the order page."""
    stock_the(folder)
    page.goto("")
    arrive_at(page, "Order for")
    return page.get_by_role("region", name="Hill Dairy")


def test_a_change_goes_to_whole_packs_and_lasts_until_it_is_reset(page, dairy):
    milk = quantity(page, "Whole milk")
    suggested = milk.input_value()
    milk.fill("8")
    button(page, "Less Whole milk").click()
    expect(milk).to_have_value("6")
    expect(figure(line_of(page, "Whole milk"), "Lost sales")).to_contain_text("more")

    page.get_by_role("link", name="Whole milk").click()
    arrive_at(page, "Whole milk")
    button(page, "More Whole milk").click()
    expect(page.get_by_role("row", name="Sat 24 Feb").get_by_role("cell").nth(1)).to_have_text("12")
    page.go_back()
    arrive_at(page, "Order for")
    expect(milk).to_have_value("12")

    go_to(page, "Count", "Count for")
    go_to(page, "Order", "Order for")
    expect(line_of(page, "Whole milk")).to_contain_text("2 packs of 6")
    button(dairy, f"Reset to {suggested}").click()
    expect(milk).to_have_value(suggested)
    expect(figure(dairy, "Money")).to_have_count(0)


def test_only_an_order_that_is_up_to_date_is_printed_or_copied(page, folder, dairy):
    page.evaluate("() => { window.print = () => { document.title = 'printed'; }; }")
    quantity(page, "Whole milk").fill("60")
    button(dairy, "Print").click()
    expect(page).to_have_title("printed")
    page.emulate_media(media="print")
    expect(page.get_by_role("row", name="Whole milk 60 10 packs of 6")).to_be_visible()
    expect(page.get_by_role("region", name="Millhouse")).to_be_hidden()
    page.emulate_media(media="screen")

    quantity(page, "Whole milk").fill("-6")
    quantity(page, "Whole milk").press("Enter")
    expect(quantity(page, "Whole milk")).to_have_attribute("aria-invalid", "true")
    button(dairy, "Copy as text").click()
    expect(dairy).to_contain_text("Nothing was copied")
    assert not (folder / "placed.csv").exists()

    (folder / "items.csv").write_text(ITEMS.replace("0.80", "0.9"))
    quantity(page, "Whole milk").fill("18")
    expect(page.get_by_role("alert")).to_contain_text("files have changed")
    page.get_by_role("link", name="Show the order again").click()
    expect(line_of(page, "Whole milk")).to_contain_text("worth 16.20")


def lets_leave(page):
    """Without the browser's own dialog, after which Chromium may fail to close the tab."""
    return page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_a_long_count_is_searched_and_not_left_unsaved(page, folder):
    names = [f"Roll {number}" for number in range(12)] + ["Crème fraîche"]
    items = as_csv("Item,Unit cost,Selling price", [(name, 1, 3) for name in names])
    stock_the(folder, items, dict.fromkeys(names, 5))
    page.goto("count")
    arrive_at(page, "Count for")
    finder = page.get_by_role("searchbox", name="Find an item")
    finder.fill("CREME")
    expect(page.get_by_role("textbox")).to_have_count(1)
    assert lets_leave(page)
    page.keyboard.press("Enter")
    page.keyboard.type("7")
    page.keyboard.press("Enter")
    expect(finder).to_be_focused()
    expect(page.get_by_role("textbox", name="Crème fraîche")).to_have_value("7")
    expect(page.get_by_text("1 of 13 counted")).to_be_visible()
    assert not lets_leave(page)
    assert not (folder / "stock.csv").exists()


def test_two_item_lists_are_not_taken_at_once(page, folder, write):
    page.goto("files")
    arrive_at(page, "Files")
    card = page.get_by_role("region", name="Item list")
    drop(page, card, write("one.csv", ITEMS), write("two.csv", ITEMS))
    expect(card.get_by_role("status")).to_have_text("Drop only one file here.")
    assert not list(folder.iterdir())


def test_an_event_takes_an_earlier_name_and_only_some_items(page, folder):
    stock_the(folder)
    (folder / "events.csv").write_text("Date,Event,Item\n2024-02-10,Market,\n")
    page.goto("events")
    arrive_at(page, "Events")
    expect(page.get_by_role("checkbox")).to_have_count(0)
    button(page.get_by_role("group", name="Used before"), "Market").click()
    page.get_by_label("First day").fill("2024-02-24")
    page.get_by_role("radio", name="Only some").check()
    page.get_by_role("checkbox", name="Butter").check()
    button(page, "Add the event").click()
    expect(page.get_by_role("region", name="Coming").get_by_role("listitem")).to_contain_text("Butter")
    assert (folder / "events.csv").read_text().splitlines()[-1] == "2024-02-24,Market,Butter"


def cancel_slowly(page):
    """The page hears that the run is over before the answer to Cancel comes."""
    held = []

    def on_poll(route):
        if held:
            route.fulfill(json={"running": False})
            cancelling = held.pop()
            cancelling.fulfill(response=cancelling.fetch(max_redirects=0))
        else:
            route.continue_()

    page.route("**/backtest/progress", on_poll)
    page.route("**/backtest/cancel", lambda route: held.append(route))
    button(page, "Cancel").click()


def test_a_backtest_is_cancelled_and_another_followed_to_its_result(page, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "run_backtest", partial(held_backtest, tmp_path))
    stock_the(folder, HOSTILE_ITEMS, {HOSTILE: 20})
    page.set_viewport_size(PHONE)
    days = {"start": "2024-02-18", "end": "2024-02-21"}

    def start():
        page.get_by_label("First day").fill(days["start"])
        page.get_by_label("Last day").fill(days["end"])
        button(page, "Run the back-test").click()
        arrive(page, page.get_by_text("Getting ready"))

    page.goto("backtest")
    start()
    cancel_slowly(page)
    arrive(page, page.get_by_text("The back-test was cancelled"))
    expect(page.get_by_role("heading", name="rule of thumb")).to_have_count(0)

    start()
    (tmp_path / "begin").touch()
    expect(page.get_by_text("Day 2 of 4")).to_be_visible()
    expect(page.get_by_role("progressbar", name="Days replayed")).to_have_js_property("position", 0.25)
    check_on_a_phone(page, shows_name=False)
    (tmp_path / "end").touch()
    (tested,) = invopt.backtest(folder, **days)
    losses = page.get_by_role("row", name="Money lost").get_by_role("cell")
    expect(losses).to_have_text([f"{tested.loss:.2f}", f"{tested.rivals['weekday_mean'].loss:.2f}"])
    chart = page.get_by_role("img", name="Charts of the money lost")
    expect(chart).not_to_have_js_property("naturalWidth", 0)
    check_on_a_phone(page)
    assert downloaded(page, page.get_by_role("link", name="Download the charts"), tmp_path).name == "backtest.png"


def test_a_student_tries_a_model(page, folder, tmp_path):
    example = examples_folder() / "papers" / "mandal-quadratic.toml"
    page.set_viewport_size(PHONE)
    page.goto("models")
    page.get_by_label("Start from").select_option(label="Mandal: quadratic")
    button(page, "Open").click()
    editor = page.get_by_role("textbox", name="The model's text")
    expect(editor).to_have_value(example.read_text())
    slider = page.get_by_role("slider", name="C0")
    arrive(page, slider)

    slider.fill("150")
    slider.press("ArrowRight")
    moved = float(slider.input_value())
    assert moved > 150
    optimum = invopt.solve(invopt.load(example).with_values({"C0": moved}))
    cost = figure(page, "cost per unit time")
    expect(cost).to_have_text(f"{optimum.cost:.7g}")
    expect(slider).to_be_focused()
    text = editor.input_value()
    assert f"C0 = {moved:g} " in text

    editor.fill(text.replace("C0 =", '"<img src=x>" = 1\nC0 ='))
    expect(cost).to_have_count(0)
    editor.press("Control+Enter")
    line = text[: text.index("C0 =")].count("\n") + 1
    page.get_by_role("link", name=f"Line {line}", exact=True).click()
    expect(editor).to_be_focused()
    expect(editor).to_have_js_property("selectionStart", text.index("C0 ="))
    expect(button(page, "Workbook")).to_be_hidden()
    expect(page.get_by_text("unknown key")).to_contain_text("<img src=x>")
    check_on_a_phone(page, shows_name=False)

    editor.fill(text)
    button(page, "Solve").click()
    expect(cost).to_have_text(f"{optimum.cost:.7g}")
    expect(page.get_by_role("img").first).to_be_visible()
    page.get_by_role("heading", name="Equations").click()
    expect(page.locator("details math").first).to_be_visible()
    check_on_a_phone(page, shows_name=False)
    workbook = load_workbook(downloaded(page, button(page, "Workbook"), tmp_path))
    cells = [cell for sheet in workbook for row in sheet.values for cell in row]
    assert pytest.approx(optimum.cost, rel=1e-9) in cells
    assert not list(folder.iterdir())

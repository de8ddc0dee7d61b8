"""Two mornings of a buyer, from an empty folder, in a browser."""

import csv
import tomllib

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
    sales_rows,
)

import invopt
from invopt.shop.desk.desk import OrderDesk

THURSDAY = "Thursday 22 February 2024"
FRIDAY = "Friday 23 February 2024"


def till_export(days):
    """It has two shops, so invopt must ask which is meant."""
    north = [(*row, "North") for row in sales_rows(days)]
    quay = [(day, name, 3 * units, "Quay") for day, name, units in sales_rows(days)]
    return as_csv("Date,Item,Qty,Location", north + quay)


def placed_in(folder):
    with (folder / "placed.csv").open(encoding="utf-8-sig") as file:
        return [(row["Item"], float(row["Quantity"]), row["Due"]) for row in csv.DictReader(file)]


def agreed_plans(page, folder):
    """The plans of `invopt.order` by item, once the page is seen to have their quantities."""
    plans = {plan.name: plan for plan in invopt.order(folder)}
    assert len(plans) == 3
    for name, plan in plans.items():
        assert plan.solved
        assert float(page.get_by_label(f"Quantity of {name}").input_value()) == units_of(plan)
    return plans


def units_of(plan):
    return sum(order.quantity for order in plan.today)


def test_two_mornings_from_an_empty_folder(page, folder, write, tmp_path):
    page.goto("")
    page.get_by_role("link", name="Add your files").click()
    arrive_at(page, "Files")
    add_the_files(page, write)
    answer_the_question(page, folder)

    page.get_by_role("link", name="Count the stock").click()
    arrive_at(page, f"Count for {THURSDAY}")
    count_by_keyboard(page, {"Rye loaf": 5, "Whole milk": 17, "Butter": 3})
    arrive_at(page, f"Order for {THURSDAY}")
    plans = agreed_plans(page, folder)
    assert [plan.on_hand for plan in plans.values()] == [5, 17, 3]
    assert all(units_of(plan) > 0 for plan in plans.values())

    look_at_the_bread(page, plans["Rye loaf"])
    try_too_much_bread(page, folder, plans["Rye loaf"])
    milk = units_of(plans["Whole milk"]) + 12
    butter = units_of(plans["Butter"])
    order_more_milk(page, folder, milk, butter)
    copy_the_order(page, milk, butter)
    place_undo_and_place(page, folder, milk, butter)
    workbook = downloaded(page, button(page, "Download the workbook"), tmp_path)
    assert workbook.name == "orders-2024-02-22.xlsx"
    assert ("Hill Dairy", "Whole milk", milk) in [row[:3] for row in load_workbook(workbook)["Your order"].values]

    go_to(page, "Files", "Files")
    drop(page, page.get_by_role("region", name="Sales"), write("yesterday.csv", till_export([22])))
    arrive(page, page.get_by_role("heading", name="to 22 February 2024"))
    go_to(page, "Count", f"Count for {FRIDAY}")
    expect(page.get_by_text(f"Due on Sat 24 Feb: {milk:g}.").first).to_be_visible()
    count_by_keyboard(page, {"Rye loaf": 0, "Whole milk": 4, "Butter": 1})
    arrive_at(page, f"Order for {FRIDAY}")
    plans = agreed_plans(page, folder)
    assert [(plan.on_hand, plan.on_order) for plan in plans.values()] == [(0, 0), (4, milk), (1, butter)]
    expect(page.get_by_text(f"4 + {milk:g} on order")).to_have_count(1)

    assert [str(order.date) for order in plans["Rye loaf"].today] == ["2024-02-24"]
    close_on_saturday(page, folder)


def add_the_files(page, write):
    drop(page, page.get_by_role("region", name="Item list"), write("Our items.csv", ITEMS))
    rows = page.get_by_role("group", name="The first rows of items.csv")
    arrive(page, rows.get_by_role("row", name="Whole milk Hill Dairy 2 6 6 0.80 1.50"))

    with page.expect_file_chooser() as choosing:
        page.get_by_label("Sales file").click()
    choosing.value.set_files(write("Till export.csv", till_export(range(1, 22))))
    button(page, "Add the sales").click()


def answer_the_question(page, folder):
    questions = page.get_by_role("form", name="Questions")
    expect(questions.get_by_role("row", name="2024-02-01 Rye loaf 22 North")).to_be_visible()
    expect(questions.get_by_role("columnheader", name="Qty")).to_contain_text("quantity")
    assert not (folder / "invopt.toml").exists()
    questions.get_by_role("radio", name="Only the rows with North").check()
    button(questions, "Save the answers").click()
    expect(page.get_by_text("3 items are ready")).to_be_visible()
    assert tomllib.loads((folder / "invopt.toml").read_text()) == {"answers": {"history.rows.location": "North"}}


def count_by_keyboard(page, counts):
    first = page.get_by_role("textbox", name=next(iter(counts)))
    for _ in range(20):
        page.keyboard.press("Tab")
        if first.evaluate("box => box === document.activeElement"):
            break
    for name, units in counts.items():
        expect(page.get_by_role("textbox", name=name)).to_be_focused()
        page.keyboard.type(str(units))
        page.keyboard.press("Enter")
    expect(page.get_by_text("3 of 3 counted")).to_be_visible()
    expect(button(page, "Save the count")).to_be_focused()
    page.keyboard.press("Enter")


def look_at_the_bread(page, plan):
    page.get_by_role("link", name="Rye loaf").click()
    arrive_at(page, "Rye loaf")
    expect(page.get_by_role("img", name="Past sales, and the forecast")).to_be_visible()
    expect(page.get_by_role("img", name="Deliveries, and the stock")).to_be_visible()
    arriving = page.get_by_role("row", name="Fri 23 Feb").get_by_role("cell").nth(1)
    expect(arriving).to_have_text(f"{units_of(plan):g}")
    page.get_by_role("link", name="Back to the order").click()
    arrive_at(page, f"Order for {THURSDAY}")


def try_too_much_bread(page, folder, plan):
    """The change stays in the tab, and must not reach the next day's order."""
    quantity(page, "Rye loaf").fill("90")
    (effect,) = OrderDesk(folder).effects(None, {("Rye loaf", plan.today[0].period): 90})
    assert effect.extra_cost > 10
    bread = line_of(page, "Rye loaf")
    expect(figure(bread, "Money")).to_have_text(f"costs {effect.extra_cost:.2f}")
    expect(figure(bread, "Waste")).to_have_text(f"{effect.extra_waste:.0f} more")


def order_more_milk(page, folder, milk, butter):
    button(page, "More Whole milk").click()
    button(page, "More Whole milk").click()
    expect(quantity(page, "Whole milk")).to_have_value(f"{milk:g}")
    dairy = page.get_by_role("region", name="Hill Dairy")
    expect(dairy.get_by_text("Total").locator("+ strong")).to_have_text(f"{0.8 * milk + 1.5 * butter:.2f}")
    expect(button(page, "More Whole milk")).to_be_focused()
    assert not (folder / "placed.csv").exists()


def copy_the_order(page, milk, butter):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    button(page.get_by_role("region", name="Hill Dairy"), "Copy as text").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()").splitlines() == [
        f"Order for Hill Dairy, {THURSDAY}",
        "",
        "For delivery on Saturday 24 February:",
        f"- Whole milk: {milk:g} ({milk / 6:g} packs of 6)",
        f"- Butter: {butter:g} ({butter / 4:g} packs of 4)",
    ]


def place_undo_and_place(page, folder, milk, butter):
    dairy = page.get_by_role("region", name="Hill Dairy")
    rows = [("Whole milk", milk, "2024-02-24"), ("Butter", butter, "2024-02-24")]
    button(dairy, "Mark as placed").click()
    arrive(page, button(dairy, "Undo"))
    assert placed_in(folder) == rows

    button(dairy, "Undo").click()
    arrive(page, button(dairy, "Mark as placed"))
    assert placed_in(folder) == []
    expect(quantity(page, "Whole milk")).to_have_value(f"{milk:g}")

    button(dairy, "Mark as placed").click()
    arrive(page, button(dairy, "Undo"))
    assert placed_in(folder) == rows


def close_on_saturday(page, folder):
    go_to(page, "Events", "Events and closed days")
    page.get_by_label("Closed on").fill("2024-02-24")
    button(page, "Add the closed day").click()
    expect(page.get_by_role("region", name="Coming").get_by_role("listitem")).to_contain_text("Sat 24 Feb 2024")
    assert "2024-02-24" in (folder / "events.csv").read_text()
    go_to(page, "Order", f"Order for {FRIDAY}")
    expect(line_of(page, "Rye loaf")).to_contain_text("Sat 24 Feb: closed")
    expect(line_of(page, "Rye loaf")).to_contain_text("arrives Sun 25 Feb")

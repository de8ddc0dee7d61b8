"""A small shop, and what a buyer does with it in a browser."""

from datetime import date, timedelta

from playwright.sync_api import expect

# A wait ends as soon as the page is right, so only a failure takes this long.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

ITEMS = """Item,Supplier,Lead time,Shelf life (days),Pack size,Unit cost,Selling price
Rye loaf,Millhouse,1,2,1,1.00,3.00
Whole milk,Hill Dairy,2,6,6,0.80,1.50
Butter,Hill Dairy,2,20,4,1.50,2.80
"""
USUAL_SALES = {"Rye loaf": 20, "Whole milk": 12, "Butter": 4}


def sales_rows(days, usual=USUAL_SALES):
    """`days` are days of February 2024."""
    return [
        (date(2024, 2, 1) + timedelta(day - 1), name, units + day * 7 % 5)
        for day in days
        for name, units in usual.items()
    ]


def as_csv(header, rows):
    quoted = [",".join('"' + str(cell).replace('"', '""') + '"' for cell in row) for row in rows]
    return "\n".join([header, *quoted, ""])


def stock_the(folder, items=ITEMS, usual=USUAL_SALES):
    """With three weeks of sales, so that the day is Thursday 22 February 2024."""
    (folder / "items.csv").write_text(items)
    (folder / "sales.csv").write_text(as_csv("Date,Item,Qty", sales_rows(range(1, 22), usual)))


def arrive(page, landmark):
    """Waits out the page that stands in while work runs, and then for the scripts."""
    expect(landmark).to_be_visible()
    page.wait_for_load_state()


def arrive_at(page, heading):
    arrive(page, page.get_by_role("heading", name=heading, level=1))


def go_to(page, link, heading):
    page.get_by_role("navigation").get_by_role("link", name=link, exact=True).click()
    arrive_at(page, heading)


def button(place, name):
    return place.get_by_role("button", name=name)


def quantity(page, item):
    return page.get_by_role("spinbutton", name=f"Quantity of {item}")


def line_of(page, item):
    return page.get_by_role("listitem").filter(has=quantity(page, item))


def figure(place, term):
    return place.get_by_role("term").filter(has_text=term).locator("+ dd")


def drop(page, card, *paths):
    """As from the desktop: the browser makes the events itself, and drops only where the page lets it."""
    title = card.get_by_role("heading").first
    title.scroll_into_view_if_needed()
    box = title.bounding_box()
    dragged = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        event = {"type": step, "x": box["x"] + 5, "y": box["y"] + 5, "data": dragged}
        session.send("Input.dispatchDragEvent", event)


def downloaded(page, control, folder):
    with page.expect_download() as coming:
        control.click()
    path = folder / coming.value.suggested_filename
    coming.value.save_as(path)
    return path

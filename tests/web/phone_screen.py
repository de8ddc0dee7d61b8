"""What every page must keep to on a phone."""

from web.browsing import as_csv

PHONE = {"width": 360, "height": 740}
# It looks like markup, and has no place to break.
HOSTILE = "</script><img src=x onerror=alert(1)>\"'&amp;{{7*7}}" + "Wholemeal" * 6
HOSTILE_ITEMS = as_csv(
    "Item,Supplier,Lead time,Shelf life (days),Pack size,Unit cost,Selling price", [(HOSTILE, HOSTILE, 1, 2, 6, 1, 3)]
)
CONTROLS = {
    *("button", "link", "textbox", "searchbox", "spinbutton", "slider", "combobox", "checkbox", "radio"),
    *("progressbar", "image", "Date", "DisclosureTriangle"),
}


def check_on_a_phone(page, shows_name=True):
    """With every fold open, it does not scroll sideways, each control has a name, and the item's name is text."""
    page.wait_for_load_state()
    folded = page.evaluate_handle("[...document.querySelectorAll('details:not([open])')]")
    folded.evaluate("all => all.forEach(details => { details.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    tree = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    controls = [node for node in tree if not node["ignored"] and node["role"]["value"] in CONTROLS]
    assert controls
    assert [node["role"]["value"] for node in controls if not node["name"]["value"].strip()] == []
    assert page.locator("img[src=x]").count() == 0
    if shows_name:
        assert HOSTILE in page.get_by_role("main").inner_text()
    folded.evaluate("all => all.forEach(details => { details.open = false; })")

"""Stock files as shops and their programs write them. Today is 2027-03-01; loaves keep 4 days and tarts 3."""

from pathlib import Path

import pytest

import invopt
from invopt.base.errors import FileError
from invopt.records.reading import Reading
from invopt.shop.files.sources import read_shop

DATA = Path(__file__).parents[2] / "data" / "shop"
ITEMS = "Item,SKU,Shelf life (days),Pack size,Unit cost\nRye loaf,RYE-1,4,6,1\nPlum tart,PLU-1,3,1,1.5\n"
FORECAST = "Date,Rye loaf,Plum tart\n2027-03-01,10,4\n2027-03-02,10,4\n2027-03-03,10,4\n"


@pytest.fixture
def read(write):
    def records(stock, items=ITEMS, forecast=FORECAST, **how):
        """In `stock`, a bar stands for the end of a line, and @R and @P for the two names."""
        if stock.endswith(".csv"):
            path = DATA / stock
        else:
            path = write("stock.csv", stock.replace("|", "\n").replace("@R", "Rye loaf").replace("@P", "Plum tart"))
        reading = Reading(seasons=True, orders=True, forecast=write("forecast.csv", forecast), stock=path, **how)
        return read_shop([write("items.csv", items)], reading).records, reading

    return records


def on_hand(records):
    assert [record.error for record in records if record.error] == []
    return [record.data.get("stock", {}).get("on_hand", []) for record in records]


def opening(records):
    return [sum(units for units, _ in batches) for batches in on_hand(records)]


@pytest.mark.parametrize(
    ("file", "loaves", "tarts", "warning"),
    [
        ("system-counted", [[4, 0]], [[6, 0]], "counts as fresh"),
        ("quants", [[6, 2]], [[3, 1]], None),
        ("quants-plain", [[6, 2]], [[3, 1]], None),
        ("unit-column", [[18, 0]], [[6, 0]], "counts as fresh"),
        ("daysleft", [[18, 3]], [[6, 2]], None),
        ("cases-and-loose", [[20, 0]], [[2, 0]], "counts as fresh"),
        ("negative", [[0, 0]], [[6, 0]], "row 2: the quantity is -2"),
        ("both-dates", [[18, 1]], [[6, 1]], None),
        ("empty", [], [], "taken to have no stock"),
        ("longer-date", [[18, 0]], [[6, 1]], "the shelf life is 4 days"),
        ("never", [[18, 0]], [[6, 1]], "the shelf life is 4 days"),
        ("batch-expiry-report", [[6, 2], [12, 0]], [[3, 4]], None),
        ("balance", [[18, 0]], [[3, 0]], "counts as fresh"),
        ("overdue", [[4, 0]], [[6, 0]], "was due on 2027-02-28"),
        ("onorder-nodate", [[4, 0]], [[6, 0]], "no day of arrival"),
        ("blank", [[0, 0]], [[3, 0]], "row 2: the quantity is empty"),
    ],
)
def test_a_shops_file_needs_no_option(read, file, loaves, tarts, warning):
    records, reading = read(f"stock-{file}.csv", ITEMS.replace("SKU", "Note").replace("RYE-1", "").replace("PLU-1", ""))
    assert on_hand(records) == [loaves, tarts]
    warnings = " ".join([*reading.warnings, *records[0].warnings])
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize("file", ["stock-overdue.csv", "stock-onorder-nodate.csv"])
def test_a_late_or_undated_order_is_still_to_come(read, file):
    (loaf, _), _ = read(file)
    assert loaf.data["stock"]["on_order"] == [[12, "2027-03-01"]]


def test_a_merged_count_counts_once():
    (plan,) = invopt.order(DATA / "milk.csv", forecast=DATA / "milk-forecast.csv", stock=DATA / "merged-stock.xlsx")
    assert plan.units["opening"] == 20
    assert plan.to_dict()["orders"][0]["quantity"] == 144


def test_stock_with_one_day_left_is_said_to_expire():
    files = {"history": DATA / "sales.csv", "stock": DATA / "stock-daysleft.csv"}
    plans = invopt.order(DATA / "items-4day.csv", periods=7, **files)
    assert all("expire" in " ".join(plan.warnings) for plan in plans)


SHOPIFY = (
    "Handle,Title,Option1 Name,Option1 Value,SKU,HS Code,COO,Location,Bin name,Incoming (not editable),"
    "Unavailable (not editable),Committed (not editable),Available (not editable),On hand (current),On hand (new)"
    "|rye-loaf,@R,Title,Default Title,RYE-1,190590,GB,High St,,12,0,{},{},18,"
    "|plum-tart,@P,Title,Default Title,PLU-1,190590,GB,High St,,0,0,0,6,6,"
)
EXPORTS = {
    "Shopify": SHOPIFY.format(0, 18),
    "Square": "Token,Item Name,Variation Name,SKU,Description,Category,Price,Sellable,Stockable,Option Name 1,"
    "Option Value 1,Current Quantity High St,New Quantity High St,Stock Alert Enabled High St,Stock Alert Count High St"
    "|A7,@R,Regular,1,,Bread,3.00,Y,Y,,,18,,Y,5|B2,@P,Regular,2,,Cakes,4.00,Y,Y,,,6,,N,",
    "Loyverse": "Handle,SKU,Name,Category,Sold by weight,Cost,Barcode,Track stock,Available for sale [Market],"
    "Price [Market],In stock [Market],Low stock [Market]"
    "|rye,10001,@R,Bread,N,1.00,,Y,Y,3.00,18.000,5|plum,10002,@P,Cakes,N,1.50,,Y,Y,4.00,6.000,2",
    "Grocy overview": "Product,Product group,Amount,Value,Next due date,Calories,Last purchased,Last price,"
    "Min. stock amount|@R,Bread,18 Pieces,18.00,2027-03-03 in 2 days,900,2027-02-28,1.00,5"
    "|@P,Cakes,6 Pieces,9.00,2027-03-02 in a day,300,2027-02-28,1.50,2",
    "Grocy entries": "Product,Amount,Due date,Location,Store,Price,Purchased date,Timestamp"
    "|@R,18,2027-03-03,Shelf,Millhouse,1.00,2027-02-28,2027-02-28 08:00:00"
    "|@P,6,2027-03-02,Fridge,Millhouse,1.50,2027-02-28,2027-02-28 08:00:00",
    "Odoo count": "Location,Product,On Hand Quantity,Unit of Measure,Counted Quantity,Difference,Scheduled Date,User"
    "|WH/Stock,[RYE-1] Rye,25.00,Units,18.00,-7.00,2027-12-31,Ann"
    "|WH/Stock,[PLU-1] Plum,6.00,Units,0.00,0.00,2027-12-31,",
    "ERPNext": "Item,Item Name,Item Group,Warehouse,Stock UOM,Balance Qty,Balance Value,Opening Qty,Opening Value,"
    "In Qty,In Value,Out Qty,Out Value,Valuation Rate,Reserved Stock,Company"
    "|RYE-1,Rye,Bread,Stores - B,Nos,18,18,5,5,153,153,140,140,1,0,Bakery"
    "|PLU-1,Plum,Cakes,Stores - B,Nos,6,9,2,3,60,90,56,84,1.5,0,Bakery",
    "opening stock": "Item,Opening stock,Opening value|@R,18,20|@P,6,9",
    "full cases": "Item,Full cases,Loose units|@R,2,6|@P,5,1",
    "a total of money": "Item,Qty,Unit cost,Total|@R,18,2,36|@P,6,3,18",
    "dates of lots": "Item,Qty,Use by,Baked|@R,8,2027-03-02,2027-02-27|@R,10,2027-03-03,2027-02-28|@P,6,2027-03-02,",
    "dates of orders": "Item,On hand,On order,Dostawa|@R,18,12,2027-03-02|@P,6,,",
    "codes only": "Nr,Stan|RYE-1,18|PLU-1,6",
    "unknown titles": "Towar,Ilość szt,Cena|@R,18,1.25|@P,6,1.50",
    "one unknown number": "Stan na dziś|Towar,Stan|@R,18|@P,6",
    "German count": "Artikel;Sollbestand;Istbestand;Differenz|@R;25;18;-7|@P;6;;",
    "places in one shop": "Item,Qty,Location|@R,8,Shelf|@R,10,Back room|@P,6,Fridge 2",
    "lots": "Item,Qty,Lot|@R,8,L1|@R,10,L2|@P,6,L3",
    "statuses": "Item,Qty,Status|@R,18,OK|@R,5,Damaged|@P,6,Available|@P,9,In transit",
    "a flag": "Item,Qty,Blocked?|@R,18,No|@R,5,Yes|@P,6,No",
    "count dates": "Count date,Item,Qty|2027-02-28,@R,30|2027-03-01,@R,18|2027-02-28,@P,6",
    "units in cells": "Item,Qty|@R,2 cases|@R,6|@P,6 pcs",
    "units under an unknown title": "Item,Qty,Jm|@R,3,Box of 6|@P,0.5,dozen",
    "the same stock twice": "Item,Cases,Units|@R,3,18|@P,6,6",
    "packs and the rest": "Artikel,Kartons,Stück|@R,3,0|@P,5,1",
    "a total": "Item,Cases,Loose,Total units|@R,2,6,18|@P,5,1,6",
    "its own pack size": "Item,Cases,Units per case|@R,2,9|@P,2,3",
    "harmless numbers": "Item,Qty,Aisle,Reorder level,Barcode|@R,18,3,5,5012345678900|@P,6,4,2,5012345678917",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_no_option(read, name):
    records, _ = read(EXPORTS[name])
    assert opening(records) == [18, 6]


@pytest.mark.parametrize(
    ("stock", "openings"),
    [
        ("stock-dated-counts.csv", {"counted_on": [2, 1], "received": [18, 8]}),
        ("stock-due-date.csv", {"expires": [18, 6], "arrives": [0, 0]}),
        (SHOPIFY.format(2, 16), {"Available (not editable)": [16, 6], "On hand (current)": [18, 6]}),
        ("Item,Qty,Reserved|@R,18,2|@P,6,0", {"Reserved": [16, 6], "none": [18, 6]}),
        ("Item,Qty,Warehouse|@R,8,North|@R,10,South|@P,6,NORTH", {"all": [18, 6], "North": [8, 6], "South": [10, 0]}),
        ("Towar,Stan,Sklep|@R,8,Rynek|@R,10,Dworzec", {"all": [18, 0], "Rynek": [8, 0], "Dworzec": [10, 0]}),
        ("Item,Variation,Qty|@R,Regular,8|@P,Slice,6|@P,Whole,1", {"Slice": [8, 6], "Whole": [8, 1], "all": [8, 7]}),
        ("Item,Qty,Status|@R,18,OK|@R,5,QC", {"yes": [23, 0], "no": [18, 0]}),
        ("Item,Qty,Unit|@R,3,tray|@P,6,each", {"unit": [3, 6], "pack": [18, 6]}),
        ("Towar,Stan,Spis,Różnica|@R,25,18,-7|@P,6,6,0", {"Stan": [25, 6], "Spis": [18, 6]}),
        ("Item,Stock [A],Stock [B]|@R,8,10|@P,6,", {"Stock [A]": [8, 6], "Stock [B]": [10, 0], "all": [18, 6]}),
        (
            "Item,Qty,Magazyn|@R,8,10|@P,6,0",
            {"unused": [8, 6], "quantity": [10, 0], "added": [18, 6], "on_order": [8, 6]},
        ),
        ("Item,Qty,Damaged|@R,18,2", {"Damaged": [16, 0], "none": [18, 0]}),
        (
            "Item,Count date,Qty|@R,2027-02-28 08:00,20|@R,2027-02-28 18:00,8",
            {"last": [8, 0], "first": [20, 0], "added": [28, 0]},
        ),
        ("Item,Qty|@R,20|@R,-2|@P,6", {"subtract": [18, 6], "zero": [20, 6]}),
        ("Item,Stock,On order,ETA|@R,4,6,2027-03-02|@R,4,12,2027-03-03", {"once": [4, 0], "added": [8, 0]}),
        ("Item,Qty,Received|@R,18,01/02/2027", {"dmy": [18, 0], "mdy": [18, 0]}),
    ],
)
def test_one_question_is_asked_and_each_reply_does_what_it_says(read, stock, openings):
    (loaf, _), _ = read(stock)
    (question,) = loaf.questions
    assert [reply.value for reply in question.choices] == list(openings)
    for reply in question.choices:
        ways = [{"answers": {question.key: reply.value}}]
        if reply.option:
            flag, text = reply.option
            key, _, value = text.partition("=")
            options = {"--column": {"columns": {key: value}}, "--where": {"where": {key: (value,)}}}
            ways.append(options.get(flag, {"date_order": text}))
        for way in ways:
            assert opening(read(stock, **way)[0]) == openings[reply.value]


@pytest.mark.parametrize("dates", [("2027-03-03", "2027-03-02"), ("03/03/2027", "02/03/2027")])
def test_coming_dates_that_fit_the_shelf_lives_are_expiries(read, dates):
    records, reading = read("Towar,Stan,Ważność|@R,18,{}|@P,6,{}".format(*dates))
    assert on_hand(records) == [[[18, 1]], [[6, 1]]]
    assert "'Ważność' is taken for the last selling day" in reading.warnings[-1]


def test_a_variant_that_is_listed_is_its_own_item(read):
    items = "Item,Unit cost\nTart (slice),1\nTart (whole),1"
    stock = "Item,Variation,Qty|Tart,Slice,6|Tart,Whole,1"
    records, _ = read(stock, items, "Date,Demand\n2027-03-01,1\n2027-03-02,1")
    assert opening(records) == [6, 1]


def test_all_questions_come_at_once(read):
    (loaf, _), _ = read("Item,Qty,Reserved,Shop,Due|@R,8,1,North,2027-03-02|@R,9,0,South,2027-03-03")
    assert [question.key for question in loaf.questions] == ["stock.column.due", "stock.reserved", "stock.rows.shop"]


def test_an_item_that_is_already_held_up_gets_the_questions_too(read):
    (loaf, _), _ = read("stock-due-date.csv", forecast="Date,Plum tart,Bun\n2027-03-01,4,1\n2027-03-02,4,1")
    assert "has no item 'Rye loaf'" in loaf.error
    assert len(loaf.questions) == 1


@pytest.mark.parametrize("stock", ["Item,Qty|Bun,3|Scone,4", "Towar,Stan|Bun,3"])
def test_a_file_that_matches_no_item_stops_the_run(read, stock):
    with pytest.raises(FileError, match="matches none of the items 'Rye loaf', 'Plum tart'"):
        read(stock)


def test_two_weights_are_not_added(read):
    (loaf, _), _ = read("Item,Qty,Unit|@R,500,g|@R,1.5,kg")
    assert "row 3: counts in kg, but another row in g" in loaf.error

"""A shop's item list, as people type it and as tills export it."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from invopt.instance.instance import flat_values
from invopt.records.catalogue.rows import read_catalogue
from invopt.records.reading import Reading
from invopt.shop.files.suppliers import with_one_row_each

SHOP = Path(__file__).parents[2] / "data" / "shop"


def read(path, sales=SHOP / "sales.csv", **how):
    reading = Reading(seasons=True, orders=True, history=(sales,), **how)
    return with_one_row_each(read_catalogue(path, reading), reading), reading


def values(path, *keys, **how):
    """Of a list that is read with no question and no warning."""
    records, reading = read(path, **how)
    assert [record.error for record in records if record.error] == []
    assert reading.warnings == []
    return [{**flat_values(record.data), "name": record.name}.get(key) for record in records for key in keys]


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("no-errors.xlsx", "decay.shelf_life", [3, 3, 3]),
        ("items-min-value.csv", "supplier.min_value", [50, 50]),
        ("items-min-order-money.csv", "supplier.min_value", [50, 50]),
        ("items-min-order-money.csv", "quantity.min", [None, None]),
        ("items-free-over.csv", "supplier.free_from", [50, 50]),
        ("items-free-over.csv", "supplier.order", [8, 8]),
        ("items-active.csv", "deliveries.discontinued", [None, True]),
        ("items-cost-price.csv", "costs.lost_sale", [3, 4]),
        ("items-cost-price.csv", "costs.purchase", [1, 1.5]),
        ("items-pack-text.csv", "quantity.multiple", [6, 4]),
        ("items-pack-text.csv", "decay.shelf_life", [3, 2]),
        ("items-case-cost.csv", "costs.pack_price", [6, 6]),
        ("items-case-cost.csv", "costs.purchase", [None, None]),
        ("items-sku.csv", "name", ["Rye loaf", "Plum tart"]),
        ("items-new-estimate.csv", "demand.rate", [None, None, 20]),
    ],
)
def test_a_shops_lists(name, key, expected):
    assert values(SHOP / name, key) == expected


def test_a_new_kind_of_cell_error_in_an_unused_column_does_no_harm():
    assert values(SHOP / "spill.xlsx", "decay.shelf_life") == [7]


@pytest.mark.parametrize(("name", "cause"), [("all-errors.xlsx", "#REF!"), ("all-uncomputed.xlsx", "formula")])
def test_a_column_of_broken_formulas_makes_each_item_invalid(name, cause):
    records, _ = read(SHOP / name)
    assert len(records) == 3
    assert all("Shelf life" in record.error and cause in record.error for record in records)


@pytest.mark.parametrize("title", ["Shelf life (days)", "Haltbarkeit", "Unit cost", "Pack size", "MOQ", "Lead time"])
@pytest.mark.parametrize("cell", ["#N/A", "#WERT!", "=B2*2", "tbc"])
def test_bad_cells_never_drop_a_column(write, title, cell):
    (record,), _ = read(write("items.csv", f"Item,Selling price,{title}\nRye loaf,3,{cell}"))
    assert title in record.error and cell in record.error


@pytest.mark.parametrize("title", ["Shelf life", "Unit cost", "Pack size"])
def test_numbers_formatted_as_dates_never_drop_a_column(tmp_path, title):
    book = openpyxl.Workbook()
    book.active.append(["Item", "Selling price", title])
    book.active.append(["Rye loaf", 3, date(1900, 3, 5)])
    book.save(tmp_path / "items.xlsx")
    (record,), _ = read(tmp_path / "items.xlsx")
    assert title in record.error and "date" in record.error


@pytest.mark.parametrize(
    ("key", "cell", "expected", "titles"),
    [
        (
            "supplier.min_value",
            "50",
            50,
            "Minimum spend|Min order (£)|Mindestbestellwert|Montant minimum de commande|Importe mínimo del pedido"
            "|Valore minimo ordine|Minimale bestelwaarde|Valor mínimo da encomenda",
        ),
        (
            "supplier.free_from",
            "50",
            50,
            "Free shipping threshold|Carriage paid|Frei Haus ab|Versandkostenfrei ab|Franco de port"
            "|Envío gratis a partir de|Spedizione gratuita da|Gratis verzending vanaf|Portes grátis acima de",
        ),
        (
            "costs.pack_price",
            "9",
            9,
            "Price per case|Kartonpreis|Prix du colis|Precio por caja|Prezzo cartone|Prijs per doos|Preço por caixa",
        ),
        ("deliveries.discontinued", "no", True, "Active|Is active?|Aktiv|Actif|Activo|Attivo|Actief|Ativo"),
        ("deliveries.discontinued", "ja", True, "Ausgelistet|Gearchiveerd|Archived|Discontinued (Y/N)"),
        ("deliveries.discontinued", "archived", True, "Status|Item status|Statut|Estado|Notes"),
        ("deliveries.discontinued", "not active", True, "Status"),
        ("deliveries.discontinued", "active", None, "Status"),
        ("decay.shelf_life", "36", 1.5, "Shelf life (hours)|Haltbarkeit (Stunden)|Shelf life (h)"),
        ("quantity.min", "2", 12, "MOQ (cases)|Minimum order in packs"),
        ("supplier.min_value", "£50", 50, "Supplier minimum|MOQ|MOV"),
        ("costs.lost_sale", "18", 3, "Selling price per case"),
        ("costs.lost_sale", "3", 3, "VK|VK-Preis|PVP"),
        ("deliveries.discontinued", "disabled", None, "Stock tracking"),
        ("supplier.free_from", "yes", None, "Gluten free"),
    ],
)
def test_titles_in_every_language(write, key, cell, expected, titles):
    for title in titles.split("|"):
        assert values(write("items.csv", f"Item,Pack size,{title}\nRye loaf,6,{cell}"), key) == [expected], title


@pytest.mark.parametrize("cell", ["12x330ml", "1.5 l x 12", "12 pack", "Karton 12", "12er", "Caja de 12", "12 pcs"])
def test_a_pack_in_words(write, cell):
    assert values(write("items.csv", f"Item,Pack size\nRye loaf,{cell}"), "quantity.multiple") == [12]


@pytest.mark.parametrize("cell", ["6 x 4", "4 x 6 x 330ml", "2 cases", "2 dozen", "400g", "Box of 5 kg", "6-8"])
def test_a_pack_in_unclear_words_is_refused(write, cell):
    records, _ = read(write("items.csv", f"Item,Pack size\nRye loaf,{cell}\nPlum tart,4"))
    assert [bool(record.error) for record in records] == [True, False]


def test_sales_by_sku_keep_the_sku_as_the_name(write):
    sales = write("sales.csv", "Date,SKU,Sold\n2027-02-27,10001,4\n2027-02-27,10002,4")
    records, _ = read(SHOP / "items-sku.csv", sales)
    assert [(record.name, record.extras["Item"]) for record in records] == [
        ("10001", "Rye loaf"),
        ("10002", "Plum tart"),
    ]


def test_an_item_with_two_suppliers_is_ordered_from_the_one_chosen():
    (loaf, tart), _ = read(SHOP / "items-two-suppliers.csv")
    (question,) = loaf.questions
    assert [reply.value for reply in question.choices] == ["Millhouse", "Ovenside"] and not tart.error
    chosen = values(SHOP / "items-two-suppliers.csv", "costs.purchase", answers={question.key: "Ovenside"})
    assert chosen == [1.1, 1.5]


def test_two_rows_of_one_item_are_never_both_ordered(write):
    assert values(write("same.csv", "Item,Cost\nRye loaf,1\nrye loaf,1"), "costs.purchase") == [1]
    assert values(write("old.csv", "Item,Cost,Active\nRye loaf,1,no\nRye loaf,2,yes"), "costs.purchase") == [2]
    (record,), _ = read(write("other.csv", "Item,Cost\nRye loaf,1\nRye loaf,2"))
    assert "row 3" in record.error


def test_all_questions_come_at_once_and_their_answers_are_used(write):
    text = "Item,Cost,Buying price,Minimum order amount,Status\nRye loaf,1,2,50,active\nPlum tart,1,3,50,seasonal"
    path = write("items.csv", text)
    records, _ = read(path)
    assert [record.name for record in records] == ["Rye loaf", "Plum tart"]
    answers = {question.key: question.choices[1].value for question in records[0].questions}
    assert len(answers) == 3
    keys = ("costs.purchase", "supplier.min_value", "deliveries.discontinued")
    assert values(path, *keys, answers=answers) == [2, 50, None, 3, 50, True]


def test_a_fraction_under_a_percent_sign_can_be_answered(write):
    path = write("items.csv", "Item,Cost,Service level %\nRye loaf,1,0.95")
    assert values(path, "service.fill_rate", answers={"items.service.fill_rate.scale": "fraction"}) == [0.95]


def test_only_a_column_that_may_matter_gets_a_warning(write):
    _, reading = read(write("items.csv", "Item,Cost,Barcode,Category,Aisle,Keeps for\nRye loaf,1,5012,Bread,4,3"))
    (warning,) = reading.warnings
    assert warning.endswith(": Keeps for")


def test_buying_in_another_unit_with_no_pack_size_gets_a_warning(write):
    (record,), _ = read(write("items.csv", "Name,Cost,Unit of Measure,Purchase UoM\nRye loaf,1,Units,Dozens"))
    assert "'Dozens'" in record.warnings[0]


EXPORTS = {
    "square": """Reference Handle,Token,Item Name,Variation Name,SKU,Description,Categories,GTIN,Item Type,Weight (lb),\
Price,Online Sale Price,Archived,Sellable,Stockable,Default Unit Cost,Default Vendor Name,Default Vendor Code,\
Current Quantity High St,New Quantity High St,Stock Alert Enabled High St,Stock Alert Count High St,Tax - VAT (20%)
#rye,T1,Rye loaf,Regular,R1,Dark,Bread,501,Physical good,1,3.00,,N,Y,Y,1.00,Millhouse,77,6,,Y,2,N
#plum,T2,Plum tart,Regular,P1,,Cake,502,Physical good,1,4.00,,Y,Y,Y,1.50,Millhouse,78,-2,,Y,2,N""",
    "loyverse": """Handle,SKU,Name,Category,Description,Sold by weight,Option 1 name,Option 1 value,Cost,Barcode,\
SKU of included item,Quantity of included item,Track stock,Supplier,Available for sale [Shop],Price [Shop],\
In stock [Shop],Low stock [Shop]
rye,10001,Rye loaf,Bread,,N,,,1.00,501,,,Y,Millhouse,Y,3.00,6,2
plum,10002,Plum tart,Cake,,N,,,1.50,502,,,Y,Millhouse,N,4.00,0,2""",
    "shopify": """Handle,Title,Body (HTML),Vendor,Product Category,Type,Tags,Published,Option1 Name,Option1 Value,\
Variant SKU,Variant Grams,Variant Inventory Tracker,Variant Inventory Qty,Variant Inventory Policy,Variant Price,\
Variant Compare At Price,Variant Requires Shipping,Variant Barcode,Image Src,Image Position,\
SEO Title,Variant Weight Unit,Cost per item,Price / International,Status
rye,Rye loaf,,Millhouse,Food,Bread,,TRUE,Title,Default Title,R1,800,shopify,6,deny,3.00,3.50,TRUE,501,\
a.jpg,1,,kg,1.00,,active
rye,,,,,,,,,,,,,,,,,,,b.jpg,2,,,,,
plum,Plum tart,,Millhouse,Food,Cake,,TRUE,Title,Default Title,P1,500,shopify,0,deny,4.00,,TRUE,502,\
c.jpg,1,,kg,1.50,,archived""",
    "odoo": """Internal Reference,Name,Responsible,Sales Price,Cost,Quantity On Hand,Forecasted Quantity,\
Unit of Measure,Active
RYE-1,Rye loaf,Admin,3.00,1.00,6,6,Units,True
PLU-1,Plum tart,Admin,4.00,1.50,0,0,Units,False""",
    "erpnext": """ID,Item Code,Item Name,Item Group,Default Unit of Measure,Disabled,Valuation Rate,\
Standard Selling Rate,Shelf Life In Days,End of Life,Minimum Order Qty,Lead Time in days,Allow Purchase
RYE-1,RYE-1,Rye loaf,Products,Nos,0,1.00,3.00,3,2099-12-31,0,0,1
PLU-1,PLU-1,Plum tart,Products,Nos,1,1.50,4.00,3,2099-12-31,0,0,1""",
}


@pytest.mark.parametrize("till", EXPORTS)
def test_the_export_of_a_till_needs_no_option(write, till):
    path = write("items.csv", EXPORTS[till])
    keys = ("name", "costs.purchase", "costs.lost_sale", "deliveries.discontinued")
    assert values(path, *keys) == ["Rye loaf", 1, 3, None, "Plum tart", 1.5, 4, True]
    assert values(path, "stock.on_hand") == ([None, None] if till == "erpnext" else [6, 0])


def test_an_export_for_two_shops_has_one_question(write):
    titles = [f"{title} [{shop}]" for shop in ("Mill", "Quay") for title in ("Available for sale", "Price", "In stock")]
    path = write("items.csv", f"Name,Cost,{','.join(titles)}\nRye loaf,1,N,3,0,Y,3.5,7")
    (record,), _ = read(path)
    assert [question.key for question in record.questions] == ["items.shop"]
    keys = ("costs.lost_sale", "stock.on_hand", "deliveries.discontinued")
    assert values(path, *keys, answers={"items.shop": "Quay"}) == [3.5, 7, None]


def test_where_picks_a_shops_rows_and_leaves_other_conditions_to_the_sales(write):
    path = write("items.csv", "Item,Cost,Location,Status\nRye loaf,1,Mill,active\nRye loaf,2,Quay,active")
    assert values(path, "costs.purchase", where={"Location": ("Quay",), "Status": ("Paid",)}) == [2]


def test_a_column_of_the_stock_file_is_left_to_it():
    how = {"stock": SHOP / "stock-overdue.csv", "columns": {"stock.on_order": "On order"}}
    assert values(SHOP / "items.csv", "name", **how) == ["Rye loaf", "Plum tart"]


def test_toasts_menu_items(write):
    text = "Item ID,GUID,Name,Number,Imported ID,Base Price,Created Date,Archived,Modifier,SKU,PLU\n"
    text += "4001,a-1,Rye loaf,1,,3.00,1/5/2027,No,No,,\n4002,a-2,Plum tart,2,,4.00,1/5/2027,Yes,No,,"
    keys = ("name", "costs.purchase", "costs.lost_sale", "deliveries.discontinued")
    assert values(write("items.csv", text), *keys) == ["Rye loaf", None, 3, None, "Plum tart", None, 4, True]


def test_grocys_products(write):
    text = "id,name,description,product_group_id,active,location_id,qu_id_purchase,qu_id_stock,min_stock_amount,"
    text += "default_best_before_days,default_best_before_days_after_open\n"
    text += "1,Rye loaf,,2,1,3,2,2,4,3,0\n2,Plum tart,,2,0,3,2,2,0,2,0"
    keys = ("name", "decay.shelf_life", "deliveries.discontinued")
    assert values(write("items.csv", text), *keys) == ["Rye loaf", 3, None, "Plum tart", 2, True]


def test_variants_get_names_and_their_products_supplier(write):
    text = "Handle,Title,Vendor,Option1 Name,Option1 Value,Variant Price,Cost per item\n"
    text += "plum,Plum tart,Millhouse,Size,Slice,1,0.4\nplum,,,,Whole,4,1.5"
    found = values(write("items.csv", text), "name", "supplier.name")
    assert found == ["Plum tart (Slice)", "Millhouse", "Plum tart (Whole)", "Millhouse"]

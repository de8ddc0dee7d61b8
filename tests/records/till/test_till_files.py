import shlex
from datetime import date, timedelta

import pytest
from samples import ROOT

from invopt.base.errors import FileError, UsageError
from invopt.records.reading import Reading
from invopt.shop.files.sources import read_shop

SHOP = ROOT / "tests" / "data" / "shop"
DAYS = [date(2027, 2, 15) + timedelta(later) for later in range(14)]
TRUE = [140, 56]


class Read:
    def __init__(self, *history, items="items.csv", **how):
        reading = Reading(seasons=True, orders=True, history=tuple(SHOP / file for file in history), **how)
        self.records = read_shop([SHOP / items], reading).records
        self.sold = [sum(one.sales.quantities) if one.sales else one.error for one in self.records]
        self.questions = {question.key: question for question in self.records[0].questions}
        self.warnings = "\n".join(reading.warnings)


def sheet(header, *rows, days=DAYS):
    """The rows are written for each day, with its number as {n}."""
    lines = [row.format(d=day, n=day.toordinal() - DAYS[0].toordinal() + 10) for day in days for row in rows]
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("file", "columns", "sold"),
    [
        ("till-no-quantity.csv", {}, [42, 14]),
        ("till-no-quantity-no-id.csv", {}, [42, 14]),
        ("till-void-flag.csv", {"date": "Order Date", "item": "Menu Item"}, TRUE),
        ("till-void-flag.csv", {"date": "Order Date"}, TRUE),
        ("till-cancelled-receipts.csv", {"quantity": "Quantity", "item": "Item"}, [139, 56]),
        ("till-cancelled-receipts.csv", {"quantity": "Quantity"}, [139, 56]),
        ("till-product-detail.csv", {"quantity": "transaction_qty"}, TRUE),
        ("till-qty-and-count.csv", {}, [139, 56]),
        ("webshop-orders.csv", {"quantity": "Lineitem quantity", "item": "Lineitem name", "date": "Created at"}, TRUE),
    ],
)
def test_a_till_is_read_alike_with_options_and_with_none(file, columns, sold):
    for read in (Read(file), Read(file, columns=columns, repeats="sum")):
        assert (read.sold, read.warnings) == (sold, "")


@pytest.mark.parametrize("repeats", [None, "sum"])
@pytest.mark.parametrize(
    ("file", "sold", "warning"),
    [
        ("sales-grams.csv", [140, 28], "counted in kg"),
        ("sales-part-day.csv", TRUE, "2027-03-01 looks unfinished"),
        ("sales-refund-day.csv", [140, 6], "refunded than sold on 2027-02-21 (row 19)"),
    ],
)
def test_what_is_mended_is_warned_of(file, sold, warning, repeats):
    read = Read(file, repeats=repeats)
    assert read.sold == sold and warning in read.warnings
    assert read.records[0].forecast.date_at(0) == date(2027, 3, 1)


@pytest.mark.parametrize(
    ("file", "how"),
    [
        ("sales-ledger.csv", {}),
        ("sales-ledger.csv", {"repeats": "sum", "columns": {"quantity": "Out Qty"}, "negative": "zero"}),
        ("sales-out-in.csv", {}),
    ],
)
def test_a_ledger_sells_what_goes_out(file, how):
    assert Read(file, items="items-one.csv", **how).sold == [140]


@pytest.mark.parametrize("repeats", [None, "sum"])
def test_money_is_the_demand_only_when_the_user_says_so(repeats):
    how = {"items": "items-group-codes.csv", "repeats": repeats}
    (reply,) = Read("sales-group-codes.csv", **how).questions["history.quantity"].choices
    assert reply.option == ("--column", "quantity=Umsatz")
    for settled in ({"answers": {"history.quantity": "Umsatz"}}, {"columns": {"quantity": "Umsatz"}}):
        sold = Read("sales-group-codes.csv", **how, **settled).sold
        assert [total / 14 for total in sold] == pytest.approx([141, 411, 91], abs=1)


def test_shops_and_variants_are_asked_about_at_once():
    file = "till-variants-and-shops.csv"
    shop, variant = Read(file).questions.values()
    assert "Location" in shop.text and "Price Point Name" in variant.text
    assert shlex.split(shop.option_for(shop.choices[1])) == ["--where", "Location=High St"]
    assert Read(file, answers={shop.key: "High St", variant.key: "Slice"}).sold == TRUE
    assert Read(file, answers={shop.key: "all", variant.key: "Whole"}).sold == [490, 14]
    assert Read(file, where={"location": ("market",)}).sold[0] == 350
    assert shop.key in Read(file, answers={shop.key: "Harbour"}).questions
    added = Read(file, repeats="sum")
    assert added.sold == [490, 70] and "'Location'" in added.warnings and "'Price Point Name'" in added.warnings


def test_variants_that_the_list_names_are_items(write):
    items = write("items.csv", "Item,Unit cost,Selling price\nPlum tart (Slice),1,4\nPlum tart (Whole),9,28\n")
    assert Read("till-variants-and-shops.csv", items=items, where={"Location": ("High St",)}).sold == [56, 14]


def test_where_lists_the_choices():
    assert "it has 'High St', 'Market'" in Read("till-variants-and-shops.csv", where={"Location": ("Pier",)}).sold[0]
    with pytest.raises(UsageError, match=r"the columns are .*'Date', 'Rye loaf'"):
        Read("sales.csv", where={"Shop": ("Pier",)})


def test_where_passes_over_a_stock_column_that_only_shares_its_title(write):
    def read(place):
        stock = write("stock.csv", f"Item,On hand,Location\nRye loaf,4,{place}\n")
        return Read("till-variants-and-shops.csv", where={"Location": ("Market",)}, stock=stock)

    shelf = read("Shelf")
    assert shelf.sold[0] == 350 and "--where is not applied" in shelf.warnings
    with pytest.raises(FileError, match="has no row where"):
        read("High St")


def test_items_match_by_name_or_by_the_lists_codes(write):
    by_code = write("s.csv", sheet("Date,Nr,Qty", "{d},10001,10", "{d},10002,4"))
    assert Read("sales.csv", items="items-sku.csv").sold == Read(by_code, items="items-sku.csv").sold == TRUE


EXPORTS = {
    "square": sheet(
        "Date,Time,Time Zone,Category,Item,Qty,Price Point Name,SKU,Modifiers Applied,Gross Sales,Discounts,Net Sales,"
        "Tax,Transaction ID,Payment ID,Device Name,Notes,Details,Event Type,Location,Dining Option,Customer ID,"
        "Customer Name,Customer Reference ID,Unit,Count,Itemization Type,Commission,Employee,Channel,Card Brand",
        "{d},09:00:00,London,Bread,Rye loaf,7.0,Regular,,Sliced,$21.00,$0.00,$21.00,$0.00,a{n},p{n},A,,,Payment,Hill,"
        "For Here,c1,Ann,,ea,7,Physical Good,$0.00,Bo,Hill,Visa",
        "{d},10:00:00,London,Bread,Rye loaf,4.0,Regular,,,$12.00,-$1.00,$11.00,$0.00,b{n},q{n},B,,,Payment,Hill,"
        "To Go,,,,ea,4,Physical Good,$0.00,Cy,Online,",
        "{d},11:00:00,London,Bread,Rye loaf,-1.0,Regular,,,-$3.00,$0.00,-$3.00,$0.00,b{n},r{n},B,,,Refund,Hill,"
        "To Go,,,,ea,-1,Physical Good,$0.00,Cy,Hill,",
        "{d},12:00:00,London,Cakes,Plum tart,4.0,Regular,,,$16.00,$0.00,$16.00,$0.00,c{n},s{n},A,,,Payment,Hill,"
        "To Go,,,,ea,4,Physical Good,$0.00,Bo,Hill,Visa",
    ),
    "toast": sheet(
        "Location,Order Id,Order #,Sent Date,Order Date,Check Id,Server,Table,Dining Area,Service,Dining Option,"
        "Item Selection Id,Item Id,Master Id,SKU,PLU,Menu Item,Menu Subgroup(s),Menu Group,Menu,Sales Category,"
        "Gross Price,Discnt,Net Price,Qty,Tax,Void?,Deferred,Tax Exempt,Tax Inclusion Option,"
        "Dining Option Tax,Tab Name",
        "Inn,9{n}1,1,{d:%m/%d/%y} 1:05 PM,{d:%m/%d/%y} 1:00 PM,8{n}1,Al,4,Main,Lunch,Dine In,7{n}1,"
        "4001,5001,,,Rye loaf,"
        ",Bread,Day,Food,18.00,0.00,18.00,6,1.00,false,false,false,NOT_INCLUDED,,",
        "Inn,9{n}2,2,{d:%m/%d/%y} 7:05 PM,{d:%m/%d/%y} 7:00 PM,8{n}2,Bo,5,Bar,Dinner,Takeout,7{n}2,"
        "4001,5001,,,Rye loaf,"
        ",Bread,Night,Food,12.00,2.00,10.00,4,0.00,false,false,true,NOT_INCLUDED,,Joe",
        "Inn,9{n}2,2,{d:%m/%d/%y} 7:05 PM,{d:%m/%d/%y} 7:00 PM,8{n}2,Bo,5,Bar,Dinner,Takeout,7{n}3,"
        "4001,5001,,,Rye loaf,"
        ",Bread,Night,Food,3.00,0.00,3.00,1,0.00,true,false,false,NOT_INCLUDED,,Joe",
        "Inn,9{n}3,3,{d:%m/%d/%y} 8:05 PM,{d:%m/%d/%y} 8:00 PM,8{n}3,Al,4,Main,Dinner,Dine In,7{n}4,4002,5002,,,"
        "Plum tart,,Cakes,Night,Food,16.00,0.00,16.00,4,1.00,false,false,false,NOT_INCLUDED,,",
    ),
    "loyverse": sheet(
        "Date,Receipt number,Receipt type,Category,SKU,Item,Variant,Modifiers applied,Quantity,Gross sales,Discounts,"
        "Net sales,Cost of goods,Gross profit,Taxes,POS,Store,Cashier name,Customer name,"
        "Customer contacts,Comment,Status",
        "{d:%d/%m/%Y} 08:00,1-{n}1,Sale,Bread,1,Rye loaf,,,11.000,33.00,0.00,33.00,11.00,22.00,0.00,"
        "P1,Hill,Al,,,,Closed",
        "{d:%d/%m/%Y} 09:00,2-{n}2,Refund,Bread,1,Rye loaf,,,1.000,3.00,0.00,3.00,1.00,2.00,0.00,P2,Hill,Bo,,,,Closed",
        "{d:%d/%m/%Y} 10:00,1-{n}3,Sale,Cakes,2,Plum tart,,,4.000,16.00,0.00,16.00,6.00,10.00,0.00,"
        "P1,Hill,Al,,,,Closed",
        "{d:%d/%m/%Y} 11:00,1-{n}4,Sale,Cakes,2,Plum tart,,,2.000,8.00,0.00,8.00,3.00,5.00,0.00,P1,"
        "Hill,Al,,,,Cancelled",
    ),
    "shopify": sheet(
        "Name,Email,Financial Status,Paid at,Fulfillment Status,Fulfilled at,Accepts Marketing,Currency,Subtotal,"
        "Shipping,Taxes,Total,Discount Code,Discount Amount,Shipping Method,Created at,Lineitem quantity,Lineitem name,"
        "Lineitem price,Lineitem compare at price,Lineitem sku,Lineitem requires shipping,Lineitem taxable,"
        "Lineitem fulfillment status,Billing City,Cancelled at,Payment Method,Refunded Amount,"
        "Vendor,Id,Risk Level,Source",
        "#1{n}1,a@x.org,paid,{d} 10:00:00 +0100,fulfilled,,yes,EUR,34.00,4.00,0.00,38.00,,0.00,Post,{d} 10:00:00 +0100,"
        "6,Rye loaf,3.00,,R,true,true,fulfilled,Ulm,,Card,0.00,Us,55{n}1,Low,web",
        "#1{n}1,a@x.org,,,,,,,,,,,,,,{d} 10:00:00 +0100,4,Plum tart,4.00,,P,true,true,fulfilled,,,,,Us,,,",
        "#1{n}2,b@x.org,pending,,unfulfilled,,no,EUR,12.00,0.00,0.00,12.00,,0.00,Pickup,{d} 11:00:00 +0100,"
        "4,Rye loaf,3.00,,R,true,true,pending,Kiel,,Cash,0.00,Us,55{n}2,Low,pos",
        "#1{n}3,c@x.org,refunded,{d} 12:00:00 +0100,unfulfilled,,no,EUR,7.00,0.00,0.00,7.00,,0.00,Post,"
        "{d} 12:00:00 +0100,1,Rye loaf,3.00,,R,true,true,pending,Ulm,,Card,7.00,Us,55{n}3,Low,web",
        "#1{n}3,c@x.org,,,,,,,,,,,,,,{d} 12:00:00 +0100,1,Plum tart,4.00,,P,true,true,pending,,,,,Us,,,",
    ),
    "erpnext": sheet(
        "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Warehouse,Item Group,Incoming Rate,Valuation Rate,"
        "Balance Value,Value Change,Voucher Type,Voucher #,Company",
        "{d} 06:00:00,R-1,Rye loaf,Nos,12,0,12,Stores,Bread,1,1,12,12,Purchase Receipt,PRE-{n},Us",
        "{d} 12:00:00,R-1,Rye loaf,Nos,0,-7,5,Stores,Bread,0,1,5,-7,Sales Invoice,SINV-{n},Us",
        "{d} 13:00:00,R-1,Rye loaf,Nos,0,-3,2,Stores,Bread,0,1,2,-3,Delivery Note,DN-{n},Us",
        "{d} 14:00:00,P-1,Plum tart,Nos,0,-4,0,Stores,Cakes,0,1,0,-4,Sales Invoice,SINV-{n},Us",
        "{d} 19:00:00,R-1,Rye loaf,Nos,0,-2,0,Stores,Bread,0,1,0,-2,Stock Entry,STE-{n},Us",
    ),
    "german": sheet(
        "Datum;Uhrzeit;Bon-Nr.;Artikelnr.;Bezeichnung;Menge;Einzelpreis;Gesamt;Storno;Kasse",
        "{d:%d.%m.%Y};08:00;{n}1;100;Rye loaf;10;3,00;30,00;Nein;1",
        "{d:%d.%m.%Y};09:00;{n}2;100;Rye loaf;2;3,00;6,00;Ja;2",
        "{d:%d.%m.%Y};10:00;{n}3;200;Plum tart;4;4,00;16,00;Nein;1",
    ),
    "reversed": sheet(
        "Datum;Uhrzeit;Artikel;Menge;Vorgang",
        "{d:%d.%m.%Y};08:00;Rye loaf;12;Verkauf",
        "{d:%d.%m.%Y};08:01;Rye loaf;-2;Storno",
        "{d:%d.%m.%Y};10:00;Plum tart;4;Verkauf",
    ),
    "french": sheet(
        "Date;Heure;N° ticket;Libellé;Qté;Prix unitaire;Total TTC;État",
        "{d:%d/%m/%Y};08:00;{n}1;Rye loaf;10;3,00 €;30,00 €;Payé",
        "{d:%d/%m/%Y};09:00;{n}2;Rye loaf;2;3,00 €;6,00 €;Annulé",
        "{d:%d/%m/%Y};10:00;{n}3;Plum tart;4;4,00 €;16,00 €;Payé",
    ),
    "spanish": sheet(
        "Fecha;Factura;Producto;Uds.;Ventas;Tipo",
        "{d:%d/%m/%Y};F{n}1;Rye loaf;12;36,00;Venta",
        "{d:%d/%m/%Y};F{n}2;Rye loaf;2;6,00;Devolución",
        "{d:%d/%m/%Y};F{n}3;Plum tart;4;16,00;Venta",
    ),
    "finnish": sheet(
        "Päivä;Kello;Kuitti;Tuote;Määrä;Yhteensä",
        "{d};08:00;{n}1;Rye loaf;7;21,00",
        "{d};09:00;{n}2;Rye loaf;3;9,00",
        "{d};10:00;{n}3;Plum tart;4;16,00",
    ),
}


@pytest.mark.parametrize("till", EXPORTS)
def test_real_exports_need_no_option(write, till):
    read = Read(write("s.csv", EXPORTS[till]))
    assert (read.sold, read.warnings) == (TRUE, "")


def test_a_flag_that_is_not_understood_is_asked_about_but_the_weather_is_not(write):
    rows = ["{d},08:00,Rye loaf,10,ei", "{d},09:00,Rye loaf,3,kyllä", "{d},10:00,Plum tart,4,ei"]
    file = write("s.csv", sheet("Date,Time,Item,Qty,Mitätöity", *rows))
    (question,) = Read(file).questions.values()
    assert "Mitätöity" in question.text and Read(file, answers={question.key: "ei"}).sold == TRUE
    daily = sheet("Date,Item,Qty,Sky", "{d},Rye loaf,10,sun", "{d},Plum tart,4,sun").replace("sun", "fog", 6)
    read = Read(write("s.csv", daily))
    assert (read.sold, read.warnings) == (TRUE, "")


def test_bare_repeats_and_units_that_do_not_convert_are_not_added(write):
    file = write("s.csv", sheet("Date,Item,Qty", "{d},Rye loaf,5", "{d},Rye loaf,5", "{d},Plum tart,4"))
    assert list(Read(file).questions) == ["history.repeats"]
    assert Read(file, answers={"history.repeats": "sum"}).sold == TRUE
    mixed = sheet("Date,Item,Qty,Unit", "{d},Rye loaf,10,ea", "{d},Plum tart,4,ea", "{d},Plum tart,1,kg")
    rye, tart = Read(write("s.csv", mixed)).sold
    assert rye == 140 and "row 3" in tart and "mixes 'ea', 'kg'" in tart


def test_two_columns_that_may_be_the_sales_of_one_item_are_asked_about(write):
    file = write("s.csv", sheet("Date,Sold,Demand", "{d},10,12"))
    assert list(Read(file, items="items-one.csv").questions) == ["history.quantity"]
    assert Read(file, items="items-one.csv", answers={"history.quantity": "Demand"}).sold == [168]


TILL = ("Date,Time,Item,Qty", "{d},08:00,Rye loaf,5", "{d},12:00,Plum tart,4", "{d},16:00,Rye loaf,5")


@pytest.mark.parametrize(("end", "start"), [(21, 21), (22, 22), (22, 21), (23, 22), (30, 12), (42, 0)])
def test_exports_that_are_cut_anywhere_join_to_the_whole(write, end, start):
    header, *lines = sheet(*TILL).splitlines()
    first = write("a.csv", "\n".join([header, *lines[:end]]))
    second = write("b.csv", "\n".join([header, *lines[start:]]))
    for read in (Read(first, second), Read(second, first)):
        assert (read.sold, read.warnings) == (TRUE, "")


@pytest.mark.parametrize(
    "rows", [("Date,Item,Qty", "{d},Rye loaf,10", "{d},Plum tart,4"), ("Date,Rye loaf,Plum tart", "{d},10,4")]
)
def test_the_later_export_has_the_whole_of_a_shared_day(write, rows):
    first = write(
        "a.csv", sheet(*rows, days=DAYS[:8]).replace("22,10", "22,3").replace("22,Rye loaf,10", "22,Rye loaf,3")
    )
    second = write("b.csv", sheet(*rows, days=DAYS[6:]))
    assert Read(second, first).sold == TRUE


def test_exports_with_time_across_join(write):
    def across(days):
        return f"Item,{','.join(map(str, days))}\nRye loaf{',10' * len(days)}\nPlum tart{',4' * len(days)}\n"

    assert Read(write("a.csv", across(DAYS[:9])), write("b.csv", across(DAYS[6:]))).sold == TRUE


def test_a_shops_folder_joins_its_exports_and_names_the_file_of_a_fault(write):
    folder = write("items.csv", (SHOP / "items.csv").read_text()).parent
    write("sales-1.csv", sheet(*TILL, days=DAYS[:7]))
    second = write("sales-2.csv", sheet(*TILL, days=DAYS[7:]).replace("tart,4", "tart,many", 1))
    rye, tart = read_shop([folder], Reading(seasons=True, orders=True)).records
    assert sum(rye.sales.quantities) == 140 and f"row 3 of {second}" in tart.error
    write("sales-2.csv", sheet("Date,Time,Item,Sold", *TILL[1:], days=DAYS[7:]))
    assert "give the files the same titles" in read_shop([folder], Reading(seasons=True, orders=True)).records[0].error


def test_a_till_line_with_no_quantity_is_warned_of(write):
    read = Read(write("s.csv", sheet(*TILL).replace("tart,4", "tart,n/a", 1)))
    assert read.sold == [140, 52] and "missing in 1 row, first for 'Plum tart'" in read.warnings


def test_the_money_shows_what_a_comma_in_the_quantity_means(write):
    rows = ["{d};08:00;Rye loaf;10,000;30,00", "{d};09:00;Plum tart;4,000;16,00"]
    assert Read(write("s.csv", sheet("Date;Time;Item;Quantity;Net sales", *rows))).sold == TRUE


def test_a_short_sunday_is_no_unfinished_day(write):
    days = [DAYS[0] - timedelta(7) + timedelta(later) for later in range(21)]
    sundays = tuple(f"{day},1" for day in days if day.weekday() == 6)
    lines = [line for line in sheet(*TILL, days=days).splitlines() if not line.startswith(sundays)]
    assert Read(write("s.csv", "\n".join(lines))).sold == [195, 72]

from datetime import date

import pytest

import invopt
from invopt.records.files import read_sources
from invopt.records.reading import Reading
from invopt.records.settings import parse_settings
from invopt.shop.files.sources import read_shop

ITEMS = "Item,Shelf life (days)\nmilk,5\nsalt,\n"
FORECAST = "date,milk,salt\n2027-03-01,10,1\n2027-03-02,12,2\n2027-03-03,9,1\n"


@pytest.fixture
def read(write):
    def records(items=ITEMS, stock=None, forecast=FORECAST, **how):
        files = {"forecast": forecast, "stock": stock}
        paths = {key: write(f"{key}.csv", text) for key, text in files.items() if text}
        reading = Reading(**{"seasons": True, "orders": True, **paths, **how})
        read_items = read_shop if reading.orders else read_sources
        return read_items([write("items.csv", items)], reading).records, reading

    return records


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("name,quantity,age\nmilk,20,2\nMILK,6,0", {"on_hand": [[20, 2], [6, 0]]}),
        ("Product,On hand,Age (weeks)\nmilk,20,0.5", {"on_hand": [[20, 3.5]]}),
        ("Item,Qty,Date received\nmilk,20,27/02/2027\nmilk,1,01/03/2027", {"on_hand": [[20, 2], [1, 0]]}),
        ("Item,Qty,Best before\nmilk,20,2027-03-01\nmilk,1,2027-03-05", {"on_hand": [[20, 4], [1, 0]]}),
        ("Artikel;Bestand;MHD\nmilk;2,5;27.02.2027\nSumme;2,5;", {"on_hand": [[2.5, 6]]}),
        ("SKU,Name,Stock,Due\n7,milk,24,2027-03-02\n7,milk,6,2", {"on_order": [[24, "2027-03-02"], [6, 2]]}),
    ],
)
def test_stock_rows_become_batches(read, stock, expected):
    (milk, _), _ = read(stock=stock)
    assert milk.data["stock"] == expected
    milk.instance()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("milk,#REF!,,,,", "column quantity: is the cell error"),
        ("milk,some,1,,,", "column quantity: 'some' is not a number"),
        ("milk,3,-1,,,", "column age: must not be negative"),
        ("milk,3,,2027-03-02,,", "after today"),
        ("milk,3,,,soon,", "is not a date"),
        ("salt,3,,,2027-03-02,", "no shelf life"),
    ],
)
def test_a_bad_stock_row_fails_its_item_alone(read, row, cause):
    records, _ = read(stock=f"name,quantity,age,received,expires,arrives\n{row}")
    (error,) = [record.error for record in records if record.error]
    assert "stock.csv, row 2: " in error
    assert cause in error


def test_an_item_may_be_called_total(read):
    (total, _), _ = read("Item,Unit cost\nTotal,1\nmilk,1", "name,quantity\nTotal,3", "day,demand\n1,5\n2,6")
    assert total.data["stock"] == {"on_hand": [[3, 0]]}


def test_ages_count_from_today(read):
    (milk, _), _ = read(stock="name,quantity,received\nmilk,3,2027-03-01", today=date(2027, 3, 3))
    assert milk.data["stock"] == {"on_hand": [[3, 2]]}


def test_names_that_do_not_match_are_told(read):
    _, reading = read(stock="name,quantity\nmilk,3\nmlik,4\n,5")
    assert [warning.rpartition(": ")[2] for warning in reading.warnings] == ["'mlik'", "row 4", "'salt'"]


def test_stock_in_two_places_is_never_silent(read):
    stock = "name,quantity,arrives\nmilk,3,\nsalt,3,1"
    (milk, salt), _ = read("Item,Stock\nmilk,5\nsalt,5", stock)
    assert "gives stock.on_hand too" in milk.error
    assert (salt.data["stock"], len(salt.warnings)) == ({"on_hand": 5, "on_order": [[3, 1]]}, 1)


def test_a_named_quantity_is_taken_alone(read):
    stock = "Item,Cases,Loose\nmilk,3,4"
    (milk, _), _ = read(stock=stock, columns={"stock.quantity": "Loose"})
    assert milk.data["stock"] == {"on_hand": [[4, 0]]}


@pytest.mark.parametrize("forecast", [FORECAST, "date,item,demand\n2027-03-01,tea,1\n2027-03-02,tea,1"])
def test_an_item_with_no_forecast_is_invalid(read, forecast):
    (_, other), _ = read("Item,Unit cost\nmilk,1\nsallt,1", forecast=forecast)
    assert "forecast.csv: has no item 'sallt'" in other.error


def test_a_dated_forecast_counts_in_days(read):
    weeks = "date,demand\n2027-03-01,70\n2027-03-08,70\n2027-03-15,70"
    (milk,), reading = read("name,costs.order\nmilk,1", forecast=weeks)
    assert milk.forecast.length == 21
    assert "time counts in days" in reading.understood[-1]
    (for_a_plan,), _ = read("name,costs.order\nmilk,1", forecast=weeks, orders=False)
    assert "time_unit" in for_a_plan.error


EVERYDAY = (
    "Item,Supplier,Delivery fee,Delivery days,Order days,Closed dates,Selling price,Unit cost,Stock,Service level %\n"
    'milk,Dairy,25,"Mon, Wed",Mon-Fri,2027-03-03,2.5,1,30,97'
)


def test_everyday_titles_name_the_keys_of_an_order(read):
    (milk,), _ = read(EVERYDAY)
    system = milk.instance().spec
    assert (system.supplier.name, system.supplier.order, system.costs.lost_sale) == ("Dairy", 25, 2.5)
    assert (system.deliveries.days, system.deliveries.order_days) == ({0, 2}, set(range(5)))
    assert system.deliveries.closed == [date(2027, 3, 3)]
    assert (system.stock.on_hand, system.service.fill_rate, milk.extras) == ([(30, 0)], 0.97, {})


def test_a_plan_carries_those_columns_through(read):
    (milk,), _ = read(EVERYDAY, orders=False)
    assert (len(milk.extras), milk.is_for_orders) == (8, False)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("deliveries.days", "Mon-Wed", {0, 1, 2}),
        ("deliveries.days", '["Mon", "Fri"]', {0, 4}),
        ("deliveries.closed", "March 5, 2027; 26.03.2027", [date(2027, 3, 5), date(2027, 3, 26)]),
        ("stock.on_hand", "[[20, 2], [3, 0]]", [(20, 2), (3, 0)]),
        ("stock.on_order", "[[24, 2027-03-02], [6, 1]]", [(24, date(2027, 3, 2)), (6, 1)]),
        ("demand.values", "3; 4.5", [3, 4.5]),
        ("demand.start", "1 Mar 2027", date(2027, 3, 1)),
        ("demand.error", "Poisson", "poisson"),
        ("demand.error", "30%", 0.3),
        ("supplier.name", "1042", "1042"),
        ("service.fill_rate", "98%", 0.98),
    ],
)
def test_a_key_means_the_same_in_a_cell_and_after_set(read, key, text, value):
    base = {} if key == "demand.values" else {"demand.values": [1]}
    quoted = text.replace('"', '""')
    in_cell = read(f'name,costs.order,{key}\nmilk,1,"{quoted}"', forecast=None, settings=base)
    after_set = read("name,costs.order\nmilk,1", forecast=None, settings=base | parse_settings([f"{key}={text}"]))
    for (record,), _ in (in_cell, after_set):
        section, name = key.split(".")
        assert getattr(getattr(record.instance().spec, section), name) == value


@pytest.mark.parametrize("names", [("Item 0", "Item 1", "Item 2"), ("Product A", "Product B", "Product C")])
def test_a_steady_forecast_under_an_items_name_is_not_taken_for_a_code(write, names):
    write("steady/stock.csv", "Item,Qty\n" + "".join(f"{name},0\n" for name in names))
    write("steady/forecast.csv", f"Date,{','.join(names)}\n2027-03-01,5,1,2\n2027-03-02,5,3,4\n")
    rows = "".join(f"{name},1,0.1\n" for name in names)
    items = write("steady/items.csv", f"Item,Unit cost,Holding cost per day\n{rows}")
    assert [list(plan.forecast) for plan in invopt.order(items.parent)] == [[5, 5], [1, 3], [2, 4]]

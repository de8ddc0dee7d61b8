"""From what is typed to the stock that `invopt order` then starts from."""

import csv
from datetime import date

import openpyxl
import pytest

import invopt
from invopt.records.asking import Interview
from invopt.records.kept import KeptFile
from invopt.shop.count.lines import BlankMeans, TypedBatch, TypedCount
from invopt.shop.count.listing import count_list
from invopt.shop.count.saving import checked_count, write_count
from invopt.shop.desk.reading import FolderReader
from invopt.shop.placing import read_to_order

# A Wednesday.
TODAY = date(2027, 3, 3)
TOMORROW = date(2027, 3, 4)
TITLES = ["Item", "Supplier", "Delivery days", "Shelf life (days)", "Pack size", "Unit cost", "Holding cost per day"]
MILK = ["Milk", "Dairy", "Mon, Wed, Fri", 5, 6, 1, 0.1]
RICE = ["Rice", "Mill", "daily", "", "", 1, 0.1]
PLACED = "Placed,Item,Quantity,Due,Stock before\n"


class Shop:
    def __init__(self, folder):
        self.folder = folder
        self.stocks([MILK, RICE])
        self.write("stock.csv", "Item,Quantity\n")

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def stocks(self, items, titles=TITLES):
        demand = [[f"2027-03-{day:02}", item[0], 10] for item in items for day in range(1, 11)]
        for name, rows in (("items", [titles, *items]), ("forecast", [["Date", "Item", "Forecast"], *demand])):
            with (self.folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows(rows)

    def _read(self, day, reader):
        keywords = dict.fromkeys(("answers", "columns", "where", "date_order", "decimal", "encoding"))
        keywords |= {"seasons": True, "orders": True, "today": day}
        return Interview([self.folder], reader, keywords, KeptFile.of([self.folder])).read()

    def listing(self, day=TODAY):
        read = FolderReader(self.folder).read(day)
        return count_list(read.listed, read.reading, day)

    def check(self, typed, day=TODAY, blank=None):
        listing = self.listing(day)
        typed = {name: TypedCount(own) if isinstance(own, str) else own for name, own in typed.items()}
        by_key = {line.key: typed[line.name] for line in listing.lines if line.name in typed}
        return listing, checked_count(listing, by_key, blank)

    def count(self, typed, day=TODAY, blank=BlankMeans.NONE_LEFT):
        listing, checked = self.check(typed, day, blank)
        assert not checked.errors
        write_count(self.folder / "stock.csv", listing, checked.counts)

    def records(self, day=TODAY):
        """As the command reads them, which it must do with no question and no warning about a file."""
        found, reading = self._read(day, read_to_order)
        assert not reading.warnings
        return {record.name: record for record in found.records}

    def stock(self, name="Milk", day=TODAY):
        record = self.records(day)[name]
        assert (record.error, record.warnings) == ("", ())
        return record.data["stock"]


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def test_the_order_starts_from_the_count(shop):
    shop.count({"Milk": TypedCount("2", packs="3"), "Rice": "1,5"})
    milk, rice = invopt.order(shop.folder, today=TODAY)
    assert (milk.on_hand, rice.on_hand) == (20, 1.5)
    assert not [warning for warning in (*milk.warnings, *rice.warnings) if "stock.csv" in warning]


def test_odd_names_stay_text_and_still_match(shop):
    names = ["=1+1", "-5% cream", "@home", "007", "1/2", "12", 'Pie, "deep"', "a;b;c", "Quantity", "Bröd 牛", "n/a tea"]
    shop.stocks([[name, *RICE[1:]] for name in names])
    shop.count({name: str(number) for number, name in enumerate(names)})
    assert [shop.stock(name)["on_hand"] for name in names] == [[[number, 0]] for number in range(len(names))]
    with (shop.folder / "stock.csv").open(encoding="utf-8-sig", newline="") as file:
        written = [row["Item"] for row in csv.DictReader(file)]
    assert written[:6] == ["'=1+1", "'-5% cream", "'@home", '="007"', '="1/2"', "12"]


@pytest.mark.parametrize(
    "kept",
    [
        'decimal = ","\ndate_order = "mdy"\nencoding = "cp1251"',
        'decimal = "."\ndate_order = "dmy"',
        '[columns]\n"stock.quantity" = "Have"\n"stock.received" = "none"\n"stock.name" = "What"',
        '[where]\nShop = "North"',
        '[where]\nShop = ["North", "East"]',
        '[answers]\n"stock.rows.shop" = "North"\n"stock.column.count_date" = "received"',
    ],
)
def test_what_was_kept_for_an_earlier_file_does_not_change_the_count(shop, kept):
    shop.stocks([MILK, ["Ris à l'eau", *RICE[1:]]])
    shop.write("stock.csv", "What,Have,Shop\nMilk,1,North\nMilk,2,East\nMilk,3,South\n")
    shop.write("invopt.toml", kept)
    for _ in range(2):
        shop.count({"Milk": TypedCount("1250", batches=(TypedBatch(age="1"),)), "Ris à l'eau": "1.1250"})
        assert shop.stock()["on_hand"] == [[1250, 1]]
        assert shop.stock("Ris à l'eau")["on_hand"] == [[1.125, 0]]


def test_the_count_of_one_shop_is_not_used_for_another(shop):
    shop.write("stock.csv", "Item,Qty,Shop\nMilk,1,North\nMilk,3,South\n")
    shop.write("invopt.toml", 'where.Shop = "North"')
    shop.count({"Milk": "4"})
    with pytest.raises(invopt.FileError, match="is the count of 'North', not of 'South'"):
        invopt.order(shop.folder, today=TODAY, where={"Shop": "South"})


def test_a_blank_item_gets_no_order_and_keeps_its_dates_for_later(shop):
    shop.write("stock.csv", "Item,Qty,Use by\nMilk,8,2027-03-03\n")
    assert len(shop.check({"Rice": "4"})[1].blank) == 1
    shop.count({"Rice": "4"}, blank=BlankMeans.NO_ORDER)
    milk, rice = invopt.order(shop.folder, today=TODAY)
    assert "was not counted" in milk.message
    assert (milk.solved, rice.on_hand) == (False, 4)
    assert shop.listing().lines[0].counted_today is None
    shop.count({"Milk": "7", "Rice": "4"})
    assert shop.stock()["on_hand"] == [[7, 4]]


def test_an_earlier_count_never_passes_as_todays(shop):
    shop.count({"Milk": "8", "Rice": "3"})
    assert [line.counted_today for line in shop.listing().lines] == [8, 3]
    assert [line.counted_today for line in shop.listing(TOMORROW).lines] == [None, None]
    assert "was counted on 2027-03-03, and not today" in shop.records(TOMORROW)["Rice"].warnings[0]
    shop.count({"Milk": "5"}, TOMORROW, BlankMeans.LAST_COUNT)
    assert shop.stock(day=TOMORROW)["on_hand"] == [[5, 3]]
    rice = shop.records(TOMORROW)["Rice"]
    assert rice.data["stock"]["on_hand"] == [[3, 0]]
    assert "was counted on 2027-03-03, and not today" in rice.warnings[0]
    assert shop._read(TOMORROW, read_to_order)[1].count_days == {TODAY, TOMORROW}


@pytest.mark.parametrize(
    ("typed", "on_hand"),
    [
        (TypedCount("16"), [[4, 4], [6, 3], [6, 1]]),
        (TypedCount("9"), [[3, 3], [6, 1]]),
        (TypedCount("20"), [[4, 4], [6, 3], [4, 2], [6, 1]]),
        (TypedCount("9", batches=(TypedBatch("2", use_by="2027-03-03"),)), [[2, 4], [1, 3], [6, 1]]),
        (TypedCount("9", batches=(TypedBatch("2", age="0"), TypedBatch(use_by="2027-03-04"))), [[7, 3], [2, 0]]),
    ],
)
def test_the_newest_known_batches_are_left_and_the_rest_came_on_the_last_delivery_day(shop, typed, on_hand):
    batches = "Milk,9,2027-03-02\nMilk,4,2027-03-03\nMilk,6,2027-03-04\n"
    shop.write("stock.csv", f"Item,Qty,Use by\n{batches}")
    shop.write("placed.csv", f"{PLACED}2027-02-26,Milk,6,2027-02-27,\n2027-03-01,Milk,6,2027-03-02,\n")
    shop.count({"Milk": typed})
    assert shop.stock()["on_hand"] == on_hand
    shop.count({"Milk": typed.units})
    assert shop.stock()["on_hand"] == on_hand


def test_goods_that_keep_for_one_day_are_todays(shop):
    shop.stocks([["Milk", "Dairy", "daily", 1, 6, 1, 0.1]])
    shop.count({"Milk": "5"})
    assert shop.stock()["on_hand"] == [[5, 0]]


@pytest.mark.parametrize("source", ["placed", "stock", "both"])
@pytest.mark.parametrize(
    ("typed", "on_hand", "on_order"),
    [
        (TypedCount("5"), [[5, 2]], [[24, "2027-03-03"]]),
        (TypedCount("5", batches=(TypedBatch(age="0"),)), [[5, 0]], [[24, "2027-03-03"]]),
        (TypedCount("29", delivered=24), [[5, 2], [24, 0]], []),
        (TypedCount("20", delivered=24), [[20, 0]], []),
        (TypedCount("0", delivered=24), [[0, 0]], []),
    ],
)
def test_an_order_that_is_due_today_counts_once(shop, source, typed, on_hand, on_order):
    if source != "stock":
        shop.write("placed.csv", f"{PLACED}2027-03-01,Milk,24,2027-03-03,0\n")
    if source != "placed":
        shop.write("stock.csv", "Item,Qty,Arrives\nMilk,24,2027-03-03\n")
    for _ in range(2):
        assert shop.listing().lines[0].due_today == 24
        shop.count({"Milk": typed})
        assert shop.stock() == {"on_hand": on_hand, "on_order": on_order}


def test_a_delivery_can_be_taken_out_of_the_count_again(shop):
    shop.write("placed.csv", f"{PLACED}2027-03-01,Milk,24,2027-03-03,0\n")
    shop.write("stock.csv", "Item,Qty,Received\nMilk,24,2027-03-03\nMilk,5,2027-02-28\n")
    assert shop.listing().lines[0].delivered == 24
    shop.count({"Milk": "5"})
    assert shop.stock() == {"on_hand": [[5, 3]], "on_order": [[24, "2027-03-03"]]}


def test_a_last_count_that_has_todays_delivery_still_has_it_once(shop):
    shop.write("placed.csv", f"{PLACED}2027-03-01,Milk,24,2027-03-03,0\n")
    shop.write("stock.csv", "Item,Qty,Received\nMilk,24,2027-03-03\nMilk,5,2027-02-28\n")
    for _ in range(2):
        shop.count({}, blank=BlankMeans.LAST_COUNT)
        assert shop.records()["Milk"].data["stock"] == {"on_hand": [[24, 0], [5, 3]], "on_order": []}


def test_counting_again_after_placing_keeps_the_order_and_tomorrow_knows_its_age(shop):
    shop.count({"Milk": "2"})
    ordered = invopt.order(shop.folder, today=TODAY, place=True)[0].today[0].quantity
    shop.count({"Milk": "50"})
    assert shop.stock()["on_order"] == [[ordered, "2027-03-03"]]
    shop.count({"Milk": "1", "Rice": "0"})
    shop.count({"Milk": "3"}, TOMORROW)
    assert shop.stock(day=TOMORROW) == {"on_hand": [[3, 1]], "on_order": []}


def test_the_open_orders_of_a_workbook_are_carried_once(shop):
    (shop.folder / "stock.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["Product", "Bin", "On hand", "On order", "Due"])
    book.active.append(["Milk", "A1", 3, 12, date(2027, 3, 5)])
    book.active.append(["Rice", "A2", 4, 7, date(2027, 3, 6)])
    book.save(shop.folder / "stock.xlsx")
    shop.write("placed.csv", f"{PLACED}2027-03-01,Rice,7,2027-03-06,\n")
    shop.count({"Milk": "3", "Rice": "4"})
    (shop.folder / "stock.xlsx").unlink()
    assert shop.stock("Rice")["on_order"] == [[7, "2027-03-06"]]
    shop.write("placed.csv", f"{PLACED}2027-03-03,Milk,6,2027-03-05,15\n")
    shop.count({"Milk": "9"}, TOMORROW)
    assert shop.stock(day=TOMORROW)["on_order"] == [[18, "2027-03-05"]]


def test_a_count_that_a_spreadsheet_has_rearranged_is_still_known(shop):
    shop.write("placed.csv", f"{PLACED}2027-03-01,Milk,24,2027-03-03,0\n")
    shop.write("stock.csv", "DELIVERY IN COUNT;Count date;Item;Quantity\n24;03.03.2027;Milk;20\n;03.03.2027;Rice;1\n")
    assert shop.stock() == {"on_hand": [[20, 0]], "on_order": []}


def test_the_count_takes_the_place_of_the_item_lists_stock(shop):
    shop.stocks([[*RICE, 40]], [*TITLES, "On hand"])
    assert shop.listing().lines[0].last.units == 40
    shop.count({"Rice": "7"})
    assert shop.stock("Rice")["on_hand"] == [[7, 0]]


def test_a_stock_file_that_cannot_be_used_is_named_and_can_be_replaced(shop):
    shop.write("stock.csv", "Item,Qty\nSoap,3\n")
    assert "matches none of the items" in shop.listing().stock_problem
    shop.count({"Rice": "7"})
    assert shop.stock("Rice")["on_hand"] == [[7, 0]]


def test_what_is_in_doubt_is_refused_at_its_item(shop):
    causes = {
        TypedCount("-1"): "below 0",
        TypedCount("lots"): "not a number",
        TypedCount("nan"): "not a number",
        TypedCount("1e3"): "not a number",
        TypedCount("1,250"): "two ways",
        TypedCount("1.250"): "two ways",
        TypedCount("4006381333931"): "more than",
        TypedCount(packs="999999"): "more than",
        TypedCount(batches=(TypedBatch("3", age="1"),)): "in all",
        TypedCount("2", batches=(TypedBatch("3", age="1"),)): "add up to 3",
        TypedCount("2", batches=(TypedBatch("1"),)): "either",
        TypedCount("2", batches=(TypedBatch(age="1"), TypedBatch(age="2"))): "each batch",
        TypedCount("2", batches=(TypedBatch(age="5"),)): "too old",
        TypedCount("2", batches=(TypedBatch(age="0.5"),)): "whole days",
        TypedCount("2", batches=(TypedBatch(use_by="2027-03-02"),)): "has passed",
        TypedCount("2", batches=(TypedBatch(use_by="2027-03-08"),)): "only until 2027-03-07",
        TypedCount("2", batches=(TypedBatch(use_by="soon"),)): "not a date",
    }
    listing = shop.listing()
    key = listing.lines[0].key
    for typed, cause in causes.items():
        assert cause in checked_count(listing, {key: typed}, None).errors[key]


@pytest.mark.parametrize(("by_hand", "in_all"), [(12, 12), (5, 12), (20, 20)])
def test_a_carried_order_that_is_then_put_in_placed_csv_counts_once(shop, by_hand, in_all):
    shop.write("stock.csv", "Item,Qty,Arrives\nMilk,12,2027-03-05\n")
    shop.count({"Milk": "3"})
    shop.write("placed.csv", f"{PLACED}2027-03-01,Milk,{by_hand},2027-03-05,\n")
    assert bool(shop.records()["Milk"].warnings) == (by_hand != 12)
    for _ in range(3):
        assert shop.records()["Milk"].data["stock"]["on_order"] == [[in_all, "2027-03-05"]]
        assert shop.listing().lines[0].due == {date(2027, 3, 5): in_all}
        shop.count({"Milk": "3"})


def test_a_placed_order_that_is_then_put_in_the_count_counts_once(shop):
    shop.count({"Milk": "3"})
    shop.write("placed.csv", f"{PLACED}2027-03-03,Milk,12,2027-03-05,3\n")
    with (shop.folder / "stock.csv").open("a") as file:
        file.write("Milk,12,,,,2027-03-05,\n")
    for _ in range(2):
        assert shop.stock()["on_order"] == [[12, "2027-03-05"]]
        shop.count({"Milk": "3"})


def test_what_invopt_places_comes_on_top_of_a_carried_order_of_the_same_size(shop):
    shop.write("stock.csv", "Item,Qty,Arrives\nMilk,12,2027-03-05\n")
    shop.count({"Milk": "3"})
    shop.write("placed.csv", f"{PLACED}2027-03-03,Milk,12,2027-03-05,15\n")
    milk = shop.records()["Milk"]
    assert milk.data["stock"]["on_order"] == [[24, "2027-03-05"]]
    assert "24 count in all" in milk.warnings[0]


def test_a_count_of_a_later_day_is_named_as_the_cause(shop):
    shop.count({"Milk": "3"}, date(2027, 3, 6))
    assert "counted on 2027-03-06, after the day of this order" in shop.records()["Milk"].error

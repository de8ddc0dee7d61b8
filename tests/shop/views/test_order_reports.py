import csv
import json
import re
import zipfile
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from ordering_support import daily
from samples import ROOT
from typer.testing import CliRunner

from invopt.batch.job import with_record
from invopt.cli.app import app
from invopt.records.documents import record_of
from invopt.shop.plan import Actual, BackTest, TradeOff
from invopt.shop.planner import Ordering, order_group
from invopt.shop.problem.supplier import groups_of
from invopt.shop.views import days as order_days
from invopt.shop.views.orders import Orders
from invopt.tables.output.outputs import write_report
from invopt.tables.output.terminal import Terminal

COSTS = {"order": 1, "purchase": 2, "holding": 0.5}


def shop_item(name, supplier=None, **sections):
    """It needs two packs of 12 a day, and has today's on the shelf."""
    usual = {"horizon": {"lead_time": 1}, "quantity": {"multiple": 12}, "costs": COSTS, "stock": {"on_hand": 24}}
    item = {"name": name, **daily([24] * 4, **usual | sections)}
    if supplier:
        item["supplier"] = {"name": supplier}
    return item


def report_of(*instances):
    records = [
        replace(record_of(instance, "items"), extras={"sku": f"00{number}"}, understood=("case is the pack",))
        for number, instance in enumerate(instances)
    ]
    plans = {}
    for group in groups_of(records):
        plans |= zip(group, order_group([records[place] for place in group], Ordering()), strict=True)
    return Orders(records, [with_record(plans[place], record) for place, record in enumerate(records)])


def copies(report, count, **changes):
    plans = [
        replace(report.plans[0], name=f"semi-skimmed organic milk, 2 l, no. {n}", supplier=f"dairy {n % 50}", **changes)
        for n in range(count)
    ]
    return Orders(report.records[:1] * count, plans)


@pytest.fixture(scope="module")
def shop():
    return report_of(
        shop_item("milk", "dairy"),
        shop_item("bread", "bakery", stock={}),
        shop_item("cream", "Dairy"),
        shop_item("eggs", stock={"on_hand": -1}),
        shop_item("salt", stock={"on_hand": 500}),
    )


@pytest.fixture(scope="module")
def uncertain():
    report = report_of(shop_item("milk", "dairy"))
    (plan,) = report.plans
    orders = [replace(order, reorder_point=17.5, order_up_to=31.25) for order in plan.orders]
    orders[1] = replace(orders[1], quantity=0.0, packs=0, value=0.0)
    days = [replace(day, stock_low=1.0, stock_high=77.0) for day in plan.days]
    trade_offs = [TradeOff(-1.0, 0.5, 1.0, 210.0), TradeOff(0.0, 0.75, 3.0, 200.0), TradeOff(1.0, 1.0, 9.0, 220.0)]
    return Orders(report.records, [replace(plan, orders=orders, days=days, standard_error=0.42, trade_offs=trade_offs)])


@pytest.fixture
def shown(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")

    def show(report, details=True):
        replace(report, details=details).show(Terminal())
        return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out)

    return show


@pytest.fixture
def written(tmp_path):
    def write(report, suffix):
        path = tmp_path / f"orders.{suffix}"
        write_report(report, path)
        return path

    return write


def rows_of(sheet):
    """Those under the header, which is the first row with two cells."""
    header, *rows = (row for row in sheet.values if sum(cell is not None for cell in row) > 1)
    return [dict(zip(header, row, strict=True)) for row in rows]


def charts_of(path):
    with zipfile.ZipFile(path) as book:
        return [book.read(name).decode() for name in book.namelist() if name.startswith("xl/charts/chart")]


def test_the_terminal_starts_with_todays_orders_by_supplier(shop, shown):
    text = shown(shop)
    assert text.startswith("To place today, Mon 2027-03-01: 3 orders, worth 144.00\n")
    assert re.findall(r"(\w+) +24 +2 +48\.00 +Tue 2 Mar", text) == ["bread", "milk", "cream"]
    assert "Not planned, and so not in this list: eggs." in text
    assert "Needs attention: bread." in text


def test_the_first_sheet_has_todays_orders_and_each_suppliers_total(shop, written):
    book = openpyxl.load_workbook(written(shop, "xlsx"))
    overview = ["Today", "Needs attention", "Calendar", "Summary", "Costs", "Units"]
    assert book.sheetnames == [*overview, "Charts", "Days", "Inputs", "About"]
    today = rows_of(book["Today"])
    assert [(row["name"], row["sku"], row["units"], row["packs"], row["supplier_total"]) for row in today] == [
        ("bread", "001", 24, 2, 48),
        ("milk", "000", 24, 2, None),
        ("cream", "002", 24, 2, 96),
    ]
    assert {row["arrives"] for row in today} == {datetime(2027, 3, 2)}
    eggs, bread = rows_of(book["Needs attention"])
    assert "stock.on_hand" in eggs["note"]
    assert "no delivery can arrive in time" in bread["note"]
    assert [row["arrives"].day for row in rows_of(book["Calendar"])] == [2, 2, 2, 3, 3, 3, 4, 4, 4]
    summary = rows_of(book["Summary"])
    assert [row["fill_rate_percent"] for row in summary] == [100, 75, 100, None, 100]
    assert "stock.on_hand" in summary[3]["message"]
    assert rows_of(book["Costs"])[0]["purchase"] == 144
    assert rows_of(book["Units"])[1]["lost"] == 24
    assert [row["lost"] for row in rows_of(book["Days"]) if row["name"] == "bread"] == [24, 0, 0, 0]
    assert ("understood", "case is the pack") in book["About"].values


@pytest.mark.parametrize(
    ("on_hand", "words"),
    [
        (72, "Nothing to place today, Mon 2027-03-01.\nThe next order is due on Wed 2027-03-03: dairy."),
        (96, "Nothing to place today, Mon 2027-03-01.\nNo later order is planned before the forecast ends."),
        (-1, "No item could be planned."),
    ],
)
def test_every_output_says_when_there_is_nothing_to_place(on_hand, words, shown, written):
    report = report_of(shop_item("milk", "dairy", stock={"on_hand": on_hand}))
    assert shown(report).startswith(words)
    assert [row[0] for row in openpyxl.load_workbook(written(report, "xlsx"))["Today"].values] == words.split("\n")
    for suffix in ("md", "tex"):
        assert words.replace("\n", "\n\n") in written(report, suffix).read_text()


def test_a_forecast_without_dates_is_told_in_periods(shown):
    report = report_of({"name": "nails", "demand": {"type": "table", "values": [5, 5]}, "costs": {"holding": 1}})
    assert "The next order is due in period 1: nails." in shown(report)
    assert report.figure().axes[0].get_xlabel() == "period"


def test_csv_lists_every_order_and_json_every_plan(shop, written):
    rows = list(csv.DictReader(written(shop, "csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == [*["milk"] * 3, *["bread"] * 3, *["cream"] * 3, "eggs", "salt"]
    assert {"sku": "000", "date": "2027-03-02", "place_date": "2027-03-01", "packs": "2"}.items() <= rows[0].items()
    assert (rows[-2]["status"], rows[-2]["quantity"]) == ("invalid", "")
    objects = json.loads(written(shop, "json").read_text())
    assert objects == [plan.to_dict() for plan in shop.plans]
    assert objects[0]["orders"][0]["date"] == "2027-03-02"


def test_users_text_stays_text(shown, written):
    report = report_of(shop_item("=1+1 $x^$", "[red]A&B\x07"))
    assert r"[red]A&B\x07" in shown(report)
    sheet = openpyxl.load_workbook(written(report, "xlsx"))["Today"]
    assert [cell.data_type for row in sheet for cell in row if cell.value == "=1+1 $x^$"] == ["s"]
    assert "'=1+1" in written(report, "csv").read_text()
    assert "A&B" not in written(report, "tex").read_text()
    assert "=1+1 $x^$" in written(report, "svg").read_text()


@pytest.mark.parametrize("count", [1, 12, 1000])
def test_the_terminal_stays_short_and_within_80_columns(count, uncertain, shown):
    lines = shown(copies(uncertain, count, warnings=["look"], lower_bound=1e5, gap=0.01)).splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) < 110


def test_each_chart_draws_its_own_items_days_up_to_a_limit(shop, written):
    charts = charts_of(written(copies(shop, order_days.MOST_CHARTS + 1), "xlsx"))
    assert len(charts) == order_days.MOST_CHARTS
    assert "no. 1<" in charts[1]
    assert set(re.findall(r"Days!\$(\w)\$6:\$\w\$9", charts[1])) == set("BDFGH")


def test_a_full_sheet_of_days_says_where_it_ends(shop, written, monkeypatch):
    monkeypatch.setattr(order_days, "MOST_DAYS", 9)
    path = written(shop, "xlsx")
    sheet = openpyxl.load_workbook(path)["Days"]
    assert "ends before cream" in sheet["A1"].value
    assert len(rows_of(sheet)) == 8
    assert "Days!$H$4:$H$7" in charts_of(path)[0]


def test_later_deliveries_are_rules_and_a_reserve_is_no_order(uncertain, shown, written):
    text = shown(uncertain)
    assert re.search(r"Wed 2027-03-03 +Thu 2027-03-04 +24\.00 +17\.50 +31\.25 +24\n", text)
    assert text.count("17.50") == 1
    assert "1 reserve rule," in text
    assert "The next order is due on Wed 2027-03-03: dairy.\nCount the stock on Tue 2027-03-02: dairy." in text
    assert re.search(r"expected cost .*\(standard error 0\.42\)", text)
    book = openpyxl.load_workbook(written(uncertain, "xlsx"))
    assert [(row["arrives"].day, row["amount"]) for row in rows_of(book["Calendar"])] == [(2, "firm"), (4, "by rule")]
    rules = [(row["count_on"].day, row["if_below"], row["units_on_forecast"]) for row in rows_of(book["Rules"])]
    assert rules == [(2, 17.5, 0), (3, 17.5, 24)]
    (summary,) = rows_of(book["Summary"])
    assert (summary["standard_error"], summary["deliveries"]) == (0.42, 2)


def test_charts_show_the_range_of_stock_and_mark_the_plan_among_its_trade_offs(uncertain, written):
    path = written(uncertain, "xlsx")
    stock, trade = charts_of(path)
    assert "stock high" in stock
    assert "'Trade-offs'!$F$5:$F$7" in trade
    assert [row["this_plan"] for row in rows_of(openpyxl.load_workbook(path)["Trade-offs"])] == [None, 3, None]
    shelf, _, curve = uncertain.figure().axes
    assert shelf.get_ylim()[1] >= 77
    assert [line.get_xydata().tolist() for line in curve.lines] == [[[50, 1], [75, 3], [100, 9]], [[75, 3]]]


def back_tested(report, count, cost):
    rules = Actual(cost, {"lost_sale": 6.0}, 5.0, 2.0, 0.96, [0.0, 36.0], [4.0, 12.0])
    fixed = Actual(100.0, {"lost_sale": 30.0}, 1.0, 10.0, 0.8, [0.0, 24.0], [3.0, 0.0])
    return copies(report, count, back_test=BackTest(2, [20.0, 30.0], rules, fixed))


@pytest.mark.parametrize(
    ("cost", "words"),
    [(90.0, "saved 20.00 (10.0%) against"), (125.0, "cost 50.00 (25.0%) more than"), (100.0, "cost the same as")],
)
def test_the_back_test_says_what_the_rules_would_have_saved_or_cost(cost, words, uncertain, shown, written):
    report = back_tested(uncertain, 2, cost)
    verdict = f"{words} fixed orders, wasted 8 units more, sold 16 units more and ended with 24 units more in stock."
    assert verdict in " ".join(shown(report).split())
    assert verdict in openpyxl.load_workbook(written(report, "xlsx"))["Back-test"]["A1"].value


def test_the_back_test_has_totals_items_and_days(uncertain, shown, written):
    report = back_tested(uncertain, 30, 90.0)
    report.plans[-1] = replace(report.plans[-1], name="kefir", back_test=None)
    text = shown(report)
    assert "Not in the back-test: kefir." in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80
    book = openpyxl.load_workbook(written(report, "xlsx"))
    assert [list(row.values())[1:] for row in rows_of(book["Back-test"])[:3]] == [
        ["rules", 29 * 90, 29 * 5, 29 * 2, 96, 29 * 12, 290],
        ["fixed", 29 * 100, 29, 290, 80, 0, None],
        ["rules", 90, 5, 2, 96, 12, 10],
    ]
    days = [list(row.values())[2:] for row in rows_of(book["Back-test days"])]
    assert days == [[24, 20, 0, 4, 0, 3], [24, 30, 36, 12, 24, 0]] * 29


def test_the_plot_stacks_batches_by_age_with_losses_below():
    stock = {"on_hand": [[30, 1], [10, 0]]}
    report = report_of(shop_item("milk", stock=stock, decay={"shelf_life": 2}, horizon={"lead_time": 2}))
    axes = report.figure().axes[0]
    (batches,) = axes.collections
    old, fresh = (path.get_extents() for path in batches.get_paths()[:2])
    assert (old.y0, old.y1, fresh.y0, fresh.y1) == (0, 30, 30, 40)
    assert sum(batches.get_facecolor()[0]) < sum(batches.get_facecolor()[1])
    below = {bars.get_label(): [bar.get_height() for bar in bars] for bars in axes.containers}
    assert below == {"waste": [pytest.approx(-6)], "lost sales": [pytest.approx(-14)]}


def test_the_shops_workbook_prints_whole_in_width_and_explains_each_file(tmp_path):
    path = tmp_path / "orders.xlsx"
    arguments = ["order", str(ROOT / "instances/shop"), "--periods", "7", "--jobs", "1", "-o", str(path)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    book = openpyxl.load_workbook(path)
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage or sheet.title == "Charts"
        assert sheet.page_setup.fitToWidth in (None, 1), sheet.title
    understood = " ".join(line for kind, line in book["About"].values if kind == "understood")
    assert all(f"{name}.csv" in understood for name in ("items", "forecast", "stock"))

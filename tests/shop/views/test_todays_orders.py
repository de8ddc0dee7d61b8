"""What a buyer sees of today's orders, and what common sense says of them."""

import csv
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from ordering_support import daily
from samples import ROOT

import invopt
from invopt.answers.status import Status
from invopt.records.documents import record_of
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.plan import OrderPlan
from invopt.shop.planner import Ordering, order_group
from invopt.shop.views.orders import Orders
from invopt.shop.views.words import remarks
from invopt.tables.output import workbook
from invopt.tables.output.outputs import write_report
from invopt.tables.output.terminal import Terminal

SHOP = ROOT / "tests/data/shop"
MONDAY = date(2027, 3, 1)


def ordered(history, items="items.csv", **options):
    return invopt.order(SHOP / items, history=SHOP / history, periods=7, jobs=1, **options)


def report_of(demand=(10,) * 7, sales=None, **sections):
    """Sales begin on 1 February, so 28 of them end on the day before the plan."""
    item = {"name": "milk", **daily(list(demand), **{"costs": {"purchase": 1, "holding": 0.1}} | sections)}
    history = sales and SalesHistory.of(Forecast.of_values(sales, date(2027, 2, 1), "day"))
    records = [replace(record_of(item, "items"), sales=history)]
    return Orders(records, order_group(records, Ordering()))


@pytest.mark.parametrize(
    ("history", "words"), [("sales-discontinued.csv", "last 28 periods"), ("sales-one-off.csv", "sold only once")]
)
def test_an_item_that_no_longer_sells_is_not_ordered(history, words):
    loaf, tart = ordered(history)
    assert loaf.today and not loaf.warnings
    assert tart.solved and not tart.orders and not any(tart.forecast)
    assert words in " ".join(tart.warnings)


@pytest.mark.parametrize(("stock", "opening"), [({}, 0), ({"stock": SHOP / "stock-monday.csv"}, 6)])
def test_a_shop_that_shuts_on_sundays_starts_on_monday_and_gets_no_delivery_on_sunday(stock, opening):
    loaf, tart = ordered("sales-closed-sunday.csv", **stock)
    assert (loaf.days[0].date, loaf.on_hand, loaf.sold_last_7_days) == (MONDAY, opening, 60)
    assert loaf.today and tart.today


def test_a_closed_day_that_is_given_as_today_gets_no_delivery():
    for plan in ordered("sales-closed-sunday.csv", today=date(2027, 2, 28)):
        assert (plan.days[0].date, plan.orders[0].date) == (date(2027, 2, 28), MONDAY)


def test_an_item_with_no_sales_yet_is_planned_at_its_estimate():
    loaf, _, roll = ordered("sales.csv", "items-new-estimate.csv")
    assert roll.forecast == [20] * 7 and roll.standard_error
    assert roll.today[0].quantity > 20 and roll.sold_last_7_days == 0
    assert "only an estimate" in " ".join(roll.warnings)
    assert "Seed roll" not in " ".join(loaf.warnings)


def test_an_estimate_brings_back_an_item_that_had_stopped_and_leaves_the_others_to_their_sales():
    loaf, tart = ordered("sales-discontinued.csv", set={"demand.rate": 5})
    assert (loaf.forecast, tart.forecast) == (pytest.approx([10] * 7), [5] * 7)


def test_every_output_has_the_stock_and_the_sales_beside_the_order(capsys, tmp_path):
    # The sales from today on are not among those of the last seven days.
    sales = [9.0] * 21 + [11.0] * 7 + [50.0] * 3
    report = report_of(sales=sales, stock={"on_hand": 4, "on_order": [[12, 2], [5, 30]]})
    figures = {"on_hand": 4, "on_order": 17, "sold_last_7_days": 77}
    assert figures.items() <= report.plans[0].to_dict().items()
    report.show(Terminal())
    shown = capsys.readouterr().out
    assert "Mon 1 Mar 4 17 77" in " ".join(shown.split())
    assert "Calendar" not in shown and len(shown.splitlines()) <= 9
    assert "7-day sales" in report.plans[0]._repr_html_()
    write_report(report, tmp_path / "orders.xlsx")
    *_, header, row = openpyxl.load_workbook(tmp_path / "orders.xlsx")["Today"].values
    assert figures.items() <= dict(zip(header, row, strict=True)).items()
    write_report(report, tmp_path / "orders.csv")
    header, row, *_ = csv.reader((tmp_path / "orders.csv").read_text().splitlines())
    assert (header[-4:], row[-3:]) == (["message", *figures], ["4", "17", "77"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sales": [10.0] * 28}, None),
        ({"sales": [10.0] * 28, "quantity": {"multiple": 400}}, None),
        ({"sales": [10.0] * 28, "demand": [900] * 7}, "only 280 sold in the last 28 days"),
        ({"sales": [10.0] * 21 + [90.0] * 7}, "630 units sold in the last 7 days"),
        ({"sales": [5 + day / 4 for day in range(28)]}, "running total"),
        ({"stock": {"on_hand": 40_123}}, "40,123 units on hand are the demand of 4,012 days"),
        ({"quantity": {"multiple": 400}, "decay": {"shelf_life": 2}}, "only about 20 sell within the shelf life"),
        ({"demand": [0] * 7}, "the forecast is 0"),
        ({"costs": {"purchase": 6, "lost_sale": 3}}, "must be the whole price of a sale"),
    ],
)
def test_an_outcome_against_common_sense_is_pointed_out(changes, words):
    (plan,) = report_of(**changes).plans
    assert plan.solved
    if words:
        assert words in " ".join(plan.warnings)
    else:
        assert not plan.warnings


def test_the_same_warning_for_many_items_is_one_line_and_the_rare_one_comes_first():
    plans = [OrderPlan(f"no. {n}", Status.SOLVED, warnings=["rough", f"{n} units expire"]) for n in range(30)]
    plans[-1] = plans[-1].with_warnings("odd")
    assert Orders([], plans).warnings() == [
        "no. 29: odd",
        "no. 0, no. 1, no. 2 and 27 more: rough",
        "no. 0: 0 units expire (likewise no. 1, no. 2, no. 3 and 26 more)",
    ]
    assert "no. 17: 17 units expire" in Orders([], plans, details=True).warnings()


def test_items_that_wait_for_an_answer_are_listed_in_one_line():
    plans = [OrderPlan(name, Status.INVALID, "Which?", questions=[{"key": "stock.unit"}]) for name in ("tea", "jam")]
    assert list(remarks(plans)) == ["Waiting for an answer: tea, jam."]


def test_a_sheet_with_too_many_rows_is_cut_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 30)
    warnings = write_report(report_of([10] * 40), tmp_path / "orders.xlsx")
    assert any("sheet Calendar: only the first 27 of 40 rows" in warning for warning in warnings)
    sheet = openpyxl.load_workbook(tmp_path / "orders.xlsx")["Calendar"]
    assert sheet.max_row == 30 and "is full" in sheet["A1"].value

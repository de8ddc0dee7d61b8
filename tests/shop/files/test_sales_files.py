import random
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest
from samples import INSTANCES

from invopt.batch.journal import Journal
from invopt.records.forecast import Spread
from invopt.records.reading import Reading
from invopt.shop.files.sources import read_shop
from invopt.shop.jobs import OrderJob
from invopt.shop.planner import Ordering
from invopt.shop.problem.item import item_of

CAFE = INSTANCES / "cafe"
FIRST, TODAY = date(2027, 2, 1), date(2027, 3, 1)
DAYS = [FIRST + timedelta(later) for later in range(35)]
ITEM = "[costs]\npurchase = 1\norder = 2\nlost_sale = 3\n[decay]\nshelf_life = 2\n"


@pytest.fixture
def read(write):
    def records_of(text, item=ITEM, role="history", **how):
        path = write("sales.csv", text)
        reading = Reading(**{"seasons": True, "orders": True, role: (path,) if role == "history" else path, **how})
        records = read_shop([write("item.toml", item)], reading).records
        return {record.name: record for record in records}, "\n".join([*reading.understood, *reading.warnings])

    return records_of


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def laid_out(layout, sales):
    if layout == "long":
        return table(
            ["date", "name", "sold"],
            *([day, name, own[k]] for k, day in enumerate(DAYS) for name, own in sales.items()),
        )
    if layout == "across":
        return table(["item", *DAYS], *([name, *own] for name, own in sales.items()))
    return table(["date", *sales], *zip(DAYS, *sales.values(), strict=True))


@pytest.mark.parametrize("layout", ["long", "down", "across"])
def test_changing_sales_from_today_on_changes_no_order(cli, write, layout):
    draw, runs = random.Random(layout), []
    past = {name: [draw.randint(5, 30) for _ in range(28)] for name in ("rye", "bun")}
    write("item.toml", ITEM)
    for choices in (range(30), (-4, "", 9000, "n/a", 2.5), ("",)):
        text = laid_out(layout, {name: own + draw.choices(choices, k=7) for name, own in past.items()})
        repeated = text.splitlines()[-1] if runs and layout != "across" else ""
        write("sales.csv", text + repeated)
        runs.append(cli("order", "item.toml", "--history=sales.csv", f"--today={TODAY}", "--periods=3", "--json"))
    assert runs[0].code == 0 and runs[0].json[0]["orders"][0]["order_up_to"]
    assert runs[0] == runs[1] == runs[2]


def test_today_follows_the_file_for_all_items_and_their_stock(read, write):
    rows = [[day, name, 9] for day in DAYS[:28] for name in ("rye", "bun") if day.weekday() < 6 or name == "rye"]
    stock = write("stock.csv", "name,quantity,received\nbun,4,2027-02-28\n")
    records, told = read(table(["date", "item", "sales"], *rows), stock=stock)
    assert {record.forecast.date_at(0) for record in records.values()} == {TODAY}
    assert records["bun"].forecast.quantities == pytest.approx(([9] * 6 + [0]) * 4)
    assert records["bun"].data["stock"] == {"on_hand": [[4, 1]]}
    assert "taken as closed or without sales: 4" in told


@pytest.mark.parametrize("layout", ["long", "down", "across"])
def test_an_item_is_new_where_its_sales_begin(read, layout):
    sales = {"rye": [9] * 35, "bun": [""] * 24 + [20] * 11, "pie": [""] * 30 + [5] * 5}
    text = laid_out(layout, sales)
    text = "\n".join(line for line in text.splitlines() if layout != "long" or not line.endswith(","))
    records, told = read(text, today=TODAY)
    assert records["bun"].forecast.quantities == pytest.approx([20] * 28)
    assert "taken as new" in told
    assert "has no sales of this item" in records["pie"].error
    records, _ = read(text, today=DAYS[20])
    assert [bool(record.error) for record in records.values()] == [False, True, True]


def test_sales_win_over_a_forecast_and_end_where_they_are_blank(read):
    records, _ = read(table(["date", "forecast", "sales"], *([day, 50, 9 if day < TODAY else ""] for day in DAYS)))
    assert records["item"].forecast.quantities == pytest.approx([9] * 28)
    assert records["item"].forecast.date_at(0) == TODAY


def test_a_stall_that_opens_on_three_days_a_week_has_daily_sales(read):
    records, _ = read(table(["date", "sales"], *([day, 9] for day in DAYS if day.weekday() in (0, 2, 4))), today=TODAY)
    assert records["item"].forecast.quantities[:7] == pytest.approx([9, 0, 9, 0, 9, 0, 0])


def test_an_item_keeps_its_own_error_and_horizon(read):
    own = ITEM + "[demand]\nerror = 0.5\nfreshest_first = 0.2\n[horizon]\nlength = 40\n"
    (record,) = read(table(["date", "sales"], *([day, 8] for day in DAYS)), own)[0].values()
    item = item_of(record.instance(), record.forecast)
    assert (item.count, item.freshest_first, item.deviation[0]) == (40, 0.2, pytest.approx(4))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--forecast", CAFE / "sales.csv", "--history", CAFE / "sales.csv"], "only one of the two"),
        (["--today=2020-01-01"], "has no sales before --today, 2020-01-01"),
        (["--actual=none.csv"], "actual none.csv"),
    ],
)
def test_bad_requests_name_their_cause(cli, options, cause):
    ran = cli("order", CAFE, *options)
    assert ran.code and cause in ran.err


def test_actual_demand_is_matched_by_name_and_is_part_of_the_journal(read, write):
    actual = write(
        "actual.csv",
        table(
            ["date", "item", "sold"], [TODAY, "RYE", 4], [DAYS[30], "RYE", 6], [DAYS[31], "jam", 1], [TODAY, "pie", -1]
        ),
    )
    records, told = read(laid_out("down", dict.fromkeys(("rye", "bun", "pie"), [9] * 35)), actual=actual, today=TODAY)
    rye = records["rye"]
    assert rye.actual.quantities == (4, 0, 6, 0)
    assert "no actual demand for 'bun'" in told
    assert "row 5" in records["pie"].warnings[0] and not records["pie"].error
    versions = [rye, replace(rye, actual=None), replace(rye, forecast=replace(rye.forecast, spread=Spread()))]
    assert len({Journal(Path(), OrderJob(Ordering()))._digest([record]) for record in versions}) == 3


def test_a_back_test_is_the_same_for_any_number_of_jobs_and_its_workbook_stays_uncertain(cli):
    options = [CAFE, "--actual", CAFE / "sales.csv", "--today=2027-02-15", "--periods=4", "--json"]
    first = cli("order", *options, "--jobs=1", "-o", "orders.xlsx")
    assert first.code == 0 and all(plan["back_test"] for plan in first.json)
    assert cli("order", *options, "--jobs=2").json == first.json
    again = cli("order", "orders.xlsx", "--json")
    assert "the error of past sales is rounded" in again.err
    for plan, same in zip(first.json, again.json, strict=True):
        assert same["standard_error"] and same["forecast"] == pytest.approx(plan["forecast"])


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        (
            ",ds,trend,yhat_lower,yhat_upper,trend_lower,trend_upper,additive_terms,weekly,weekly_lower,weekly_upper,yhat",
            "{k},{day},2.2,-0.5631,4.5631,2.1,2.3,-0.2,-0.2,-0.2,-0.2,2",
        ),
        ("unique_id,ds,AutoETS,AutoETS-lo-95,AutoETS-hi-95", "item,{day},10,6.08,13.92"),
        ("unique_id,ds,AutoARIMA,AutoARIMA-lo-99.5,AutoARIMA-hi-99.5", "item,{day},10,4.386,15.614"),
        ("unique_id,ds,CES,CES-lo-95,CES-lo-80,CES-hi-80,CES-hi-95", "item,{day},3,0,0.4369,5.5631,6.92"),
        ("date,forecast,standard deviation", "{day},10,2"),
        ("date,mean,sd", "{day},10,2"),
    ],
)
def test_a_forecasts_spread_is_its_error_only_for_orders(read, titles, cells):
    text = "\n".join([titles, *(cells.format(k=k, day=day) for k, day in enumerate(DAYS[:5]))])
    own = 'time_unit = "day"\n' + ITEM
    records, told = read(text, own, "forecast")
    (record,) = records.values()
    assert item_of(record.instance(), record.forecast).deviation == pytest.approx([2] * 5, rel=1e-3)
    assert "the spread in" in told
    _, told = read(text, own, "forecast", orders=False)
    assert "the spread in" not in told and "not used" in told


def test_a_spread_outlasts_a_gap_and_is_never_dropped_in_silence(read):
    records, _ = read(
        "date,forecast,sd\n2027-03-01,9,2\n2027-03-02,9,3\n2027-03-04,9,4\n", role="forecast", missing="zero"
    )
    assert records["item"].forecast.spread.deviation == (2, 3, 0, 4)
    _, told = read("date,forecast,sd\n2027-03-01,9,2\n2027-03-02,9,\n", role="forecast")
    assert "the spread is not used" in told and "the spread in" not in told

"""`invopt forecast`: its JSON, its files, and the reasons beside today's orders."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from samples import sheet_rows

import invopt

TODAY = date(2027, 4, 28)
EVENTS = "date,event,item,effect\n2027-04-29,tasting,Bun,+50%\n"
ITEMS = "Item,Shelf life (days),Lead time,Unit cost,Selling price\nBun,1,1,1,3\n=Tart,1,1,1,3\n"


def sales_table():
    days = [TODAY - timedelta(ago) for ago in range(28, 0, -1)]
    draws = np.random.default_rng(0)
    return pd.DataFrame({"date": days, "Bun": draws.poisson(60, 28), "=Tart": draws.poisson(20, 28)})


@pytest.fixture
def shop(write):
    write("shop/items.csv", ITEMS)
    write("shop/events.csv", EVENTS)
    write("shop/invopt.toml", 'holidays = "FR"\nperiods = 5\n')
    return write("shop/sales.csv", sales_table().to_csv(index=False)).parent


def test_the_forecast_is_the_one_that_order_plans_by(shop, cli):
    bun, _ = cli("forecast", shop, "--json").json
    assert (bun["name"], bun["status"]) == ("Bun", "solved")
    assert [day["date"] for day in bun["days"]] == [str(TODAY + timedelta(ahead)) for ahead in range(5)]
    plain, tasting, _, may_day, _ = bun["days"]
    assert plain["quantiles"]["0.1"] < plain["quantiles"]["0.5"] < plain["quantiles"]["0.9"]
    assert plain["mean"] == pytest.approx(60, rel=0.15)
    assert tasting["reasons"][0] == "tasting +50%"
    assert may_day["occasions"]
    plan, _ = invopt.order(shop)
    assert plan.forecast == pytest.approx([day["mean"] for day in bun["days"]], abs=1e-3)
    assert plan.reasons == {"2027-04-29": ["tasting +50%"]}
    assert "Thu 2027-04-29: Bun (tasting +50%)" in cli("order", shop).out


def test_order_reads_the_csv_back(shop, cli, write, tmp_path):
    ran = cli("forecast", shop, "-o", "f.csv", "-o", "f.xlsx", "-o", "f.json", "--plot", "f.svg")
    assert "Bun (tasting +50%)" in ran.out
    assert "tasting" in (tmp_path / "f.svg").read_text()
    assert sheet_rows(tmp_path / "f.xlsx")
    plans = invopt.order(write("items.csv", ITEMS), forecast=tmp_path / "f.csv")
    for plan, made in zip(plans, json.loads((tmp_path / "f.json").read_text()), strict=True):
        assert plan.forecast == pytest.approx([day["mean"] for day in made["days"]])
        assert plan.standard_error


def test_a_table_of_sales_needs_no_items():
    forecasts = invopt.forecast(sales_table(), today="2027-04-26", periods=3)
    table = invopt.to_frame(forecasts)
    assert table["name"].tolist() == 3 * ["Bun"] + 3 * ["=Tart"]
    assert table["date"][0] == date(2027, 4, 26)
    assert forecasts[0].recent[-1].date == date(2027, 4, 25)
    assert "Forecast for 2 items" in forecasts._repr_html_()
    assert "Mon 2027-04-26" in forecasts[0]._repr_html_()
    assert len(forecasts.plot().axes) == 2


@pytest.mark.parametrize(("option", "cause"), [("--holidays=XX", "XX"), ("--periods=0", "periods: must be")])
def test_a_bad_option_is_named(shop, cli, option, cause):
    ran = cli("forecast", shop / "sales.csv", option)
    assert ran.code == 2
    assert cause in ran.err


def test_periods_are_those_of_the_sales():
    weeks = pd.DataFrame({"week": [date(2027, 1, 4) + timedelta(7 * week) for week in range(8)], "sold": [50, 54] * 4})
    (item,) = invopt.forecast(weeks, periods=3)
    assert [day.date for day in item.days] == [date(2027, 3, 1), date(2027, 3, 8), date(2027, 3, 15)]

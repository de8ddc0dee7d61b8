from datetime import date

import numpy as np
import pandas as pd
import pytest
from samples import INSTANCES

import invopt
from invopt.records.demand.forecast_file import forecasts_in
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.shop.files.history import sales_in
from invopt.tables.files.frames import frame_grid

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CAFE = INSTANCES / "cafe"
ITEMS = pd.read_csv(CAFE / "items.csv", skiprows=1)
SALES = pd.read_csv(CAFE / "sales.csv", skiprows=1, parse_dates=["Date"], index_col="Date")
LONG = SALES.rename_axis(columns="item").stack().rename("sales")


def planned(history):
    return [(plan.name, plan.forecast, plan.orders) for plan in invopt.order(ITEMS[:2], history=history, periods=2)]


@pytest.fixture(scope="module")
def from_the_file():
    plans = planned(CAFE / "sales.csv")
    assert all(orders for *_, orders in plans)
    return plans


@pytest.mark.parametrize(
    "sales",
    [
        SALES.reset_index(),
        SALES.rename_axis(None).astype("float32"),
        SALES.asfreq("D").astype("Int64"),
        SALES.to_period("D").rename_axis(None),
        SALES.tz_localize("Asia/Tokyo"),
        SALES.T,
        LONG,
        LONG.swaplevel().to_frame(),
        LONG.to_frame().unstack(),
        LONG.reset_index().astype({"item": "category"}).sample(frac=1, random_state=0),
    ],
)
def test_a_table_of_any_shape_is_read_as_its_file(sales, from_the_file):
    assert planned(sales) == from_the_file


def test_every_input_may_be_a_table():
    items = ITEMS.convert_dtypes().set_index("Item").rename_axis(None)
    items["Shelf life (days)"] = pd.to_timedelta(items["Shelf life (days)"], unit="D")
    stock = pd.DataFrame(
        {"quantity": np.int8([5, 7]), "received": pd.to_datetime(["2026-12-06", None])}, index=["Croissant", "Sandwich"]
    )
    plans = invopt.order(items, forecast=SALES[:7], stock=stock, actual=SALES, periods=4)
    assert [plan.units["opening"] for plan in plans] == [5, 0, 7, 0]
    assert all(plan.back_test for plan in plans)


def test_errors_name_the_table_and_the_row():
    sales = SALES.astype(float)
    sales.iloc[2, 0] = np.inf
    sales.iloc[4, 1] = np.inf
    items = ITEMS.astype({"Pack size": object})
    items.loc[2, "Pack size"] = "many"
    first, second, third, _ = (plan.message for plan in invopt.order(items, history=sales, periods=2))
    assert "items table, row 1: history table, row 3: column Croissant" in first
    assert "history table, row 5" in second
    assert third.startswith("items table, row 3: column Pack size")
    with pytest.raises(invopt.UsageError, match=r"history.*: needs a path or a pandas DataFrame"):
        invopt.order(ITEMS, history=[1, 2])


DAILY = pd.Series(1.0, pd.date_range("2027-01-01", "2027-12-31"))


def first_days(table):
    (forecast,) = forecasts_in(frame_grid(table, "table"), Reading(), ForecastRules("day")).items.values()
    return [str(date.fromordinal(day)) for day in forecast.days[:2]]


@pytest.mark.parametrize(
    ("step", "days"),
    [
        ("W", ["2026-12-28", "2027-01-04"]),
        ("W-SAT", ["2026-12-27", "2027-01-03"]),
        ("2W", ["2026-12-21", "2027-01-04"]),
        ("ME", ["2027-01-01", "2027-02-01"]),
        ("BME", ["2027-01-01", "2027-02-01"]),
        ("MS", ["2027-01-01", "2027-02-01"]),
        ("QE", ["2027-01-01", "2027-04-01"]),
    ],
)
def test_a_period_that_pandas_labels_by_its_last_day(step, days):
    totals = DAILY.resample(step).sum()
    assert first_days(totals) == first_days(totals.to_frame("Milk").T) == days


def test_weeks_that_may_start_or_end_on_their_dates():
    weeks = DAILY.resample("W").sum()
    assert first_days(weeks.rename_axis("week ending"))[0] == "2026-12-28"
    assert first_days(weeks.rename_axis("week starting"))[0] == "2027-01-03"
    with pytest.warns(UserWarning, match="week ending"):
        assert first_days(DAILY.resample("W-MON").sum())[0] == "2027-01-04"


def test_weekly_sales_end_on_their_last_sunday():
    sales = pd.DataFrame({"item": "Milk", "sold": 10.0}, pd.date_range("2027-01-04", "2027-02-28", name="date"))
    weeks = sales.groupby(["item", pd.Grouper(freq="W")]).sum()
    history = sales_in(frame_grid(weeks, "table"), Reading(), ForecastRules("day")).items["Milk"]
    assert date.fromordinal(history.days[-1]) == date(2027, 3, 1)

import numpy as np
import pandas as pd
import pytest
from samples import INSTANCES

import invopt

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
    sales.iloc[2, 0], sales.iloc[4, 1] = -1, np.inf
    items = ITEMS.astype({"Pack size": object})
    items.loc[2, "Pack size"] = "many"
    first, second, third, _ = (plan.message for plan in invopt.order(items, history=sales, periods=2))
    assert "items table, row 1: history table, row 3: column Croissant: must not be negative" in first
    assert "history table, row 5" in second
    assert third.startswith("items table, row 3: column Pack size")
    with pytest.raises(invopt.UsageError, match="history: needs a path or a pandas DataFrame"):
        invopt.order(ITEMS, history=[1, 2])

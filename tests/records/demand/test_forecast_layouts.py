"""Forecasts as reports and pivot tables lay them out. Rows are parted by |."""

import datetime
import re
import shlex

import openpyxl
import pytest

from invopt import InstanceError
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading

MILK_AND_RYE = {"Milk": 11, "Rye": 3}


def read(path, **rules):
    """The total of each item, the days that they span, and the warnings."""
    reading = Reading()
    items = forecasts_in(forecast_grid(path, reading), reading, ForecastRules("day", **rules)).items
    for item in items.values():
        if isinstance(item, Exception):
            raise item
    totals = {name: pytest.approx(sum(item.quantities)) for name, item in items.items()}
    return totals, max(item.length for item in items.values()), " ".join(reading.warnings)


@pytest.fixture
def sheet(write):
    return lambda text: write("f.csv", text.replace("|", "\n"))


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("SKU / Week,1,2|Milk,5,6|Rye,1,2", 14),
        (",Week,Week|SKU,1,2|Milk,5,6|Rye,1,2", 14),
        ("week,1,2|sku,,|Milk,5,6|Rye,1,2", 14),
        ("SKU,w/c 15/03/2027,w/c 22/03/2027|Milk,5,6|Rye,1,2", 14),
        ("w/c,2027-03-15,2027-03-22|Week,11,12|Milk,5,6|Rye,1,2", 14),
        ("SKU,2027-03-15,2027-03-16|,Mon,Tue|Milk,5,6|Rye,1,2", 2),
        ("SKU,Jan 2027,Feb 2027,Mar 2027,Q1 2027,2027|Milk,5,6,0,11,11|Rye,1,2,0,3,3", 90),
        ("SKU,Jan 2027,Feb 2027|Milk,5,6|Total dairy,5,6|Rye,1,2|Total bakery,1,2|All products,6,8", 59),
        ("SKU,Jan 2027,Feb 2027|Milk,5,6|Rye,1,2|Total demand,6,8", 59),
        ("SKU,Jan 2027,Feb 2027|Milk,5,6|Rye,1,2|,6,8", 59),
        ("Category,Flavour,Jan 2027,Feb 2027|Food,Milk,5,6|Food,Rye,1,2", 59),
        ("SKU,Key figure,Jan 2027,Feb 2027|Milk,Forecast,5,6|,Stock,9,9|Rye,Forecast,1,2|,Stock,9,9", 59),
        ("SKU,W1 sales,W1 forecast,W2 sales,W2 forecast|Milk,9,5,9,6|Rye,9,1,9,2", 14),
        ("SKU,Jan 2027,,Feb 2027,|,Qty,Revenue,Qty,Revenue|Milk,5,50,6,60|Rye,1,9,2,18", 59),
        (",qty,qty,waste,waste|week,W1,W2,W1,W2|item,,,,|Milk,5,6,1,1|Rye,1,2,0,1", 14),
        ("Item,Model,W1,W2|Milk,ETS,5,6|Rye,ARIMA,1,2", 14),
        ("Item,Status,W1,W2|Milk,In stock,5,6|Rye,Out of stock,1,2", 14),
        ("Lead time (weeks),SKU,1,2|3,Milk,5,6|4,Rye,1,2", 2),
        ("Year,SKU,W1,W2|2027,Milk,5,6|2027,Rye,1,2", 14),
        ("Item,Week,Qty|Milk,1,5|,2,6|Rye,1,1|,2,2", 14),
        ("Week,Item,Qty|1,Milk,5|,Rye,1|2,Milk,6|,Rye,2|,,14", 14),
        ("Week,Item,Type,Qty|1,Milk,Sale,5|1,Milk,Waste,4|1,Rye,Sale,1|2,Milk,Sale,6|2,Rye,Sale,2", 14),
        ("StockCode,Date,Qty|Milk,2027-03-15 (Mon),5|Milk,2027-03-16 (Tue),6|Rye,2027-03-15 (Mon),3", 2),
        (",qty,qty|item,Milk,Rye|week,,|1,5,1|2,6,2", 14),
        (",Milk,,Rye,|Week,Sold,Waste,Sold,Waste|1,5,1,1,0|2,6,0,2,1", 14),
        ("Sum of Qty,Column Labels,,|Row Labels,Milk,Rye,Grand Total|W1,5,1,6|W2,6,2,8|Grand Total,11,3,14", 14),
        ("From date,2027-03-15,To date,2027-03-28|Week,Milk,Rye,Row total|1,5,1,6|2,6,2,8|Total,11,3,14|Max,6,2,8", 14),
    ],
)
def test_layouts_of_two_items(sheet, text, days):
    assert read(sheet(text))[:2] == (MILK_AND_RYE, days)


@pytest.mark.parametrize(
    ("text", "totals", "days"),
    [
        ("Week,1,2|Demand,5,6", {"": 11}, 14),
        ("Month,Tagesbedarf|2027-01,5|2027-02,6", {"": 323}, 59),
        ("Month,Vendite al giorno|2027-01,5|2027-02,6", {"": 323}, 59),
        ("Month,Demand (D)|2027-01,5|2027-02,6", {"": 11}, 59),
        ("Date,Demand per 4 weeks|2027-01-04,5|2027-02-01,6", {"": 11}, 56),
        ("Period,Wochenbedarf|1,5|2,6", {"": 11}, 14),
        ("Week,Loaves,Total sold|1,5,5|2,7,12|3,6,18", {"": 18}, 21),
        ("Week,Loaves,Price,Sales|1,5,2.5,12.5|2,6,2.5,15", {"": 11}, 14),
        ("Week,Holiday demand|1,5|2,6", {"": 11}, 14),
        ("Week,Sales net of returns|1,5|2,6", {"": 11}, 14),
        ("Week,Status,Qty|1,In stock,5|2,Out of stock,6", {"": 11}, 14),
        ("Date,C,D|2027-03-15,5,9|2027-03-16,6,4", {"C": 11, "D": 13}, 2),
        ("Week,Product A,Product B|1,5,1|2,6,2", {"Product A": 11, "Product B": 3}, 14),
        ("SKU,W1,W2|Tags,5,6|Pins,1,2", {"Tags": 11, "Pins": 3}, 14),
        ("SKU,W1,W2|Box,5,6|Total Greek,1,2", {"Box": 11, "Total Greek": 3}, 14),
    ],
)
def test_titles_and_values_together(sheet, text, totals, days):
    assert read(sheet(text))[:2] == (totals, days)


@pytest.mark.parametrize(
    ("text", "option", "totals"),
    [
        ("Week,Expected visitors|1,5|2,6", "--column 'quantity=Expected visitors'", {"": 11}),
        ("Week,Restbestand|1,5|2,6", "--column quantity=Restbestand", {"": 11}),
        ("Week,Metric,Value|1,Revenue,5|2,Revenue,6", "--column quantity=Revenue", {"": 11}),
        ("SKU,Stock W1,Stock W2|Milk,5,6|Rye,1,2", "--column quantity=Stock", MILK_AND_RYE),
        ("SKU,W1,W2|Milk,$5,$6|Rye,$1,$2", "--column item=SKU", MILK_AND_RYE),
        ("SKU,W1,W2,W3|Milk,5,-,6|Rye,1,2,n/a", "--missing zero", MILK_AND_RYE),
        ("Store,Week,Sales|1,1,5|1,2,6|2,1,1|2,2,2", "--column item=Store", {"1": 11, "2": 3}),
        ("Week,Qty,Qty|1,5,1|2,6,2", "--column quantity=C", {"": 3}),
        ("Season,Qty|Spring,5|Summer,6", "--period quarter", {"": 11}),
        ("Sprint,1,2|Demand,5,6", "--period week", {"": 11}),
    ],
)
def test_a_question_and_its_answer(sheet, text, option, totals):
    with pytest.raises(InstanceError, match=re.escape(option)):
        read(sheet(text))
    flag, value = shlex.split(option)
    key, value = value.split("=") if flag == "--column" else (flag[2:], value)
    assert read(sheet(text), **{key: value})[0] == totals


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Week,Varasto|1,5|2,6", "only because no other column"),
        ("Demand in thousands|Week,Qty|1,5|2,6", "no number is scaled"),
        ("Weekly forecast|Period,Qty|1,5|2,6", "--period week"),
        ("Month,Annual forecast|1,5|2,6", "each number was divided"),
        ("Week,Chicken stock,Soup,Rye|1,5,1,3|2,6,2,1", "--column item=titles"),
        ("Week,Flavour,Qty|1,Milk,5|1,Rye,6", "--column item=Flavour"),
    ],
)
def test_a_thin_reading_is_warned_of(sheet, text, words):
    assert words in read(sheet(text), repeats="sum")[2]


@pytest.mark.parametrize(
    ("number_format", "total"),
    [('"£"#,##0.00', 11), ("[$€-407]#,##0", 11), ('"$"#,##0_);\\("$"#,##0\\)', 11), ("[$-409]0", 122), ("0_€", 122)],
)
def test_a_currency_format_shows_money(tmp_path, number_format, total):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Sales", "Loaves"])
    for day, (sales, loaves) in enumerate([(50, 5), (72, 6)], start=1):
        book.active.append([datetime.date(2027, 3, day), sales, loaves])
        book.active.cell(day + 1, 2).number_format = number_format
    book.save(tmp_path / "f.xlsx")
    assert read(tmp_path / "f.xlsx")[0] == {"": total}


def test_totals_alone_are_no_items(sheet):
    with pytest.raises(InstanceError, match="--column quantity=Total"):
        read(sheet("Week,Total,Sum|1,5,1|2,6,2"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Waste report|SKU,Jan 2027,Feb 2027|Milk,5,6|Rye,1,2", "'Waste report' heads the sheet"),
        ("Stock count|Date,Qty|2027-03-01,5|2027-03-02,6", "'Stock count' heads the sheet"),
        ("Sales and waste|SKU,Jan 2027,Feb 2027|Milk,5,6|Rye,1,2", ""),
        ("Stock planning|Date,Demand|2027-03-01,5|2027-03-02,6", ""),
        ("Date,Qty,Unit|2027-03-01,5,kg|2027-03-02,600,g", "'Unit' differs between rows, but"),
        ("Item,Date,Qty,UoM|Rye,2027-03-01,5,kg|Rye,2027-03-02,600,g|Milk,2027-03-01,5,l", "rows for 'Rye', but"),
        ("Item,Date,Qty,Unit|Rye,2027-03-01,5,kg|Rye,2027-03-02,6,KG|Milk,2027-03-01,5,l|Milk,2027-03-02,5,l", ""),
    ],
)
def test_a_heading_or_a_unit_that_casts_doubt_on_the_numbers_is_pointed_out(sheet, text, words):
    warnings = read(sheet(text))[2]
    if words:
        assert words in warnings
    else:
        assert not warnings

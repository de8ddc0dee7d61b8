import datetime
import shlex
from unittest.mock import Mock

import openpyxl
import pytest
from samples import ROOT

import invopt
from invopt.base import limits
from invopt.records.demand import matching
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.forecast import Spread
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.tables.files.grid import Grid, Line

INPUTS = ROOT / "tests" / "data" / "inputs"
DAYS = INPUTS / "days.toml"


def items_of(path, reading=None, **rules):
    reading = reading or Reading()
    items = forecasts_in(forecast_grid(path, reading), reading, ForecastRules("day", **rules)).items
    for item in items.values():
        if isinstance(item, Exception):
            raise item
    return items


@pytest.fixture
def totals(write):
    """Rows are parted by |."""

    def read(text, **rules):
        items = items_of(write("f.csv", text.replace("|", "\n")), **rules)
        return {name: pytest.approx(sum(item.quantities)) for name, item in items.items()}

    return read


@pytest.mark.parametrize(
    ("file", "rules", "days", "units"),
    [
        ("on-hand.csv", {}, 4, [47]),
        ("forecast-error.csv", {}, 4, [470]),
        ("sales-in-money.csv", {}, 4, [47]),
        ("camel-forecast.csv", {}, 3, [360]),
        ("waste-column.csv", {}, 6, [300]),
        ("cumulative.csv", {"quantity": "cumulative sales"}, 6, [300]),
        ("daily-average.csv", {}, 181, [9000]),
        ("merged.xlsx", {}, None, [400]),
        ("prophet.csv", {}, 3, [360]),
        ("nixtla.csv", {}, 3, [360]),
        ("untitled-dates.csv", {}, 3, [360]),
        ("many-items.csv", {}, 2, [210, 75]),
        ("wide.csv", {}, 21, [360, 115]),
        ("item-columns.csv", {}, 3, [360, 115]),
        ("till-lines.csv", {"repeats": "sum"}, 3, [16]),
        ("start-end.csv", {}, 42, [300]),
        ("short-week.csv", {}, 42, [300]),
        ("year-and-month.csv", {}, 182, [300]),
        ("closed-day.csv", {"missing": "zero"}, 5, [470]),
        ("negative.csv", {"negative": "zero"}, 3, [27]),
    ],
)
def test_each_kind_of_file_has_its_length_and_units(file, rules, days, units):
    items = items_of(INPUTS / file, **rules).values()
    assert [sum(item.quantities) for item in items] == pytest.approx(units)
    assert days is None or {item.length for item in items} == {days}


@pytest.mark.parametrize("file", ["footer", "quarters", "one-column", "year-index"])
def test_three_periods(file):
    assert items_of(INPUTS / f"{file}.csv")[""].quantities == (310, 280, 350)


@pytest.mark.parametrize(
    ("file", "days", "cost"),
    [("year-month", 181, 855.93), ("yearmonth", 181, 855.93), ("weekno", 42, 409.65), ("week-dash", 42, 409.65)],
)
def test_a_period_lasts_as_long_as_its_title_says(file, days, cost):
    plan = invopt.plan(DAYS, forecast=INPUTS / f"{file}.csv")
    assert plan.horizon == days
    assert plan.total_cost == pytest.approx(cost, abs=0.005)  # the costs above are rounded to cents


@pytest.mark.parametrize(("file", "first"), [("month-1990s.csv", "1998-10-01"), ("mac-1904.xlsx", "2027-01-01")])
def test_the_first_date(file, first):
    assert items_of(INPUTS / file)[""].date_at(0) == datetime.date.fromisoformat(first)


@pytest.mark.parametrize(
    ("file", "words", "option"),
    [
        ("cumulative.csv", "running total", "--column 'quantity=cumulative sales'"),
        ("till-lines.csv", "2 repeats in all", "--repeats sum"),
        ("closed-day.csv", "1 missing period in all", "--missing zero"),
        ("negative.csv", "1 negative period in all", "--negative zero"),
    ],
)
def test_a_question_names_the_option_that_settles_it(cli, file, words, option):
    asked = cli("plan", DAYS, "--forecast", INPUTS / file)
    assert asked.code == 1
    assert words in asked.err
    assert option in asked.err
    assert cli("plan", DAYS, "--forecast", INPUTS / file, *shlex.split(option)).code == 0


@pytest.mark.parametrize(
    ("text", "rules", "expected"),
    [
        ("Woche;Absatz;Umsatz;Bestand|1;5;50;9|2;6;60;3", {}, {"": 11}),
        ("week,Milk demand|1,5|2,6", {}, {"": 11}),
        ("week,actual,forecast,forecast value %|1,1,5,3|2,1,6,3", {}, {"": 11}),
        (",ds,trend,yhat_lower,yhat_upper,weekly,yhat|0,2027-01-01,9,1,9,2,5|1,2027-01-02,9,1,9,-2,6", {}, {"": 11}),
        (
            "unique_id,ds,AutoETS,AutoETS-lo-90,AutoETS-hi-90|7,2027-01-01,5,1,9|8,2027-01-01,6,1,9",
            {},
            {"7": 5, "8": 6},
        ),
        (",0|2027-01-01,5|2027-01-02,6", {}, {"": 11}),
        ("date,1001,1002|2027-01-01,5,1|2027-01-02,6,2", {}, {"1001": 11, "1002": 3}),
        ("date,Milk 2%,Rye,Total|2027-01-01,5,1,6|2027-01-02,6,2,8|Total,11,3,14", {}, {"Milk 2%": 11, "Rye": 3}),
        ("week,milk sales,rye sales|1,5,1|2,6,2", {"item": "titles"}, {"milk sales": 11, "rye sales": 3}),
        ("Report|SKU,Name,Jan 2027,Feb 2027,Total|17,Milk,5,6,11|18,Rye,1,2,3|Total,,6,8,14", {}, {"17": 11, "18": 3}),
        ("product,1,2,3|milk,5,6,0|rye,1,2,0|Source: our tills", {}, {"milk": 11, "rye": 3}),
        ("Week,1,2,3|Demand,5,6,0", {}, {"": 11}),
        ("date,P1,P2|2027-01-01,5,1|2027-01-02,6,2", {}, {"P1": 11, "P2": 3}),
        ("period,D|1,5|2,6", {}, {"": 11}),
        ("week,Low fat milk,Baked beans|1,5,1|2,6,2", {}, {"Low fat milk": 11, "Baked beans": 3}),
        (",W1,W2|Forecast,5,6|Waste,1,1", {}, {"": 11}),
        ("item,week,qty|milk,1,5|Milk,2,6|milk total,,11|rye,2,3", {}, {"milk": 11, "rye": 3}),
        ("shop,week,qty|north,1,5|south,1,6", {"item": "shop"}, {"north": 5, "south": 6}),
        ("time,sold|2027-01-01 09:00,5|2027-01-01 10:00,4|2027-01-02 09:00,2", {"repeats": "sum"}, {"": 11}),
        ("period,weekly demand|1,5|2,6", {}, {"": 11}),
        ("week,demand per day|1,5|2,6", {}, {"": 77}),
    ],
)
def test_other_titles_and_layouts(totals, text, rules, expected):
    assert totals(text, **rules) == expected


@pytest.mark.parametrize(
    "text",
    [
        "week,waste|1,5|2,6",
        "week,sales|1,$5|2,$6",
        "week,qty,adjusted forecast|1,5,6|2,6,7",
        "week,prodano,binned zzz qty,other qty|1,5,6,1|2,6,7,1",
        "week,p10,p50,p90|1,4,5,6|2,5,6,7",
        "sku,week,alpha,beta|a,1,5,6|a,2,6,7",
    ],
)
def test_thin_evidence_is_asked_about(totals, text):
    with pytest.raises(invopt.InstanceError, match=r"--column '?quantity="):
        totals(text)


@pytest.mark.parametrize("text", ["year,Jan,Feb|2026,5,6|2027,6,7", "week,Mon,Tue|1,5,6|2,6,7"])
def test_months_and_weekdays_are_not_items(totals, text):
    with pytest.raises(invopt.InstanceError, match="both down and across"):
        totals(text)


def test_a_name_spelt_two_ways_is_one_item_and_a_short_item_is_warned_of(write):
    reading = Reading()
    file = write("f.csv", "sku,week,qty\ncr\u00e8me,1,5\ncre\u0300me,2,6\nrye,2,1\n")
    assert [len(item.quantities) for item in items_of(file, reading).values()] == [2, 1]
    assert "'rye'" in reading.warnings[0]


def test_serial_numbers_across_the_top_are_dates(write):
    (item,) = items_of(write("f.csv", "sku,46399,46400\nmilk,5,6\n")).values()
    assert item.date_at(0) == datetime.date(2027, 1, 12)


def test_a_grid_from_no_file_keeps_its_spread():
    header = Line(1, ["week", "mean", "sd", "lo 80", "hi 80"])
    grid = Grid("table", header, [Line(2, [1, 5.0, 1.0, 4.0, 7.0]), Line(3, [2, 6.0, 2.0, 3.0, 9.0])])
    assert forecasts_in(grid, Reading(), ForecastRules()).items[""].spread == Spread((1, 2), (4, 3), (7, 9), 0.8)


def test_what_was_understood_is_on_standard_error_and_in_the_workbook(cli, tmp_path):
    ran = cli("plan", DAYS, "--forecast", INPUTS / "price-rise.csv", "-o", "plan.xlsx")
    understood, warning, _ = ran.err.splitlines()
    assert all(part in understood for part in ("'quantity'", "a day", "2027-01-11 to 2027-01-14", "40 units"))
    assert "'unit cost'" in warning
    about = dict(openpyxl.load_workbook(tmp_path / "plan.xlsx")["About"].values)
    assert understood.endswith(about["understood"])


def test_rows_of_a_catalogue_are_matched_by_name_and_one_bad_item_stops_no_other(cli, write, monkeypatch):
    forecast_grid_spy = Mock(wraps=matching.forecast_grid)
    monkeypatch.setattr(matching, "forecast_grid", forecast_grid_spy)
    items = write("items.csv", "name,costs.order,costs.holding\nEggs,7,0.001\nmilk,9,0.001\nrye,1,1\n")
    forecast = write("f.csv", "sku,period,qty\nmilk,1,x\neggs,1,5\neggs,2,6\noats,1,3\n")
    ran = cli("plan", items, "--forecast", forecast, "--json")
    assert [(plan["name"], plan["status"]) for plan in ran.json] == [("Eggs", "solved"), ("milk", "invalid")]
    # One order at 7. Holding all 11 units for both periods would add only 0.022.
    assert 7 < ran.json[0]["total_cost"] < 7.022
    assert forecast_grid_spy.call_count == 1
    assert "'oats'" in ran.err
    assert "'rye'" in ran.err


def test_one_instance_serves_every_item():
    assert [plan.name for plan in invopt.plan_all(DAYS, forecast=INPUTS / "wide.csv")] == ["milk", "eggs"]
    with pytest.raises(invopt.UsageError, match="plan_all"):
        invopt.plan(DAYS, forecast=INPUTS / "wide.csv")


@pytest.mark.filterwarnings("ignore:.*not used")
def test_the_options_are_also_keys_and_keywords(write):
    file = write("f.csv", "n,a,b\n1,5,1\n1,1,1\n3,-2,1\n")
    options = {"period": "week", "missing": "zero", "negative": "zero", "repeats": "sum"}
    options["columns"] = {"date": "n", "quantity": "a"}
    item = {"costs": {"order": 1, "holding": 0.001}, "time_unit": "day"}
    by_key = invopt.plan({**item, "demand": {"type": "table", "file": str(file), **options}})
    assert (by_key.horizon, by_key.units["sold"]) == (21, pytest.approx(6))
    assert invopt.plan(item, forecast=file, **options).total_cost == by_key.total_cost


@pytest.mark.parametrize("option", ["--column colour=a", "--column quantity", "--missing skip", "--period soon"])
def test_a_bad_option_is_a_usage_error(cli, option):
    assert cli("plan", DAYS, "--forecast", INPUTS / "nixtla.csv", *option.split()).code == 2


@pytest.mark.parametrize("limit", ["FORECAST_ITEMS", "FORECAST_QUANTITIES"])
def test_a_forecast_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(invopt.InstanceError, match="the limit is 1 "):
        items_of(INPUTS / "wide.csv")

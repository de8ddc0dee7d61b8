import datetime

import openpyxl
import pytest

import invopt
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading

ITEM = {"costs": {"order": 50, "holding": 1}, "time_unit": "day"}
JANUARY = tuple(datetime.date(2027, 1, day).toordinal() for day in (12, 13, 14, 15))


@pytest.fixture
def read(write):
    def forecast(text, unit="day", order=None, encoding="utf-8"):
        grid = forecast_grid(write("f.csv", text, encoding), Reading())
        (only,) = forecasts_in(grid, Reading(), ForecastRules(unit, order)).items.values()
        if isinstance(only, Exception):
            raise only
        return only

    return forecast


@pytest.mark.parametrize(
    "text",
    [
        "date,quantity\n2027-01-12,1200.5\n2027-01-13,0\n2027-01-14,30\n",
        "Forecast, January\n\nDatum;Menge\n12.01.2027;1.200,5\n13.01.2027;0\n14.01.2027;30\n",
        'Day,Weekday,Units sold,Date\n1,Tue,"1,200.5",1/12/27\n2,Wed,0,1/13/27\n3,Thu,30,1/14/27\nTotal,,1230.5\n',
        "2027-01-14 00:00:00,30\n2027-01-13 00:00:00,0\n2027-01-12 00:00:00,1200.5\n",
        'when,how many\n12-Jan-27,1200.5\n"Wed, January 13th, 2027",0\n20270114,30\n',
        "date,quantity\n46399,1200.5\n46400,0\n46401,30\n",
    ],
    ids=range(6),
)
def test_a_forecast_as_people_save_it_reads_as_the_clean_one(read, text):
    forecast = read(text, encoding="utf-16")
    assert (forecast.edges, forecast.quantities, forecast.days) == ((0, 1, 2, 3), (1200.5, 0, 30), JANUARY)


@pytest.mark.parametrize(
    ("labels", "unit", "edges"),
    [
        ("period 1 2 3", None, [0, 1, 2, 3]),
        ("week W7 W8 W9", "day", [0, 7, 14, 21]),
        ("period Jan Feb Mar", "day", [0, 365 / 12, 730 / 12, 1095 / 12]),
        ("period W51 W52 W1", "day", [0, 7, 14, 21]),
        ("month Dec-26 Jan-27 Feb-27", "day", [0, 31, 62, 90]),
        ("date 2027-03-31 2027-06-30 2027-09-30", "day", [0, 90, 181, 273]),
        ("month Nov Dec Jan", "year", [0, 1 / 12, 2 / 12, 3 / 12]),
        ("date 2027-01-04 2027-01-11 2027-01-18", "week", [0, 1, 2, 3]),
        ("date 2026-W53 2027-W01 2027-W02", "day", [0, 7, 14, 21]),
        ("date 2027-01 2027-02 2027-03", "day", [0, 31, 59, 90]),
        ("date 2027-01-31 2027-02-28 2027-03-31", "month", [0, 1, 2, 3]),
        ("date 2027-Q1 2027-Q2 2027-Q3", "year", [0, 0.25, 0.5, 0.75]),
    ],
)
def test_periods_are_measured_in_the_instances_unit(read, labels, unit, edges):
    title, *rows = labels.split()
    forecast = read(f"{title},quantity\n" + "".join(f"{row},60\n" for row in rows), unit)
    assert forecast.edges == pytest.approx(edges)
    assert forecast.points()[0][1] == pytest.approx(60 / edges[1])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2027-01-01,5 2027-01-02,5 2027-01-04,5", "row 4: there is a gap: 2027-01-03"),
        ("1,5 2,5 4,5", "row 4: there is a gap: period 3"),
        ("2027-01-01,5 2027-01-02,5 2027-01-02,5", "row 4: 2027-01-02 is repeated from row 3"),
        ("1,5 2,-5", "row 3: column quantity: must not be negative"),
        ("1,5 2,", "row 3: column quantity: is empty"),
        ("1,5 2,#REF!", "row 3: column quantity: is the cell error"),
        ("2027-02-28,5 2027-02-30,5", "row 3: '2027-02-30' is not a date"),
        ("27-01-01,5 27-01-02,5", "the year may come first"),
        ("1,0 2,0", "never above zero"),
    ],
)
def test_a_bad_forecast_is_named_with_its_row(cli, write, rows, words):
    ran = cli("plan", write("a.json", ITEM), "--forecast", write("f.csv", "\n".join(["date,quantity", *rows.split()])))
    assert ran.code == 1
    (line,) = (line for line in ran.err.splitlines() if not line.startswith("understood: "))
    assert words in line


def test_an_ambiguous_date_is_asked_about_with_its_row(cli, write):
    forecast = write("f.csv", "date,quantity\n01/02/2027,5\n02/02/2027,5")
    ran = cli("plan", write("a.json", ITEM), "--forecast", forecast)
    assert ran.code == 1
    assert "row 2: '01/02/2027' is ambiguous" in ran.err
    assert "--date-order dmy" in ran.err


def test_the_date_order_settles_an_ambiguous_file(read):
    text = "date,quantity\n01/02/2027,5\n02/02/2027,5\n"
    assert [read(text, order=order).edges[-1] for order in ("dmy", "mdy")] == [2, 59]


def test_dates_need_a_unit_and_two_quantities_need_a_choice(read):
    with pytest.raises(invopt.InstanceError, match="time_unit"):
        read("date,quantity\n2027-01-01,5\n", None)
    with pytest.raises(invopt.InstanceError, match="'demand', 'forecast'"):
        read("period,demand,forecast\n1,5,6\n")
    with pytest.raises(invopt.InstanceError, match="limit is 5,000"):
        read("period,quantity\n" + "".join(f"{number},1\n" for number in range(5001)))


def test_a_workbook_beside_the_instance_sets_the_horizon(cli, write, tmp_path):
    book = openpyxl.Workbook()
    for row in [("Date", "Qty"), *((datetime.datetime(2027, 3, day), 100) for day in range(1, 8))]:
        book.active.append(row)
    source = write("item/a.json", {**ITEM, "demand": {"type": "table", "file": "f.xlsx"}})
    book.save(tmp_path / "item" / "f.xlsx")
    plan = invopt.plan(source)
    assert (plan.horizon, plan.total_cost) == (7, pytest.approx(700))
    assert list(plan.to_frame()["date"]) == [datetime.date(2027, 3, day) for day in range(1, 8)]
    assert cli("plan", source, "--set", "horizon.length=3", "--json").json[0]["total_cost"] == pytest.approx(300)
    assert "past the forecast's end" in cli("plan", source, "--set", "horizon.length=8").err
    assert "also an input" in cli("plan", source, "-o", "item/f.xlsx").err
    assert cli("plan", source, "--forecast", "missing.csv").code == 2


def test_a_date_under_ending_is_the_last_day_of_its_period(read):
    forecast = read("week ending,quantity\n2027-01-10,5\n2027-01-17,5\n")
    assert forecast.date_at(0) == datetime.date(2027, 1, 4)


def test_neither_a_price_nor_a_first_row_is_mistaken(read):
    assert read("week,units sold,forecast price\n1,100,2\n2,200,2\n").quantities == (100, 200)
    with pytest.raises(invopt.InstanceError, match="row 1"):
        read("1,n/a\n2,200\n")

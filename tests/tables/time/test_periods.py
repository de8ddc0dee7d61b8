from datetime import date, datetime

import pytest

from invopt.base.errors import InstanceError, UsageError
from invopt.tables.time.calendars import period_named, row_numbers
from invopt.tables.time.periods import PeriodLabel, periods_of
from invopt.tables.time.time_columns import are_periods, time_columns


def read(text, unit="day", order=None, period=None, **more):
    """Rows are parted by | and cells by ;. The first row has the titles."""
    titles, *rows = (row.split(";") for row in text.split("|"))
    labels = [PeriodLabel(number, tuple(cells)) for number, cells in enumerate(rows, 2)]
    return periods_of(labels, titles if any(titles) else [], unit, order, period, **more)


@pytest.mark.parametrize(
    ("text", "first", "edges"),
    [
        ("year_month|202701|202702", "2027-01-01", (0, 31, 59)),
        ("YearMonth|202612|202701", "2026-12-01", (0, 31, 62)),
        ("YearWeek|202653|202701", "2026-12-28", (0, 7, 14)),
        ("week|2027-01|2027-02", "2027-01-04", (0, 7, 14)),
        ("KW|01/2027|02/2027", "2027-01-04", (0, 7, 14)),
        ("bucket|27W01|27W02", "2027-01-04", (0, 7, 14)),
        ("|Week 1 2027|Week 2 2027", "2027-01-04", (0, 7, 14)),
        ("Month|Dec-99|Jan-00", "1999-12-01", (0, 31, 62)),
        ("Month|12/26|01/27", "2026-12-01", (0, 31, 62)),
        ("Month|2027-02", "2027-02-01", (0, 28)),
        ("quarter|Q4/27|Q1/28", "2027-10-01", (0, 92, 183)),
        ("|4Q27|1Q28", "2027-10-01", (0, 92, 183)),
        ("quarter|2027-01|2027-04|2027-07", "2027-01-01", (0, 90, 181, 273)),
        ("|März 2027|avril 2027|mayo de 2027|giu 2027", "2027-03-01", (0, 31, 61, 92, 122)),
        ("|Sales Jan 2027|Sales Feb 2027", "2027-01-01", (0, 31, 59)),
        ("Datum|Mo, 1. März 2027|mar. 2 mars 2027|3 de março de 2027", "2027-03-01", (0, 1, 2, 3)),
        ("year;month|2026;12|2027;1", "2026-12-01", (0, 31, 62)),
        ("Monat;Quartal;Jahr|Dez;4;2026|Jan;1;2027", "2026-12-01", (0, 31, 62)),
        ("year;week|2026;53|2027;1", "2026-12-28", (0, 7, 14)),
        ("day;month;year|31;1;2027|1;2;2027", "2027-01-31", (0, 1, 2)),
        ("start;end|2027-01-04;2027-01-11|2027-01-11;2027-01-18", "2027-01-04", (0, 7, 14)),
        ("From Date;To Date|04/01/2027;10/01/2027|11/01/2027;17/01/2027", "2027-01-04", (0, 7, 14)),
        ("start;end|2027-01-01;2027-01-03|2027-01-04;2027-01-10", "2027-01-01", (0, 3, 10)),
        ("start;end|2027-02-01;2027-02-28", "2027-02-01", (0, 28)),
        ("week|2027-01-04/2027-01-10|2027-01-11/2027-01-17", "2027-01-04", (0, 7, 14)),
        ("|w/e 2027-01-10|w/e 2027-01-17", "2027-01-04", (0, 7, 14)),
        ("month ending|2027-01-25|2027-02-25", "2026-12-26", (0, 31, 62)),
        ("quarter ending|Mar-27|Jun-27", "2027-01-01", (0, 90, 181)),
        ("|2027-W05|2027-W09|2027-W13", "2027-02-01", (0, 28, 56, 84)),
        ("date|2027-03-31|2027-06-30", "2027-01-01", (0, 90, 181)),
        ("Weekday;Week;Date|Tue;2;2027-01-12|Wed;2;2027-01-13", "2027-01-12", (0, 1, 2)),
        ("ds;cutoff|2027-01-12;2027-01-01|2027-01-13;2027-01-01", "2027-01-12", (0, 1, 2)),
        ("week|46391|46398", "2027-01-04", (0, 7, 14)),
    ],
)
def test_labels_with_years_have_dates(text, first, edges):
    calendar = read(text)
    assert (calendar.name(0), calendar.edges, calendar.slots) == (first, edges, tuple(range(len(edges) - 1)))


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("WeekNo|1|2|3", "a week"),
        ("|week1|week2|week3", "a week"),
        ("period|W51|W52|W1", "a week"),
        ("t|0|1|2", "a day"),
        ("|Sat|Sun|Mon", "a day"),
        ("|nov|dic|ene", "a month"),
        ("Month|1-11|1-12|2-01", "a month"),
        ("|Q3 FY27|Q4 FY27|Q1 FY28", "a quarter"),
        ("FY;Month|2027;Nov|2027;Dec|2027;Jan", "a month"),
        ("year;week|FY27;52|FY28;1|FY28;2", "a week"),
        ("year|2026/27|2027/28|2028/29", "a year"),
    ],
)
def test_numbered_labels_have_none(text, period):
    calendar = read(text)
    assert (calendar.period, calendar.slots, calendar.days) == (period, (0, 1, 2), ())


@pytest.mark.parametrize(
    ("text", "period", "slots"),
    [
        ("date|2027-03-05|2027-03-06|2027-03-08", None, (0, 1, 3)),
        ("time|2027-03-05 09:00|2027-03-05 10:00|2027-03-06 09:00", None, (0, 0, 1)),
        ("date;hour|2027-03-05;9|2027-03-05;10|2027-03-06;9", None, (0, 0, 1)),
        ("month|2027-01|2027-03", None, (0, 2)),
        ("week|51|52|2", None, (0, 1, 3)),
        ("week|2|1|52", None, (2, 1, 0)),
        ("month|Feb|Jan|Mar", None, (1, 0, 2)),
        ("date|2027-01-04|2027-02-01|2027-03-02", "month", (0, 1, 2)),
        ("week|1|5|9", "4 weeks", (0, 1, 2)),
        ("year;period|2026;13|2027;1", "4 weeks", (0, 1)),
        ("Sprint|1|2", "2 weeks", (0, 1)),
    ],
)
def test_gaps_and_repeats_are_left_to_the_caller(text, period, slots):
    assert read(text, period=period).slots == slots


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sprint|1|2", "row 2: .*--period week"),
        ("Half year|1|2", "--period"),
        ("period|202701|202702", "--period month"),
        ("period|2027|2028", "--period year"),
        ("date|2027-01-04|2027-01-06|2027-01-09", "row 4: the dates are uneven.*--period day"),
        ("date|01/02/2027|02/02/2027", "--date-order dmy"),
        ("date|Jan 15|Jan 16", "no year"),
        ("ordered;sent|2027-01-04;2027-01-05|2027-01-05;2027-01-06", '--column date="sent"'),
        ("year;month;week|2027;1;1|2027;2;1", "--column date="),
        ("start;end|2027-01-01;2027-01-10|2027-01-05;2027-01-20", "row 3: .*overlaps"),
        ("week|2027-52|2027-53", "row 3: 2027 has no ISO week 53"),
        ("period|1|999999999", "limit is 5,000"),
        ("date|2027-01-01|2027-01-02|9027-01-01", "limit is 5,000"),
        ("date|9999-12-30|9999-12-31", "out of range"),
    ],
)
def test_doubt_is_a_question(text, words):
    with pytest.raises(InstanceError, match=words):
        read(text)


def test_lengths_and_epochs():
    months = read("month|2027-01|2027-02", "month")
    assert (months.edges, months.length_in("day"), months.length_in("month")) == ((0, 1, 2), (31, 28), (1, 1))
    assert row_numbers(2, None, None).length_in("day") is None
    assert row_numbers(2, "day", "4 weeks").edges == (0, 28, 56)
    assert read("date|44926", epoch=date(1904, 1, 1)).name(0) == "2027-01-01"


@pytest.mark.parametrize("text", ["", "hour", "0 days", "1.5 weeks", "sprint"])
def test_a_bad_period_is_a_usage_error(text):
    with pytest.raises(UsageError, match="--period"):
        period_named(text)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (";forecast|2027-03-01;1200.5|2027-03-02;1300.5", (0,)),
        (";ds;yhat|0;2027-03-01;5|1;2027-03-02;6", (1,)),
        ("year;month;qty|2026;12;5|2027;1;6", (0, 1)),
        ("Year;Fiscal week;qty|2027;1;5|2027;2;6", (0, 1)),
        ("Day;Weekday;Units;Date|1;Tue;5;1/12/27|2;Wed;6;1/13/27", (0, 1, 3)),
        ("Week;Units per week;Lead time;Days|1;5;2;7|2;6;2;7", (0,)),
        ("product;week1;week2|P1;1;5|P2;2;6", ()),
        ("Sprint;qty|1;5|2;9", (0,)),
        ("Forecast|1|2", ()),
    ],
)
def test_time_columns(text, found):
    titles, *rows = (row.split(";") for row in text.split("|"))
    assert time_columns(titles, list(zip(*rows, strict=True))) == found


def test_titles_that_are_periods():
    assert are_periods(["sku", "week1", "Jan 2027", datetime(2027, 1, 4), "Total", "week", "Price 2"]) == [1, 2, 3]
    assert are_periods(["sku", 2027.0, 2028.0]) == are_periods(["sku", "202612", "202701", "202702"])[:2] == [1, 2]
    assert are_periods(["milk", "120", "90", "1200.5"]) == []

"""The time in a shop's own files: slips, missing years, Unix times, and the several dates of a till's export."""

from datetime import UTC, date, datetime, timedelta

import pytest
from samples import ROOT

from invopt.base.errors import InstanceError
from invopt.base.questions import QuestionError
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.shop.files.history import sales_in

SHOP = ROOT / "tests/data/shop"
TODAY = date(2027, 3, 1)
DAYS = [TODAY - timedelta(back) for back in range(14, 0, -1)]


@pytest.fixture
def read(write):
    """Each item's first day and its quantities, and the warnings."""

    def read(rows, reader=sales_in, rules=None, **options):
        path = SHOP / rows if isinstance(rows, str) else write("sales.csv", "\n".join(rows))
        reading = Reading(**options)
        found = reader(forecast_grid(path, reading), reading, ForecastRules("day", repeats="sum", **(rules or {})))
        items = {name: (date.fromordinal(own.days[0]), list(own.quantities)) for name, own in found.items.items()}
        return items, " ".join(reading.warnings)

    return read


def daily(labels, title="Date"):
    return [f"{title},Rye,Tart", *(f'"{label}",10,4' for label in labels)]


def steady(first=DAYS[0], count=14):
    return {"Rye": (first, [10] * count), "Tart": (first, [4] * count)}


def questions(read, rows, **options):
    with pytest.raises(QuestionError) as raised:
        read(rows, **options)
    return raised.value.questions


@pytest.mark.parametrize(
    ("name", "today", "totals"),
    [
        ("typo-year", None, (140, 56)),
        ("typo-year", TODAY, (140, 56)),
        ("no-year", TODAY, (140, 56)),
        ("unix", None, (140, 56)),
        ("units-row", None, (140, 56)),
        ("closed-word", None, (240, 96)),
        ("working-days", None, (560, 224)),
    ],
)
def test_the_shops_files(read, name, today, totals):
    items, _ = read(f"sales-{name}.csv", today=today)
    assert {name: sum(sold) for name, (_, sold) in items.items()} == {"Rye loaf": totals[0], "Plum tart": totals[1]}
    first, sold = items["Rye loaf"]
    assert first + timedelta(len(sold) * (7 if name == "working-days" else 1)) == TODAY


@pytest.mark.parametrize("place", [0, 6, 13])
@pytest.mark.parametrize("year", [2026, 2028, 2072])
def test_a_mistyped_year_is_mended_and_its_row_named(read, place, year):
    days = [day.replace(year=year) if day == DAYS[place] else day for day in DAYS]
    items, warnings = read(daily(days))
    assert items == steady()
    assert f"row {place + 2}: " in warnings


@pytest.mark.parametrize(("places", "year"), [((5, 6), 2028), ((12, 13), 2028), ((10, 11, 12, 13), 2026)])
def test_several_rows_with_a_wrong_year(read, places, year):
    items, warnings = read(daily(day.replace(year=year) if place in places else day for place, day in enumerate(DAYS)))
    assert items == steady()
    assert all(f"row {place + 2}: " in warnings for place in places)


def test_last_years_sales_stay_in_their_year(read):
    last_year = [date(2026, 3, day) for day in (1, 2, 3)]
    assert read(daily([*last_year, *DAYS]))[0]["Rye"][0] == last_year[0]


def test_a_late_date_that_no_year_mends_is_asked_about(read):
    rows = daily([*DAYS[:5], date(2027, 12, 20), *DAYS[6:]])
    (question,) = questions(read, rows)
    assert "row 7" in question.text
    assert read(rows, answers={question.key: question.choices[0].value})[0] == steady()


def test_an_early_sale_is_kept_with_a_warning(read):
    items, warnings = read(daily([date(2026, 11, 3), *DAYS]))
    assert items["Rye"][0] == date(2026, 11, 3)
    assert "row 2: " in warnings


@pytest.mark.parametrize(
    ("weekdays", "form"),
    [
        ("Mon Tue Wed Thu Fri Sat Sun", "{}, Feb {}th"),
        ("Mo Di Mi Do Fr Sa So", "{} {}.02."),
        ("lun. mar. mer. jeu. ven. sam. dim.", "{} {} févr."),
        ("lun mar mié jue vie sáb dom", "{} {} de febrero"),
        ("lunedì martedì mercoledì giovedì venerdì sabato domenica", "{} {} febbraio"),
        ("maandag dinsdag woensdag donderdag vrijdag zaterdag zondag", "{} {} februari"),
        ("segunda-feira terça-feira quarta-feira quinta-feira sexta-feira sábado domingo", "{}, {} de fevereiro"),
        ("- - - - - - -", "{1}/02"),
        ("- - - - - - -", "{1}-Feb"),
    ],
)
def test_days_without_a_year(read, weekdays, form):
    labels = [form.format(weekdays.split()[day.weekday()], day.day) for day in DAYS]
    assert read(daily(labels), today=TODAY)[0] == steady()


def test_weekdays_give_the_year_across_new_year(read):
    first = date(date.today().year - 1, 12, 25)
    labels = [f"{first + timedelta(day):%a %d %b}" for day in range(14)]
    items, warnings = read(daily(labels))
    assert items == read(daily(labels[::-1]))[0] == steady(first)
    assert str(first) in warnings
    across = ["Item," + ",".join(labels), "Rye" + ",10" * 14, "Tart" + ",4" * 14]
    assert read(across)[0] == steady(first)
    with pytest.raises(InstanceError, match="row 2: the weekday"):
        read(daily([labels[1][:3] + labels[0][3:], *labels[1:]]))


def test_with_no_weekday_and_no_today_the_year_is_asked(read):
    rows = daily(f"{day:%d %b}" for day in DAYS)
    (question,) = questions(read, rows)
    end = question.choices[1].value
    assert read(rows, answers={"history.last_date": end})[0] == steady(date.fromisoformat(end).replace(day=15))


@pytest.mark.parametrize("title", ["Zeitstempel", "created", "time", "Hora"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_unix_times_are_known_by_their_values(read, title, scale):
    times = [int(datetime(day.year, day.month, day.day, 10, tzinfo=UTC).timestamp()) * scale for day in DAYS]
    items, warnings = read(daily(times, title))
    assert items == steady()
    assert "UTC" not in warnings
    assert "UTC" in read(daily([moment + 13 * 3600 * scale for moment in times], title))[1]


@pytest.mark.parametrize("units", [",Stück,Stück", "TT.MM.JJJJ,kg,pcs", ",pains,parts", ",,uds", "d/m/y,loaves,slices"])
def test_a_row_of_units(read, units):
    header, *rows = daily(DAYS)
    assert read([header, units, *rows])[0] == steady()


def test_a_unit_of_money_is_not_dropped(read):
    rows = ["Date,Rye,Tart,Till", ",pcs,pcs,€", *(f"{day},10,4,46" for day in DAYS)]
    assert read(rows)[0] == steady()


@pytest.mark.parametrize(
    "word", ["Geschlossen", "fermé", "CERRADO", "chiuso", "gesloten", "fechado", "–", "closed (snow)"]
)
@pytest.mark.parametrize("cells", ["{0},{0}", "{0},"])
def test_a_word_for_a_closed_day(read, word, cells):
    rows = daily(DAYS)
    rows[7] = f"{DAYS[6]},{cells.format(word)}"
    assert read(rows)[0]["Rye"] == (DAYS[0], [10] * 6 + [0] + [10] * 7)


@pytest.mark.parametrize(
    "name", ["Öffnungstage", "Jours ouvrés", "Días laborables", "Giorni lavorativi", "Werkdagen", "Dias úteis", "Days"]
)
def test_a_row_that_counts_days_is_no_item_unless_it_is_listed(read, name):
    rows = ["Item,2027-W01,2027-W02", f"{name},6,5", "Rye,70,70", "7 Days croissant,5,6"]
    assert list(read(rows, rules={"listed": frozenset({"rye"})})[0]) == ["Rye", "7 Days croissant"]
    assert name in read(rows, rules={"listed": frozenset({"rye", name.casefold()})})[0]


@pytest.mark.parametrize(
    ("titles", "form"),
    [
        ("Date,Time,Time Zone", "{0:%m/%d/%y},{0:%H:%M:%S},Eastern Time (US & Canada)"),
        ("Sent Date,Order Date", "{0:%m/%d/%y %I:%M %p},{0:%m/%d/%Y} 7:00 AM"),
        ("Date", "{0:%d/%m/%Y %H:%M}"),
        ("Paid at,Created at,Cancelled at", "{1},{0:%Y-%m-%d %H:%M:%S} +0100,"),
        ("Order Date", "{0:%Y-%m-%dT%H:%M:%S}-08:00"),
        ("Posting Date,Posting Time", "{0:%d-%m-%Y},{0:%H:%M:%S.%f}"),
        ("Datum", "{0:%d.%m.%y} um {0:%H:%M} Uhr"),
        ("Date", '"{0:%b %d, %Y} at {0:%I:%M %p}"'),
    ],
)
def test_the_times_of_a_till(read, titles, form):
    """The days are 1 to 9 February, so only their run shows the order of day and month."""
    moments = [datetime(2027, 2, day, hour, day) for day in range(1, 10) for hour in (8, 23)]
    paid = {moment: moment + timedelta(1) if moment.hour == 8 else "" for moment in moments}
    rows = [f"{titles},Item,Qty", *(f"{form.format(moment, paid[moment])},Rye,5" for moment in moments)]
    assert read(rows)[0] == {"Rye": (date(2027, 2, 1), [10] * 9)}
    assert read(rows, today=date(2027, 2, 3))[0] == {"Rye": (date(2027, 2, 1), [10] * 2)}


def test_questions_of_time_come_together_and_their_answers_settle_them(read):
    days = [(1, 2), (3, 4), (6, 7)]
    rows = ["Ordered,Sent,Qty", *(f"0{ordered}/02/2027,0{sent}/02/2027,5" for ordered, sent in days)]
    asked = questions(read, rows, reader=forecasts_in, rules={"missing": "zero"})
    options = [question.option_for(question.choices[0]) for question in asked]
    assert options == ["--column date=Ordered", "--date-order dmy", "--period day"]
    answers = {"forecast.date": "Sent", "forecast.date_order": "dmy", "forecast.period": "day"}
    items, _ = read(rows, reader=forecasts_in, rules={"missing": "zero"}, answers=answers)
    assert items == {"": (date(2027, 2, 2), [5, 0, 5, 0, 0, 5])}


def test_firsts_of_months_are_not_taken_for_a_run_of_days(read):
    (question,) = questions(read, daily(f"01/{month:02}/2027" for month in range(1, 9)))
    assert question.key == "history.date_order"


def test_hours_do_not_make_a_column_of_numbers_name_the_items(read):
    rows = ["Time,Product 1,Product 2", *(f"{day} {hour}:00,{hour},{hour - 8}" for day in DAYS for hour in (9, 10))]
    assert read(rows, reader=forecasts_in)[0] == {"Product 1": (DAYS[0], [19] * 14), "Product 2": (DAYS[0], [3] * 14)}

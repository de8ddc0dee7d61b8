"""Holidays, events, and the columns beside past sales."""

from datetime import date, timedelta

import numpy as np
import pytest

from invopt.base.errors import FileError, UsageError
from invopt.records.asking import Interview, reading_of
from invopt.records.events import CLOSED, Event
from invopt.records.kept import KeptFile
from invopt.shop.files.holiday_codes import check_holidays
from invopt.shop.files.sources import calendar_of, read_sales, read_shop, read_whole

ITEMS = "Item,Shelf life (days),Unit cost,Selling price\nRoll,1,1,3\nCake,3,1,3\n"
DAYS = [date(2027, 3, 1) + timedelta(day) for day in range(10)]
SALES = "date,Roll,Cake,Tea\n" + "".join(f"{day},5,6,7\n" for day in DAYS)


@pytest.fixture
def read(tmp_path):
    def read_folder(reader=read_whole, files=None, **keywords):
        for name, text in {"items.csv": ITEMS, "sales.csv": SALES, **(files or {})}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        keywords = {"seasons": True, "orders": True, "holidays": None, "events": None, **keywords}
        found, reading = Interview([tmp_path], reader, keywords, KeptFile.of([tmp_path])).read()
        return found.records, reading

    return read_folder


def long_file(titles, *rows):
    lines = [f"{day},{item},{row}\n" for day, row in zip(DAYS, rows, strict=False) for item in ("Roll", "Cake")]
    return {"sales.csv": f"date,item,{titles}\n{''.join(lines)}"}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,event,item,effect\n2027-03-13,2027-03-14,Fair,roll,+30%\n2027-03-15,,closed,,\n2027-03-15,,Fair,Tea,\n",
        "Von;Bis;Anlass;Artikel;Effekt (%)\n13.03.2027;14.03.2027;Fair;Roll;30\n15.03.2027;;Zu wegen Umbau;alle\n",
        "Date de début,Date de fin,Événement,Produit,Effet\n13/03/2027,14/03/2027,Fair,Roll,30 %\n15/03/2027,,Fermé\n",
        "When,Which,For,By\n2027-03-13 to 2027-03-14,Fair,Roll,30%\n2027-03-15,Shop closed\n",
    ],
)
def test_a_folders_events_are_read(read, text):
    _, reading = read(files={"events.csv": text})
    assert calendar_of(reading).events == (
        Event(date(2027, 3, 13), date(2027, 3, 14), "Fair", "Roll", 0.3),
        Event(date(2027, 3, 15), date(2027, 3, 15), CLOSED),
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2027-02-30,,Fair,,", "'2027-02-30' is not a date"),
        ("03/04/2027,,Fair,,", "ambiguous"),
        ("March 2027,,Fair,,", "no single day"),
        ("2027-03-05,2027-03-04,Fair,,", "before it begins"),
        ("2027-03-05,,Fair,Rol,", "unknown item 'Rol'.*did you mean 'Roll'"),
        ("2027-03-05,,Fair,,1.3", "factor or a percentage"),
        ("2027-03-05,,,Roll,", "names no event"),
    ],
)
def test_a_bad_event_is_named_with_its_row(read, row, cause):
    with pytest.raises(FileError, match=f"events.csv, row 2: .*{cause}"):
        read(files={"events.csv": f"date,to,event,item,effect\n{row}\n"})


def test_events_are_dated_as_the_sales_are(read):
    files = {
        "sales.csv": "date,Roll,Cake\n24.02.2027,5,6\n25.02.2027,4,6\n",
        "events.csv": "date,event\n03.04.2027,Fair",
    }
    _, reading = read(files=files)
    assert reading.events_read[0].first == date(2027, 4, 3)


def test_a_closed_road_does_not_shut_the_shop(read):
    _, reading = read(files={"events.csv": "date,event\n2027-03-05,Road closed\n"})
    assert [event.name for event in reading.events_read] == ["Road closed"]
    assert any("counts as open" in warning for warning in reading.warnings)


def test_the_kept_file_names_holidays_and_events(read):
    kept = 'holidays = "DE-BY"\nevents = "diary.csv"\n'
    _, reading = read(files={"invopt.toml": kept, "diary.csv": "date,event\n2027-03-05,Fair\n"})
    assert calendar_of(reading).holidays == "DE-BY"
    assert [event.name for event in reading.events_read] == ["Fair"]


@pytest.mark.parametrize(
    ("code", "hint"), [("Germany", "DE "), ("DE-Bayern", "DE-BY"), ("DE_BY", "DE-BY"), ("QQ", "FR")]
)
def test_an_unknown_holiday_code_gets_the_near_ones(code, hint):
    with pytest.raises(UsageError, match=hint):
        check_holidays(code)


def test_a_forecast_takes_only_the_closed_days(read):
    events = "date,event\n2027-03-02,closed\n2027-03-03,Fair\n"
    files = {"forecast.csv": SALES, "stock.csv": "item,quantity\nRoll,1\n", "events.csv": events}
    (roll, _), reading = read(read_shop, files, holidays="FR")
    assert roll.forecast.closed_days == (DAYS[1].toordinal(),)
    assert roll.forecast.quantities[:3] == (5, 0, 5)
    assert len([warning for warning in reading.warnings if "only shape a forecast" in warning]) == 2


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("sold,sold out", ["5,", "6,yes", "4,no"]),
        ("Verkauft,Ausverkauft", ["5,0", "6,1", "4,0"]),
        ("sold,sold out at", ["5,", "6,14:30", "4,"]),
        ("Vendu,Invendus", ["5,2", "6,0", "4,"]),
        ("sold,stock", ["5,2", "6,0", "4,3"]),
    ],
)
def test_sell_outs_are_read(read, titles, rows):
    (_, cake), _ = read(files=long_file(titles, *rows))
    assert cake.sales.quantities == (5, 6, 4)
    assert cake.sales.sold_out == (False, True, False)


def test_a_wide_file_has_marks_for_each_item(read):
    sales = "date,Roll,Cake,Roll sold out,Price Cake,Promo\n"
    sales += "2027-03-01,4,5,0,2,0\n2027-03-02,6,7,1,3,1\n2027-03-03,,,,1,1\n"
    (roll, cake), _ = read(files={"sales.csv": sales})
    assert (roll.sales.quantities, roll.sales.sold_out, roll.sales.prices) == ((4, 6), (False, True), ())
    assert (cake.sales.quantities, cake.sales.sold_out, cake.sales.prices) == ((5, 7), (), (2, 3, 1))
    assert roll.sales.promoted == cake.sales.promoted == (False, True, True)


def test_what_was_baked_shows_a_sell_out_only_for_day_goods(read):
    (roll, cake), _ = read(files=long_file("baked,sold", "8,5", "6,6", "7,4"))
    assert roll.sales.sold_out == (False, True, False)
    assert cake.sales.sold_out == ()
    assert roll.sales.supplied == cake.sales.supplied == (8, 6, 7)


def test_unknown_words_are_asked_about(read):
    files = long_file("sold,promotion", "5,A", "6,A", "9,B")
    (roll, _), _ = read(files=files)
    assert [question.key for question in roll.questions] == ["history.promotion"]
    (roll, _), _ = read(files=files, answers={"history.promotion": "A"})
    assert roll.sales.promoted == (False, False, True)


def test_planned_rows_are_no_sales(read):
    (roll, _), _ = read(files=long_file("sold,promo,price", "5,,2", "6,,2", "4,,2", "-,,2", ",Easter,1.5"))
    assert roll.sales.quantities == (5, 6, 4)
    assert roll.sales.promoted == (False, False, False, False, True)
    assert roll.sales.prices == (2, 2, 2, 2, 1.5)


@pytest.mark.parametrize("prices", [(2, 1), (6, 1)], ids=["of a unit", "of the line"])
def test_a_tills_price_is_the_mean_of_the_day(read, prices):
    lines = [f"{day} 09:00,Roll,3,{prices[0]}\n{day} 12:00,Roll,1,2\n{day} 17:00,Roll,1,{prices[1]}\n" for day in DAYS]
    (roll, _), _ = read(files={"sales.csv": "Time,Item,Qty,Price\n" + "".join(lines)})
    assert roll.sales.prices == pytest.approx([1.8] * len(DAYS))


def test_one_items_file_needs_no_list(tmp_path):
    path = tmp_path / "bread.csv"
    path.write_text("date,sold,X,price\n2027-03-01,5,1,2\n2027-03-02,6,0,\n2027-03-03,4,2,2\n2027-03-09,,,1\n")
    reading = reading_of(seasons=True, orders=True, columns={"history.left": "X"})
    (bread,) = read_sales(path, reading).records
    assert (bread.name, bread.sales.quantities, bread.sales.sold_out) == ("bread", (5, 6, 4), (False, True, False))
    np.testing.assert_equal(bread.sales.prices, [2, np.nan, 2, *[np.nan] * 5, 1])
    assert not reading.warnings


def test_a_whole_history_runs_past_today(read):
    (roll, _), _ = read(today=DAYS[3], files={"stock.csv": "item,quantity\nRoll,1\n"})
    assert len(roll.sales.quantities) == len(DAYS)
    assert "stock" not in roll.data


def test_a_new_item_borrows_no_promotion(read):
    items = "Item,Shelf life (days),Unit cost,Selling price,demand.rate\nRoll,1,1,3,\nPie,1,1,3,4\n"
    (_, pie), _ = read(files={"items.csv": items, **long_file("sold,promo", "5,0", "9,1")})
    assert (pie.sales.quantities, pie.sales.promoted) == ((0, 0), ())


def test_plans_that_are_written_as_zeros_get_a_warning(read):
    _, reading = read(files=long_file("sold,promo", "5,0", "6,0", "0,1", "0,1"))
    assert any("--today 2027-03-03" in warning for warning in reading.warnings)


def test_the_questions_about_items_and_sales_come_together(read):
    items = "Item,Shelf life (days),Unit cost,Selling price,Purchase price\nRoll,1,1,3,2\nCake,3,1,3,2\n"
    (roll, _), _ = read(files={"items.csv": items, **long_file("A,B", "5,3", "6,8", "9,1")})
    assert {question.key.split(".")[0] for question in roll.questions} == {"items", "history"}


def test_the_stock_file_gets_its_key_though_the_list_has_the_title(read):
    items = "Item,Shelf life (days),Unit cost,Selling price,Coming\nCake,3,1,3,1\n"
    files = {"items.csv": items, "stock.csv": "item,qty,Coming,due\nCake,4,6,2027-03-12\n"}
    (cake,), _ = read(read_shop, files, columns={"stock.on_order": "Coming"})
    assert not cake.error and cake.data["stock"]["on_order"][0][0] == 6
    (cake,), _ = read(files=files, columns={"stock.on_order": "Coming"})
    assert not cake.error

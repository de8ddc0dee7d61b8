"""Adding and removing events in a shop's folder, and what is said of them."""

from datetime import date, datetime, timedelta

import pytest
from openpyxl import Workbook

import invopt
from invopt.base.errors import FileError, UsageError
from invopt.shop.diary.book import ShopDiary
from invopt.shop.diary.editing import adding, removing
from invopt.shop.diary.figures import NewEvent
from invopt.shop.diary.holidays import holiday_choice, holiday_code

TODAY = date(2027, 3, 1)
FAIR = NewEvent("Fair", date(2027, 3, 4), date(2027, 3, 5))
DEAL_DAYS = [date(2027, 2, 16), date(2027, 2, 17), date(2027, 2, 18)]


@pytest.fixture
def shop(tmp_path):
    """It sells 20 rolls a day, and 40 on the days of a deal. Under three weeks of sales keep the forecast quick."""
    items = 'Item,Shelf life (days),Unit cost,Selling price\nRoll,1,1,3\n"Tea, green",1,1,3\n'
    (tmp_path / "items.csv").write_text(items)
    days = [TODAY - timedelta(back) for back in range(20, 0, -1)]
    rows = [f"{day},{40 if day in DEAL_DAYS else 20},10\n" for day in days]
    (tmp_path / "sales.csv").write_text('Date,Roll,"Tea, green"\n' + "".join(rows))
    return tmp_path


def add(shop, event):
    adding(ShopDiary.of(shop), event).save()
    return ShopDiary.of(shop).contents()


def rolls_ordered(shop):
    plan = invopt.order(shop, today=TODAY, periods=2)[0]
    return sum(order.quantity for order in plan.today if order.date == TODAY)


def test_events_change_the_order_as_the_diary_says(shop):
    add(shop, NewEvent("Deal", DEAL_DAYS[0], DEAL_DAYS[-1], ("Roll",)))
    usual = rolls_ordered(shop)
    assert 19 <= usual <= 24

    def tried(event):
        (entry,) = add(shop, event).coming
        ordered = rolls_ordered(shop)
        removing(ShopDiary.of(shop), entry.rows).save()
        return entry.consequence, ordered

    said, ordered = tried(NewEvent("closed", TODAY, TODAY))
    assert "no delivery" in said and ordered == 0
    said, ordered = tried(NewEvent("DEAL", TODAY, TODAY, ("Roll",)))
    assert "learned from 3 past days" in said and ordered > 1.6 * usual
    said, ordered = tried(NewEvent("Parade", TODAY, TODAY))
    assert "does not move the forecast" in said and ordered == usual
    said, ordered = tried(NewEvent("Parade", TODAY, TODAY, effect=0.5))
    assert "+50%" in said and ordered == pytest.approx(1.5 * usual, abs=2)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "My list\r\nVon;Bis;Anlass;Notiz\r\n25.02.2027;26.02.2027;Markt;a, b\r\n",
            "My list\r\nVon;Bis;Anlass;Notiz\r\n25.02.2027;26.02.2027;Markt;a, b\r\n04.03.2027;05.03.2027;Fair;\r\n",
        ),
        ("Date,Event\n2/25/27,Market\n", "Date,Event,To\n2/25/27,Market\n3/4/27,Fair,3/5/27\n"),
        ("Event,From,To\nGala,3 Feb 2027,\n", "Event,From,To\nGala,3 Feb 2027,\nFair,4 Mar 2027,5 Mar 2027\n"),
        # Nothing here shows whether the day or the month comes first.
        ("From,To,Event\n02/02/2027,,Gala\n", "From,To,Event\n2027-02-02,,Gala\n2027-03-04,2027-03-05,Fair\n"),
        ("", "From,To,Event,Item,Effect\r\n2027-03-04,2027-03-05,Fair,,\r\n"),
    ],
)
def test_a_new_row_takes_the_form_of_the_file(shop, before, after):
    (shop / "events.csv").write_bytes(before.encode())
    (entry,) = add(shop, FAIR).coming
    assert (shop / "events.csv").read_bytes().decode() == after
    assert (entry.first, entry.last) == (FAIR.first, FAIR.last)


def test_removing_the_row_that_shows_the_order_of_dates_keeps_the_others_days(shop):
    (shop / "events.csv").write_text("Date,Event\n25/03/2027,Fair\n03/04/2027,Gala\n")
    removing(ShopDiary.of(shop), [2]).save()
    assert [entry.first for entry in ShopDiary.of(shop).contents().coming] == [date(2027, 4, 3)]


def test_text_stays_text_and_reads_back(shop):
    event = NewEvent('=HYPERLINK("x")', TODAY, TODAY, ("Roll", "Tea, green"), -0.125)
    (entry,) = add(shop, event).coming
    assert (entry.name, entry.items, entry.effect, entry.rows) == (event.name, event.items, -0.125, (2, 3))
    assert ",\"'=HYPERLINK" in (shop / "events.csv").read_text()
    with pytest.raises(UsageError, match="already"):
        add(shop, event)


def test_a_row_goes_to_the_named_file_and_among_the_picked_rows(shop):
    sales = (shop / "sales.csv").read_text().splitlines()
    (shop / "sales.csv").write_text("\n".join([f"Shop,{sales[0]}", *(f"North,{row}" for row in sales[1:])]))
    (shop / "invopt.toml").write_text('events = "diary.csv"\n[where]\nShop = "North"\n')
    (shop / "diary.csv").write_text("Date,Event,Shop\n2027-03-09,Gala,North\n2027-03-10,Ball,South\n")
    assert [entry.name for entry in add(shop, FAIR).coming] == ["Fair", "Gala"]
    assert "Ball,South\n2027-03-04,Fair,North,2027-03-05" in (shop / "diary.csv").read_text()


def test_a_named_file_that_is_missing_is_told_of_and_made(shop):
    (shop / "invopt.toml").write_text('events = "diary.csv"\n')
    assert "diary.csv" in ShopDiary.of(shop).contents().warnings[0]
    assert not add(shop, FAIR).warnings
    assert (shop / "diary.csv").exists()


def test_a_workbook_becomes_a_csv_file_with_all_its_cells(shop):
    book = Workbook()
    for row in [["Our year"], [], ["Date", "Event", "Uplift", "Note"], [datetime(2027, 3, 9), "Gala", 0.3, "- ask Jo"]]:
        book.active.append(row)
    book.active["C4"].number_format = "0%"
    book.save(shop / "events.xlsx")
    change = adding(ShopDiary.of(shop), NewEvent("closed", TODAY, TODAY))
    change.save()
    assert change.workbook == shop / "events.xlsx"
    lines = ["Our year", "", "Date,Event,Uplift,Note", "2027-03-09,Gala,30%,'- ask Jo", "2027-03-01,closed,,"]
    assert (shop / "events.csv").read_text().splitlines() == lines


def test_a_workbook_that_holds_the_items_too_is_left_alone(shop):
    book = Workbook()
    for row in [["Item", "Unit cost", "Selling price", "Shelf life (days)"], ["Roll", 1, 3, 1]]:
        book.active.append(row)
    book.save(shop / "items.xlsx")
    (shop / "items.csv").unlink()
    (shop / "invopt.toml").write_text('events = "items.xlsx"\n')
    with pytest.raises(FileError):
        add(shop, FAIR)
    assert not (shop / "items.csv").exists()


def test_a_row_that_stops_the_orders_is_listed_and_can_be_removed(shop):
    (shop / "events.csv").write_text("Date,Event,Item\n2027-03-09,Gala,Scone\n2027-03-10,Ball,\n")
    (row,) = add(shop, FAIR).unread
    assert "unknown item 'Scone'" in row.problem
    removing(ShopDiary.of(shop), [row.number]).save()
    contents = ShopDiary.of(shop).contents()
    assert not contents.unread and len(contents.coming) == 2


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (NewEvent(" ", TODAY, TODAY), "a name"),
        (NewEvent("Fair", TODAY, TODAY - timedelta(1)), "before the first"),
        (NewEvent("Fair", date(27, 3, 1), TODAY), "slip"),
        (NewEvent("Fair", TODAY, TODAY, ()), "at least one"),
        (NewEvent("Fair", TODAY, TODAY, ("Scone",)), "not on the item list"),
        (NewEvent("Fair", TODAY, TODAY, effect=float("nan")), "-100%"),
    ],
)
def test_a_slip_is_refused(shop, event, cause):
    with pytest.raises(UsageError, match=cause):
        add(shop, event)
    assert not (shop / "events.csv").exists()


@pytest.mark.filterwarnings("ignore:.*events other than")
def test_a_shop_with_its_own_forecast_is_told_that_only_closed_days_count(shop):
    (shop / "sales.csv").unlink()
    (shop / "forecast.csv").write_text('Date,Roll,"Tea, green"\n2027-03-01,20,10\n2027-03-02,20,10\n')
    (shop / "stock.csv").write_text('Item,On hand\nRoll,0\n"Tea, green",0\n')
    contents = add(shop, NewEvent("Fair", TODAY, TODAY, effect=0.5))
    assert "only closed days count" in contents.limit
    assert contents.coming[0].consequence == "It does not change your orders."
    assert rolls_ordered(shop) == 20
    assert "no delivery" in add(shop, NewEvent("closed", TODAY, TODAY)).coming[1].consequence
    assert rolls_ordered(shop) == 0


def test_holidays_are_chosen_by_country_and_then_by_region():
    choice = holiday_choice("deu-by", TODAY)
    assert (choice.countries[choice.country], choice.regions[choice.region]) == ("Germany", "Bayern")
    assert choice.coming[0] == (date(2027, 3, 26), "Good Friday")
    assert holiday_choice("Atlantis", TODAY).problem
    assert [holiday_code(country, "DE-BY") for country in ("DE", "FR", "")] == ["DE-BY", "FR", None]

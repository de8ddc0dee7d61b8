"""What is done with a new file, given those that a shop has."""

from datetime import date, timedelta

import pytest

from invopt.base.errors import FileError
from invopt.shop.intake.arrivals import judge_arrival, name_for, suffix_of
from invopt.shop.intake.findings import ADD, LEAVE_OUT, REPLACE
from invopt.shop.intake.overlap import SalesTotals
from invopt.shop.intake.trial import FileTrial

ITEMS = "Item,Supplier,Shelf life (days),Unit cost,Selling price\nRye loaf,Mill,2,1,3\nPlum tart,Mill,3,1.5,4\n"
HEADER = "Date,Time,Receipt,Item,Qty\n"


def lines(first, last, written="%Y-%m-%d"):
    """Each day has 10 loaves and 4 tarts."""
    rows = []
    for number in range(first, last + 1):
        day = (date(2027, 1, 31) + timedelta(number)).strftime(written)
        rows += [f"{day},09:00,a{number},Rye loaf,6\n", f"{day},12:00,b{number},Plum tart,4\n"]
        rows.append(f"{day},17:00,c{number},Rye loaf,4\n")
    return rows


def export(rows):
    return HEADER + "".join(rows)


def by_day(first, last, loaves=10):
    return "Date,Rye loaf,Plum tart\n" + "".join(f"2027-02-{day:02},{loaves},4\n" for day in range(first, last + 1))


@pytest.fixture
def judged(tmp_path):
    def judge(new, old=None, kind="sales"):
        (tmp_path / "items.csv").write_text(ITEMS)
        (tmp_path / "sales.csv").write_text(old or export(lines(1, 14)))
        (tmp_path / "new.csv").write_text(new)
        return judge_arrival(tmp_path, kind, tmp_path / "new.csv")

    return judge


def choices(arrival):
    assert arrival.action is None
    return [choice.value for choice in arrival.choices]


@pytest.mark.parametrize(
    ("old", "new", "action"),
    [
        (export(lines(1, 14)), export(lines(1, 15)), REPLACE),
        (export(lines(1, 14)), export(lines(9, 15)), ADD),
        (export(lines(1, 14)), export(lines(15, 15)), ADD),
        (export(lines(1, 14)[:-2]), export(lines(14, 15)[1:]), ADD),
        (export(lines(1, 14)[:-2]), export(lines(14, 15)), ADD),
        (export(lines(3, 15)), export(lines(1, 4)), ADD),
        (export(lines(1, 14, "%d/%m/%Y")), export(lines(10, 15, "%d/%m/%Y")), ADD),
        (export(lines(3, 15, "%d/%m/%Y")), export(lines(1, 2, "%d/%m/%Y")), ADD),
        (by_day(1, 14), by_day(15, 15), ADD),
        (by_day(1, 14), by_day(13, 15), ADD),
    ],
    ids=range(10),
)
def test_sales_that_agree_count_once_with_no_question(judged, old, new, action):
    arrival = judged(new, old)
    assert arrival.action == action
    assert arrival.notes[0] == "There are now 210 units sold from 1 February 2027 to 15 February 2027."


@pytest.mark.parametrize("rows", [lines(1, 14), lines(3, 9), lines(14, 14)], ids=["same", "stretch", "day"])
def test_sales_that_are_there_already_change_nothing(judged, rows):
    assert judged(export(rows)).action == LEAVE_OUT


def test_days_that_no_file_has_are_named(judged):
    assert "No file has sales from 15 February 2027 to 16 February 2027" in judged(export(lines(17, 18))).notes[-1]


def test_a_last_day_that_was_unfinished_takes_the_new_figures(judged):
    arrival = judged(by_day(14, 15, loaves=12), by_day(1, 14))
    assert arrival.action == ADD
    assert "more sales on 14 February 2027" in arrival.notes[-1]


def test_a_whole_history_without_a_voided_line_is_best_put_in_place(judged):
    arrival = judged(export(row for row in lines(1, 15) if "c7," not in row))
    assert choices(arrival) == [REPLACE, ADD, LEAVE_OUT]
    assert "on 7 February 2027, 'Rye loaf' has 10 here, 6 in the new file" in arrival.notes[1]


def test_a_day_again_without_a_voided_line_is_not_taken_for_nothing_new(judged):
    assert choices(judged(export(row for row in lines(14, 14) if "a14," not in row)))


def test_a_corrected_stretch_is_best_added_and_then_counts(judged, tmp_path):
    assert choices(judged(by_day(13, 14, loaves=11), by_day(1, 14))) == [ADD, REPLACE, LEAVE_OUT]
    (tmp_path / "new.csv").rename(tmp_path / name_for(tmp_path, "sales", ".csv", ADD))
    trial = FileTrial(tmp_path)
    assert SalesTotals.of(trial.of_sales(trial.sheets["sales"]).usable).in_words().startswith("198 units")


def test_rows_that_do_not_match_are_not_added_unasked(judged):
    arrival = judged(export(row.replace(",a", ",x") for row in lines(12, 15)))
    assert choices(arrival)[0] == LEAVE_OUT
    assert "count twice" in arrival.choices[1].meaning


def test_an_export_of_another_layout_can_only_replace(judged):
    loaves = "Day,Product,Sold\n" + "".join(f"2027-02-{day:02},Rye loaf,9\n" for day in range(1, 16))
    assert choices(judged(loaves)) == [LEAVE_OUT, REPLACE]
    assert choices(judged(loaves + "2027-02-15,Plum tart,4\n")) == [REPLACE, LEAVE_OUT]


@pytest.mark.parametrize(
    ("kind", "new"),
    [
        ("forecast", ITEMS),
        ("sales", ITEMS),
        ("items", export(lines(1, 14))),
        ("items", "Item,On hand\nRye loaf,3\nPlum tart,2\n"),
    ],
    ids=["items as forecast", "items as sales", "sales as items", "stock as items"],
)
def test_a_file_of_the_wrong_kind_does_not_replace_a_good_one(judged, kind, new):
    assert choices(judged(new, kind=kind))[0] == LEAVE_OUT


def test_a_changed_list_replaces_the_old_one(judged):
    assert judged(ITEMS.replace("1.5", "1.6"), kind="items").action == REPLACE


def test_a_list_that_spoils_an_item_or_loses_a_column_waits(judged):
    assert "'Plum tart'" in judged(ITEMS.replace("1.5", "-1.5"), kind="items").notes[0]
    assert "shelf life" in judged(ITEMS.replace("Shelf life (days)", "Zzz"), kind="items").notes[0]


def test_only_the_ending_of_a_given_name_is_used():
    assert suffix_of("..\\../Till.XLSX") == ".xlsx"
    with pytest.raises(FileError, match="not a spreadsheet"):
        suffix_of("sales.csv/../invopt.toml")

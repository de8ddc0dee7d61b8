import pytest

from invopt.base.errors import FileError
from invopt.records.files import read_sources
from invopt.records.kept import KeptFile, keep_answers
from invopt.records.reading import Reading

INSTANCE = '[demand]\ntype = "constant"\nrate = 5\n[costs]\norder = 9\nholding = 1\n'


def test_the_file_is_in_the_folder_or_beside_the_items(write):
    path = write("shop/invopt.toml", 'decimal = ","')
    for source in (path.parent, str(path.with_name("items.csv"))):
        assert KeptFile.of([source]) == KeptFile(path, {"decimal": ","})
    assert KeptFile.of([{"demand": {}}]) == KeptFile()


def test_what_is_given_wins_key_by_key(write):
    text = 'decimal = ","\ndate_order = "dmy"\nperiods = 7\n[columns]\nitem = "A"\ndemand.rate = "B"\n'
    kept = KeptFile.of([write("invopt.toml", text).parent])
    given = {"decimal": ".", "date_order": None, "columns": {"item": "C"}}
    assert kept.filled(given) == {"decimal": ".", "date_order": "dmy", "columns": {"item": "C", "demand.rate": "B"}}
    assert kept.in_force(given) == ["date_order = 'dmy'", "columns.demand.rate = 'B'"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("decimal = ,", r"is not valid TOML.*line 1"),
        ('date-order = "dmy"', "unknown key 'date-order'; did you mean 'date_order'"),
        ('date_order = "ymd"', "must be dmy or mdy"),
        ('where = "Shop=North"', "where: needs a table"),
        ("[where]\nShop = []", "where.Shop: needs text"),
        ("[answers]\nstock.unit = true", "answers.stock.unit: needs text"),
        ("periods = 0", "periods: needs a whole number"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(write, text, cause):
    with pytest.raises(FileError, match=f"invopt.toml: .*{cause}"):
        KeptFile.of([write("invopt.toml", text).parent])


@pytest.mark.parametrize(
    "answers",
    [
        '[answers]\n"history.shop" = "Quay"  # for now\n',
        '[answers]\nhistory.shop = "Quay"  # for now\n',
        '[answers.history]\nshop = "Quay"  # for now\n',
        'answers = { "history.shop" = "Quay" }  # for now\n',
        'answers.history.shop = "Quay"  # for now\n',
        "# for now",
    ],
)
def test_keeping_answers_leaves_the_users_own_lines(write, answers):
    path = write("invopt.toml", f'# Our till\ndecimal = ","\n{answers}\n[where]\nTill = 2\n')
    new = {"history.shop": 'Nörth "St"', "stock.count": "Counted"}
    keep_answers(path, new)
    assert KeptFile.of([path.parent]).options == {"decimal": ",", "answers": new, "where": {"Till": ["2"]}}
    text = path.read_text(encoding="utf-8")
    assert text.startswith('# Our till\ndecimal = ","\n')
    assert "# for now" in text


def test_a_file_that_went_bad_meanwhile_is_not_replaced(write):
    path = write("invopt.toml", "[answers")
    with pytest.raises(FileError, match="not valid TOML"):
        keep_answers(path, {"a": "b"})
    assert path.read_text() == "[answers"


def test_it_is_no_instance_of_its_folder(write):
    folder = write("item.toml", INSTANCE).parent
    keep_answers(folder / "invopt.toml", {"a": "b"})
    assert [record.name for record in read_sources(folder, Reading()).records] == ["item"]
    assert "holds a shop's options" in read_sources(folder / "invopt.toml", Reading()).records[0].error


def test_an_instance_of_that_name_stays_one_and_is_never_written_to(write):
    path = write("invopt.toml", INSTANCE)
    assert read_sources(path.parent, Reading()).records[0].instance().name == "invopt"
    assert KeptFile.of([path]).path is None

"""Messages as the pages show them."""

import re
import shutil
from pathlib import Path

import pytest
from message_literals import ROOT, messages_in

from invopt.base.errors import InvoptError, quoted
from invopt.base.questions import Question, QuestionError, Reply
from invopt.records.asking import Interview
from invopt.records.catalogue.everyday import USUAL_TITLES, role_of
from invopt.records.catalogue.written import item_title
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.shop.files.sources import read_whole
from invopt.shop.intake.corrections import corrections_of
from invopt.tables.columns.sheet_columns import column_option
from invopt.web.words import model_words, plain_words
from invopt.web.words.vocabulary import FIELDS

SHOP = Path(__file__).parents[1] / "data" / "shop"
SEE = " See “This is not right” on the Files page."
FLAG = re.compile(r"--[a-z]|`|\binvopt (new|order|plan|solve|audit|compare)\b")
KEY = re.compile(r"\b[a-z_]{3,}\.(?!csv|toml|xlsx|xls|json|ods)[a-z_]{2,}\b|\b[a-z]+_[a-z]+\b")
# What these say never reaches a page: the terminal's own views, Python's arguments, and patterns.
NOT_FOR_PAGES = re.compile(r"/views/|^records/asking.py:.*(such as|reading_of)|\(\?[P:]")


def left_in(messages, words, *patterns):
    return {
        place: words(message)
        for place, message in messages.items()
        if not NOT_FOR_PAGES.search(f"{place} {message}")
        and any(pattern.search(words(message)) for pattern in patterns)
    }


def test_no_message_about_a_shop_keeps_a_flag_or_a_key():
    messages = messages_in("tables", "records", "shop")
    assert len(left_in(messages, str, FLAG, KEY)) > 100
    assert left_in(messages, plain_words, FLAG, KEY) == {}


def test_no_message_about_a_model_keeps_a_flag():
    messages = messages_in("instance", "dynamics", "cycles", "tables", "records")
    assert left_in(messages, model_words, FLAG) == {}


def test_the_schema_names_no_key_that_has_an_everyday_title():
    titled = re.compile("|".join(f'(?<!"){re.escape(key)}' for key in USUAL_TITLES))
    assert left_in(messages_in("instance"), plain_words, titled) == {}


def test_each_field_that_is_advised_is_on_a_page():
    groups = corrections_of({}, {"items": [], "sales": []}).groups.values()
    offered = {field.label: field.choices for group in groups for field in group}
    templates = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "web" / "templates").rglob("*.html"))
    for flag, field in FIELDS.items():
        if field.label in offered:
            assert field.choices.items() <= dict(offered[field.label] or {}).items()
        elif flag != "--column":
            assert f">{field.label}" in templates
    assert ">This is not right<" in templates


@pytest.mark.parametrize("key", USUAL_TITLES)
def test_the_reader_takes_the_title_that_is_advised(key):
    title = item_title(USUAL_TITLES[key])
    role = role_of(title, Reading(orders=True, seasons=True))
    assert role.key == key
    assert not role.doubts(title)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "items.csv, row 3: costs.purchase: must not be negative",
            "items.csv, row 3: “Unit cost” must not be negative.",
        ),
        (
            "history sales.csv, row 2: '1/2/27' is ambiguous; use --date-order dmy or --date-order mdy",
            "sales.csv, row 2: '1/2/27' is ambiguous; set “Order of day and month” to “Day first” or “Month first”."
            + SEE,
        ),
        (
            "it may be 1.2; use --decimal . or --decimal ,",
            "It may be 1.2; set “Decimal mark” to “Point” or “Comma”." + SEE,
        ),
        (
            "no demand; use " + column_option("quantity", "Baker's --today"),
            "No demand; set “Quantity” to “Baker's --today”." + SEE,
        ),
        (
            "row 1: no column is plainly the unit cost; add one, or use --set costs.purchase=VALUE",
            "Row 1: no column is plainly the unit cost; add one.",
        ),
        ("Which is it? (--set costs.order=VALUE gives all items one value.)", "Which is it?"),
        (
            "to keep the shelf filled, set service.fill_rate",
            "To keep the shelf filled, fill in the column “Fill rate” of the item list.",
        ),
        ("give it dates, or set demand.start; quantity.max: is 0", "Give it dates; “Maximum order” is 0."),
        (
            "'costs.ordr' is no key; did you mean 'costs.order'?",
            "'costs.ordr' is not a known title; did you mean “Order cost”?",
        ),
        ("items.csv, row 4: history sales.csv: has no item 'a.b'", "items.csv, row 4: sales.csv has no item 'a.b'."),
        ("it has holidays = 'XX', x = 1", "It has “Public holidays” set to 'XX', x = 1."),
        ("", ""),
    ],
)
def test_advice_becomes_what_the_page_offers(message, expected):
    assert plain_words(message) == expected
    assert plain_words(expected) == expected


@pytest.mark.parametrize(
    "text",
    [
        "a.b: has no sales",
        "--x: has no sales; use --x (--y)",
        "rye loaf: has no sales",
        "demand.rate.csv, row 2: is empty",
        "my sales.csv has no rows",
        "Row 2, column costs.order: is empty",
        "Has no item 'costs.order', '--today', \"Baker's; use --set\" or 'the history'",
        f"Has no item {quoted('use --today; ' * 9)} or '--sheet' here",
        "Has no item \ue0000\ue000 or 'x'",
    ],
)
@pytest.mark.parametrize("words", [plain_words, model_words])
def test_the_users_own_text_is_left_as_it_is(words, text):
    assert words(text) == f"{text}."


def test_open_questions_lead_to_their_section():
    replies = (Reply("a", "it is (so) big", ("--column", "quantity=A (kg)")), Reply("b", "it is small"))
    error = QuestionError([Question("history.one", "Is it?", replies), Question("history.two", "And this?", replies)])
    assert plain_words(str(error)) == "Is it? And this? Answer this on the Files page, under “Questions”."


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("costs.order: must be a number", "costs.order: must be a number."),
        ("stock: is for orders; use `invopt order`, or remove stock", "stock: is for orders; remove stock."),
        ("row 2: is unclear; use --date-order dmy", 'Row 2: is unclear; set demand.date_order to "dmy".'),
        ("no demand; use --column quantity=Qty", 'No demand; set demand.columns.quantity to "Qty".'),
    ],
)
def test_a_models_keys_stay(message, expected):
    assert model_words(message) == expected


def said_of(folder):
    """All that the readers say of the folder, which is the working directory, as it is in a worker."""
    stock = Path("stock.csv") if (folder / "stock.csv").exists() else None
    keywords = {"seasons": True, "orders": True, "stock": stock, "columns": None, "answers": None, "date_order": None}
    try:
        (records, _), reading = Interview(["."], read_whole, keywords, KeptFile.of(["."])).read()
    except InvoptError as error:
        return [str(error)]
    said = [*reading.warnings, *reading.understood]
    for record in records:
        said += record.warnings
        for question in record.questions:
            said += [question.text, *question.evidence, *(reply.meaning for reply in question.choices)]
        try:
            record.instance()
        except InvoptError as error:
            said.append(record.located(str(error)))
    return said


BAD_FILES = [
    ("items.csv", "Item,Unit cost,Fill rate,Lead time (days)\nRye loaf,-1,140,-2"),
    ("items.csv", "Item,Unit cost,Minimum order,Maximum order\nRye loaf,1,20,10"),
    ("items.csv", "Item,Case price\nRye loaf,1"),
    ("items.csv", "1,2\n3,4"),
    ("invopt.toml", 'date_order = "dmy"\n[columns]\n"costs.order" = "Nope"'),
    ("invopt.toml", 'date_order = "dmy"\n[columns]\n"costs.purchase" = "Unit cost"'),
]


def test_real_messages_keep_their_place_and_lose_their_flags(tmp_path, monkeypatch):
    stored = [path for kind in ("items", "sales", "stock") for path in sorted(SHOP.glob(f"{kind}-*.csv"))]
    files = [(f"{path.name.partition('-')[0]}.csv", path.read_bytes()) for path in stored]
    files += [(name, text.encode()) for name, text in BAD_FILES]
    messages = set()
    for number, (name, content) in enumerate(files):
        folder = tmp_path / str(number)
        folder.mkdir()
        for usual in ("items.csv", "sales.csv"):
            shutil.copy(SHOP / usual, folder)
        (folder / name).write_bytes(content)
        monkeypatch.chdir(folder)
        messages.update(said_of(folder))

    assert sum(bool(FLAG.search(message) or KEY.search(message)) for message in messages) > 15
    for message in messages:
        plain = plain_words(message)
        assert not FLAG.search(plain), message
        assert not KEY.search(re.sub(r"'[^']*'", "", plain)), message
        for place in re.findall(r"\w+\.csv(?:, row \d+)?(?=:)", message):
            assert place in plain

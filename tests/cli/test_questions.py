"""How questions are put to the user. The reader here is the shop's own, with three questions added."""

import io
import sys
import tomllib

import pytest

import invopt
from invopt.base.questions import Inquiry, Question, QuestionError, Reply
from invopt.cli import run
from invopt.shop.files import sources

SHOP = Question(
    "history.shop",
    "Which shop is this order for?",
    (Reply("High St", "only High St", ("--where", "Shop=High St")), Reply("Quay", "only Quay")),
    ("Shop has 2 values\x1b[2J",),
    "sales.csv",
)
UNIT = Question("stock.unit", "What is counted?", (Reply("cases", "cases"), Reply("units", "units")))
# It comes up only once the stock is known to be in cases.
CASE = Question("stock.case", "How large is a case?", (Reply("6", "six"), Reply("12", "twelve")))
ANSWERS = {"history.shop": "Quay", "stock.unit": "units"}


class Keyboard(io.StringIO):
    def readline(self):
        line = super().readline()
        if line == "^C\n":
            raise KeyboardInterrupt
        return line


@pytest.fixture(autouse=True)
def shop(write, monkeypatch):
    """Rye and tart wait for the answers, and milk for nothing."""
    item = {"demand": {"values": [5, 6]}, "costs": {"order": 8, "holding": 1}}
    with_stock = sources.with_stock

    def asking(records, reading):
        inquiry = Inquiry(reading.answers)
        inquiry.ask(SHOP)
        inquiry.ask(UNIT)
        if reading.answers.get(UNIT.key) == "cases":
            inquiry.ask(CASE)
        try:
            inquiry.settle()
        except QuestionError as error:
            records = [*(record.with_error(str(error), error) for record in records[:2]), records[2]]
        return with_stock(records, reading)

    monkeypatch.setattr(sources, "with_stock", asking)
    return write("items.json", [{"name": name, **item} for name in ("rye", "tart", "milk")])


@pytest.fixture
def typing(monkeypatch):
    def type_in(*lines):
        monkeypatch.setattr(run, "someone_is_there", lambda: True)
        monkeypatch.setattr(sys, "stdin", Keyboard("".join(f"{line}\n" for line in lines)))

    return type_in


def test_elsewhere_each_question_is_printed_once_and_the_rest_is_planned(cli, shop):
    ran = cli("order", shop)
    assert ran.code == 1
    for text in (SHOP.text, UNIT.text, "--where 'Shop=High St'", "--answer stock.unit=cases", "Shop has 2 values"):
        assert (ran.out + ran.err).count(text) == 1
    assert "\x1b" not in ran.err
    assert "milk" in ran.out


def test_json_has_the_questions_as_data_and_never_prompts(cli, shop, typing):
    typing("^C")
    ran = cli("order", shop, "--json")
    rye, _, milk = ran.json
    assert (ran.code, rye["status"], milk["status"], milk["questions"]) == (1, "invalid", "solved", [])
    assert SHOP.text in rye["message"]
    assert rye["questions"][0] == {
        "key": "history.shop",
        "text": SHOP.text,
        "file": "sales.csv",
        "evidence": list(SHOP.evidence),
        "choices": [
            {"value": "High St", "meaning": "only High St", "option": "--where 'Shop=High St'"},
            {"value": "Quay", "meaning": "only Quay", "option": "--answer history.shop=Quay"},
        ],
    }
    assert [plan.to_dict() for plan in invopt.order(shop)] == ran.json


def test_given_answers_settle_the_questions(cli, shop):
    assert cli("order", shop, "--answer", "history.shop=Quay", "--answer", "stock.unit=units").code == 0
    assert all(plan.solved for plan in invopt.order(shop, answers=ANSWERS))


def test_an_answer_that_does_nothing_is_said(cli, shop):
    ran = cli("order", shop, "--answer", "history.shop=Pier", "--answer", "stock.units=units")
    assert ran.code == 1
    assert "--answer history.shop: 'Pier' is not used, since the choices for this file are 'High St', 'Quay'" in ran.err
    assert "--answer stock.units: not used, since no such question came up; did you mean 'stock.unit'?" in ran.err


def test_a_terminal_asks_until_nothing_is_open_and_keeps_the_answers(cli, shop, typing):
    typing("", "3", "2", "1", "2", "")
    assert cli("order", shop).code == 0
    kept = tomllib.loads(shop.with_name("invopt.toml").read_text())
    assert kept == {"answers": {"history.shop": "Quay", "stock.unit": "cases", "stock.case": "12"}}
    typing("^C")
    again = cli("order", shop)
    assert again.code == 0
    assert "answers.history.shop = 'Quay'" in again.err
    assert all(plan.solved for plan in invopt.order(shop))


@pytest.mark.parametrize(
    ("lines", "code"), [(["2", "2", "n"], 0), (["2", "2"], 0), (["2"], 1), (["2", "s", "n"], 1), (["2", "^C"], 130)]
)
def test_answers_that_are_not_kept_are_shown_as_options(cli, shop, typing, lines, code):
    typing(*lines)
    ran = cli("order", shop)
    assert ran.code == code
    assert "add: --answer history.shop=Quay" in ran.err
    assert not shop.with_name("invopt.toml").exists()


def test_a_kept_answer_that_no_longer_fits_is_asked_again(cli, shop, write, typing):
    path = write("invopt.toml", '[answers]\nhistory.shop = "Pier"\nstock.unit = "units"\n')
    with pytest.warns(UserWarning, match="invopt.toml: the answer to history.shop: 'Pier' is not used"):
        assert [question["key"] for question in invopt.order(shop)[0].questions] == ["history.shop"]
    assert cli("order", shop, "--answer", "history.shop=Quay").code == 0
    typing("2", "y")
    assert cli("order", shop).code == 0
    assert path.read_text() == '[answers]\nhistory.shop = "Quay"\nstock.unit = "units"\n'

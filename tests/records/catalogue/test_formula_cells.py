import csv
import json
import re
import tomllib

import pytest
from samples import EOQ, INSTANCES, ROOT

import invopt
from invopt.instance.templates import template_text
from invopt.records.documents import record_of
from invopt.records.files import read_sources
from invopt.records.reading import Reading
from invopt.records.settings import parse_settings
from invopt.tables.output.text_formats import write_csv
from invopt.tables.output.workbook import write_workbook
from invopt.views.inputs import inputs_table

ROW = {
    "demand.type": "constant",
    "demand.rate": "2400 - 40*p",
    "decisions.p.min": "20",
    "decisions.p.max": "60",
    "sales.price": "p",
    "costs.order": "120",
    "costs.holding": "3",
}


@pytest.fixture
def read(tmp_path):
    def record(cells, *settings):
        with (tmp_path / "items.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([cells, cells.values()])
        return read_sources([tmp_path / "items.csv"], Reading(parse_settings(settings))).records[0]

    return record


def test_a_row_holds_decisions_terms_and_rules(read):
    more = {
        "Terms.type": "0.1*held",
        "terms.fee": "$12",
        "constraints.waste": "spoiled <= 0.02*Q",
        "price_breaks.type": "All-Units",
        "price_breaks.points": "[[400, 18]]",
        "costs.purchase": "20",
        "costs.discount_rate": "5%",
        "cycle.basis": "Annuity",
    }
    spec = read(ROW | more).instance().spec
    assert (spec.demand.rate.text, spec.decisions["p"].max, spec.cycle.basis) == ("2400 - 40*p", 60, "annuity")
    assert {name: term.number({"held": 10}) for name, term in spec.terms.items()} == {"type": 1, "fee": 12}
    assert (spec.constraints["waste"].text, spec.price_breaks.points) == ("spoiled <= 0.02*Q", [(400, 18)])


@pytest.mark.parametrize(("text", "truth"), [("TRUE", True), ("yes", True), ("1", True), ("No", False), ("0", False)])
def test_integer_is_read_as_people_write_it(read, text, truth):
    assert read(ROW | {"decisions.p.integer": text}).instance().spec.decisions["p"].integer is truth
    assert read(ROW, f"decisions.p.integer={text}").instance().spec.decisions["p"].integer is truth


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("costs.purchase", "10-20", "'10-20' is not a number"),
        ("costs.purchase", "3/4", "'3/4' is not a number"),
        ("costs.purchase", "2*pi", "'2*pi' is not a number"),
        ("costs.purchase", "2*Q", "'2*Q' is not a number"),
        ("costs.purchase", "0.5*pp", "did you mean 'p' for 'pp'?"),
        ("terms.fee", "10-20", "'10-20' is not a number"),
        ("price_breaks.points", '[["10-20", 1]]', "'10-20' is not a number"),
    ],
)
def test_text_that_names_nothing_is_no_formula(read, key, text, cause):
    for record in read(ROW | {key: text}), read(ROW, f"{key}={text}"):
        assert f"{key}: " in record.error
        assert cause in record.error


def test_a_cell_may_name_a_parameter_from_the_command_line(read):
    assert read(ROW | {"costs.purchase": "2*c"}, "parameters.c=4").instance().spec.costs.purchase == 8


def test_a_value_for_a_decision_holds_it_there_unless_the_row_has_its_own(read):
    item = read(ROW).instance().with_values({"p": 30})
    assert (item.spec.decisions["p"].min, item.spec.decisions["p"].max) == (30, 30)
    assert read(ROW, "p=30").instance().spec.decisions["p"].max == 60


@pytest.mark.parametrize(
    ("title", "meant"),
    [("sales.prize", "sales.price"), ("decisions.p.intger", "decisions.p.integer"), ("term.carbon", "terms.carbon")],
)
def test_a_slip_in_a_dotted_title_stops_the_file(read, title, meant):
    assert f"did you mean {meant!r}" in read(ROW | {title: "1"}).error


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_inputs_read_back_to_the_same_instances(tmp_path, suffix):
    rows = json.loads((ROOT / "tests" / "data" / "reference" / "decisions.json").read_text())
    odd = {
        **EOQ,
        "decisions": {"θ": {"min": 1, "max": 4, "integer": True}},
        "credit": {"period": "30/365"},
        "terms": {"name": "-2*θ"},
        "constraints": {},
    }
    items = invopt.load_all([INSTANCES / "decisions", odd, *(row["instance"] for row in rows)])
    table = inputs_table(record_of(item.data, item.name) for item in items)
    path = tmp_path / f"inputs{suffix}"
    if suffix == ".xlsx":
        write_workbook([table], path)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            write_csv(table, file)
    assert [item.spec for item in invopt.load_all(path)] == [item.spec for item in items]


def test_a_refused_cell_is_exported_as_it_was(read):
    table = inputs_table([read(ROW | {"costs.purchase": "3/4"})])
    assert table.column("costs.purchase") == ["3/4"]


def test_the_commented_sections_of_the_template_are_valid():
    head, marker, tail = template_text("system").partition("# [parameters]")
    text = head.replace("# purchase", "purchase") + re.sub(r"(?m)^# (?=\[|\w+ = )", "", marker + tail)
    spec = invopt.load(tomllib.loads(text)).spec
    assert all(
        (spec.decisions, spec.sales, spec.credit, spec.quantity, spec.price_breaks, spec.terms, spec.constraints)
    )

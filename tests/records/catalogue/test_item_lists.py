"""Catalogues with everyday titles."""

import json
import re
from functools import cache
from pathlib import Path

import pytest

import invopt
from invopt.records.files import read_sources
from invopt.records.reading import Reading

INPUTS = Path(__file__).parents[2] / "data" / "inputs"


def read(path, **how):
    reading = Reading(**how)
    return read_sources([path], reading).records, reading


@cache
def order_quantity(data_as_json):
    """Most lists spell the same few items in other words, and each is solved once."""
    return invopt.solve(json.loads(data_as_json)).order_quantity


def quantities(path, **how):
    records, _ = read(path, **how)
    assert [record.error for record in records if record.error] == []
    return [order_quantity(json.dumps(record.data, sort_keys=True)) for record in records]


def offered(path):
    """The `--column` options that its questions offer."""
    replies = [reply for question in first_record(path).questions for reply in question.choices]
    return [reply.option[1] for reply in replies if reply.option]


def first_record(path):
    records, _ = read(path)
    return records[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("own-titles.csv", [300, 32_000**0.5]),
        ("supplier-terms.csv", [140, 100, 36]),
        ("item-a.csv", [300]),
        ("lead-time.csv", [300, 32_000**0.5]),
    ],
)
def test_lists_as_planners_keep_them(name, expected):
    assert quantities(INPUTS / name) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Artikel;Jahresbedarf;Bestellkosten;Lagerkosten pro Jahr\na;900;20;0,4",
        "Article,Demande annuelle,Coût de commande,Coût de stockage\na,900,20,0.4",
        "Producto,Demanda anual,Costo de pedido,Costo de almacenamiento\na,900,20,0.4",
        "item_code,annualUsage,SETUP_COST,carrying cost ($/unit/yr)\na,900,20,0.4",
        "Part No,Units per month,Cost per order,Holding cost per year\na,75,20,0.4",
        "SKU,Annual demand,Order cost,Unit cost,Holding cost\na,900,20,1.6,25%",
        "SKU,Annual demand,Order cost,Unit cost,Carrying %,Selling price\na,900,20,1.6,25,9",
        "SKU,Monthly demand,Order cost,Cost,Price,Annual holding rate\na,75,20,1.6,9,0.25",
        "SKU,Annual demand,Order cost,Holding cost,Stock on hand,Min,Max\na,900,20,0.4,50,10,99",
        "SKU,Annual demand,Order cost,Holding cost,Units per case,Min order qty\na,900,20,0.4,0,0\nTotal,900,,,,",
        "SKU,Annual demand,Order cost,Holding cost,Shelf life\na,730,20,0.1,150 days",
        "SKU,Weekly demand,Order cost,Holding cost per week,Shelf life (days)\na,100,20,0.001,21",
        "SKU,Annual demand (kg),Order cost,Holding cost per kg,Expiry date\na,900,20,0.4,2027-05-01",
        "SKU,Daily demand,Order cost,Holding cost per day,Days to expiry\na,100,20,0.001,3",
        "Demand report 2027\n\nName,Demand,Order cost,Holding cost,C\na,900,20,0.4,A",
    ],
)
def test_titles_and_units_of_all_kinds(write, text):
    path = write("items.csv", text)
    assert quantities(path) == pytest.approx([300])
    assert first_record(path).name == "a"


@pytest.mark.parametrize(
    ("text", "key", "title", "quantity"),
    [
        (
            "Item,Daily demand,Order cost,Unit cost,Holding %\na,10,20,73,20",
            "costs.holding_rate",
            "Holding % per year",
            100,
        ),
        (
            "Item,Annual demand,Order cost,Holding cost,Shelf life\na,730,20,0.1,7",
            "decay.shelf_life",
            "Shelf life in days",
            14,
        ),
        (
            "Item,Demand,Order cost,Holding cost per day,Life (weeks)\na,10,20,0.01,1",
            "demand.rate",
            "Demand per day",
            70,
        ),
        (
            "Item,Annual demand,Peak demand per year,Yearly usage,Order cost,Holding cost\na,900,5,1,20,0.4",
            "demand.rate",
            "Annual demand",
            300,
        ),
        ("Item,Annual demand (000),Order cost,Holding cost\na,900,20,0.4", "demand.rate", "Annual demand (000)", 300),
        ("Item,Annual sales,Order cost,Holding cost\na,$900,20,0.4", "demand.rate", "Annual sales", 300),
        ("Item,Demand,Order cost,Holding cost,MOQ (cases)\na,900,20,0.4,400", "quantity.min", "MOQ (cases)", 400),
        (
            "Item,Demand,Order cost,Price,Holding cost rate\na,900,20,1.6,0.25",
            "costs.holding_rate",
            "Holding cost rate",
            300,
        ),
        ("Item,Demand,Order cost,Price,Holding %\na,900,20,160,0.25", "costs.holding_rate", "Holding %", 300),
        ("Item,Throughput,Order cost,Holding cost\na,900,20,0.4", "demand.rate", "Throughput", 300),
    ],
)
def test_a_question_names_the_option_that_settles_it(write, text, key, title, quantity):
    path = write("items.csv", text)
    assert f"{key}={title}" in offered(path)
    assert quantities(path, columns={key: title}) == pytest.approx([quantity])


def test_two_measures_are_asked_about(write):
    path = write("items.csv", "Item,Annual demand (tonnes),Order cost,Holding cost per kg\na,900,20,0.4")
    assert "the titles count in tonne and kg" in first_record(path).error


def test_a_doubtful_column_can_be_left_out(write):
    path = write("items.csv", "Item,Demand,Order cost,Holding cost,MOQ (cases)\na,900,20,0.4,400")
    assert quantities(path, columns={"quantity.min": "none"}) == pytest.approx([300])


def test_what_was_understood_and_what_was_assumed_are_said(write):
    (record,), reading = read(write("items.csv", "SKU,Daily demand,Order cost,Holding cost,Aisle\na,900,20,0.4,7"))
    assert "'Daily demand' is the demand" in reading.understood[0] and "days" in reading.understood[0]
    assert "'Holding cost' names no unit" in reading.warnings[0]
    assert record.extras == {"Aisle": "7"}


def test_beside_dotted_keys_everyday_titles_are_only_carried(write):
    path = write("items.csv", "demand.type,demand.rate,costs.order,costs.holding,MOQ\nconstant,900,20,0.4,500")
    (record,), reading = read(path)
    assert record.extras == {"MOQ": "500"}
    assert '--column quantity.min="MOQ"' in reading.warnings[0]
    assert quantities(path) == pytest.approx([300])
    assert quantities(path, columns={"quantity.min": "MOQ"}) == pytest.approx([500])
    assert first_record(INPUTS / "lead-time.csv").extras == {"Lead Time": "7"}


def test_a_blank_cost_that_other_rows_fill_gets_a_warning():
    filled, no_holding, no_price = invopt.solve_all(INPUTS / "blank-cost.csv")
    assert filled.warnings == []
    assert no_price.solved
    assert "costs.holding: is empty" in no_holding.warnings[0]
    assert "costs.purchase: is empty" in no_price.warnings[0]


def test_a_percentage_is_no_amount_of_money():
    path = INPUTS / "holding-percent.csv"
    assert '--column costs.holding_rate="costs.holding"' in first_record(path).error
    assert quantities(path, columns={"costs.holding_rate": "costs.holding"}) == pytest.approx([60])


@pytest.mark.parametrize(
    "text",
    [
        "Item,Demand (D),Ordering Cost (S),Holding cost per year (H)\na,900,20,0.4",
        "Item,Demand rate,Order cost,Holding cost,Demand type\na,900,20,0.4,smooth",
        "Drug,12 month usage,Cost to place an order,Holding cost per year\na,900,20,0.4",
        "Art.-Nr.,Jahresbedarf,Bestellkosten,Einzelpreis,Lagerzinssatz (%),Lager\na,900,20,1.6,25,2",
        "Article,Demande annuelle,Coût de commande,Prix d'achat HT,Taux de possession\na,900,20,1.6,25%",
        "Item,Annual demand,Order cost,Cost price,Price,Holding cost (% of value)\na,900,20,1.6,4,25",
        "Item,Annual demand,Order cost,Std cost,Carrying charge,Cost centre\na,900,20,1.6,0.25,4100",
        "Item,Annual demand,Order cost,Holding cost,Cases,Cases per pallet\na,900,20,0.4,7,40",
        "Item,Annual demand,Order cost,Holding cost,MOQ,Shelf life (days)\na,900,20,0.4,n/a,0",
        "Item,Demand,Order cost,Holding cost\na,900,20,0.4\nDairy total,900,,\nTotal,900,20,0.4\nAverage,900,20,0.4",
    ],
)
def test_symbols_spans_and_bystanders(write, text):
    path = write("items.csv", text)
    assert quantities(path) == pytest.approx([300])
    assert first_record(path).name == "a"


@pytest.mark.parametrize(
    ("titles", "cells", "columns", "quantity"),
    [
        ("Demand,Cost,Holding % (est)", "900,1.6,25", {"costs.holding_rate": "Holding % (est)"}, 300),
        ("Demand,Cost,Upkeep %", "900,1.6,25", {"costs.holding_rate": "Upkeep %"}, 300),
        ("Demand,Storage", "900,0.4", {"costs.holding": "Storage"}, 300),
        ("Demand,Holding %,Last cost,Price", "900,25,1.6,4", {"costs.purchase": "Last cost"}, 300),
        ("Demand,Period,Holding cost per year", "75,month,0.4", {"demand.rate": "Demand per month"}, 300),
        ("Sales last 12 months,Holding cost per year", "900,0.4", {"demand.rate": "Sales last 12 months"}, 300),
        ("Demand,Holding cost,MOQ (pallets)", "900,0.4,400", {"quantity.min": "MOQ (pallets)"}, 400),
        ("Demand,Holding cost,Pack size (kg)", "900,0.4,25", {"quantity.multiple": "Pack size (kg)"}, 300),
        (
            "Demand,Holding cost,Min qty,Max qty",
            "900,0.4,10,99",
            {"quantity.min": "Min qty", "quantity.max": "Max qty"},
            99,
        ),
        (
            "Demand,Holding cost (USD),Price (€)",
            "900,0.4,2",
            {"costs.holding": "Holding cost (USD)", "costs.purchase": "Price (€)"},
            300,
        ),
    ],
)
def test_the_option_in_a_question_gives_the_right_order(write, titles, cells, columns, quantity):
    path = write("items.csv", f"Item,Order cost,{titles}\na,20,{cells}")
    assert all(f"{key}={title}" in offered(path) for key, title in columns.items())
    assert quantities(path, columns=columns) == pytest.approx([quantity])


def test_an_option_survives_the_shell(write):
    path = write("items.csv", 'Item,"Annual\nsales ($000)",Order cost,Holding cost\na,900,20,0.4')
    assert "--column 'demand.rate=Annual sales ($000)'" in first_record(path).error
    assert quantities(path, columns={"demand.rate": "Annual sales ($000)"}) == pytest.approx([300])


def test_the_units_that_a_question_offers_come_in_one_order(write):
    titles = "Item,Demand,Order cost,Holding cost per month,Shelf life (weeks),Decay rate per day"
    question = " ".join(offered(write("items.csv", f"{titles}\na,900,20,0.4,2,0.01")))
    assert re.findall(r"Demand per (\w+)", question) == ["month", "day", "week", "year"]

import json
import re
import tomllib

import pytest
from samples import ROOT

import invopt
from invopt.base.errors import InstanceError
from invopt.instance.doubts import doubts_about
from invopt.instance.instance import Instance, set_dotted
from invopt.instance.templates import STOCK_TEMPLATES, template_data
from invopt.records.documents import record_of
from invopt.records.files import read_sources
from invopt.records.reading import Reading
from invopt.records.settings import parse_settings
from invopt.tables.output.outputs import write_report
from invopt.views.template import Template

REFERENCE = json.loads((ROOT / "tests/data/reference/stocks.json").read_text(encoding="utf-8"))
ITEM = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 10, "holding": 1}}
COUNT = {"min": 1, "max": 9, "integer": True}


def chain(changes):
    data = template_data("chain")
    for key, value in changes.items():
        set_dotted(data, key, value)
    return data


def records_in(source, **options):
    return read_sources(source, Reading(**options)).records


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stocks.dairy.supplies.dairy": 2}, "a circle of suppliers: dairy supplies dairy"),
        (
            {"stocks.a.supplies.dairy": 2, "stocks.b.supplies.a": 2, "stocks.dairy.supplies.b": 2},
            "dairy supplies b, which supplies a, which supplies dairy",
        ),
        ({"stocks.dairy.supplies": {"shp": "n"}}, "unknown stock 'shp'; did you mean 'shop'?"),
        ({"stocks.farm.supplies.shop": 2}, "stocks.shop: has two vendors, dairy and farm"),
        ({"stocks.shop.production.rate": 5000}, "stocks.shop.production: a buyer has no production"),
        ({"stocks.farm.supplies.dairy": 2}, "stocks.dairy.production: a buyer has no production"),
        ({"stocks.shop.shortages.position": "start"}, "a buyer has no shortage at the start"),
        ({"stocks.dairy.sales.price": 3}, "stocks.dairy.sales: not for a stock that supplies others"),
        ({"stocks.dairy.production": {"multiple": 2}}, "stocks.dairy.production.multiple: not for"),
        ({"stocks.dairy.costs.discount_rate": 0.1}, "stocks.dairy.costs.discount_rate: not for"),
        ({"stocks.dairy.supplies": {}}, "stocks.dairy.supplies: must not be empty"),
        ({"stocks.dairy.supplies.shop": 2.5}, "stocks.dairy.supplies.shop: counts shipments"),
        ({"stocks.dairy.supplies.shop": 0}, "a whole number from 1"),
        ({"stocks.dairy.supplies.shop": "2*n"}, "the name of an integer decision, not '2*n'"),
        ({"stocks.dairy.supplies.shop": 1001}, "limit of 1,000 shipments"),
        ({"decisions.n.integer": False}, "decisions.n needs integer = true"),
        ({"decisions.n.min": 0}, "decisions.n.min must be at least 1"),
        ({"decisions.m": COUNT}, "decisions.m: no formula and no `supplies` uses it"),
        ({"terms.shop": "shop.Q"}, "terms.shop: a stock has this name"),
        ({"terms.van": "shp.Q"}, "terms.van: unknown stock 'shp'"),
        ({"terms.van": "600/T"}, "as in shop.T"),
        ({"constraints.run": "shop.t1 <= 1"}, "the stock shop has no 't1'"),
        ({"stocks.shop.terms.fee": "dairy.Q"}, "only the terms and constraints at the top"),
        ({"stocks.shop.costs.order": -1}, "stocks.shop.costs.order: must not be negative"),
        ({"stocks.shop.costs.pack_price": 3}, "stocks.shop.costs.pack_price: needs quantity.multiple"),
        ({"stocks.shop.horizon.length": 3}, "stocks.shop.horizon: a stock has none"),
        ({"stocks.shop.parameters.a": 3}, "belongs at the top"),
        ({"costs.order": 3}, "as stocks.NAME.costs"),
        ({f"stocks.item{number}": ITEM for number in range(19)}, "has 21 stocks; the limit is 20"),
        ({f"decisions.x{number}": COUNT for number in range(24)}, "has 25 items; the limit is 24"),
        (
            {f"decisions.{name}": COUNT for name in "abcdefg"} | {"stocks.shop.costs.order": "a+b+c+d+e+f+g"},
            "stocks.shop: names 7 decisions",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_cause_is_named(changes, cause):
    with pytest.raises(InstanceError, match=re.escape(cause)):
        Instance.from_dict(chain(changes))


def test_twenty_stocks_each_keep_only_their_own_decisions():
    names = [f"strawberry_yoghurt_in_glass_{number}" for number in range(20)]
    stocks = {name: ITEM | {"cycle": {"length": f"k{number}*base"}} for number, name in enumerate(names)}
    decisions = {"base": {"min": 0.1, "max": 1}} | {f"k{number}": COUNT for number in range(20)}
    waste = " + ".join(f"max({name}.spoiled, 1)/{name}.T + {name}.cost" for name in names)
    instance = Instance.from_dict({"stocks": stocks, "decisions": decisions, "terms": {"waste": waste}})
    group = instance.spec
    assert list(group.stocks[names[7]].decisions) == ["base", "k7"]
    assert group.named_at_top(names[1]) == ("T", "cost", "spoiled")
    figures = {f"{name}.{own}": value for name in names for own, value in {"spoiled": 6, "T": 2, "cost": 1}.items()}
    assert group.terms["waste"].number(figures) == 80
    assert instance.stock_instance(names[7]).with_values({}).spec == group.stocks[names[7]]


def test_vendors_come_after_their_buyers():
    stocks = {"maker": {"supplies": {"depot": 2}}, "depot": {"supplies": {"shop": "n"}}, "shop": ITEM}
    group = Instance.from_dict({"stocks": stocks, "decisions": {"n": COUNT}}).spec
    assert list(group.vendors) == ["depot", "maker"]
    assert group.vendors["depot"].counts({"n": 3.0}) == {"shop": 3}


def test_a_cost_that_is_never_charged_is_doubted():
    group = Instance.from_dict(chain({"stocks.dairy.costs.shortage": 3})).spec
    assert doubts_about(group) == ["stocks.dairy: costs.shortage: not used, since there is no shortages section"]


def test_settings_reach_a_stock():
    texts = ["stocks.shop.costs.order=30", "n=4", "stocks.shop.terms.fee=2*sold", "constraints.van=shop.Q <= 80"]
    (record,) = records_in(chain({}), settings=parse_settings(texts))
    instance = record.instance()
    assert instance.spec.stocks["shop"].costs.order == 30
    assert instance.spec.vendors["dairy"].decisions["n"].max == 4
    assert instance.values()["stocks.shop.terms.fee"] == "2*sold"
    assert list(instance.spec.constraints) == ["van"]


@pytest.mark.parametrize("key", ["stocks.shp.costs.order", "stocks.shop.costs.ordr", "costs.order"])
def test_an_unknown_key_suggests_the_stocks_own(key):
    with pytest.raises(InstanceError, match=r"did you mean 'stocks\.shop\.costs\.order'"):
        Instance.from_dict(chain({})).with_values({key: 30})


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_inputs_read_back(tmp_path, monkeypatch, suffix):
    odd = {
        "demand": {"type": "polynomial", "coefficients": [5, "θ"]},
        "shortages": {},
        "terms": {},
        "price_breaks": {"type": "all-units", "points": [[10, 0]]},
    }
    stocks = {"α": odd, "name": ITEM | {"terms": {"type": "2*Q"}}, "maker": {"supplies": {"α": 2, "name": 3}}}
    given = [row["instance"] for row in REFERENCE[:18]]
    given.append({"name": "odd", "parameters": {"θ": 2}, "stocks": stocks, "terms": {"rent": "α.Q"}})
    monkeypatch.setattr(Template, "objects", lambda _: given)
    path = tmp_path / f"inputs{suffix}"
    write_report(Template("chain"), path)
    read = [record.instance().spec for record in records_in(path)]
    assert read == [record_of(data, "").instance().spec for data in given]


def test_columns_about_stocks_that_are_no_keys_are_carried(tmp_path):
    path = tmp_path / "items.csv"
    path.write_text("name,demand.type,demand.rate,stocks,stocks.north\nflour,constant,100,7,3\n", encoding="utf-8")
    (record,) = records_in(path)
    assert list(record.extras) == ["stocks", "stocks.north"]
    assert record.instance().spec.demand.rate == 100


@pytest.mark.parametrize("title", ["stocks.a.costs.ordr", "a.costs.order", "stock.a.costs.order"])
def test_a_misspelt_column_of_a_stock_is_not_carried(tmp_path, title):
    path = tmp_path / "items.csv"
    path.write_text(f"name,stocks.a.demand.type,stocks.a.demand.rate,{title}\nx,constant,100,7\n", encoding="utf-8")
    (record,) = records_in(path)
    assert "did you mean 'stocks.a.costs.order'" in record.error


@pytest.mark.parametrize("command", ["plan", "order"])
def test_seasons_and_orders_refuse_several_stocks(cli, tmp_path, command):
    path = tmp_path / "chain.toml"
    path.write_text(STOCK_TEMPLATES["chain"], encoding="utf-8")
    assert "stocks: several stocks in one model" in cli(command, path).err


@pytest.mark.parametrize("name", STOCK_TEMPLATES)
def test_the_commented_keys_of_a_template_are_valid(name):
    text = re.sub(r"^# (\[\w+\]|\w+ = )", r"\1", STOCK_TEMPLATES[name], flags=re.MULTILINE)
    assert Instance.from_dict(tomllib.loads(text)).spec.terms


@pytest.mark.parametrize("name", STOCK_TEMPLATES)
def test_a_template_solves(name):
    data = template_data(name)
    result = invopt.solve(data)
    assert result.solved
    assert list(result.stocks) == list(data["stocks"])

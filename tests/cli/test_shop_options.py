"""--where, several histories, and the options in invopt.toml."""

from pathlib import Path

import pandas as pd
import pytest

import invopt
from invopt.base.errors import UsageError
from invopt.cli.patterns import items_and_history

ITEMS = "name,costs.order,costs.holding\nRye,1,1\n"


def sales(days):
    rows = [f"2027-03-{day:02},{shop},Rye,{sold}\n" for day in days for shop, sold in (("North", 10), ("Quay", 3))]
    return "Date,Shop,Item,Quantity\n" + "".join(rows)


@pytest.fixture
def shop(write):
    write("months/sales-1.csv", sales(range(1, 10)))
    write("months/sales-2.csv", sales(range(8, 15)))
    write("all.csv", sales(range(1, 15)))
    return write("items.csv", ITEMS)


def first_day(plan):
    day = plan["days"][0]
    return day["date"], pytest.approx(day["demand"])


@pytest.mark.parametrize(
    "history",
    [
        "months/sales-1.csv --history months/sales-2.csv",
        "months/sales-1.csv months/sales-2.csv",
        "months/sales-*.csv",
        "months",
    ],
)
def test_several_histories_join(cli, shop, history):
    ran = cli("order", shop, "--history", *history.split(), "--where", "Shop=Quay", "--periods=2", "--json")
    assert ran.code == 0, ran.err
    assert [first_day(plan) for plan in ran.json] == [("2027-03-15", 3)]


def test_python_takes_a_list_of_paths_and_tables(shop):
    history = [shop.parent / "months/sales-1.csv", pd.read_csv(shop.parent / "months/sales-2.csv")]
    (plan,) = invopt.order(shop, history=history, where={"Shop": "North"}, periods=2)
    assert first_day(plan.to_dict()) == ("2027-03-15", 10)


def test_the_items_may_follow_the_history(shop):
    history = shop.with_name("all.csv")
    paths = [shop, shop.with_name("more.csv")]
    arguments = ["order", "--history", str(history), *map(str, paths)]
    assert items_and_history(paths, [history], arguments) == (paths, (history,))


def test_a_pattern_that_cannot_be_told_from_items_is_refused():
    arguments = ["order", "items.xlsx", "--history", "sales-jan.xlsx", "sales-may.xlsx"]
    with pytest.raises(UsageError, match="put the pattern in quotes"):
        items_and_history([Path("items.xlsx"), Path("sales-may.xlsx")], [Path("sales-jan.xlsx")], arguments)


def test_kept_options_serve_the_command_and_python_and_give_way(cli, shop, write):
    write("invopt.toml", 'periods = 2\ndate_order = "dmy"\n[where]\nShop = "Quay"\n')
    (plan,) = invopt.order(shop, history="all.csv", today="01/04/2027")
    assert (len(plan.days), first_day(plan.to_dict())) == (2, ("2027-04-01", 3))
    assert "where.Shop = ['Quay']" in plan.understood[0]
    (north,) = cli("order", shop, "--history=all.csv", "--where=Shop=North", "--today=01/04/2027", "--json").json
    assert (len(north["days"]), first_day(north)) == (2, ("2027-04-01", 10))


def test_a_kept_option_that_fails_says_where_it_came_from(cli, shop, write):
    write("invopt.toml", "[set]\ncosts.ordr = 3\n")
    ran = cli("order", shop, "--history=all.csv")
    assert ran.code == 2
    assert "invopt.toml has set.costs.ordr = 3" in ran.err


@pytest.mark.parametrize("keywords", [{"where": "Shop=A"}, {"where": {"Shop": []}}, {"answers": "a"}, {"history": []}])
def test_a_keyword_of_the_wrong_kind_is_refused(shop, keywords):
    with pytest.raises(UsageError, match=f"{next(iter(keywords))}: needs"):
        invopt.order(shop, **keywords)


def test_plan_asks_about_a_forecast_and_takes_the_answer(cli, write):
    write("item.toml", '[horizon]\ntime_unit = "day"\n[costs]\norder = 5\nholding = 1\n')
    write("forecast.csv", "date,quantity\n01/02/2027,5\n02/02/2027,6\n03/02/2027,7\n")
    command = ["plan", "item.toml", "--forecast=forecast.csv", "--json"]
    ran = cli(*command)
    (question,) = ran.json[0]["questions"]
    assert (ran.code, ran.err.count(question["text"])) == (1, 1)
    (plan,) = cli(*command, "--answer", f"{question['key']}=dmy").json
    assert plan["orders"][0]["date"] == "2027-02-01"


def test_an_error_names_no_kept_option_that_has_no_part_in_it(cli, shop, write):
    write("invopt.toml", 'decimal = "."\n[set]\ncosts.order = 3\n')
    for wrong in ("--set=costs.ordr=3", "--holidays=Narnia", "--forecast=all.csv"):
        ran = cli("order", shop, "--history=all.csv", wrong)
        assert ran.code == 2
        assert "invopt.toml" not in ran.err

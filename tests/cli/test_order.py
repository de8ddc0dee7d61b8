import os
import shutil
from dataclasses import replace
from datetime import date

import pytest
from samples import INSTANCES

import invopt
from invopt.batch.journal import Journal
from invopt.batch.running import Workers, answer_records
from invopt.records.documents import record_of
from invopt.records.forecast import Forecast
from invopt.shop import jobs
from invopt.shop.planner import Ordering

SHOP = INSTANCES / "shop"


def item(name, supplier=None, **keys):
    demand = {"values": [31, 28, 35, 40, 52], "start": "2027-03-01"}
    shared = {"supplier": {"name": supplier, "order": 20}} if supplier else {}
    return {"name": name, "demand": demand, "costs": {"order": 4, "holding": 0.1}, **shared, **keys}


def mixed():
    return [item("a", "x"), item("b", "y"), item("bad", "x", stock={"on_hand": -1}), item("c"), item("d", "x")]


def orders_in(ran):
    assert ran.code == 0, ran.err
    return [(plan["name"], plan["orders"], pytest.approx(plan["total_cost"])) for plan in ran.json]


def test_a_shops_folder_is_its_three_files(cli):
    files = [SHOP / "items.csv", "--forecast", SHOP / "forecast.csv", "--stock", SHOP / "stock.csv"]
    plans = invopt.order(SHOP, periods=7)
    assert cli("order", *files, "--periods=7", "--json").json == [plan.to_dict() for plan in plans]
    assert (len(plans), plans[0].supplier, plans[0].units["opening"]) == (8, "Dairy", 126)
    assert isinstance(plans[0], invopt.OrderPlan)
    assert len(invopt.to_frame(plans)) >= len(invopt.to_frame(plans[0])) > 0


def test_a_workbooks_inputs_give_the_same_orders_without_the_other_files(cli, tmp_path):
    shutil.copytree(SHOP, tmp_path / "shop")
    options = ["--today=2027-03-02", "--periods=9", "--set=deliveries.closed=2027-03-05, 2027-03-08"]
    first = cli("order", "shop", *options, "-o", "orders.xlsx", "--json")
    shutil.rmtree(tmp_path / "shop")
    assert orders_in(cli("order", "orders.xlsx", "--json")) == orders_in(first)
    assert "2027-03-05" not in [order["date"] for plan in first.json for order in plan["orders"]]


def test_the_template_works_and_replaces_nothing(cli, tmp_path):
    assert cli("new", "order", "-o", "mine").code == 0
    assert cli("order", "mine", "--periods=7", "--json").json[0]["days"][0]["date"] == str(date.today())
    (tmp_path / "mine/items.csv").unlink()
    again = cli("new", "order", "-o", "mine")
    assert again.code == 2
    assert "already exists" in again.err
    assert not (tmp_path / "mine/items.csv").exists()
    assert cli("new", "order").code == 2


def test_an_output_never_replaces_the_stock_file(cli, tmp_path):
    shutil.copytree(SHOP, tmp_path / "shop")
    assert cli("order", "shop", "-o", "shop/stock.csv").code == 2


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_other_commands_pass_over_a_shop(cli, write, tmp_path, command):
    shutil.copytree(SHOP, tmp_path / "all/shop")
    cycle = {"demand": {"type": "constant", "rate": 5}, "costs": {"order": 4, "holding": 1}}
    write("all/items.json", [cycle, cycle | {"horizon": {"length": 2}}, item("a", "x")])
    ran = cli(command, "all", "--json")
    assert (ran.code, len(ran.json), ran.err.count("invopt order")) == (0, 1, 2)


@pytest.mark.parametrize(("today", "code", "cause"), [("2027-04-01", 1, "outside"), ("03/04/2027", 2, "ambiguous")])
def test_a_bad_today_gets_one_line(cli, write, today, code, cause):
    ran = cli("order", write("a.json", item("a")), "--today", today)
    assert ran.code == code
    (line,) = ran.err.splitlines()
    assert cause in line


def test_a_dated_plan_points_to_order_when_a_delivery_falls_within_a_day():
    days = {"demand": {"values": [100] * 3, "start": "2027-03-01"}, "costs": {"order": 100, "holding": 1}}
    plan = invopt.plan(days)
    assert (plan.total_cost, plan.orders[1].date) == (pytest.approx(425), date(2027, 3, 2))
    assert "invopt order" in plan.warnings[0]
    assert invopt.order(days)[0].total_cost == pytest.approx(450)
    assert not invopt.plan(days | {"demand": {"values": [100] * 3}}).warnings
    assert not invopt.plan(days | {"costs": {"order": 50, "holding": 1}}).warnings


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_any_number_of_jobs_gives_identical_plans():
    plans = invopt.order(mixed(), jobs=2)
    assert plans == invopt.order(mixed())
    assert [(plan.name, plan.solved) for plan in plans] == [(own["name"], own["name"] != "bad") for own in mixed()]


def test_a_process_that_dies_costs_only_its_supplier():
    records = [record_of(data, "") for data in (item("a", "x"), item("b", "y"), item("c", "x"))]
    records[0].extras["poison"] = Fatal()
    plans = answer_records(records, jobs.OrderJob(Ordering()), Workers(jobs=2))
    assert [plan.status for plan in plans] == ["failed", "solved", "failed"]


def test_a_fault_leaves_out_one_item(monkeypatch):
    def faulty(groups, *rest, order_groups=jobs.order_groups):
        if any(record.name == "a" and not record.error for group in groups for record in group):
            raise IndexError("a fault in the planner")
        return order_groups(groups, *rest)

    monkeypatch.setattr(jobs, "order_groups", faulty)
    first, second = invopt.order([item("a", "x"), item("b", "x")])
    assert (first.status, second.status) == ("failed", "solved")
    assert "IndexError" in first.message
    assert any("a was left out" in warning for warning in second.warnings)


def test_a_supplier_is_resumed_whole_and_only_while_nothing_changes(tmp_path):
    records = [record_of(data, "", f"row {row}") for row, data in enumerate(mixed())]
    journal = Journal(tmp_path / "progress", jobs.OrderJob(Ordering()))
    plans = answer_records(records, journal.job, journal=journal)
    journal.close(keep=True)

    def resumed(records, **ordering):
        again = Journal(journal.path, jobs.OrderJob(Ordering(**ordering)))
        again.load(records)
        return again.finished

    assert resumed(records) == dict(enumerate(plans))
    assert resumed([replace(record, source="moved") for record in records])[2].message.startswith("moved: stock")
    stocked = replace(records[0], data=item("a", "x", stock={"on_hand": 5}))
    forecast = replace(records[0], forecast=Forecast.of_values([1, 2], None, None))
    assert set(resumed([stocked, *records[1:]])) == set(resumed([forecast, *records[1:]])) == {1, 3}
    assert resumed(records, periods=3) == resumed(records, today=date(2027, 3, 2)) == {}

"""The views of several stocks, on policies that are given, so that no search is needed."""

import json
import math
from functools import cache

import pytest
from samples import EOQ, sheet_rows

import invopt
from invopt.answers.shown import Answers, drawable
from invopt.answers.status import Status
from invopt.cycles.result import Result
from invopt.cycles.stocks.results import checked_result
from invopt.cycles.studies.cooperation import Cooperation
from invopt.cycles.views.comparison import ComparisonReport
from invopt.cycles.views.cooperation import CooperationReport
from invopt.cycles.views.solutions import Solutions
from invopt.records.record import Record
from invopt.tables.output.outputs import write_report
from invopt.tables.output.terminal import Terminal

GOYAL = {
    "name": "goyal",
    "decisions": {"n": {"min": 1, "max": 8, "integer": True}},
    "stocks": {
        "shop": {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 25, "holding": 5}},
        "maker": {"supplies": {"shop": "n"}, "production": {"rate": 3200}, "costs": {"order": 400, "holding": 4}},
    },
}
RECORD = Record.of(invopt.load(GOYAL))
BEST_CYCLE = 0.11033545687867188


@cache
def goyal(cycle=0.1):
    blank = Result("goyal", Status.FAILED, model="system")
    return drawable(checked_result(blank, RECORD.instance().spec, {"n": 5, "shop.T": cycle}, {}), RECORD)


@cache
def mixed():
    return [RECORD, Record.of(invopt.load(EOQ))], [goyal(), invopt.solve(EOQ)]


def printed(report, capfd):
    report.show(Terminal())
    return [" ".join(line.split()) for line in capfd.readouterr().out.splitlines()]


def test_the_terminal_has_the_whole_and_then_a_row_for_each_stock(capfd):
    lines = printed(Solutions([RECORD], [goyal()]), capfd)
    shop = lines.index("shop 500 0.1 100")
    assert "shop order 250, holding 250" in lines
    assert lines.index("cost per unit time 1912.5") < shop
    assert lines[shop + 1].startswith("maker 1412.5 0.5 500 t1 = 0.15625")


def test_a_frame_keeps_one_row_for_each_instance():
    frame = invopt.to_frame(mixed()[1])
    assert len(frame) == 2
    assert frame.loc[0, ["shop.order_quantity", "maker.order_cost", "n"]].tolist() == pytest.approx([100, 800, 5])
    assert math.isnan(frame.loc[1, "shop.cost"])


def test_the_files_of_mixed_instances_have_the_stocks(tmp_path):
    for name in ("a.xlsx", "a.md"):
        write_report(Solutions(*mixed()), tmp_path / name)
    stocks = sheet_rows(tmp_path / "a.xlsx", "Stocks")
    assert {row["stock"]: row["cost"] for row in stocks} == pytest.approx({"shop": 500, "maker": 1412.5})
    curve = [row for row in sheet_rows(tmp_path / "a.xlsx", "Stock curve") if row["name"] == "goyal: maker"]
    # The run makes the first lot of 100 just in time, and the cycle is five times the shop's.
    assert [curve[0]["time"], curve[-1]["time"]] == pytest.approx([-100 / 3200, 0.5 - 100 / 3200])
    assert "1412.5" in (tmp_path / "a.md").read_text()


def test_the_notebook_shows_the_stocks():
    assert "1412.5" in goyal()._repr_html_()
    assert "1412.5" in Answers(mixed()[1])._repr_html_()


def test_the_plot_has_the_vendor_above_its_buyer_with_the_shipments():
    maker, shop = goyal().plot().axes
    assert maker.get_title("left").endswith("maker: cycle 0.5")
    assert maker.get_shared_x_axes().joined(maker, shop)
    for axes, words in ((maker, "100 to shop"), (shop, "100 from maker")):
        (marks,) = (line for line in axes.lines if line.get_label() == words)
        assert marks.get_xdata() == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.5])


def test_a_comparison_of_mixed_instances_has_each_stock(capfd):
    report = ComparisonReport(*mixed())
    assert "maker cost 1412.5" in printed(report, capfd)
    assert len(report.figure().axes[1].get_legend().get_texts()) == 3


def test_cooperating_shows_who_gains_and_who_loses(capfd, tmp_path):
    report = CooperationReport(RECORD, Cooperation(goyal(), goyal(BEST_CYCLE)))
    in_turn, together = json.loads(json.dumps(list(report.objects())))
    assert (in_turn["policy"], together["policy"]) == ("in turn", "together")
    assert together["gain"] == pytest.approx(1912.5 - 1903.286631)
    assert together["gains"] == pytest.approx({"shop": 500 - 502.420384, "maker": 1412.5 - 1400.866247})
    assert "shop loses 2.42038" in printed(report, capfd)[-1]
    write_report(report, tmp_path / "a.xlsx")
    assert [row["party"] for row in sheet_rows(tmp_path / "a.xlsx")] == ["shop", "maker", "the whole"]


def test_no_gain_is_shown_if_a_policy_is_missing(capfd):
    report = CooperationReport(RECORD, Cooperation(Result("goyal", Status.INVALID, "refused"), goyal()))
    assert "What cooperating gains" not in printed(report, capfd)
    assert report.problems() == ["invalid: goyal: refused (in turn)"]
    assert "gain" not in report.table().columns


def test_learn_refuses_several_stocks(cli, write):
    ran = cli("learn", write("a.json", GOYAL))
    assert ran.code == 1
    assert "stocks: learn takes a single stock" in ran.err

import json
from collections import Counter
from dataclasses import replace

import pytest
from engine_support import whole_audit

from invopt.answers.status import Status
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cycles.papers.audit import audit_papers, audit_rows
from invopt.cycles.papers.printed import PrintedNumber, printed_rows
from invopt.cycles.result import Result
from invopt.cycles.views.audits import Audit
from invopt.tables.output.terminal import Terminal

pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture
def rows():
    return whole_audit()


def pick(rows, paper, table, label="example"):
    (row,) = (row for row in rows if (row.paper, row.table, row.row) == (paper, table, label))
    return row


def said(row, kind):
    return " ".join(found.text for found in row.findings if found.kind == kind)


def reprinted(row, **figures):
    return replace(row, figures={**row.figures, **{name: PrintedNumber.of(text) for name, text in figures.items()}})


def test_every_printed_row_is_audited(rows):
    assert Counter(row.paper for row in rows) == {
        "mandal": 22,
        "rangarajan": 4,
        "gwanda": 47,
        "jayshree": 26,
        "kumar": 84,
    }
    assert Audit(rows).problems() == []


def test_mandal(rows):
    misfits = {
        (row.table, row.row, said(row, "entry does not fit").split(",")[0])
        for row in rows
        if row.paper == "mandal" and row.reproduction != "reproduced"
    }
    assert misfits == {
        ("model 1 table", "theta = 0.05", "Q is 10.96"),
        ("model 1 table", "theta = 0.08", "holding is 44.05"),
        ("model 2 table", "theta = 0.05", "Q is 1559.88"),
    }
    quadratic = pick(rows, "mandal", "model 2 example")
    assert quadratic.formula["Q"] == pytest.approx(41225, abs=0.01)
    assert quadratic.verdict == "reproduced; breaks the stock balance"
    assert quadratic.balance_gap == pytest.approx(41225 - 7.41, abs=0.01)
    exact = [pick(rows, "mandal", "model 1 table", f"theta = {theta}").exact.cost for theta in (0.05, 0.1)]
    assert exact == pytest.approx([190.97805, 221.74476], abs=1e-5)


def test_rangarajan(rows):
    own = [row for row in rows if row.paper == "rangarajan"]
    assert all(said(row, "costs reordered").endswith("follows from 70, 20, 25") for row in own)
    assert [row.reordered["cost"] for row in own] == pytest.approx([18186.64, 16969.71, 18240.65, 17016.14], abs=0.01)
    assert [row.exact.cost for row in own] == pytest.approx([17910.00, 18433.86, 17939.41, 18463.06], abs=0.01)
    assert [bool(said(row, "backlog not complete")) for row in own] == [False, True, False, True]


def test_gwanda(rows):
    own = [row for row in rows if (row.paper, row.table) == ("gwanda", "table 2")]
    assert [row.true_cost for row in own] == pytest.approx([17061.2, 198733.8, 144628.6, 288614.9, 253480.0], abs=0.1)
    for row in own:
        assert row.formula["Q"] == pytest.approx(row.printed["Q"], abs=0.01)
        assert row.formula["cost"] < -1e6
        assert row.verdict == "not reproduced"
        assert "equation 12 has no root" in said(row, "no root")
    assert "81 days" in said(own[4], "entry does not fit")
    assert "8.69%" in said(pick(rows, "gwanda", "table 3", "lambda1 -1%"), "entry does not fit")


def test_jayshree(rows):
    first, second = (pick(rows, "jayshree", f"case {case} example") for case in (1, 2))
    assert (first.exact.status, first.true_cost, first.balanced) == ("invalid", None, False)
    assert "not 2.2" in said(first, "parameter not allowed")
    assert (first.true_times["t2"], second.true_times["t2"]) == pytest.approx((2.45540, 1.38852), abs=1e-5)
    assert (first.formula["cost"], second.formula["cost"]) == pytest.approx((24.97, 11.92), abs=0.005)
    assert (second.true_cost, second.exact.cost) == pytest.approx((24.809, 3.37406), rel=2e-5)
    assert "t1 = 1.09887, t2 = 1.45802" in said(second, "saddle")
    assert "t1 <= t2 <= mu" in said(second, "optimum in another case")


def test_kumar(rows):
    first, second = (pick(rows, "kumar", f"table {table}", "cycle 1") for table in (1, 2))
    assert "use 348.5 units" in said(first, "stock balance")
    assert "use 728.0 units" in said(second, "stock balance")
    assert (first.exact.cost, second.exact.cost) == pytest.approx((541.472, 113.442), abs=1e-3)
    for table in ("table 3", "table 4"):
        straight = {row.row.split()[0] for row in rows if row.table == table and said(row, "straight line")}
        assert straight >= {"W", "a1", "a2", "b1", "b2", "D1"}


def test_a_verdict_follows_the_data():
    def verdict(row):
        return audit_rows([row], Options())[0].verdict

    misfit = next(row for row in printed_rows("mandal") if row.label == "theta = 0.08")
    assert verdict(misfit).startswith("partly reproduced")
    assert verdict(reprinted(misfit, holding="55.04")).startswith("reproduced;")
    assert verdict(reprinted(misfit, cost="215.45")).startswith("not reproduced")
    backlog = printed_rows("rangarajan")[0]
    restated = replace(backlog, parameters={**backlog.parameters, "c1": 70, "c2": 20, "c3": 25})
    assert verdict(restated).startswith("reproduced;")
    assert verdict(reprinted(printed_rows("kumar")[0], t0="10.6539")) == "no formula"


def test_a_table_that_bends_is_not_called_straight():
    series = [row for row in printed_rows("kumar") if row.table == "table 3" and row.change[0] == "W"]
    series[1] = reprinted(series[1], cost="680.000")
    assert not any(said(row, "straight line") for row in audit_rows(series, Options()))


def test_paper_names():
    assert len(audit_papers("Rangarajan", Options())) == 4
    with pytest.raises(UsageError, match="did you mean 'mandal'"):
        audit_papers("mandel", Options())


def test_the_report(rows, capsys):
    report = Audit(rows)
    objects = json.loads(json.dumps(list(report.objects()), allow_nan=False))
    assert [entry["verdict"] for entry in objects] == report.table().column("verdict")
    sheets = report.sheets()
    assert [sheet.title for sheet in sheets] == ["Summary", "Rows", "Policies", "Findings", "About"]
    assert sheets[0].column("unbalanced") == [22, 4, 3, 26, 20]
    report.show(Terminal())
    shown = capsys.readouterr().out
    assert all(found.kind in shown for row in rows for found in row.findings)
    broken = replace(rows[0], exact=Result("x", Status.FAILED, "Ipopt stopped"))
    assert Audit([broken]).problems() == ["failed: mandal, model 1 example, example: Ipopt stopped"]

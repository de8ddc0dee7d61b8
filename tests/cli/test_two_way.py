"""`sensitivity --grid`, against the square-root formula and against separate solves."""

import itertools
import math

import openpyxl
import pytest

import invopt
from invopt.base.errors import UsageError

FLOUR = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 50, "holding": 2}}
CREDIT = {
    "demand": {"type": "constant", "rate": 1000},
    "credit": {"period": 0.1, "interest_charged": 0.15, "interest_earned": 0.1},
    "costs": {"order": 50, "holding": 2, "purchase": 10},
}
CREDIT_GRID = ["--grid", "costs.order=50,-1,400", "--grid", "credit.period=0.3,0.05"]


def test_each_cell_is_a_separate_solve(cli, write):
    path = write("a.json", CREDIT)
    ran = cli("sensitivity", path, *CREDIT_GRID, "--json")
    assert ran.code == 1
    assert [tuple(cell["grid"].values()) for cell in ran.json] == list(itertools.product([50, -1, 400], [0.3, 0.05]))
    assert [cell["status"] for cell in ran.json] == ["solved"] * 2 + ["invalid"] * 2 + ["solved"] * 2
    for cell in ran.json[:2] + ran.json[4:]:
        alone = invopt.solve(path, set=cell["grid"])
        assert (cell["cost"], cell["times"], cell["case"]) == (alone.cost, alone.times, alone.case)


def test_the_matrices_mark_the_winning_case(cli, write, tmp_path):
    ran = cli("sensitivity", write("a.json", CREDIT), *CREDIT_GRID, "-o", "a.xlsx", "-o", "a.md")
    lines = [line.split() for line in ran.out.splitlines()]
    assert [line[2::2] for line in lines[3:6]] == [["A", "B"], ["invalid"], ["B", "B"]]
    assert ["A", "T", "<=", "credit_period", "1"] in lines
    assert "| B | credit\\_period <= T | 3 |" in (tmp_path / "a.md").read_text()
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Winning case"]
    assert sheet["B2"].value == "T <= credit_period"
    colours = [sheet[cell].fill.fgColor.rgb for cell in ("B2", "C2", "B4")]
    assert colours[0] != colours[1] == colours[2]


def test_the_heat_map_has_a_border_where_the_case_changes():
    table = invopt.sensitivity(CREDIT, grid={"costs.order": [50, -1, 400], "credit.period": [0.3, 0.05]})
    _, borders, unsolved = table.heat_map().axes[0].collections
    # With both axes sorted, the one cell of case A is in the middle row, on the right.
    assert [line.tolist() for line in borders.get_segments()] == [[[0.5, 0.5], [0.5, 1.5]], [[0.5, 1.5], [1.5, 1.5]]]
    assert len(unsolved.get_paths()) == 2


def test_python_gives_a_row_for_each_pair():
    table = invopt.sensitivity(FLOUR | {"name": "<i>"}, grid={"costs.order": [10, 40], "demand.rate": [100, 900]})
    expected = [math.sqrt(order * rate) for order, rate in zip(table["costs.order"], table["demand.rate"], strict=True)]
    assert table["order_quantity"].tolist() == pytest.approx(expected)
    assert "&lt;i&gt;: the best cost found" in table._repr_html_()
    assert "best cost found" not in table[table["cost"] > 100]._repr_html_()


def test_a_case_stays_one_case_as_its_threshold_moves(cli, write):
    model = CREDIT | {"credit": CREDIT["credit"] | {"min_quantity": 100}}
    ran = cli("sensitivity", write("a.json", model), "--grid", "credit.min_quantity=20,30", "--grid", "costs.order=50")
    assert ran.out.splitlines()[-1].split()[:4] == ["A", "Q", ">=", "credit.min_quantity:"]
    assert ran.out.split()[-1] == "2"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--grid costs.order=1,2", "needs two parameters, not 1"),
        ("--grid costs.order=1 --grid costs.holding=1 --grid demand.rate=1", "needs two parameters, not 3"),
        ("--grid costs.order=1 --grid costs.order=2", "costs.order is given twice"),
        ("--grid costs.order=1,1 --grid demand.rate=2", "lists 1 more than once"),
        ("--grid costs.ordr=1 --grid demand.rate=2", "costs.order"),
        ("--grid parameters.k=1 --grid demand.rate=2", "parameters.k: unknown"),
        ("--grid costs.order=1,x --grid demand.rate=2", "needs a finite number"),
        ("--grid costs.order=1 --grid demand.rate=2 --percent 10", "cannot be used with --percent"),
        ("--grid costs.order=1 --grid demand.rate=2 -p costs.holding", "cannot be used with"),
    ],
)
def test_a_bad_grid_is_refused(cli, write, arguments, cause):
    ran = cli("sensitivity", write("a.json", FLOUR), *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


@pytest.mark.parametrize("values", [range(1, 102), itertools.count(1)])
def test_too_many_cells_are_refused(values):
    with pytest.raises(UsageError, match="the limit is 10,000"):
        invopt.sensitivity(FLOUR, grid={"costs.order": values, "demand.rate": range(1, 101)})


def test_a_one_way_manuscript_table_has_the_values(cli, write, tmp_path):
    cli("sensitivity", write("a.json", FLOUR), "--values", "costs.order=10", "-o", "a.md")
    assert "| costs.order | -80 | 10 | 200 | 0.1 | 100 |" in (tmp_path / "a.md").read_text()

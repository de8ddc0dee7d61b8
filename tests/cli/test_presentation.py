import re
import zipfile

import numpy as np
import openpyxl
import pytest
from samples import EOQ, INSTANCES, RAMP, ramp, sheet_rows

import invopt
from invopt.cycles.studies.landscapes import landscapes_of

COLD_STORE = INSTANCES / "systems" / "rented-cold-store.toml"
LEARNER = INSTANCES / "papers" / "jayshree-example-2.toml"
AWKWARD = r"50% $\frac{ & a_b | <b> #1 Sheet1!A1"
STUDIES = [("solve", COLD_STORE), ("learn", LEARNER, "--cycles", 2), ("sensitivity", RAMP), ("compare", RAMP, LEARNER)]


def test_a_workbook_has_its_sheets_in_reading_order(cli):
    cli("solve", COLD_STORE, "--seed", 3, "-o", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    titles = ["Summary", "Page", "Charts", "Costs and units", "Inputs", "Cases", "Local minima", "Stock curve", "About"]
    assert book.sheetnames == titles
    assert all(sheet.freeze_panes == "B2" for sheet in book if sheet.title not in ("Page", "Charts"))
    about = {row["item"]: row["value"] for row in sheet_rows("a.xlsx", "About")}
    assert (about["version"], about["seed"], about["solver"][:5]) == (f"invopt {invopt.__version__}", "3", "Ipopt")
    first, *_, last = sheet_rows("a.xlsx", "Stock curve")
    assert first["owned"] + first["rented"] == pytest.approx(sheet_rows("a.xlsx")[0]["order_quantity"])
    assert (last["owned"], last["rented"]) == (0, 0)


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study[0])
def test_each_study_has_native_charts_of_real_numbers_and_a_plot(cli, tmp_path, study):
    assert cli(*study, "-o", "a.xlsx", "--plot", "a.png").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    book = openpyxl.load_workbook("a.xlsx")
    with zipfile.ZipFile("a.xlsx") as archive:
        charts = "".join(archive.read(name).decode() for name in archive.namelist() if "charts/chart" in name)
    series = re.findall(r"<c:(?:val|yVal)><c:numRef><c:f>'?([^<]*?)'?!([^<]*)<", charts)
    assert series
    for sheet, cells in series:
        area = cells if ":" in cells else f"{cells}:{cells}"
        assert any(isinstance(cell.value, int | float) and cell.value for row in book[sheet][area] for cell in row)


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_a_plot_takes_any_name_as_text(cli, write, tmp_path, name, start):
    assert cli("solve", write("a.json", ramp(AWKWARD + "$")), "--plot", name).code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("command", ["solve", "compare", "sensitivity"])
def test_nothing_solved_still_writes_every_output(cli, write, tmp_path, command):
    ran = cli(command, write("a.json", ramp(Ch=0, Cd=0)), "-o", "a.xlsx", "-o", "a.md", "--plot", "a.png")
    assert ran.code == 1
    assert r"no\_optimum" in (tmp_path / "a.md").read_text()


def test_users_text_is_escaped_in_markdown_and_latex(cli, write, tmp_path):
    cli("solve", write("a.json", ramp(AWKWARD)), "-o", "a.md", "-o", "a.tex")
    assert r"| 50% \$\\frac{ \& a\_b \| \<b> \#1 Sheet1!A1 |" in (tmp_path / "a.md").read_text()
    escaped = r"50\% \$\textbackslash{}frac\{ \& a\_b \textbar{} \textless{}b\textgreater{} \#1"
    assert escaped in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("systems/*")), ids=lambda path: path.stem)
def test_the_drawn_landscape_bottoms_out_at_the_optimum(solved, path):
    instance = invopt.load(path)
    result = solved(path)
    # A plot prices its points roughly, and its grid misses the optimum.
    assert result.cost * (1 - 1e-5) <= np.min(landscapes_of(instance, result)[0].losses) <= result.cost * 1.01


def test_a_fixed_cycle_has_only_a_stock_plot(cli, write):
    assert cli("solve", write("a.json", {**EOQ, "cycle": {"length": 1}}), "--plot", "a.png").code == 0

import openpyxl
from samples import INSTANCES, RAMP, sheet_rows

from invopt.tables.output.table import Table
from invopt.tables.output.workbook import write_workbook


def test_a_single_result_has_a_page_beside_its_summary(cli):
    cli("solve", INSTANCES / "decisions" / "price-and-preservation.toml", "-o", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    (summary,) = sheet_rows("a.xlsx")
    figures = {label: value for _, label, value in book["Page"].iter_rows(values_only=True)}
    assert figures["profit per unit time"] == summary["profit"]
    assert book.active.title == "Summary"
    # Excel drops the breaks between charts on a sheet that is fitted to the page.
    assert not book["Charts"].sheet_properties.pageSetUpPr.fitToPage


def test_an_evaluation_has_a_page_and_prints_whole(cli):
    cli("evaluate", RAMP, "--at", "T=1.2", "-o", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert "The best policy saves" in book["Page"]["A2"].value
    assert all(sheet.page_setup.fitToWidth in (None, 1) for sheet in book)


def test_a_wide_table_gets_larger_paper_before_it_is_split(tmp_path):
    tables = [Table(str(n), [f"a_long_title_{k}" for k in range(n)], [[1.5] * n]) for n in (15, 30, 60)]
    write_workbook(tables, tmp_path / "a.xlsx")
    setups = [sheet.page_setup for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")]
    assert [(setup.paperSize, setup.fitToWidth or 1) for setup in setups] == [(9, 1), (8, 1), (8, 2)]


def test_cut_text_is_warned_of(cli, write):
    write("a.csv", "name,model,D0,mu,theta,C0,Ch,Cd,note\na,ramp-eoq,100,0.12,0.01,100,10,100," + "x" * 40_000)
    assert "a.xlsx, sheet Summary, cell B2: the text was cut from 40,000" in cli("solve", "a.csv", "-o", "a.xlsx").err

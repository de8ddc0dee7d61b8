import shutil
import zipfile
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from invopt.base.errors import FileError
from invopt.records.files import read_sources
from invopt.records.reading import Reading
from invopt.tables.files.books.survey import UNCOMPUTED, cell_error
from invopt.tables.files.grid import Percent
from invopt.tables.output.table import Table
from invopt.tables.output.workbook import write_workbook
from invopt.tables.sheets import read_grid

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
OATS = ["oats", "constant", 900, 20, 0.4]
FORMULA = '<c r="F2" t="str"><f>1/10</f></c>'


def grid(path, reading=None):
    return read_grid(path, reading or Reading(), lambda cells: 1, "a header")


def edited(name, folder, changes):
    with zipfile.ZipFile(INPUTS / name) as source, zipfile.ZipFile(folder / name, "w") as target:
        for part in source.namelist():
            data = source.read(part)
            for old, new in changes.items():
                data = data.replace(old.encode(), new.encode())
            target.writestr(part, data)
    return folder / name


def marks_xlsx(folder):
    with xlsxwriter.Workbook(folder / "a.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "title")
        sheet.merge_range("A2:A3", 7, book.add_format({"num_format": "000"}))
        sheet.write("B2", 0.25, book.add_format({"num_format": "0.0%"}))
        sheet.write_formula("C2", "=1/0", None, "#DIV/0!")
        sheet.write("D2", "=1+1")
        sheet.write("B3", 5, book.add_format({"num_format": '0"%"'}))
        sheet.set_row(2, options={"hidden": True})
    return folder / "a.xlsx"


def marks_ods(folder):
    number = '<table:table-cell office:value-type="float" office:value='
    rows = f"""<table:table-row>{number}"7" table:number-rows-spanned="2"><text:p>007</text:p></table:table-cell>
        <table:table-cell office:value-type="percentage" office:value="0.25"/>
        {number}"0" table:formula="of:=1/0"><text:p>#DIV/0!</text:p></table:table-cell>
        <table:table-cell table:formula="of:=1+1"/></table:table-row>
        <table:table-row table:visibility="filter"><table:covered-table-cell/>{number}"5"/></table:table-row>"""
    epoch = '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    changes = {
        "</table:table>": rows.replace("\n        ", "") + "</table:table>",
        "<table:table ": f"{epoch}<table:table ",
    }
    return edited("items.ods", folder, changes)


@pytest.mark.parametrize("name", ["items.xls", "items.ods", "items.xlsm"])
def test_each_format_is_read_from_a_folder(tmp_path, name):
    assert grid(shutil.copyfile(INPUTS / name, tmp_path / name)).lines[0].cells == OATS
    assert [record.error for record in read_sources([tmp_path], Reading()).records] == [""]


@pytest.mark.parametrize("make", [marks_xlsx, marks_ods, lambda _: INPUTS / "marks.xls"])
def test_each_format_shows_what_its_bare_values_hide(tmp_path, make):
    reading = Reading()
    found = grid(make(tmp_path), reading)
    first, second = found.lines[-2:]
    assert (first.cells, second.cells) == (["007", 0.25, cell_error("#DIV/0!"), UNCOMPUTED], ["007", 5])
    assert [isinstance(line.cells[1], Percent) for line in (first, second)] == [True, False]
    assert (first.merged, second.merged, found.epoch) == (set(), {0}, date(1904, 1, 1))
    assert f"rows are read too: {second.number};" in reading.warnings[0]


def test_strict_ooxml_is_read(tmp_path):
    usual, strict = "schemas.openxmlformats.org", "purl.oclc.org/ooxml"
    changes = {f"{usual}/{part}/2006": f"{strict}/{part}" for part in ("spreadsheetml", "officeDocument")}
    assert grid(edited("uncomputed-text.xlsx", tmp_path, changes)).lines[0].cells == [*OATS, UNCOMPUTED]


@pytest.mark.parametrize("name", ["uncomputed.xlsx", "uncomputed-text.xlsx"])
def test_an_uncomputed_formula_is_named(name):
    assert "no saved value" in read_sources([INPUTS / name], Reading()).records[0].error


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c t="str" r="F2">\n  <f>1/10</f>\n</c>', [UNCOMPUTED]),
        ('<x:c xmlns:x="urn:x" r="F2"><x:f>1/10</x:f><x:v/></x:c>', [UNCOMPUTED]),
        ('<c><f t="shared" si="0"/></c>', [UNCOMPUTED]),
        ('<c r="F2"><f t="array" ref="F2:G2">A1:B1</f></c><c r="G2"><v>0</v></c>', [UNCOMPUTED] * 2),
        ('<c r="F2"><f>1-1</f><v>0</v></c>', [0]),
        ('<c r="F2" t="str"><f>""</f><v></v></c>', []),
    ],
)
def test_a_formula_reads_only_if_it_was_computed(tmp_path, cell, expected):
    path = edited("uncomputed-text.xlsx", tmp_path, {FORMULA: cell, 'fullCalcOnLoad="1"': ""})
    assert grid(path).lines[0].cells == OATS + expected


def test_the_epoch_and_merged_repeats_are_told():
    assert grid(INPUTS / "mac-1904.xlsx").epoch == date(1904, 1, 1)
    assert sum(line.cells[1] for line in grid(INPUTS / "merged.xlsx").lines if 1 not in line.merged) == 400


def test_chart_tabs_count():
    assert grid(INPUTS / "chart-tab.xlsx", Reading(sheet="2")).lines[0].cells == OATS
    with pytest.raises(FileError, match="is a chart"):
        grid(INPUTS / "chart-tab.xlsx", Reading(sheet="1"))


def test_a_huge_empty_range_is_refused(tmp_path):
    stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(FileError, match="reaches to XFD1048576"):
        grid(edited("items.xlsm", tmp_path, {"</sheetData>": stray}))


def test_cut_text_says_so(tmp_path):
    write_workbook([Table("Summary", ["note"], [["x" * 40_000]])], tmp_path / "a.xlsx")
    reading = Reading()
    assert "cut from 40,000" in grid(tmp_path / "a.xlsx", reading).lines[0].cells[0]
    assert "row 2, column A: the text was probably cut" in reading.warnings[0]

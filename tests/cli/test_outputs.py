import csv
import json
import os

import openpyxl
import pytest
from samples import RAMP, RAMP_COST, ramp, sheet_rows

from invopt.base.errors import FileError
from invopt.tables.output.outputs import write_atomically


def test_each_format_holds_the_same_cost(cli, tmp_path):
    assert cli("solve", RAMP, "-o", "a.xlsx", "-o", "a.csv", "-o", "a.json").code == 0
    cost = json.loads((tmp_path / "a.json").read_text())[0]["cost"]
    assert cost == pytest.approx(RAMP_COST, abs=1e-4)
    assert float(next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))["cost"]) == cost
    assert sheet_rows("a.xlsx")[0]["cost"] == pytest.approx(cost, rel=1e-15)
    assert sorted(os.listdir()) == ["a.csv", "a.json", "a.xlsx"]


def test_a_name_stays_text(cli, write, tmp_path):
    names = ["=2+3", "+1", "-1", "@SUM(A1)", "{=1}", "http://example.org", "<r>x</r>"]
    cli("solve", write("in.json", [ramp(name) for name in names]), "-o", "a.xlsx", "-o", "a.csv")
    assert [row["name"].strip() for row in sheet_rows("a.xlsx")] == names
    book = openpyxl.load_workbook("a.xlsx")
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)
    written = [row["name"] for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())]
    assert not any(name[0] in "=+-@" for name in written)
    assert [name.lstrip("'") for name in written] == names


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_overwritten(cli, write, link):
    source = write("folder/in.json", ramp())
    before = source.read_bytes()
    if link:
        link(source, "out.json")
    ran = cli("solve", "folder", "-o", "out.json" if link else source)
    assert ran.code == 2
    assert "also an input" in ran.err
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("obstacle", "words"), [("~$a.xlsx", "locked"), (".~lock.a.xlsx#", "locked"), ("", "read-only")]
)
def test_a_locked_output_is_found_before_solving(cli, write, obstacle, words):
    output = write("a.xlsx", "old")
    if obstacle:
        write(obstacle, "")
    else:
        output.chmod(0o444)
    ran = cli("solve", RAMP, "-o", output)
    assert (ran.code, ran.out, output.read_text()) == (2, "", "old")
    assert words in ran.err


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    def fill_the_disk(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    output = write("a.csv", "old")
    with pytest.raises(FileError, match="No space left"):
        write_atomically(output, fill_the_disk)
    assert output.read_text() == "old"
    assert os.listdir(tmp_path) == ["a.csv"]

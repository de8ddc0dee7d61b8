"""results/ must hold what the code computes now. `make results` brings it up to date."""

import csv
import re
import shlex
import shutil

import pytest
from engine_support import whole_audit
from matplotlib.figure import Figure
from samples import ROOT, sheet_rows

RECIPES = (ROOT / "Makefile").read_text().replace("\\\n", " ").replace("$(PAPERS)", "instances/papers")
COMMANDS = [shlex.split(line) for line in re.findall(r"/invopt (.*-o results/(?!latest/|paper/).*)", RECIPES)]
# These differ between back ends and machines without any change in the answer.
INCIDENTAL = {"solver", "simulation_error", "starts", "local_minima"}
# These commands run beside other tests that need the same results, or the same compiled models.
GROUPS = {"audit": "audit", "solve": "shipped"}


def rows_of(path):
    if path.suffix == ".xlsx":
        return sheet_rows(path)
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def same(column, kept, fresh):
    """An optimum is flat: its times, and what follows from them, are exact to about the square root of the cost's 1e-8.

    A percentage is 100 times a relative difference of such figures. The cost of one order in a plan is not itself at an
    optimum, which is why `cost` gets more than 1e-8.
    """
    relative = 1e-6 if column == "cost" else 1e-4
    absolute = 1e-2 if str(column).endswith("percent") else 1e-6
    try:
        return float(kept) == pytest.approx(float(fresh), rel=relative, abs=absolute)
    except (TypeError, ValueError):
        return kept == fresh


def case_of(command):
    group = GROUPS.get(command[0])
    marks = [pytest.mark.xdist_group(group)] if group else []
    return pytest.param(command, id=command[0], marks=marks)


@pytest.mark.parametrize("command", [case_of(command) for command in COMMANDS])
def test_the_kept_results_are_current(cli, tmp_path, monkeypatch, command):
    if command[0] == "audit":
        rows = whole_audit()
        monkeypatch.setattr("invopt.cycles.papers.audit.audit_papers", lambda paper, options: rows)
    (tmp_path / "results").mkdir()
    arguments = [ROOT / word if word.startswith("instances") else word for word in command]
    if command[0] in ("solve", "order"):
        arguments.append("--jobs=1")  # other tests show that the number of processes changes nothing
    assert cli(*arguments).code == 0
    tables = [word for word in command if word.endswith((".csv", ".xlsx"))]
    assert tables
    for name in tables:
        kept = rows_of(ROOT / name)
        fresh = rows_of(tmp_path / name)
        assert [list(row) for row in kept] == [list(row) for row in fresh]
        stale = [
            (name, column, old[column], new[column])
            for old, new in zip(kept, fresh, strict=True)
            for column in old.keys() - INCIDENTAL
            if not same(column, old[column], new[column])
        ]
        assert not stale


PAPER = ROOT / "results" / "paper"
NUMBER = re.compile(r"\d+(?:\.\d+)?")
# The search's steps and the check's digits differ between back ends, and with them a file's checksum.
INCIDENTAL_SENTENCES = re.compile(r"(The search priced|Evaluated by quadrature|Checksum)[^.]*\.")


def words_and_numbers(path):
    text = INCIDENTAL_SENTENCES.sub("", path.read_text(encoding="utf-8"))
    return NUMBER.sub("0", text), [float(number) for number in NUMBER.findall(text)]


def test_the_kept_paper_is_current(cli, tmp_path, monkeypatch):
    """Only the LaTeX is compared, so the figures are left blank."""
    for drawing in ("printed_stock", "printed_surface"):
        monkeypatch.setattr(f"invopt.cycles.views.plots.printed.{drawing}", lambda *arguments: Figure())
    (command,) = re.findall(r"/invopt (report .*)", RECIPES)
    fresh = tmp_path / "results" / "paper"
    fresh.mkdir(parents=True)
    shutil.copy(PAPER / "model.toml", fresh)
    assert cli(*shlex.split(command)).code == 0
    assert {path.name for path in fresh.iterdir()} | {"paper.pdf"} == {
        path.name for path in PAPER.iterdir() if path.suffix in (".toml", ".tex", ".pdf")
    }
    for source in fresh.glob("*.tex"):
        words, numbers = words_and_numbers(source)
        kept_words, kept_numbers = words_and_numbers(PAPER / source.name)
        assert kept_words == words, source.name
        # A last digit may round the other way. A percentage has only two decimals.
        last_digit = 0.011 if source.stem.endswith("sensitivity") else 0
        assert kept_numbers == pytest.approx(numbers, rel=2e-4, abs=last_digit), source.name


def test_the_kept_paper_has_no_date_and_no_path():
    for path in PAPER.glob("*.pdf"):
        assert not re.search(rb"/CreationDate|/ModDate|/PTEX\.FileName", path.read_bytes()), path.name

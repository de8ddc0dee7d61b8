import os
import re
import shutil
import subprocess

import pytest

from invopt import FileError, UsageError
from invopt.tables.documents.blocks import (
    Bullets,
    CaptionedFigure,
    CaptionedTable,
    DisplayMath,
    Document,
    DocumentPart,
    InlineMath,
    Paragraph,
    Subheading,
)
from invopt.tables.documents.markdown import markdown_document
from invopt.tables.documents.writing import write_document
from invopt.tables.output.escaping import latex_text, math_text, unsettable
from invopt.tables.output.figures import new_figure

AWKWARD = r"""[50%] $\frac{ & a_b | <b> #1 ^~ "x" *`--- Crème Łódź Việt ą θ ≤ Δ 牛乳 🥛"""
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def draw():
    figure = new_figure(3, 1)
    figure.text(0.5, 0.5, "stock θ")
    return figure


FIGURE = CaptionedFigure("stock", "The stock, 100% of it.", draw)


def document_of(**parts):
    return Document("Milk", [DocumentPart(name, name.title(), blocks) for name, blocks in parts.items()])


def hard_document():
    name = InlineMath(f"x_{{{math_text(AWKWARD)}}}")
    long_sum = " + ".join(rf"\frac{{a_{{{number}}}}}{{\theta}} e^{{t}}" for number in range(30))
    every_character = [chr(code) for code in range(0x21, 0x2300) if not unsettable(chr(code))]
    prose = [
        Subheading((AWKWARD, " ", name)),
        Paragraph(" ".join(every_character)),
        Paragraph(("W" * 200, " ", InlineMath(rf"\left({long_sum}\right)"))),
        Bullets([AWKWARD, name]),
        DisplayMath([f"{name.latex} = {long_sum}"]),
        DisplayMath([rf"&+ \int_0^T t^{{{number}}} \, dt" for number in range(40)]),
        FIGURE,
    ]
    wide = [[f"stocks.shop.key{row}", *(-1234.5678 * 10.0**power for power in range(-9, 9))] for row in range(70)]
    wordy = [[name, "Some words that wrap. " * 12, "M" * 60, 1.5, None]]
    tables = [
        CaptionedTable(AWKWARD, ["key", *(f"change {number} %" for number in range(18))], wide),
        CaptionedTable("Short", ["a", "b", "c", "d", AWKWARD], wordy),
        CaptionedTable("Long", ["a", "b", "c", "d", AWKWARD], wordy * 8),
    ]
    return Document(AWKWARD, [DocumentPart("prose", AWKWARD, prose), DocumentPart("tables", "Tables", tables)])


def compiled_log(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", path.name]
    ran = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace", check=False)
    assert ran.returncode == 0, ran.stdout[-1500:]
    return ran.stdout


@needs_tex
def test_a_hard_document_compiles_within_its_margins_and_so_does_each_part_alone(tmp_path):
    main = tmp_path / "my papér v1.2.tex"
    written = write_document(hard_document(), main)
    assert "Overfull" not in compiled_log(main)
    assert "牛 乳 🥛" in written.warnings[0]
    for part in (path for path in written.files[1:] if path.suffix == ".tex"):
        packages = re.search(r"% It needs (.*)", part.read_text(encoding="utf-8"))[1]
        own = tmp_path / "own.tex"
        own.write_text(rf"\documentclass{{article}}{packages}\begin{{document}}\input{{{part.stem}}}\end{{document}}")
        compiled_log(own)


def test_what_pdflatex_cannot_set_gets_a_stand_in():
    assert latex_text("Crème 牛乳 θ ř") == r"Crème {[}U+725B U+4E73{]} $\theta$ \v{r}"
    assert latex_text("牛", stand_ins=False) == "牛"


def test_the_same_document_gives_the_same_bytes_and_no_type_3_font(tmp_path):
    document = document_of(figures=[FIGURE])
    first = [path.read_bytes() for path in write_document(document, tmp_path / "paper.tex").files]
    again = write_document(document, tmp_path / "paper.tex")
    assert [path.read_bytes() for path in again.files] == first
    assert again.warnings == []
    assert sorted(os.listdir(tmp_path)) == ["paper-figures.tex", "paper-stock.pdf", "paper.tex"]
    assert b"/Type3" not in (tmp_path / "paper-stock.pdf").read_bytes()


def test_a_users_file_with_the_name_of_a_part_is_left_alone(tmp_path, write):
    own = write("paper-costs.tex", "my own costs")
    written = write_document(document_of(costs=[Paragraph("ours")]), tmp_path / "paper.tex")
    assert own.read_text() == "my own costs"
    assert r"\input{paper-costs-2}" in (tmp_path / "paper.tex").read_text()
    assert "paper-costs-2.tex" in written.warnings[0]


def test_a_users_manuscript_and_an_edited_part_are_backed_up(tmp_path, write):
    document = document_of(costs=[Paragraph("ours")])
    main = write("paper.tex", "my manuscript")
    _, part = write_document(document, main).files
    part.write_text(part.read_text() + "my remark")
    (warning,) = write_document(document, main).warnings
    assert "paper-costs.tex.bak" in warning
    assert (tmp_path / "paper.tex.bak").read_text() == "my manuscript"
    assert (tmp_path / "paper-costs.tex.bak").read_text().endswith("my remark")


def test_only_the_untouched_files_of_an_earlier_report_are_deleted(tmp_path):
    write_document(document_of(old=[FIGURE], edited=[]), tmp_path / "paper.tex")
    write_document(document_of(new=[]), tmp_path / "paper-b.tex")
    shutil.copy(tmp_path / "paper-old.tex", tmp_path / "paper-copy.tex")
    with (tmp_path / "paper-edited.tex").open("a") as file:
        file.write("my remark")
    write_document(document_of(new=[]), tmp_path / "paper.tex")
    kept = ["paper-b-new", "paper-b", "paper-copy", "paper-edited", "paper-new", "paper"]
    assert sorted(os.listdir(tmp_path)) == [f"{name}.tex" for name in kept]


def test_nothing_is_written_unless_everything_can_be(tmp_path):
    _, first, second = write_document(document_of(a=[], b=[]), tmp_path / "paper.tex").files
    before = second.read_text()
    first.chmod(0o444)
    with pytest.raises(FileError, match="read-only"):
        write_document(document_of(a=[], b=[Paragraph("new")]), tmp_path / "paper.tex")
    with pytest.raises(UsageError, match="also an input"):
        write_document(document_of(b=[Paragraph("new")]), tmp_path / "paper.tex", inputs=[second])
    assert second.read_text() == before


def test_a_name_that_pdflatex_cannot_open_is_written_with_a_warning(tmp_path):
    written = write_document(document_of(costs=[]), tmp_path / "50%.tex")
    assert "%" not in written.files[1].name
    assert "rename this one file" in written.warnings[0]


def test_markdown_links_its_figures_by_plain_names(tmp_path):
    main, picture = write_document(document_of(figures=[FIGURE]), tmp_path / "50% (new).md").files
    assert re.fullmatch(r"50-new-\w{4}-stock\.png", picture.name)
    assert f"![stock]({picture.name})" in main.read_text(encoding="utf-8")
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_markdown_leaves_nothing_in_mathematics_for_github_to_take():
    formula = InlineMath(r"\left|T^*\right| <\left\{x\,y\right\}_{1} ")
    table = CaptionedTable("Cases", ["name", "cost"], [[("a|b $", formula), 1.5]])
    display = DisplayMath([r"x &= \begin{cases} 1 & a \\[2ex] - 1 & b \end{cases}", "&+ 2"])
    text = markdown_document(document_of(a=[table, display, Paragraph("1. a"), Paragraph("- b")]), {})
    cell = r"a\|b <span>\$</span> $\left\vert T^\ast \right\vert < \left\lbrace x\thinspace y\right\rbrace _ {1}$"
    assert f"| --- | --: |\n| {cell} | 1.5 |" in text
    assert "$$\n\\begin{aligned}\nx &= \\begin{cases} 1 & a \\\\\n-1 & b \\end{cases} \\\\\n&+ 2\n" in text
    assert text.endswith("1\\. a\n\n\\- b\n")

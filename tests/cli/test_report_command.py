import pytest
from samples import INSTANCES

import invopt

FLOUR = {
    "name": "50% rye & 小麦",
    "demand": {"type": "constant", "rate": 1300},
    "costs": {"order": 8, "holding": 0.225},
}


def test_a_report_is_written_with_its_parts_and_figures(cli, write, tmp_path):
    options = ["--symbol", "costs.order=K_z", "--percent=44", "-p", "costs.order", "--json"]
    ran = cli("report", write("flour.json", FLOUR), "-o", "paper.tex", *options)
    assert ran.code == 0
    assert ran.json[0]["cost"] == pytest.approx(68.4105, abs=1e-4)
    assert "cannot set characters such as 小 麦" in ran.err
    assert r"50\% rye \& {[}U+5C0F U+9EA6{]}" in (tmp_path / "paper.tex").read_text()
    assert "K_{z}" in (tmp_path / "paper-costs.tex").read_text()
    # The cost grows with the root of the cost of an order.
    assert "82.09" in (tmp_path / "paper-sensitivity.tex").read_text()
    assert (tmp_path / "paper-stock.pdf").exists()


def test_with_no_output_the_text_is_printed_even_if_there_is_no_optimum(cli, write, tmp_path):
    ran = cli("report", write("flour.json", FLOUR), "--set", "costs.holding=0")
    assert ran.code == 1
    assert ran.out.startswith("# ") and "$$" in ran.out
    assert "no_optimum" in ran.err and "-o paper.tex" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["flour.json"]


@pytest.mark.parametrize(
    ("source", "output", "code", "advice"),
    [
        ("papers/mandal-ramp.toml", "paper.pdf", 2, "write paper.tex, and run pdflatex"),
        ("papers/mandal-ramp.toml", "paper.docx", 2, ".tex, .md"),
        ("seasons/summer-drink.toml", "paper.tex", 1, "invopt plan"),
        ("shop", "paper.tex", 2, "invopt order"),
        ("shop/items.csv", "paper.tex", 2, "a report is of one model"),
    ],
)
def test_a_refusal_says_what_to_do_and_writes_nothing(cli, tmp_path, source, output, code, advice):
    ran = cli("report", INSTANCES / source, "-o", output)
    assert (ran.code, list(tmp_path.iterdir())) == (code, [])
    assert advice in ran.err


def test_python_writes_the_pages_and_a_notebook_shows_them(tmp_path):
    pages = invopt.report(FLOUR, tmp_path / "paper.md", values={"costs.order": [9]})
    assert pages.result.solved
    assert (tmp_path / "paper-stock.png").exists()
    shown = pages._repr_markdown_()
    assert r"\int" in shown and "![stock](data:image/png;base64," in shown
    with pytest.raises(invopt.UsageError, match="needs a path"):
        pages.write(3)

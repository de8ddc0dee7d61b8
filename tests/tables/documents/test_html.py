"""A document as HTML with MathML."""

from xml.etree.ElementTree import fromstring

from invopt.tables.documents.blocks import Bullets, CaptionedTable, DisplayMath, DocumentPart, InlineMath, Paragraph
from invopt.tables.documents.html import html_parts
from invopt.tables.documents.mathml import display_mathml, inline_mathml
from invopt.tables.output.escaping import math_text

NAME = '<img src=x onerror="f()">&amp;</math>\\frac{a}_%'


def text_of(element):
    return "".join(element.itertext()).replace("\xa0", " ")


def test_a_name_stays_text_in_every_block():
    blocks = [
        Paragraph((NAME, InlineMath(math_text(NAME)))),
        Bullets([NAME]),
        CaptionedTable(NAME, [NAME], [[NAME]]),
        DisplayMath([f"a &= {math_text(NAME)}", r"&= \text{<b>&lt;}"]),
    ]
    page = fromstring(f"<div>{html_parts([DocumentPart('part', NAME, blocks)])}</div>")
    assert not {element.tag for element in page.iter()} & {"img", "b", "mfrac"}
    assert text_of(page).count(NAME) == 6
    assert text_of(page).count("<img src=x onerror=") == 8
    assert "<b>&lt;" in text_of(page)


def test_lines_align_outside_their_cases():
    cases = r"\begin{cases} \displaystyle \frac{a}{b}, & t < 1 \\[2ex] 2, & \text{otherwise} \end{cases}"
    lines = fromstring(display_mathml([f"f &= {cases}", "&+ 1"])).find("mtable")
    assert [[text_of(cell) for cell in row] for row in lines] == [["f", "=ab,t<12,otherwise"], ["", "+1"]]
    assert len(lines.find(".//mtable[@class='cases']")) == 2


def test_a_matrix_has_its_rows_and_no_bracket_of_text():
    math = fromstring(inline_mathml(r"H = \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}."))
    assert [text_of(row) for row in math.find(".//mtable[@class='matrix']")] == ["12", "34"]
    assert text_of(math) == "H=1234."


def test_a_differential_and_a_word_are_upright():
    math = fromstring(inline_mathml(r"\int_{0}^{T} \mathrm{full\_price}\,\mathrm{d}t"))
    assert [word.text for word in math.iter("mtext")] == ["full_price", "d"]

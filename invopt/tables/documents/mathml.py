"""invopt's LaTeX as MathML that a browser sets by itself.

latex2mathml does not escape what it writes, and reads commands inside text. So words never pass through it, and its
tree is written out here. Classes stand in for the attributes that browsers ignore; a page's style sheet sets them.
"""

import re
from collections.abc import Sequence
from html import unescape
from xml.etree.ElementTree import Element, SubElement, tostring

from latex2mathml.converter import convert_to_element

_WORDS = re.compile(r"\\(text|mathrm|mathbf)\{((?:\\_|[^{}\\])*)\}")
# The converter would print the first, and leave an empty element for the second.
_SPACING = re.compile(r"(?<=\\\\)\[[\d.]+[a-z]{2}\]|\\displaystyle")
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_ATTRIBUTES = ("stretchy", "fence", "form", "minsize", "maxsize", "width", "accent", "mathvariant", "linethickness")
_TABLE_KINDS = {"{": "cases", "(": "matrix", "[": "matrix"}
_FUNCTIONS = ("ln", "exp", "sin", "cos", "min", "max")
_BRACKETS = tuple("()[]|⌈⌉⌊⌋")


def inline_mathml(latex: str) -> str:
    math = Element("math")
    math.append(_row(latex))
    return _written(math)


def display_mathml(lines: Sequence[str]) -> str:
    """Several lines are aligned at the `&` of each."""
    math = Element("math", display="block")
    if len(lines) == 1:
        math.append(_row(" ".join(_sides(lines[0]))))
        return _written(math)
    table = SubElement(math, "mtable", {"class": "aligned", "displaystyle": "true"})
    for line in lines:
        left, right = _sides(line)
        row = SubElement(table, "mtr")
        SubElement(row, "mtd").append(_row(left))
        SubElement(row, "mtd").append(_row(right, continues=True))
    return _written(math)


def _written(math: Element) -> str:
    return tostring(math, encoding="unicode", short_empty_elements=False)


def _sides(line: str) -> tuple[str, str]:
    """Before and after the first `&` that belongs to no matrix and no list of cases."""
    depth = 0
    for token in _TOKEN.finditer(line):
        depth += {r"\begin": 1, r"\end": -1}.get(token[0], 0)
        if token[0] == "&" and depth == 0:
            return line[: token.start()], line[token.end() :]
    return "", line


def _row(latex: str, continues: bool = False) -> Element:
    """If it `continues` a line, a sign at its start has the space of one between two terms."""
    words: list[re.Match[str]] = []

    def numbered(word: re.Match[str]) -> str:
        words.append(word)
        return rf"\text{{{len(words) - 1}}}"

    source = _SPACING.sub(" ", _WORDS.sub(numbered, latex)).strip()
    if not source:
        return Element("mrow")
    row: Element = convert_to_element(source)[0]
    for element in row.iter():
        element.attrib = {name: value for name, value in element.items() if name in _ATTRIBUTES}
        element.text = unescape(element.text or "")
        if element.tag == "mtext" and element.text.isdecimal():
            _put_back(element, words[int(element.text)])
        elif element.tag in ("mi", "mo"):
            _set_sign(element)
    for parent in list(row.iter()):
        _draw_fences(parent)
    if continues:
        row.insert(0, Element("mi"))
    return row


def _put_back(element: Element, word: re.Match[str]) -> None:
    command, text = word.groups()
    element.text = text.replace(r"\_", "_").replace(" ", "\N{NO-BREAK SPACE}")
    if command == "mathbf":
        element.set("class", "bold")


def _set_sign(element: Element) -> None:
    text = element.text or ""
    if text in _FUNCTIONS or "Α" <= text <= "Ω" or (element.tag == "mi" and not text.isalpha()):
        element.tag = "mtext"
    elif text in _BRACKETS and "stretchy" not in element.attrib:
        element.attrib = {"stretchy": "false", "lspace": "0", "rspace": "0"}
    elif text == "/":
        element.attrib = {"lspace": "0", "rspace": "0"}


def _draw_fences(parent: Element) -> None:
    """A bracket grows only with a font for mathematics, so a table's own are left to its borders."""
    children = list(parent)
    for place, table in enumerate(children):
        if table.tag != "mtable" or place == 0:
            continue
        opening = children[place - 1]
        kind = _TABLE_KINDS.get(opening.text or "")
        if kind is None:
            continue
        table.set("class", kind)
        parent.remove(opening)
        if kind == "matrix":
            parent.remove(children[place + 1])

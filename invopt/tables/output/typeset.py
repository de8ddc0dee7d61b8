"""Tables for a manuscript, in Markdown and LaTeX, with all text escaped."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TextIO

from invopt.tables.output.table import Table, is_number, readable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]|&$~#]|<(?!= )")
_GREEK = "αβγδεζηθικλμνξπρστυφχψω"


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower()
    name = name.replace("lamda", "lambda")  # Unicode's own spelling
    return f"$\\{name}$"


_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # after a row's end, [ and * would be its options
    **{letter: _greek_command(letter) for letter in _GREEK},
    "<=": r"$\le$",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "--": "-{}-",
}
_LATEX_SPECIAL = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))))


def write_markdown(tables: Iterable[Table], file: TextIO) -> None:
    def text(cell: object) -> str:
        return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", readable(cell, 6))

    for number, table in enumerate(tables):
        header, *rows = _cells(table, text)
        rule = ["--:" if table.is_numeric(name) else "---" for name in table.columns]
        if number > 0:
            file.write("\n")
        file.write(f"### {text(table.title)}\n\n")
        file.writelines(f"{text(note)}\n\n" for note in table.notes)
        if table.columns:
            file.writelines(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def write_latex(tables: Iterable[Table], file: TextIO) -> None:
    """Bare tabulars, which need no package."""

    def text(cell: object) -> str:
        if not is_number(cell):
            return _LATEX_SPECIAL.sub(lambda match: _LATEX[match[0]], readable(cell))
        digits, _, exponent = readable(cell, 6).partition("e")
        return f"${digits} \\times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"

    for number, table in enumerate(tables):
        header, *rows = (" & ".join(row) + r" \\" for row in _cells(table, text))
        columns = "".join("r" if table.is_numeric(name) else "l" for name in table.columns)
        if number > 0:
            file.write("\n")
        file.write(f"% {text(table.title)}\n")
        file.writelines(f"{text(note)}\n\n" for note in table.notes)
        lines = [f"\\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows]
        if table.columns:
            file.write("\n".join([*lines, r"\hline", r"\end{tabular}", ""]))


def _cells(table: Table, text: Callable[[object], str]) -> list[list[str]]:
    """The headings and then each row, as escaped text."""
    lines = [list(map(text, table.headings()))]
    for row in table.rows:
        cells = map(table.text, row) if table.everyday else row
        lines.append(list(map(text, cells)))
    return lines

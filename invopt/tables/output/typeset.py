"""Tables for a manuscript, in Markdown and LaTeX, with all text escaped."""

from collections.abc import Callable, Iterable
from typing import Any, TextIO

from invopt.tables.output.escaping import latex_number, latex_text, markdown_text
from invopt.tables.output.table import Table, is_number, readable


def write_markdown(tables: Iterable[Table], file: TextIO) -> None:
    def text(cell: object) -> str:
        return markdown_text(readable(cell, 6))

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

    def text(cell: Any) -> str:
        # The manuscript that takes the table may well be set by an engine that knows every script.
        return f"${latex_number(cell)}$" if is_number(cell) else latex_text(readable(cell), stand_ins=False)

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

"""JSON and CSV."""

import csv
import json
import re
from collections.abc import Iterable
from textwrap import indent
from typing import Any, TextIO

from invopt.tables.output.table import Table

# A spreadsheet would run text that starts so. An apostrophe before it prevents that.
_LIKE_A_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def write_json(objects: Iterable[dict[str, Any]], file: TextIO) -> None:
    """One object at a time, so that a large catalogue needs no second copy in memory."""
    file.write("[")
    for number, entry in enumerate(objects):
        text = json.dumps(entry, indent=2, allow_nan=False)
        file.write(",\n" if number > 0 else "\n")
        file.write(indent(text, "  "))
    file.write("\n]\n")


def as_text(text: str) -> str:
    """A cell of a CSV file that a spreadsheet will not run."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def write_csv(table: Table, file: TextIO, delimiter: str = ",") -> None:
    def guarded(cell: object) -> object:
        return as_text(cell) if isinstance(cell, str) else cell

    rows = [table.columns, *table.rows]
    if not all(cell.isascii() for row in rows for cell in row if isinstance(cell, str)):
        file.write("\ufeff")  # without the mark, Excel reads UTF-8 as a Windows code page
    csv.writer(file, delimiter=delimiter).writerows(map(guarded, row) for row in rows)

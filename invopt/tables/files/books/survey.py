"""What is noted of a workbook before its values are loaded.

calamine gives a cell error as empty and an uncomputed formula as empty or 0, shows no number formats or hidden rows,
and allocates every cell up to the last one used. So each format is surveyed first.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import FileError, quoted
from invopt.tables.files.grid import Unusable, column_letter

UNCOMPUTED = Unusable("", "is a formula with no saved value; recalculate it in a spreadsheet program and save again")
PASSWORD = "has a password; save a copy without one"
PERCENT = "%"
MONEY = "$"
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%", **dict.fromkeys((5, 6, 7, 8, 42, 44), "$0")}
_ZERO_PADDED = re.compile(r"00+")
# "[$-409]" only names a locale.
_CURRENCY = re.compile(r"\$(?<!\[\$)|\[\$[^-\]]|[€£¥₹]")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')

# What stands in place of a cell's value, or how its number is shown: PERCENT, MONEY, or the zeros that pad it.
Mark = Unusable | str


class Area(NamedTuple):
    """Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class SheetNotes:
    """What one sheet holds beside its values, and how far its filled cells reach."""

    name: str
    marks: defaultdict[int, dict[int, Mark]] = field(default_factory=lambda: defaultdict(dict))  # by row and column
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    height: int = 0
    width: int = 0
    filled: int = 0

    def count(self, row: int, column: int, cells: int = 1) -> None:
        """Count filled cells, of which the last is at the given place."""
        self.filled += cells
        if row > self.height:
            self.height = row
        if column >= self.width:
            self.width = column + 1

    def check_size(self) -> None:
        cells = self.height * self.width
        if cells - self.filled > limits.EMPTY_CELLS:
            limit = f"{limits.EMPTY_CELLS:,} empty cells; delete the stray cells outside the table"
        elif cells > limits.CELLS:
            limit = f"{limits.CELLS:,} cells a sheet"
        else:
            return
        corner = f"{column_letter(self.width - 1)}{self.height}"
        raise FileError(f"sheet {quoted(self.name)} reaches to {corner}; the limit is {limit}")


class WorkbookSurvey(NamedTuple):
    epoch: date
    # Takes a sheet's name. Raises FileError if the sheet is too large to load.
    notes_on: Callable[[str], SheetNotes]


def cell_error(text: str) -> Unusable:
    return Unusable(text, f"is the cell error {text}" if text else "is a cell error")


def format_mark(number_format: str) -> str | None:
    """The mark of a number format such as "0.00%", if the format says something of the value."""
    if _ZERO_PADDED.fullmatch(number_format):
        return number_format
    # A quoted or escaped % is only a label, and does not scale the number.
    if "%" in _LITERAL.sub("", number_format).partition(";")[0]:
        return PERCENT
    # After an underscore, a sign only stands for its width.
    return MONEY if _CURRENCY.search(re.sub(r"_.", "", number_format)) else None

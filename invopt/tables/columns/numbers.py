"""Numbers as people write them. A file's own cells decide what its commas and points mean."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from invopt.base.errors import quoted
from invopt.tables.columns.date_names import month_number
from invopt.tables.files.grid import Cell, Grid, Percent, Unusable, text_of
from invopt.tables.files.options import SheetOptions

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|SEK|NOK|DKK|PLN|CZK|Rs\\.?|kr\\.?|zł|Kč|[A-Z]{1,2}\\$"
_SIGNS = "".join(sign for sign in map(chr, range(0x2100)) if unicodedata.category(sign) == "Sc" and sign != "¢")
_CURRENCY = f"(?:{_CODES}|[{_SIGNS}])"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<late_sign>-?)(?P<digits>[\d.,' ]*?[\d.,])(?P<exponent>[eE][-+]?\d+)?"
    rf" ?(?:{_CURRENCY}|(?P<percent>%))?(?P<last_sign>-?)"
)
_PLAIN = re.compile(r"-?(?:\d+|0\.\d+)")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{1,2}[-/. ]+([^\W\d]{3,9})\b.*|([^\W\d]{3})[-/ ]\d{2,4}")
_NOTHING = re.compile(r"[$€£]? *[-–—]{1,3} *€?|n[./]?a\.?|nan|<na>|null|none", re.IGNORECASE)
_CLOSED = re.compile(
    r"\(?(?:(?:shop|store) )?"
    r"(?:closed|shut|(?:bank |public )?holiday|geschlossen|zu|ruhetag|feiertag"
    r"|ferm[eé]e?|fermeture|(?:jour )?f[eé]ri[eé]"
    r"|cerrad[oa]|festivo|chius[oa]|chiusura|gesloten|dicht|feestdag|fechad[oa]|encerrad[oa]|feriado)[.!)]?"
    r"(?: \(\D+\)|(?:[,:]| -| for) \D+)?",  # the reason
    re.IGNORECASE,
)
_CELL_ERROR = re.compile(r"#[^\W\d][\w/¡¿ ]*[!?]?|#+|Err:\d+")
_SAME = str.maketrans({"−": "-", "–": "-", "’": "'"})
_SHAPES = {
    # Thousands in threes, or in India's twos before the last three.
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:([{group}' ])\d{{3}}|(?:{group}\d\d)+{group}\d{{3}})(?:\1\d{{3}})*)(?:{point}\d*)?"
    )
    for decimal, point, group in ((".", r"\.", ","), (",", ",", r"\."))
}


class NumberReadings(NamedTuple):
    """What some text means with a decimal point and with a decimal comma."""

    point: float | None
    comma: float | None


_NO_NUMBER = NumberReadings(None, None)


@lru_cache(maxsize=1 << 14)
def readings_of(text: str) -> NumberReadings:
    if len(text) > 100:
        return _NO_NUMBER
    if not text.isascii() and any(unicodedata.category(sign) == "No" for sign in text):  # 10² is not 102
        return _NO_NUMBER
    if _PLAIN.fullmatch(text):
        return NumberReadings(float(text), None if "." in text else float(text))
    text = unicodedata.normalize("NFKC", text).translate(_SAME)
    bracketed = text.startswith("(") and text.endswith(")")
    written = _WRITTEN.fullmatch(text[1:-1].strip() if bracketed else text)
    if not written:
        return _NO_NUMBER
    digits = written["digits"].strip()
    minuses = written.group("sign", "late_sign", "last_sign").count("-")
    if bracketed:  # as accountants write a negative amount
        minuses += 1
    if minuses > 1 or not any(map(str.isdigit, digits)):
        return _NO_NUMBER
    sign = "-" if minuses else ""
    exponent = int(written["exponent"][1:]) if written["exponent"] else 0
    if written["percent"]:
        exponent -= 2

    def value(decimal: str) -> float | None:
        if not _SHAPES[decimal].fullmatch(digits):
            return None
        bare = re.sub(rf"[^\d{decimal}]", "", digits).replace(decimal, ".")
        return float(f"{sign}{bare}e{exponent}")

    if written["exponent"] and "." in digits:  # scientific notation groups no thousands
        return NumberReadings(value("."), None)
    return NumberReadings(value("."), value(","))


def rough_number(cell: Cell) -> float:
    """For judging a column before its decimal mark is known: a point is preferred, and what is no number is 0."""
    if isinstance(cell, str):
        point, comma = readings_of(cell)
        return point or comma or 0.0
    return cell if isinstance(cell, int | float) else 0.0


def is_free_text(text: str) -> bool:
    """Whether it is neither a number nor a cell error."""
    return readings_of(text) == _NO_NUMBER and not _CELL_ERROR.fullmatch(text)


def is_percentage(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%") and not is_free_text(cell))


def not_a_number(text: str) -> str:
    """The cause to give for text that stands in place of a number."""
    shape = _DATE.fullmatch(text)
    if shape and (shape[1] or month_number(shape[3] or shape[4])):
        return f"{quoted(text)} is a date, and not a number"
    return f"{quoted(text)} is not a number"


def says_nothing(cell: Cell) -> bool:
    """Whether it stands for an empty cell, as "-", "n/a" and "closed" do."""
    return isinstance(cell, str) and bool(_NOTHING.fullmatch(cell) or _CLOSED.fullmatch(cell))


class NumberReader:
    """Reads the numeric columns of one grid. Raises ValueError with the cause."""

    def __init__(self, grid: Grid, columns: Iterable[int], reading: SheetOptions) -> None:
        self.grid = grid
        self.reading = reading
        self.warned = False
        self.marks = {column: self._marks_in(column) for column in columns}
        self.all_marks = set().union(*self.marks.values())

    def _marks_in(self, column: int) -> set[str]:
        """The decimal marks that the column's unambiguous cells use."""
        cells = (line.cells[column] for line in self.grid.lines if column < len(line.cells) and not line.fault)
        found = map(readings_of, {cell for cell in cells if isinstance(cell, str)})
        return {"." if comma is None else "," for point, comma in found if (point is None) != (comma is None)}

    def number(self, cell: Cell, column: int) -> float:
        if isinstance(cell, Unusable):
            raise ValueError(cell.cause)
        if isinstance(cell, date | time | timedelta):
            raise ValueError(
                f"is the date or time {text_of(cell)}, not a number; format the cell as a number, retype it"
            )
        if cell is None:
            raise ValueError("is empty")
        if isinstance(cell, bool):
            raise ValueError(f"must be a number, not {str(cell).upper()}")
        value = self._written(cell, column) if isinstance(cell, str) else cell
        if not (abs(value) < 1e308 and math.isfinite(value)):
            raise ValueError(f"must be a finite number, not {quoted(cell)}")
        return float(value)

    def _written(self, text: str, column: int) -> float:
        point, comma = readings_of(text)
        if point is not None and comma is not None and point != comma:
            return point if self._has_decimal_point(text, column) else comma
        if point is not None:
            return point
        if comma is not None:
            return comma
        if _CELL_ERROR.fullmatch(text):
            raise ValueError(f"is the cell error {text}")
        raise ValueError(not_a_number(text))

    def _marks_for(self, column: int) -> set[str]:
        """The user's word comes first, then the column's own cells, then those of all columns."""
        if self.reading.decimal:
            return {self.reading.decimal}
        own = self.marks.get(column, set())
        return own if len(own) == 1 else self.all_marks

    def _has_decimal_point(self, text: str, column: int) -> bool:
        """For text such as 1.250, which is a number with either mark."""
        marks = self._marks_for(column)
        if len(marks) == 1:
            return "." in marks
        point, comma = readings_of(text)
        if marks or "," in text or self.grid.delimiter == ";":
            raise ValueError(
                f"{quoted(text)} is ambiguous: it may be {point:.12g} or {comma:.12g}; use --decimal . or --decimal ,"
            )
        if self.grid.delimiter != "," and not self.warned:
            self.warned = True
            self.reading.warnings.append(
                f"{self.grid.place}: {text} was read as {point:g}; if that is wrong, use --decimal ,"
            )
        return True

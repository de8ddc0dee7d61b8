"""Excel's number format for a column or a cell, and the width that it needs."""

from datetime import date
from typing import Any

from rich.cells import cell_len

from invopt.tables.output.table import Table, is_number

GENERAL = "General"
_WHOLE = "0"
_PERCENT = "0.00"
_TWO_DECIMALS = "#,##0.00"
_FOUR_DECIMALS = "#,##0.0000"
_SCIENTIFIC = "0.000E+00"
# In characters.
_SCIENTIFIC_WIDTH = 11
_NARROWEST = 4
_PADDING = 3.5


def column_format(table: Table, name: str, cells: list[Any]) -> str:
    if table.verbatim:
        return GENERAL
    if name.endswith("percent"):
        return _PERCENT
    numbers = [cell for cell in cells if is_number(cell) and not _is_extreme(cell)]
    if all(isinstance(number, int) for number in numbers):
        return _WHOLE
    sizes = [abs(number) for number in numbers if number]
    if not sizes or min(sizes) >= 10:
        return _TWO_DECIMALS
    if table.everyday and max(sizes) >= 0.1:
        return _TWO_DECIMALS
    return _FOUR_DECIMALS


def number_format(table: Table, number: float, of_column: str) -> str:
    """The column's format, unless that would show this number badly."""
    usual = column_format(table, "", [number]) if table.is_page else of_column
    if usual == GENERAL or not _is_extreme(number):
        return usual
    # A tiny percentage, or a tiny amount for a buyer, is as good as zero.
    is_negligible = abs(number) <= 1 and (usual == _PERCENT or table.everyday)
    return usual if is_negligible else _SCIENTIFIC


def column_width(table: Table, cells: list[Any], pattern: str) -> float:
    decimals = len(pattern.partition(".")[2])

    def length(cell: Any) -> int:
        if type(cell) is date and table.everyday:
            return len(table.text(cell))
        if not is_number(cell):
            return cell_len(str(cell)[:200])
        if _is_extreme(cell):
            return _SCIENTIFIC_WIDTH
        return len(f"{cell:.11g}" if pattern == GENERAL else f"{cell:,.{decimals}f}")

    return max([_NARROWEST, *map(length, set(cells))]) + _PADDING


def _is_extreme(number: float) -> bool:
    return number != 0 and not 1e-3 <= abs(number) < 1e12

"""One column of an item list, and what its cells show before it has a role."""

import re
from dataclasses import dataclass
from functools import cached_property

from invopt.tables.columns.numbers import is_percentage, readings_of, rough_number
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, Line, Money, cell_at, text_of

_SAMPLE = 50
_WITH_UNIT = re.compile(r"([\d.,]+) ?([^\W\d]+)\.?")


def split_unit(cell: Cell) -> tuple[Cell, str | None]:
    """The number and unit of a length of time that is written like "7 days". Any other cell has no unit."""
    written = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if written is None:
        return cell, None
    unit = title_of(written[2]).unit
    return (written[1], unit) if unit else (cell, None)


def is_amount(cell: Cell) -> bool:
    """Whether it is a number, with or without a unit of time."""
    number, _ = split_unit(cell)
    if isinstance(number, str):
        return readings_of(number) != (None, None)
    return isinstance(number, int | float)


@dataclass(eq=False)
class ItemColumn:
    index: int
    label: str  # its title as the file has it
    lines: list[Line]

    @property
    def title(self) -> Title:
        return title_of(self.label)

    @cached_property
    def cells(self) -> list[Cell]:
        """Those that are not empty."""
        cells = (cell_at(line, self.index) for line in self.lines)
        return [cell for cell in cells if cell is not None]

    @property
    def sample(self) -> list[Cell]:
        return self.cells[:_SAMPLE]

    def shows_money(self) -> bool:
        return any(isinstance(cell, Money) or title_of(text_of(cell)).has("money") for cell in self.sample)

    def shows_percent(self) -> bool:
        return self.title.has("percent") or any(map(is_percentage, self.cells))

    def bare_numbers(self) -> list[float]:
        """Those that are not zero, and not written as percentages."""
        numbers = (rough_number(cell) for cell in self.cells if not is_percentage(cell))
        return [number for number in numbers if number]

    def could_name_rows(self) -> bool:
        """Whether each row has a text of its own in it."""
        if len(set(self.cells)) != len(self.lines):
            return False
        return all(isinstance(cell, str) and not is_amount(cell) for cell in self.cells)

    def written_unit(self) -> str | None:
        """The unit of its first cell, if all are written like "7 days"."""
        units = [split_unit(cell)[1] for cell in self.cells]
        return units[0] if all(units) else None

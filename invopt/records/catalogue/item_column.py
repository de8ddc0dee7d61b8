"""One column of an item list, and what its cells show before it has a role."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from invopt.records.catalogue.written import is_amount, item_title, split_unit
from invopt.tables.columns.numbers import is_percentage, rough_number
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import Cell, Line, Money, cell_at, text_of

_SAMPLE = 50
# A till writes the shop's name after the titles of what it keeps for each shop.
_BRACKETED_SHOP = re.compile(r" ?\[[^\[\]]+\]$")
_COUNTED_SHOP = re.compile(r"Current Quantity( .+)")


@dataclass(eq=False)
class ItemColumn:
    index: int
    label: str  # its title as the file has it
    lines: list[Line]
    shop: str = ""  # the end of its title, where that names a shop

    @property
    def heading(self) -> str:
        return self.label.removesuffix(self.shop)

    @property
    def title(self) -> Title:
        return item_title(self.heading)

    @cached_property
    def cells(self) -> list[Cell]:
        """Those that are not empty."""
        cells = (cell_at(line, self.index) for line in self.lines)
        return [cell for cell in cells if cell is not None]

    @property
    def sample(self) -> list[Cell]:
        return self.cells[:_SAMPLE]

    def shows_money(self) -> bool:
        return any(isinstance(cell, Money) or item_title(text_of(cell)).has("money") for cell in self.sample)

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


def item_columns(labels: Sequence[str], lines: list[Line]) -> list[ItemColumn]:
    bracketed = Counter(found[0] for label in labels if (found := _BRACKETED_SHOP.search(label[:200])))
    shops = [shop for shop, count in bracketed.items() if count > 1 and _is_a_name(shop)]
    counted = (found[1] for label in labels if (found := _COUNTED_SHOP.fullmatch(label)))
    shops += filter(_is_a_name, counted)
    columns = []
    for index, label in enumerate(labels):
        shop = max((shop for shop in shops if label.endswith(shop)), key=len, default="")
        columns.append(ItemColumn(index, label, lines, shop))
    return columns


def _is_a_name(text: str) -> bool:
    """Not a unit, such as [kg] or [cents per 100]."""
    title = item_title(text)
    has_capital = any(map(str.isupper, text))
    return has_capital and not (
        title.per or title.unit or title.has("money", "measure", "scale", "per", "pack", "bulk")
    )

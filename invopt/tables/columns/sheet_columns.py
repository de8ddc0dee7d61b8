"""A column of a sheet: its title, and what kind of values it holds."""

import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.numbers import readings_of, says_nothing
from invopt.tables.columns.titles import Title, title_of, words_of
from invopt.tables.files.grid import Cell, Money, Percent, Unusable, column_letter, text_of

_SAMPLE, _MOST_NAMED = 200, 12
# What pandas writes above its index.
_UNTITLED = re.compile(r"|Unnamed: \d+|index|level_\d")


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return readings_of(cell) != (None, None)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


@dataclass(eq=False)
class Column:
    index: int
    text: str
    cells: Sequence[Cell]

    @property
    def title(self) -> Title:
        return title_of("" if _UNTITLED.fullmatch(self.text) else self.text)

    @property
    def name(self) -> str:
        return self.text or column_letter(self.index)

    @cached_property
    def sample(self) -> list[Cell]:
        return list(islice((cell for cell in self.cells if cell is not None), _SAMPLE))

    @cached_property
    def holds_numbers(self) -> bool:
        cells = [cell for cell in self.sample if not says_nothing(cell)]
        return 2 * sum(is_number(cell) or isinstance(cell, Unusable) for cell in cells) >= len(cells) > 0

    @property
    def counts_rows(self) -> bool:
        """Whether it is an index with no title."""
        texts = [text_of(cell) for cell in self.sample]
        if self.title.text or self.index or not all(text.isdecimal() for text in texts):
            return False
        return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(texts))

    @property
    def written_as(self) -> str | None:
        """Money or a percentage, if its numbers show that."""
        for cell in self.sample:
            written = unicodedata.normalize("NFKC", cell) if isinstance(cell, str) and is_number(cell) else ""
            if isinstance(cell, Percent) or "%" in written:
                return "percent"
            if isinstance(cell, Money) or re.search(r"[^\d\s.,'’()+\-−–eE]", written):
                return "money"
        return None


def find_column(columns: Sequence[Column], title: str) -> Column | None:
    """By its title as written, by its words, or else by its letter."""
    same = (
        *(column for column in columns if column.text == title),
        *(column for column in columns if words_of(column.text) == words_of(title) != []),
        *(column for column in columns if column_letter(column.index) == title),
    )
    return next(iter(same), None)


def column_titled(columns: Sequence[Column], key: str, title: str) -> Column:
    if (column := find_column(columns, title)) is None:
        raise InstanceError(f"has no column {quoted(title)} for the {key}; it has {listed(c.name for c in columns)}")
    return column


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_NAMED:,} more" if len(every) > _MOST_NAMED else ""
    return ", ".join(map(quoted, every[:_MOST_NAMED])) + more


def column_option(key: str, title: str) -> str:
    return "--column " + shlex.quote(f"{key}={' '.join(title.split())}")

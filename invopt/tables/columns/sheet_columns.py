"""A column of a sheet: its title, and what kind of values it holds."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, pairwise

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.numbers import readings_of, says_nothing
from invopt.tables.columns.titles import Title, title_of, words_of
from invopt.tables.files.grid import Cell, Money, Percent, Unusable, column_letter, text_of

_SAMPLE = 200
_MOST_NAMED = 12
# What pandas writes above its index.
_UNTITLED = re.compile(r"|Unnamed: \d+|index|level_\d")


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return readings_of(cell) != (None, None)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


@lru_cache(maxsize=8192, typed=True)
def _kind_of(cell: Cell) -> str:
    if says_nothing(cell):
        return "nothing"
    return "number" if is_number(cell) or isinstance(cell, Unusable) else "text"


@dataclass(eq=False)
class SheetColumn:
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
        """Whether at least half of the cells that say something are numbers, or errors in their place."""
        kinds = Counter(map(_kind_of, self.sample))
        return kinds["number"] >= max(kinds["text"], 1)

    @property
    def counts_rows(self) -> bool:
        """Whether it is an index with no title."""
        if self.title.text or self.index:
            return False
        texts = [text_of(cell) for cell in self.sample]
        if not all(text.isdecimal() for text in texts):
            return False
        return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(texts))

    @property
    def written_as(self) -> str | None:
        """Money or a percentage, if its numbers show that."""
        for _, cell in dict.fromkeys((type(cell), cell) for cell in self.sample):
            written = unicodedata.normalize("NFKC", cell) if isinstance(cell, str) and is_number(cell) else ""
            if isinstance(cell, Percent) or "%" in written:
                return "percent"
            if isinstance(cell, Money) or re.search(r"[^\d\s.,'’()+\-−–eE]", written):
                return "money"
        return None


def find_column(columns: Sequence[SheetColumn], title: str) -> SheetColumn | None:
    """By its title as written, by its words, or else by its letter."""
    words = words_of(title)
    found = [column for column in columns if column.text == title]
    found += [column for column in columns if words and words_of(column.text) == words]
    found += [column for column in columns if column_letter(column.index) == title]
    return found[0] if found else None


def column_titled(columns: Sequence[SheetColumn], key: str, title: str) -> SheetColumn:
    """As `find_column`, for a column that the user has named for `key` and that must be there."""
    column = find_column(columns, title)
    if column is None:
        raise InstanceError(f"has no column {quoted(title)} for the {key}; it has {listed(c.name for c in columns)}")
    return column


def listed(names: Iterable[str]) -> str:
    """The first few in quotes, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - _MOST_NAMED:,} more" if len(every) > _MOST_NAMED else ""
    return ", ".join(map(quoted, every[:_MOST_NAMED])) + more


def column_option(key: str, title: str) -> str:
    return "--column " + shlex.quote(f"{key}={' '.join(title.split())}")

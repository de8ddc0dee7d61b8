"""What people write in place of a bare number: "7 days", "48h", "6 x 400g", "Box of 4" and "yes"."""

import re

from invopt.tables.columns.numbers import is_free_text, readings_of
from invopt.tables.columns.titles import Title, title_of, words_of
from invopt.tables.files.grid import Cell, Unusable, text_of

HOURS_A_DAY = 24
_WITH_UNIT = re.compile(r"([\d.,]+) ?([^\W\d]+)\.?")
_SIZE = r"\d[\d.,]* ?(?:[mk]?g|gr|grams?|kilos?|[mcd]?l|ltr?|lit(?:re|er)s?|(?:fl ?)?oz|lbs?|pt|pints?|gal)\.?"
_COUNT_AND_SIZE = re.compile(rf"(\d+) ?[x×*/] ?{_SIZE}|{_SIZE} ?[x×*] ?(\d+)", re.IGNORECASE)
_BESIDE_A_COUNT = {"x", "er", "ct", "st", "von", "con", "com", "met"}
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "vrai", "si", "verdadero", "vero", "waar", "sim"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux", "falso", "nee", "onwaar", "nao"}


def item_title(text: str) -> Title:
    return title_of(text, "item_list")


def split_unit(cell: Cell) -> tuple[Cell, str | None]:
    """The number and unit of a length of time that is written like "7 days". Any other cell has no unit."""
    written = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if written is None:
        return cell, None
    title = item_title(written[2])
    if title.meanings == ("hour",) and written[1].isdecimal():
        return float(written[1]) / HOURS_A_DAY, "day"
    return (written[1], title.unit) if title.unit else (cell, None)


def is_amount(cell: Cell) -> bool:
    """Whether it is a number, with or without a unit of time."""
    number, _ = split_unit(cell)
    if isinstance(number, str):
        return readings_of(number) != (None, None)
    return isinstance(number, int | float)


def is_error(cell: Cell) -> bool:
    """A broken or uncomputed formula, in a workbook or as the text that it leaves in a CSV file."""
    if isinstance(cell, str):
        return cell.startswith("=") or not (is_free_text(cell) or is_amount(cell))
    return isinstance(cell, Unusable)


def is_size(cell: Cell) -> bool:
    """Such as "400g", which says how large one unit is, and not how many come together."""
    return isinstance(cell, str) and bool(re.fullmatch(_SIZE, cell, re.IGNORECASE))


def pack_count(cell: Cell) -> float | None:
    """The units in a pack that is described in words. None if the words leave any doubt."""
    if not isinstance(cell, str) or is_amount(cell):
        return None
    if sized := _COUNT_AND_SIZE.fullmatch(cell):
        return float(sized[1] or sized[2])
    title = item_title(cell)
    if title.meanings == ("unit",) and not (title.numbers or title.unknown):  # "each"
        return 1.0
    other_words = set(title.beyond("pack", "bulk", "unit", "per", "quantity")) - _BESIDE_A_COUNT
    # "2 cases" and "2 dozen" count packs.
    counts_packs = cell[0].isdigit() and (title.has("bulk") or (title.has("pack") and _is_plural(cell)))
    if len(title.numbers) != 1 or other_words or counts_packs or title.per:
        return None
    return float(title.numbers[0])


def _is_plural(text: str) -> bool:
    return text.lower().endswith(("s", "en"))


def flag_of(cell: Cell) -> bool | None:
    """Yes or no, in any of the languages. None if it says neither."""
    words = " ".join(words_of(text_of(cell)))
    if words in _YES or cell in ("✓", "✔"):
        return True
    return False if words in _NO else None

"""Which column of an events file is which: as the user says, by its title, or else by its values."""

from collections.abc import Callable, Container

from invopt.base.errors import InstanceError
from invopt.records.demand.header import is_date
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
from invopt.tables.columns.dates import range_ends
from invopt.tables.columns.numbers import is_percentage
from invopt.tables.columns.sheet_columns import SheetColumn, column_titled, listed
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, text_of

_KEYS = ("date", "from", "to", "event", "item", "effect")


def event_title(text: Cell) -> Title:
    """What a title or a cell says in the words of an events file."""
    return title_of(text_of(text), "events")


def events_header_score(cells: list[Cell]) -> int:
    """The header has the most known titles, and no date."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < 2 or any(map(_tells_days, cells)):
        return 0
    return 1 + len({_key_by_title(text) for text in texts} - {None})


def event_columns(columns: list[SheetColumn], reading: Reading, items: Container[str]) -> dict[str, SheetColumn]:
    """By the keys of `--column events.KEY`. `items` has the keys of the items' names. Raises InstanceError."""
    found = {}
    for key in _KEYS:
        if title := reading.columns.get(f"events.{key}"):
            found[key] = column_titled(columns, key, title)
            reading.columns_used.add(f"events.{key}")

    def take(key: str, fits: Callable[[SheetColumn], bool]) -> None:
        fitting = [column for column in columns if column not in found.values() and fits(column)]
        if key not in found and len(fitting) == 1:
            found[key] = fitting[0]

    for column in columns:
        titled = _key_by_title(column.text)
        if titled and column not in found.values():
            found.setdefault(titled, column)
    if "from" not in found:
        take("date", lambda column: _all_are(column, _tells_days))
    take("item", lambda column: _all_are(column, lambda cell: name_key(text_of(cell)) in items))
    take("effect", lambda column: _all_are(column, is_percentage))
    take("event", lambda column: column.title.has("name"))
    take("event", lambda column: bool(column.sample) and not column.holds_numbers)
    _check_complete(found, columns)
    return found


def _key_by_title(text: str) -> str | None:
    title = event_title(text)
    if title.has("effect"):
        return "effect"
    if title.has("item") and not title.has("event"):
        return "item"
    # In "Date de fin" and "Fecha de inicio", the last word decides.
    ends = [meaning for meaning in title.meanings if meaning in ("start", "end")]
    is_of_time = not title.beyond("start", "end", "date", "day", "event")
    if ends and is_of_time and title.meanings[-1] != "event":
        return "from" if ends[-1] == "start" else "to"
    if title.has("date", "day") and is_of_time:
        return "date"
    return "event" if title.has("event") and not title.has("code") else None


def _tells_days(cell: Cell) -> bool:
    return is_date(cell) or all(map(is_date, range_ends(text_of(cell))))


def _all_are(column: SheetColumn, fits: Callable[[Cell], bool]) -> bool:
    return bool(column.sample) and all(map(fits, column.sample))


def _check_complete(found: dict[str, SheetColumn], columns: list[SheetColumn]) -> None:
    titles = listed(column.name for column in columns)
    if "date" not in found and "from" not in found:
        raise InstanceError(
            f"has no column 'date', or 'from' and 'to', among {titles}; "
            "retitle them (--column events.date=TITLE, or events.from and events.to, names them as they are)"
        )
    if "event" not in found:
        raise InstanceError(f"has no column 'event' among {titles}; add one (--column events.event=TITLE names one)")
    for column in columns:
        if column not in found.values() and "to" not in found and _all_are(column, is_date):
            raise InstanceError(
                f"has further dates under {listed([column.name])}; if they are the events' last days, "
                "title the column 'to' (--column events.to=TITLE does the same), and otherwise delete it"
            )

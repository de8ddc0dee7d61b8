"""Which items are no longer ordered, from columns such as Discontinued, Active and Status."""

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import DISCONTINUED, ItemList
from invopt.records.catalogue.written import flag_of, is_error, item_title
from invopt.tables.columns.numbers import says_nothing
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, Line, cell_at, text_of

_NOT = {"not", "no", "non", "nicht", "niet", "nao", "pas"}
_IDLE_WORDS = {"is", "flag", "y", "n", "yes", "no", "actual", "per"}
_IN_ORDER = {"ok", "new", "normal", "regular", "current", "published", "available", "in stock", "out of stock"}
_IN_ORDER |= {"low", "low stock", "reorder"}
# A column with more words than these that are not understood is one of notes.
_MOST_ASKED = 8
_REPLIES = (Reply("order", "go on ordering them"), Reply("stop", "order them no more"))


class Statuses:
    """An item is discontinued if any of these columns says so."""

    def __init__(self, items: ItemList) -> None:
        self.items = items
        # For each column, the texts that stop an item's orders.
        self.stops = {column: self._stops_in(column) for column in _status_columns(items)}
        items.set_aside |= dict.fromkeys(self.stops, "sign of whether an item is still ordered")

    def is_discontinued(self, line: Line) -> bool:
        """Raises ValueError for a broken cell."""
        for column, stops in self.stops.items():
            cell = cell_at(line, column.index)
            if is_error(cell):
                raise ValueError(f"column {column.label}: is the cell error {text_of(cell) or 'of a formula'}")
            if text_of(cell).casefold() in stops:
                return True
        return False

    def _stops_in(self, column: ItemColumn) -> set[str]:
        cells = (cell_at(line, column.index) for line in column.lines)
        verdicts = {text_of(cell).casefold(): _stops(column, cell) for cell in cells if not is_error(cell)}
        # Where only the active items are ticked, an empty cell may well be a no.
        if "" in verdicts and column.title.has("current") and True not in verdicts.values():
            verdicts[""] = None
        unclear = [text for text, verdict in verdicts.items() if verdict is None]
        tells_rows_apart = len(verdicts) > 1
        if len(unclear) > _MOST_ASKED:
            self.items.reading.warnings.append(
                f"{self.items.grid.place}: column {quoted(column.label)} has words that were not understood, such as "
                f"{quoted(unclear[0])}, and those items are ordered; write 'discontinued' for one that is not"
            )
        elif tells_rows_apart:
            verdicts |= {text: self._ask(column, text) for text in unclear}
        return {text for text, verdict in verdicts.items() if verdict}

    def _ask(self, column: ItemColumn, text: str) -> bool:
        matter = ".".join(["status", "_".join(words_of(column.label)), "_".join(words_of(text)) or "empty"])
        said = quoted(text) if text else "nothing"
        question = f"Some items have {said} under {quoted(column.label)}. Are they still ordered?"
        return self.items.ask(matter, question, _REPLIES) == "stop"


def _status_columns(items: ItemList) -> list[ItemColumn]:
    if DISCONTINUED in items.reading.columns:
        chosen = [column for column, use in items.uses.items() if use.key == DISCONTINUED]
        for column in chosen:
            del items.uses[column]
        return chosen
    return [column for column in items.unused if _is_status(column)]


def _is_status(column: ItemColumn) -> bool:
    title = column.title
    other_words = set(title.beyond("status", "stopped", "current", "item", "variant", "date")) - _IDLE_WORDS
    if title.has("stopped"):
        return not other_words - {"code"}  # the "no" of "yes/no"
    if title.has("current") and not title.has("date"):
        return not other_words - {"code"}
    if title.has("status") and not other_words:
        return True
    # A note may say it in so many words.
    says_stopped = (isinstance(cell, str) and _says_only_stopped(cell) for cell in set(column.cells))
    return title.has("note") and any(says_stopped)


def _says_only_stopped(text: str) -> bool:
    title = item_title(text) if len(text) < 25 else None
    return title is not None and title.meanings == ("stopped",) and not title.unknown


def _stops(column: ItemColumn, cell: Cell) -> bool | None:
    """None where that is not clear."""
    if cell is None or says_nothing(cell):
        return False
    flag = flag_of(cell)
    if flag is not None and column.title.has("current"):
        return not flag
    if flag is not None and column.title.has("stopped"):
        return flag
    text = text_of(cell)
    if column.title.has("note"):
        return _says_only_stopped(text)
    if flag is not None and not column.title.has("status"):  # the user has named the column
        return flag
    words = words_of(text)
    is_denied = not _NOT.isdisjoint(words)
    if item_title(text).has("stopped"):
        return not is_denied
    if item_title(text).has("current"):
        return is_denied
    return False if " ".join(words) in _IN_ORDER else None

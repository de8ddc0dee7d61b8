"""Adding an event to a shop's file, and removing one. Nothing is saved unless it reads back as it was meant."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError, UsageError, quoted
from invopt.records.demand.item_names import name_key
from invopt.records.demand.matching import title_columns
from invopt.records.events import CLOSED, Event
from invopt.records.events_file import EVENT_YEARS, LARGEST_EFFECT, EventRow, says_closed
from invopt.shop.diary.book import ShopDiary
from invopt.shop.diary.date_form import ISO_FORM, date_form
from invopt.shop.diary.figures import NewEvent
from invopt.tables.columns.sheet_columns import find_column
from invopt.tables.files.grid import Percent, cell_at, text_of
from invopt.tables.output.csv_draft import CsvDraft
from invopt.tables.output.outputs import check_output

LONGEST_NAME = 80
# Longer than this, the last day is likely a slip in the year.
_MOST_DAYS = 366
_TITLES = {"from": "From", "to": "To", "event": "Event", "item": "Item", "effect": "Effect"}
_EFFECT_DIGITS = 6


class _MisreadError(FileError):
    """The new file would not say what was meant."""


@dataclass(frozen=True)
class EventsChange:
    """`save` writes `path`. Where that takes the place of a `workbook`, the caller must put the workbook away."""

    diary: ShopDiary
    # The same change in several forms. The first that reads back rightly is saved.
    drafts: Sequence[CsvDraft]
    meant: Sequence[EventRow]

    @property
    def path(self) -> Path:
        return self.drafts[0].path

    @property
    def workbook(self) -> Path | None:
        return None if self.path == self.diary.path else self.diary.path

    def save(self) -> None:
        """Raises FileError."""
        for draft in self.drafts:
            try:
                return draft.save(self._check)
            except _MisreadError:
                continue
        raise FileError(
            f"Nothing was saved, because {self.diary.path.name} would not be read rightly afterwards. "
            "Give its columns the titles From, To, Event, Item and Effect, and try again."
        )

    def _check(self, path: Path) -> None:
        try:
            rows = self.diary.sheet_at(path).rows
        except FileError as error:
            raise _MisreadError(str(error)) from None
        if list(map(_meaning, rows)) != list(map(_meaning, self.meant)):
            raise _MisreadError(f"{path.name}: reads back differently")


def _meaning(row: EventRow) -> tuple[object, list[Event]]:
    """Whatever its place is, and whichever row sets the spelling of its name."""
    events = []
    for event in row.events:
        effect = None if event.effect is None else round(event.effect, _EFFECT_DIGITS)
        events.append(replace(event, name=name_key(event.name), effect=effect))
    return row.days, events


def adding(diary: ShopDiary, wanted: NewEvent) -> EventsChange:
    """A row for each of its items. Raises UsageError if it is no event or is there already, and FileError."""
    wanted = _checked(diary, wanted)
    rows = diary.sheet.rows if diary.sheet else []
    name = CLOSED if says_closed(wanted.name) else wanted.name
    events = [Event(wanted.first, wanted.last, name, item, wanted.effect) for item in wanted.items or [None]]
    new_rows = [EventRow(0, (event,), (event.first, event.last)) for event in events]
    known = [event for row in rows for event in _meaning(row)[1]]
    new_rows = [row for row in new_rows if _meaning(row)[1][0] not in known]
    if not new_rows:
        raise UsageError("That is already in the list.")
    own_form = _draft(diary)
    plain_form = _draft_with_plain_dates(diary)
    form = date_form(list(_written_days(diary)))
    for row in new_rows:
        event = replace(row.events[0], name=wanted.name)
        _add(own_form, diary, event, form)
        _add(plain_form, diary, event, ISO_FORM)
    return EventsChange(diary, [own_form, plain_form], [*rows, *new_rows])


def removing(diary: ShopDiary, numbers: Collection[int]) -> EventsChange:
    """By the numbers of the rows. Raises UsageError if one is no row of events, and FileError."""
    rows = diary.sheet.rows if diary.sheet else []
    if not numbers or not {row.number for row in rows}.issuperset(numbers):
        raise UsageError("That event is no longer in the list.")
    # A row that goes may be the only one that shows whether the day or the month comes first.
    drafts = [_draft(diary), _draft_with_plain_dates(diary)]
    for draft in drafts:
        draft.remove(numbers)
    return EventsChange(diary, drafts, [row for row in rows if row.number not in numbers])


def _checked(diary: ShopDiary, wanted: NewEvent) -> NewEvent:
    """With its name spelled as the earlier events of that name are."""
    name = " ".join(wanted.name.split())
    if not name:
        raise UsageError("Give the event a name.")
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise UsageError(f"Give the event a plain name of at most {LONGEST_NAME} letters.")
    _check_days(wanted.first, wanted.last)
    if wanted.items is not None and not wanted.items:
        raise UsageError("Tick at least one item, or choose all items.")
    for item in wanted.items or ():
        if item not in diary.items:
            raise UsageError(f"{quoted(item)} is not on the item list.")
    if wanted.effect is not None and not -1 <= wanted.effect <= LARGEST_EFFECT:
        raise UsageError(f"The change in sales must be from -100% to +{LARGEST_EFFECT:,.0%}.")
    spellings = {name_key(earlier): earlier for earlier in reversed(diary.contents().names)}
    effect = None if wanted.effect is None else round(wanted.effect, _EFFECT_DIGITS)
    return replace(wanted, name=spellings.get(name_key(name), name), effect=effect)


def _check_days(first: date, last: date) -> None:
    for day in (first, last):
        if day.year not in EVENT_YEARS:
            raise UsageError(f"The year {day.year} must be a slip.")
    if last < first:
        raise UsageError("The last day is before the first.")
    if (last - first).days >= _MOST_DAYS:
        raise UsageError("That lasts more than a year. Check the years of the two days.")


def _draft(diary: ShopDiary) -> CsvDraft:
    sheet = diary.sheet
    is_text = diary.path.suffix.lower() in (".csv", ".tsv")
    path = diary.path if is_text else _in_place_of_workbook(diary)
    if sheet is None:
        draft = CsvDraft(path, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
        chosen = {role: diary.reading.columns.get(f"events.{role}") for role in ("date", *_TITLES)}
        draft.add_columns({role: title for role, title in chosen.items() if title})
        draft.add_columns(_TITLES)
        return draft
    if not is_text:
        return CsvDraft.of_workbook(path, sheet.grid, sheet.columns)
    draft = CsvDraft.of_file(path, sheet.grid, sheet.columns, diary.reading.encoding)
    draft.has_decimal_comma = draft.delimiter == ";"
    return draft


def _in_place_of_workbook(diary: ShopDiary) -> Path:
    """A workbook cannot be rewritten without harm to its formats and formulas, so its sheet becomes a CSV file."""
    workbook = diary.path
    others = [file for file in diary.shop.files if file not in diary.shop.events]
    if workbook.resolve() in [file.resolve() for file in others]:
        raise FileError(f"{workbook.name} holds more than your events. Change them there, in a spreadsheet program.")
    path = workbook.with_suffix(".csv")
    if path.exists():
        raise FileError(f"The folder has {path.name} beside {workbook.name}. Keep only one of them.")
    if workbook.exists():
        check_output(workbook, (workbook.suffix.lower(),))  # it may be open in a spreadsheet program
    return path


def _draft_with_plain_dates(diary: ShopDiary) -> CsvDraft:
    """Each day is written as in 2027-03-01, which reads the same whatever the other rows are."""
    draft = _draft(diary)
    for row in diary.sheet.rows if diary.sheet else ():
        if row.days is None:
            continue
        cells = draft.rows[row.number - 1]
        filled = {role: place for role, place in draft.columns.items() if place < len(cells) and cells[place].strip()}
        first, last = row.days
        start = filled["from" if "from" in filled else "date"]
        cells[start] = str(first) if first == last or "to" in filled else f"{first} to {last}"
        if "to" in filled:
            cells[filled["to"]] = str(last)
    return draft


def _written_days(diary: ShopDiary) -> Iterator[tuple[date, str]]:
    sheet = diary.sheet
    if sheet is None:
        return
    lines = {line.number: line for line in sheet.grid.lines}
    for row in sheet.rows:
        if row.days is None:
            continue
        first, last = row.days
        for role, day in (("date", first), ("from", first), ("to", last)):
            if role in sheet.columns:
                yield day, text_of(cell_at(lines[row.number], sheet.columns[role]))


def _add(draft: CsvDraft, diary: ShopDiary, event: Event, form: str) -> None:
    """The file gets a new column only if this event needs it."""
    values: dict[str, str | float] = {"from" if "from" in draft.columns else "date": form.format(event.first)}
    if event.last != event.first or "to" in draft.columns:
        values["to"] = form.format(event.last)
    values["event"] = event.name
    if event.item is not None:
        values["item"] = event.item
    if event.effect is not None:
        values["effect"] = Percent(event.effect)
    draft.add_columns({role: title for role, title in _TITLES.items() if role in values})
    # In a file for several shops, the row must be among those that are picked.
    header = title_columns(diary.sheet.grid) if diary.sheet else []
    for title, picked in diary.reading.where.items():
        column = find_column(header, title)
        if column and column.index not in [draft.columns[role] for role in values]:
            draft.columns[f"where {title}"] = column.index
            values[f"where {title}"] = picked[0]
    draft.add(values)

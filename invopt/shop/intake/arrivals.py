"""What to do with a new file, so that no sale counts twice or is lost, and no bad file takes a good one's place."""

import filecmp
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from invopt.base.confinement import is_out_of_bounds
from invopt.base.errors import FileError, counted
from invopt.base.questions import Reply
from invopt.records.shop_folder import FILE_NOUNS, files_of_kind
from invopt.shop.intake.findings import ADD, LEAVE_OUT, REPLACE, Arrival
from invopt.shop.intake.overlap import SalesOverlap, SalesTotals, days_in_words
from invopt.shop.intake.trial import NEW_FILE, FileTrial, TrialOutcome
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.files.grid import Grid
from invopt.tables.files.preview import SheetPreview
from invopt.tables.sheets import SHEET_READERS

_LEAVE = Reply(LEAVE_OUT, "Keep what is here, and leave the new file out")
_FURTHER_SALES = re.compile(r"sales_(\d{1,9})")


def suffix_of(given_name: str) -> str:
    """All that is used of the name that a file came with. Raises FileError if no reader takes it."""
    suffix = PurePosixPath(given_name).suffix.lower()
    if suffix not in SHEET_READERS:
        *first, last = SHEET_READERS
        raise FileError(f"is not a spreadsheet; its name must end in {', '.join(first)} or {last}")
    return suffix


def name_for(folder: Path, kind: str, suffix: str, action: str) -> str:
    """Added sales sort after those that are there, since of two files that end together the later one counts."""
    if action != ADD:
        return f"{kind}{suffix}"
    numbered = (_FURTHER_SALES.fullmatch(path.stem) for path in files_of_kind(folder, kind))
    number = max((int(match[1]) for match in numbered if match), default=1) + 1
    return f"sales_{number:04}{suffix}"


def judge_arrival(folder: Path, kind: str, path: Path) -> Arrival:
    """Raises FileError if it cannot be opened as a sheet of this kind."""
    trial = FileTrial(folder)
    preview = SheetPreview.of(trial.open_new(kind, path))
    present = trial.sheets[kind]
    if not present and kind != "forecast":
        return Arrival(preview, REPLACE)
    if any(_has_same_bytes(path, own) for own in present):
        return Arrival(preview, LEAVE_OUT)
    if kind == "sales":
        return _further_sales(trial, preview)
    # A first forecast takes the place of the sales.
    doubts = _doubts_of_replacing(kind, trial.of_shop(kind, present[:1]), trial.of_shop(kind, [NEW_FILE]))
    if not doubts:
        return Arrival(preview, REPLACE)
    return Arrival(preview, None, doubts, (_LEAVE, Reply(REPLACE, f"Use it as the {FILE_NOUNS[kind]} all the same")))


def with_choices(arrival: Arrival) -> Arrival:
    """For a file that waits. Its doubts may have gone since, with a change to the other files."""
    if arrival.action is None:
        return arrival
    if arrival.action == LEAVE_OUT:
        return replace(arrival, notes=("All that is in it is here already.",), choices=(_LEAVE,))
    choices = (Reply(arrival.action, "Use the new file"), _LEAVE)
    return replace(arrival, notes=("Nothing speaks against it now.",), choices=choices)


def _has_same_bytes(one: Path, other: Path) -> bool:
    if is_out_of_bounds(other) or not other.is_file():
        return False
    return one.suffix == other.suffix.lower() and filecmp.cmp(one, other, shallow=False)


def _doubts_of_replacing(kind: str, old: TrialOutcome | None, new: TrialOutcome | None) -> tuple[str, ...]:
    """A few items may come and go, but not most of them, and none may be spoilt or lose what is known of it."""
    if not (old and new and old.usable):
        return ()
    lost = sorted(old.names - new.names)
    if 2 * len(lost) > len(old.names) or not new.faults.keys().isdisjoint(lost):
        doubt = f"With the new file, {counted(len(lost), 'item')} could no longer be ordered: {listed(lost)}."
        return doubt, *new.fault_among(lost)
    missing = sorted(old.item_facts - new.item_facts) if kind == "items" else []
    if missing:
        return (f"The list that is here has columns that were not found in the new file: {', '.join(missing)}.",)
    return ()


def _further_sales(trial: FileTrial, preview: SheetPreview) -> Arrival:
    present = trial.sheets["sales"]
    grid = trial.opened("sales", NEW_FILE)
    grids = _grids_of(trial, present)
    contained = [own for own in grids if _has_all_rows(grid, grids[own])]
    contains = tuple(own.relative_to(trial.folder).as_posix() for own in contained)
    joined = trial.of_sales([*(own for own in present if own not in contained), NEW_FILE])
    old = trial.of_sales(present, joined.date_order)
    new = trial.of_sales([NEW_FILE], joined.date_order)
    overlap = SalesOverlap(SalesTotals.of(old.usable), SalesTotals.of(new.usable), SalesTotals.of(joined.usable))

    spoilt = sorted(old.names - joined.names)
    if not joined.usable:
        doubts = ["The new file cannot be added to the sales that are here.", *joined.fault_among(spoilt)]
    elif spoilt:
        doubts = [f"With the new file, {listed(spoilt)} could no longer be ordered.", *joined.fault_among(spoilt)]
    elif old.usable and not overlap.old.units:
        doubts = ["The sales have no dates, so it cannot be told whether the new file repeats them."]
    elif overlap.differences():
        doubts = overlap.evidence()
    elif any(_has_all_rows(own, grid) for own in grids.values()):
        return Arrival(preview, LEAVE_OUT)
    else:
        action = REPLACE if len(contained) == len(present) else ADD
        return Arrival(preview, action, _remarks(overlap), contains=contains)
    choices = _choices(overlap, old.names, new.names, joined.names)
    return Arrival(preview, None, tuple(doubts), tuple(choices), contains)


def _grids_of(trial: FileTrial, paths: Sequence[Path]) -> dict[Path, Grid]:
    """Of those that can be opened. The reading tells of the others."""
    grids = {}
    for path in paths:
        try:
            grids[path] = trial.opened("sales", path)
        except FileError:
            continue
    return grids


def _has_all_rows(grid: Grid, other: Grid) -> bool:
    if grid.header.cells != other.header.cells or len(grid.lines) < len(other.lines):
        return False
    rows = Counter(tuple(line.cells) for line in grid.lines)
    return Counter(tuple(line.cells) for line in other.lines) <= rows


def _remarks(overlap: SalesOverlap) -> tuple[str, ...]:
    remarks = [f"There are now {overlap.joined.in_words()}."]
    if overlap.old.units.keys() & overlap.new.units.keys():
        remarks.append("The days that were here already count once.")
    if finished := overlap.finished():
        remarks.append(f"The new file has more sales {days_in_words(finished)}, and its figures count.")
    if gap := overlap.gap():
        remarks.append(f"No file has sales {days_in_words(gap)}. If the shop was open, add that export too.")
    return tuple(remarks)


def _choices(overlap: SalesOverlap, old: set[str], new: set[str], joined: set[str]) -> list[Reply]:
    """The first loses no day and no item, and counts no sale twice. The sets name the items that each side serves."""
    keeps_every_day = bool(overlap.new.units) and overlap.new.covers(overlap.old)
    counts_twice = overlap.counts_twice()
    replacing = "Replace the sales that are here"
    if overlap.new.units:
        replacing += f". That leaves {overlap.new.in_words()}"
    if not keeps_every_day:
        replacing += ". Days that the new file lacks no longer count"
    adding = f"Add it to the sales that are here. That makes {overlap.joined.in_words()}"
    if counts_twice:
        adding += ". Some sales may then count twice"
    instead = Reply(REPLACE, replacing)
    add = [Reply(ADD, adding)] if joined else []
    if new >= old and keeps_every_day:
        return [instead, *add, _LEAVE]
    if joined >= old and overlap.joined.units and not counts_twice:
        return [*add, instead, _LEAVE]
    return [_LEAVE, *add, instead]

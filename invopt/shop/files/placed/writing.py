"""Adding rows to a placed.csv and removing them. All else in it stays as the user saved it."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from invopt.shop.files.placed.sheet import TITLES, PlacedSheet
from invopt.tables.output.csv_draft import CsvDraft

# A value for each role of `TITLES`.
NewRow = Mapping[str, str | float | date]
WRITTEN_TITLES = {role: titles[0] for role, titles in TITLES.items()}


def draft_of(path: Path, sheet: PlacedSheet | None, encoding: str | None) -> CsvDraft:
    if sheet is None:
        return CsvDraft(path)
    draft = CsvDraft.of_file(path, sheet.grid, sheet.columns, encoding)
    draft.has_decimal_comma = sheet.has_decimal_comma
    return draft

"""The files that hold a shop's sales, as one grid."""

from collections.abc import Sequence
from pathlib import Path

from invopt.base.confinement import is_open_folder
from invopt.base.errors import FileError, InstanceError
from invopt.records.demand.forecast_file import demand_grid
from invopt.records.reading import Reading
from invopt.records.shop_folder import is_side_file
from invopt.records.till.joining import joined
from invopt.records.where import rows_where
from invopt.tables.files.grid import Grid
from invopt.tables.sheets import SHEET_READERS


def exports_in(paths: Sequence[Path]) -> tuple[Path, ...]:
    """A folder stands for its spreadsheets, without events, placed orders, hidden files and the locks of open ones."""
    files = []
    for path in paths:
        if not is_open_folder(path):
            files.append(path)
            continue
        sheets = [file for file in sorted(path.iterdir()) if file.suffix.lower() in SHEET_READERS]
        sheets = [file for file in sheets if not is_side_file(file)]
        visible = [file for file in sheets if not file.name.startswith((".", "~$"))]
        if not visible:
            raise FileError(f"history {path}: has no spreadsheet of sales in it")
        files += visible
    return tuple(dict.fromkeys(files))


def history_grid(reading: Reading) -> Grid:
    """Raises FileError if one of the files cannot be read, or has no row that `--where` picks."""
    grids = []
    for path in reading.history:
        try:
            grids.append(demand_grid(path, reading))
        except FileError as error:
            raise FileError(f"{path} {error}" if len(reading.history) > 1 else str(error)) from None
    try:
        return rows_where(joined(grids, reading.item_aliases[0]), reading)
    except InstanceError as error:
        raise FileError(str(error)) from None

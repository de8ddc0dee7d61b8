"""From sources to records. A file that cannot be read becomes one record with its cause, and the rest go on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from stat import S_ISDIR
from typing import Any, NamedTuple

from invopt.base.confinement import is_open_folder, is_out_of_bounds
from invopt.base.errors import FileError, OptionError, UsageError, quoted
from invopt.base.questions import QuestionError
from invopt.instance.instance import Instance
from invopt.records.catalogue.rows import read_catalogue
from invopt.records.demand.matching import with_forecasts
from invopt.records.documents import read_json, read_toml, record_of
from invopt.records.kept import is_kept_file
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.settings import with_settings
from invopt.records.shop_folder import is_side_file, shop_in
from invopt.tables.output.copies import is_earlier_copy
from invopt.tables.sheets import SHEET_READERS

# An instance, the keys of an instance file, or the path of a file or a folder.
Source = Instance | Mapping[str, Any] | str | PathLike[str]

_DOCUMENT_SUFFIXES = (".toml", ".json")
_READERS: dict[str, Callable[[Path, Reading], list[Record]]] = {
    ".toml": read_toml,
    ".json": read_json,
    **dict.fromkeys(SHEET_READERS, read_catalogue),
}


class Input(NamedTuple):
    records: list[Record]
    # Every file that the records rest on. No output may replace one.
    files: list[Path]


def read_sources(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """The instances, and with `reading.seasons` their forecasts. Warnings are left in `reading`."""
    records, files = read_instances(sources, reading)
    if reading.seasons:
        records = with_forecasts(records, reading)
    return checked_input(records, files, reading)


def listed_sources(sources: Source | Iterable[Source]) -> list[Any]:
    """One source or several, as a list."""
    if isinstance(sources, Mapping | str) or not isinstance(sources, Iterable):
        return [sources]
    return list(sources)


def read_instances(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """Without the files that they name. A folder gives only its cycles, or with `reading.seasons` only its seasons."""
    records: list[Record] = []
    files: list[Path] = []
    for source in listed_sources(sources):
        if isinstance(source, Instance):
            records.append(Record.of(source))
        elif isinstance(source, Mapping):
            records.append(record_of(dict(source), "instance"))
        elif isinstance(source, str | PathLike):
            found = _read_path(Path(source), reading)
            records += found.records
            files += found.files
        else:
            raise UsageError(f"needs an instance, a dict or a path, not {quoted(source)}")
    if reading.model and files and not any(record.is_row for record in records):
        reading.warnings.append("--model: not used, since it only fills in the rows of a catalogue")
    if reading.seasons:
        records = [_refused_if_several(record) for record in records]
    return Input(with_settings(records, reading), files)


def _refused_if_several(record: Record) -> Record:
    if record.error or "stocks" not in record.data:
        return record
    cause = (
        "stocks: several stocks in one model are cycles that repeat, so `invopt plan` and `invopt order` "
        "do not take them; use `invopt solve`"
    )
    return replace(record, error=cause)


def checked_input(records: list[Record], instance_files: list[Path], reading: Reading) -> Input:
    """The last step of reading. Raises UsageError for a `--column` that no file took."""
    _check_columns_used(records, reading)
    forecast_files = [record.forecast_file for record in records if record.forecast_file]
    other_files = dict.fromkeys([*reading.named_files, *forecast_files])
    return Input(records, [*instance_files, *other_files])


def _check_columns_used(records: list[Record], reading: Reading) -> None:
    if records and all(record.error for record in records):
        return  # that may be why a key was never taken, and their own causes say more
    for key in reading.columns:
        if key not in reading.columns_used:
            hint = "; a forecast has quantity, date and item" if reading.seasons else ""
            raise OptionError(f"--column {key}: no file that was read takes this key{hint}", f"columns.{key}")


def _read_path(path: Path, reading: Reading) -> Input:
    try:
        is_folder = path not in reading.tables and not is_out_of_bounds(path) and S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError) as error:
        raise FileError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if not is_folder:
        return Input(_read_file(path, reading), [path])
    files = _instance_files(path)
    return Input(_read_folder(path, files, reading), files)


def _instance_files(folder: Path) -> list[Path]:
    def is_hidden(file: Path) -> bool:
        return any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)

    files = (file for file in folder.rglob("*") if file.suffix.lower() in _READERS and not is_hidden(file))
    return sorted(file for file in files if not (is_open_folder(file) or is_kept_file(file) or is_earlier_copy(file)))


def _read_folder(folder: Path, files: list[Path], reading: Reading) -> list[Record]:
    warnings_before = len(reading.warnings)
    files = _without_shops(files, reading)
    if reading.orders:
        files = [file for file in files if not is_side_file(file)]
    # Documents come first, since they name the forecasts that must not be taken for catalogues.
    documents = {file: _read_file(file, reading) for file in files if file.suffix.lower() in _DOCUMENT_SUFFIXES}
    forecasts = {file.resolve() for file in reading.named_files}
    for found in documents.values():
        forecasts.update(record.forecast_file.resolve() for record in found if record.forecast_file)
    records = []
    for file in files:
        if file in documents:
            records += _wanted_among(documents[file], file, reading)
        elif file.resolve() not in forecasts:
            records += _wanted_among(_read_file(file, reading), file, reading)
    if not records and len(reading.warnings) == warnings_before:
        kind = "instance with a horizon" if reading.seasons else f"instance file ({', '.join(_READERS)})"
        raise FileError(f"{folder}: holds no {kind}")
    return records


def _without_shops(files: list[Path], reading: Reading) -> list[Path]:
    for folder in sorted({file.parent for file in files}):
        if shop := shop_in(folder):
            files = [
                file for file in files if file not in shop.files and not (file.parent == folder and is_side_file(file))
            ]
            reading.warnings.append(
                f"{folder}: passed over, since it holds a shop's files; use `invopt order {folder}`"
            )
    return files


def _wanted_among(records: list[Record], file: Path, reading: Reading) -> list[Record]:
    """Those of a folder's file that this command is for, and those that failed."""
    if not reading.orders and any(record.is_for_orders and not record.error for record in records):
        reading.warnings.append(f"{file}: passed over, since it describes orders; use `invopt order`")
    elif not reading.seasons and any(record.is_season for record in records):
        reading.warnings.append(f"{file}: passed over, since it describes a season; use `invopt plan`")
    return [record for record in records if record.error or _is_wanted(record, reading)]


def _is_wanted(record: Record, reading: Reading) -> bool:
    if reading.orders:
        return record.is_for_orders or record.is_season or reading.demand_file is not None
    return record.is_season == reading.seasons and not record.is_for_orders


def _read_file(path: Path, reading: Reading) -> list[Record]:
    try:
        if path in reading.tables:
            return read_catalogue(path, reading)
        if is_kept_file(path):
            raise FileError("holds a shop's options and answers, and no instance; name its folder or its items")
        if path.suffix.lower() not in _READERS:
            raise FileError(f"has an unknown file type; use one of: {', '.join(_READERS)}")
        return _READERS[path.suffix.lower()](path, reading)
    except FileError as error:
        return [Record(path.stem, str(path), error=str(error), unreadable=True)]
    except QuestionError as error:
        return [Record(path.stem, str(path)).with_error(str(error), error)]

"""From paths to records. A file that cannot be read becomes one record with its cause, and the rest go on."""

from collections import Counter
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from stat import S_ISDIR
from typing import Any, NamedTuple

from invopt.base.errors import FileError, UsageError
from invopt.records.catalogue.rows import read_catalogue
from invopt.records.demand.item_names import name_key
from invopt.records.demand.matching import with_forecasts
from invopt.records.documents import read_json, read_toml
from invopt.records.record import Reading, Record
from invopt.records.settings import with_settings
from invopt.shop.files.actual import with_actual
from invopt.records.shop_folder import reading_for, shop_in
from invopt.shop.files.stock import with_stock
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.files.sheets import SHEET_READERS

_READERS: dict[str, Callable[[Path, Reading], list[Record]]] = {
    ".toml": read_toml,
    ".json": read_json,
    **dict.fromkeys(SHEET_READERS, read_catalogue),
}


class Input(NamedTuple):
    records: list[Record]
    # Every file that the records rest on. No output may replace one.
    files: list[Path]


def read_input(paths: Iterable[str | PathLike[str]], reading: Reading) -> Input:
    """The instances, and with `reading.seasons` their forecasts and stock."""
    paths, reading = with_shop_opened(list(paths), reading)
    records, files = read_instances(paths, reading)
    records = completed(records, reading)
    others = {*reading.named_files, *(record.forecast_file for record in records)}
    return Input(records, [*files, *filter(None, others)])


def with_shop_opened(sources: list[Any], reading: Reading) -> tuple[list[Any], Reading]:
    """To order for one shop's folder is to name its files."""
    is_one_path = len(sources) == 1 and isinstance(sources[0], str | PathLike)
    shop = shop_in(Path(sources[0])) if reading.orders and is_one_path else None
    return ([shop.items], reading_for(shop, reading)) if shop else (sources, reading)


def completed(records: list[Record], reading: Reading) -> list[Record]:
    """With what the forecast, the stock file and the actual demand say of each."""
    if reading.seasons:
        records = with_forecasts(records, reading)
    if reading.orders:
        names = [record.name for record in records if record.is_row]
        counts = Counter(map(name_key, names))
        if repeated := list(dict.fromkeys(name for name in names if counts[name_key(name)] > 1)):
            reading.warnings.append(f"ordered more than once, since several rows have the name: {listed(repeated)}")
    return with_actual(with_stock(records, reading), reading)


def read_instances(paths: Iterable[str | PathLike[str]], reading: Reading) -> Input:
    """A folder gives only its cycles, or with `reading.seasons` only its seasons."""
    records: list[Record] = []
    files: list[Path] = []
    for path in map(Path, paths):
        try:
            is_folder = path not in reading.tables and S_ISDIR(path.stat().st_mode)
        except (OSError, ValueError) as error:
            raise FileError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
        found = _instance_files(path) if is_folder else [path]
        files += found
        records += _read_folder(path, found, reading) if is_folder else _read_file(path, reading)
    if reading.model and not any(record.is_row for record in records):
        reading.warnings.append("--model: not used, since it only fills in the rows of a catalogue")
    return Input(with_settings(records, reading), files)


def check_columns_used(records: list[Record], reading: Reading) -> None:
    """A record that failed may be why a key was never taken, and its own cause says more."""
    unused = [key for key in reading.columns if key not in reading.columns_used]
    if unused and not (records and all(record.error for record in records)):
        hint = "; a forecast has quantity, date and item" if reading.seasons else ""
        raise UsageError(f"--column {unused[0]}: no file that was read takes this key{hint}")


def _instance_files(folder: Path) -> list[Path]:
    def is_hidden(file: Path) -> bool:
        return any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)

    files = (file for file in folder.rglob("*") if file.suffix.lower() in _READERS and not is_hidden(file))
    return sorted(file for file in files if not file.is_dir())


def _read_folder(folder: Path, files: list[Path], reading: Reading) -> list[Record]:
    seasons, warned = reading.seasons, len(reading.warnings)
    for shop in filter(None, map(shop_in, sorted({file.parent for file in files}))):
        files = [file for file in files if file not in shop]
        place = shop.items.parent
        reading.warnings.append(f"{place}: passed over, since it holds a shop's files; use `invopt order {place}`")
    # Documents come first, since they name the forecasts that must not be taken for catalogues.
    by_file = {file: _read_file(file, reading) for file in files if file.suffix.lower() in (".toml", ".json")}
    forecasts = {file.resolve() for found in by_file.values() for record in found if (file := record.forecast_file)}
    forecasts |= {file.resolve() for file in reading.named_files}
    records = []
    for file in files:
        found = by_file.get(file) or ([] if file.resolve() in forecasts else _read_file(file, reading))
        records += [record for record in found if _is_wanted(record, reading) or record.error]
        if any(record.is_for_orders and not record.error for record in found) and not reading.orders:
            reading.warnings.append(f"{file}: passed over, since it describes orders; use `invopt order`")
        elif any(record.is_season for record in found) and not seasons:
            reading.warnings.append(f"{file}: passed over, since it describes a season; use `invopt plan`")
    if not records and len(reading.warnings) == warned:
        kind = "instance with a horizon" if seasons else f"instance file ({', '.join(_READERS)})"
        raise FileError(f"{folder}: holds no {kind}")
    return records


def _is_wanted(record: Record, reading: Reading) -> bool:
    if reading.orders:
        return record.is_for_orders or record.is_season or reading.demand_file is not None
    return record.is_season == reading.seasons and not record.is_for_orders


def _read_file(path: Path, reading: Reading) -> list[Record]:
    try:
        if path in reading.tables:
            return read_catalogue(path, reading)
        if path.suffix.lower() not in _READERS:
            raise FileError(f"has an unknown file type; use one of: {', '.join(_READERS)}")
        return _READERS[path.suffix.lower()](path, reading)
    except FileError as error:
        return [Record(path.stem, str(path), error=str(error), unreadable=True)]

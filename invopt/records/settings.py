"""Values from `--set KEY=VALUE`, and how they change records."""

import math
import tomllib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from invopt.base.errors import InstanceError, OptionError, UsageError, quoted, suggestion
from invopt.instance.instance import changed, decision_names, flat_values, full_key, settable_keys
from invopt.instance.named import SYSTEM
from invopt.records.cells import check_formulas, defined_by, holds_truth, truth_of
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_cells import SHOP_KEYS, shop_value
from invopt.tables.columns.dates import date_in
from invopt.tables.files.grid import Cell, text_of


def split_assignment(option: str, text: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise UsageError(f"{option}: needs the form KEY=VALUE, not {quoted(text)}")
    return key, value


def parse_value(text: str) -> Any:
    """A number, a percentage, a TOML list or table, or else the text itself."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        pass
    try:
        return tomllib.loads(f"value = {text}")["value"] if text.startswith(("[", "{", '"', "'")) else text
    except (ValueError, RecursionError):
        return text


def parse_settings(texts: Iterable[str], date_order: str | None = None) -> dict[str, Any]:
    pairs = (split_assignment("--set", text) for text in texts)
    return {key: _setting(key, value, date_order) for key, value in pairs}


def _setting(key: str, text: str, date_order: str | None) -> Any:
    def number(cell: Cell) -> float:
        return parse_number(f"--set {key}", text_of(cell))

    try:
        if key in SHOP_KEYS:
            return shop_value(key, text.strip("\"'"), number, date_order)
        if key == "demand.values" and not text.startswith("["):
            return parse_numbers(f"--set {key}", text.replace(";", ","))
        if holds_truth(key):
            return truth_of(text)
        return text if key == "name" else parse_value(text)
    except UsageError as error:
        raise OptionError(str(error), f"set.{key}") from None
    except ValueError as error:
        raise OptionError(f"--set {key}: {error}", f"set.{key}") from None


def parse_today(given: date | str | None, date_order: str | None) -> date | None:
    try:
        return None if given is None else date_in(given, date_order)
    except ValueError as error:
        raise UsageError(f"--today: {error}") from None


def parse_number(option: str, text: str) -> float:
    value = parse_value(text.strip())
    if not (isinstance(value, float) and math.isfinite(value)):
        raise UsageError(f"{option}: needs a finite number, not {quoted(text)}")
    return value


def parse_numbers(option: str, text: str) -> list[float]:
    return [parse_number(option, part) for part in text.split(",")]


def parse_percentages(text: str | None) -> list[float] | None:
    return None if text is None else parse_numbers("--percent", text.replace("%", ""))


def parse_names(texts: Iterable[str]) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",")]


def parse_value_lists(texts: Iterable[str]) -> dict[str, list[float]]:
    lists: dict[str, list[float]] = {}
    for text in texts:
        key, listed = split_assignment("--values", text)
        lists.setdefault(key, []).extend(parse_numbers(f"--values {key}", listed))
    return lists


def parse_grid(texts: Iterable[str]) -> list[tuple[str, list[float]]]:
    pairs = (split_assignment("--grid", text) for text in texts)
    return [(key, parse_numbers(f"--grid {key}", listed)) for key, listed in pairs]


def parse_policy(texts: Iterable[str]) -> dict[str, float]:
    pairs = [split_assignment("--at", part) for text in texts for part in text.split(",")]
    policy = {name: parse_number(f"--at {name}", value) for name, value in pairs}
    if len(policy) < len(pairs):
        raise UsageError("--at: a name is given twice")
    return policy


def with_settings(records: list[Record], reading: Reading) -> list[Record]:
    """Each setting goes to the records that have such a key. It replaces a file's value, and fills a row's gap."""
    if not reading.settings:
        return records
    used: set[str] = set()
    kept: Counter[str] = Counter()  # how many rows keep their own value of each key
    result = []
    for record in records:
        places = _places(record, reading.settings)
        filled = _filled_places(record.data) if record.is_row else set()
        kept.update(key for key, place in places.items() if place in filled)
        open_places = {key: place for key, place in places.items() if place not in filled}
        used.update(open_places)
        result.append(_changed(record, open_places, reading.settings))
    readable = [record for record in records if not record.error]
    for key in reading.settings:
        if readable and key not in used and not kept[key]:
            known = dict.fromkeys(name for record in readable[:1000] for name in settable_keys(record.data))
            raise OptionError(f"--set {key}: unknown key; {suggestion(key, known)}", f"set.{key}")
        if kept[key]:
            reading.warnings.append(f"--set {key}: only fills empty cells, so {kept[key]:,} rows keep their own value")
    return result


def _places(record: Record, keys: Iterable[str]) -> dict[str, str]:
    """The dotted place of each key that such a record has."""
    if record.error:
        return {}
    places = {key: full_key(record.data, key) for key in keys}
    return {key: place for key, place in places.items() if place}


def _filled_places(data: dict[str, Any]) -> set[str | None]:
    filled = {full_key(data, key) for key in flat_values(data)}
    filled.update(data)
    filled.update(f"decisions.{name}" for name in decision_names(data))
    return filled


def _changed(record: Record, places: dict[str, str], settings: dict[str, Any]) -> Record:
    """With those settings that have a place."""
    values = {key: settings[key] for key in places}
    try:
        data = changed(record.data, values)
    except InstanceError as error:
        return replace(record, error=str(error))
    cause = record.error or _false_formula(data, {place: settings[key] for key, place in places.items()})
    return replace(record, data=data, name=str(values.get("name", record.name)), error=cause)


def _false_formula(data: dict[str, Any], values: dict[str, Any]) -> str:
    """What is wrong with the first value that is text and no formula. A named model's own check refuses all text."""
    if data.get("model", SYSTEM) != SYSTEM:
        return ""
    for place, value in values.items():
        try:
            check_formulas(place, value, defined_by(flat_values(data)))
        except ValueError as error:
            return f"{place}: {error}"
    return ""

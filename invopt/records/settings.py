"""Values from `--set KEY=VALUE`, and how they change records."""

import math
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from invopt.base.errors import InstanceError, UsageError, quoted, suggestion
from invopt.instance.instance import changed, decision_names, flat_values, full_key, settable_keys
from invopt.instance.named import SYSTEM
from invopt.records.cells import check_formulas, defined_by, holds_truth, truth_of
from invopt.records.record import Reading, Record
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
        return text if key == "name" else truth_of(text) if holds_truth(key) else parse_value(text)
    except ValueError as error:
        raise UsageError(f"--set {key}: {error}") from None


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


def parse_value_lists(texts: Iterable[str]) -> dict[str, list[float]]:
    lists: dict[str, list[float]] = {}
    for key, listed in (split_assignment("--values", text) for text in texts):
        lists.setdefault(key, []).extend(parse_numbers(f"--values {key}", listed))
    return lists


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
    used: Counter[str] = Counter()
    kept: Counter[str] = Counter()
    result = list(_changed(records, reading.settings, used, kept))
    readable = [record for record in records if not record.error]
    for key in reading.settings:
        if readable and not used[key] and not kept[key]:
            known = dict.fromkeys(name for record in readable[:1000] for name in settable_keys(record.data))
            raise UsageError(f"--set {key}: unknown key; {suggestion(key, known)}")
        if kept[key]:
            reading.warnings.append(f"--set {key}: only fills empty cells, so {kept[key]:,} rows keep their own value")
    return result


def _changed(
    records: list[Record], settings: dict[str, Any], used: Counter[str], kept: Counter[str]
) -> Iterator[Record]:
    for record in records:
        places = {key: place for key in settings if not record.error and (place := full_key(record.data, key))}
        if record.is_row:
            given = {full_key(record.data, key) for key in flat_values(record.data)} | record.data.keys()
            given |= {f"decisions.{name}" for name in decision_names(record.data)}
            kept.update(key for key, place in places.items() if place in given)
            places = {key: place for key, place in places.items() if place not in given}
        used.update(places.keys())
        values = {key: settings[key] for key in places}
        try:
            data = changed(record.data, values)
        except InstanceError as error:
            yield replace(record, error=str(error))
            continue
        cause = record.error or _false_formula(data, {place: settings[key] for key, place in places.items()})
        yield replace(record, data=data, name=str(values.get("name", record.name)), error=cause)


def _false_formula(data: dict[str, Any], values: dict[str, Any]) -> str:
    """What is wrong with the first value that is text and no formula. A named model's own check refuses all text."""
    for place, value in values.items() if data.get("model", SYSTEM) == SYSTEM else ():
        try:
            check_formulas(place, value, defined_by(flat_values(data)))
        except ValueError as error:
            return f"{place}: {error}"
    return ""

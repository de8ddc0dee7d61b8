"""The options of invopt.toml with which a buyer corrects a reading, each with its label and its choices."""

from collections.abc import Mapping, Sequence
from typing import Any

from invopt.base.errors import UsageError, quoted
from invopt.records.catalogue.everyday import BY_KEY
from invopt.records.catalogue.item_list import NO_COLUMN, ColumnUse
from invopt.records.forecast_rules import COLUMN_KEYS, EACH_TITLE
from invopt.records.till.mark_columns import MARK_NOUNS
from invopt.shop.files.stock_file.sheet import NAMEABLE, NOUNS
from invopt.shop.intake.findings import Correction, Corrections
from invopt.tables.files.text import check_encoding

_AS_FOUND = {"": "Automatic"}
_NONE = {NO_COLUMN: "No column"}
_AS_ZERO = {"zero": "Count as zero"}
_OF_WRITING = (
    Correction("date_order", "Order of day and month", "", _AS_FOUND | {"dmy": "Day first", "mdy": "Month first"}),
    Correction("decimal", "Decimal mark", "", _AS_FOUND | {".": "Point", ",": "Comma"}),
    Correction("missing", "Missing periods", "", _AS_FOUND | _AS_ZERO),
    Correction("negative", "Negative quantities", "", _AS_FOUND | _AS_ZERO),
    Correction("repeats", "Repeated rows", "", _AS_FOUND | {"sum": "Add them up"}),
    Correction("period", "Length of a period", "", hint="Such as day, week or 2 weeks."),
    Correction("sheet", "Sheet", "", hint="Its name, in a workbook with several."),
    Correction("encoding", "Text encoding", "", hint="Such as utf-8 or cp1252."),
)
_UNITS = ("day", "week", "month", "year")
_HINTS = {"costs.lost_sale": "Usually the selling price."}
_OF_ITEMS = {key: role.noun for key, role in BY_KEY.items()}
_OF_DEMAND = {"quantity": "quantity", "date": "date", "item": "item"}
_OF_MARKS = {f"history.{key}": noun for key, noun in MARK_NOUNS.items()}
_OF_STOCK = {f"stock.{role}": NOUNS[role] for role in NAMEABLE}
# By the kind of file: the title of its group, and the noun of each key.
_COLUMNS = {
    "items": ("Columns of the item list", _OF_ITEMS),
    "sales": ("Columns of the sales", _OF_DEMAND | _OF_MARKS),
    "forecast": ("Columns of the forecast", _OF_DEMAND),
    "stock": ("Columns of the stock count", _OF_STOCK),
}


def corrections_of(kept: Mapping[str, Any], titles: Mapping[str, Sequence[str]]) -> Corrections:
    """`kept` has the options of invopt.toml, and `titles` those of each kind of file that is read."""
    columns = dict(kept.get("columns", {}))
    groups = {}
    for kind, own in titles.items():
        group, nouns = _COLUMNS[kind]
        groups[group] = [_of_column(key, noun, columns.pop(key, ""), own) for key, noun in nouns.items()]
    # Those for a file that has gone, or under another spelling, must not be out of reach.
    if columns:
        groups["Other columns that were chosen"] = [
            _of_column(key, _noun_of(key), title, ()) for key, title in columns.items()
        ]
    groups["How the files are written"] = [
        Correction(own.key, own.label, kept.get(own.key, ""), own.choices, own.hint) for own in _OF_WRITING
    ]
    every_title = dict.fromkeys(title for own in titles.values() for title in own)
    return Corrections(groups, dict(kept.get("where", {})), list(every_title))


def _noun_of(key: str) -> str:
    nouns = _OF_ITEMS | _OF_MARKS | _OF_STOCK | MARK_NOUNS
    return nouns.get(key) or COLUMN_KEYS.get(key) or key.replace(".", " ").replace("_", " ")


def _of_column(key: str, noun: str, title: str, titles: Sequence[str]) -> Correction:
    choices = _AS_FOUND | {own: own for own in titles}
    if key == "item":
        choices[EACH_TITLE] = "Each column is an item"
    elif key not in ("name", *_OF_DEMAND):
        choices |= _NONE
    choices |= _with_units(key, titles)
    choices.setdefault(title, title)
    return Correction(f"columns.{key}", noun[0].upper() + noun[1:], title, choices, _HINTS.get(key, ""))


def _with_units(key: str, titles: Sequence[str]) -> dict[str, str]:
    """A rate or a length of time may be given the unit that its title lacks."""
    if key not in BY_KEY or not BY_KEY[key].time_power:
        return {}
    uses = [ColumnUse.of(key, title) for title in titles]
    longer = [use.in_unit(unit).title.text for use in uses if not use.unit for unit in _UNITS]
    return {title: title for title in longer}


def changes_of(kept: Mapping[str, Any], chosen: Mapping[str, str], where: Mapping[str, list[str]]) -> dict[str, Any]:
    """For `keep_options`: what differs from `kept`. `chosen` is by the key of each `Correction`. Raises UsageError."""
    changes: dict[str, Any] = {}
    for own in _OF_WRITING:
        if own.key in chosen and chosen[own.key] != kept.get(own.key, ""):
            changes[own.key] = chosen[own.key] or None
    if changes.get("encoding"):
        check_encoding(changes["encoding"])
    for title, values in where.items():
        if not values:
            raise UsageError(f"Give the values that {quoted(title)} must have, or choose no column there.")
    columns = {key.removeprefix("columns."): title for key, title in chosen.items() if key.startswith("columns.")}
    tables: dict[str, dict[str, Any]] = {"columns": columns, "where": {**dict.fromkeys(kept.get("where", {})), **where}}
    for name, entries in tables.items():
        before = kept.get(name, {})
        if changed := {key: value or None for key, value in entries.items() if (value or None) != before.get(key)}:
            changes[name] = changed
    return changes

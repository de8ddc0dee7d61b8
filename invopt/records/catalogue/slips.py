"""Titles that are no keys, but look meant as one. To carry such a column through would give a wrong answer."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher, get_close_matches
from os.path import commonprefix

from invopt.instance.keys import NAMED_KEYS, OPEN_TABLES, TOP_LEVEL, split_stock, system_keys
from invopt.instance.named import MODELS, SYSTEM
from invopt.instance.schema import COST_NAMES
from invopt.records.catalogue.columns import SECTIONS, keys_of, needs_dots, squeezed

# A unit in a title may change the scale of the numbers, so it is never just dropped.
_UNIT = re.compile(r" ?(?:[(\[%$€£]| per | in ).*")
_ALIKE = 0.85


def intended_key(title: str, models: Iterable[str], given: Collection[str]) -> str | None:
    """The key that a title which is none looks like a slip for. `given` has the keys that the sheet does supply."""
    word = squeezed(title).lower()
    without_unit = squeezed(_UNIT.sub("", title)).lower()
    with_digits = word.replace("o", "0").replace("l", "1")
    meant = _intended_stock_key(title, given)
    if meant:
        return meant
    for model in models:
        for key in _in_play(keys_of(model, title.count(".")), given):
            target = squeezed(key).lower()
            is_missing = key not in given
            if is_missing and target in (without_unit, with_digits):
                return key
            if _may_be_misspelt(key, model, is_missing) and _one_slip_apart(word, target):
                return key
        meant = _intended_system_key(title, given) if model == SYSTEM else None
        if meant:
            return meant
    return None


def _intended_stock_key(title: str, given: Collection[str]) -> str | None:
    """In a sheet with no key of several stocks, a title such as stocks.north is the user's own."""
    stocks = sorted({split_stock(key)[0] for key in given} - {""})
    if not stocks or "." not in title:
        return None
    bare = _UNIT.sub("", title)
    own_name = bare.rpartition(".")[2]
    own_keys = [*system_keys(), *(f"{table}.{own_name}" for table in ("terms", "constraints", "supplies"))]
    keys = [stock + key for stock in stocks for key in own_keys]
    is_of_stock = bare.lower().startswith("stocks.") or f"stocks.{bare}".startswith(tuple(stocks))
    closest = get_close_matches(bare, keys, n=1, cutoff=0.0 if is_of_stock else _ALIKE)
    return closest[0] if closest else None


def _in_play(keys: Iterable[str], given: Collection[str]) -> list[str]:
    """In a sheet with no key of screening, a title such as screening.date is the user's own."""
    screens = any(key.startswith("screening.") for key in given)
    return [key for key in keys if screens or not key.startswith("screening.")]


def _may_be_misspelt(key: str, model: str, is_missing: bool) -> bool:
    # A short name is near to many honest titles, such as ID and No.
    is_long = len(squeezed(key)) > 3
    if key in TOP_LEVEL:
        return is_long and is_missing and key != "format"
    is_required = model != SYSTEM and MODELS[model].model_fields[key].is_required()
    return is_long or (is_missing and is_required)


def _intended_system_key(title: str, given: Collection[str]) -> str | None:
    bare = _UNIT.sub("", title.lower())
    section, dot, _ = bare.partition(".")
    if not dot:
        key = _keys_by_last_part().get(bare.replace(" ", "_").removesuffix("_cost"))
        return None if key in given else key
    keys = _in_play(system_keys(), given)
    if own_name := re.search(r"\.(\w+)", title):
        keys += [key.replace("NAME", own_name[1]) for key in NAMED_KEYS]
    closest = max(keys, key=lambda key: _likeness(bare, key))
    return closest if section in SECTIONS or _likeness(bare, closest) > _ALIKE else None


def _keys_by_last_part() -> dict[str, str]:
    """These have defaults, so passing over them would give a wrong answer that looks right."""
    keys = {name: f"costs.{name}" for name in COST_NAMES if not needs_dots(name)}
    keys |= {key.partition(".")[2]: key for key in reversed(system_keys()) if "_" in key and not needs_dots(key)}
    keys |= {name: f"{name}.type" for name in ("demand", "decay", "shortages")}
    return keys


def _likeness(title: str, key: str) -> float:
    """From 0 to 1. A name of the user's choice is the same in both, and so says nothing."""
    if key.partition(".")[0] in OPEN_TABLES:
        title = re.sub(r"\.\w+", ".", title, count=1)
        key = re.sub(r"\.\w+", ".", key, count=1)
    return SequenceMatcher(None, title, key).ratio()


def _one_slip_apart(word: str, key: str) -> bool:
    """Whether one letter was added, dropped, changed, or swapped with the next."""
    same = len(commonprefix([word, key]))
    word = word[same:]
    key = key[same:]
    if not word or not key:
        return len(word + key) == 1
    is_added = word[1:] == key
    is_dropped = word == key[1:]
    is_changed = word[1:] == key[1:]
    is_swapped = word == key[1:2] + key[0] + key[2:]
    return is_added or is_dropped or is_changed or is_swapped

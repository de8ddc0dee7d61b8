"""Which key of an instance each column of a catalogue names."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from functools import cache, lru_cache

from invopt.instance.keys import HORIZON_SHORTHAND, NAMED_KEYS, OPEN_TABLES, TOP_LEVEL, system_keys
from invopt.instance.named import MODELS, SYSTEM
from invopt.instance.schema import COST_NAMES, System

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "λ": "lambda", "μ": "mu"}
_SPELT_OUT = str.maketrans(_GREEK | {letter.upper(): name for letter, name in _GREEK.items()})
# Keys that are not fixed: those that the user names, one coefficient, and the rest of a list too long for one cell.
_OPEN_KEY = re.compile(
    r"(?:parameters|terms|constraints)\.\w+|decisions\.\w+\.(?:min|max|integer)"
    r"|demand\.coefficients\.\d{1,2}|demand\.points#\d{1,2}"
)
# A unit in a title may change the scale of the numbers, so it is never just dropped.
_UNIT = re.compile(r" ?(?:[(\[%$€£]| per | in ).*")
# Catalogues carry columns of their own with titles such as "Sales price" and "shelf_life". So a key with one of these
# parts is recognised only with its dots.
EVERYDAY_SECTIONS = (
    "decisions",
    "sales",
    "credit",
    "quantity",
    "price_breaks",
    "terms",
    "constraints",
    "stock",
    "deliveries",
    "supplier",
    "service",
)
_EVERYDAY_WORDS = {
    *EVERYDAY_SECTIONS,
    "holding_rate",
    "shelf_life",
    "ending_stock",
    "basis",
    "values",
    "start",
    "error",
    "freshest_first",
}
# The sections that one cell may hold whole.
SECTIONS = tuple(section for section in System.model_fields if section not in EVERYDAY_SECTIONS)


def spelt(title: str) -> str:
    """A column's title with Greek letters spelt out, and no stray spaces."""
    text = unicodedata.normalize("NFKC", title[:200]).translate(_SPELT_OUT)
    return re.sub(r" ?\. ?", ".", " ".join(text.split()))


def _squeezed(key: str) -> str:
    return re.sub(r"[ _.-]", "", key)


def _needs_dots(key: str) -> bool:
    return not _EVERYDAY_WORDS.isdisjoint(key.split("."))


@cache
def _keys_of(model: str, dots: int) -> tuple[str, ...]:
    """The keys that a title with so many dots may stand for."""
    own = (*system_keys(), *HORIZON_SHORTHAND) if model == SYSTEM else MODELS[model].model_fields
    return (*TOP_LEVEL, *(key for key in own if dots == key.count(".") or not _needs_dots(key)))


@lru_cache(maxsize=4096)
def fitting_keys(title: str, model: str) -> tuple[str, ...]:
    """The keys of a model that a title may mean: the one that it spells, or else those in another letter case."""
    prefix, dot, rest = title.partition(".")
    if model != SYSTEM and prefix.lower() == "parameters":
        title = rest
    elif model == SYSTEM:
        name, second_dot, last = rest.partition(".")
        if _OPEN_KEY.fullmatch(key := prefix.lower() + dot + name + second_dot + last.lower()):
            return (key,)
    keys = _keys_of(model, title.count("."))
    exact = tuple(key for key in keys if _squeezed(key) == _squeezed(title))
    return exact or tuple(key for key in keys if _squeezed(key).lower() == _squeezed(title).lower())


def is_key(title: str) -> bool:
    return any(fitting_keys(title, model) for model in (SYSTEM, *MODELS))


def model_named(text: str) -> str:
    """A model's name in any letter case or spacing. An unknown one is left for the validation to refuse."""
    name = re.sub(r"[\s_‐-―]+", "-", text.lower())
    return name if name == SYSTEM or name in MODELS else text


def intended_key(title: str, models: Iterable[str], given: Collection[str]) -> str | None:
    """The key that a title which is none looks like a slip for. `given` has the keys that the sheet does supply."""
    word = _squeezed(title).lower()
    bare = _squeezed(_UNIT.sub("", title)).lower()
    for model in models:
        for key in _keys_of(model, title.count(".")):
            target, missing = _squeezed(key).lower(), key not in given
            required = model != SYSTEM and key not in TOP_LEVEL and MODELS[model].model_fields[key].is_required()
            if missing and target in (bare, word.replace("o", "0").replace("l", "1")):
                return key
            # A short name is near to many honest titles, such as ID and No.
            suspect = (len(target) > 3 and (missing or key not in TOP_LEVEL)) or (missing and required)
            if suspect and key != "format" and _one_slip_apart(word, target):
                return key
        if model == SYSTEM and (meant := _intended_system_key(title, given)):
            return meant
    return None


def _intended_system_key(title: str, given: Collection[str]) -> str | None:
    name, title = re.findall(r"\.(\w+)", title)[:1], _UNIT.sub("", title.lower())
    section, dot, _ = title.partition(".")
    if dot:
        keys = [*system_keys(), *(key.replace("NAME", own) for own in name for key in NAMED_KEYS)]
        likeness = {key: _likeness(title, key) for key in keys}
        closest = max(likeness, key=lambda key: likeness[key])
        return closest if section in SECTIONS or likeness[closest] > 0.85 else None
    # These have defaults, so passing over them would give a wrong answer that looks right.
    meant = {name: f"costs.{name}" for name in COST_NAMES if not _needs_dots(name)}
    meant |= {key.partition(".")[2]: key for key in reversed(system_keys()) if "_" in key and not _needs_dots(key)}
    meant |= {name: f"{name}.type" for name in ("demand", "decay", "shortages")}
    key = meant.get(title.replace(" ", "_").removesuffix("_cost"))
    return key if key not in given else None


def _likeness(title: str, key: str) -> float:
    """From 0 to 1. A name of the user's choice is the same in both, and so says nothing."""
    if key.partition(".")[0] in OPEN_TABLES:
        title, key = (re.sub(r"\.\w+", ".", text, count=1) for text in (title, key))
    return SequenceMatcher(None, title, key).ratio()


def _one_slip_apart(word: str, key: str) -> bool:
    """Whether one letter was added, dropped, changed, or swapped with the next."""
    same = next((k for k, pair in enumerate(zip(word, key, strict=False)) if pair[0] != pair[1]), None)
    if same is None:
        return abs(len(word) - len(key)) == 1
    word, key = word[same:], key[same:]
    return word[1:] in (key, key[1:]) or word == key[1:] or word == key[1::-1] + key[2:]

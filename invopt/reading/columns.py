"""Which key of an instance each column of a catalogue names."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from functools import cache, lru_cache

from invopt.instance.keys import HORIZON_SHORTHAND, TOP_LEVEL, system_keys
from invopt.instance.named import MODELS, SYSTEM
from invopt.instance.schema import COST_NAMES, System

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "λ": "lambda", "μ": "mu"}
_SPELT_OUT = str.maketrans(_GREEK | {letter.upper(): name for letter, name in _GREEK.items()})
# Keys that are not fixed: a formula's constants, one coefficient, and the rest of a list too long for one cell.
_OPEN_KEY = re.compile(r"parameters\.\w+|demand\.coefficients\.\d{1,2}|demand\.points#\d{1,2}")
# A unit in a title may change the scale of the numbers, so it is never just dropped.
_UNIT = re.compile(r" ?(?:[(\[%$€£]| per | in ).*")
SECTIONS = tuple(System.model_fields)


def spelt(title: str) -> str:
    """A column's title with Greek letters spelt out, and no stray spaces."""
    text = unicodedata.normalize("NFKC", title[:200]).translate(_SPELT_OUT)
    return re.sub(r" ?\. ?", ".", " ".join(text.split()))


def _squeezed(key: str) -> str:
    return re.sub(r"[ _.-]", "", key)


@cache
def keys_of(model: str) -> tuple[str, ...]:
    own = (*system_keys(), *HORIZON_SHORTHAND) if model == SYSTEM else MODELS[model].model_fields
    return (*TOP_LEVEL, *own)


@lru_cache(maxsize=4096)
def fitting_keys(title: str, model: str) -> tuple[str, ...]:
    """The keys of a model that a title may mean: the one that it spells, or else those in another letter case."""
    prefix, dot, rest = title.partition(".")
    if model != SYSTEM and prefix.lower() == "parameters":
        title = rest
    elif model == SYSTEM and _OPEN_KEY.fullmatch(key := prefix.lower() + dot + rest):
        return (key,)
    keys = keys_of(model)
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
        for key in keys_of(model):
            target, missing = _squeezed(key).lower(), key not in given
            required = model != SYSTEM and key not in TOP_LEVEL and MODELS[model].model_fields[key].is_required()
            if missing and target in (bare, word.replace("o", "0").replace("l", "1")):
                return key
            # A short name is near to many honest titles, such as ID and No.
            suspect = (len(target) > 3 and (missing or key not in TOP_LEVEL)) or (missing and required)
            if suspect and key != "format" and _one_slip_apart(word, target):
                return key
        if model == SYSTEM and (meant := _intended_system_key(_UNIT.sub("", title.lower()), given)):
            return meant
    return None


def _intended_system_key(title: str, given: Collection[str]) -> str | None:
    section, dot, _ = title.partition(".")
    if dot:
        likeness = {key: SequenceMatcher(None, title, key).ratio() for key in system_keys()}
        closest = max(likeness, key=lambda key: likeness[key])
        return closest if section in SECTIONS or likeness[closest] > 0.85 else None
    # These have defaults, so passing over them would give a wrong answer that looks right.
    meant = {name: f"costs.{name}" for name in COST_NAMES}
    meant |= {key.partition(".")[2]: key for key in reversed(system_keys()) if "_" in key}
    meant |= {name: f"{name}.type" for name in ("demand", "decay", "shortages")}
    key = meant.get(title.replace(" ", "_").removesuffix("_cost"))
    return key if key not in given else None


def _one_slip_apart(word: str, key: str) -> bool:
    """Whether one letter was added, dropped, changed, or swapped with the next."""
    same = next((k for k, pair in enumerate(zip(word, key, strict=False)) if pair[0] != pair[1]), None)
    if same is None:
        return abs(len(word) - len(key)) == 1
    word, key = word[same:], key[same:]
    return word[1:] in (key, key[1:]) or word == key[1:] or word == key[1::-1] + key[2:]

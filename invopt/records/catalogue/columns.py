"""Which key of an instance each column of a catalogue names."""

import re
import unicodedata
from functools import cache, lru_cache

from invopt.instance.keys import HORIZON_SHORTHAND, TOP_LEVEL, split_stock, system_keys
from invopt.instance.named import MODELS, SYSTEM
from invopt.instance.schema import System

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "λ": "lambda", "μ": "mu"}
_SPELT_OUT = str.maketrans(_GREEK | {letter.upper(): name for letter, name in _GREEK.items()})
# Keys that are not fixed: those that the user names, one coefficient, and the rest of a list too long for one cell.
_OPEN_KEY = re.compile(
    r"(?:parameters|terms|constraints)\.\w+|decisions\.\w+\.(?:min|max|integer)"
    r"|demand\.coefficients\.\d{1,2}|demand\.points#\d{1,2}"
)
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
    "screening",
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
    "stock_power",
}
# The sections that one cell may hold whole.
SECTIONS = tuple(section for section in System.model_fields if section not in EVERYDAY_SECTIONS)


def spelt(title: str) -> str:
    """A column's title with Greek letters spelt out, and no stray spaces."""
    text = unicodedata.normalize("NFKC", title[:200]).translate(_SPELT_OUT)
    return re.sub(r" ?\. ?", ".", " ".join(text.split()))


@lru_cache(maxsize=4096)  # each cell that may be a title is compared with every key
def squeezed(key: str) -> str:
    """Without what parts its words."""
    return re.sub(r"[ _.-]", "", key)


def needs_dots(key: str) -> bool:
    return not _EVERYDAY_WORDS.isdisjoint(key.split("."))


@cache
def keys_of(model: str, dots: int) -> tuple[str, ...]:
    """The keys that a title with so many dots may stand for."""
    own = (*system_keys(), *HORIZON_SHORTHAND) if model == SYSTEM else MODELS[model].model_fields
    return (*TOP_LEVEL, *(key for key in own if dots == key.count(".") or not needs_dots(key)))


@lru_cache(maxsize=4096)
def fitting_keys(title: str, model: str) -> tuple[str, ...]:
    """The keys of a model that a title may mean: the one that it spells, or else those in another letter case."""
    prefix, dot, rest = title.partition(".")
    if model != SYSTEM and prefix.lower() == "parameters":
        title = rest
    elif model == SYSTEM and prefix.lower() == "stocks" and dot:
        return _fitting_stock_keys(f"stocks.{rest}")
    elif model == SYSTEM:
        name, second_dot, last = rest.partition(".")
        open_key = prefix.lower() + dot + name + second_dot + last.lower()  # the user's own name keeps its case
        if _OPEN_KEY.fullmatch(open_key):
            return (open_key,)
    keys = keys_of(model, title.count("."))
    exact = tuple(key for key in keys if squeezed(key) == squeezed(title))
    return exact or tuple(key for key in keys if squeezed(key).lower() == squeezed(title).lower())


def _fitting_stock_keys(title: str) -> tuple[str, ...]:
    """Such a key is recognised only with its dots, as in stocks.shop.costs.order."""
    stock, own = split_stock(title)
    if not stock or own.lower().startswith(("parameters", "decisions", "stocks")):
        return ()
    if own in SECTIONS:
        return (title,)
    if buyer := re.fullmatch(r"(?i:supplies)\.(\w+)", own):
        return (f"{stock}supplies.{buyer[1]}",)
    return tuple(stock + key for key in fitting_keys(own, SYSTEM) if "." in key and "." in own)


def is_key(title: str) -> bool:
    return any(fitting_keys(title, model) for model in (SYSTEM, *MODELS))


def model_named(text: str) -> str:
    """A model's name in any letter case or spacing. An unknown one is left for the validation to refuse."""
    name = re.sub(r"[\s_‐-―]+", "-", text.lower())
    return name if name == SYSTEM or name in MODELS else text

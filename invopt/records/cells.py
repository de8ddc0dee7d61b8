"""What text means in a cell or after `--set`: a word, a truth value or a formula.

A formula must name something here, since 10-20 and 3/4 are more often a range and a date than arithmetic.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import Any

from invopt.base.errors import nearest, quoted
from invopt.instance.grammar import RESERVED, parse_formula
from invopt.instance.keys import OPEN_TABLES, split_stock
from invopt.instance.scope import TIMES, TOTALS
from invopt.records.shop_cells import SHOP_KEYS
from invopt.tables.columns.numbers import not_a_number

# The last parts of the keys that hold one of a few words, in any letter case.
WORDS = (
    "type",
    "position",
    "decay_from",
    "time_unit",
    "date_order",
    "basis",
    "period",
    "missing",
    "negative",
    "repeats",
)
_TEXTS = ("name", "model", "expression", "file", *WORDS)
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_NAME_OF_STOCK = re.compile(r"(?<![\w.])[^\W\d]\w*\.[^\W\d]")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def holds_count(key: str) -> bool:
    """Whether it holds a vendor's number of shipments."""
    stock, own = split_stock(key)
    return bool(stock) and own.startswith("supplies.")


def holds_text(key: str) -> bool:
    if holds_count(key):
        return False
    _, key = split_stock(key)
    if key.startswith("demand.columns."):
        return True
    if key.startswith("credit."):  # its period is a number
        return False
    return key.rpartition(".")[2] in _TEXTS and key.partition(".")[0] not in OPEN_TABLES


def holds_truth(key: str) -> bool:
    is_integer = key.startswith("decisions.") and key.split(".")[2:] == ["integer"]
    return is_integer or key == "deliveries.discontinued"


def truth_of(text: str) -> bool:
    if text.lower() not in _TRUTHS:
        raise ValueError(f"must be true or false, not {quoted(text)}")
    return _TRUTHS[text.lower()]


def names_in(text: str) -> list[str]:
    return _NAME.findall(text)


def defined_by(keys: Iterable[str]) -> set[str]:
    """The names of the parameters and decisions among dotted keys."""
    return {key.split(".")[1] for key in keys if key.startswith(("parameters.", "decisions."))}


def check_formulas(key: str, value: Any, defined: Collection[str]) -> None:
    """Raises ValueError if `value`, or a part of it, is text in place of a number and is no formula."""

    def check(place: str, text: str) -> str:
        stock, own = split_stock(place)
        is_term = own.startswith(("terms.", "constraints."))
        if holds_count(place) or (is_term and not stock and _NAME_OF_STOCK.search(text)):
            return text  # the instance's own check says more
        totals = TOTALS if is_term else ()
        known = {*defined, *totals, *TIMES}
        named = [name for name in names_in(text) if name not in RESERVED]
        if "t" in names_in(text) or known.intersection(named):
            return text
        cause = not_a_number(text)
        if defined:
            cause += ", and names no parameter or decision"
        meant = nearest(named[0], known) if named else None
        if meant:
            cause += f"; did you mean {meant!r} for {quoted(named[0])}?"
        raise ValueError(cause)

    _with_texts(key, value, check)


def worked_out(key: str, value: Any) -> Any:
    """`value` with its number in place of each formula that names nothing, such as "30/365"."""

    def number(_: str, text: str) -> float | str:
        with suppress(ValueError):
            formula = parse_formula(text)
            if formula.constants or formula.timed:
                return text
            result = formula.number({})
            if math.isfinite(result):
                return result
        return text

    return _with_texts(key, value, number)


def _with_texts(key: str, value: Any, change: Callable[[str, str], Any]) -> Any:
    """`value` with `change` applied to each text that stands for a number."""
    if isinstance(value, dict):
        return {name: _with_texts(f"{key}.{name}", item, change) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_texts(key, item, change) for item in value]
    if isinstance(value, str) and not (holds_text(key) or key in SHOP_KEYS):
        return change(key, value)
    return value

"""The known keys, and pydantic's findings about them as plain one-line messages."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.instance.commerce import Decision
from invopt.instance.schema import System

TOP_LEVEL = ("name", "model", "format")
# The table that renames the symbols of a report. It is no part of the model.
SYMBOLS = "symbols"
# Keys of [horizon] that may also stand at the top of a file.
HORIZON_SHORTHAND = ("lead_time", "time_unit")
# The tables whose keys the user names.
OPEN_TABLES = ("parameters", "decisions", "terms", "constraints")
NAMED_KEYS = (*(f"decisions.NAME.{key}" for key in Decision.model_fields), "terms.NAME", "constraints.NAME")

_MOST_EXPLAINED = 4
_LONGEST_KEY = 60
_BOUNDS = {
    "greater_than": ("gt", "must be greater than"),
    "greater_than_equal": ("ge", "must be at least"),
    "less_than": ("lt", "must be less than"),
    "less_than_equal": ("le", "must be at most"),
}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text",
    "list_type": "a list",
    "tuple_type": "a pair of numbers",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "model_attributes_type": "a table of keys",
}


class KeyFault(NamedTuple):
    # Dotted, as in "demand.points[2]". For a fault between several keys, it is their table, or empty.
    key: str
    # With the key before it.
    message: str


class InvalidKeysError(InstanceError):
    """Its message is one line for all its `faults`."""

    faults: Sequence[KeyFault] = ()


def error_at(key: str, message: str) -> InvalidKeysError:
    """For a message that does not begin with the key to mend."""
    invalid = InvalidKeysError(message)
    invalid.faults = [KeyFault(key, message)]
    return invalid


def _tables(section: type[BaseModel], key: str) -> list[type[BaseModel]]:
    """The kinds of table that `key` may hold."""
    annotation = section.model_fields[key].annotation
    kinds = get_args(annotation) or [annotation]
    return [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]


def _dotted(section: type[BaseModel], prefix: str) -> Iterator[str]:
    for key in section.model_fields:
        if tables := _tables(section, key):
            for table in tables:
                yield from _dotted(table, f"{prefix}{key}.")
        else:
            yield prefix + key


@cache
def system_keys() -> tuple[str, ...]:
    """Every dotted key of a composed system, such as "demand.slope"."""
    return tuple(key for key in dict.fromkeys(_dotted(System, "")) if key.partition(".")[0] not in OPEN_TABLES)


def is_system_key(key: str) -> bool:
    """Whether it is among `system_keys`, or names a coefficient, a term, a constraint or a key of a decision."""
    match key.split("."):
        case ["terms" | "constraints", name]:
            return bool(name)
        case ["decisions", name, own]:
            return bool(name) and own in Decision.model_fields
        case ["demand", "coefficients", index]:
            return index.isdecimal()
    return key in system_keys()


def split_stock(key: str) -> tuple[str, str]:
    """A key's stock and its rest, such as ("stocks.shop.", "costs.order"). The first is empty for any other key."""
    match key.split(".", 2):
        case ["stocks", name, own] if name:
            return f"stocks.{name}.", own
    return "", key


def is_stock_key(key: str) -> bool:
    """Whether it is a key of one of several stocks, such as "stocks.shop.costs.order"."""
    stock, own = split_stock(key)
    if not stock or own.startswith("decisions."):
        return False
    return is_system_key(own) or (own.startswith("supplies.") and own.count(".") == 1)


def explained(error: ValidationError, root: type[BaseModel], prefix: str = "") -> InvalidKeysError:
    """All that is wrong. An unknown key comes first, since it often explains a missing one."""
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    if problems[0]["type"] == "extra_forbidden":
        problems = [problem for problem in problems if problem["type"] != "missing"]
    faults = [_fault(problem, root, prefix) for problem in problems[:_MOST_EXPLAINED]]
    if len(problems) > len(faults):
        faults.append(KeyFault("", f"and {len(problems) - len(faults)} more"))
    invalid = InvalidKeysError("; ".join(fault.message for fault in faults))
    invalid.faults = faults
    return invalid


def _fault(problem: ErrorDetails, root: type[BaseModel], prefix: str) -> KeyFault:
    key, section = _located(problem, root)
    if problem["type"].startswith("union_tag"):
        key += ".type"
        cause = _wrong_type(problem, section)
    else:
        cause = _cause(problem, section, is_stock=bool(prefix))
    if key:
        return KeyFault(prefix + key, f"{prefix}{key}: {cause}")
    return KeyFault(prefix.removesuffix("."), _placed(cause, prefix))


def _placed(cause: str, prefix: str) -> str:
    """A finding about a whole stock may begin with one of its keys."""
    if not prefix.startswith("stocks."):
        return cause
    begins_with_key = " " not in cause.partition(":")[0]
    return f"{prefix}{cause}" if begins_with_key else f"{prefix.removesuffix('.')}: {cause}"


def _located(problem: ErrorDetails, section: type[BaseModel]) -> tuple[str, type[BaseModel]]:
    """The dotted key as the user wrote it, and the section that it is in."""
    key = ""
    steps = list(problem["loc"])
    while steps:
        step = steps.pop(0)
        if isinstance(step, int):
            key += f"[{step + 1}]"
            continue
        if key:
            key += "."
        key += step[:_LONGEST_KEY]
        tables = _tables(section, step) if steps and step in section.model_fields else []
        if not key.count(".") and step in (*OPEN_TABLES, "supplies") and steps:
            own_name = str(steps.pop(0))
            key += f".{own_name[:_LONGEST_KEY]}"
        if len(tables) > 1:
            tag = steps.pop(0)  # pydantic puts the table's type among the steps
            tables = [table for table in tables if table.model_fields["type"].default == tag]
        if tables:
            section = tables[0]
    return key, section


def _wrong_type(problem: ErrorDetails, section: type[BaseModel]) -> str:
    types = [table.model_fields["type"].default for table in _tables(section, str(problem["loc"][-1]))]
    given = str(problem.get("ctx", {}).get("tag", ""))
    fault = f"unknown type {quoted(given)}" if given else "missing"
    return f"{fault}; {suggestion(given, types)}"


def _cause(problem: ErrorDetails, section: type[BaseModel], *, is_stock: bool) -> str:
    kind = problem["type"]
    context = problem.get("ctx", {})
    given = problem["input"]
    if kind == "extra_forbidden":
        known = list(section.model_fields)
        if section is System:
            known += ("supplies",) if is_stock else (*TOP_LEVEL, "stocks", SYMBOLS)
        return f"unknown key; {suggestion(str(problem['loc'][-1]), known)}"
    if kind == "missing":
        field = section.model_fields.get(str(problem["loc"][-1]))
        return f"missing ({field.description})" if field and field.description else "missing"
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        if kind == "greater_than_equal" and context[bound] == 0:
            return f"must not be negative, but is {quoted(given)}"
        return f"{words} {context[bound]:g}, not {quoted(given)}"
    if kind in _WANTED:
        return f"must be {_WANTED[kind]}, not {quoted(given)}"
    if kind == "literal_error":
        return f"must be {context['expected']}, not {quoted(given)}"
    if kind == "too_long":
        return f"has {context['actual_length']:,} items; the limit is {context['max_length']:,}"
    return "must not be empty" if kind.endswith("too_short") else problem["msg"]

"""Suppliers' names as people type them. Two spellings of one supplier would each pay the delivery fee."""

import re
from dataclasses import replace

from invopt.base.errors import quoted
from invopt.records.record import Record
from invopt.shop.problem.supplier import supplier_key, supplier_name

# Words that are often left out of a firm's name.
_OPTIONAL_WORDS = {"the", "and", "co", "company", "corp", "corporation", "inc", "ltd", "limited", "llc", "plc"}
_OPTIONAL_WORDS |= {"gmbh", "kg", "ag", "sa", "sarl", "srl", "bv", "nv", "ab", "oy", "pty"}


def with_suppliers_joined(records: list[Record]) -> list[Record]:
    """Spellings with one key become the first of them. Names that are only alike stay apart, with a warning."""
    first_spellings: dict[str, str] = {}
    for record in records:
        if name := supplier_name(record):
            first_spellings.setdefault(supplier_key(name), name)
    alike = _near_misses(list(first_spellings.values()))
    joined = []
    for record in records:
        if name := supplier_name(record):
            spelling = first_spellings[supplier_key(name)]
            if name != spelling:
                record = _respelt(record, name, spelling)
            if spelling in alike:
                record = record.with_warnings(
                    f"supplier.name: {quoted(spelling)} and {quoted(alike[spelling])} are planned as two suppliers, "
                    "each with its own deliveries; if they are one, write them alike"
                )
        joined.append(record)
    return joined


def _respelt(record: Record, name: str, spelling: str) -> Record:
    supplier = {**record.data["supplier"], "name": spelling}
    record = replace(record, data={**record.data, "supplier": supplier})
    return record.with_warnings(f"supplier.name: {quoted(name)} is taken to be {quoted(spelling)}")


def _near_misses(names: list[str]) -> dict[str, str]:
    """Each name with one that is the same but for words such as Ltd, or for further words at its end."""
    words = {name: _main_words(name) for name in names}
    by_words: dict[tuple[str, ...], str] = {}
    for name in names:
        by_words.setdefault(words[name], name)
    alike: dict[str, str] = {}
    for name in names:
        for length in range(len(words[name]), 0, -1):
            other = by_words.get(words[name][:length], name)
            if other != name:
                alike.setdefault(name, other)
                alike.setdefault(other, name)
    return alike


def _main_words(name: str) -> tuple[str, ...]:
    words = re.findall(r"\w+", name.casefold().replace(".", ""))
    return tuple(word for word in words if word not in _OPTIONAL_WORDS)

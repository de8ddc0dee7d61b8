"""Which supplier each item is ordered from. Two spellings of one supplier would each pay the delivery fee."""

import re
from dataclasses import replace
from typing import Any

from invopt.base.errors import quoted
from invopt.base.questions import Inquiry, Question, QuestionError, Reply
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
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


def with_one_row_each(records: list[Record], reading: Reading) -> list[Record]:
    """Two rows of one item would each be ordered for all its demand. So one stays, or the user is asked which."""
    rows_by_item: dict[str, list[Record]] = {}
    for record in records:
        if record.is_row:
            rows_by_item.setdefault(name_key(record.name), []).append(record)
    kept = []
    for record in records:
        if not record.is_row:
            kept.append(record)
        elif rows := rows_by_item.pop(name_key(record.name), None):
            kept.append(_one_of(rows, reading))
    return kept


def _one_of(rows: list[Record], reading: Reading) -> Record:
    rows = [row for row in rows if not row.is_discontinued] or rows[:1]
    first = rows[0]
    if all(_terms(row) == _terms(first) for row in rows):
        return first
    by_supplier = {supplier_name(row) or "": row for row in rows}
    if "" in by_supplier or len(set(map(supplier_key, by_supplier))) < len(rows):
        cause = f"has the same name as {rows[1].source}, but other values; keep one row, or give each its own name"
        return replace(first, error=first.error or cause)
    question = Question(
        f"items.supplier.{name_key(first.name).replace('=', ' ')}",
        f"{quoted(first.name)} is listed with several suppliers. Which one is it ordered from?",
        tuple(Reply(name, f"order it from {name}") for name in by_supplier),
        tuple(f"{row.source}: {name}" for name, row in by_supplier.items()),
    )
    inquiry = Inquiry(reading.answers)
    chosen = by_supplier[inquiry.ask(question)]
    if inquiry.open:
        error = QuestionError(inquiry.open)
        return chosen.with_error(str(error), error)
    return chosen


def _terms(record: Record) -> dict[str, Any]:
    return {key: value for key, value in record.data.items() if key != "name"}

"""What the pages have in place of each flag, key and command."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

ON_FILES = "See “This is not right” on the Files page."
TO_QUESTIONS = "Answer this on the Files page, under “Questions”."
_WORD = r"[^\s;)]*[^\s;,:)]"


class PageField(NamedTuple):
    """The field that does what a flag does."""

    label: str
    # A pattern for the value that may follow the flag in a message.
    takes: str = ""
    # What the field calls each value.
    choices: Mapping[str, str] = {}
    # The key that does the same in a model's text.
    model_key: str = ""
    where: str = ON_FILES


FIELDS = {
    "--column": PageField(
        "Columns", _WORD, {"none": "No column", "titles": "Each column is an item"}, "demand.columns"
    ),
    "--where": PageField("Use only some rows", rf"(?=\S*[=\ue000]){_WORD}"),
    "--date-order": PageField(
        "Order of day and month", "dmy|mdy", {"dmy": "Day first", "mdy": "Month first"}, "demand.date_order"
    ),
    "--decimal": PageField("Decimal mark", "[.,]", {".": "Point", ",": "Comma"}),
    "--encoding": PageField("Text encoding"),
    "--sheet": PageField("Sheet"),
    "--period": PageField("Length of a period", "day|week|month|quarter|year", {}, "demand.period"),
    "--missing": PageField("Missing periods", "zero", {"zero": "Count as zero"}, "demand.missing"),
    "--negative": PageField("Negative quantities", "zero", {"zero": "Count as zero"}, "demand.negative"),
    "--repeats": PageField("Repeated rows", "sum", {"sum": "Add them up"}, "demand.repeats"),
    "--today": PageField("Day of the order", r"\d{4}-\d\d-\d\d", where=""),
    "--holidays": PageField("Public holidays", where=""),
    "--from": PageField("First day", where=""),
    "--to": PageField("Last day", where=""),
}
# The flags and commands that no field stands for. Advice to use one is left out. In a cause it has this name.
TERMINAL_ONLY = {
    "--actual": "the file of actual demand",
    "--answer": "the answer to",
    "--at": "the policy",
    "--case": "the choice of a case",
    "--details": "the workbook",
    "--events": "the file of events",
    "--forecast": "the forecast",
    "--formulation": "the formulation",
    "--grid": "the values of",
    "--history": "the file of past sales",
    "--in-turn": "deciding in turn",
    "--json": "the full result",
    "--model": "the choice of model",
    "--periods": "the number of periods",
    "--place": "marking an order as placed",
    "--prove": "the proof",
    "--sees": "what the back-test sees",
    "--set": "the value for all items of",
    "--stock": "the stock count",
    "--time-limit": "the time limit",
    "--values": "the values of",
    "invopt audit": "the audit of a paper",
    "invopt compare": "a comparison",
    "invopt new": "an example",
    "invopt order": "a shop's order",
    "invopt plan": "a season's plan",
    "invopt solve": "the Models page",
}
# The keys that a message may bring up though no everyday title gives them. Advice to set one is left out.
UNTITLED = {
    "demand.date_order": "the order of day and month",
    "demand.error": "the forecast's error",
    "demand.start": "the forecast's first day",
    "demand.values": "the forecast",
    "horizon.length": "the length of the plan",
    "stock.on_order": "stock on order",
    "time_unit": "unit of time",
}
# A researcher's words, as patterns, and a buyer's.
EVERYDAY = {
    r"no instance has the name": "the item list has no such item",
    r"the instance must name its": "the item list must name its",
    r"the horizon's end": "the end of the plan",
    r"the history's (?:last day|end)": "the last day of the sales",
    r"\bthe history\b": "the file of sales",
    r"the forecast and its error": "the forecast and its range",
    r"is no key": "is not a known title",
    r"takes this key": "has such a column",
    r"and the keys in": "and the other columns in",
    r"Demand, Order cost and Holding cost, or name, model and the parameters": "Unit cost and Selling price",
    r"come in period 0\b": "come today",
    r"\bquantity: min (\S+) is above max": r"quantity.min \1 is above quantity.max",
    r"\bquantity: (no multiple of \S+ lies between) min (\S+) and max": r"\1 quantity.min \2 and quantity.max",
    # The kind of a file before its name, as in "stock stock.csv".
    r"(^|[:;] )(?:history|forecast|stock|events) (?=[^:;,]*\b(?i:sales|forecast|stock|events)[^:;,]*[:,])": r"\1",
    # A file is the subject of what follows its name.
    r"(\.(?:csv|tsv|xlsx|xls|ods)):(?= (?:has|is|names) )": r"\1",
}


@cache
def column_titles() -> dict[str, str]:
    """By key, its column in the item list. A key with no everyday title is the title of its column."""
    # These load NumPy and pydantic, which the server does not need in order to start.
    from invopt.instance.keys import system_keys
    from invopt.records.catalogue.everyday import USUAL_TITLES

    return {key: key for key in system_keys()} | USUAL_TITLES


@cache
def column_labels() -> dict[str, str]:
    """By the key that `--column` takes, the label of its field."""
    from invopt.shop.intake.corrections import corrections_of

    groups = corrections_of({}, dict.fromkeys(("items", "sales", "stock"), ())).groups
    fields = (field for group in groups.values() for field in group if field.key.startswith("columns."))
    return {field.key.removeprefix("columns."): field.label for field in fields}

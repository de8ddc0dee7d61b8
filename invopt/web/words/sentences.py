"""A message as the pages show it. Its place and its cause stay, and its advice becomes what can be done here."""

import re
import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from invopt.web.words.quotes import MARK, Quotations
from invopt.web.words.vocabulary import (
    EVERYDAY,
    FIELDS,
    TERMINAL_ONLY,
    TO_QUESTIONS,
    UNTITLED,
    PageField,
    column_labels,
    column_titles,
)


def _any_of(names: Iterable[str]) -> str:
    """A pattern for these as whole words, so not within a file's name."""
    return rf"(?<![\w./-])(?:{'|'.join(map(re.escape, names))})(?![\w/-]|\.\w)"


_QUOTATION = rf"{MARK}\d+{MARK}"
_VERB = r"(?:use an option such as|use|give it a|give|set)"
_FLAG_AND_VALUE = "|".join(
    _any_of([flag]) + (rf"(?: (?:{field.takes})(?!\w))?" if field.takes else "") for flag, field in FIELDS.items()
)
_ANY_FLAG = _any_of([*FIELDS, *TERMINAL_ONLY])
_OPTIONS = re.compile(rf"(?:\b({_VERB}|with|or) )?((?:{_FLAG_AND_VALUE})(?:(?:,| or) (?:{_FLAG_AND_VALUE}))*)")
# As `Question.in_words` ends.
_REPLIES = re.compile(r" Give --[a-z-]+ \S+ \(.*?\)(?:; |$)")
_COMMAND = re.compile(r"`(invopt [a-z]+)[^`]*`")
# A bracket that begins with a flag speaks to the terminal's user alone.
_ASIDE = re.compile(r" \(--[a-z][^()]*\)")
_JOINT = re.compile(r"(; |, or |, so )")
# As `KeptFile.in_force` lists the options of invopt.toml.
_KEPT = re.compile(r"(?<![\w.])(?:(answers|columns|set|where)\.([^=,]+)|([a-z_]+)) = ")
# Beginnings that may be the user's own, and so get no capital.
_NAME = re.compile(r"(?!row |column )(\S+ ){0,2}\S+:|\S*[^a-z\s,'-]")
_FILE = re.compile(r"(?!the |there |no )(\S+ ){0,2}\S+\.(?i:csv|tsv|txt|xlsx|xls|ods|toml)\b")


class _FieldValue(NamedTuple):
    """What an option sets, and to what. The value is empty if the message names none."""

    field: PageField
    # The key that follows `--column`.
    role: str
    value: str


def plain_words(message: str) -> str:
    """For a buyer: with no flag, command or key."""
    return _ShopWording().sentence(message)


def model_words(message: str) -> str:
    """For one who has typed a model: its keys stay, but there is no flag or command."""
    return _ModelWording().sentence(message)


class _PageWording(ABC):
    """The steps for one message that all pages share."""

    def __init__(self) -> None:
        self.quotations = Quotations()
        # Sentences that say where on the pages to go.
        self.directions: list[str] = []

    def sentence(self, message: str) -> str:
        original = _COMMAND.sub(r"\1", self.quotations.hidden(message.strip()))
        original = _ASIDE.sub(lambda found: "" if re.search(_ANY_FLAG, found[0]) else found[0], original)
        text = self.reworded(original)
        if not text:
            return ""
        begins_with_our_word = text[0] != original[0] and not _FILE.match(text)
        if begins_with_our_word or not (_NAME.match(text) or _FILE.match(text)):
            text = text[0].upper() + text[1:]
        if not text.endswith((".", "?", "!", ":", "…")):
            text += "."
        return " ".join([self.quotations.restored(text), *dict.fromkeys(self.directions)])

    @abstractmethod
    def reworded(self, text: str) -> str:
        """The quotations in `text` are hidden, and stay so."""

    @abstractmethod
    def field_and_value(self, choice: _FieldValue) -> tuple[str, str]:
        """What this page calls them."""

    def with_fields(self, text: str) -> str:
        text = _OPTIONS.sub(self._setting, text)
        return re.sub(_any_of(TERMINAL_ONLY), lambda found: TERMINAL_ONLY[found[0]], text)

    def _setting(self, found: re.Match[str]) -> str:
        """Such as "set A to B or C", for a run of options and the word before it."""
        values: dict[str, list[str]] = {}
        for option in re.findall(_FLAG_AND_VALUE, found[2]):
            name, value = self.field_and_value(self._choice(option))
            values.setdefault(name, []).extend([value] if value else [])
        settings = " or ".join(f"{name} to {' or '.join(own)}" if own else name for name, own in values.items())
        if found[1]:
            return {"with": "by setting ", "or": "or set "}.get(found[1], "set ") + settings
        return f"setting {settings}" if any(values.values()) else settings

    def _choice(self, option: str) -> _FieldValue:
        flag, _, value = self.quotations.restored(option).partition(" ")
        with suppress(ValueError):
            value = " ".join(shlex.split(value))
        role = ""
        if flag == "--column":
            role, _, value = value.partition("=")
        if flag == "--where":
            value = value.replace("=", " is ", 1)
        return _FieldValue(FIELDS[flag], role, value)


def _without_advice(text: str, impossible: str) -> str:
    """Without the clauses that match `impossible`. The first one, and any that names a place, is a cause and stays."""
    kept, *rest = _JOINT.split(text)
    # The joint of a clause that was left out, while its alternatives follow.
    open_joint = ""
    for joint, clause in zip(rest[::2], rest[1::2], strict=True):
        is_alternative = joint == ", or " and bool(open_joint)
        is_cause = bool(re.match(r"(\S+ ){0,2}\S+: ", clause))
        if re.search(impossible, clause) and not is_cause:
            open_joint = open_joint if is_alternative else joint
            if clause.count(")") > clause.count("("):
                kept += ")"
        elif not is_alternative or re.match(rf"({_VERB}|remove|solve) ", clause):
            kept += (open_joint if is_alternative else joint) + clause
            open_joint = ""
    return kept


class _ModelWording(_PageWording):
    def reworded(self, text: str) -> str:
        keyless = [flag for flag, field in FIELDS.items() if not field.model_key]
        text = _without_advice(text, _any_of([*TERMINAL_ONLY, *keyless]))
        return re.sub(r"`([\w.]+)`", r"“\1”", self.with_fields(text))

    def field_and_value(self, choice: _FieldValue) -> tuple[str, str]:
        key = ".".join(filter(None, (choice.field.model_key, choice.role)))
        value = self.quotations.hidden(f'"{choice.value}"') if choice.value else ""
        return key or f"the {choice.field.label.lower()}", value


class _ShopWording(_PageWording):
    def reworded(self, text: str) -> str:
        text, questions = _REPLIES.subn(" ", text)
        if questions:
            self.directions.append(TO_QUESTIONS)
        text = re.sub(r"the answer to [a-z]+\.[^:]+: ", "your earlier answer ", text.rstrip())
        text = _KEPT.sub(self._kept_option, text)
        text = _without_advice(text, rf"{_any_of(TERMINAL_ONLY)}|\b{_VERB} {_any_of(UNTITLED)}")
        for pattern, words in EVERYDAY.items():
            text = re.sub(pattern, words, text)
        return self._with_titles(self.with_fields(text))

    def field_and_value(self, choice: _FieldValue) -> tuple[str, str]:
        field = choice.field
        label = column_labels().get(choice.role, choice.role) or field.label
        if field.where:
            self.directions.append(field.where)
        value = field.choices.get(choice.value, choice.value)
        return self.quotations.added(label), self.quotations.added(value) if value else ""

    def _kept_option(self, found: re.Match[str]) -> str:
        if found[1] == "answers":
            return "you answered "
        if found[1]:
            return f"{self.quotations.added(column_labels().get(found[2], found[2]))} set to "
        field = FIELDS.get(f"--{found[3].replace('_', '-')}")
        return f"{self.quotations.added(field.label)} set to " if field else found[0]

    def _with_titles(self, text: str) -> str:
        """Each key as its column in the item list. After "column", a key is the title that the user wrote."""
        text = re.sub(rf"(?<=did you mean ){_QUOTATION}", self._suggested_title, text)
        key = _any_of([*column_titles(), *UNTITLED])
        is_subject = r"(:(?= (?:must|is|needs|has|cannot|counts|names) ))?"
        return re.sub(rf"(?:\b({_VERB}) )?(?<!column )({key})(?:\[(\d+)\])*{is_subject}", self._title, text)

    def _suggested_title(self, found: re.Match[str]) -> str:
        title = column_titles().get(self.quotations.restored(found[0]).strip("'"))
        return self.quotations.added(title) if title else found[0]

    def _title(self, found: re.Match[str]) -> str:
        verb = found[1]
        key = found[2]
        title = UNTITLED.get(key) or self.quotations.added(column_titles()[key])
        if found[3]:
            title += f" (entry {found[3]})"
        return f"fill in the column {title} of the item list" if verb else title

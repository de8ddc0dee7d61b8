"""Reading with the user's answers: those given now, and those kept. Each entry point asks the rest in its own way."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from invopt.base.errors import OptionError, UsageError, nearest, quoted
from invopt.base.questions import AnswerSheet, Question
from invopt.records.files import Input
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.settings import parse_settings
from invopt.tables.columns.sheet_columns import listed

Reader = Callable[[Any, Reading], Input]


def reading_of(
    *,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    answers: Mapping[str, Any] | None = None,
    **fields: Any,
) -> Reading:
    """From the keywords of the public functions. `fields` are those of `Reading`."""
    _check_mapping("columns", columns, 'titles by key, such as {"demand": "Sold"}')
    _check_mapping("set", set, 'values by key, such as {"costs.order": 80}')
    _check_mapping("where", where, 'values by column, such as {"Shop": "North"}')
    _check_mapping("answers", answers, 'values by key, such as {"history.quantity": "Qty"}')
    sheet = AnswerSheet({str(key): str(value) for key, value in (answers or {}).items()})
    settings = {}
    for key, value in (set or {}).items():
        if isinstance(value, str):
            settings.update(parse_settings([f"{key}={value}"], fields.get("date_order")))
        else:
            settings[str(key)] = value
    wanted = {str(column): _wanted_values(column, values) for column, values in (where or {}).items()}
    return Reading(settings=settings, columns=dict(columns or {}), where=wanted, answers=sheet, **fields)


def _check_mapping(keyword: str, given: object, needs: str) -> None:
    if not isinstance(given, Mapping | None):
        raise UsageError(f"{keyword}: needs {needs}, not {quoted(given)}")


def _wanted_values(column: str, given: object) -> tuple[str, ...]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values or None in values:
        raise UsageError(f"where: needs a value or a list of values for {quoted(column)}, not {quoted(given)}")
    return tuple(map(str, values))


@dataclass
class Interview:
    """One user's sources and keywords. They are read again after each round of replies."""

    sources: Any
    reader: Reader
    # Those of `reading_of`. A keyword that is None takes its value from `kept`.
    keywords: Mapping[str, Any]
    kept: KeptFile = field(default_factory=KeptFile)
    # By the key of its question: what the user has replied since the first reading.
    replies: dict[str, str] = field(default_factory=dict)

    def read(self) -> tuple[Input, Reading]:
        """The records, and the `Reading` with what there is to say about them."""
        in_force = self.kept.in_force(self.keywords)
        try:
            reading = reading_of(**self.kept.filled(self.keywords))
            reading.answers.update(self.replies)
            found = self.reader(self.sources, reading)
        except OptionError as error:
            kept = self.kept.in_force(self.keywords, only=error.option)
            note = f" (note that {self.kept.path} has {', '.join(kept)})" if kept else ""
            raise UsageError(f"{error}{note}") from None

        given = self.keywords.get("answers") or {}
        warn_of_idle_answers(reading, [str(key) for key in given if key not in self.replies])
        in_force += self._kept_answers_used(reading, overruled={*given, *self.replies})
        if in_force:
            reading.understood.insert(0, f"{self.kept.path}: {', '.join(in_force)}")
        return found, reading

    def _kept_answers_used(self, reading: Reading, overruled: Container[str]) -> list[str]:
        """In words. One that no longer fits gets a warning. One that was not asked for may serve another file."""
        sheet = _sheet_of(reading)
        words = []
        for key in sheet:
            if key in overruled or key not in sheet.asked:
                continue
            misfit = _misfit(f"{self.kept.path}: the answer to {key}", key, sheet)
            reading.warnings.extend(misfit)
            if not misfit:
                words.append(f"answers.{key} = {quoted(sheet[key])}")
        return words


def warn_of_idle_answers(reading: Reading, keys: Iterable[str]) -> None:
    """Once the files are read: of each of these answers that is no choice, or whose question did not come up."""
    for key in keys:
        sheet = _sheet_of(reading)
        reading.warnings.extend(_misfit(f"--answer {key}", key, sheet) or _unused(key, sheet))


def _sheet_of(reading: Reading) -> AnswerSheet:
    assert isinstance(reading.answers, AnswerSheet), "the reading must come from reading_of"
    return reading.answers


def waiting_names(records: Iterable[Record]) -> dict[Question, list[str]]:
    """Each open question once, in the order of asking, with the names of the records that wait for it."""
    names: dict[Question, list[str]] = {}
    for record in records:
        for question in dict.fromkeys(record.questions):
            names.setdefault(question, []).append(record.name)
    return names


def _misfit(place: str, key: str, sheet: AnswerSheet) -> list[str]:
    """A warning if the answer's question came up, and the answer is not among its choices."""
    if key not in sheet.asked:
        return []
    choices = [reply.value for reply in sheet.asked[key].choices]
    if sheet[key] in choices:
        return []
    return [f"{place}: {quoted(sheet[key])} is not used, since the choices for this file are {listed(choices)}"]


def _unused(key: str, sheet: AnswerSheet) -> list[str]:
    if key in sheet.asked:
        return []
    meant = nearest(key, sheet.asked.keys() - sheet.keys(), cutoff=0.8)
    hint = f"; did you mean {quoted(meant)}?" if meant else ""
    return [f"--answer {key}: not used, since no such question came up{hint}"]

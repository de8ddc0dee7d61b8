"""`load` and `load_all`, and the reading that every public function begins with."""

import logging
import sys
import warnings
from collections.abc import Iterable
from traceback import walk_stack
from typing import Unpack

from invopt.api.keywords import FileKeywords, file_reading
from invopt.base.errors import FileError, InstanceError, UsageError
from invopt.instance.instance import Instance
from invopt.records.asking import Interview, warn_of_idle_answers
from invopt.records.files import Source, read_sources
from invopt.records.reading import Reading
from invopt.records.record import Record

# What the command line prints beside its warnings goes here, at the level INFO.
logger = logging.getLogger("invopt")


def load(source: Source, **keywords: Unpack[FileKeywords]) -> Instance:
    """The one instance in a source. Raises FileError or InstanceError with the place and the cause.

    Args:
        source: The path of a file, a dict with the keys of an instance file, or an `Instance`.
        **keywords: `set` changes keys, as in {"theta": 0.05}. `columns` says which column holds a key, as in
            {"demand.rate": "Usage"}. `answers` is `--answer`. `model`, `sheet`, `encoding` and `decimal` are the
            command's options.

    >>> import invopt
    >>> item = invopt.load("instances/papers/mandal-ramp.toml", set={"theta": 0.05})
    >>> item.model, item.values()["theta"]
    ('ramp-eoq', 0.05)
    """
    _, instance = read_one(source, file_reading(keywords))
    return instance


def load_all(sources: Source | Iterable[Source], **keywords: Unpack[FileKeywords]) -> list[Instance]:
    """Every instance in the sources. Raises FileError or InstanceError at the first bad one.

    Args:
        sources: One or several files, catalogues, folders, dicts or instances.
        **keywords: Those of `load`.

    >>> import invopt
    >>> paths = ["instances/papers/mandal-ramp.toml", "instances/systems/fresh-produce.toml"]
    >>> [item.model for item in invopt.load_all(paths)]
    ['ramp-eoq', 'system']
    """
    return [valid_instance(record) for record in read_records(sources, file_reading(keywords))]


def read_records(sources: Source | Iterable[Source], reading: Reading) -> list[Record]:
    """The records. What was understood is logged, and what is doubtful is warned of."""
    records = read_sources(sources, reading).records
    warn_of_idle_answers(reading, reading.answers)
    _report(reading)
    return records


def read_answered(interview: Interview) -> tuple[list[Record], Reading]:
    """As `read_records`, with the answers and the options that were given or kept. Python never prompts."""
    found, reading = interview.read()
    _report(reading)
    return found.records, reading


def _report(reading: Reading) -> None:
    for line in reading.understood:
        logger.info("understood: %s", line)
    for line in reading.warnings:
        warn(line)


def read_one(source: Source, reading: Reading) -> tuple[Record, Instance]:
    """The source's only record, and its instance."""
    if isinstance(source, Instance) and not (reading.columns or reading.settings):
        return Record.of(source), source
    records = read_records(source, reading)
    if len(records) != 1:
        raise UsageError(f"{source}: holds {len(records):,} instances; take them one by one from load_all")
    return records[0], valid_instance(records[0])


def valid_instance(record: Record) -> Instance:
    """Raises FileError or InstanceError with the place and the cause."""
    try:
        return record.instance()
    except InstanceError as error:
        kind = FileError if record.unreadable else InstanceError
        raise kind(record.located(str(error))) from None


def warn(message: str) -> None:
    """The warning names the user's own line, however deep the call and its decorators are."""
    level = 1
    for frame, _ in walk_stack(sys._getframe()):
        module = str(frame.f_globals.get("__name__"))
        if not (module.startswith("invopt.") or module == "contextlib"):
            break
        level += 1
    warnings.warn(message, stacklevel=level)

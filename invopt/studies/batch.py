"""Solve many records."""

from collections.abc import Sequence

from invopt.options import Options
from invopt.progress import with_progress
from invopt.reading.record import Record
from invopt.result import Result
from invopt.studies.item import solve_record


def solve_records(records: Sequence[Record], options: Options) -> list[Result]:
    return list(with_progress((solve_record(record, options) for record in records), len(records), "Solving"))

"""A job run from Python: from records to a list of answers that can show themselves."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from invopt.answers.shown import Answers, with_understood
from invopt.api.loading import logger, warn
from invopt.base.errors import UsageError, quoted
from invopt.batch.job import Job
from invopt.batch.journal import Journal, journal_path
from invopt.batch.running import Workers, answer_records
from invopt.records.reading import Reading
from invopt.records.record import Record

# Whether to save and reuse finished work, or the file in which to do so.
Resume = bool | str | PathLike[str]


def progress_file(resume: Resume, sources: Sequence[object]) -> Path | None:
    """With `resume=True`, it is the file that the command would use if it had no output."""
    if isinstance(resume, str | PathLike):
        path = Path(resume)
        # The file is appended to and then deleted, so it must not be one of the user's own.
        if path.suffix != ".progress":
            raise UsageError(f"resume: the file's name must end in .progress, not {quoted(str(path))}")
        return path
    if not resume:
        return None
    first = sources[0] if sources else None
    return journal_path(Path(first) if isinstance(first, str | PathLike) else None)


def run_job(
    job: Job[Any], records: Sequence[Record], reading: Reading, workers: Workers, progress: Path | None
) -> Answers[Any]:
    """One answer for each record. With a `progress` file, finished work is kept there until all is done."""
    answers = _resumed(job, records, workers, progress) if progress else answer_records(records, job, workers)
    return Answers(with_understood(answer, reading.understood) for answer in answers)


def _resumed(job: Job[Any], records: Sequence[Record], workers: Workers, progress: Path) -> list[Any]:
    if job.runs_users_code:
        raise UsageError("resume: cannot be used with change, since saved plans would not notice an edit to it")
    journal = Journal(progress, job)
    logger.info("%s", journal.resume(records))
    try:
        answers = answer_records(records, job, workers, journal)
    except BaseException:
        journal.close(keep=True)
        if journal.failure:
            warn(journal.failure)
        raise
    journal.close(keep=False)
    return answers

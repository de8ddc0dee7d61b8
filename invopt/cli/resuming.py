"""Keep a run's finished work until its outputs are written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from invopt.base.errors import FileError
from invopt.batch.journal import Journal
from invopt.batch.work import Answer, Work
from invopt.cli.run import Run
from invopt.records.record import Record


@contextmanager
def journal_of(
    run: Run, first_input: Path, records: Sequence[Record], work: Work[Answer], resume: bool
) -> Iterator[Journal[Answer] | None]:
    if len(records) == 1 and not resume:
        yield None
        return
    beside = run.outputs[0] if run.outputs else Path(first_input.resolve().name or "invopt")
    journal = Journal(beside.with_name(f"{beside.name}.progress"), work)
    if resume:
        run.tell("", [_resumed(journal, records)], "dim")
    elif journal.path.exists():
        run.tell("warning: ", [f"{journal.path}: holds an unfinished run, which --resume would use"], "yellow")
    try:
        yield journal
    finally:
        journal.close(keep=not run.delivered)
        if not run.delivered and journal.failure:
            run.tell("warning: ", [journal.failure], "yellow")
        elif not run.delivered and journal.path.exists():
            run.tell("", [f"stopped; finished work is in {journal.path}. Add --resume to go on"], "yellow")


def _resumed(journal: Journal[Answer], records: Sequence[Record]) -> str:
    try:
        stale = journal.load(records)
    except FileNotFoundError:
        return f"nothing to resume in {journal.path}; solving everything"
    except OSError as error:
        raise FileError(f"{journal.path}: cannot be read ({error.strerror})") from None
    changed = f"; the input or options changed, so {stale:,} saved results are not used" if stale else ""
    return f"resuming: {len(journal.finished):,} of {len(records):,} are done{changed}"

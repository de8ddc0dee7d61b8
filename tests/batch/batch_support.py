"""A job that costs nothing, and a gate that holds a real run at a known point."""

import os
import time
from dataclasses import dataclass

import pytest

from invopt.answers.status import Status
from invopt.base.errors import UsageError
from invopt.batch.job import Job, Pace
from invopt.cycles.result import Result
from invopt.records.record import Record

posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")
# Only a hang takes this long, even on a busy machine.
PATIENCE = 120

# Run in a process before its work. Each item is a chunk, and the item "held" never ends. So a test can stop the run
# when a known set of items is saved, however fast or slow the machine is.
GATE = """
import time
from invopt.batch.job import Pace
from invopt.cycles.jobs import SolveJob

def gated(job, groups, answers=SolveJob.answers):
    if groups[0][0].name == "held":
        time.sleep(600)
    return answers(job, groups)

SolveJob.answers = gated
SolveJob.pace = lambda job, records: Pace(parallel_from=1, chunk_size=1)
"""
GATED_COMMAND = f"""{GATE}
if __name__ == "__main__":
    from invopt.cli import main
    main()
"""


@dataclass(frozen=True)
class NamedFates(Job[Result]):
    """Each record is solved, unless its name says otherwise."""

    label = "Testing"
    answer_type = Result

    def pace(self, records):
        return Pace(parallel_from=1, chunk_size=2)

    def answers(self, groups):
        names = [record.name for group in groups for record in group]
        if "dies" in names:
            os._exit(1)
        if "misused" in names:
            raise UsageError("wrongly used")
        return [Result(name, Status.SOLVED) for name in names]

    def failed(self, record, cause):
        return Result(record.name, Status.FAILED, cause)


def named(*names):
    return [Record(name, "") for name in names]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def saved_count(path):
    return path.read_bytes().count(b"}]\n") if path.exists() else 0

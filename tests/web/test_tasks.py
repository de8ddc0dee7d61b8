import asyncio
import os
import tempfile
import threading
import time
from functools import partial

import pytest
from web.lane_work import name_of_a_new_lock, nothing, refuse, wait_for

from invopt.base.errors import FileError
from invopt.web import tasks
from invopt.web.tasks import Lane
from invopt.web.worker import CancelledError, UnfinishedError


@pytest.fixture
def lane(tmp_path):
    opened = Lane(tmp_path, nothing, time_limit=60)
    yield opened
    opened.close()


def outcome(task):
    return asyncio.run(task.outcome())


def begun(task):
    while task.progress is None and not task.future.done():
        time.sleep(0.01)
    return task


def test_outcomes_are_remembered_within_bounds(lane, monkeypatch):
    refused = lane.task("", refuse, key="bad")
    with pytest.raises(FileError, match="a bad file"):
        outcome(refused)
    assert lane.task("", refuse, key="bad") is refused

    monkeypatch.setattr(tasks, "_REMEMBERED_BYTES", 2500)
    for key in ("a", "b", "a", "c", "d"):
        outcome(lane.task("", partial(bytes, 1000), key=key))
    assert lane.known("b") is None
    assert lane.known("c") and lane.known("d")


def test_a_crash_or_a_fault_is_reported_once_and_then_tried_anew(lane):
    for work, words in [
        (partial(os._exit, 1), "without an answer"),
        (partial(int, "x"), "in invopt itself"),
        (threading.Lock, "in invopt itself"),  # its outcome cannot be pickled
    ]:
        failed = lane.task("", work, key=words)
        failed.future.exception()
        assert lane.task("", work, key=words) is failed
        with pytest.raises(UnfinishedError, match=words):
            outcome(failed)
        assert lane.known(words) is None
    assert outcome(lane.task("", partial(int, "7"), key="without an answer")) == 7


def test_the_limit_stops_the_work_but_does_not_count_the_start(tmp_path):
    lane = Lane(tmp_path, partial(time.sleep, 1.1), time_limit=1)
    try:
        worker = outcome(lane.task("", os.getpid))
        with pytest.raises(UnfinishedError, match="limit of 1 second,"):
            outcome(lane.task("", partial(wait_for, "never")))
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)
    finally:
        lane.close()


def test_a_librarys_lock_has_no_name_to_leave_behind(lane):
    assert outcome(lane.task("", name_of_a_new_lock)) is None


def test_superseded_work_is_dropped_but_no_write_is(lane, tmp_path):
    running = begun(lane.task("", partial(wait_for, "go"), key="first", replaces="slider"))
    write = lane.task("", partial(int, "5"))
    slid = [lane.task("", partial(int, place), key=place, replaces="slider") for place in "12"]
    with pytest.raises(CancelledError):
        outcome(slid[0])
    assert slid[1].is_waiting
    reads = [lane.task("", nothing, key=number) for number in range(30)]
    assert sum(task.is_waiting for task in reads) < 10
    (tmp_path / "go").touch()
    assert [outcome(task) for task in (running, write, reads[-1])] == ["arrived", 5, None]


def test_cancel_stops_waiting_and_running_work_and_leaves_no_temporary_file(lane):
    temporary = outcome(lane.task("", tempfile.mkdtemp))
    running = begun(lane.task("", partial(wait_for, "never"), key="long"))
    waiting = lane.task("", nothing)
    for task in (waiting, running):
        lane.cancel(task.id)
        with pytest.raises(CancelledError):
            outcome(task)
    assert not os.path.exists(temporary)
    assert outcome(lane.task("", partial(int, "3"), key="long")) == 3

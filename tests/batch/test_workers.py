"""The processes on this machine."""

import multiprocessing
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from batch_support import PATIENCE, NamedFates, named, posix
from samples import ramp

from invopt import UsageError
from invopt.batch import pool, running
from invopt.batch.running import Workers, answer_records


@pytest.mark.parametrize("jobs", [None, 100])
@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 100)])
def test_windows_gets_at_most_61_workers(monkeypatch, platform, expected, jobs):
    asked = []

    def answer_in_pool(chunks, job, processes):
        asked.append(processes)
        for chunk in chunks:
            yield from running.answer_chunk(chunk, job)

    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(pool, "cores", lambda: 100)
    monkeypatch.setattr(running, "cores", lambda: 100)
    monkeypatch.setattr(running, "answer_in_pool", answer_in_pool)
    answer_records(named(*["item"] * 200), NamedFates(), Workers(jobs))
    assert asked == [expected]


def test_an_item_that_kills_its_process_fails_alone():
    # With so many, a chunk has two items, so that one dies with the culprit and must be tried again.
    results = answer_records(named("dies", *["sound"] * 15), NamedFates(), Workers(jobs=2))
    assert [result.status for result in results] == ["failed"] + ["solved"] * 15
    assert "died each time" in results[0].message


def test_wrong_usage_that_a_worker_finds_stops_the_run_and_its_workers():
    others = set(multiprocessing.active_children())  # such as the workers of the page's server
    with pytest.raises(UsageError, match="wrongly used"):
        answer_records(named("sound", "misused"), NamedFates(), Workers(jobs=2))
    assert set(multiprocessing.active_children()) <= others


def test_a_script_without_a_main_guard_is_told_so(write):
    script = "from invopt.batch.pool import answer_in_pool\nlist(answer_in_pool([[]], None, 1))\n"
    command = [sys.executable, write("unguarded.py", script)]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ran.stderr.endswith('call invopt under if __name__ == "__main__"\n')


def test_workers_leak_no_semaphore_where_fork_is_not_the_default(write):
    script = "import multiprocessing; multiprocessing.set_start_method('spawn'); from invopt.cli import main; main()"
    command = [sys.executable, "-c", script, "solve", write("a.json", [ramp("a"), ramp("b")]), "--jobs=2"]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (ran.returncode, ran.stderr) == (0, "")


@posix
def test_ctrl_c_at_any_step_of_the_main_process_ends_the_run_and_its_workers():
    command = [sys.executable, Path(__file__).with_name("interrupted_runs.py")]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ran.returncode == 0, ran.stderr
    assert int(ran.stdout) > 20

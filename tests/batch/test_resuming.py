import json
import logging
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from batch_support import GATED_COMMAND, PATIENCE, posix, saved_count, wait_until
from samples import EOQ, ROOT, ramp

import invopt
from invopt.batch import running

SEASONS = [{**EOQ, "name": name, "horizon": {"length": 0.5}} for name in "ab"]
SHELVES = [{"name": name, "demand": {"values": [5, 6, 7]}, "costs": {"order": 8, "holding": 1}} for name in "ab"]


@pytest.fixture
def answered(monkeypatch):
    """The names of the records that this process answers."""
    names = []

    def noted(chunk, job, answer_chunk=running.answer_chunk):
        names.extend(record.name for group in chunk for record in group.values())
        return answer_chunk(chunk, job)

    monkeypatch.setattr(running, "answer_chunk", noted)
    return names


def stop_after_one_answer(patch):
    def stopping(answers, *_, **__):
        yield next(answers)
        raise KeyboardInterrupt

    patch.setattr(running, "with_progress", stopping)


@posix
@pytest.mark.parametrize(("jobs", "stop"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGKILL")])
def test_a_stopped_run_resumes_and_notices_a_changed_row(cli, write, tmp_path, answered, jobs, stop):
    catalogue = [ramp("first", C0=50), ramp("second", C0=51), ramp("held")]
    output = tmp_path / "out.json"
    journal = tmp_path / "out.json.progress"
    arguments = ["solve", write("a.json", catalogue), "-o", output]
    # A shell starts a background job with Ctrl-C ignored, and its children would inherit that.
    script = f"import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n{GATED_COMMAND}"
    command = [sys.executable, write("gated.py", script), *arguments, f"--jobs={jobs}"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    try:
        wait_until(lambda: saved_count(journal) == 2 or process.poll() is not None)
        if stop == "SIGINT":
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to the workers too
        else:
            process.kill()
        _, said = process.communicate(timeout=PATIENCE)  # ends only once the workers have gone too
    finally:
        process.kill()
    if stop == "SIGINT":
        assert (process.returncode, said) == (130, f"stopped; finished work is in {journal}. Add --resume to go on\n")
    assert "Traceback" not in said
    assert not output.exists()

    with journal.open("ab") as file:
        file.write(f'{invopt.__version__} 0123 [{{"name": "cut sho'.encode())
    catalogue[0] = ramp("first", theta=0.1)
    path = write("a.json", catalogue)
    ran = cli(*arguments, "--resume", "--jobs=1")
    assert (ran.code, answered) == (0, ["first", "held"])
    assert "1 of 3 are done; the input or options changed, so 1 saved results are not used\n" in ran.err
    assert json.loads(output.read_text()) == [result.to_dict() for result in invopt.solve_all(path)]
    assert not journal.exists()


def test_a_journal_of_another_version_is_passed_over(cli, tmp_path, answered):
    shutil.copytree(ROOT / "tests" / "data" / "journal-0.1.0", tmp_path, dirs_exist_ok=True)
    assert saved_count(tmp_path / "items.csv.progress") == 2
    ran = cli("solve", "items.csv", "--resume")
    assert (ran.code, answered) == (0, ["cream", "milk"])
    assert "0 of 2 are done; what another version of invopt saved in items.csv.progress is passed over" in ran.err


@pytest.mark.parametrize(
    ("function", "sources"), [("solve_all", [ramp("a"), ramp("b")]), ("plan_all", SEASONS), ("order", SHELVES)]
)
def test_python_resumes_from_a_named_file(tmp_path, monkeypatch, answered, caplog, function, sources):
    call = getattr(invopt, function)
    journal = tmp_path / "run.progress"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        stop_after_one_answer(patch)
        call(sources, resume=journal)
    answered.clear()
    with caplog.at_level(logging.INFO, "invopt"):
        answers = call(sources, resume=journal)
    assert answered == ["b"]
    assert caplog.messages[-1] == "resuming: 1 of 2 are done"
    assert answers == call(sources)
    assert not journal.exists()


def test_python_goes_on_from_a_stopped_command(cli, write, monkeypatch, answered):
    path = write("seasons.json", SEASONS)
    with monkeypatch.context() as patch:
        stop_after_one_answer(patch)
        assert cli("plan", path).code == 130
        assert "holds an unfinished run" in cli("plan", path).err
    answered.clear()
    assert all(plan.solved for plan in invopt.plan_all(path, resume=True))
    assert answered == ["b"]
    assert not Path("seasons.json.progress").exists()


def test_resume_never_takes_a_file_of_the_users_own(write):
    mine = write("results.csv", "my work")
    with pytest.raises(invopt.UsageError, match=r"must end in \.progress"):
        invopt.solve_all(ramp(), resume=mine)
    assert mine.read_text() == "my work"


def test_plans_of_a_changed_model_are_not_saved(tmp_path):
    with pytest.raises(invopt.UsageError, match="cannot be used with change"):
        invopt.order(SHELVES, change=print, resume=tmp_path / "run.progress")

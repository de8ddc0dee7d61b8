import json
import os
import signal
import subprocess
import sys
import time

import pytest
from samples import INSTANCES, ramp

import invopt
from invopt import batch
from invopt.base.options import Options
from invopt.cycles import exact
from invopt.records.documents import record_of

COMMAND = [sys.executable, "-m", "invopt", "solve"]
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def items(count):
    return [ramp(f"item {number}", C0=50 + number) for number in range(count)]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def saved_count(path):
    return path.read_bytes().count(b"}]\n") if path.exists() else 0


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_any_number_of_jobs_gives_identical_results():
    sources = [INSTANCES / "papers", ramp(Ch=-1), INSTANCES / "systems"]
    assert invopt.solve_all(sources, jobs=2) == invopt.solve_all(sources, jobs=1)


def test_an_item_that_kills_its_process_fails_alone():
    records = [record_of(data, "") for data in items(3)]
    records[1].extras["poison"] = Fatal()
    results = batch.solve_records(records, Options(), batch.Workers(jobs=2))
    assert [result.status for result in results] == ["solved", "failed", "solved"]


def test_an_unexpected_error_fails_one_item(monkeypatch):
    judge = exact.judge
    monkeypatch.setattr(exact, "judge", lambda job, blank: [][0] if blank.name == "b" else judge(job, blank))
    first, second, third = invopt.solve_all([ramp() | {"name": name} for name in "abc"])
    assert "IndexError" in second.message
    assert (first.solved, third.solved) == (True, True)


def test_a_large_run_prints_a_summary(cli, write):
    assert cli("solve", write("a.json", [*items(45), ramp(Ch=-1)])).out.startswith(
        "46 instances: 45 best found, 1 invalid"
    )


@posix
@pytest.mark.parametrize(("jobs", "stop"), [(1, signal.SIGINT), (2, signal.SIGINT), (2, signal.SIGKILL)])
def test_a_stopped_run_resumes_and_notices_a_changed_row(cli, write, tmp_path, monkeypatch, jobs, stop):
    catalogue, journal = items(1200), tmp_path / "out.json.progress"
    arguments = [write("a.json", catalogue), "-o", tmp_path / "out.json"]
    first_cost = f'"cost":{invopt.solve(catalogue[0]).cost!r}'.encode()
    running = subprocess.Popen([*COMMAND, *arguments, f"--jobs={jobs}"], stderr=subprocess.PIPE, start_new_session=True)
    wait_until(lambda: saved_count(journal) >= 110 and first_cost in journal.read_bytes())
    os.killpg(running.pid, stop) if stop == signal.SIGINT else running.kill()
    said = running.communicate(timeout=60)[1].decode()  # ends only once the workers have gone too
    assert "Traceback" not in said
    assert stop != signal.SIGINT or (running.returncode, "--resume" in said) == (130, True)
    assert not (tmp_path / "out.json").exists()

    finished, solved, solve = saved_count(journal), [], batch.solve_chunk
    with journal.open("ab") as file:
        file.write(b'0123 {"name": "cut sho')
    catalogue[0]["parameters"] |= {"theta": 0.1, "C0": 100}
    write("a.json", catalogue)
    monkeypatch.setattr(batch, "solve_chunk", lambda chunk, options: solved.extend(chunk) or solve(chunk, options))
    ran = cli("solve", *arguments, "--resume", "--jobs=1")
    assert (ran.code, len(solved)) == (0, 1200 - finished + 1)
    assert "changed, so 1 saved" in ran.err
    results = json.loads((tmp_path / "out.json").read_text())
    assert results[0]["cost"] == pytest.approx(221.74476, abs=1e-5)
    assert results[:30] == [
        result.to_dict() | {"source": results[k]["source"]} for k, result in enumerate(invopt.solve_all(catalogue[:30]))
    ]
    assert not journal.exists()


@posix
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_results(write, tmp_path):
    pytest.importorskip("distributed")
    dask, contact, output = [sys.executable, "-m", "dask"], tmp_path / "scheduler.data", tmp_path / "out.json"
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
    worker = [*dask, "worker", *local, "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"]
    commands = [[*dask, "scheduler", "--port=0", *local], worker, worker]
    cluster = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        address = json.loads(wait_until(lambda: contact.exists() and contact.read_text()))["address"]
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        path = write("a.json", items(1200))
        running = subprocess.Popen([*COMMAND, path, "-o", output, "--scheduler", address], stdout=subprocess.DEVNULL)
        cluster.append(running)
        wait_until(lambda: saved_count(tmp_path / "out.json.progress") or running.poll() is not None)
        cluster[1].kill()
        assert running.poll() is None
        assert running.wait(timeout=120) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert json.loads(output.read_text()) == [result.to_dict() for result in invopt.solve_all(path)]

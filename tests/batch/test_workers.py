import json
import subprocess
import sys
from types import SimpleNamespace

import pytest
from samples import ramp
from test_batches import COMMAND, items, posix, saved_count, wait_until

import invopt
from invopt import batch
from invopt.batch import pool
from invopt.batch.installs import Installs


@pytest.mark.parametrize("jobs", [None, 100])
@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 100)])
def test_windows_gets_at_most_61_workers(monkeypatch, platform, expected, jobs):
    asked, result = [], invopt.solve(ramp())

    def solve_in_pool(chunks, work, jobs):
        asked.append(jobs)
        yield dict.fromkeys(range(200), result)

    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform=platform))
    for module in (pool, batch):
        monkeypatch.setattr(module, "cores", lambda: 100)
    monkeypatch.setattr(batch, "solve_in_pool", solve_in_pool)
    invopt.solve_all([ramp()] * 200, jobs=jobs)
    assert asked == [expected]


def test_workers_leak_no_semaphore_where_fork_is_not_the_default(write):
    script = "import multiprocessing; multiprocessing.set_start_method('spawn'); from invopt.cli import main; main()"
    command = [sys.executable, "-c", script, "solve", write("a.json", items(2)), "--jobs=2"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")


def test_each_wrong_install_is_named():
    answers = {"a": invopt.__version__, "b": "0.0.1", "c": ModuleNotFoundError(name="casadi"), "gone": OSError()}

    def run_on_scheduler(*_):
        raise ModuleNotFoundError(name="invopt")

    client = SimpleNamespace(run_on_scheduler=run_on_scheduler, run=lambda *_, **__: answers)
    named = r": the scheduler has no invopt; worker b has invopt 0\.0\.1; worker c has no casadi$"
    with pytest.raises(invopt.UsageError, match=named):
        Installs(client).check(list(answers))


@posix
def test_a_worker_with_no_invopt_is_named_and_a_dead_scheduler_is_one_message(cli, write, tmp_path):
    pytest.importorskip("distributed")
    dask, contact = [sys.executable, "-m", "dask"], tmp_path / "scheduler.data"
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
    worker = [*dask, "worker", *local, "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"]
    bare = write("bare/invopt.py", "raise ModuleNotFoundError(name='invopt')").parent
    path, cluster = write("a.json", items(1200)), []

    def start(command, stderr=subprocess.DEVNULL, **how):
        cluster.append(subprocess.Popen(command, stderr=stderr, text=True, **how))
        return cluster[-1]

    try:
        scheduler, lacking = start([*dask, "scheduler", "--port=0", *local]), start(worker, cwd=bare)
        address = json.loads(wait_until(lambda: contact.exists() and contact.read_text()))["address"]
        ran = cli("solve", path, "--scheduler", address)
        assert (ran.code, ran.err.endswith(" has no invopt\n"), lacking.poll()) == (2, True, None)
        lacking.kill()
        start(worker)
        running = start([*COMMAND, path, "--scheduler", address], subprocess.PIPE)
        wait_until(lambda: saved_count(tmp_path / "a.json.progress") or running.poll() is not None)
        scheduler.kill()
        stopped, error = running.communicate(timeout=120)[1].splitlines()
        assert (running.returncode, "--resume" in stopped, error.endswith("was lost")) == (2, True, True)
    finally:
        for process in cluster:
            process.kill()
            process.wait()


STOPPED_WHILE_SENDING = """
import os, struct, sys, time
from invopt.batch.pool import _pool

def send_half_an_answer(flag):
    queue = sys._getframe(1).f_locals["result_queue"]
    os.write(queue._writer.fileno(), struct.pack("!i", 1000) + bytes(500))
    open(flag, "w").close()
    time.sleep(600)

if __name__ == "__main__":
    with _pool(2) as pool:
        pool.submit(send_half_an_answer, sys.argv[1])
        while not os.path.exists(sys.argv[1]):
            time.sleep(0.01)
"""


@posix
def test_a_run_that_is_stopped_while_a_worker_sends_its_answer_still_ends(write, tmp_path):
    command = [sys.executable, write("stop.py", STOPPED_WHILE_SENDING), tmp_path / "sent"]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (ran.returncode, ran.stderr) == (0, "")

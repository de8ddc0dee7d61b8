"""Dask clusters, on this machine's loopback address."""

import json
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from batch_support import GATE, GATED_COMMAND, PATIENCE, posix, saved_count, wait_until
from samples import ramp

import invopt
from invopt.batch.installs import Installs
from invopt.cycles.jobs import SolveJob

DIES_AT_ITS_FIRST_CHUNK = """
import os
from invopt.cycles.jobs import SolveJob

SolveJob.answers = lambda job, groups: os._exit(17)
"""
DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture
def start():
    """Starts a process that ends with the test."""
    processes = []

    def started(command, stderr=subprocess.DEVNULL, **how):
        processes.append(subprocess.Popen(command, stderr=stderr, text=True, **how))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def worker_command(address, folder):
    return [*DASK, "worker", address, *LOCAL, "--no-nanny", "--nthreads=1", f"--local-directory={folder}"]


def test_each_wrong_install_is_named():
    replies = {"a": invopt.__version__, "b": "0.0.1", "c": ModuleNotFoundError(name="casadi"), "gone": OSError()}

    def run_on_scheduler(*_):
        raise ModuleNotFoundError(name="invopt.cycles")

    client = SimpleNamespace(run_on_scheduler=run_on_scheduler, run=lambda *_, **__: replies)
    named = r": the scheduler has another version of invopt; worker b has invopt 0\.0\.1; worker c has no casadi$"
    with pytest.raises(invopt.UsageError, match=named):
        Installs(client, SolveJob).check(list(replies))


@posix
def test_a_cluster_that_loses_a_worker_gives_the_same_results(write, tmp_path, start):
    distributed = pytest.importorskip("distributed")
    items = [ramp(f"item {number}", C0=50 + number) for number in range(6)]
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **local) as cluster:
        # The only worker dies with a chunk in hand, and only then does a sound one join.
        preload = write("doomed.py", DIES_AT_ITS_FIRST_CHUNK)
        doomed = start([*worker_command(cluster.scheduler_address, tmp_path), f"--preload={preload}"])

        def replace_the_worker():
            doomed.wait(PATIENCE)
            cluster.scale(1)

        threading.Thread(target=replace_the_worker, daemon=True).start()
        results = invopt.solve_all(items, scheduler=cluster.scheduler_address)
    assert doomed.returncode == 17
    assert results == invopt.solve_all(items)


@posix
def test_a_worker_with_no_invopt_is_named_and_a_dead_scheduler_is_one_message(cli, write, tmp_path, start):
    pytest.importorskip("distributed")
    path = write("a.json", [ramp("first"), ramp("held")])
    contact = tmp_path / "scheduler.data"
    scheduler = start([*DASK, "scheduler", "--port=0", *LOCAL, f"--scheduler-file={contact}"])
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("\n}"))
    address = json.loads(contact.read_text())["address"]

    without_invopt = write("bare/invopt.py", "raise ModuleNotFoundError(name='invopt')").parent
    lacking = start(["env", f"PYTHONPATH={without_invopt}", *worker_command(address, tmp_path)])
    ran = cli("solve", path, "--scheduler", address)
    assert ran.code == 2
    assert ran.err.endswith(" has no invopt\n")
    assert lacking.poll() is None
    lacking.kill()

    # Two threads, since Dask may start either item first.
    start([*worker_command(address, tmp_path), "--nthreads=2", f"--preload={write('gate.py', GATE)}"])
    command = [sys.executable, write("gated.py", GATED_COMMAND), "solve", path, "--scheduler", address]
    process = start(command, subprocess.PIPE)
    wait_until(lambda: saved_count(tmp_path / "a.json.progress") or process.poll() is not None)
    scheduler.kill()
    _, said = process.communicate(timeout=PATIENCE)
    stopped, error = said.splitlines()
    assert process.returncode == 2
    assert "--resume" in stopped
    assert error.endswith("was lost")

import json
import os
import signal
import subprocess
import sys
from importlib.util import find_spec
from traceback import walk_stack

import pytest
from samples import INSTANCES, RAMP, ramp

import invopt
from invopt.base.interrupts import interruptible

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and pipes")
BACKENDS = ["casadi", *(["cyipopt"] if find_spec("cyipopt") else [])]
IPOPT = "ScaledNlp.run"


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C once, when the named function is next found running."""

    def press_in(function):
        def look(_, frame):
            if any(caller.f_code.co_qualname == function for caller, _ in walk_stack(frame)):
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGALRM, look)
        signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)

    interrupt = signal.signal(signal.SIGINT, signal.default_int_handler)
    alarm = signal.getsignal(signal.SIGALRM)
    yield press_in
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGALRM, alarm)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("command", ["solve", "sensitivity", "compare"])
def test_ctrl_c_inside_ipopt_stops_a_command(cli, ctrl_c, tmp_path, command, backend):
    invopt.solve(RAMP, backend=backend, starts=1)  # so that the press falls in a run, and not in its set-up
    ctrl_c(IPOPT)
    assert cli(command, RAMP, "--backend", backend, "--starts=20", "-o", "out.json") == (130, "", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_reaches_python_and_leaves_the_solver_sound(ctrl_c, backend):
    before = invopt.solve(RAMP, backend=backend, starts=5)
    for _ in range(10):
        ctrl_c(IPOPT)
        with pytest.raises(KeyboardInterrupt):
            invopt.sensitivity(RAMP, backend=backend, starts=5)
    assert invopt.solve(RAMP, backend=backend, starts=5) == before
    assert (signal.getsignal(signal.SIGINT), sys.getprofile()) == (signal.default_int_handler, None)


def test_ctrl_c_stops_highs(cli, ctrl_c):
    ctrl_c("Condition.wait")  # only for the thread that runs HiGHS
    assert cli("order", INSTANCES / "shop", "--prove", "--jobs=1")[:2] == (130, "")


def test_ctrl_c_that_a_library_turns_into_its_own_error_still_arrives(ctrl_c):
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError from None


@pytest.mark.parametrize(("flags", "errors_too"), [(["--json"], False), ([], True)])
def test_a_closed_pipe_ends_quietly_with_the_files_written(write, tmp_path, flags, errors_too):
    path = write("a.json", [ramp(f"item {number}") for number in range(10)])
    reader, closed = os.pipe()
    os.close(reader)
    # --resume speaks before the work is done.
    command = [sys.executable, "-m", "invopt", "solve", path, "--resume", "-o", tmp_path / "out.json", *flags]
    ran = subprocess.run(command, stdout=closed, stderr=closed if errors_too else subprocess.PIPE, text=True)
    os.close(closed)
    assert ran.returncode == 0
    assert errors_too or [line.split()[0] for line in ran.stderr.splitlines()] == ["nothing", "wrote"]
    assert len(json.loads((tmp_path / "out.json").read_text())) == 10
    assert not list(tmp_path.glob("*.progress"))

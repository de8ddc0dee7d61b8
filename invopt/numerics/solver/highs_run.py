"""One run of HiGHS that Ctrl-C can stop.

HiGHS hears no request to stop during its presolve, which on a large program takes a minute. Such a program is solved
in a child process, which can be killed. That process runs this file, so the file imports nothing of invopt.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

# With up to so many entries in its matrix, a program is through its presolve about as soon as a process has started.
_SMALL = 5_000
# On Windows, Ctrl-C does not end a wait for another thread, so a long wait is made of short ones.
_WAKE_SECONDS = 0.2
# A child that is this many seconds past its time limit is killed.
_GRACE = 3.0

# A task has "options", "lp" and "matrix", each by HiGHS's own names, and "whole" and "start" by column.
# A reply has "status", "bound" and "values". Both are plain data, since the child knows none of our classes.
Message = dict[str, Any]


def run(task: Message) -> Message:
    if len(task["matrix"]["value_"]) > _SMALL:
        return _in_a_child(task)
    # In a new thread, so that Ctrl-C is heard, and since HiGHS keeps a thread to the first `threads` that it saw.
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            return _awaited(thread.submit(_solved, highs, task), np.inf)
        except BaseException:
            highs.cancelSolve()
            raise


def _awaited(running: "Future[Message]", deadline: float) -> Message:
    while not running.done():
        if time.monotonic() > deadline:
            return _unsolved(highspy.HighsModelStatus.kTimeLimit)
        wait([running], _WAKE_SECONDS)
    return running.result()


def _unsolved(status: highspy.HighsModelStatus) -> Message:
    return {"status": int(status), "bound": -np.inf, "values": None}


def _in_a_child(task: Message) -> Message:
    deadline = time.monotonic() + task["options"].get("time_limit", np.inf) + _GRACE
    child = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    thread = ThreadPoolExecutor(1)
    try:
        return _awaited(thread.submit(_asked, child, task), deadline)
    finally:
        child.kill()
        thread.shutdown()
        # Leaving the child closes its pipes and waits for its end.
        with suppress(OSError), child:
            pass


def _asked(child: Any, task: Message) -> Message:
    try:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        return dict(pickle.load(child.stdout))
    except (OSError, EOFError, pickle.UnpicklingError):  # it has died, as for lack of memory
        return _unsolved(highspy.HighsModelStatus.kSolveError)


def _solved(highs: Any, task: Message) -> Message:
    for name, setting in task["options"].items():
        highs.setOptionValue(name, setting)
    lp = highspy.HighsLp()
    for name, value in task["lp"].items():
        setattr(lp, name, value)
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in task["whole"]]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    for name, value in task["matrix"].items():
        setattr(lp.a_matrix_, name, value)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        return _unsolved(highspy.HighsModelStatus.kModelError)
    start = task["start"]
    if start:
        highs.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
    highs.run()
    info = highs.getInfo()
    is_feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return {
        "status": int(highs.getModelStatus()),
        "bound": info.mip_dual_bound if info.mip_node_count >= 0 else -np.inf,
        "values": np.array(highs.getSolution().col_value) if is_feasible else None,
    }


def _end_with_the_parent() -> None:
    """The parent holds the pipe open for as long as it lives."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _serve() -> None:
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    pickle.dump(_solved(highspy.Highs(), task), sys.stdout.buffer)  # type: ignore[no-untyped-call]
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()

"""A script that sends Ctrl-C at each step of a run in turn. It forks at each, which is slow in a large process."""

import multiprocessing
import os
import signal
import sys

from batch_support import NamedFates, named

from invopt.base.interrupts import _is_deaf
from invopt.batch import pool
from invopt.batch.running import Workers, answer_records


def interrupted_at(step, work):
    """Whether `work` ran so far that Ctrl-C arrived at that one of its calls and returns within the pool."""
    steps = 0
    main_process = os.getpid()

    def count(frame, event, _):
        nonlocal steps
        # Python drops what a finaliser raises. Putting Ctrl-C off until after it is the job of `interruptible`.
        if os.getpid() != main_process or _is_deaf(frame):
            return
        if event in ("call", "return") and frame.f_back.f_globals["__name__"] == pool.__name__:
            steps += 1
            if steps == step:
                signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(count)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, handler)
    assert steps < step, "Ctrl-C was lost"
    return False


def run_two_items():
    answer_records(named("a", "b"), NamedFates(), Workers(jobs=2))


def main():
    # Forked workers start at once, so every step can have its turn.
    forking = multiprocessing.get_context("fork")
    multiprocessing.get_context = lambda _: forking
    step = 1
    while interrupted_at(step, run_two_items):
        assert multiprocessing.active_children() == [], f"a worker outlived Ctrl-C at step {step}"
        step += 1
    print(step)


if __name__ == "__main__":
    main()

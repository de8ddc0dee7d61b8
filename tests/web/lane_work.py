"""Work for the tests of lanes. A worker imports this file, so it imports little."""

import multiprocessing
import threading
from pathlib import Path

from invopt.base.errors import FileError
from invopt.base.progress import with_progress


def nothing():
    pass


def refuse():
    raise FileError("a bad file")


def name_of_a_new_lock():
    return multiprocessing.Lock()._semlock.name


def wait_for(name):
    """It reports one step of four, and ends once that file is there."""
    for step in with_progress(range(4), 4, "waiting"):
        while step == 1 and not Path(name).exists():
            threading.Event().wait(0.01)
    return "arrived"

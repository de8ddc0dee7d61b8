import gc
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

import invopt
from invopt.cli import main

# The matrices are tiny, and threads that wait for work only take the cores from the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Without the files in __pycache__, each process that a test starts would compile the package anew.
sys.dont_write_bytecode = False


def pytest_itemcollected(item):
    """A file's tests share solves and compiled models, so they run in one process, unless they name another group."""
    if "server" in item.fixturenames:
        item.add_marker(pytest.mark.xdist_group("server"))
    elif not item.get_closest_marker("xdist_group"):
        item.add_marker(pytest.mark.xdist_group(item.path.stem))


def pytest_collection_finish():
    """Compiled models stay for the whole run, and looking through them for garbage took an eighth of its time."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Runs the command in an empty folder. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["invopt", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def solved():
    """`invopt.solve` for the path of a shipped instance. Each is solved once, so its result must not be changed."""
    return cache(invopt.solve)


@pytest.fixture
def write(tmp_path):
    """Writes text, bytes or anything else as JSON into the test's folder, and returns the path."""

    def written(name, content, encoding="utf-8"):
        path = Path(tmp_path, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return written

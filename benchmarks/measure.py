"""What the benchmarks share."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
ROOT = Path(__file__).parent.parent


class Measured(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run_invopt(*arguments: object) -> Measured:
    """Wall time of a new process, and the peak of its memory summed with its workers'."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "invopt", *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        time.sleep(0.01 if time.perf_counter() - began < 3 else 0.2)
    if process.returncode > 1:
        sys.exit(f"invopt {arguments} ended with code {process.returncode}")
    return Measured(time.perf_counter() - began, peak / 1e6)


def median_run(*arguments: object, repeats: int = 5) -> Measured:
    return sorted(run_invopt(*arguments) for _ in range(repeats))[repeats // 2]


def reference_rows(*names: str) -> list[dict[str, Any]]:
    return [
        row
        for name in names
        for row in json.loads((ROOT / "tests" / "data" / "reference" / f"{name}.json").read_text())
    ]

"""One `invopt report` from cold, of the model in docs/from-a-paper.md. The target is 15 seconds.

Usage: python benchmarks/report.py
"""

import os
import re
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
REPEATS = 3


def tutorial_model() -> str:
    page = (ROOT / "docs" / "from-a-paper.md").read_text(encoding="utf-8")
    return re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0]


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cold_report() -> tuple[float, float]:
    """The wall seconds and the CPU seconds of a new process, in a new folder."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "invopt", "report", "model.toml", "-o", "paper.tex"]
    with TemporaryDirectory() as folder:
        Path(folder, "model.toml").write_text(tutorial_model(), encoding="utf-8")
        cpu_before = cpu_of_children()
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began, cpu_of_children() - cpu_before


def main() -> None:
    runs = [cold_report() for _ in range(REPEATS)]
    wall = statistics.median(seconds for seconds, _ in runs)
    cpu = statistics.median(seconds for _, seconds in runs)
    print(f"report of the tutorial's model: {wall:.1f} s, and {cpu:.1f} s of CPU (median of {REPEATS})")


if __name__ == "__main__":
    main()

"""One `invopt solve` from cold, in this checkout and in an older one, side by side.

Usage: python benchmarks/start.py OLDER_CHECKOUT

The runs alternate, and the figure is the median CPU time, so that other work on the machine matters little.
"""

import os
import resource
import statistics
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTANCE = ROOT / "instances" / "papers" / "mandal-ramp.toml"
REPEATS = 5


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cold_solve(checkout: Path) -> float:
    """The CPU seconds of a new process that runs the invopt of that checkout."""
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    command = [sys.executable, "-P", "-m", "invopt", "solve", str(INSTANCE)]
    before = cpu_of_children()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    return cpu_of_children() - before


def main() -> None:
    if len(sys.argv) != 2 or not Path(sys.argv[1], "invopt").is_dir():
        sys.exit(__doc__)
    older = Path(sys.argv[1]).resolve()
    for checkout in (older, ROOT):
        cold_solve(checkout)  # the first run compiles the sources
    pairs = [(cold_solve(older), cold_solve(ROOT)) for _ in range(REPEATS)]
    before = statistics.median(seconds for seconds, _ in pairs)
    now = statistics.median(seconds for _, seconds in pairs)
    print(f"older: {before:.2f} s; this checkout: {now:.2f} s; {before / now:.2f} times as fast")


if __name__ == "__main__":
    main()

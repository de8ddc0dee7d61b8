"""Start-up, the reference rows, and long demand curves."""

import json
import math
import resource
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure import ROOT, median_run, reference_rows, run_invopt

import invopt


def curve(points: int) -> dict[str, Any]:
    """A year of demand with a yearly wave and a short one."""
    days = [365 * index / points for index in range(points)]
    rates = [100 + 40 * math.sin(day / 58) + 15 * math.sin(1.7 * index) for index, day in enumerate(days)]
    return {
        "demand": {"type": "piecewise", "points": list(zip(days, rates, strict=True))},
        "decay": {"type": "constant", "rate": 0.002},
        "shortages": {"type": "hyperbolic", "delta": 0.05},
        "costs": {"order": 5000, "holding": 0.02, "deterioration": 2, "shortage": 0.1, "lost_sale": 2},
    }


def main() -> None:
    print("--help:", median_run("--help"))
    print("one instance from a cold start:", median_run("solve", ROOT / "instances/papers/mandal-ramp.toml"))
    invopt.solve(ROOT / "instances/papers/mandal-ramp.toml")  # for the imports
    for name in ("presets", "systems", "hard", "decisions"):
        seconds, errors = [], []
        for row in reference_rows(name):
            began = time.perf_counter()
            aim = "profit" if "profit" in row["expected"] else "cost"
            cost = getattr(invopt.solve(row["instance"]), aim)
            seconds.append(time.perf_counter() - began)
            errors.append(math.inf if cost is None else abs(cost / row["expected"][aim] - 1))
        timing = f"median {statistics.median(seconds):.3f} s, slowest {max(seconds):.2f} s"
        print(f"{name}: {len(seconds)} rows, {timing}, worst relative error {max(errors):.1e}")
    print(f"peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
    with TemporaryDirectory() as folder:
        path, output = Path(folder, "curve.json"), Path(folder, "result.json")
        for points in (365, 3650):
            path.write_text(json.dumps(curve(points)))
            measured = run_invopt("solve", path, "-o", output)
            print(f"{points} demand points: {measured}, {json.loads(output.read_text())[0]['status']}")


if __name__ == "__main__":
    main()

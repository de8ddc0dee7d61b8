"""Studies and slow instances, each from a cold start. Usage: studies.py [OLDER_CHECKOUT [ROUNDS]]

With the folder of an older checkout, each run is timed in both by CPU time, and their optima are compared.
"""

import json
import math
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure import ROOT, median_run, reference_rows

WAVY = {
    "demand": {"type": "formula", "expression": "47*(1 + 0.44*sin(2.7*t))"},
    "decay": {"type": "constant", "rate": 0.1},
    "shortages": {"type": "exponential", "delta": 1.8},
    "costs": {"order": 556, "holding": 3, "lost_sale": 1},
}
PRICE_BREAKS = {
    "demand": {"type": "constant", "rate": 1000},
    "decay": {"type": "constant", "rate": 0.1},
    "shortages": {"type": "hyperbolic", "delta": 1},
    "storage": {"owned_capacity": 300, "rented_holding": 3},
    "quantity": {"multiple": 12},
    "price_breaks": {"type": "all-units", "points": [[60 * step, 10 - 0.05 * step] for step in range(1, 21)]},
    "costs": {"order": 150, "purchase": 10, "holding": 2, "shortage": 8, "lost_sale": 15},
}


def commands(folder: Path) -> dict[str, list[object]]:
    """By name. The files that they need are written to `folder`."""
    tutorial = folder / "model.toml"
    page = (ROOT / "docs" / "from-a-paper.md").read_text(encoding="utf-8")
    tutorial.write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0], encoding="utf-8")
    found: dict[str, list[object]] = {
        "the tutorial's sensitivity table": ["sensitivity", tutorial],
        "a Weibull mixture as production rate": ["solve", ROOT / "tests/data/models/stall-weibull-mixture-rate.toml"],
    }
    instances = {"wavy demand with lost sales": WAVY, "20 price breaks with storage and packs": PRICE_BREAKS}
    for row in reference_rows("decisions"):
        if row["instance"]["name"] in ("decision-3", "decision-7"):
            instances[row["instance"]["name"]] = row["instance"]
    for number, (name, instance) in enumerate(instances.items()):
        path = folder / f"{number}.json"
        path.write_text(json.dumps(instance))
        found[name] = ["solve", path]
    return found


def timed(checkout: Path, arguments: list[object]) -> tuple[float, list[dict[str, Any]]]:
    """The CPU seconds of a new process, and its results."""
    before = os.times()
    ran = subprocess.run(
        [sys.executable, "-m", "invopt", *map(str, arguments), "--json"],
        env=os.environ | {"PYTHONPATH": str(checkout)},
        cwd=checkout,
        stdout=subprocess.PIPE,
        check=False,
    )
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, json.loads(ran.stdout)


def differs(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Whether an optimum that the older checkout found has changed."""
    if old["status"] != "solved":
        return False
    aim = "cost" if old.get("profit") is None else "profit"
    return new["status"] != "solved" or not math.isclose(old[aim], new[aim], rel_tol=1e-8)


def side_by_side(older: Path, rounds: int) -> None:
    with TemporaryDirectory() as folder:
        for name, arguments in commands(Path(folder)).items():
            old_runs = []
            new_runs = []
            for _ in range(rounds):
                old_runs.append(timed(older, arguments))
                new_runs.append(timed(ROOT, arguments))
            before = statistics.median(seconds for seconds, _ in old_runs)
            now = statistics.median(seconds for seconds, _ in new_runs)
            _, old_results = old_runs[0]
            _, new_results = new_runs[0]
            changed = sum(map(differs, old_results, new_results))
            failed = sum(result["status"] == "failed" for result in new_results)
            timing = f"{before:.1f} s, now {now:.1f} s, {before / now:.1f} times as fast"
            print(f"{name}: {timing}; {changed} optima changed, {failed} failed", flush=True)


def main(older: str = "", rounds: str = "3") -> None:
    if older:
        side_by_side(Path(older).resolve(), int(rounds))
        return
    example = ROOT / "instances/papers/kumar-two-warehouse-case-1.toml"
    print("sensitivity:", median_run("sensitivity", example, repeats=3))
    print("audit:", median_run("audit", repeats=3))


if __name__ == "__main__":
    main(*sys.argv[1:])

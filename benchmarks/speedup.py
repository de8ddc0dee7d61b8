"""CPU time on one core, against an earlier commit in the same run. Usage: speedup.py [COMMIT [ITEMS [ROUNDS]]]"""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from items import random_item
from measure import ROOT

from invopt.instance.named import MODELS

# The time includes compiling each structure, and leaves out the imports.
TIMED = """
import json, sys, time
import invopt
invopt.solve({"demand": {"type": "constant", "rate": 1}, "costs": {"order": 1, "holding": 1}})
items, began = json.load(sys.stdin), time.process_time()
costs = [result.cost for result in invopt.solve_all(items)]
print(json.dumps([time.process_time() - began, costs]))
"""


def timed(tree: Path, items: str) -> tuple[float, list[float | None]]:
    environment = os.environ | {"PYTHONPATH": str(tree)}
    ran = subprocess.run(
        [sys.executable, "-c", TIMED],
        input=items,
        text=True,
        env=environment,
        cwd=tree,
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(ran.stdout)


def main(commit: str = "5329e1d", count: str = "2400", rounds: str = "3") -> None:
    models = list(MODELS)
    items = json.dumps([random_item(models[number % len(models)], number) for number in range(int(count))])
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "invopt"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        for _ in range(int(rounds)):
            (before, old), (now, new) = timed(Path(folder), items), timed(ROOT, items)
            dearer = sum(a is not None and (b is None or b > a + 1e-8 * abs(a)) for a, b in zip(old, new, strict=True))
            print(f"{commit} {before:.1f} s, now {now:.1f} s, ratio {now / before:.2f}; {dearer} dearer", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A mixed catalogue from xlsx to xlsx. Usage: catalogue.py [ITEMS [JOBS...]]"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
from items import write_catalogue
from measure import run_invopt


def main(count: int = 10_000, *job_counts: int) -> None:
    with TemporaryDirectory() as folder:
        source, output = Path(folder, "items.xlsx"), Path(folder, "policies.xlsx")
        write_catalogue(source, count)
        for jobs in job_counts or (2, 1):
            measured = run_invopt("solve", source, "-o", output, "--jobs", jobs)
            header, *rows = openpyxl.load_workbook(output, read_only=True)["Summary"].values
            statuses = dict(Counter(row[header.index("status")] for row in rows))
            print(
                f"{count:,} items, {jobs} jobs: {measured}, {1e3 * measured.seconds / count:.2f} ms an item, {statuses}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

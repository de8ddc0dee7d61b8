"""Reading a long forecast of 365 days for many items, each time in a new process. Nothing is planned."""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter

HEADER = ("item", "date", "quantity")


def rows(items: int) -> Iterator[tuple[str, date, float]]:
    for item in range(items):
        for day in range(365):
            quantity = (item * 7919 + day * 104729) % 20000 / 100  # two primes scatter it over 0 to 200
            yield f"item-{item}", date(2027, 1, 1) + timedelta(day), quantity


def write(path: Path, items: int) -> None:
    if path.suffix == ".csv":
        lines = [",".join(map(str, row)) for row in (HEADER, *rows(items))]
        path.write_text("\n".join(lines) + "\n")
        return
    with xlsxwriter.Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for number, row in enumerate(rows(items), start=1):
            sheet.write_row(number, 0, row)


def read(path: Path) -> None:
    began = time.perf_counter()
    from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
    from invopt.records.forecast_rules import ForecastRules
    from invopt.records.reading import Reading

    reading = Reading()
    forecasts = forecasts_in(forecast_grid(path, reading), reading, ForecastRules("day"))
    seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"{len(forecasts.items)} items, {path.suffix}: {seconds:.1f} s ({time.process_time():.1f} s of CPU), ", end=""
    )
    print(f"{megabytes:.0f} MB")


def main() -> None:
    with TemporaryDirectory() as folder:
        for suffix in (".csv", ".xlsx"):
            for items in (1000, 2000):
                path = Path(folder, f"forecast{suffix}")
                write(path, items)
                subprocess.run([sys.executable, __file__, path], check=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        read(Path(sys.argv[1]))
    else:
        main()

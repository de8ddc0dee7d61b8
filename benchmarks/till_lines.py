"""Reading a year of a till's lines for 100 items, each time in a new process. Nothing is forecast or planned."""

import random
import resource
import subprocess
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

HEADER = "Date,Receipt number,Receipt type,Category,SKU,Item,Quantity,Gross sales,Net sales,Store,Cashier name,Status"
OPENING = datetime(2026, 3, 1, 7)
OPEN_SECONDS = 12 * 3600


def write(path: Path, count: int) -> int:
    """Returns the units that were really sold."""
    draw = random.Random(0)
    sold = 0
    with path.open("w") as file:
        print(HEADER, file=file)
        for line in range(count):
            day, part = divmod(line * 365, count)
            moment = OPENING + timedelta(day, part * OPEN_SECONDS // count)
            item = draw.randrange(100)
            units = draw.randint(1, 4)
            status = "Cancelled" if draw.random() < 0.01 else "Closed"
            if status == "Closed":
                sold += units
            paid = f"{units * (1 + item / 20):.2f}"
            sale = f"Sale,Group {item % 7},{10000 + item},Item {item},{units},{paid},{paid}"
            print(f"{moment},1-{line // 2},{sale},Hill,Cashier {line % 5},{status}", file=file)
    return sold


def read(path: Path, sold: int) -> None:
    began = time.perf_counter()
    from invopt.records.demand.forecast_file import forecast_grid
    from invopt.records.forecast_rules import ForecastRules
    from invopt.records.reading import Reading
    from invopt.shop.files.history import sales_in

    names = {f"item {item}": f"Item {item}" for item in range(100)}
    reading = Reading(orders=True, item_aliases=[names])
    grid = forecast_grid(path, reading)
    sales = sales_in(grid, reading, ForecastRules("day"))
    seconds = time.perf_counter() - began
    assert sum(sum(item.quantities) for item in sales.items.values()) == sold
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{len(grid.lines):,} lines: {seconds:.1f} s ({time.process_time():.1f} s of CPU), {megabytes:.0f} MB")


def main() -> None:
    with TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            path = Path(folder, "sales.csv")
            sold = write(path, count)
            subprocess.run([sys.executable, __file__, path, str(sold)], check=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        read(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        main()

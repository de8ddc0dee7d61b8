"""A shop's files to a workbook of orders. Usage: orders.py [known | uncertain | median | sales] [ITEMS DAYS]"""

import csv
import math
import random
import statistics
import sys
import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
from measure import run_invopt

from invopt.records.reading import Reading
from invopt.shop.files.sources import read_shop
from invopt.shop.planner import Ordering, order_group

TODAY = date(2027, 3, 1)
ITEMS_A_SUPPLIER = 20
TITLES = (
    "Item,Supplier,Delivery cost,Delivery days,Lead time (days),Shelf life (days),Pack size,Order cost,Unit cost,"
    "Selling price,Holding cost per day"
)
CALENDARS = ("Mon-Sat", "Mon-Fri", "Mon, Wed, Fri", "Tue, Thu, Sat", "Tue, Fri")
WEEK = (0.8, 0.8, 0.9, 1.0, 1.25, 1.5, 0.75)
# The target's size, and then a small shop with ten times its items and ten times its days.
SIZES = ((1000, 28), (40, 28), (400, 28), (40, 280))
KINDS = ("known", "median", "sales", "uncertain")
ERROR = 0.3
SALES_DAYS = 730


def write_shop(folder: Path, count: int, days: int) -> None:
    draw, dates = random.Random(0), [TODAY + timedelta(later) for later in range(days)]
    books = {name: openpyxl.Workbook(write_only=True) for name in ("items", "forecast", "stock")}
    items, forecast, stock = (book.create_sheet() for book in books.values())
    items.append(TITLES.split(","))
    forecast.append(["Date", "Item", "Forecast"])
    stock.append(["Item", "Quantity", "Received"])
    for number in range(count):
        name, supplier = f"item {number}", number // ITEMS_A_SUPPLIER
        mean, cost = draw.uniform(3, 60), round(draw.uniform(0.4, 5), 2)
        terms = [f"supplier {supplier}", 20 + 15 * (supplier % 7), CALENDARS[supplier % 5], 1 + supplier % 2]
        life, pack = draw.choice((3, 5, 7, 10, 21)), draw.choice((1, 6, 12, 24))
        items.append([name, *terms, life, pack, 2, cost, 1.8 * cost, 0.005 * cost])
        for day in dates:
            forecast.append([day, name, round(mean * WEEK[day.weekday()] * draw.uniform(0.8, 1.2))])
        for age in (0, 2):
            stock.append([name, round(mean * draw.uniform(0.5, 1.5)), TODAY - timedelta(age)])
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")


def whole_shop(count: int, days: int, error: float) -> None:
    with TemporaryDirectory() as folder:
        write_shop(Path(folder), count, days)
        settings = ["--set", f"demand.error={error}"] if error else []
        measured = run_invopt("order", folder, *settings, "-o", Path(folder, "orders.xlsx"), "--jobs", 2)
    print(f"{count:,} items, {days} days, error {error}, 2 jobs: {measured}", flush=True)


def write_sales(folder: Path) -> None:
    """In place of the forecast: sales around its mean, with a yearly season, a wandering level and skewed noise."""
    draw = np.random.default_rng(0)
    forecast = folder / "forecast.xlsx"
    ahead: dict[str, list[float]] = {}
    for _, name, quantity in openpyxl.load_workbook(forecast).active.iter_rows(min_row=2, values_only=True):
        ahead.setdefault(name, []).append(quantity)
    forecast.unlink()
    dates = [TODAY - timedelta(before) for before in range(SALES_DAYS, 0, -1)]
    shape = np.array([WEEK[day.weekday()] * (1 + 0.2 * math.sin((day - TODAY).days * math.tau / 365)) for day in dates])
    with (folder / "sales.csv").open("w", newline="") as file:
        sales = csv.writer(file)
        sales.writerow(["Date", "Item", "Sold"])
        for name, quantities in ahead.items():
            level = statistics.mean(quantities) * np.exp(draw.normal(0, 0.01, SALES_DAYS).cumsum()[::-1])
            sold = draw.poisson(level * shape * draw.gamma(25, 1 / 25, SALES_DAYS))
            sales.writerows((day, name, units) for day, units in zip(dates, sold.tolist(), strict=True))


def from_sales(count: int, days: int) -> None:
    with TemporaryDirectory() as folder:
        write_shop(Path(folder), count, days)
        write_sales(Path(folder))
        for output in ([], ["-o", Path(folder, "orders.xlsx")]):
            measured = run_invopt("order", folder, "--periods", days, *output, "--jobs", 2)
            view = "a workbook" if output else "the terminal"
            print(f"{count:,} items from {SALES_DAYS} days of sales to {view}, 2 jobs: {measured}", flush=True)


def median_item(count: int, days: int) -> None:
    """Each item alone, so that it pays all of its supplier's cost."""
    with TemporaryDirectory() as folder:
        write_shop(Path(folder), count, days)
        records = read_shop([folder], Reading({"demand.error": ERROR}, seasons=True, orders=True)).records
    order_group(records[:1], Ordering())
    seconds = []
    for record in records:
        start = time.perf_counter()
        (plan,) = order_group([record], Ordering())
        seconds.append(time.perf_counter() - start)
        assert plan.solved and plan.standard_error, plan.message
    times = f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
    print(f"{count} items one by one, {days} days, error {ERROR}: {times}", flush=True)


def main(*arguments: str) -> None:
    size = [tuple(map(int, arguments[-2:]))] if len(arguments) > 1 else []
    kinds = [word for word in arguments if not word.isdecimal()] or (["known"] if size else KINDS)
    if not set(kinds) <= set(KINDS):
        sys.exit(__doc__)
    if "known" in kinds:
        for count, days in size or SIZES:
            whole_shop(count, days, 0.0)
    if "median" in kinds:
        print("Target: a median under 1 s")
        median_item(*(size or SIZES[1:])[0])
    if "sales" in kinds:
        print("Target for 1,000 items: a minute")
        from_sales(*(size or SIZES)[0])
    if "uncertain" in kinds:
        print("Target for 1,000 items: under 10 minutes and 2 GB")
        whole_shop(*(size or SIZES)[0], ERROR)


if __name__ == "__main__":
    main(*sys.argv[1:])

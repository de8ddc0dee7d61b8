"""A shop's three workbooks to a workbook of orders. Usage: orders.py [ITEMS DAYS]"""

import random
import sys
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
from measure import run_invopt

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


def main(*size: int) -> None:
    for count, days in [size] if size else SIZES:
        with TemporaryDirectory() as folder:
            write_shop(Path(folder), count, days)
            measured = run_invopt("order", folder, "-o", Path(folder, "orders.xlsx"), "--jobs", 2)
            print(f"{count:,} items, {days} days, 2 jobs: {measured}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

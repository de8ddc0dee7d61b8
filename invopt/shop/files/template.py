"""A small shop's three files, for a buyer to start from. Every number is illustrative."""

from datetime import date, timedelta

Rows = list[list[str | float]]

_DAYS = 28
_NOTE = "Illustrative numbers: replace them with your own"
_TITLES = (
    "Item",
    "Supplier",
    "Delivery cost",
    "Delivery days",
    "Lead time (days)",
    "Shelf life (days)",
    "Pack size",
    "Minimum order",
    "Unit cost",
    "Selling price",
    "Holding cost per day",
    "Waste cost",
)
_DAIRY, _BAKERY, _GROWER = ("Dairy", 25, "Mon, Wed, Fri", 1), ("Bakery", 8, "Mon-Sat", 1), ("Grower", 18, "Tue, Fri", 1)
# Each item's row, and its mean demand a day.
_ITEMS: tuple[tuple[tuple[str | float, ...], int], ...] = (
    (("Whole milk", *_DAIRY, 7, 12, 24, 0.75, 1.35, 0.004, 0.05), 46),
    (("Yoghurt", *_DAIRY, 12, 12, 12, 0.45, 0.95, 0.003, 0.05), 21),
    (("Butter", *_DAIRY, 40, 20, 20, 1.7, 2.6, 0.006, 0.05), 7),
    (("Sourdough loaf", *_BAKERY, 3, 6, 6, 1.6, 3.8, 0.01, 0.1), 18),
    (("Croissant", *_BAKERY, 2, 10, 10, 0.5, 1.4, 0.005, 0.02), 30),
    (("Strawberries", *_GROWER, 4, 8, 8, 1.9, 3.5, 0.02, 0.1), 12),
    (("Lettuce", *_GROWER, 5, 12, 12, 0.55, 1.2, 0.008, 0.05), 15),
    (("Apples", *_GROWER, 21, 30, 30, 0.25, 0.55, 0.002, 0.02), 38),
)
# Monday first.
_WEEK = (0.8, 0.8, 0.9, 1.0, 1.25, 1.5, 0.75)
# The item, its quantity, the column of its date, and that date in days from today.
_BATCHES = (
    ("Whole milk", 30, "Received", -3),
    ("Whole milk", 96, "Received", -1),
    ("Yoghurt", 45, "Expires", 1),
    ("Yoghurt", 36, "Expires", 8),
    ("Butter", 44, "Received", -10),
    ("Sourdough loaf", 24, "Received", 0),
    ("Croissant", 40, "Received", 0),
    ("Strawberries", 20, "Expires", 1),
    ("Strawberries", 24, "Arrives", 1),
    ("Lettuce", 48, "Received", -1),
    ("Apples", 150, "Received", -4),
)


def shop_tables(today: date) -> dict[str, Rows]:
    """The rows of each file, titles first, by the file's name."""
    days = [today + timedelta(later) for later in range(_DAYS)]
    dated = ("Received", "Expires", "Arrives")
    items: Rows = [[*_TITLES], *([*row] for row, _ in _ITEMS)]
    forecast: Rows = [["Date", "Item", "Forecast"]]
    forecast += [[str(day), row[0], round(mean * _WEEK[day.weekday()])] for row, mean in _ITEMS for day in days]
    stock: Rows = [["Item", "Quantity", *dated]]
    for name, quantity, title, later in _BATCHES:
        stock.append([name, quantity, *(str(today + timedelta(later)) if own == title else "" for own in dated)])
    return {"items": [[_NOTE], *items], "forecast": forecast, "stock": stock}

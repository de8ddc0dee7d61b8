"""A small shop's three files, for a buyer to start from. Every number is illustrative."""

from datetime import date, timedelta

TemplateRows = list[list[str | float]]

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
# The first four cells after an item's name.
_DAIRY = ("Dairy", 25, "Mon, Wed, Fri", 1)
_BAKERY = ("Bakery", 8, "Mon-Sat", 1)
_GROWER = ("Grower", 18, "Tue, Fri", 1)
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
# Each weekday's demand as a multiple of the mean, Monday first.
_WEEKDAY_FACTORS = (0.8, 0.8, 0.9, 1.0, 1.25, 1.5, 0.75)
_DATE_TITLES = ("Received", "Expires", "Arrives")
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


def shop_tables(today: date) -> dict[str, TemplateRows]:
    """The rows of each file, titles first, by the file's name."""
    return {"items": _item_rows(), "forecast": _forecast_rows(today), "stock": _stock_rows(today)}


def _item_rows() -> TemplateRows:
    rows: TemplateRows = [[_NOTE], list(_TITLES)]
    rows += [list(cells) for cells, _ in _ITEMS]
    return rows


def _forecast_rows(today: date) -> TemplateRows:
    rows: TemplateRows = [["Date", "Item", "Forecast"]]
    days = [today + timedelta(later) for later in range(_DAYS)]
    for cells, mean in _ITEMS:
        name = cells[0]
        for day in days:
            rows.append([str(day), name, round(mean * _WEEKDAY_FACTORS[day.weekday()])])
    return rows


def _stock_rows(today: date) -> TemplateRows:
    rows: TemplateRows = [["Item", "Quantity", *_DATE_TITLES]]
    for name, quantity, date_title, days_from_today in _BATCHES:
        day = str(today + timedelta(days_from_today))
        dates = [day if title == date_title else "" for title in _DATE_TITLES]
        rows.append([name, quantity, *dates])
    return rows

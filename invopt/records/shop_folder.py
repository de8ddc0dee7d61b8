"""A shop's folder: spreadsheets called items, forecast and stock, or items and sales (or history) and perhaps stock.

Either kind may have one called events too.
"""

import re
from pathlib import Path
from typing import NamedTuple

from invopt.base.confinement import is_out_of_bounds, may_be_file
from invopt.tables.sheets import SHEET_READERS

_SALES = re.compile(r"(sales|history)([-_ ].+)?")
# Each kind of file, and what a buyer calls it.
FILE_NOUNS = {"items": "item list", "sales": "sales", "stock": "stock count", "forecast": "forecast"}


class ShopFiles(NamedTuple):
    items: Path
    demands: tuple[Path, ...]  # one forecast, or every file of sales
    stock: Path | None
    events: tuple[Path, ...]  # there should be at most one

    @property
    def has_forecast(self) -> bool:
        """Otherwise its demand is past sales."""
        return self.demands[0].stem == "forecast"

    @property
    def files(self) -> list[Path]:
        return [file for file in (self.items, *self.demands, self.stock, *self.events) if file]


def shop_in(folder: Path) -> ShopFiles | None:
    """The files of the shop, if the folder is one."""
    items = _sheets_called(folder, "items")
    stock = _sheets_called(folder, "stock")
    if len(items) != 1 or len(stock) > 1:
        return None
    forecasts = _sheets_called(folder, "forecast")
    demands = forecasts or _sales_in(folder)
    if not demands or len(forecasts) > 1:
        return None
    shop = ShopFiles(items[0], tuple(demands), stock[0] if stock else None, events_files_in(folder))
    if shop.has_forecast and not stock:
        return None  # items and a forecast alone may be seasons to plan
    return shop


def files_of_kind(folder: Path, kind: str) -> list[Path]:
    """Those called "items", "stock" or "forecast", or the files and folders of "sales"."""
    return _sales_in(folder) if kind == "sales" else _sheets_called(folder, kind)


def lacking_in(folder: Path) -> list[str]:
    """What keeps the folder from being a shop, in plain sentences."""
    found = {kind: files_of_kind(folder, kind) for kind in FILE_NOUNS}
    lacks = []
    if not found["items"]:
        lacks.append("There is no item list yet.")
    if not found["sales"] and not found["forecast"]:
        lacks.append("There is no export of sales yet.")
    if found["forecast"] and not found["stock"]:
        lacks.append("A forecast needs a stock count beside it, and there is none yet.")
    for kind in ("items", "stock", "forecast"):
        if len(found[kind]) > 1:
            names = " and ".join(path.name for path in found[kind])
            lacks.append(f"There is more than one {FILE_NOUNS[kind]}: {names}. Remove all but one.")
    return lacks


def is_side_file(path: Path) -> bool:
    """Whether it is named as a shop's events or placed orders are, and so holds no items and no sales."""
    return path.stem.casefold() in ("events", "placed") and path.suffix.lower() in SHEET_READERS


def events_files_in(folder: Path) -> tuple[Path, ...]:
    return tuple(path for path in sorted(folder.iterdir()) if is_side_file(path) and path.stem.casefold() == "events")


def _sales_in(folder: Path) -> list[Path]:
    """Such as sales.csv, sales-march.csv, or a folder called sales."""
    found = []
    for path in sorted(folder.iterdir()):
        is_export = path.suffix.lower() in SHEET_READERS and _SALES.fullmatch(path.stem)
        if is_export or (path.name in ("sales", "history") and (is_out_of_bounds(path) or path.is_dir())):
            found.append(path)
    return found


def _sheets_called(folder: Path, *stems: str) -> list[Path]:
    paths = (folder / f"{stem}{suffix}" for stem in stems for suffix in SHEET_READERS)
    return [path for path in paths if may_be_file(path)]

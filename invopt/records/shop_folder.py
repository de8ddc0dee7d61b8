"""A shop's folder: spreadsheets called items, forecast and stock, or items and sales (or history) and perhaps stock."""

import os
from pathlib import Path
from typing import NamedTuple

from invopt.tables.sheets import SHEET_READERS


class ShopFiles(NamedTuple):
    items: Path
    demand: Path
    stock: Path | None

    @property
    def has_forecast(self) -> bool:
        """Otherwise its demand is past sales."""
        return self.demand.stem == "forecast"


def shop_in(folder: Path) -> ShopFiles | None:
    """The files of the shop, if the folder is one."""
    items = _sheets_called(folder, "items")
    stock = _sheets_called(folder, "stock")
    demand = _sheets_called(folder, "forecast") or _sheets_called(folder, "sales", "history")
    if len(items) != 1 or len(demand) != 1 or len(stock) > 1:
        return None
    shop = ShopFiles(items[0], demand[0], stock[0] if stock else None)
    if shop.has_forecast and not stock:
        return None  # items and a forecast alone may be seasons to plan
    return shop


def _sheets_called(folder: Path, *stems: str) -> list[Path]:
    paths = (folder / f"{stem}{suffix}" for stem in stems for suffix in SHEET_READERS)
    return [path for path in paths if os.path.isfile(path)]

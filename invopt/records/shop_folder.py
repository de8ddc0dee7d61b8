"""A shop's folder: spreadsheets called items, forecast and stock, or items and sales (or history) and perhaps stock."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from invopt.records.record import Reading
from invopt.tables.files.sheets import SHEET_READERS


class ShopFiles(NamedTuple):
    items: Path
    demand: Path
    stock: Path | None


def shop_in(folder: Path) -> ShopFiles | None:
    def called(*stems: str) -> list[Path]:
        paths = (folder / f"{stem}{suffix}" for stem in stems for suffix in SHEET_READERS)
        return list(filter(os.path.isfile, paths))

    items, stock = called("items"), called("stock")
    demand = called("forecast") or called("sales", "history")
    is_shop = len(items) == len(demand) == 1 and len(stock) in ((1,) if demand[0].stem == "forecast" else (0, 1))
    return ShopFiles(items[0], demand[0], next(iter(stock), None)) if is_shop else None


def reading_for(shop: ShopFiles, reading: Reading) -> Reading:
    """A file that the user names takes the place of the folder's."""
    reading = replace(reading, stock=reading.stock or shop.stock)
    if reading.demand_file:
        return reading
    is_forecast = shop.demand.stem == "forecast"
    return replace(reading, forecast=shop.demand) if is_forecast else replace(reading, history=shop.demand)

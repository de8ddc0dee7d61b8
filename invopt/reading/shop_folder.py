"""A shop's folder: three spreadsheets called items, forecast (or sales, or history) and stock."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from invopt.reading.record import Reading
from invopt.reading.sheets import SHEET_READERS


class ShopFiles(NamedTuple):
    items: Path
    demand: Path
    stock: Path


def shop_in(folder: Path) -> ShopFiles | None:
    def called(*stems: str) -> list[Path]:
        paths = (folder / f"{stem}{suffix}" for stem in stems for suffix in SHEET_READERS)
        return list(filter(os.path.isfile, paths))

    found = [called("items"), called("forecast") or called("sales", "history"), called("stock")]
    return ShopFiles(*(paths[0] for paths in found)) if all(len(paths) == 1 for paths in found) else None


def reading_for(shop: ShopFiles, reading: Reading) -> Reading:
    """A file that the user names takes the place of the folder's."""
    reading = replace(reading, stock=reading.stock or shop.stock)
    if reading.demand_file:
        return reading
    is_forecast = shop.demand.stem == "forecast"
    return replace(reading, forecast=shop.demand) if is_forecast else replace(reading, history=shop.demand)

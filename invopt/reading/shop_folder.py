"""A shop's folder: three spreadsheets called items, forecast and stock."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from invopt.reading.record import Reading
from invopt.reading.sheets import SHEET_READERS


class ShopFiles(NamedTuple):
    items: Path
    forecast: Path
    stock: Path


def shop_in(folder: Path) -> ShopFiles | None:
    found = [
        [path for suffix in SHEET_READERS if (path := folder / f"{stem}{suffix}") and os.path.isfile(path)]
        for stem in ShopFiles._fields
    ]
    return ShopFiles(*(paths[0] for paths in found)) if all(len(paths) == 1 for paths in found) else None


def reading_for(shop: ShopFiles, reading: Reading) -> Reading:
    """A file that the user names takes the place of the folder's."""
    return replace(reading, forecast=reading.forecast or shop.forecast, stock=reading.stock or shop.stock)

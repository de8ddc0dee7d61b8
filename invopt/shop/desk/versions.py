"""Whether a shop's files are still as they were read."""

import hashlib
import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from invopt.base.confinement import is_out_of_bounds
from invopt.base.errors import InvoptError
from invopt.records.kept import KEPT_NAME, KeptFile
from invopt.records.shop_folder import shop_in
from invopt.records.till.exports import exports_in
from invopt.shop.files.placed.sheet import PLACED_NAME

# A file's times tell of a change only to the tick of a clock. One that is larger than this takes longer to write.
_HASHED_BYTES = 8 * 10**6


def shop_version(folder: Path) -> object | None:
    """It differs whenever a reading of the folder may. None if that cannot be told."""
    try:
        shop = shop_in(folder)
        if shop is None:
            return None
        files = [*shop.files, *exports_in(shop.demands), folder / PLACED_NAME, folder / KEPT_NAME]
        if events := KeptFile.of([folder]).filled({"events": None})["events"]:
            files.append(events)
        # A file that is not read may still be warned of.
        return sorted(os.listdir(folder)), versions_of(dict.fromkeys(files))
    except (InvoptError, OSError):
        return None


def versions_of(files: Iterable[Path]) -> object:
    """With the computer's date, by which a date without a year is read."""
    return date.today(), [(path, _version(path)) for path in files]


def _version(path: Path) -> object:
    if is_out_of_bounds(path):
        return "outside"
    try:
        facts = path.stat()
        if not path.is_file() or facts.st_size > _HASHED_BYTES:
            return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except (OSError, ValueError) as error:  # the reader tells the user
        return str(error)

"""The names of model files. Nothing here opens one."""

import os
import re
from pathlib import Path

from invopt.base.confinement import leads_out
from invopt.base.errors import UsageError

SUFFIX = ".toml"
# It holds a shop's options, and no model.
_KEPT_STEM = "invopt"
_PLAIN_NAME = re.compile(r"\w(?:[\w -]{0,58}\w)?")
# A letter may take four of the 255 bytes of a name.
_LONGEST_DOWNLOAD = 50
# Windows takes these for devices.
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def model_files_in(folder: Path) -> list[str]:
    within = (path for path in folder.glob(f"*{SUFFIX}") if not leads_out(path, folder.resolve()))
    return sorted(path.name for path in within if is_place_of_model(path) and os.path.isfile(path))


def is_place_of_model(path: Path) -> bool:
    """A link must lead to such a place too, so that no model is saved over a file of another kind."""
    return _has_model_name(path) and _has_model_name(Path(os.path.realpath(path)))


def _has_model_name(path: Path) -> bool:
    is_shown = path.name.isprintable() and not path.name.startswith(".")
    return is_shown and path.suffix == SUFFIX and path.stem.casefold() != _KEPT_STEM


def download_stem(name: str) -> str:
    """What any system takes as the name of a file, also within a zip."""
    stem = re.sub(r"[^\w -]+", "-", name)[:_LONGEST_DOWNLOAD].strip(" -")
    return stem if stem and not _DEVICE.fullmatch(stem.casefold()) else "model"


def model_file_name(typed: str) -> str:
    """The file for a name that a user typed, with or without its ending."""
    stem = typed.strip().removesuffix(SUFFIX)
    if not _PLAIN_NAME.fullmatch(stem):
        raise UsageError("Give the model a name of up to 60 letters, digits, spaces and hyphens.")
    if stem.casefold() == _KEPT_STEM or _DEVICE.fullmatch(stem.casefold()):
        raise UsageError(f"The name {stem} has another use. Choose a different one.")
    return stem + SUFFIX

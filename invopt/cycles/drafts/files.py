"""Reading a model file for the editor, and whether a text may be saved beside the other files of its folder."""

from pathlib import Path

from invopt.base import limits
from invopt.base.errors import FileError, InvoptError, UsageError
from invopt.cycles.drafts.draft import TOO_LONG
from invopt.cycles.drafts.text import UnreadableTextError, data_of
from invopt.records.documents import record_of
from invopt.records.files import read_instances
from invopt.records.reading import Reading
from invopt.records.shop_folder import shop_in
from invopt.tables.files.text import read_text

_MOST_BYTES_A_CHARACTER = 4


def model_text(path: Path) -> str:
    try:
        is_too_large = path.stat().st_size > _MOST_BYTES_A_CHARACTER * limits.MODEL_CHARACTERS
        text = "" if is_too_large else read_text(path, Reading())
    except OSError as error:
        raise FileError(f"{path.name}: cannot be read ({error.strerror})") from None
    except FileError as error:
        raise FileError(f"{path.name}: {error}") from None
    if is_too_large or len(text) > limits.MODEL_CHARACTERS:
        raise FileError(f"{path.name}: {TOO_LONG}")
    return text


def check_not_ordered(text: str, path: Path) -> None:
    """Raises UsageError if a new file with this text would join the items that `invopt order` finds in its folder."""
    if path.exists() or shop_in(path.parent) or not _is_read_for_orders(text):
        return
    try:
        records, _ = read_instances(path.parent, Reading(seasons=True, orders=True))
    except InvoptError:
        return
    if any(record.is_for_orders for record in records):
        raise UsageError(
            "This folder holds items to order, and a season or a text with an error would be taken for one more. "
            "Keep it in another folder."
        )


def _is_read_for_orders(text: str) -> bool:
    try:
        record = record_of(data_of(text), "")
    except UnreadableTextError:
        return True
    return record.is_season or record.is_for_orders

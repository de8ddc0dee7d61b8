"""A file's text, in whatever encoding it was saved."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from invopt.base import limits
from invopt.base.confinement import check_readable
from invopt.base.errors import FileError, UsageError, quoted
from invopt.tables.files.options import SheetOptions

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
# What other alphabets look like when they are read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[‚ƒˆ‰Ž‘][^\x00-\x7f]|[A-Za-z][¡-¬¯³¹¼-¿][A-Za-zÀ-ÿ]|[¥¯][a-zà-ÿ]|£[óa-z]{2}"
)
# The Greek letters that name parameters, alone in a cell or before an equals sign.
_GREEK_SYMBOL = re.compile(r"(?:^|[,;\t\"])[αβγδθλμ]\d?\"?[ ]*(?:[,;\t=]|\r?$)", re.MULTILINE)


def checked_size(path: Path) -> int:
    check_readable(path)
    try:
        size = path.stat().st_size
    except OSError as error:
        raise FileError(f"cannot be read ({error.strerror})") from None
    if size > limits.FILE_BYTES:
        raise FileError(f"has {size / 1e6:,.0f} MB; the limit is {limits.FILE_BYTES // 10**6} MB a file")
    return size


def read_text(path: Path, options: SheetOptions) -> str:
    """The text with plain line ends. A guessed code page is named in a warning."""
    data = _read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise FileError("is a workbook and not text; give it its own ending, such as .xlsx or .xls")
    text = _decoded(data, path, options).lstrip("\ufeff").rstrip("\x1a\x00")
    if text.count("\x00") > len(text) / 10:  # a few are padding from a fixed-width export
        raise FileError("is not a text file")
    return text.replace("\x00", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    checked_size(path)
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise FileError(f"cannot be read ({error.strerror})") from None
    if len(data) > limits.FILE_BYTES:  # a pipe has no size to check beforehand
        raise FileError(f"is too large; the limit is {limits.FILE_BYTES // 10**6} MB a file")
    return data


def check_encoding(encoding: str) -> None:
    """Raises UsageError unless it is one of text."""
    try:
        with suppress(UnicodeError):
            b"a".decode(encoding)
    except (LookupError, ValueError):
        raise UsageError(f"encoding: unknown encoding {quoted(encoding)}; try cp1252 or utf-8") from None


def _decoded(data: bytes, path: Path, options: SheetOptions) -> str:
    encoding = _evident_encoding(data) or options.encoding or "utf-8"
    check_encoding(encoding)
    if _is_utf8_instead(data, encoding):
        options.warnings.append(f"{path}: was read as UTF-8 and not as {encoding}, since it is written so")
        return data.decode()
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        if encoding != "utf-8" or options.encoding:
            raise FileError(f"is not {encoding} text ({getattr(error, 'reason', error)})") from None
        if b"\x00" in data.rstrip(b"\x00"):
            raise FileError("is not a text file") from None
        return _not_utf8(data, path, options)


def _is_utf8_instead(data: bytes, encoding: str) -> bool:
    """One encoding is named for all files, and some may differ. Text of one byte a letter is hardly ever valid UTF-8.

    That does not hold for Chinese or Japanese, so those encodings are taken as they are named.
    """
    if data.isascii() or codecs.lookup(encoding).name.startswith("utf"):
        return False
    every_byte = bytes(range(256))
    try:
        data.decode("utf-8")
        return len(every_byte.decode(encoding, errors="replace")) == len(every_byte)
    except UnicodeError:
        return False


def _not_utf8(data: bytes, path: Path, options: SheetOptions) -> str:
    text = data.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    is_damaged_utf8 = beyond_ascii > 3 * text.count("\ufffd")
    if is_damaged_utf8:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        options.warnings.append(f"{path}, line {line}: a byte is not UTF-8, and was read as \ufffd")
        return text
    encoding = _code_page(data)
    options.warnings.append(f"{path}: is not UTF-8 and was read as {encoding}; if names look wrong, use --encoding")
    return data.decode(encoding, errors="replace")


def _evident_encoding(data: bytes) -> str | None:
    """From a byte order mark, or from the zero that UTF-16 puts beside each Latin letter."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:400:2]
    odd = data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    # Statistics misjudge a few accents among numbers, so the common cases are settled first.
    telling_lines = (line for line in data[:2_000_000].splitlines() if not line.isascii())
    sample = b"\n".join(telling_lines)[:100_000] or data
    first_line_as_greek = sample.decode("cp1253", errors="replace").partition("\n")[0]
    if _GREEK_SYMBOL.search(first_line_as_greek):
        return "cp1253"
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    best = from_bytes(sample, cp_isolation=_LATIN_PAGES if _is_latin(sample) else _OTHER_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_latin(sample: bytes) -> bool:
    """In the Latin alphabet, most accents stand in short runs beside plain letters."""
    runs = re.findall(rb"([A-Za-z]?)([\x80-\xff]+)([A-Za-z]?)", sample)
    beyond_ascii = sum(len(run) for _, run, _ in runs)
    beside_letters = sum(len(run) for before, run, after in runs if len(run) <= 3 and (before or after))
    return 2 * beside_letters > beyond_ascii

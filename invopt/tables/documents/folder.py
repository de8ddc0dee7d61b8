"""The files of one document in its folder: their names, and which of the files already there are its own.

Each file carries a stamp with its own name, so a renamed copy is the user's. The stamp of a text has its checksum too,
which tells whether it was edited.
"""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from zlib import crc32

from invopt.tables.output.outputs import check_output, write_atomically

_COMMENTS = {".tex": "% {}\n", ".md": "<!-- {} -->\n"}
_LONGEST_PREFIX = 60


class DocumentFolder:
    """Files are gathered by `add`, and none is touched before `save`."""

    def __init__(self, main: Path, inputs: Sequence[Path]) -> None:
        self.main = main
        self.warnings: list[str] = []
        self._inputs = inputs
        self._prefix = _prefix_of(main.stem)
        self._contents: dict[Path, bytes] = {}

    def place_for(self, name: str, suffix: str) -> Path:
        """The path of a part or a figure. If a user's own file has the usual one, it gets a number."""
        usual = self.main.with_name(f"{self._prefix}-{name}{suffix}")
        path = next(path for path in _numbered(usual, "-") if not os.path.lexists(path) or self._is_stamped(path))
        if path != usual:
            self.warnings.append(f"{usual}: is not from this report, so it is left alone; see {path.name} instead")
        return path

    def stamp(self, path: Path) -> str:
        name = self._prefix + path.suffix.lower() if path == self.main else path.name
        return f"Written by invopt as {name} of the report {self._prefix}."

    def add(self, path: Path, content: str | bytes) -> None:
        """A figure, which comes as bytes, must hold its stamp already."""
        self._contents[path] = content if isinstance(content, bytes) else self._stamped(path, content)

    def save(self, suffixes: Sequence[str]) -> list[Path]:
        """Returns the paths, the main one first. An earlier report's other files with those endings are deleted."""
        paths = [self.main, *(path for path in self._contents if path != self.main)]
        for path in paths:
            check_output(path, [path.suffix.lower()], self._inputs)
        # The main file comes last, so it never names a file that is not there.
        for path in reversed(paths):
            if path.exists() and path.stat().st_size and not self._is_untouched(path):
                self._back_up(path)
            _write(path, self._contents[path])
        for path in self.main.parent.glob(f"{self._prefix}-*"):
            if path.suffix in suffixes and path not in paths and self._is_untouched(path):
                with suppress(OSError):
                    path.unlink()
        return paths

    def _stamped(self, path: Path, text: str) -> bytes:
        body = text.encode(errors="replace")
        comment = _COMMENTS[path.suffix.lower()].format(f"{self.stamp(path)} Checksum {crc32(body):08x}.")
        return comment.encode() + body

    def _is_stamped(self, path: Path) -> bool:
        return self.stamp(path).encode() in _content_of(path)

    def _is_untouched(self, path: Path) -> bool:
        if path.suffix.lower() not in _COMMENTS:
            return self._is_stamped(path)
        content = _content_of(path).replace(b"\r\n", b"\n")
        _, _, body = content.partition(b"\n")
        return content == self._stamped(path, body.decode(errors="replace"))

    def _back_up(self, path: Path) -> None:
        usual = path.with_name(f"{path.name}.bak")
        backup = next(place for place in _numbered(usual, ".") if not os.path.lexists(place))
        _write(backup, path.read_bytes())
        self.warnings.append(f"{path}: held text that invopt did not write, which is kept in {backup.name}")


def _prefix_of(stem: str) -> str:
    """What every TeX and every Markdown viewer can open. A checksum keeps the files of two odd names apart."""
    letters = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall(r"\w+", letters))[:_LONGEST_PREFIX] or "report"
    return plain if plain == stem else f"{plain}-{crc32(os.fsencode(stem)) % 0x10000:04x}"


def _numbered(path: Path, separator: str) -> Iterator[Path]:
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}{separator}{number}")


def _content_of(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError:
        return b""


def _write(path: Path, content: bytes) -> None:
    write_atomically(path, lambda draft: draft.write_bytes(content))

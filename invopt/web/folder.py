"""The folder that is served. Its files are the only store."""

import hashlib
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from invopt.base import limits
from invopt.base.confinement import leads_out
from invopt.base.errors import FileError, quoted
from invopt.tables.output.copies import COPIES, checking_last, name_for_copy
from invopt.tables.sheets import SHEET_READERS

_ABSENT = "none"
_READ_SUFFIXES = (*SHEET_READERS, ".toml", ".json")


class ChangedOnDiskError(FileError):
    """A file is no longer as the page read it."""


@dataclass(frozen=True)
class ServedFolder:
    # With its links resolved.
    root: Path

    def path(self, name: str) -> Path:
        """Raises FileError if the name leads out of the folder."""
        path = self.root / name
        if leads_out(path, self.root):
            raise FileError(f"{quoted(name)} is outside the folder, so the page does not use it.")
        return path

    def version(self, name: str) -> str:
        """It differs whenever the file's content does. A form carries it back, for `changing`."""
        path = self.path(name)
        if not os.path.lexists(path):
            return _ABSENT
        if not os.path.isfile(path):
            raise FileError(f"{name} is not an ordinary file, so the page does not use it.")
        with _explained(f"{name} cannot be read"), path.open("rb") as file:
            facts = os.fstat(file.fileno())
            if facts.st_size > limits.FILE_BYTES:  # no reader takes it, and reading it would hold up every page
                return f"{facts.st_size}-{facts.st_mtime_ns}"
            return hashlib.file_digest(file, "sha256").hexdigest()

    def state(self, leaving_out: Collection[str] = ()) -> str:
        """It differs whenever a file of a kind that invopt reads is added, removed or written, at any depth."""
        digest = hashlib.sha256()
        left_out = {str(self.root / name) for name in leaving_out}
        for path in self._entries():
            if path in left_out or not _may_be_read(path):
                continue
            digest.update(ascii(path).encode())
            with suppress(OSError):  # it has just gone, or it is a link to nothing
                facts = os.stat(path)
                digest.update(repr((facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)).encode())
        return digest.hexdigest()

    @contextmanager
    def changing(self, name: str, version: str) -> Iterator[Path]:
        """Every write goes through here, and uses `write_atomically` within. The file as it was is kept as a copy."""
        path = self.path(name)
        is_replaced = False

        def check_again(target: Path) -> None:
            nonlocal is_replaced
            if target == path.resolve() and not is_replaced:
                self._check_unchanged(name, version)
                is_replaced = True

        self._check_unchanged(name, version)
        copy = None if version == _ABSENT else self._copy_of(name)
        try:
            with _explained(f"{name} cannot be saved"), checking_last(check_again):
                yield path
        except ChangedOnDiskError:
            if not is_replaced:
                self._discard(copy)
            raise
        finally:
            if copy and self._is_as(name, version):
                self._discard(copy)

    def remove(self, name: str, version: str) -> None:
        """It is kept as a copy."""
        with self.changing(name, version) as path:
            self._check_unchanged(name, version)
            path.unlink(missing_ok=True)

    def _entries(self) -> Iterator[str]:
        """Hidden folders, such as that of Git, and the copies hold nothing of the shop."""
        copies = str(self.root / COPIES)
        count = 0
        for parent, folders, files in os.walk(self.root):
            count += len(folders) + len(files)
            if count > limits.SERVED_FILES:
                raise FileError(
                    f"This folder holds more than {limits.SERVED_FILES:,} files. Give the shop a folder of its own."
                )
            folders[:] = sorted(name for name in folders if name[0] != "." and os.path.join(parent, name) != copies)
            yield from (os.path.join(parent, name) for name in (*folders, *sorted(files)))

    def _is_as(self, name: str, version: str) -> bool:
        try:
            return self.version(name) == version
        except FileError:
            return False

    def _check_unchanged(self, name: str, version: str) -> None:
        if self.version(name) != version:
            raise ChangedOnDiskError(f"{name} was changed after this page was opened, so nothing was saved.")

    def _copy_of(self, name: str) -> Path:
        copy = self.path(COPIES) / name_for_copy(Path(name))
        with _explained(f"{name} was not changed, since no copy of it can be kept in the folder called {COPIES}"):
            try:
                copy.parent.mkdir(exist_ok=True)
                shutil.copy2(self.path(name), copy)
            except OSError:
                self._discard(copy)
                raise
        return copy

    def _discard(self, copy: Path | None) -> None:
        if copy is None:
            return
        with suppress(OSError):
            copy.unlink()
            copy.parent.rmdir()  # if that was the only one


def _may_be_read(path: str) -> bool:
    is_draft_or_lock = os.path.basename(path).startswith((".invopt-", "~$"))
    return os.path.islink(path) or (path.lower().endswith(_READ_SUFFIXES) and not is_draft_or_lock)


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"{what} ({error.strerror or error}).") from None

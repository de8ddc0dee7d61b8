"""The folder that is served. Its files are the only store."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from invopt.base.errors import FileError, quoted

COPIES = "earlier"
_ABSENT = "none"


class ChangedOnDiskError(FileError):
    """A file is no longer as the page read it."""


@dataclass(frozen=True)
class ServedFolder:
    # With its links resolved.
    root: Path

    def path(self, name: str) -> Path:
        """Raises FileError if the name leads out of the folder."""
        path = self.root / name
        if not path.resolve().is_relative_to(self.root):
            raise FileError(f"{quoted(name)} is outside the folder, so the page does not use it.")
        return path

    def version(self, name: str) -> str:
        """It differs whenever the file's content does. A form carries it back, for `changing`."""
        try:
            with self.path(name).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except FileNotFoundError:
            return _ABSENT

    def state(self) -> str:
        """It differs whenever a file is added, removed or written."""
        paths = [*self.root.glob("*"), *self.root.glob("sales/*"), *self.root.glob("history/*")]
        digest = hashlib.sha256()
        for path in sorted(filter(os.path.isfile, paths)):
            facts = path.stat()
            digest.update(repr((str(path), facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)).encode())
        return digest.hexdigest()

    @contextmanager
    def changing(self, name: str, version: str) -> Iterator[Path]:
        """Every write goes through here, and uses `write_atomically` within. The file as it was is kept as a copy."""
        path = self.path(name)
        if self.version(name) != version:
            raise ChangedOnDiskError(f"{name} was changed after this page was opened, so nothing was saved.")
        if version != _ABSENT:
            self._keep_copy(path)
        yield path

    def _keep_copy(self, path: Path) -> None:
        copies = self.path(COPIES)
        copies.mkdir(exist_ok=True)
        moment = datetime.now().strftime("%Y-%m-%d-%H%M%S-%f")
        shutil.copy2(path, copies / f"{path.stem}-{moment}{path.suffix}")

"""Standard output and error that outlive their reader, as in `invopt solve items.csv | head`."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# Windows reports a closed pipe as an invalid argument.
_CLOSED = (errno.EPIPE, errno.EINVAL)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """What nobody reads is dropped, so a command still writes its files and ends with its own code."""
    before = sys.stdout, sys.stderr
    streams = [_forgiving(stream) for stream in before]
    sys.stdout, sys.stderr = streams
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before
        for stream in streams:
            if stream is not None:  # a program without a console has none
                stream.flush()


def _forgiving(stream: TextIO | None) -> Any:
    return _ForgivingStream(stream) if isinstance(stream, io.TextIOWrapper) else stream


class _ForgivingStream:
    def __init__(self, stream: io.TextIOWrapper) -> None:
        stream.reconfigure(errors="backslashreplace")
        self._stream: TextIO = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._drop(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._drop(error)

    def _drop(self, error: OSError) -> None:
        if error.errno not in _CLOSED:
            raise error
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())

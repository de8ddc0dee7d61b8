"""The command line. Commands import the solver late, so that `--help` is instant."""

import io
import os
import sys

from invopt.errors import InvoptError


def main() -> None:
    # The matrices are tiny, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from invopt.cli.app import app

    try:
        app(prog_name="invopt")
    except InvoptError as error:
        from invopt.report.terminal import Terminal

        Terminal(stderr=True).line(f"error: {error}", "red")
        sys.exit(2)

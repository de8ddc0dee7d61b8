"""The command line. Commands import the solver late, so that `--help` is instant."""

import os
import sys

from invopt.base.errors import InvoptError
from invopt.base.interrupts import interruptible
from invopt.cli.exit_codes import ExitCode
from invopt.cli.streams import forgiving_streams


def main() -> None:
    # The matrices are tiny, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        with forgiving_streams(), interruptible():
            _run()
    except KeyboardInterrupt:
        sys.exit(ExitCode.INTERRUPTED)


def _run() -> None:
    from invopt.cli.app import app

    try:
        app(prog_name="invopt")
    except InvoptError as error:
        from invopt.tables.output.terminal import Terminal

        Terminal(stderr=True).line(f"error: {error}", "red")
        sys.exit(ExitCode.ERROR)

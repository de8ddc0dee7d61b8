"""`serve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def serve(
    folder: Annotated[
        Path | None,
        Argument(
            metavar="[FOLDER]",
            help="Your shop's folder, which may be empty.  [default: an example shop]",
            readable=False,
        ),
    ] = None,
    port: Annotated[
        int, Option(metavar="N", help="Listen on this port.  [default: any that is free]", show_default=False)
    ] = 0,
    no_open: Annotated[bool, Option("--no-open", help="Print the address, and do not open a browser.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Stop any piece of work that takes longer.")] = 600,
) -> None:
    """Open a page in the browser, to count, order and try models without a terminal."""
    from invopt.web.launching import serve_until_stopped

    serve_until_stopped(folder, port, time_limit, opens_browser=not no_open)

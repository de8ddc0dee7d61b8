"""From the command to an open page, and back at Ctrl-C."""

import shutil
import signal
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from invopt.web.examples import examples_folder
from invopt.web.rendering import forwarding_page
from invopt.web.serving import LocalServer

_EXAMPLE_SHOP = "cafe"
# Windows has no SIGHUP, which comes when the terminal is closed.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def serve_until_stopped(folder: Path | None, port: int, time_limit: float, opens_browser: bool) -> None:
    """With no folder, it serves a fresh copy of the example shop."""
    with TemporaryDirectory(prefix="invopt-", ignore_cleanup_errors=True) as name:
        private = Path(name)  # only this user can open it
        server = LocalServer(folder or _example_shop_in(private), port, time_limit, is_example=folder is None)
        with _on_stop_signals(server.stop):
            shown = "an example shop, whose changes are not kept," if folder is None else server.site.folder.root
            print(f"The page for {shown} is at:\n\n    {server.address}\n")
            print("Keep this window open while you use it. Ctrl-C stops it.", flush=True)
            if opens_browser:
                _open_browser(server.address, private)
            server.run()


def _example_shop_in(parent: Path) -> Path:
    """Its files can be written even where the installed ones cannot."""
    shop = parent / _EXAMPLE_SHOP
    shop.mkdir()
    for file in (examples_folder() / _EXAMPLE_SHOP).glob("*.*"):
        shutil.copyfile(file, shop / file.name)
    return shop


def _open_browser(address: str, private: Path) -> None:
    """By way of a file, since any user can read a program's arguments, and the address holds the token."""
    page = private / "open.html"
    page.touch(mode=0o600)
    page.write_text(forwarding_page(address), encoding="utf-8")
    # Some browsers do not return until they are closed.
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


@contextmanager
def _on_stop_signals(stop: Callable[[], None]) -> Iterator[None]:
    """A signal that is ignored, as under nohup, stays so."""
    heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) is not signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

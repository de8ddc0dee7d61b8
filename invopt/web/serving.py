"""The server, on loopback only."""

import errno
import os
import secrets
import socket
from pathlib import Path
from types import FrameType

import uvicorn

from invopt.base.errors import FileError, UsageError
from invopt.web.app import app_of
from invopt.web.folder import ServedFolder
from invopt.web.guards import LOOPBACK, Gate
from invopt.web.site import Site

_HIGHEST_PORT = 65_535
# An address may carry a changed quantity for each item.
_HEADER_BYTES = 2 * 10**6


class LocalServer:
    """It listens as soon as it is made. Port 0 is any that is free."""

    def __init__(self, folder: Path, port: int = 0, time_limit: float = 600.0, is_example: bool = False) -> None:
        if not time_limit > 0:
            raise UsageError(f"--time-limit: must be above 0, not {time_limit:g}")
        self.site = Site.of(_served(folder), secrets.token_urlsafe(24), time_limit, is_example)
        self._socket = _listening(port)
        port = self._socket.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/{self.site.token}/"
        self._server = _PromptServer(self.site, port)

    def run(self) -> None:
        """Until Ctrl-C or `stop`. However it ends, no worker is left."""
        try:
            self.site.orders.warm_up()
            self._server.run([self._socket])
        finally:
            self.site.close()
            self._socket.close()

    def stop(self) -> None:
        self._server.should_exit = True


class _PromptServer(uvicorn.Server):
    """When it is told to stop, it waits neither for long work nor for a browser."""

    def __init__(self, site: Site, port: int) -> None:
        config = uvicorn.Config(
            Gate(app_of(site), site.token, port),
            loop="asyncio",
            http="h11",
            h11_max_incomplete_event_size=_HEADER_BYTES,
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            log_level="error",
            access_log=False,  # each line would hold the token
        )
        super().__init__(config)
        self._site = site

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A second Ctrl-C does no more than the first."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._site.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)


def _served(folder: Path) -> ServedFolder:
    try:
        os.scandir(folder).close()
    except FileNotFoundError:
        raise FileError(f"{folder}: there is no such folder; make it first, and it may stay empty") from None
    except NotADirectoryError:
        raise FileError(f"{folder}: is not a folder; name the folder that holds the shop's files") from None
    except OSError as error:
        raise FileError(f"{folder}: cannot be opened ({error.strerror})") from None
    return ServedFolder(folder.resolve())


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= _HIGHEST_PORT:
        raise UsageError(f"--port: must be from 0 to {_HIGHEST_PORT}, not {port}")
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise UsageError(f"--port: {port} {cause}; choose another, or leave it out to take a free one") from None
    # Otherwise each answer waits some 40 ms between its headers and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

"""Starting the server, on loopback only."""

import secrets
import socket
from pathlib import Path

import uvicorn

from invopt.web.app import app_of
from invopt.web.folder import ServedFolder
from invopt.web.site import Site

_LOOPBACK = "127.0.0.1"


class LocalServer:
    """It listens as soon as it is made. Port 0 is any that is free."""

    def __init__(self, folder: Path, port: int = 0, time_limit: float = 600.0) -> None:
        self._socket = socket.create_server((_LOOPBACK, port))
        self.site = Site.of(ServedFolder(folder.resolve()), secrets.token_urlsafe(24), time_limit)
        self.address = f"http://{_LOOPBACK}:{self._socket.getsockname()[1]}/{self.site.token}/"
        self._server = uvicorn.Server(uvicorn.Config(app_of(self.site), log_level="warning", access_log=False))

    def run(self) -> None:
        """Until Ctrl-C or `stop`."""
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True

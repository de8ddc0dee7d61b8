"""A real server for the tests, on a loopback port of its own."""

import threading
from contextlib import contextmanager

from invopt.web.serving import LocalServer


@contextmanager
def serving(folder, **options):
    server = LocalServer(folder, **options)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()

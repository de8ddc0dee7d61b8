"""A real server for the tests, on a loopback port of its own."""

import threading
from contextlib import contextmanager
from html.parser import HTMLParser
from http import HTTPStatus

import httpx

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


def origin_of(server):
    return "http://" + httpx.URL(server.address).netloc.decode()


class PageClient(httpx.Client):
    """It asks as one of the server's own pages would, and asks again while the server is working."""

    def __init__(self, server):
        headers = {"Origin": origin_of(server)}
        super().__init__(base_url=server.address, headers=headers, follow_redirects=True, trust_env=False, timeout=120)

    def request(self, *arguments, wait=True, **options):
        response = super().request(*arguments, **options)
        while wait and response.status_code == HTTPStatus.ACCEPTED and response.request.method == "GET":
            response = super().request("GET", response.url, headers=options.get("headers"))
        return response


def form_fields(html):
    """The hidden inputs of a page, by name."""
    fields = {}

    class HiddenInputs(HTMLParser):
        def handle_starttag(self, tag, attributes):
            values = dict(attributes)
            if tag == "input" and values.get("type") == "hidden":
                fields[values["name"]] = values.get("value") or ""

    HiddenInputs().feed(html)
    return fields

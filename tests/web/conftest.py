"""One server and one browser for all tests, since each worker takes seconds to start."""

import os
import shutil

import pytest
from web.web_support import PageClient, origin_of, serving

from invopt.web.examples import examples_folder

BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
NO_BROWSER = "no Chromium or Chrome was found; run `make browser`, or name one in INVOPT_BROWSER"
OFF_THE_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Chromium logs each response of 400 and above, but a form with a mistake is meant to get one.
MEANT_STATUSES = ("status of 409", "status of 413", "status of 422")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("shop")) as running:
        yield running


@pytest.fixture
def folder(server):
    """The folder that is served, with nothing in it."""
    root = server.site.folder.root
    for path in root.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    return root


@pytest.fixture
def cafe(folder):
    """The folder that is served, with the example shop in it."""
    shutil.copytree(examples_folder() / "cafe", folder, dirs_exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def client(server):
    with PageClient(server) as opened:
        yield opened


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running in this thread, so it does not outlast the tests of one file."""
    named = os.environ.get("INVOPT_BROWSER")
    program = next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)
    if program is None and (named or os.environ.get("INVOPT_NEEDS_BROWSER")):
        pytest.fail(NO_BROWSER, pytrace=False)
    if program is None:
        pytest.skip(NO_BROWSER)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFF_THE_NETWORK)


@pytest.fixture
def page(browser, server):
    """An error in the console, which a breach of the content policy is too, or a request elsewhere fails the test."""
    faults = []

    def on_console(message):
        if message.type == "error" and not any(status in message.text for status in MEANT_STATUSES):
            faults.append(f"{message.text} ({message.location['url']})")

    def on_request(request):
        if not request.url.startswith((origin_of(server) + "/", "data:", "blob:")):
            faults.append(f"a request for {request.url}")

    context = browser.new_context(base_url=server.address, viewport={"width": 1200, "height": 800})
    context.set_default_timeout(120_000)
    context.on("console", on_console)
    context.on("request", on_request)
    context.on("weberror", lambda error: faults.append(str(error.error)))
    yield context.new_page()
    context.close()
    assert not faults

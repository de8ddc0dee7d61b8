import os
import queue
import re
import signal
import socket
import stat
import subprocess
import sys
import webbrowser
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import httpx
import pytest

from invopt.web.serving import LocalServer


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent"], "absent: there is no such folder"),
        ([__file__], "is not a folder"),
        ([".", "--port", "70000"], "--port: must be from 0 to 65535"),
        ([".", "--time-limit", "nan"], "--time-limit: must be above 0"),
    ],
)
def test_a_wrong_argument_is_explained(cli, arguments, words):
    ran = cli("serve", "--no-open", *arguments)
    assert ran.code != 0
    assert words in " ".join(ran.err.split())


def test_a_busy_port_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"--port: {port} is in use" in cli("serve", ".", "--no-open", "--port", port).err


def test_the_browser_is_not_given_the_token_as_an_argument(cli, monkeypatch):
    opened = queue.Queue()

    def run(server):
        argument = opened.get(timeout=60)
        page = Path(url2pathname(urlsplit(argument).path))
        assert server.site.token not in argument
        assert server.address in page.read_text()
        assert stat.S_IMODE(page.stat().st_mode) == 0o600
        opened.put(page)
        server._socket.close()

    monkeypatch.setattr(webbrowser, "open", opened.put)
    monkeypatch.setattr(LocalServer, "run", run)
    assert cli("serve", ".").code == 0
    assert not opened.get_nowait().exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_example_is_served_until_a_signal_ends_it_cleanly(tmp_path, stop):
    # A shell starts a job in the background with Ctrl-C ignored.
    script = "import signal, invopt.cli as cli; signal.signal(signal.SIGINT, signal.default_int_handler); cli.main()"
    command = subprocess.Popen(
        [sys.executable, "-c", script, "serve", "--no-open"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        address = next(line.strip() for line in command.stdout if re.match(r"\s*http://127\.0\.0\.1:", line))
        page = httpx.get(address + "cancelled", trust_env=False, timeout=60)
        assert "This is an example shop" in page.text
        assert list(tmp_path.glob("*/cafe/sales.csv"))
        if stop == signal.SIGINT:
            os.killpg(command.pid, stop)  # as a terminal does
        else:
            command.send_signal(stop)
        # A worker that was left would keep these pipes open.
        _, errors = command.communicate(timeout=60)
    finally:
        command.kill()
    assert (command.returncode, errors) == (0, "")
    assert not list(tmp_path.iterdir())

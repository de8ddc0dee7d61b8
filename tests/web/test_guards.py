"""Each guard, against the server that the tests start."""

import asyncio
import socket

import httpx
import pytest
from web.web_support import origin_of

from invopt.base import limits
from invopt.web.guards import Gate
from invopt.web.pages import working


@pytest.fixture(scope="module")
def stranger(server):
    """A client that sends only what a test gives it."""
    with httpx.Client(base_url=origin_of(server), trust_env=False) as opened:
        yield opened


def assert_refused(response, server):
    assert response.status_code == 403
    assert "does not open invopt" in response.text
    assert server.site.token not in response.text + str(response.headers)


def test_it_listens_on_loopback_only(server):
    assert server._socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(("client_address", "passes"), [("127.0.0.1", True), ("192.0.2.1", False)])
def test_only_this_computer_may_ask(client_address, passes):
    reached = []

    async def app(scope, receive, send):
        reached.append(scope)

    async def ignore(message):
        pass

    scope = {"type": "http", "method": "GET", "path": "/t/", "headers": [(b"host", b"127.0.0.1:81")]}
    asyncio.run(Gate(app, "t", 81)(scope | {"client": (client_address, 5)}, None, ignore))
    assert bool(reached) == passes


@pytest.mark.parametrize(
    "path", ["/", "/cancelled", "/static/base.css", "/{short}/", "/{token}x/", "/x/{token}/", "/%C3%A9/", "/%ff/"]
)
def test_nothing_is_shown_without_the_whole_token(server, stranger, path):
    token = server.site.token
    assert_refused(stranger.get(path.format(token=token, short=token[:-1])), server)


@pytest.mark.parametrize("host", ["shop.example:{port}", "127.0.0.1", "127.0.0.1:1", "127.0.0.1:{port}.example"])
def test_another_host_is_refused(server, stranger, host):
    headers = {"Host": host.format(port=stranger.base_url.port)}
    assert stranger.get(server.address + "cancelled").status_code == 200
    assert_refused(stranger.get(server.address + "cancelled", headers=headers), server)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "{ours}.example"},
        {"Origin": "{ours}", "Sec-Fetch-Site": "cross-site"},
        {"Origin": "{ours}", "Sec-Fetch-Site": "same-site"},
    ],
)
def test_only_our_own_pages_may_send_a_form(server, stranger, headers):
    ours = origin_of(server)
    assert stranger.post(server.address + "cancel", headers={"Origin": ours}).status_code == 303
    sent = {name: value.format(ours=ours) for name, value in headers.items()}
    assert_refused(stranger.post(server.address + "cancel", headers=sent), server)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("cancelled", 200, "cancelled"),
        ("static/base.css", 200, "body"),
        ("nowhere", 404, "no such page"),
        ("static/%2e%2e/guards.py", 404, "no such page"),
        ("cancel", 405, "does not open this way"),
        ("../other/", 403, "does not open invopt"),
    ],
)
def test_every_answer_is_plain_and_has_the_guarding_headers(client, path, status, words):
    response = client.get(path)
    assert response.status_code == status
    assert words in response.text
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert response.headers["x-content-type-options"] == "nosniff"
    assert response.headers["cache-control"] == "no-store"
    assert response.headers["referrer-policy"] == "same-origin"


def test_a_fault_gives_a_plain_page_and_the_server_goes_on(client, monkeypatch):
    monkeypatch.setattr(working, "go_to", lambda *_, **__: 1 / 0)
    response = client.post("cancel", headers={"Connection": "close"})
    assert response.status_code == 500
    assert "Something went wrong" in response.text and "ZeroDivision" not in response.text
    assert "content-security-policy" in response.headers
    assert client.get("cancelled").status_code == 200


def test_a_body_past_the_limit_is_refused_before_it_is_sent(server):
    address = httpx.URL(server.address)
    lines = [
        f"POST {address.path}cancel HTTP/1.1",
        f"Host: {address.netloc.decode()}",
        f"Origin: {origin_of(server)}",
        f"Content-Length: {2 * limits.FILE_BYTES}",
    ]
    with socket.create_connection((address.host, address.port), timeout=60) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_body_with_no_stated_length_has_the_same_limit(client, monkeypatch):
    def sent_in(chunks):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        return client.post("cancel", content=iter([b"x" * 1000] * chunks), headers=form)

    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    assert sent_in(10).status_code == 200
    refused = sent_in(200)
    assert refused.status_code == 413
    assert "too large" in refused.text


def test_a_damaged_form_gets_a_plain_page(client):
    response = client.post("cancel", content=b"no parts", headers={"Content-Type": "multipart/form-data; boundary=b"})
    assert response.status_code == 400
    assert "not understood" in response.text


@pytest.mark.parametrize("link", ["http://shop.example/", "//shop.example/", "javascript:1", "http://["])
def test_the_link_back_leads_only_to_our_pages(client, link):
    assert "Start it again" not in client.get("cancelled", params={"again": link}).text


def test_a_day_that_is_no_date_does_not_follow_the_user(client):
    assert "count?day=2027-03-01" in client.get("cancelled?day=2027-03-01").text
    assert "day=" not in client.get("cancelled?day=soon").text

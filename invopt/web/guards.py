"""What stands between the pages and another site or another user of this computer."""

import secrets
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from invopt.base import limits
from invopt.web.rendering import refusal

LOOPBACK = "127.0.0.1"
_HTTP_PORT = 80
# What a form sends beside its file.
_FORM_BYTES = 10**5
_CONTENT_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_ON_EVERY_RESPONSE = {
    "Content-Security-Policy": "; ".join(_CONTENT_POLICY),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    # Under no-referrer, a browser would hide the Origin of our own forms too.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Gate:
    """Every request passes it first. All that it refuses get the same page, which has no address in it."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        ending = "" if port == _HTTP_PORT else f":{port}"
        self._hosts = (LOOPBACK + ending, "localhost" + ending)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ON_EVERY_RESPONSE)
            await send(message)

        if scope["type"] != "http":
            return
        is_ours = _is_local(scope) and self._is_for_us(scope) and self._has_token(scope) and _is_from_our_page(scope)
        answer = self._app if is_ours else refusal()
        await answer(scope, receive, send_with_headers)

    def _is_for_us(self, scope: Scope) -> bool:
        """Another site can make its own name lead to this computer."""
        hosts = Headers(scope=scope).getlist("host")
        return len(hosts) == 1 and hosts[0] in self._hosts

    def _has_token(self, scope: Scope) -> bool:
        first_part = scope["path"].removeprefix("/").partition("/")[0]
        return secrets.compare_digest(first_part.encode(errors="replace"), self._token)


def _is_local(scope: Scope) -> bool:
    client = scope.get("client")
    return client is not None and ip_address(client[0]).is_loopback


def _is_from_our_page(scope: Scope) -> bool:
    """A link or a typed address has no Origin, and only reads."""
    headers = Headers(scope=scope)
    origins = headers.getlist("origin")
    if scope["method"] in ("GET", "HEAD") and not origins:
        return True
    return origins == [f"http://{headers['host']}"] and headers.get("sec-fetch-site", "same-origin") == "same-origin"


class BodyLimit:
    """A body past the readers' limit is refused unread, or as soon as it gets there if it states no length."""

    def __init__(self, app: ASGIApp, refuse: Callable[[Request, Exception], Awaitable[Response]]) -> None:
        self._app = app
        self._refuse = refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        most = limits.FILE_BYTES + _FORM_BYTES
        too_large = HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise too_large
            return message

        if int(Headers(scope=scope).get("content-length", 0)) > most:
            response = await self._refuse(Request(scope), too_large)
            await response(scope, receive, send)
        else:
            await self._app(scope, receive_within_limit, send)

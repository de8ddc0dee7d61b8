"""From templates to responses. Jinja escapes every value, so a name from a file stays text."""

from contextlib import suppress
from datetime import date
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from invopt.base.errors import UsageError, quoted
from invopt.web.folder import ChangedOnDiskError
from invopt.web.formats import FILTERS
from invopt.web.site import site_of
from invopt.web.words import plain_words

_TEMPLATES = Environment(
    loader=PackageLoader("invopt.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(FILTERS, plain=plain_words)


def address(request: Request, path: str, /, **query: object) -> str:
    """Of one of our pages, such as "count". The chosen day goes along, unless `day` is given as None."""
    day = None
    if not path.startswith("static/"):
        with suppress(UsageError):  # a day that is no date must not follow the user to every page
            day = chosen_day(request)
    query = {name: value for name, value in {"day": day, **query}.items() if value is not None}
    page = f"/{site_of(request).token}/{path}"
    return f"{page}?{urlencode(query)}" if query else page


def chosen_day(request: Request) -> date | None:
    """The day to order for, if the user chose one. Otherwise the files decide, as they do for the commands."""
    text = request.query_params.get("day")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise UsageError(f"{quoted(text)} is not a date.") from None


def rendered(request: Request, template: str, /, status: int = 200, **values: Any) -> HTMLResponse:
    """A template also gets `url`, which is `address`, and what `base.html` shows."""
    site = site_of(request)
    is_stand_in = status == HTTPStatus.ACCEPTED
    shared = {
        "url": partial(address, request),
        "folder_name": site.folder.root.name,
        "is_example_shop": site.is_example,
        "form_notice": None if is_stand_in else site.notices.take(request.query_params.get("notice", "")),
    }
    text = _TEMPLATES.get_template(template).render(shared | values)
    return HTMLResponse(text.encode(errors="replace"), status)  # the name of a file need not be valid text


def status_of(error: Exception) -> HTTPStatus:
    """Of the page that says why something was not done."""
    return HTTPStatus.CONFLICT if isinstance(error, ChangedOnDiskError) else HTTPStatus.UNPROCESSABLE_ENTITY


def refusal() -> HTMLResponse:
    return HTMLResponse(_TEMPLATES.get_template("refused.html").render(), HTTPStatus.FORBIDDEN)


def forwarding_page(to: str) -> str:
    return _TEMPLATES.get_template("forwarding.html").render(address=to)


def go_to(
    request: Request, path: str, /, notice: str | None = None, anchor: str | None = None, **query: object
) -> RedirectResponse:
    """After a form, so that a reload does not send it again. That page shows the `notice` once."""
    ticket = site_of(request).notices.ticket_for(notice) if notice else None
    page = address(request, path, **query, notice=ticket)
    return RedirectResponse(f"{page}#{anchor}" if anchor else page, HTTPStatus.SEE_OTHER)


def download(content: bytes, name: str) -> Response:
    """The browser saves it under that name, and never shows it as a page."""
    escaped = quote(name, safe="")
    disposition = f'attachment; filename="{name}"' if escaped == name else f"attachment; filename*=utf-8''{escaped}"
    return Response(content, media_type="application/octet-stream", headers={"Content-Disposition": disposition})

"""From templates to responses. Jinja escapes every value, so a name from a file stays text."""

from datetime import date
from functools import partial
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse

from invopt.base.errors import UsageError, quoted
from invopt.web.site import site_of
from invopt.web.words import plain_words

_TEMPLATES = Environment(
    loader=PackageLoader("invopt.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["plain"] = plain_words


def address(request: Request, path: str, /, **query: object) -> str:
    """Of one of our pages, such as "count". The chosen day goes along, unless `day` is given as None."""
    day = None if path.startswith("static/") else request.query_params.get("day")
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
    """A template also gets `url`, which is `address`, and the name of the folder."""
    shared = {"url": partial(address, request), "folder_name": site_of(request).folder.root.name}
    return HTMLResponse(_TEMPLATES.get_template(template).render(**shared, **values), status)


def go_to(request: Request, path: str, /, **query: object) -> RedirectResponse:
    """After a form, so that a reload does not send it again."""
    return RedirectResponse(address(request, path, **query), status_code=303)

"""The pages that stand in for another: while its work runs, and when that fails."""

from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from invopt.base import limits
from invopt.web.rendering import address, go_to, rendered, status_of
from invopt.web.site import site_of
from invopt.web.tasks import StillWorkingError
from invopt.web.worker import OWN_FAULT

_POLL_SECONDS = 0.5
_NOT_UNDERSTOOD = "What the browser sent was not understood, so nothing was changed."
_REFUSALS: dict[int, tuple[str, str]] = {
    HTTPStatus.NOT_FOUND: ("There is no such page", "Choose one of the pages above."),
    HTTPStatus.METHOD_NOT_ALLOWED: ("That page does not open this way", "Choose one of the pages above."),
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE: (
        "That is too large",
        f"The page takes at most {limits.FILE_BYTES // 10**6} MB at a time, so nothing was saved.",
    ),
}


async def show_working(request: Request, error: Exception) -> Response:
    assert isinstance(error, StillWorkingError)
    return rendered(request, "working.html", HTTPStatus.ACCEPTED, task=error.task, again=_page_to_return_to(request))


async def show_problem(request: Request, error: Exception) -> Response:
    return _problem(request, status_of(error), "That was not done", str(error), _page_to_return_to(request))


async def show_refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    heading, message = _REFUSALS.get(error.status_code, ("That was not done", _NOT_UNDERSTOOD))
    again = None if request.method == "GET" else _page_to_return_to(request)
    response = _problem(request, error.status_code, heading, message, again)
    response.headers.update(error.headers or {})
    return response


async def show_damaged_form(request: Request, _: Exception) -> Response:
    return await show_refusal(request, HTTPException(HTTPStatus.BAD_REQUEST))


async def show_fault(request: Request, _: Exception) -> Response:
    return _problem(request, HTTPStatus.INTERNAL_SERVER_ERROR, "Something went wrong", OWN_FAULT, None)


async def show_nothing(_: Request, __: Exception) -> Response:
    """The browser has gone."""
    return Response(status_code=HTTPStatus.BAD_REQUEST)


async def progress(request: Request) -> Response:
    """It answers as soon as the task ends, or else after a moment."""
    found = (lane.with_id(request.query_params.get("task", "")) for lane in site_of(request).lanes)
    task = next(filter(None, found), None)
    if task is None or await task.ends_within(_POLL_SECONDS):
        return JSONResponse({"ended": True})
    return JSONResponse({"ended": False, "steps": task.progress._asdict() if task.progress else None})


async def cancel(request: Request) -> Response:
    form = await request.form()
    for lane in site_of(request).lanes:
        lane.cancel(str(form.get("task")))
    return go_to(request, "cancelled", again=form.get("again"))


async def show_cancelled(request: Request) -> Response:
    return rendered(request, "cancelled.html", again=_if_ours(request, request.query_params.get("again", "")))


def _problem(request: Request, status: int, heading: str, message: str, again: str | None) -> Response:
    return rendered(request, "problem.html", status, heading=heading, message=message, again=again)


def _page_to_return_to(request: Request) -> str | None:
    """This one, or the one whose form was sent."""
    return _if_ours(request, str(request.url) if request.method == "GET" else request.headers.get("referer", ""))


def _if_ours(request: Request, link: str) -> str | None:
    try:
        parts = urlsplit(link)
    except ValueError:
        return None
    if not parts.path.startswith(address(request, "", day=None)):
        return None
    return f"{parts.path}?{parts.query}" if parts.query else parts.path


ROUTES = [Route("/progress", progress), Route("/cancel", cancel, methods=["POST"]), Route("/cancelled", show_cancelled)]

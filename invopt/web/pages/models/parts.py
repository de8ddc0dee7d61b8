"""What follows the optimum, from a worker of its own so that no slider waits: plots, equations and downloads."""

from functools import partial
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from invopt.base.errors import InvoptError, UsageError
from invopt.web.pages.models.editing import editings_of, is_from_script, newest_task
from invopt.web.rendering import download, rendered
from invopt.web.site import site_of
from invopt.web.tasks import PageTask, StillWorkingError
from invopt.web.words import model_words
from invopt.web.work.models import ModelDownload, equations_html, model_download, plots_html

# The ending of each, and what is said meanwhile.
DOWNLOADS = {
    "workbook": (".xlsx", "Making the workbook"),
    "latex": (".tex", "Writing the report"),
    "markdown": (".md", "Writing the report"),
}
_PIECES = {"plots": (plots_html, "Drawing the plots"), "equations": (equations_html, "Writing the equations")}


async def show_part(request: Request) -> Response:
    if not is_from_script(request):
        return rendered(request, "models/part_page.html", page="models", **await _finished(request))
    try:
        piece = rendered(request, "models/part.html", **await _finished(request))
    except StillWorkingError as error:
        task = error.task
        steps = {"done": task.progress.done, "total": task.progress.total} if task.progress else None
        return JSONResponse({"working": True, "task": task.id, "doing": task.doing, "steps": steps})
    except InvoptError as error:
        return JSONResponse({"working": False, "problem": model_words(str(error))})
    return JSONResponse({"working": False, "html": bytes(piece.body).decode()})


async def send_download(request: Request) -> Response:
    made = await _download_task(request).outcome_if_soon()
    return download(made.content, made.name)


async def _finished(request: Request) -> dict[str, Any]:
    """The values for the part's template."""
    ticket = request.query_params.get("draft", "")
    part = request.query_params.get("part", "")
    values = {"ticket": ticket, "part": part, "html": "", "made": None}
    if part not in _PIECES:
        return {**values, "made": await _download_task(request).outcome_if_soon()}
    draft = editings_of(request).under(ticket).draft
    write, doing = _PIECES[part]
    task = newest_task(request, site_of(request).reports, part, doing, partial(write, draft), draft)
    return {**values, "html": await task.outcome_if_soon()}


def _download_task(request: Request) -> PageTask[ModelDownload]:
    part = request.query_params.get("part", "")
    if part not in DOWNLOADS:
        raise UsageError("A model has no such part.")
    draft = editings_of(request).under(request.query_params.get("draft", "")).draft
    suffix, doing = DOWNLOADS[part]
    return newest_task(request, site_of(request).reports, part, doing, partial(model_download, draft, suffix), draft)

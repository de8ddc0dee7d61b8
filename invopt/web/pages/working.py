"""The pages that stand in for another: while its work runs, and when that fails."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from invopt.web.folder import ChangedOnDiskError
from invopt.web.rendering import go_to, rendered
from invopt.web.site import site_of
from invopt.web.tasks import StillWorkingError


async def show_working(request: Request, error: Exception) -> Response:
    assert isinstance(error, StillWorkingError)
    return rendered(request, "working.html", status=202, task=error.task)


async def show_problem(request: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, ChangedOnDiskError) else 422
    return rendered(request, "problem.html", status=status, message=str(error))


async def cancel(request: Request) -> Response:
    form = await request.form()
    for lane in site_of(request).lanes:
        lane.cancel(str(form.get("task")))
    return go_to(request, "cancelled")


async def show_cancelled(request: Request) -> Response:
    return rendered(request, "problem.html", message="The work was cancelled.")


ROUTES = [Route("/cancel", cancel, methods=["POST"]), Route("/cancelled", show_cancelled)]

"""The page of the back-test. The latest run is kept for as long as the server runs."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from http import HTTPStatus
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from invopt.base.errors import InvoptError, UsageError
from invopt.web.pages.days import day_in
from invopt.web.rendering import download, go_to, rendered
from invopt.web.site import site_of
from invopt.web.tasks import PageTask
from invopt.web.work.backtest import BacktestOffer, FinishedBacktest, backtest_offer, run_backtest


@dataclass(frozen=True)
class _BacktestRun:
    task: PageTask[FinishedBacktest]
    start: date
    end: date
    # Of the files that it reads, when the run began.
    state: str

    @property
    def is_running(self) -> bool:
        return not self.task.future.done()

    @property
    def progress(self) -> dict[str, Any]:
        days = (self.end - self.start).days + 1
        steps = self.task.progress
        if steps is None:
            return {"running": self.is_running, "done": 0, "total": days, "words": "Getting ready…"}
        words = f"Day {steps.done + 1} of {steps.total}"
        if steps.done + 1 == steps.total:
            words += ", and then adding up…"
        return {"running": self.is_running, "done": steps.done, "total": steps.total, "words": words}


def _latest(request: Request) -> _BacktestRun | None:
    run: _BacktestRun | None = getattr(request.app.state, "backtest", None)
    return run


def _offering(request: Request) -> PageTask[BacktestOffer]:
    site = site_of(request)
    return site.orders.task(
        "Reading your sales", partial(backtest_offer, site.folder), key=("backtest", site.folder.state())
    )


async def show_backtest(request: Request) -> Response:
    run = _latest(request)
    if run and run.is_running:
        return rendered(request, "backtest/running.html", run=run)
    return await _with_result(request, await _offering(request).outcome_if_soon())


async def _with_result(
    request: Request, offer: BacktestOffer, error: str = "", sent: dict[str, Any] | None = None
) -> Response:
    run = _latest(request)
    summary = None
    failure = ""
    if run and not run.is_running:
        try:
            summary = (await run.task.outcome()).summary
        except InvoptError as cause:
            failure = str(cause)
    is_stale = run is not None and run.state != offer.state
    if sent is None and run and not is_stale:
        sent = {"start": run.start, "end": run.end}
    values = {"offer": offer, "run": run, "summary": summary, "failure": failure, "is_stale": is_stale}
    status = HTTPStatus.UNPROCESSABLE_ENTITY if error else HTTPStatus.OK
    return rendered(request, "backtest/result.html", status, error=error, sent=sent or {}, **values)


async def start(request: Request) -> Response:
    site = site_of(request)
    form = await request.form()
    offer = await _offering(request).outcome()
    if offer.days is None:
        return go_to(request, "backtest")
    try:
        first = day_in(form, "start", "first day")
        last = day_in(form, "end", "last day")
        offer.days.check(first, last)
    except UsageError as error:
        return await _with_result(request, offer, str(error), dict(form))
    if earlier := _latest(request):
        site.studies.cancel(earlier.task.id)
    task = site.studies.task("Running the back-test", partial(run_backtest, first, last))
    request.app.state.backtest = _BacktestRun(task, first, last, offer.state)
    return go_to(request, "backtest")


async def cancel(request: Request) -> Response:
    run = _latest(request)
    if run is None or not run.is_running:
        return go_to(request, "backtest")
    site_of(request).studies.cancel(run.task.id)
    request.app.state.backtest = None
    return go_to(request, "backtest", notice="The back-test was cancelled.")


async def progress(request: Request) -> Response:
    run = _latest(request)
    return JSONResponse(run.progress if run else {"running": False})


async def _finished(request: Request) -> FinishedBacktest:
    """The address names its run, so that a page left open never gets the files of another."""
    run = _latest(request)
    if run is None or run.is_running or request.query_params.get("run", run.task.id) != run.task.id:
        raise UsageError("That back-test is no longer here. Open the Back-test page again.")
    return await run.task.outcome()


async def plot(request: Request) -> Response:
    return Response((await _finished(request)).plot, media_type="image/png")


async def workbook(request: Request) -> Response:
    return download((await _finished(request)).workbook, "backtest.xlsx")


ROUTES = [
    Route("/backtest", show_backtest),
    Route("/backtest/start", start, methods=["POST"]),
    Route("/backtest/cancel", cancel, methods=["POST"]),
    Route("/backtest/progress", progress),
    Route("/backtest/plot.png", plot),
    Route("/backtest/workbook", workbook),
]

"""The Files page: a shop's files, how they were understood, and the readers' questions."""

from functools import partial
from http import HTTPStatus
from typing import Any

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from invopt.base.errors import InvoptError
from invopt.web.folder import ChangedOnDiskError
from invopt.web.rendering import chosen_day, download, go_to, rendered, status_of
from invopt.web.site import site_of
from invopt.web.tasks import PageTask
from invopt.web.work import files as work

_SAVING = "Saving"


def _viewing(request: Request) -> PageTask[work.FilesView]:
    site = site_of(request)
    day = chosen_day(request)
    key = ("files", site.folder.state(), *work.waiting_files(site.folder.root), day)
    return site.orders.task("Reading the files", partial(work.files_view, day), key)


def _page(request: Request, view: work.FilesView, status: int = HTTPStatus.OK, **values: Any) -> Response:
    plain: dict[str, Any] = {
        "refusals": [],
        "typed": {},
        "typed_where": None,
        "is_correcting": "fix" in request.query_params,
    }
    return rendered(request, "files/page.html", status, view=view, survey=view.survey, **(plain | values))


async def _refused(request: Request, error: InvoptError, **values: Any) -> Response:
    """The page again, with the cause and with what was typed."""
    return _page(request, await _viewing(request).outcome(), status_of(error), refusals=[str(error)], **values)


def _text(form: FormData, name: str) -> str:
    value = form.get(name)
    return value if isinstance(value, str) else ""


def _fields(form: FormData, prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): _text(form, name) for name in form if name.startswith(prefix)}


async def show_files(request: Request) -> Response:
    return _page(request, await _viewing(request).outcome_if_soon())


async def add_files(request: Request) -> Response:
    async with request.form() as form:
        uploads = [own for own in form.getlist("file") if isinstance(own, UploadFile) and own.filename]
        files = [(str(own.filename), await own.read()) for own in uploads]
    taking = partial(work.take_files, _text(form, "kind"), files, _text(form, "version"))
    try:
        outcome = await site_of(request).orders.task("Reading the new file", taking).outcome()
    except InvoptError as error:
        return await _refused(request, error)
    notice = " ".join(outcome.done)
    refusals = outcome.refused if files else ["Choose a file first."]
    if not refusals:
        return go_to(request, "files", notice=notice)
    view = await _viewing(request).outcome()
    return _page(request, view, HTTPStatus.UNPROCESSABLE_ENTITY, refusals=refusals, form_notice=notice)


async def settle_waiting(request: Request) -> Response:
    form = await request.form()
    settling = partial(work.settle_waiting, _text(form, "name"), _text(form, "action"), _text(form, "version"))
    try:
        done = await site_of(request).orders.task(_SAVING, settling).outcome()
    except InvoptError as error:
        return await _refused(request, error)
    return go_to(request, "files", notice=done)


async def remove_file(request: Request) -> Response:
    form = await request.form()
    name = _text(form, "name")
    try:
        await site_of(request).orders.task(_SAVING, partial(work.remove_file, name, _text(form, "version"))).outcome()
    except InvoptError as error:
        return await _refused(request, error)
    return go_to(request, "files", notice=f"{name} was removed. It is kept as a copy.")


async def save_answers(request: Request) -> Response:
    form = await request.form()
    answers = _fields(form, "answer:")
    if not answers:
        view = await _viewing(request).outcome()
        return _page(request, view, HTTPStatus.UNPROCESSABLE_ENTITY, refusals=["Choose an answer first."])
    saving = partial(work.save_answers, answers, _text(form, "version"), chosen_day(request))
    try:
        await site_of(request).orders.task(_SAVING, saving).outcome()
    except InvoptError as error:
        return await _refused(request, error, typed=answers)
    return go_to(request, "files", notice="Your answers were saved.")


async def save_corrections(request: Request) -> Response:
    form = await request.form()
    chosen = {key: value.strip() for key, value in _fields(form, "option:").items()}
    where: dict[str, list[str]] = {}
    for row, title in _fields(form, "where-column:").items():
        if title:
            lines = _text(form, f"where-values:{row}").splitlines()
            where.setdefault(title, []).extend(line.strip() for line in lines if line.strip())
    saving = partial(work.save_corrections, chosen, where, _text(form, "version"))
    try:
        await site_of(request).orders.task(_SAVING, saving).outcome()
    except InvoptError as error:
        # After a change on disk the form starts from the file again, or saving it would undo that change.
        typed = {} if isinstance(error, ChangedOnDiskError) else {"typed": chosen, "typed_where": where}
        return await _refused(request, error, is_correcting=True, **typed)
    return go_to(request, "files", notice="Your corrections were saved.")


async def example_item_list(request: Request) -> Response:
    content = await site_of(request).orders.task("Making the example", work.example_item_list).outcome()
    return download(content, "items.csv")


ROUTES = [
    Route("/files", show_files),
    Route("/files/add", add_files, methods=["POST"]),
    Route("/files/waiting", settle_waiting, methods=["POST"]),
    Route("/files/remove", remove_file, methods=["POST"]),
    Route("/files/answers", save_answers, methods=["POST"]),
    Route("/files/corrections", save_corrections, methods=["POST"]),
    Route("/files/example", example_item_list),
]

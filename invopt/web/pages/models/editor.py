"""The editor, the sliders and the optimum. They are one form, so every button acts on what is on the screen."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from invopt.base import limits
from invopt.base.errors import InvoptError, UsageError, quoted
from invopt.cycles.drafts.draft import TOO_LONG, LineFault, ModelDraft
from invopt.cycles.drafts.names import model_file_name, model_files_in
from invopt.web.folder import ChangedOnDiskError
from invopt.web.pages.models.editing import Editing, editings_of, is_from_script, newest_task
from invopt.web.pages.models.examples import FIRST_EXAMPLE, example_models
from invopt.web.pages.models.parts import DOWNLOADS
from invopt.web.rendering import go_to, rendered
from invopt.web.site import site_of
from invopt.web.tasks import PageTask, StillWorkingError
from invopt.web.work.models import ModelView, opened_model, save_model, solved_view, unsolved_view

_SOLVING = "optimum"
_CANCELLED = "The search was cancelled. Press Solve to start it again."
_MOST_FIELDS = 1000
_MOST_NUMBERED_LINES = 10_000


async def show(request: Request) -> Response:
    query = request.query_params
    if "draft" not in query:
        return await _solved(request, await _opened(request, query.get("open", FIRST_EXAMPLE)))
    editing = editings_of(request).under(query["draft"])
    if "cancelled" in query:
        return await _cancelled(request, editing)
    return await _solved(request, editing)


async def _opened(request: Request, choice: str) -> Editing:
    """`choice` is the key of an example, or the name of a file."""
    site = site_of(request)
    if example := example_models().get(choice):
        return Editing(ModelDraft(example.path.read_text(encoding="utf-8"), example.path.stem), example=choice)
    if choice not in model_files_in(site.folder.root):
        raise UsageError(f"There is no example and no model file called {quoted(choice)}.")
    work = partial(opened_model, site.folder, choice)
    task = site.orders.task("Opening the model", work, key=("open model", choice, site.folder.state()))
    text, version = await task.outcome_if_soon()
    return Editing(ModelDraft(text, Path(choice).stem), choice, version)


async def submit(request: Request) -> Response:
    form = await request.form(max_fields=_MOST_FIELDS)
    editing = _editing_in(form)
    if len(editing.draft.text) > limits.MODEL_CHARACTERS:
        return _shown(request, editing, ModelView(editing.draft.text, [LineFault(TOO_LONG)]), status=422)
    action = form.get("action")
    if action == "save":
        return await _saved(request, editing, str(form.get("name", "")))
    ticket = editings_of(request).ticket_for(editing)
    if action == "cancel":
        editings_of(request).cancel(site_of(request).models, _SOLVING)
        return go_to(request, "models", draft=ticket, cancelled="yes")
    if action in DOWNLOADS:
        return go_to(request, "models/part", draft=ticket, part=action)
    if is_from_script(request):
        return await _solved(request, editing)
    return go_to(request, "models", draft=ticket)


def _editing_in(form: FormData) -> Editing:
    """Only a number box that was changed overrules the text."""
    fields = {name: value for name, value in form.items() if isinstance(value, str)}
    typed = {name.removeprefix("value:"): value for name, value in fields.items() if name.startswith("value:")}
    values = tuple((key, value) for key, value in typed.items() if value != fields.get(f"was:{key}"))
    text = fields.get("text", "").replace("\r\n", "\n")
    file = fields.get("file", "")
    example = fields.get("example", "")
    name = Path(file or example).stem or "model"
    return Editing(ModelDraft(text, name, values), file, fields.get("version", ""), example)


async def _saved(request: Request, editing: Editing, typed_name: str) -> Response:
    site = site_of(request)
    try:
        name = model_file_name(typed_name)
        work = partial(save_model, site.folder, editing.draft, name, editing.version if name == editing.file else None)
        await site.orders.task("Saving the model", work).outcome()
    except ChangedOnDiskError as error:
        problem = f"{error} Your text is still here, so you can save it under another name."
        return await _solved(request, editing, status=409, typed_name=typed_name, not_saved=problem)
    except InvoptError as error:
        return await _solved(request, editing, status=422, typed_name=typed_name, not_saved=str(error))
    return go_to(request, "models", notice=f"The model was saved as {name}.", open=name)


async def _solved(request: Request, editing: Editing, status: int = 200, **values: Any) -> Response:
    """While the search goes on, and if it is stopped, the editor still shows the text and its sliders."""
    draft = editing.draft
    reading = _reading_task(request, draft)
    solving = newest_task(request, site_of(request).models, _SOLVING, "Solving", partial(solved_view, draft), draft)
    view = ModelView(draft.text)
    try:
        view = await reading.outcome_if_soon()
        view = view.with_answer(await solving.outcome_if_soon())
    except StillWorkingError:
        return _shown(request, editing, view, status, is_working=True, **values)
    except InvoptError as error:
        view = replace(view, notes=[str(error)])
    return _shown(request, _as_written(editing, view), view, status, **values)


async def _cancelled(request: Request, editing: Editing) -> Response:
    view = ModelView(editing.draft.text)
    with suppress(StillWorkingError, InvoptError):
        view = await _reading_task(request, editing.draft).outcome_if_soon()
    return _shown(request, _as_written(editing, view), replace(view, notes=[_CANCELLED]))


def _reading_task(request: Request, draft: ModelDraft) -> PageTask[ModelView]:
    return newest_task(request, site_of(request).models, "sliders", "Reading", partial(unsolved_view, draft), draft)


def _as_written(editing: Editing, view: ModelView) -> Editing:
    """Without its values, once the text has them."""
    if view.text == editing.draft.text and not view.sliders:
        return editing
    return replace(editing, draft=ModelDraft(view.text, editing.draft.name))


def _shown(
    request: Request, editing: Editing, view: ModelView, status: int = 200, *, is_working: bool = False, **given: object
) -> Response:
    is_kept = len(view.text) <= limits.MODEL_CHARACTERS
    values = {
        "editing": editing,
        "view": view,
        "working": is_working,
        "ticket": editings_of(request).ticket_for(editing) if is_kept else "",
        "marked": [fault.line for fault in view.faults if fault.line],
        "has_plots": any(optimum.solved for optimum in view.optima),
        "has_equations": bool(view.optima) and not view.is_season,
    }
    if is_from_script(request):
        pieces = {
            piece: bytes(rendered(request, f"models/{piece}.html", 200, **values).body).decode()
            for piece in ("faults", "sliders", "figures", "answer")
        }
        facts = {name: values[name] for name in ("working", "marked", "has_plots", "has_equations")}
        state = {"draft": values["ticket"], "text": view.text, "in_text": not editing.draft.values}
        contents = {"has_answer": bool(view.optima), "has_sliders": bool(view.sliders)}
        return JSONResponse({**pieces, **facts, **state, **contents})
    page = {
        "examples": example_models(),
        "files": model_files_in(site_of(request).folder.root),
        "lines": min(view.text.count("\n") + 1, _MOST_NUMBERED_LINES),
        "most_characters": limits.MODEL_CHARACTERS,
        "too_long": TOO_LONG,
        "typed_name": editing.draft.name,
        "not_saved": "",
    }
    return rendered(request, "models/editor.html", status, page="models", **values, **(page | given))

"""The page of events, closed days and public holidays."""

from collections.abc import Callable
from datetime import date
from functools import partial

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from invopt.base.errors import InvoptError, UsageError
from invopt.records.events import CLOSED
from invopt.shop.diary.figures import NewEvent
from invopt.web.pages.days import day_in
from invopt.web.rendering import chosen_day, go_to, rendered, status_of
from invopt.web.site import site_of
from invopt.web.tasks import PageTask
from invopt.web.work.events import EventsView, add_event, events_view, remove_event, set_holidays

# From a form to the work that saves it. Raises UsageError for a slip in the form.
_Saving = Callable[[Request, FormData], Callable[[], str]]


def _reading(request: Request) -> PageTask[EventsView]:
    site = site_of(request)
    day = chosen_day(request)
    key = ("events", site.folder.state(), day, date.today())
    return site.orders.task("Reading your events", partial(events_view, site.folder, day), key)


async def show_events(request: Request) -> Response:
    view = await _reading(request).outcome_if_soon()
    return rendered(request, "events.html", view=view, failed=None, error="", sent=FormData())


async def _save(name: str, saving: _Saving, request: Request) -> Response:
    """`name` says which of the page's forms was sent."""
    form = await request.form()
    try:
        notice = await site_of(request).orders.task("Saving", saving(request, form)).outcome()
    except InvoptError as error:
        view = await _reading(request).outcome()
        return rendered(request, "events.html", status_of(error), view=view, failed=name, error=str(error), sent=form)
    return go_to(request, "events", notice=notice)


def _adding_event(request: Request, form: FormData) -> Callable[[], str]:
    # A tick is meant, even if "all items" is still chosen above it.
    ticked = tuple(str(item) for item in form.getlist("item"))
    items = ticked if ticked or form.get("scope") == "some" else None
    return _adding(request, form, NewEvent(_text(form, "name"), *_days(form), items, _effect(form)))


def _adding_closure(request: Request, form: FormData) -> Callable[[], str]:
    return _adding(request, form, NewEvent(CLOSED, *_days(form)))


def _adding(request: Request, form: FormData, wanted: NewEvent) -> Callable[[], str]:
    return partial(add_event, site_of(request).folder, chosen_day(request), _text(form, "version"), wanted)


def _removing(request: Request, form: FormData) -> Callable[[], str]:
    try:
        rows = [int(number) for number in _text(form, "rows").split()]
    except ValueError:
        raise UsageError("That event is no longer in the list.") from None
    return partial(remove_event, site_of(request).folder, _text(form, "version"), rows)


def _setting_holidays(request: Request, form: FormData) -> Callable[[], str]:
    country = _text(form, "country")
    return partial(set_holidays, site_of(request).folder, _text(form, "version"), country, _text(form, "region"))


def _text(form: FormData, field: str) -> str:
    return str(form.get(field, "")).strip()


def _days(form: FormData) -> tuple[date, date]:
    first = day_in(form, "first", "first day")
    return first, day_in(form, "last", "last day") if _text(form, "last") else first


def _effect(form: FormData) -> float | None:
    text = _text(form, "effect").removesuffix("%")
    try:
        return float(text) / 100 if text else None
    except ValueError:
        raise UsageError("Give the change in sales as a number, such as 30 or -20.") from None


ROUTES = [
    Route("/events", show_events),
    Route("/events/add", partial(_save, "event", _adding_event), methods=["POST"]),
    Route("/events/close", partial(_save, "closure", _adding_closure), methods=["POST"]),
    Route("/events/remove", partial(_save, "removal", _removing), methods=["POST"]),
    Route("/events/holidays", partial(_save, "holidays", _setting_holidays), methods=["POST"]),
]

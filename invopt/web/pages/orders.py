"""Today's order, and the page of one item. The quantities that the buyer changed travel in the address."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from invopt.base.errors import InvoptError
from invopt.shop.slips.charts import MOST_AHEAD
from invopt.shop.slips.message import message_of, packs_in_words
from invopt.shop.slips.slip import Typed
from invopt.web.rendering import chosen_day, download, go_to, rendered, status_of
from invopt.web.site import site_of
from invopt.web.tasks import PageTask
from invopt.web.work.files import waiting_files
from invopt.web.work.orders import OrderScreen, item_screen, order_screen, order_workbook, place_order, undo_order

# In an address, "q-" and a line's id. In a form, the quantity that was suggested follows, after a colon.
_QUANTITY = "q-"
_MOST_FIELDS = 50_000
_DOING = "Working out today's order"


async def show_order(request: Request) -> Response:
    """The page's script asks again with `only`, for the suppliers whose quantities it has changed."""
    state = site_of(request).folder.state()
    task = _order_task(request, state, _typed_in_address(request))
    screen = await (task.outcome() if _is_live(request) else task.outcome_if_soon())
    return _order_page(request, state, screen)


async def show_item(request: Request) -> Response:
    site = site_of(request)
    day = chosen_day(request)
    name = request.query_params.get("name", "")
    typed = _typed_in_address(request)
    state = site.folder.state()
    key = ("item", state, day, name, frozenset(typed.items()))
    task = site.orders.task(_DOING, partial(item_screen, day, name, typed), key, replaces=_replaced(request))
    screen = await (task.outcome() if _is_live(request) else task.outcome_if_soon())
    lines = [line for line in screen.slip.lines if line.item.name == name and not screen.slip.placed]
    shown = {line.id for line in lines}
    carried = {line: text for line, text in typed.items() if line not in shown}
    values: dict[str, Any] = {"lines": lines, "carried": carried, "days": screen.outlook.days[:MOST_AHEAD]}
    return rendered(request, "orders/item.html", screen=screen, **values, **_shared(state, typed))


async def change_item(request: Request) -> Response:
    form = await request.form(max_fields=_MOST_FIELDS)
    path = "" if "back" in form else "item"
    name = None if "back" in form else request.query_params.get("name")
    return go_to(request, path, anchor=str(form.get("back", "")), name=name, **_in_address(_typed_in_form(form)))


async def change_order(request: Request) -> Response:
    """The page is one form, so that any of its buttons keeps what was typed for every supplier."""
    form = await request.form(max_fields=_MOST_FIELDS)
    typed = _typed_in_form(form)
    try:
        return await _pressed(request, form, typed)
    except InvoptError as error:
        state = site_of(request).folder.state()
        screen = await _order_task(request, state, typed).outcome()
        return _order_page(request, state, screen, str(error), status_of(error))


async def _pressed(request: Request, form: FormData, typed: dict[str, str]) -> Response:
    site = site_of(request)
    day = chosen_day(request)
    state = str(form.get("state"))
    if "workbook" in form:
        made = site.orders.task("Making the workbook", partial(order_workbook, day, typed))
        return download(*await made.outcome())
    if "place" in form:
        slip = str(form["place"])
        placing = site.orders.task("Placing the order", partial(place_order, site.folder, state, day, slip, typed))
        return go_to(request, "", notice=await placing.outcome(), anchor=f"supplier-{slip}", **_in_address(typed))
    if "undo" in form:
        slip = str(form["undo"])
        undoing = site.orders.task("Undoing the order", partial(undo_order, site.folder, state, day, slip))
        notice, as_placed = await undoing.outcome()
        return go_to(request, "", notice=notice, anchor=f"supplier-{slip}", **_in_address(typed | as_placed))
    anchor = f"line-{form['reset']}" if "reset" in form else str(form.get("update", ""))
    return go_to(request, "", anchor=anchor, **_in_address(typed))


def _order_task(request: Request, state: str, typed: Typed) -> PageTask[OrderScreen]:
    day = chosen_day(request)
    key = ("order", state, day, frozenset(typed.items()))
    return site_of(request).orders.task(_DOING, partial(order_screen, day, typed), key, replaces=_replaced(request))


def _order_page(request: Request, state: str, screen: OrderScreen, problem: str = "", status: int = 200) -> Response:
    typed = {line: text for slip in screen.slips for line, text in slip.typed.items()}
    return rendered(
        request,
        "orders/order.html",
        status=status,
        screen=screen,
        problem=problem,
        only=request.query_params.getlist("only"),
        notes=screen.notes,
        has_waiting_file=bool(waiting_files(site_of(request).folder.root)),
        chosen=chosen_day(request),
        computer_day=date.today(),
        **_shared(state, typed),
    )


def _shared(state: str, typed: Typed) -> dict[str, Any]:
    return {
        "page": "",
        "state": state,
        "changes": _in_address(typed),
        "message_of": message_of,
        "packs_in_words": packs_in_words,
        "date_of": date.fromisoformat,
    }


def _is_live(request: Request) -> bool:
    return "only" in request.query_params


def _replaced(request: Request) -> str | None:
    return "quantity" if _is_live(request) else None


def _typed_in_address(request: Request) -> dict[str, str]:
    query = request.query_params
    return {name.removeprefix(_QUANTITY): text for name, text in query.items() if name.startswith(_QUANTITY)}


def _typed_in_form(form: FormData) -> dict[str, str]:
    typed = {}
    for name, text in form.items():
        line, _, suggested = name.removeprefix(_QUANTITY).partition(":")
        if name.startswith(_QUANTITY) and text != suggested and line != form.get("reset"):
            typed[line] = str(text)
    return typed


def _in_address(typed: Mapping[str, str]) -> dict[str, Any]:
    return {f"{_QUANTITY}{line}": text for line, text in typed.items()}


ROUTES = [
    Route("/", show_order),
    Route("/", change_order, methods=["POST"]),
    Route("/item", show_item),
    Route("/item", change_item, methods=["POST"]),
]

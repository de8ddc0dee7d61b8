"""The page on which this morning's count is typed."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from invopt.base.errors import InvoptError, UsageError
from invopt.shop.count.lines import BlankMeans, CountLine, TypedBatch, TypedCount, typed_number
from invopt.web.rendering import chosen_day, go_to, rendered
from invopt.web.site import site_of
from invopt.web.work.count import CountPage, count_page, save_count

# For each item. The rest of its count is dated by what is known of it.
_BATCHES = 2
# Enough for 50,000 items.
_MOST_FIELDS = 500_000


async def show_count(request: Request) -> Response:
    site = site_of(request)
    day = chosen_day(request)
    work = partial(count_page, site.folder, day)
    task = site.orders.task("Listing the items", work, key=("count", site.folder.state(), day))
    page = await task.outcome_if_soon()
    lines = page.listing.lines if page.listing else []
    # Until new sales are added, the files' day stays that of yesterday's count.
    is_old = _is_behind(request, page) and page.saved_on != date.today()
    return _shown(request, page, {line.key: _as_saved(line, is_old) for line in lines})


async def save(request: Request) -> Response:
    site = site_of(request)
    form = await request.form(max_fields=_MOST_FIELDS)
    typed = _typed_in(form)
    blank_means = next((choice for choice in BlankMeans if choice == form.get("blank")), None)
    version = str(form.get("version"))
    drops_unread = "drop-unread" in form
    work = partial(save_count, site.folder, chosen_day(request), version, typed, blank_means, drops_unread)
    try:
        page = await site.orders.task("Saving the count", work).outcome()
    except InvoptError as error:
        page = CountPage(problem=str(error))
    if page.is_saved:
        return go_to(request, "", notice="The count was saved.")
    if page.listing is None:
        # With no list to show it in, what was typed is kept for another try.
        kept = [(name, value) for name, value in form.multi_items() if value]
        return rendered(request, "count/unready.html", status=422, count=page, kept=kept)
    if page.is_outdated:
        return _shown(request, page, typed, status=409)
    return _shown(request, page, typed, status=200 if page.blank else 422, drops_unread=drops_unread)


def _shown(
    request: Request, page: CountPage, typed: Mapping[str, TypedCount], status: int = 200, drops_unread: bool = False
) -> Response:
    if page.listing is None:
        return rendered(request, "count/unready.html", count=page, kept=[])
    return rendered(
        request,
        "count/list.html",
        status=status,
        count=page,
        blank=set(page.blank),
        typed=typed,
        drops_unread=drops_unread,
        nothing_typed=_typed_for("", {}, 0.0),
        typed_number=typed_number,
        later_day=date.today() if _is_behind(request, page) else None,
    )


def _is_behind(request: Request, page: CountPage) -> bool:
    """Whether the files have chosen a day that has passed."""
    return chosen_day(request) is None and page.listing is not None and page.listing.day < date.today()


def _as_saved(line: CountLine, is_old: bool) -> TypedCount:
    """Only a count of the same day is filled in."""
    units = "" if is_old or line.counted_today is None else typed_number(line.counted_today)
    return TypedCount(units, batches=(TypedBatch(),) * _BATCHES, delivered=line.delivered)


def _typed_in(form: FormData) -> dict[str, TypedCount]:
    """A field is called KEY.PART, after the key of its line."""
    fields = {name: str(value).strip() for name, value in form.items()}
    keys = {name.partition(".")[0] for name in fields if "." in name}
    return {key: _typed_for(key, fields, _delivered(key, fields)) for key in keys}


def _typed_for(key: str, fields: Mapping[str, str], delivered: float) -> TypedCount:
    def text(part: str) -> str:
        return fields.get(f"{key}.{part}", "")

    batches = (TypedBatch(text(f"some{n}"), text(f"use_by{n}"), text(f"age{n}")) for n in range(_BATCHES))
    return TypedCount(text("units"), text("packs"), tuple(batches), delivered)


def _delivered(key: str, fields: Mapping[str, str]) -> float:
    """Each box that is ticked has the units that it stood for, so an order placed since then is not among them."""
    ticked = [fields.get(f"{key}.{box}", "0") for box in ("counted_before", "here")]
    if not all(units.replace(".", "", 1).isdecimal() for units in ticked):
        raise UsageError("The form could not be read. Open the count again.")
    return sum(map(float, ticked))


ROUTES = [Route("/count", show_count), Route("/count", save, methods=["POST"])]

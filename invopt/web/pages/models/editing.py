"""What is in the editor between two requests, and the work that was asked for it."""

import hashlib
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from starlette.requests import Request

from invopt.base.errors import UsageError
from invopt.cycles.drafts.draft import ModelDraft
from invopt.web.site import site_of
from invopt.web.tasks import Lane, PageTask

OutcomeT = TypeVar("OutcomeT")

_MOST_KEPT = 500
# To stop work that runs is to lose its warm worker, so work that is younger than this may finish.
_GRACE_SECONDS = 6.0


@dataclass(frozen=True)
class Editing:
    draft: ModelDraft
    # The folder's file that the text came from, if any, and its version then.
    file: str = ""
    version: str = ""
    # The key of the example that it came from, if any.
    example: str = ""


class Editings:
    """An unsaved text is too long for an address, so it waits here under a ticket."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, Editing] = OrderedDict()
        self._asked: defaultdict[str, dict[PageTask[Any], float]] = defaultdict(dict)

    def ticket_for(self, editing: Editing) -> str:
        ticket = hashlib.sha256(ascii(editing).encode()).hexdigest()[:24]
        self._kept[ticket] = editing
        self._kept.move_to_end(ticket)
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return ticket

    def under(self, ticket: str) -> Editing:
        if ticket not in self._kept:
            raise UsageError("That text was not saved, and is no longer here. Open Models to start again.")
        return self._kept[ticket]

    def make_way(self, lane: Lane, kind: str, newest: PageTask[Any]) -> None:
        """Earlier tasks of its kind are dropped if they still wait, and stopped if they are slow."""
        asked = self._asked[kind]
        asked.setdefault(newest, time.monotonic())
        for task, since in list(asked.items()):
            if task is newest:
                break
            if task.future.done():
                del asked[task]
            elif task.is_waiting or time.monotonic() - since > _GRACE_SECONDS:
                lane.cancel(task.id)

    def cancel(self, lane: Lane, kind: str) -> None:
        for task in self._asked.pop(kind, {}):
            lane.cancel(task.id)


def editings_of(request: Request) -> Editings:
    state = request.app.state
    if not hasattr(state, "editings"):
        state.editings = Editings()
    editings: Editings = state.editings
    return editings


def newest_task(
    request: Request, lane: Lane, kind: str, doing: str, work: Callable[[], OutcomeT], draft: ModelDraft
) -> PageTask[OutcomeT]:
    """The folder's state is in its key, since a season may read a file."""
    task = lane.task(doing, work, key=("models", kind, draft, site_of(request).folder.state()))
    editings_of(request).make_way(lane, kind, task)
    return task


def is_from_script(request: Request) -> bool:
    """The page's script wants pieces of the page, as JSON."""
    return request.headers.get("X-Requested-With") == "fetch"

"""Whether a cluster has this invopt. A Dask worker that cannot import a task exits for good, so it is asked first."""

from pkgutil import resolve_name
from typing import Any

from invopt.base.errors import UsageError
from invopt.base.version import __version__

_SCHEDULER = "the scheduler"
_MOST_NAMED = 3


class Installs:
    """Asks the scheduler, which unpacks tasks too, and each worker once."""

    def __init__(self, client: Any, job_class: type) -> None:
        self._client = client
        # The question needs only the standard library, and the answer imports all that unpacking the job does.
        self._question = f"{job_class.__module__}:{job_class.__qualname__}.version"
        self._asked: set[str] = set()

    def check(self, workers: list[str]) -> None:
        """Raises UsageError with the names of those that lack a package or have another version."""
        replies = self._ask(workers)
        self._asked.update(replies)
        faults = []
        for who, reply in replies.items():
            if fault := _fault(reply):
                faults.append(f"{who} {fault}")
        if not faults:
            return
        named = "; ".join(faults[:_MOST_NAMED])
        if len(faults) > _MOST_NAMED:
            named += f"; and {len(faults) - _MOST_NAMED:,} more"
        raise UsageError(f"scheduler: install invopt {__version__} on the scheduler and every worker: {named}")

    def _ask(self, workers: list[str]) -> dict[str, object]:
        """The version, or the error, of each that has not been asked yet."""
        replies: dict[str, object] = {}
        if _SCHEDULER not in self._asked:
            try:
                replies[_SCHEDULER] = self._client.run_on_scheduler(resolve_name, self._question)
            except (ImportError, AttributeError) as error:
                replies[_SCHEDULER] = error
        newcomers = [worker for worker in workers if f"worker {worker}" not in self._asked]
        if newcomers:
            found = self._client.run(resolve_name, self._question, workers=newcomers, on_error="return")
            for worker, reply in found.items():
                replies[f"worker {worker}"] = reply
        return replies


def _fault(reply: object) -> str:
    missing = reply.name if isinstance(reply, ModuleNotFoundError) else None
    lacks_the_job = isinstance(reply, AttributeError) or (missing or "").startswith("invopt.")
    if lacks_the_job:
        return "has another version of invopt"
    if missing:
        return f"has no {missing}"
    if isinstance(reply, ImportError):
        return f"cannot import invopt ({str(reply)[:200]})"
    if isinstance(reply, str) and reply != __version__:
        return f"has invopt {reply}"
    # Any other error is of a worker that has just left.
    return ""

"""Whether a cluster has this invopt. A Dask worker that cannot import a task exits for good, so it is asked first."""

from pkgutil import resolve_name
from typing import Any

from invopt.base.errors import UsageError
from invopt.base.version import __version__

# The question needs only the standard library, and the answer imports all that a task does.
_VERSION = "invopt.batch.cluster:__version__"
_MOST_NAMED = 3


class Installs:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._asked: set[str] = set()

    def check(self, workers: list[str]) -> None:
        """Asks the scheduler, which unpacks tasks too, and each worker once."""
        answers: dict[str, object] = {}
        if "the scheduler" not in self._asked:
            try:
                answers["the scheduler"] = self._client.run_on_scheduler(resolve_name, _VERSION)
            except ImportError as error:
                answers["the scheduler"] = error
        if new := [worker for worker in workers if f"worker {worker}" not in self._asked]:
            found = self._client.run(resolve_name, _VERSION, workers=new, on_error="return")
            answers |= {f"worker {worker}": answer for worker, answer in found.items()}
        self._asked.update(answers)
        if faults := [f"{who} {fault}" for who, answer in answers.items() if (fault := _fault(answer))]:
            more = [f"and {len(faults) - _MOST_NAMED:,} more"] if len(faults) > _MOST_NAMED else []
            named = "; ".join(faults[:_MOST_NAMED] + more)
            raise UsageError(f"scheduler: install invopt {__version__} on the scheduler and every worker: {named}")


def _fault(answer: object) -> str:
    if isinstance(answer, ModuleNotFoundError) and answer.name:
        return f"has no {answer.name}"
    if isinstance(answer, ImportError):
        return f"cannot import invopt ({str(answer)[:200]})"
    # Any other error is of a worker that has just left.
    return f"has invopt {answer}" if isinstance(answer, str) and answer != __version__ else ""

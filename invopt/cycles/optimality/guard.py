"""The conditions are an addition to a result, so a failure to find them must never cost the result."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")


def none_on_failure(find: Callable[Arguments, Found | None]) -> Callable[Arguments, Found | None]:
    """It covers any error, since a user's change runs again for each case that the search has not needed."""

    @wraps(find)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Found | None:
        try:
            with np.errstate(all="ignore"):
                return find(*arguments, **keywords)
        except Exception:
            return None

    return guarded

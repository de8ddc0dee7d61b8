"""Importing cyipopt without SciPy.

cyipopt imports `scipy.optimize` for its `minimize_ipopt`, which invopt does not use. Pyomo answers the first import of
SciPy by importing `scipy.stats`. Together they take longer than all the rest of a solve.
"""

import sys
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

_SCIPY_PART = "cyipopt.scipy_interface"


@cache
def imported_cyipopt() -> Any:
    """The module cyipopt. Its part for SciPy is loaded when a program first asks for a name from it."""
    if "cyipopt" in sys.modules or "scipy" in sys.modules:
        return import_module("cyipopt")
    sys.modules[_SCIPY_PART] = ModuleType(_SCIPY_PART)
    try:
        cyipopt = import_module("cyipopt")
    finally:
        del sys.modules[_SCIPY_PART]
    vars(cyipopt)["__getattr__"] = _from_scipy_part
    return cyipopt


def _from_scipy_part(name: str) -> Any:
    # Tools probe every module for names such as `__wrapped__`. Only `from cyipopt import *` asks for `__all__`.
    if name.startswith("_") and name != "__all__":
        raise AttributeError(f"module 'cyipopt' has no attribute {name!r}")
    cyipopt = sys.modules["cyipopt"]
    scipy_part = import_module(_SCIPY_PART)
    vars(cyipopt).pop("__getattr__", None)
    vars(cyipopt).update({key: value for key, value in vars(scipy_part).items() if not key.startswith("_")})
    return getattr(cyipopt, name)

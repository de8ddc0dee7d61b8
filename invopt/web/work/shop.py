"""The shop in the worker's folder, which stays read and decided from one task to the next."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from invopt.shop.desk.desk import OrderDesk


@cache
def desk() -> "OrderDesk":
    from invopt.shop.desk.desk import OrderDesk

    return OrderDesk(Path())

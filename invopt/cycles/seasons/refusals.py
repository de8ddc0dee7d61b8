"""What a cycle may have, and a season may not."""

from invopt.base.errors import InstanceError
from invopt.instance.consistency import only_for_orders
from invopt.instance.schema import System

_SECTIONS = ("production", "decisions", "sales", "credit", "quantity", "price_breaks", "terms", "constraints")


def check_plannable(system: System) -> None:
    if keys := only_for_orders(system):
        raise InstanceError(f"{keys[0]}: is for orders on a calendar; use `invopt order`, or remove {', '.join(keys)}")
    given = {name: getattr(system, name) for name in _SECTIONS}
    given["costs.holding_rate"] = system.costs.holding_rate
    given["learning.holding_rate"] = system.learning and system.learning.holding_rate
    if keys := [key for key, value in given.items() if value]:
        raise InstanceError(f"{keys[0]} with a horizon or a forecast is not supported; remove {', '.join(keys)}")

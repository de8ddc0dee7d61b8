"""What a cycle may have, and a season may not."""

from invopt.base.errors import InstanceError
from invopt.instance.schema import System, only_for_orders

_SECTIONS = ("production", "decisions", "sales", "credit", "quantity", "price_breaks", "terms", "constraints")


def check_plannable(system: System) -> None:
    keys = only_for_orders(system)
    if keys:
        raise InstanceError(f"{keys[0]}: is for orders on a calendar; use `invopt order`, or remove {', '.join(keys)}")
    keys = _only_for_cycles(system)
    if keys:
        raise InstanceError(f"{keys[0]} with a horizon or a forecast is not supported; remove {', '.join(keys)}")


def _only_for_cycles(system: System) -> list[str]:
    keys = [name for name in _SECTIONS if getattr(system, name)]
    if system.costs.holding_rate:
        keys.append("costs.holding_rate")
    if system.learning and system.learning.holding_rate:
        keys.append("learning.holding_rate")
    return keys

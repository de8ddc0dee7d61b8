"""The items' warnings, folded so that a buyer reads each kind once."""

import re
from collections.abc import Sequence

from invopt.base.errors import counted
from invopt.shop.outlook.answer import ItemForecast
from invopt.shop.plan import OrderPlan
from invopt.shop.views.words import some

# With fewer items than this, warnings that differ in their figures are all worth their line.
_FOLDED_FROM = 3
_MOST_LINES = 6
_FIGURE = re.compile(r"\d[\d,.-]*")


def every_warning(plans: Sequence[OrderPlan | ItemForecast]) -> list[str]:
    """A line for each wording, with all the items that have it."""
    return [f"{', '.join(names)}: {warning}" for warning, names in _names_by_warning(plans).items()]


def brief_warnings(plans: Sequence[OrderPlan | ItemForecast]) -> list[str]:
    """A few lines. Those that concern the fewest items come first, since they are the news."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for warning, names in _names_by_warning(plans).items():
        kinds.setdefault(_FIGURE.sub("#", warning), {})[warning] = names
    lines = []
    for alike in sorted(kinds.values(), key=lambda alike: sum(map(len, alike.values()))):
        lines += _lines_for(alike)
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"{counted(len(lines) - _MOST_LINES + 1, 'more warning')}; add --details"]


def _lines_for(alike: dict[str, list[str]]) -> list[str]:
    lines = [f"{some(names)}: {warning}" for warning, names in alike.items()]
    if len(lines) < _FOLDED_FROM:
        return lines
    _, *others = alike.values()
    names = dict.fromkeys(name for own in others for name in own)
    return [f"{lines[0]} (likewise {some(list(names))})"]


def _names_by_warning(plans: Sequence[OrderPlan | ItemForecast]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for plan in plans:
        for warning in dict.fromkeys(plan.warnings):
            names.setdefault(warning, []).append(plan.name)
    return names

"""Instances that solve, for a user to start from."""

import json
import tomllib
from typing import Any

from invopt.costs import COST_KEYS
from invopt.errors import UsageError, quoted, suggestion
from invopt.instance.named import MODELS, SYSTEM

_SYSTEM = """\
# A composed system. Only [demand] is required: remove a section, or take the # off its lines.
# Use one unit of time and one of money throughout.
name = "my-item"

[demand]
type = "ramp"          # initial + slope*min(t, until)
initial = 40
slope = 30
until = 2
# Other types, with their keys:
#   "constant"     rate = 100
#   "polynomial"   coefficients = [5, 3, 2]
#   "exponential"  initial = 100, growth = 0.1
#   "piecewise"    points = [[0, 50], [2, 120], [5, 80]]
#   "formula"      expression = "80 + 30*sin(2*pi*t)"
# stock_effect = 0.05  # extra sales for each unit on hand

[decay]
type = "weibull"       # or "constant" (rate), "linear" (slope), "formula" (expression)
scale = 0.02
shape = 1.5
starts = 1             # no decay before this age
# growth = 0.01        # amelioration rate

[shortages]
type = "hyperbolic"    # or "full", "fraction" (fraction), "exponential" (delta)
delta = 0.5            # a share 1/(1 + delta*wait) of customers waits
position = "end"       # or "start"

[costs]
COSTS
# discount_rate = 0.001

# [production]         # in place of orders; needs full or no shortages
# rate = 300           # or multiple = 2, as a multiple of demand

# [storage]            # a second, rented store; not with production
# owned_capacity = 150
# rented_holding = 0.7

# [learning]           # an order then costs costs.order + order/cycle^exponent
# order = 80
# exponent = 0.3
# cycle = 1

# [horizon]            # a season for `invopt plan`, in place of a cycle that repeats
# length = 52

# [cycle]
# max_length = 10      # or length = 5, to fix it
"""


def template_text(model: str) -> str:
    """A commented TOML instance."""
    if model == SYSTEM:
        return _SYSTEM.replace("COSTS", "\n".join(_cost_lines()))
    if model not in MODELS:
        raise UsageError(f"unknown model {quoted(model)}; {suggestion(model, [*MODELS, SYSTEM])}")
    kind = MODELS[model]
    lines = [f"# {kind.title}.", f"# After {kind.paper}. It decides {', '.join(kind.times)}."]
    lines += [f'name = "my-{model}"', f'model = "{model}"', "", "[parameters]"]
    for symbol, value, meaning in symbols_of(model):
        lines.append(f"{f'{symbol} = {json.dumps(value)}':<19} # {meaning}")
    return "\n".join(lines) + "\n"


def _cost_lines() -> list[str]:
    keys = sorted(COST_KEYS.items(), key=lambda entry: not entry[1].usual)
    return [f"{'# ' * (not key.usual) + f'{name} = {key.example}':<22} # {key.meaning}" for name, key in keys]


def template_data(model: str) -> dict[str, Any]:
    return tomllib.loads(template_text(model))


def symbols_of(model: str) -> list[tuple[str, Any, str]]:
    """Each parameter of a named model with an example and its meaning, the model's own before the shared ones."""
    kind = MODELS[model]
    fields = sorted(kind.model_fields.items(), key=lambda entry: entry[0] not in kind.__annotations__)
    return [
        (symbol, (field.examples or [None])[0], f"{field.description}{'' if field.is_required() else ' (optional)'}")
        for symbol, field in fields
    ]

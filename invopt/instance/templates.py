"""Instances that solve, for a user to start from."""

import json
import tomllib
from typing import Any

from invopt.base.errors import UsageError, quoted, suggestion
from invopt.instance.costs import COST_KEYS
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
# stock_power = 0.2    # or: the stock I sells at demand*I^stock_power; for orders into one store

[decay]
type = "weibull"       # or "constant" (rate), "linear" (slope), "formula" (expression)
scale = 0.02
shape = 1.5
starts = 1             # no decay before this age
# growth = 0.01        # amelioration rate
# shelf_life = 6       # no stock is kept past this age

[shortages]
type = "hyperbolic"    # or "full", "fraction" (fraction), "exponential" (delta), "formula" (expression in w)
delta = 0.5            # a share 1/(1 + delta*wait) of customers waits
position = "end"       # or "start"

[costs]
COSTS
# discount_rate = 0.001

# [production]         # in place of orders
# rate = 300           # or multiple = 2, as a multiple of demand

# [storage]            # a second, rented store; not with production
# owned_capacity = 150
# rented_holding = 0.7

# [screening]          # for orders into one store, with no shortages
# defective = 0.05     # this share of each lot leaves when all of it has been screened
# rate = 2000          # units screened in a unit of time

# [learning]           # an order then costs costs.order + order/cycle^exponent
# order = 80
# exponent = 0.3
# cycle = 1

# [horizon]            # a season for `invopt plan`, in place of a cycle that repeats
# length = 52

# [cycle]
# max_length = 10      # or length = 5, to fix it
# basis = "annuity"    # for cycles that repeat for ever; needs costs.discount_rate
# ending_stock = 0     # left at the end of the cycle, and cleared; not with shortages

# A rate, a level, a price or a cost may be a formula of parameters and decisions, such as initial = "100 - 8*p".
# [parameters]
# tax = 0.02

# [decisions]          # chosen together with the times
# p = { min = 4, max = 12 }   # add integer = true for whole numbers

# [sales]              # with a price, the aim is the greatest profit
# price = "p"          # or a number, or a markdown such as "9 - 2*step(t - 3)" or "9 - 2*step(t - 0.8*T)"

# [credit]             # the supplier is paid when the stock has this age
# period = 1
# interest_charged = 0.01     # then leave interest out of holding_rate
# interest_earned = 0.005

# [quantity]           # rules for the size of an order
# min = 50
# max = 600
# multiple = 25

# [price_breaks]       # below the first quantity, the price is costs.purchase
# type = "all-units"   # or "incremental"
# points = [[300, 1.4], [500, 1.3]]

# Terms and constraints may also use a cycle's times, such as T and t1, and its totals: Q, sold, spoiled, lost,
# backlogged, held and rejected. They take the functions step, min, max, abs, ceil and floor.
# [terms]              # further costs for each cycle
# carbon = "tax*(400 + 3*held)"
# trucks = "35*ceil(Q/80)"

# [constraints]        # with <=, >= or ==
# waste = "spoiled <= 0.05*Q"
"""

_CHAIN = """\
# A vendor and its buyer, optimised together. `invopt compare` on this file shows what cooperating gains.
# Use one unit of time, one of quantity and one of money throughout.
name = "my-chain"

[decisions]            # every stock sees these, and any [parameters]
n = { min = 1, max = 30, integer = true }

# A buyer takes the sections of `invopt new system`, but no production and no shortage at the start.
# Goods count as fresh when they reach it.
[stocks.shop]
demand = { type = "constant", rate = 1000 }
decay = { type = "constant", rate = 0.2 }
costs = { order = 25, holding = 5, deterioration = 12 }   # order is paid for each shipment
# shortages = { type = "full" }                           # with a shortage cost among the costs
# sales = { price = 20 }                                  # with a price, the aim is the greatest profit

# A vendor has only supplies, decay, production.rate, costs, terms and constraints. It may be a buyer itself.
[stocks.dairy]
supplies = { shop = "n" }      # shipments to each buyer in one cycle: a whole number, or an integer decision
production = { rate = 3200 }   # without this line, all its stock arrives at once
decay = { type = "constant", rate = 0.1 }
costs = { order = 400, holding = 4, deterioration = 10 }  # order is paid for each run
# terms = { wholesale = "-12*sold" }                      # what the shop pays; give the shop costs.purchase = 12

# These may name a stock's times and totals, such as shop.T, shop.Q and shop.spoiled, and shop.cost or shop.profit.
# [terms]              # further costs, for each unit of time
# waste = "2*(shop.spoiled/shop.T + dairy.spoiled/dairy.T)"

# [constraints]        # with <=, >= or ==
# van = "shop.Q <= 80"
"""

_GROUP = """\
# Items that share a limit, optimised together. Each has its own cycle, and the sum of their costs is made least.
# Use one unit of time and one of money throughout.
name = "my-group"

[parameters]           # every stock sees these, and any [decisions]
room = 300

# Each stock takes the sections of `invopt new system`. A file has up to 20 stocks.
[stocks.milk]
demand = { type = "constant", rate = 900 }
decay = { type = "constant", rate = 0.8 }
costs = { order = 60, holding = 6, deterioration = 7 }

[stocks.yoghurt]
demand = { type = "constant", rate = 800 }
decay = { type = "constant", rate = 0.5 }
costs = { order = 100, holding = 5, deterioration = 4 }

[stocks.cheese]
demand = { type = "constant", rate = 400 }
decay = { type = "weibull", scale = 0.3, shape = 1.5 }
costs = { order = 90, holding = 6, deterioration = 12 }
# cycle = { length = "k*base" }   # for a joint order; see below

# These may name a stock's times and totals, such as milk.T, milk.Q and milk.spoiled, and milk.cost or milk.profit.
[constraints]          # with <=, >= or ==
space = "1.5*milk.Q + yoghurt.Q + 2*cheese.Q <= room"   # under shortages, write milk.Q - milk.backlogged

# For a joint order, make each stock's cycle.length a whole multiple of one base period, and charge the van once.
# [decisions]
# base = { min = 0.01, max = 1 }
# k = { min = 1, max = 8, integer = true }

# [terms]              # further costs, for each unit of time
# van = "40/base"
"""

# Composed systems with several stocks.
STOCK_TEMPLATES = {"chain": _CHAIN, "group": _GROUP}


def template_text(model: str) -> str:
    """A commented TOML instance."""
    if model == SYSTEM:
        return _SYSTEM.replace("COSTS", "\n".join(_cost_lines()))
    if model in STOCK_TEMPLATES:
        return STOCK_TEMPLATES[model]
    if model not in MODELS:
        raise UsageError(f"unknown model {quoted(model)}; {suggestion(model, [*MODELS, SYSTEM, *STOCK_TEMPLATES])}")
    kind = MODELS[model]
    lines = [f"# {kind.title}.", f"# After {kind.paper}. It decides {', '.join(kind.times)}."]
    lines += [f'name = "my-{model}"', f'model = "{model}"', "", "[parameters]"]
    for symbol, value, meaning in symbols_of(model):
        assignment = f"{symbol} = {json.dumps(value)}"
        lines.append(f"{assignment:<19} # {meaning}")
    return "\n".join(lines) + "\n"


def _cost_lines() -> list[str]:
    """The usual costs, and then the others as comments."""
    lines = []
    for name, key in sorted(COST_KEYS.items(), key=lambda entry: not entry[1].usual):
        assignment = f"{name} = {key.example}"
        if not key.usual:
            assignment = f"# {assignment}"
        lines.append(f"{assignment:<22} # {key.meaning}")
    return lines


def template_data(model: str) -> dict[str, Any]:
    return tomllib.loads(template_text(model))


def symbols_of(model: str) -> list[tuple[str, Any, str]]:
    """Each parameter of a named model with an example and its meaning, the model's own before the shared ones."""
    kind = MODELS[model]
    fields = sorted(kind.model_fields.items(), key=lambda entry: entry[0] not in kind.__annotations__)
    symbols = []
    for symbol, field in fields:
        example = field.examples[0] if field.examples else None
        meaning = f"{field.description}" if field.is_required() else f"{field.description} (optional)"
        symbols.append((symbol, example, meaning))
    return symbols

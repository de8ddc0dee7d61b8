"""The symbol and the meaning that each thing has, unless a user renames it. Later symbols stand in for a taken one."""

import re
from typing import NamedTuple

from invopt.instance.costs import COST_KEYS, COST_TERMS
from invopt.instance.schema import System


class Proposal(NamedTuple):
    # Parted by spaces, with the best first.
    symbols: str
    meaning: str


_DECAY_KEYS = {
    "rate": Proposal("theta", "decay rate"),
    "slope": Proposal("theta_1", "rise of the decay rate with age"),
    "scale": Proposal("alpha", "scale of the Weibull decay"),
    "shape": Proposal("beta", "shape of the Weibull decay"),
    "location": Proposal("gamma", "location of the Weibull decay"),
    "starts": Proposal("t_d", "age at which decay starts"),
    "growth": Proposal("g", "rate at which the stock grows"),
    "shelf_life": Proposal("L", "shelf life"),
}
_KEYS = {
    "demand.rate": Proposal("D D_0", "demand rate"),
    "demand.initial": Proposal("a D_0", "demand rate at the start of the cycle"),
    "demand.growth": Proposal("lambda", "growth rate of demand"),
    "demand.slope": Proposal("b D_1", "slope of the demand ramp"),
    "demand.until": Proposal("mu", "time at which demand levels off"),
    "demand.stock_effect": Proposal("kappa", "sales that each unit in stock adds per unit time"),
    "demand.stock_power": Proposal("eta", "power of the stock that sales go with"),
    **{f"decay.{name}": proposal for name, proposal in _DECAY_KEYS.items()},
    **{
        f"storage.rented_decay.{name}": Proposal(f"{symbols}_r", f"{meaning} in the rented store")
        for name, (symbols, meaning) in _DECAY_KEYS.items()
    },
    "production.rate": Proposal("P", "production rate"),
    "production.multiple": Proposal("k", "production rate as a multiple of demand"),
    "production.unit_cost_exponent": Proposal("epsilon", "exponent of demand in the cost of making a unit"),
    "shortages.fraction": Proposal("rho", "share of the demand that waits in a shortage"),
    "shortages.delta": Proposal("delta", "how fast the share that waits falls with the wait"),
    "storage.owned_capacity": Proposal("W", "capacity of the owned store"),
    "screening.defective": Proposal("q", "share of each lot that is rejected"),
    "screening.rate": Proposal("x", "screening rate"),
    "costs.discount_rate": Proposal("r", "discount rate"),
    "learning.exponent": Proposal("phi", "learning exponent"),
    "learning.cycle": Proposal("n", "number of the cycle"),
    "cycle.length": Proposal("T", "length of the cycle"),
    "cycle.max_length": Proposal("T_max", "greatest length of the cycle"),
    "cycle.ending_stock": Proposal("I_T", "stock at the end of the cycle"),
    "sales.price": Proposal("p s", "selling price"),
    "credit.period": Proposal("M", "credit period that the supplier gives"),
    "credit.customer_period": Proposal("N", "credit period that customers get"),
    "credit.min_quantity": Proposal("Q_c", "least order that gets credit"),
    "quantity.min": Proposal("Q_min", "least order quantity"),
    "quantity.max": Proposal("Q_max", "greatest order quantity"),
    "quantity.multiple": Proposal("Q_p", "units in a pack"),
}
# By the list, and the place in each of its pairs.
_POINTS = {
    ("demand.points", "0"): Proposal("tau", "time of demand point"),
    ("demand.points", "1"): Proposal("D", "demand rate at point"),
    ("price_breaks.points", "0"): Proposal("q", "quantity at price break"),
    ("price_breaks.points", "1"): Proposal("c", "price of a unit from break"),
}
_POINT_KEY = re.compile(r"(.+\.points)\.(\d+)\.([01])")

TIME_SYMBOLS = {"T": "T T_c", "tb": "t_b", "tq": "t_q", "tr": "t_r", "ts": "t_s", "lead": "t_0"}
LEVELS = ("stock", "rented_stock", "backlog")
VARIABLES = {"t": "t", "age": "a tau s", "wait": "w y", "u": "u s y z", "v": "v s y z", "index": "j k i l"}
DERIVED = {
    "demand": "D R",
    "decay": "theta Z",
    "rented_decay": "theta_r Z_r",
    "production": "P K",
    "waiting": "beta psi",
    "stock": "I J",
    "backlog": "B S",
    "revenue": "SR",
    "cost": "TC",
    "profit": "TP",
    "Q": "Q",
    "sold": "U_s",
    "spoiled": "U_d",
    "lost": "U_l",
    "grown": "U_g",
    "rejected": "U_r",
    "backlogged": "U_b",
    "held": "H",
}

# The keys of the general cycle that a named model sets, beside those in its own `symbols`.
PAPER_KEYS = {
    "ramp-epq": {
        "production.unit_cost_scale": "alpha1",
        "production.unit_cost_exponent": "gamma",
        "costs.holding": "c01",
        "learning.holding": "c1",
        "costs.deterioration": "c03",
        "learning.deterioration": "c3",
        "learning.exponent": "alpha2",
        "learning.cycle": "n",
    },
    "ameliorating-eoq": {"costs.deterioration": "C", "costs.amelioration": "C"},
    "ramp-backlog": {"shortages.delta": "delta", "cycle.length": "T"},
}
WAREHOUSE_KEYS = {
    "costs.order": "C0",
    "learning.order": "C1",
    "learning.exponent": "learning",
    "learning.cycle": "n",
    "costs.holding": "Ch1",
    "storage.rented_holding": "Ch2",
    "costs.deterioration": "CD",
    "costs.shortage": "CS",
    "costs.discount_rate": "discount_rate",
    "storage.owned_capacity": "W",
}
# The parameters of named models whose names do not spell their symbols.
PAPER_SYMBOLS = {"CD": "C_D", "CS": "C_S", "learning": "phi", "discount_rate": "r"}
# Of those that stand for no key of the general cycle.
PAPER_MEANINGS = {
    "a1": "first demand rate, at the start of the cycle",
    "b1": "slope of the first demand rate",
    "mu1": "time at which the first demand rate ends",
    "D1": "level demand rate, until the stock is gone",
    **dict.fromkeys(("a2", "a3"), "constant part of demand during the shortage"),
    "D2": "demand rate while the rented store serves",
    "a4": "constant part of demand while the owned store serves",
}


def proposal_for(key: str, produces: bool = False) -> Proposal:
    """For the dotted key of a number. One that is not known here is called by its last word."""
    section, _, name = key.rpartition(".")
    point = _POINT_KEY.fullmatch(key)
    if key == "costs.order" and produces:
        return proposal_for(key)._replace(meaning="set-up cost of a production run")
    if key in _KEYS:
        return _KEYS[key]
    if point:
        symbol, meaning = _POINTS[point[1], point[3]]
        number = int(point[2]) + 1
        return Proposal(f"{symbol}_{number}", f"{meaning} {number}")
    if section == "demand.coefficients":
        return Proposal(f"a_{name} d_{name}", _coefficient_meaning(int(name)))
    if section == "supplies":
        return Proposal("n m", f"number of shipments to {name}")
    if section == "learning":
        symbol, meaning = proposal_for(f"costs.{name}", produces)
        return Proposal(f"{symbol}'", f"{meaning}, the part that falls with learning")
    return _cost_proposal(key) or Proposal(name, name.replace("_", " "))


def _coefficient_meaning(power: int) -> str:
    return f"coefficient of power {power} of time in demand" if power else "demand rate at the start of the cycle"


def _cost_proposal(key: str) -> Proposal | None:
    for term in COST_TERMS:
        for own in term.keys:
            if own.name == key:
                name = key.rpartition(".")[2]
                symbol = own.symbol or f"C_{name}"
                return Proposal(symbol, _COST_MEANINGS.get(key, f"{name.replace('_', ' ')} cost, {own.meaning}"))
    return None


# Where a key's own meaning, which is worded for a template, does not read as a row of a table.
_COST_MEANINGS = {
    "costs.order": "cost of an order",
    "costs.purchase": "cost of a unit bought or made",
    "production.unit_cost_scale": "scale of the cost of making a unit",
    "costs.holding": "holding cost per unit and unit time",
    "costs.holding_slope": "rise of the holding cost with age",
    "costs.holding_rate": "holding cost per unit time, as a share of the price paid",
    "storage.rented_holding": "holding cost per unit and unit time in the rented store",
    "costs.deterioration": "cost of a spoiled unit",
    "costs.amelioration": "value of a unit grown",
    "costs.shortage": "shortage cost per waiting unit and unit time",
    "costs.lost_sale": "cost of a lost sale",
    "credit.interest_charged": "rate of interest charged",
    "credit.interest_earned": "rate of interest earned",
    "credit.value": "money that earns interest for each unit sold",
}


def is_price(key: str) -> bool:
    """Whether a key, or what is worked out from it, is the money for a unit of something."""
    prefixes = (*_COST_MEANINGS, *(f"learning.{name}" for name in COST_KEYS), "sales.price")
    return key in ("paid", "price") or key.startswith(prefixes)


def place_of(key: str) -> tuple[int, int]:
    """Among the rows of a notation: by its section, and within that as the schema has it."""
    sections = list(System.model_fields)
    section = key.partition(".")[0]
    keys = list(_KEYS) if section != "costs" else [own.name for own in COST_KEYS.values()]
    return (
        sections.index(section) if section in sections else len(sections),
        keys.index(key) if key in keys else len(keys),
    )


def cost_symbol(part: str) -> str:
    """Of what a cost term, or a term of the user's, adds up to."""
    own = next((term.symbol for term in COST_TERMS if term.part == part), "")
    return own or f"C_{part} C_x C_y C_z"


def time_meaning(name: str, times: tuple[str, ...], produces: bool) -> str:
    """`times` has all the times of the cycle, in order."""
    if name == "lead":
        return "time from the start of the run to the first shipment"
    # A named model may have its own name for the last time.
    if name == times[-1] or name not in times:
        return "length of the cycle"
    if name == "t1" and produces:
        return "time at which production stops"
    if name == "ts" and produces:
        return "time at which production starts"
    meanings = {
        "ts": "time of the delivery",
        "tb": "time at which the backlog is cleared",
        "tq": "time at which screening ends",
        "tr": "time at which the rented store is empty",
        "t3": "time at which production starts again",
    }
    return meanings.get(name, "time at which the stock runs out")

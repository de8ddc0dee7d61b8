"""The model names some numbers that it worked out. These are the ways to write each in the keys of the file."""

import re
from collections.abc import Iterator

from invopt.cycles.equations.notation.file_values import RAMP_LEVEL, FileValues, of_keys
from invopt.numerics.calculus.formula import Formula

_OTHER_NAMES = {
    "capacity": "storage.owned_capacity",
    "costs_rented_holding": "storage.rented_holding",
    "length": "cycle.length",
    "max_length": "cycle.max_length",
    "list_price": "costs.purchase",
    "first_break": "price_breaks.points.0.0",
    "decay_rented_shelf_life": "storage.rented_decay.shelf_life",
}
_NUMBERED = re.compile(r"(.+)_(\d+)")


def spellings_of(name: str, file: FileValues) -> Iterator[Formula]:
    """Formulas in dotted keys, of which the caller takes the first that has the number's value."""
    for key in _keys_of(name, file):
        yield of_keys("x", x=key)
    if name == "demand_level":
        yield RAMP_LEVEL
    if name == "production_unit_cost_power":
        yield of_keys("-x", x="production.unit_cost_exponent")
        yield of_keys("1 - x", x="production.unit_cost_exponent")
    if name.startswith("minus_"):
        yield of_keys("-x", x=f"parameters.{name.removeprefix('minus_')}")
    dividend, over, divisor = name.partition("_over_")
    if over:
        yield of_keys("a/b", a=f"parameters.{dividend}", b=f"parameters.{divisor}")


def _keys_of(name: str, file: FileValues) -> Iterator[str]:
    if name in _OTHER_NAMES:
        yield _OTHER_NAMES[name]
    yield from (key for key in file.dotted_keys() if key.removeprefix("storage.").replace(".", "_") == name)
    if name in file.parameters:
        yield f"parameters.{name}"
    numbered = _NUMBERED.fullmatch(name)
    if numbered and numbered[1] == "demand_coefficients":
        yield f"demand.coefficients.{numbered[2]}"
    breaks = [f"price_breaks.points.{number}" for number in range(file.length_of("price_breaks.points"))]
    if name == "costs_purchase":
        yield from (f"{point}.1" for point in breaks)
    if name in ("quantity_from", "quantity_to"):
        yield from (f"{point}.0" for point in breaks)
        # The border of a band keeps its own symbol where a rule on the quantity has the same value.
        yield from ("credit.min_quantity", "quantity.min", "quantity.max")

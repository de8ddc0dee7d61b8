"""The greatest age that stock may reach."""

from invopt.dynamics.layout import Kind
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.admissible import Ending, age_ending
from invopt.instance import schema
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol


def lifetimes_of(system: System, parts: Parts) -> dict[Kind, Ending]:
    """The greatest age of stock, by the phase in which a store is emptied."""
    curves, rented_decay = parts.terms.curves, system.storage and system.storage.rented_decay
    formulas = {"decay": parts.decay, "costs.holding": curves.holding, "sales.price": curves.price}
    endings = {
        Kind.DEPLETE: [
            _shelf_life(system.decay, "decay"),
            *(age_ending(f.mesh, key) for key, f in formulas.items() if f),
        ]
    }
    if rented_decay and parts.rented_decay:
        key = "storage.rented_decay"
        endings[Kind.RENTED] = [_shelf_life(rented_decay, key), age_ending(parts.rented_decay.mesh, key)]
    return {kind: min(found) for kind, own in endings.items() if (found := [ending for ending in own if ending])}


def _shelf_life(section: schema.Decay | None, key: str) -> Ending | None:
    if section is None or section.shelf_life is None:
        return None
    name = "shelf_life" if key == "decay" else "rented_shelf_life"
    return Ending(
        Symbol(f"decay_{name}", section.shelf_life), f"{key}.shelf_life: is {section.shelf_life:g}", asked=True
    )

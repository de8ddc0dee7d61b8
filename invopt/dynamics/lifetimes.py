"""The greatest age that stock may reach."""

from invopt.dynamics.layout import Kind
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.admissible import Ending, age_ending
from invopt.instance import schema
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol
from invopt.numerics.calculus.formula import Formula


def lifetimes_of(system: System, parts: Parts) -> dict[Kind, Ending]:
    """The greatest age of stock, by the phase in which a store is emptied."""
    curves = parts.terms.curves
    formulas = {"decay": parts.decay, "costs.holding": curves.holding, "sales.price": curves.price}
    owned = [_shelf_life(system.decay, "decay", "decay_shelf_life")]
    owned += [age_ending(formula.mesh, key) for key, formula in formulas.items() if formula]
    endings = {Kind.DEPLETE: owned}
    if system.storage and system.storage.rented_decay and parts.rented_decay:
        key = "storage.rented_decay"
        shelf_life = _shelf_life(system.storage.rented_decay, key, "decay_rented_shelf_life")
        endings[Kind.RENTED] = [shelf_life, age_ending(parts.rented_decay.mesh, key)]

    lifetimes = {}
    for kind, candidates in endings.items():
        found = [ending for ending in candidates if ending]
        if found:
            lifetimes[kind] = min(found)
    return lifetimes


def _shelf_life(section: schema.Decay | None, key: str, name: str) -> Ending | None:
    """One that hangs on the policy is a condition instead."""
    if section is None or section.shelf_life is None or isinstance(section.shelf_life, Formula):
        return None
    return Ending(Symbol(name, section.shelf_life), f"{key}.shelf_life: is {section.shelf_life:g}", asked=True)

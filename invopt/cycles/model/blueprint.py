"""A case, cut into stretches and panels and ready to price."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from invopt.cycles.model.arrangement import arranged
from invopt.cycles.model.cases import Case
from invopt.cycles.model.stretches import OutOfReachError, PhaseCutter
from invopt.dynamics.accounts import Accounts, Books
from invopt.dynamics.choices import choices_in, resolved
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import Layout, Leg
from invopt.dynamics.moments import Limit
from invopt.dynamics.rates.backlog import Willing
from invopt.dynamics.terms import Terms
from invopt.dynamics.tree import rebuilt
from invopt.numerics.calculus.algebra import AT_JUMP, Value, as_floats
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.solver.region import Region

# The finest quadrature that is tried where the simulation disagrees.
FINEST = 3


class Blueprint(NamedTuple):
    """All that the Pyomo model and the proof of a case are made from."""

    times: tuple[str, ...]
    limits: tuple[Limit, ...]
    legs: tuple[Leg, ...]
    terms: Terms
    accounts: Accounts = Accounts()

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.times, *(decision.name for decision in self.accounts.decisions))

    def price(self, values: Mapping[str, Value]) -> Ledger:
        """`values` has each of the variables."""
        if not (self.accounts.decisions or choices_in((self.legs, self.terms))):
            return Ledger(self.legs, self.terms, values)
        legs, terms = resolved((self.legs, self.terms), values)
        return Ledger(legs, terms, values)

    def books(self, entries: Mapping[str, Value], values: Mapping[str, Value], clearance: float = AT_JUMP) -> Books:
        """The accounts of the policy with this ledger and these variables."""
        parts = [term.part for term in self.terms.costs]
        return Books(self.accounts, parts, entries, values, self.times[-1], clearance)

    @property
    def cuts(self) -> int:
        """How many it has, which is a measure of the model's size."""
        return sum(len(stretch.cuts) for leg in self.legs for stretch in leg.stretches)


def blueprint_of(
    case: Case,
    around: Mapping[str, float] | Region | None = None,
    fineness: int = 0,
    decided: Mapping[str, float] | None = None,
) -> Blueprint:
    """The model of a case, exact around one policy or throughout a region of times. Without either, it has no cuts.

    It is cut for the decisions of the policy, or else for those in `decided`.
    """
    layout = case.layout
    legs = legs_of(layout, case.places, around, fineness, decided)
    _, terms = arranged(layout, case.places)
    return Blueprint(layout.times, case.limits, legs, terms.bare, case.accounts)


def rounded_at(case: Case, policy: Mapping[str, float]) -> dict[str, float]:
    """The value of each ceil and floor at a policy."""
    values = {name: np.array([[policy[name]]], dtype=float) for name in case.layout.variables}
    try:
        blueprint = blueprint_of(case, policy)
    except OutOfReachError:
        blueprint = blueprint_of(case)
    with np.errstate(all="ignore"):
        rounded = blueprint.books(blueprint.price(values), values).rounded
    return {name: as_floats(whole).item() for name, whole in rounded.items()}


def legs_of(
    layout: Layout,
    inside: Mapping[str, float],
    around: Mapping[str, float] | Region | None,
    fineness: int = 0,
    decided: Mapping[str, float] | None = None,
) -> tuple[Leg, ...]:
    """The legs that hold for every policy in the same case as `inside`, which has the times of any movers too."""
    with np.errstate(all="ignore"):
        phases, terms = layout.tree
        stated_phases, stated_terms = arranged(layout, inside)
        if layout.movers:
            inside = {time: inside[time] for time in layout.times}
        if layout.choices:
            values = {**inside, **layout.middle}
            values.update(decided or {})
            if isinstance(around, Mapping):
                values.update(around)
                around = values
            phases, terms = resolved(layout.tree, values)
            if layout.meshes or isinstance(layout.terms.patience, Willing):
                phases, terms = _meshed((phases, terms), values)
        legs = []
        for phase, stated in zip(phases, stated_phases, strict=True):
            cutter = PhaseCutter(terms, phase, inside, around, fineness)
            stretches = tuple(cutter.stretches(stated, stated_terms))
            legs.append(Leg(phase.kind, phase.start, phase.end, stretches))
        return tuple(legs)


def _meshed(tree: Any, values: Mapping[str, float]) -> Any:
    """With each mesh for this policy."""
    if isinstance(tree, tuple):
        return rebuilt(tree, [_meshed(item, values) for item in tree])
    return tree.at(values) if isinstance(tree, Mesh) else tree

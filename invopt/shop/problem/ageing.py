"""What one period does to a batch of each age, from the cycle model's own integrals.

A batch splits into a part that is just used up by its sales, and a part that waits. Each is linear in its size.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError
from invopt.dynamics.integration.cuts import EXACT
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import Moment
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.tree import structure_and_numbers

_ROUNDING = 1e-9


class Ageing(NamedTuple):
    """A row for each period of a batch's life, and then an empty one. A fresh batch begins at row 0."""

    # For each unit sold: the stock that it takes at the period's start, and the cost of holding and of its decay.
    need: Floats
    sale_cost: Floats
    # For each unit that waits: the share that is there for the next period, and the cost of holding and of the rest.
    kept: Floats
    wait_cost: Floats
    # How many periods a fresh batch can serve, up to the length of the horizon.
    life: int
    # The first row and the number of periods of each batch on hand. One that is too old has no period.
    on_hand: tuple[tuple[int, int], ...]


def ageing_of(parts: Parts, ages_on_hand: Sequence[float], step: float, count: int, shelf_life: float) -> Ageing:
    """The rows of a fresh batch, and after them those of each age that is on hand."""
    first_rows: dict[float, tuple[int, int]] = {}
    live_rows: list[int] = []
    expiring_rows = []
    ages = []
    row = 0
    for age in dict.fromkeys([0.0, *ages_on_hand]):
        life = max(math.floor(min((shelf_life - age) / step, count + 1) + _ROUNDING), 0)
        span = min(life, count)
        first_rows[age] = (row, span)
        live_rows += range(row, row + span)
        ages.append(age + step * np.arange(span))
        # A batch that outlasts the horizon is not thrown out within it.
        if 0 < life <= count:
            expiring_rows.append(row + life - 1)
        row += span + 1
    need = np.ones(row)
    sale_holding, kept, wait_holding = np.zeros((3, row))
    live = np.array(live_rows, dtype=int)
    need[live], sale_holding[live], kept[live], wait_holding[live] = _by_age(parts, np.concatenate(ages), step)
    kept[expiring_rows] = 0.0
    waste_cost = parts.terms.rate("costs.deterioration") or 0.0
    return Ageing(
        need=need,
        sale_cost=sale_holding + waste_cost * (need - 1),
        kept=kept,
        wait_cost=wait_holding + waste_cost * (1 - kept),
        life=first_rows[0.0][1],
        on_hand=tuple(first_rows[age] for age in ages_on_hand),
    )


def _by_age(parts: Parts, ages: Floats, step: float) -> tuple[Floats, Floats, Floats, Floats]:
    def layout(rate: float, ending: float) -> Layout:
        phase = Phase(Kind.DEPLETE, Moment("ts"), Moment("T"), Piecewise((Polynomial((rate,)),)), parts.decay)
        return Layout(("ts", "T"), (phase,), parts.terms._replace(ending_stock=ending))

    layouts = layout(1 / step, 0.0), layout(0.0, 1.0)
    screen = Screen(layouts[0], np.array([structure_and_numbers(own.tree)[1] for own in layouts]), EXACT)
    spans = np.tile(np.column_stack([ages, ages + step]), (2, 1))
    entries = screen.entries(["supplied", "holding"], spans, np.repeat([0, 1], len(ages)))
    (need, sale_holding), (before, holding) = entries.reshape(2, -1, 2).transpose(0, 2, 1)
    if not np.isfinite([need, sale_holding, before, holding]).all():
        raise ComputationError("decay: is too fast to compute with; check its unit of time, or set decay.shelf_life")
    return need, sale_holding, 1 / before, holding / before

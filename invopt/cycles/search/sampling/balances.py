"""The balances are solved for in several steps at each sample, and they do not depend on money."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Layout
from invopt.dynamics.rates.curves import AgeCurves
from invopt.dynamics.tree import structure_and_numbers


def screen_for_balances(screen: Screen, layouts: Sequence[Layout]) -> Screen:
    """One that spends no panels or formulas on prices and costs. `layouts` has one for each owner of `screen`."""
    layout = screen.layout
    if not layout.settled or not (layout.choices or any(layout.terms.curves)):
        return screen
    bare = [_without_money(layout) for layout in layouts]
    numbers = np.array([structure_and_numbers(layout.tree)[1] for layout in bare])
    return Screen(bare[0], numbers, screen.spacing)


def _without_money(layout: Layout) -> Layout:
    terms = layout.terms._replace(
        costs=(),
        discount_rate=None,
        surcharge=None,
        curves=AgeCurves(output=layout.terms.curves.output),
        first_price=None,
        backlog_banked=None,
        extras=(),
    )
    return replace(layout, terms=terms)

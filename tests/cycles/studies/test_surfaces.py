"""The surface of a report, against costs that are known in closed form."""

from io import BytesIO

import numpy as np
import pytest

import invopt
from invopt.base.options import Options
from invopt.cycles.manuscript.figures import stock_figure, surface_figure
from invopt.cycles.studies.surfaces.choosing import surface_of
from invopt.cycles.studies.surfaces.facets import MeshLine, facets_of
from invopt.instance.instance import Instance
from invopt.tables.output.figures import styled

FLOUR = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 50, "holding": 2}}
LINE = MeshLine(np.linspace(0, 1, 8), integer=False, halvings=7)


def surface_and_corners(data):
    instance = Instance.from_dict(data)
    surface = surface_of(instance, invopt.solve(instance))
    return surface, *np.vstack(surface.facets.polygons).T


def test_no_facet_spans_a_jump():
    facets = facets_of(lambda at: at[:, 0] ** 2 + 0.05 * (at.sum(axis=1) > 0.9), LINE, LINE)
    assert facets.has_jumps
    assert all(np.ptp(polygon[:, 2] - polygon[:, 0] ** 2) < 1e-12 for polygon in facets.polygons)


def test_a_kink_is_no_jump():
    facets = facets_of(lambda at: np.abs(at[:, 0] - 0.4), LINE, LINE)
    assert (facets.has_jumps, len(facets.polygons)) == (False, 49)


def test_two_times_with_a_blank_where_they_are_out_of_order():
    costs = FLOUR["costs"] | {"shortage": 6}
    surface, length, empty, cost = surface_and_corners(FLOUR | {"shortages": {"type": "full"}, "costs": costs})
    assert surface.facets.has_blanks
    assert (empty / length).max() == pytest.approx(1, abs=1e-6)
    assert cost == pytest.approx((50 + 1000 * empty**2 + 3000 * (length - empty) ** 2) / length)


def test_one_time_is_drawn_against_the_weightiest_parameter_and_packs_are_passed_over():
    surface, length, rate, cost = surface_and_corners(
        FLOUR | {"quantity": {"multiple": 50}, "costs": FLOUR["costs"] | {"purchase": 1}}
    )
    assert (surface.y.name, surface.passed_over) == ("demand.rate", ["quantity.multiple"])
    assert cost == pytest.approx(50 / length + rate * length + rate)


def test_a_vendor_has_a_strip_for_each_count_of_shipments():
    depot = {"supplies": {"shop": "n"}, "costs": {"order": 400, "holding": 1}}
    decisions = {"n": {"min": 1, "max": 5, "integer": True}}
    _, length, strip, cost = surface_and_corners({"decisions": decisions, "stocks": {"shop": FLOUR, "depot": depot}})
    count = strip.round()
    assert set(count) == {1, 2, 3, 4, 5}
    assert cost == pytest.approx((400 + 50 * count) / length + (1000 + 500 * (count - 1)) * length / count)


def test_a_symbol_that_matplotlib_cannot_set_gives_way_to_the_name():
    instance = Instance.from_dict(FLOUR | {"cycle": {"length": 0.2}})
    result = invopt.solve(instance)
    surface = surface_figure(instance, result, Options(), lambda key: r"\nosuchcommand")
    assert ", since the policy is fixed" in surface.caption
    with styled():
        figure = surface.draw()
        figure.savefig(BytesIO(), format="png", dpi=30)
        stock = stock_figure(instance, result, lambda key: r"\tau").draw()
    assert figure.axes[0].get_xlabel() == "costs.order"
    assert r"$\tau$" in [text.get_text() for text in stock.axes[0].texts]

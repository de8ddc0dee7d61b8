"""A vendor's stock against Goyal's formula, SciPy and the reference rows, on arrays and as a Pyomo block."""

import json
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from invopt.base.errors import InstanceError
from invopt.cycles.stocks.vendor.block import fill_vendor_block
from invopt.cycles.stocks.vendor.stock import RUN_ROW, VendorInputs, VendorPricing
from invopt.instance.instance import Instance

ROWS = json.loads((Path(__file__).parents[2] / "data/reference/stocks.json").read_text())
VENDOR_ROWS = [row for row in ROWS if any("supplies" in stock for stock in row["instance"].get("stocks", {}).values())]
COUNTS = {"a": 3, "b": 2}
LOTS = {"a": 100.0, "b": 220.0}
# The times and quantities of these shipments, in a cycle of length 1.
SHIPMENTS = [(0.0, 320.0), (1 / 3, 100.0), (1 / 2, 220.0), (2 / 3, 100.0)]
# Each with the decay that it has gathered by an age.
DECAYS = {
    "none": (None, lambda a: 0.0),
    "constant": ({"type": "constant", "rate": 0.7}, lambda a: 0.7 * a),
    "fast": ({"type": "constant", "rate": 7}, lambda a: 7 * a),
    "growth": ({"type": "constant", "rate": 0.1, "growth": 0.5}, lambda a: -0.4 * a),
    "onset": ({"type": "constant", "rate": 0.7, "starts": 0.4}, lambda a: 0.7 * max(a - 0.4, 0)),
    "linear": ({"type": "linear", "slope": 2}, lambda a: a**2),
    "plunging": ({"type": "weibull", "scale": 0.5, "shape": 0.4}, lambda a: 0.5 * a**0.4),
    "located": ({"type": "weibull", "scale": 2, "shape": 1.5, "location": 0.4}, lambda a: 2 * max(a - 0.4, 0) ** 1.5),
    "rushing": ({"type": "weibull", "scale": 4, "shape": 7.5}, lambda a: 4 * a**7.5),
    "lifetime": ({"type": "formula", "expression": "1/(2 - t)"}, lambda a: math.log(2 / (2 - a))),
    "root": ({"type": "formula", "expression": "0.2/sqrt(t)"}, lambda a: 0.4 * math.sqrt(a)),
    "step": ({"type": "formula", "expression": "0.1 + step(t - 0.4)"}, lambda a: 0.1 * a + max(a - 0.4, 0)),
}
RATES = {
    "bought": (None, None),
    "made": (4000, lambda a: 4000.0),
    "ramp": ("2500 + 4000*t", lambda a: 2500 + 4000 * a),
}


def pricing(decisions=None, **sections):
    buyer = {"demand": {"type": "constant", "rate": 1}, "costs": {"order": 1, "holding": 1}}
    vendor = {"supplies": COUNTS, "costs": {"order": 400, "holding": 4}}
    vendor |= {key: section for key, section in sections.items() if section}
    data = {"stocks": {"a": buyer, "b": buyer, "v": vendor}, "decisions": decisions or {}}
    return VendorPricing(Instance.from_dict(data).spec.vendors["v"])


def integral(function, low, high):
    kinks = [0.4] if low < 0.4 < high else None
    return quad(function, low, high, points=kinks, epsabs=1e-11, epsrel=1e-11)[0]


def by_scipy(gathered, rate):
    """The lead, the quantity and the integral of the stock."""

    def made(age):
        return integral(lambda a: rate(a) * math.exp(gathered(a)), 0, age)

    def needed(lead, until):
        return sum(lot * math.exp(gathered(lead + time)) for time, lot in SHIPMENTS if time <= until)

    def unsold(age):
        return sum(lot * math.exp(gathered(lead + time)) for time, lot in SHIPMENTS if lead + time > age)

    def least_spare(lead):
        return min(made(lead + time) - needed(lead, time) for time, _ in SHIPMENTS)

    lead = brentq(least_spare, 0, 0.2, xtol=1e-14) if rate else 0.0
    total = needed(lead, 1)
    edges = sorted({0.0, *(lead + time for time, _ in SHIPMENTS)})
    held = sum(integral(lambda a: unsold(a) * math.exp(-gathered(a)), low, high) for low, high in pairwise(edges))
    if not rate:
        return lead, total, held
    stop = brentq(lambda age: made(age) - total, 0, 1, xtol=1e-14)
    held -= integral(lambda a: (total - made(a)) * math.exp(-gathered(a)), 0, stop)
    return lead, integral(rate, 0, stop), held


def block_of(stock, lots=LOTS, length=1.0, decisions=None, crossed=()):
    model = pyo.ConcreteModel()
    model.length = pyo.Var(initialize=length)
    model.lots = pyo.Var(list(lots), initialize=lots)
    model.decided = pyo.Var(list(decisions or {}), initialize=decisions or {})
    model.v = pyo.Block()
    stated = VendorInputs(model.lots, model.length, model.decided)
    return model, fill_vendor_block(
        model.v, stock, COUNTS, stated, VendorInputs(lots, length, decisions or {}), crossed
    )


def broken(model):
    rows = model.component_data_objects(pyo.Constraint)
    return [row.local_name for row in rows if row.slack() < -1e-7]


def move(model, cycle):
    model.length.value = float(cycle.times["T"])
    model.v.lead.value = float(cycle.lead)
    model.v.t1.value = float(cycle.times["t1"])


@pytest.mark.parametrize("count", [1, 2, 5])
def test_goyals_formula(count):
    lots = np.array([50.0, 110.0, 400.0])
    cycles = pricing(production={"rate": 3200}).priced({"a": count}, {"a": lots}, count * lots / 1000, {})
    share = 1000 / 3200
    expected = 400 * 1000 / (count * lots) + 4 * lots / 2 * (count * (1 - share) - 1 + 2 * share)
    assert cycles.cost == pytest.approx(expected, rel=1e-12)
    assert cycles.feasible.all()


@pytest.mark.parametrize("row", VENDOR_ROWS, ids=lambda row: row["instance"]["name"])
def test_the_vendors_of_the_reference_rows(row):
    stocks = row["expected"]["stocks"]
    decisions = row["expected"]["decisions"]
    lots = {name: stock["order_quantity"] for name, stock in stocks.items()}
    for name, vendor in Instance.from_dict(row["instance"]).spec.vendors.items():
        cycle = VendorPricing(vendor).priced(vendor.counts(decisions), lots, stocks[name]["cycle_length"], decisions)
        assert cycle.cost == pytest.approx(stocks[name]["cost"], rel=1e-8)
        assert cycle.totals["Q"] == pytest.approx(lots[name], rel=1e-8)


@pytest.mark.parametrize("supply", RATES)
@pytest.mark.parametrize("law", DECAYS)
def test_each_law_against_scipy_on_arrays_and_in_the_block(law, supply):
    decay, gathered = DECAYS[law]
    stated_rate, rate = RATES[supply]
    stock = pricing(decay=decay, production=stated_rate and {"rate": stated_rate})
    expected = pytest.approx(by_scipy(gathered, rate), rel=1e-9)
    cycles = stock.priced(COUNTS, LOTS, np.array([0.3, 1.0, np.nan]), {})
    assert (cycles.lead[1], cycles.totals["Q"][1], cycles.totals["held"][1]) == expected
    assert not cycles.feasible[2]
    if law == "root" and rate:  # Pyomo takes many seconds to walk so many panels
        return
    model, _ = block_of(stock)
    assert pyo.value(model.v.cost) == pytest.approx(cycles.cost[1], rel=1e-9)
    assert broken(model) == []


def test_a_later_shipment_can_set_the_start():
    cycle = pricing(production={"rate": 800}).priced({"a": 3, "b": 2}, {"a": 100.0, "b": 220.0}, 0.6, {})
    assert cycle.lead == pytest.approx(740 / 800 - 0.4)
    assert cycle.gaps[RUN_ROW] > 0


def test_the_block_stays_exact_when_the_stop_passes_a_shipment():
    stock = pricing(production={"rate": 2500}, decay=DECAYS["linear"][0])
    model, _ = block_of(stock)
    before, after = (stock.priced(COUNTS, LOTS, length, {}) for length in (1.0, 0.5))
    assert before.times["t1"] < before.lead + 1 / 3
    assert after.times["t1"] > after.lead + 0.5 / 3
    move(model, after)
    assert pyo.value(model.v.cost) == pytest.approx(after.cost, rel=1e-9)
    assert broken(model) == []


@pytest.mark.parametrize(
    "decay", [{"type": "constant", "rate": 0.7, "starts": "x"}, {"type": "formula", "expression": "0.7*step(t - x)"}]
)
def test_a_border_is_crossed_where_an_onset_passes_a_shipment(decay):
    stock = pricing({"x": {"min": 0, "max": 1}}, production={"rate": 4000}, decay=decay)
    beyond = stock.priced(COUNTS, LOTS, 1.0, {"x": 0.45})
    model, rows = block_of(stock, decisions={"x": 0.4})
    model.decided["x"].value = 0.45
    move(model, beyond)
    crossed = [name for name in broken(model) if name in rows.borders]
    assert len(crossed) == 1
    model, _ = block_of(stock, decisions={"x": 0.4}, crossed=crossed)
    model.decided["x"].value = 0.45
    move(model, beyond)
    assert broken(model) == []
    assert pyo.value(model.v.cost) == pytest.approx(beyond.cost, rel=1e-9)


def test_costs_terms_and_constraints_read_its_totals():
    costs = {"purchase": 2, "holding": "1 + t", "holding_slope": 3, "holding_rate": 0.5}
    stock = pricing(
        costs=costs, terms={"vans": "10*ceil(Q/100) + max(sold - 700, 0)"}, constraints={"room": "Q <= 700"}
    )
    cycle = stock.priced(COUNTS, LOTS, 1.0, {})
    holding = sum(lot * (2 * time + 2 * time**2) for time, lot in SHIPMENTS)
    assert cycle.costs == pytest.approx({"order": 0, "purchase": 1480, "holding": holding, "vans": 120})
    assert not cycle.feasible
    model, _ = block_of(stock)
    assert pyo.value(model.v.cost) == pytest.approx(cycle.cost)
    assert broken(model) == ["room"]


def test_a_shelf_life_limits_the_age_at_the_last_shipment():
    cycles = pricing(decay={"shelf_life": 0.5}).priced(COUNTS, LOTS, np.array([0.74, 0.76]), {})
    assert cycles.feasible.tolist() == [True, False]


@pytest.mark.parametrize(
    ("rate", "law", "cause"),
    [(700, "none", "cycle before"), (700, "fast", "however early"), (300, "linear", "however early")],
)
def test_a_run_that_cannot_keep_up_has_a_cause(rate, law, cause):
    stock = pricing(production={"rate": rate}, decay=DECAYS[law][0])
    assert cause in stock.cannot_keep_up("v", COUNTS, LOTS, 1.0, {})
    assert stock.cannot_keep_up("v", COUNTS, {"a": 1.0, "b": 2.0}, 1.0, {}) is None


def test_a_rate_that_names_the_stop_is_refused():
    with pytest.raises(InstanceError, match="cannot name t1"):
        pricing(production={"rate": 4000}, decay={"type": "constant", "rate": "0.1*t1"})


@pytest.mark.parametrize("law", ["constant", "linear"])
def test_lots_that_make_no_sense_spoil_no_other_policy(law):
    stock = pricing(production={"rate": 4000}, decay=DECAYS[law][0])
    cycles = stock.priced({"a": 3}, {"a": np.array([-1e6, 0.0, np.inf, 100.0])}, 1.0, {})
    assert cycles.cost[3] == pytest.approx(stock.priced({"a": 3}, {"a": 100.0}, 1.0, {}).cost)
    assert not cycles.feasible[2]
    assert stock.priced({"a": 3}, {"a": np.empty(0)}, 1.0, {}).cost.shape == (0,)


def test_a_rate_that_falls_to_zero_makes_nothing_after_that():
    stock = pricing(production={"rate": "4000 - 8000*t"})
    cycle = stock.priced(COUNTS, LOTS, 1.0, {})
    assert 4000 * cycle.lead - 4000 * cycle.lead**2 == pytest.approx(320)
    model, _ = block_of(stock)
    assert broken(model) == []
    assert not pricing(production={"rate": "4000 - 18000*t"}).priced(COUNTS, LOTS, 1.0, {}).feasible

"""Evaluating, varying, drawing and exporting models with switches."""

import json
import re
import tomllib
from functools import cache

import numpy as np
import pytest
from samples import EOQ, INSTANCES, ROOT, sheet_rows

import invopt
from invopt.cycles.evaluation.pricing import priced_policy
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.studies.curves import moving_steps, stock_phases
from invopt.cycles.studies.landscapes import landscapes_of
from invopt.records.documents import record_of
from invopt.tables.output.workbook import write_workbook
from invopt.views.inputs import inputs_table

ROWS = {row["instance"]["name"]: row for row in json.loads((ROOT / "tests/data/reference/switches.json").read_text())}
# One row of each kind.
KINDS = ["power-pattern", "two-rates", "onset", "trucks", "rebate", "timed-shortage", "stock-power", "screening-decay"]
WEEKS = EOQ | {"decisions": {"n": {"min": 1, "max": 9, "integer": True}}, "cycle": {"length": "0.1*n"}}
# The order lasts half a unit of time, and costs 89.125 before any term.
AT_650 = 8 / 0.5 + 0.225 * 650 / 2


@cache
def best_of(name):
    return invopt.solve(ROWS[name]["instance"])


def loss_in(figures):
    return figures["cost"] if figures.get("profit") is None else -figures["profit"]


def priced(data, at, case=None):
    """Without the search for the best policy that `evaluate` adds."""
    instance = invopt.load(data)
    return priced_policy(instance, cycle_of(instance), at, case)


@pytest.mark.parametrize("name", [*KINDS, "markdown", "customer-credit", "carbon", "deadline", "fading-display"])
def test_the_reference_policy_evaluates_to_the_reference_figure(name):
    expected = ROWS[name]["expected"]
    at = {"Q": expected["order_quantity"], **expected["decisions"]}
    if "shortages" in ROWS[name]["instance"]:
        at["T"] = expected["cycle_length"]
    if "production" in ROWS[name]["instance"]:
        at = {"T": expected["cycle_length"], **expected["decisions"]}
    given = priced(ROWS[name]["instance"], at)
    assert loss_in(given.to_dict()) == pytest.approx(loss_in(expected), rel=1e-7)
    assert given.cycle_length == pytest.approx(expected["cycle_length"], rel=1e-7)


@pytest.mark.parametrize(
    ("term", "below", "at", "above"),
    [("step(Q - 650)", 0, 1, 1), ("step(650 - Q)", 1, 1, 0), ("ceil(Q/130)", 5, 5, 6), ("floor(Q/130)", 4, 5, 5)],
)
def test_a_quantity_at_and_just_beside_a_jump(term, below, at, above):
    for quantity, charge in [(649.9999, below), (650, at), (650.0001, above)]:
        given = priced(EOQ | {"terms": {"fee": term}}, {"Q": quantity})
        assert given.cost == pytest.approx(AT_650 + charge / 0.5, rel=1e-6)


@pytest.mark.parametrize("at", [{"Q": 1000}, {"T": 900 / 1300}, {"tq": 0.2}, {"tq": 0.2, "T": 0.69231}])
def test_a_screened_lot_follows_from_any_one_figure(at):
    given = invopt.evaluate(EOQ | {"screening": {"defective": 0.1, "rate": 5000}}, at)
    held = 900**2 / 1300 / 2 + 100 * 0.2
    assert given.cost == pytest.approx((8 + 0.225 * held) * 1300 / 900, rel=1e-5)
    assert (given.times["tq"], given.units["rejected"]) == pytest.approx((0.2, 100), rel=1e-5)


def test_a_quantity_that_rises_and_falls_with_a_time_is_found():
    expected = ROWS["markdown-shortage"]["expected"]
    at = {"Q": expected["order_quantity"], "T": expected["cycle_length"], **expected["decisions"]}
    assert priced(ROWS["markdown-shortage"]["instance"], at).order_quantity == pytest.approx(at["Q"])


def test_screening_that_is_too_slow_for_the_sales_is_infeasible():
    assert invopt.evaluate(EOQ | {"screening": {"defective": 0.1, "rate": 1400}}, {"Q": 1000}).status == "infeasible"


def test_a_policy_on_the_other_side_of_a_moving_kink_is_not_in_the_case():
    statuses = [
        priced(ROWS["onset"]["instance"], {"T": 0.3, "fresh": fresh}, "T <= fresh").status for fresh in (0.1, 0.3, 0.4)
    ]
    assert statuses == ["infeasible", "solved", "solved"]


def test_a_decided_length_is_filled_in():
    assert invopt.evaluate(WEEKS, {"n": 5}).cost == pytest.approx(AT_650)
    assert invopt.evaluate(WEEKS, {"n": 5, "T": 0.6}).status == "infeasible"


@pytest.mark.parametrize("name", KINDS)
def test_the_plots_show_the_optimum_and_evaluate_names_its_case(name):
    instance = invopt.load(ROWS[name]["instance"])
    best = best_of(name)
    loss = loss_in(best.to_dict())
    assert priced(instance, best.times | best.decisions).case == best.case
    grids = landscapes_of(instance, best)
    assert len(grids) == (2 if best.decisions else 1)
    for grid in grids:
        assert loss - 1e-4 * abs(loss) <= np.min(grid.losses) <= loss + 0.01 * abs(loss)
    if not instance.spec.production:
        delivered = stock_phases(instance, best, 5)[0].levels["owned"][0]
        assert delivered == pytest.approx(best.order_quantity - best.units["backlogged"])


def test_a_case_border_is_drawn_where_the_decision_puts_it():
    best = best_of("onset")
    curve, _ = landscapes_of(invopt.load(ROWS["onset"]["instance"]), best)
    (border,) = np.flatnonzero(np.diff(curve.cases))
    assert curve.axes["T"][border] == pytest.approx(best.decisions["fresh"], rel=0.02)


def test_a_decided_length_is_drawn_along_its_decision():
    (curve,) = landscapes_of(invopt.load(WEEKS), invopt.solve(WEEKS))
    lengths = 0.1 * np.arange(1, 10)
    assert curve.losses == pytest.approx(8 / lengths + 0.225 * 1300 * lengths / 2)


def test_the_stock_plot_marks_a_moving_step():
    best = best_of("two-rates")
    steps = moving_steps(invopt.load(ROWS["two-rates"]["instance"]), best)
    assert steps == pytest.approx([best.decisions["share"] * best.times["t1"]])


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("onset", "costs.order"),
        ("trucks", "demand.rate"),
        ("rebate", "costs.holding"),
        ("stock-power", "demand.stock_power"),
        ("screening-decay", "screening.defective"),
    ],
)
def test_a_row_of_a_sensitivity_table_is_that_instance_solved(name, key):
    instance = invopt.load(ROWS[name]["instance"])
    value = 1.25 * instance.values()[key]
    table = invopt.sensitivity(instance, values={key: [value]})
    assert table["cost"].iloc[-1] == pytest.approx(invopt.solve(instance.with_values({key: value})).cost, rel=1e-6)


def test_inputs_read_back_to_the_same_instances(tmp_path):
    bare = EOQ | {"demand": {"type": "ramp", "slope": 9, "until": "T"}, "constraints": {"a": "Q == max(3, T)"}}
    items = invopt.load_all([bare, *(row["instance"] for row in ROWS.values())])
    write_workbook([inputs_table(record_of(item.data, item.name) for item in items)], tmp_path / "inputs.xlsx")
    assert [item.spec for item in invopt.load_all(tmp_path / "inputs.xlsx")] == [item.spec for item in items]


def test_the_screening_example_gives_a_workbook_and_a_plot(cli, tmp_path):
    assert cli("solve", INSTANCES / "switches" / "screening.toml", "-o", "a.xlsx", "--plot", "a.svg").code == 0
    (row,) = sheet_rows(tmp_path / "a.xlsx", "Costs and units")
    assert row["rejected_units"] == pytest.approx(0.08 * row["supplied_units"])


def test_the_manuals_examples_are_valid_and_its_figures_are_reference_rows():
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "switches.md").read_text(encoding="utf-8"), re.DOTALL)
    specs = [invopt.load(tomllib.loads(example)).spec for example in examples]
    # The manual quotes the optima of these.
    for name in ("markdown", "trucks", "salameh-jaber"):
        assert invopt.load(ROWS[name]["instance"]).spec in specs

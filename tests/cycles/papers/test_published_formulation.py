import tomllib

import pyomo.core as pyo
import pytest
from samples import ROOT

from invopt.base.options import Options
from invopt.cycles.papers import jayshree, rangarajan
from invopt.cycles.papers.nlp import build
from invopt.cycles.papers.printed import printed_rows
from invopt.cycles.papers.published import solve_published
from invopt.cycles.solving import solve_item
from invopt.instance.instance import Instance

REORDERED = {"c1": 70, "c2": 20, "c3": 25}


def example(name, **changes):
    data = tomllib.loads((ROOT / "instances" / "papers" / f"{name}.toml").read_text(encoding="utf-8"))
    return Instance.from_dict(data).with_values(changes)


def published(name, options=None, **changes):
    return solve_published(example(name, **changes), options or Options())


@pytest.mark.parametrize("row", printed_rows("mandal"), ids=lambda row: f"{row.table}, {row.label}")
def test_mandals_tables(row):
    result = solve_published(Instance.from_dict({"model": row.model, "parameters": row.parameters}), Options())
    assert result.cost == pytest.approx(row.figures["cost"].value, abs=0.02)
    assert result.times["T"] == pytest.approx(row.figures["T"].value, abs=0.01)


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        (1, (14.5498, 18187, 17437)),
        (2, (12.7471, 16970, 14235)),
        (3, (14.5339, 18241, 17428)),
        (4, (12.7270, 17016, 14220)),
    ],
)
def test_rangarajans_results_to_the_printed_digits(model, printed):
    result = published(f"rangarajan-model-{model}", **REORDERED)
    assert (round(result.times["t1"], 4), round(result.cost), round(result.order_quantity)) == printed
    assert result.cycle_length == 20


def test_the_stated_costs_are_used_as_given():
    result = published("rangarajan-model-1")
    assert (result.times["t1"], result.global_check.active_constraints) == (pytest.approx(20), ["t1 <= T"])
    assert result.cost < 0
    assert "negative" in result.warnings[0]


@pytest.mark.parametrize("backend", ["auto", "casadi"])
def test_a_result_says_what_it_is_and_what_the_policy_truly_costs(backend):
    result = published("mandal-ramp", Options(starts=7, seed=3, backend=backend))
    assert (result.formulation, result.case, result.seed) == ("published", "mu <= T", 3)
    assert (result.times["T"], result.cost) == pytest.approx((1.21843, 161.0166), rel=1e-5)
    assert sum(result.costs.values()) == pytest.approx(result.cost)
    assert (result.global_check.starts, result.global_check.simulation_error) == (7, None)
    assert "162.5567" in result.warnings[-1]
    assert "stock balance needs Q = 13.99" in result.warnings[-1]


def test_gwandas_formula_is_exact_without_its_lambda2_terms():
    instance = example("gwanda-example-2", lambda1=100, lambda2=0)
    result, exact = solve_published(instance, Options()), solve_item(instance, Options())
    assert (result.cost, result.order_quantity) == pytest.approx((exact.cost, exact.order_quantity), rel=1e-6)
    assert "stock balance" not in result.warnings[-1]


@pytest.mark.parametrize("factor", [1e-4, 1e4])
def test_the_search_finds_the_time_scale(factor):
    result = published("mandal-quadratic", b=0, c=0, C0=100 * factor**2)
    assert result.times["T"] == pytest.approx(factor * (2 * 100 / (11 * 5)) ** 0.5, rel=1e-6)


def test_a_minimum_on_the_papers_constraint():
    result = published("mandal-ramp", C0=1)
    assert (result.times["T"], result.global_check.active_constraints) == (pytest.approx(0.12), ["mu <= T"])


def test_a_local_minimum_of_an_unbounded_series_has_a_warning():
    result = published("mandal-quadratic", c=-0.1)
    assert result.solved
    assert "only a local minimum" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "changes", "case", "cause"),
    [
        ("gwanda-example-1", {}, None, "keeps falling as T shrinks"),
        ("gwanda-example-2", {}, None, "no policy has a negative cost"),
        ("jayshree-example-1", {}, None, "equation 18 keeps falling as t2 grows"),
        ("jayshree-example-2", {}, "t1<=mu<=t2", "equation 34 keeps falling as t1 shrinks"),
        ("mandal-ramp", {"Ch": 0, "Cd": 0}, None, "keeps falling as T grows"),
        ("mandal-quadratic", {"C0": 0}, None, "keeps falling as T shrinks"),
    ],
)
def test_a_formula_without_a_minimum(name, changes, case, cause):
    result = published(name, Options(case=case), **changes)
    assert (result.status, result.cost, result.formulation) == ("no_optimum", None, "published")
    assert cause in result.message


@pytest.mark.parametrize(
    ("name", "changes", "status", "cause"),
    [
        ("mandal-quadratic", {"theta": 0}, "invalid", "divides by theta"),
        ("rangarajan-model-1", {"delta": 0}, "invalid", "divides by delta"),
        ("rangarajan-model-1", {"td": 2}, "invalid", "td <= mu"),
        ("rangarajan-model-1", {"mu": 30}, "infeasible", "mu is above T"),
        ("gwanda-example-2", {"beta": 0.4}, "invalid", "divides by alpha - beta"),
        ("gwanda-example-2", {"a": 0.2}, "invalid", "divides by a - alpha + beta"),
        ("kumar-two-warehouse-case-1", {}, "invalid", "no published formula"),
    ],
)
def test_where_the_formula_does_not_hold(name, changes, status, cause):
    result = published(name, **changes)
    assert result.status == status
    assert cause in result.message


def test_a_composed_system_and_a_case_that_the_paper_omits():
    system = Instance.from_dict({"demand": {"type": "constant", "rate": 5}, "costs": {"order": 1, "holding": 1}})
    assert "composed system" in solve_published(system, Options()).message
    assert "no case 'T <= mu'" in solve_published(example("mandal-ramp"), Options(case="T <= mu")).message


def test_the_pyomo_model_has_the_papers_names():
    instance = example("rangarajan-model-1", **REORDERED)
    best = solve_published(instance, Options())
    model = build(rangarajan.BACKLOG, instance.named.model_dump(), best.times, "rangarajan")
    assert pyo.value(model.cost) == pytest.approx(18186.64, abs=0.01)
    assert pyo.value(model.order_cost) == 10
    assert [entry.name for entry in model.component_objects(pyo.Constraint)] == ["mu_le_t1", "t1_le_T", "quantity"]
    values = example("jayshree-example-2").named.model_dump()
    model = build(jayshree.STOPS_EARLY, values, {"t1": 0.1, "t2": 5.0}, "jayshree")
    assert model.find_component("t1_le_mu") is not None

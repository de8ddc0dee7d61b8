"""A study's rows start from the base's minima, and must still find what a full search finds."""

import pytest
from engine_support import solved

import invopt
from invopt.base.options import Options
from invopt.cycles.studies.sensitivity import sensitivity_study
from invopt.instance.instance import Instance

PRICED = {
    "decisions": {"p": {"min": 20, "max": 50}},
    "parameters": {"a": 2000},
    "demand": {"type": "constant", "rate": "a - 40*p"},
    "decay": {"type": "constant", "rate": 0.4},
    "shortages": {"type": "hyperbolic", "delta": 2},
    "sales": {"price": "p"},
    "credit": {"period": 0.1, "interest_charged": 0.15, "interest_earned": 0.1},
    "costs": {"order": 250, "purchase": 20, "holding": 2, "shortage": 6, "lost_sale": 3},
}
# The term has one well in x without `depth`, and with it a second that is deeper.
TWO_WELLS = {
    "decisions": {"x": {"min": 1, "max": 10}},
    "parameters": {"depth": 0},
    "demand": {"type": "constant", "rate": 1300},
    "costs": {"order": 8, "holding": 0.225},
    "terms": {"wells": "T*((x - 2)^2*(1 - depth) + depth*((x - 2)^2*(x - 8)^2 - x/100))"},
}


def trials_of(data, values):
    return sensitivity_study(Instance.from_dict(data), None, values, [], Options()).trials


def test_rows_have_the_optimum_of_a_full_search_whichever_case_wins():
    trials = trials_of(PRICED, {"credit.period": [0.12, 0.25, 0.6], "a": [1000]})
    *periods, unprofitable = trials
    for trial in periods:
        alone = solved(PRICED | {"credit": PRICED["credit"] | {"period": trial.value}})
        assert trial.result.profit == pytest.approx(alone.profit, rel=1e-9)
        assert trial.result.case == alone.case
        assert trial.result.global_check.samples < alone.global_check.samples / 2
    assert len({trial.result.case for trial in periods}) == 3
    assert unprofitable.result.status == "no_optimum"


def test_a_row_finds_a_well_that_the_base_does_not_have():
    (trial,) = trials_of(TWO_WELLS, {"depth": [1]})
    assert trial.result.decisions["x"] == pytest.approx(8, abs=1e-3)


def test_the_table_is_the_same_in_two_processes():
    values = {"depth": [0.001, 0.01, 1], "costs.order": [-1, 9]}
    alone = invopt.sensitivity(TWO_WELLS, values=values)
    assert alone.equals(invopt.sensitivity(TWO_WELLS, values=values, jobs=2))

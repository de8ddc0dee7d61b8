import copy
import dataclasses
import json
import pickle

import matplotlib
import pyomo.environ as pyo
import pytest
from samples import EOQ, RAMP, ramp

import invopt
from invopt.base import limits

NAME = "<script>&$x^$"
SEASON = {**EOQ, "name": NAME, "horizon": {"length": 0.5}}
SHELF = {"name": NAME, "demand": {"values": [5, 6, 7]}, "costs": {"order": 8, "holding": 1}}
ANSWERS = {
    "result": lambda: invopt.solve(ramp(NAME)),
    "results": lambda: invopt.solve_all([ramp(NAME), ramp(NAME, D0=-1)]),
    "evaluation": lambda: invopt.evaluate(ramp(NAME), {"T": 1.0}),
    "plan": lambda: invopt.plan(SEASON),
    "plans": lambda: invopt.plan_all([SEASON]),
    "order": lambda: invopt.order(SHELF)[0],
    "orders": lambda: invopt.order(SHELF),
}


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


@pytest.mark.parametrize("kind", ANSWERS)
def test_each_answer_shows_a_table_and_draws_itself(kind):
    answer = ANSWERS[kind]()
    settings = dict(matplotlib.rcParams.copy())
    html = answer._repr_html_()
    assert "<table>" in html
    assert "&lt;script&gt;&amp;" in html
    assert "<script" not in html
    assert NAME in titles(pickle.loads(pickle.dumps(answer)).plot())[0]
    assert dict(matplotlib.rcParams.copy()) == settings


def test_a_plot_shows_in_a_notebook_and_is_saved(tmp_path):
    (plan,) = invopt.order(SHELF)
    assert plan.plot(tmp_path / "a.svg")._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "a.svg").read_text().startswith("<?xml")
    with pytest.raises(invopt.UsageError, match="cannot write this kind"):
        plan.plot(tmp_path / "a.txt")


def test_the_instance_is_no_part_of_a_result():
    result = invopt.solve(RAMP)
    bare = dataclasses.replace(result)
    assert (result, vars(result), result.to_dict()) == (bare, vars(bare), bare.to_dict())
    assert dataclasses.asdict(result) == dataclasses.asdict(bare)
    assert copy.deepcopy(result) == pickle.loads(pickle.dumps(bare))


def test_a_list_of_answers_stays_a_list():
    results = invopt.solve_all([ramp(), ramp(D0=-1)])
    assert results == list(results) == pickle.loads(pickle.dumps(results))
    assert repr(results) == repr(list(results))
    assert len(json.loads(json.dumps(results, default=invopt.Result.to_dict))) == 2
    assert "invalid" in results[1:]._repr_html_()
    assert "invalid" in results[1]._repr_html_()
    results.append("other")
    assert results._repr_html_() is None


def test_a_large_catalogue_keeps_no_instances(monkeypatch):
    monkeypatch.setattr(limits, "DRAWABLE", 1)
    with pytest.raises(invopt.UsageError, match="that instance alone"):
        invopt.solve_all([ramp(), ramp()])[0].plot()


def test_a_changed_model_is_drawn_as_changed():
    def truck(model):
        model.cargo = pyo.Var(bounds=(1, 10))
        model.truck = pyo.Constraint(expr=model.cargo >= model.Q)

    model = invopt.pyomo_model(RAMP)
    truck(model)
    for result in (invopt.solve(RAMP, change=truck), invopt.solve_model(model)):
        (title,) = titles(result.plot())
        assert "changed model" in title
        assert "was changed" in result._repr_html_()

"""Python has the commands' options, and hears what they say."""

import inspect
import logging
import pickle

import pytest
from samples import EOQ, RAMP, ramp

import invopt
from invopt.api.keywords import SolveKeywords
from invopt.cli.app import app

COMMANDS = {command.callback.__name__: command.callback for command in app.registered_commands}
ITEM_LIST = "SKU,Annual Demand,Ordering Cost,Holding Cost\noats,900,20,0.4\n"
FORECAST = "date,quantity\n2027-03-01,5\n2027-03-02,6\n2027-03-03,7\n"
COSTS = {"costs": {"order": 8, "holding": 1}, "horizon": {"time_unit": "day"}}


@pytest.mark.parametrize(
    ("command", "function"),
    [("solve", "solve_all"), ("plan", "plan_all")]
    + [(name, name) for name in ("evaluate", "learn", "sensitivity", "compare", "audit", "plan", "order")],
)
def test_each_option_of_a_command_is_a_keyword(command, function):
    options = set(inspect.signature(COMMANDS[command]).parameters) - {
        "path",
        "paths",
        "as_json",
        "details",
        "outputs",
        "plot",
    }
    keywords = set(inspect.signature(getattr(invopt, function)).parameters)
    if "settings" in keywords:
        keywords |= SolveKeywords.__annotations__.keys()
    assert {"set" if option == "settings" else option for option in options} <= keywords


@pytest.mark.parametrize("value", [0.05, "5%"])
def test_set_changes_a_file_a_dict_and_an_instance(value):
    expected = invopt.solve(ramp(theta=0.05)).cost
    for source in (RAMP, ramp(), invopt.load(RAMP)):
        assert invopt.solve(source, set={"theta": value}).cost == expected


def test_set_reaches_a_plan_and_an_order():
    season = {**EOQ, "horizon": {"length": 0.5}}
    assert invopt.plan(season, set={"costs.order": 1000}).order_count == 1
    shelf = {"demand": {"values": [5, 6, 7]}, "costs": {"order": 8, "holding": 1}}
    assert invopt.order(shelf, set={"stock.on_hand": 18})[0].orders == []
    assert "stock" not in shelf


def test_a_wrong_keyword_is_refused():
    with pytest.raises(invopt.UsageError, match="set: needs values by key"):
        invopt.solve(RAMP, set="theta=0.05")
    with pytest.raises(invopt.UsageError, match="did you mean 'theta'"):
        invopt.solve(RAMP, set={"thetta": 0.05})
    with pytest.raises(TypeError, match="'seasons'"):
        invopt.solve(RAMP, seasons=True)


def test_answers_and_the_log_say_what_the_command_understood(cli, write, caplog):
    path = write("items.csv", ITEM_LIST)
    (printed,) = cli("solve", path).err.splitlines()
    understood = [printed.removeprefix("understood: ")]
    results = invopt.solve_all(path)
    assert results.understood == results[:1].understood == results[0].understood == understood
    assert invopt.solve(path).understood == invopt.evaluate(path, {"T": 1}).understood == understood
    assert pickle.loads(pickle.dumps(results)).understood == understood
    with caplog.at_level(logging.INFO, "invopt"):
        invopt.load(path)
        invopt.compare(path)
    assert caplog.messages == [printed, printed]
    assert invopt.solve(RAMP).understood == []


@pytest.mark.parametrize("function", ["plan_all", "order"])
def test_plans_say_how_their_forecast_was_understood(write, function):
    plans = getattr(invopt, function)(COSTS, forecast=write("sales.csv", FORECAST))
    (line,) = plans.understood
    assert "sales.csv" in line
    assert pickle.loads(pickle.dumps(plans[0])).understood == [line]


def test_a_warning_names_the_callers_own_line():
    with pytest.warns(UserWarning, match="--model: not used") as caught:
        invopt.solve(RAMP, model="ramp-eoq")
    assert caught[0].filename == __file__

"""Each public function says its arguments and shows an example that holds."""

import doctest
import inspect

import pytest
from samples import ROOT

import invopt

FUNCTIONS = [name for name in invopt.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_holds(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(getattr(invopt, name).__doc__, {}, name, None, None)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_is_explained(name):
    function = getattr(invopt, name)
    explained = function.__doc__.partition("Args:")[2].partition(">>>")[0]
    if name == "plan_all":  # it refers to `plan`
        explained += invopt.plan.__doc__
    assert [argument for argument in inspect.signature(function).parameters if argument not in explained] == []

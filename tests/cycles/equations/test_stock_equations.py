"""The equations of vendors and of what ties stocks together, against the simulation of a policy."""

import pytest

import invopt
from invopt.base.errors import InstanceError
from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.agreement import check_equations
from invopt.cycles.equations.checking.implied import values_at
from invopt.instance.instance import Instance

SHOP = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 25, "holding": 5}}
COSTS = {"order": 400, "holding": 4, "deterioration": 3}
DECAY = {"type": "constant", "rate": 0.3}
RUN = {"rate": 3200}


def chain(top=None, shop=None, **vendor):
    maker = {"supplies": {"shop": 3}, "costs": COSTS, "decay": DECAY} | vendor
    return Instance.from_dict({**(top or {}), "stocks": {"shop": SHOP | (shop or {}), "maker": maker}})


def assert_true_at(instance, policy):
    evaluation = invopt.evaluate(instance, policy)
    equations = equations_of(instance)
    assert check_equations(equations, evaluation).faults == ()
    return equations, evaluation


@pytest.mark.parametrize(
    "vendor",
    [
        {"supplies": {"shop": 1}},
        {"supplies": {"shop": 1}, "production": RUN},
        {"production": RUN, "decay": DECAY | {"growth": 0.1}, "costs": COSTS | {"amelioration": 1}},
        {"production": RUN, "decay": DECAY | {"growth": 0.3}},
        {
            "decay": DECAY | {"starts": 0.15, "shelf_life": 0.5},
            "costs": COSTS | {"holding_slope": 2, "purchase": 2, "holding_rate": 0.1},
        },
        {"production": {"rate": "5000 - 3000*t"}, "costs": COSTS | {"holding": "2 - t"}},
        {"production": RUN, "terms": {"vans": "10*ceil(Q/200) + spoiled"}, "constraints": {"room": "held <= 400"}},
    ],
)
def test_a_vendors_equations_give_its_costs(vendor):
    assert_true_at(chain(**vendor), {"shop.T": 0.1})


def test_a_vendors_decay_may_hang_on_a_decision():
    top = {"decisions": {"x": {"min": 0, "max": 50}}}
    instance = chain(top, production=RUN, decay=DECAY | {"rate": "0.5*exp(-0.1*x)"}, terms={"cooling": "x*T"})
    assert_true_at(instance, {"shop.T": 0.1, "x": 7})


def test_the_top_may_name_any_money_and_total_of_a_stock():
    tax = "0.1*shop.cost + 0.01*maker.profit + 0.001*shop.profit + maker.held + shop.sold + maker.t1"
    shop = {"sales": {"price": 9}, "costs": SHOP["costs"] | {"discount_rate": 0.1}, "cycle": {"basis": "annuity"}}
    equations, _ = assert_true_at(chain({"terms": {"tax": tax}}, shop, production=RUN), {"shop.T": 0.1})
    assert equations.maximises


def test_a_later_shipment_may_set_the_start_of_the_run():
    """The run makes 100 units before it slows to 700 a year, and must have made 200 by the second shipment."""
    instance = chain(supplies={"shop": 2}, production={"rate": "2000 - 1300*step(t - 0.05)"}, decay=None)
    equations, evaluation = assert_true_at(instance, {"shop.T": 0.1})
    (lead,) = (entry.symbol for entry in equations.notation if entry.key == "lead")
    assert values_at(equations, evaluation)[lead] == pytest.approx(0.05 + 100 / 700 - 0.1)


def test_a_shared_decision_has_its_range_once():
    top = {"decisions": {"p": {"min": 5, "max": 9}}}
    equations = equations_of(chain(top, {"sales": {"price": "p"}}))
    own = [rule for stock in equations.stocks for rule in stock.layouts[0].constraints]
    assert [rule.name for rule in (*own, *equations.constraints) if rule.name.startswith("p_")] == ["p_min", "p_max"]


def test_a_refusal_names_its_stock():
    with pytest.raises(InstanceError, match=r"stocks\.maker: .*cannot name t1"):
        equations_of(chain(production={"rate": "3000 + t1"}))

"""What must hold for any system, on seeded random ones."""

import random

import pytest
from engine_support import ACCURACY, random_optimum, random_system, solved, with_costs

from invopt.instance.instance import Instance
from invopt.simulate import simulate, simulate_all

pytestmark = pytest.mark.xdist_group("engine")

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_simulation_agrees_and_units_balance(seed):
    result = random_optimum(seed)
    replay = simulate(Instance.from_dict(random_system(seed)).spec, result.times)
    assert replay.total / result.cycle_length == pytest.approx(result.cost, rel=ACCURACY)
    assert all(abs(amount) < ACCURACY * result.order_quantity for amount in replay.imbalances.values())
    units = result.units
    assert units["supplied"] + units["grown"] == pytest.approx(units["sold"] + units["spoiled"], rel=ACCURACY)


@pytest.mark.parametrize("seed", range(6))
def test_no_sampled_policy_beats_the_optimum(seed):
    best, draw = random_optimum(seed, orders_only=True), random.Random(seed)
    spec = Instance.from_dict(random_system(seed, orders_only=True)).spec
    anywhere = [sorted(draw.uniform(0, 5) for _ in best.times) for _ in range(60)]
    nearby = [sorted(min(5, time * draw.uniform(0.99, 1.01)) for time in best.times.values()) for _ in range(20)]
    policies = [dict(zip(best.times, times, strict=True)) for times in anywhere + nearby]
    for replay in simulate_all([(spec, policy) for policy in policies]):
        cost = replay.total * replay.per_time
        assert cost >= best.cost * (1 - ACCURACY)


def simulated_cost(system, policy):
    return simulate(Instance.from_dict(system).spec, policy.times).total / policy.cycle_length


# The units that each cost is charged on. They show that it was incurred, whatever the model does with its rate.
CHARGED_ON = {
    "order": "supplied",
    "purchase": "supplied",
    "holding": "sold",
    "deterioration": "spoiled",
    "shortage": "backlogged",
    "lost_sale": "lost",
}
SEEDS_THAT_INCUR = {
    "order": (0, 6),
    "purchase": (1, 7),
    "holding": (2, 8),
    "deterioration": (3, 9),
    "shortage": (4, 10),
    "lost_sale": (5, 11),
}


@pytest.mark.parametrize(("name", "seed"), [(name, seed) for name, seeds in SEEDS_THAT_INCUR.items() for seed in seeds])
def test_a_higher_cost_raises_the_optimum_where_it_is_incurred(name, seed):
    """The optimum is concave in each rate. So it rises by at least the surcharge on the new policy, and by at most
    the surcharge on the old one."""
    system = random_system(seed)
    dearer = with_costs(system, **{name: 1.05 * system["costs"][name]})
    old = random_optimum(seed)
    new = solved(dearer)
    assert new.units[CHARGED_ON[name]] > 0
    least_rise = simulated_cost(dearer, new) - simulated_cost(system, new)
    most_rise = simulated_cost(dearer, old) - simulated_cost(system, old)
    # Each of the two optima may be off by the claimed accuracy.
    slack = 2 * ACCURACY * new.cost
    assert least_rise > 2 * slack
    assert least_rise - slack <= new.cost - old.cost <= most_rise + slack


@pytest.mark.parametrize("seed", range(6))
def test_two_equal_stores_are_one(seed):
    system, one = random_system(seed, orders_only=True), random_optimum(seed, orders_only=True)
    stocked = one.units["supplied"] - one.units["backlogged"]
    two = solved(system | {"storage": {"owned_capacity": stocked / 2, "rented_holding": system["costs"]["holding"]}})
    assert two.cost == pytest.approx(one.cost, rel=ACCURACY)
    assert two.case.startswith("renting")

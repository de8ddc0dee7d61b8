"""What must hold for any system, on seeded random ones."""

import random
from functools import cache

import pytest
from engine_support import random_system, solved, with_costs

from invopt.instance.instance import Instance
from invopt.simulate import simulate

SEEDS = range(12)


@cache
def optimum(seed, orders_only=False):
    return solved(random_system(seed, orders_only=orders_only))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_simulation_agrees_and_units_balance(seed):
    result = optimum(seed)
    replay = simulate(Instance.from_dict(random_system(seed)).spec, result.times)
    assert replay.total / result.cycle_length == pytest.approx(result.cost, rel=1e-7)
    assert all(abs(amount) < 1e-7 * result.order_quantity for amount in replay.imbalances.values())
    units = result.units
    assert units["supplied"] + units["grown"] == pytest.approx(units["sold"] + units["spoiled"], rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_no_sampled_policy_beats_the_optimum(seed):
    best, draw = optimum(seed, True), random.Random(seed)
    spec = Instance.from_dict(random_system(seed, orders_only=True)).spec
    anywhere = [sorted(draw.uniform(0, 5) for _ in best.times) for _ in range(60)]
    nearby = [sorted(min(5, time * draw.uniform(0.99, 1.01)) for time in best.times.values()) for _ in range(20)]
    for times in anywhere + nearby:
        cost = simulate(spec, dict(zip(best.times, times, strict=True))).total / times[-1]
        assert cost >= best.cost * (1 - 1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_higher_cost_never_lowers_the_optimum(seed):
    system = random_system(seed)
    name = ("order", "purchase", "holding", "deterioration", "shortage", "lost_sale")[seed % 6]
    assert solved(with_costs(system, **{name: 1.05 * system["costs"][name]})).cost >= optimum(seed).cost * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_two_equal_stores_are_one(seed):
    system, one = random_system(seed, orders_only=True), optimum(seed, True)
    stocked = one.units["supplied"] - one.units["backlogged"]
    two = solved(system | {"storage": {"owned_capacity": stocked / 2, "rented_holding": system["costs"]["holding"]}})
    assert two.cost == pytest.approx(one.cost, rel=1e-7)
    assert two.case.startswith("renting")

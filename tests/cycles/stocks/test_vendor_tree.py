"""The search over a vendor's tree, against every set of counts priced by a closed form."""

import itertools

import numpy as np
import pytest

from invopt.cycles.stocks.search.chain import VendorTree
from invopt.instance.instance import Instance

HOLDING = 5.0
VENDOR_HOLDING = 2.0


def tree_of(buyers, setup, rate, most, constraints=None, **first_buyer):
    """Each buyer is its demand and its order cost."""
    stocks = {
        f"b{place}": {"demand": {"type": "constant", "rate": demand}, "costs": {"order": order, "holding": HOLDING}}
        for place, (demand, order) in enumerate(buyers)
    }
    stocks["b0"] |= first_buyer
    supplies = {name: f"n_{name}" for name in stocks}
    costs = {"order": setup, "holding": VENDOR_HOLDING}
    stocks["maker"] = {"supplies": supplies, "production": {"rate": rate}, "costs": costs}
    decisions = {count: {"min": 1, "max": most, "integer": True} for count in supplies.values()}
    data = {"decisions": decisions, "stocks": stocks, "constraints": constraints or {}}
    return VendorTree(Instance.from_dict(data).spec, "maker")


def cost_of(buyers, setup, rate, counts, length=None):
    """Without decay the cost is a/L + b*L in the maker's cycle length L. Without `length`, it is the least."""
    demands, orders = np.array(buyers, dtype=float).T
    counts = np.array(counts)
    times = np.concatenate([np.arange(count) / count for count in counts])
    order = np.argsort(times)
    times = times[order]
    lots = np.repeat(demands / counts, counts)[order]
    lead = (np.cumsum(lots) / rate - times).max()
    if lead + times[-1] > 1 + 1e-12:
        return np.inf
    held = lots @ (times + lead) - demands.sum() ** 2 / (2 * rate)
    fixed = setup + orders @ counts
    rising = VENDOR_HOLDING * held + HOLDING * (demands / counts).sum() / 2
    length = length or np.sqrt(fixed / rising)
    return fixed / length + rising * length


def best_seed(tree, fixed=None):
    seeds = tree.seeds(fixed or {})
    priced = tree.price(seeds)
    assert priced.violations[0] == 0
    return tuple(int(seeds[axis.name][0]) for axis in tree.axes if axis.integer), priced.losses[0]


@pytest.mark.parametrize(
    ("buyers", "setup", "rate", "most"),
    [
        ([(1000, 2)], 30_000, 3200, 400),
        ([(1100, 150), (450, 4)], 2500, 2700, 25),
        ([(900, 12), (500, 70), (200, 180)], 1500, 7000, 12),
        ([(900, 30), (500, 70), (200, 180), (700, 250), (300, 20)], 500, 20_000, 5),
    ],
)
def test_the_best_seed_is_the_best_of_all_counts(buyers, setup, rate, most):
    every = itertools.product(range(1, most + 1), repeat=len(buyers))
    cost, counts = min((cost_of(buyers, setup, rate, own), own) for own in every)
    assert best_seed(tree_of(buyers, setup, rate, most)) == (counts, pytest.approx(cost, rel=1e-7))


def test_a_buyer_with_a_given_length_sets_the_common_cycle():
    buyers = [(1100, 150), (450, 20)]
    every = itertools.product(range(1, 9), repeat=2)
    cost, counts = min((cost_of(buyers, 900, 6000, own, length=0.1 * own[0]), own) for own in every)
    assert best_seed(tree_of(buyers, 900, 6000, 8, cycle={"length": 0.1})) == (counts, pytest.approx(cost, rel=1e-9))


def test_a_fixed_count_stays():
    buyers = [(1100, 150), (450, 20)]
    cost, counts = min((cost_of(buyers, 900, 6000, (5, other)), (5, other)) for other in range(1, 9))
    assert best_seed(tree_of(buyers, 900, 6000, 8), {"n_b0": 5}) == (counts, pytest.approx(cost, rel=1e-7))


def test_a_slow_run_leaves_no_feasible_seed():
    tree = tree_of([(1000, 25)], 400, 900, 3)
    assert tree.price(tree.seeds({})).violations.min() > 0


def test_a_buyer_of_whole_packs_rounds_the_common_cycle():
    buyers = [(1000, 25)]
    every = itertools.product(range(1, 10), repeat=2)
    cost, count = min((cost_of(buyers, 400, 3200, [n], length=n * packs * 24 / 1000), n) for n, packs in every)
    tree = tree_of(buyers, 400, 3200, 9, quantity={"multiple": 24})
    assert best_seed(tree) == ((count,), pytest.approx(cost, rel=1e-9))


def test_the_seeds_keep_a_limit_at_the_top():
    buyers = [(450, 4), (1100, 300)]
    every = itertools.product(range(1, 13), repeat=2)
    cost, counts = min((cost_of(buyers, 270, 2700, own, length=own[0] * 30 / 450), own) for own in every)
    tree = tree_of(buyers, 270, 2700, 12, constraints={"cap": "b0.Q <= 30"})
    assert best_seed(tree) == (counts, pytest.approx(cost, rel=1e-4))

"""What the engine's tests share: solving a dictionary, the reference rows, and seeded random systems."""

import json
import math
import random
from functools import cache
from pathlib import Path

from invopt.base.options import Options
from invopt.cycles.papers.audit import audit_papers
from invopt.cycles.solving import solve_item
from invopt.instance.instance import Instance

REFERENCE = Path(__file__).parent / "data" / "reference"
PRESETS, SYSTEMS, HARD = (
    json.loads((REFERENCE / f"{name}.json").read_text()) for name in ("presets", "systems", "hard")
)

# The README and docs/method.md claim this relative accuracy, against the reference rows and against the simulation.
ACCURACY = 1e-8

EOQ = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}
PERISHABLE = {
    "demand": {"type": "constant", "rate": 100},
    "decay": {"type": "constant", "rate": 0.1},
    "costs": {"order": 150, "holding": 1, "deterioration": 4, "shortage": 5, "lost_sale": 9},
}


def solve(data, **options):
    return solve_item(Instance.from_dict(data), Options(**options))


def solved(data, **options):
    result = solve(data, **options)
    assert result.solved, f"{result.status}: {result.message}"
    return result


@cache
def whole_audit():
    """It takes seconds, so the tests that need it share one process, by the xdist group "audit"."""
    return audit_papers(None, Options())


def paper(model, **changes):
    """The paper's example of a named model."""
    instance = next(row["instance"] for row in PRESETS if row["instance"]["name"] == f"{model}-paper")
    return {"model": model, "parameters": {**instance["parameters"], **changes}}


@cache
def random_optimum(seed, *, orders_only=False):
    """Solved once for the xdist group "engine", so the result must not be changed."""
    return solved(random_system(seed, orders_only=orders_only))


def with_costs(system, **costs):
    return {**system, "costs": {**system["costs"], **costs}}


def random_system(seed, *, orders_only=False):
    """A bounded system. With `orders_only` it has no production, storage, growth or stock effect."""
    draw = random.Random(seed)

    def size(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    demands = [
        {"type": "constant", "rate": size(20, 500)},
        {"type": "polynomial", "coefficients": [size(20, 300), size(5, 100), size(1, 20)]},
        {"type": "exponential", "initial": size(20, 400), "growth": draw.uniform(-0.4, 0.4)},
        {"type": "ramp", "slope": size(40, 600), "until": size(0.3, 3)},
        {"type": "piecewise", "points": [[t, size(5, 700)] for t in range(5)]},
    ]
    decays = [
        {"type": "constant", "rate": size(0.01, 0.4), "starts": size(0.1, 0.8)},
        {"type": "linear", "slope": size(0.01, 0.3)},
        {"type": "weibull", "scale": size(0.01, 0.2), "shape": size(0.5, 3), "location": size(0.03, 0.5)},
    ]
    patience = [
        {"type": "full"},
        {"type": "fraction", "fraction": size(0.3, 0.9)},
        {"type": "hyperbolic", "delta": size(0.1, 3)},
        {"type": "exponential", "delta": size(0.1, 3)},
    ]
    costs = {
        "order": size(40, 1000),
        "purchase": size(1, 3),
        "holding": size(0.4, 3),
        "deterioration": size(1, 10),
        "shortage": size(1, 10),
        "lost_sale": size(4, 16),
        "discount_rate": draw.choice([0, size(0.02, 0.1)]),
    }
    system = {"demand": demands[seed % 5], "decay": decays[seed % 3], "costs": costs, "cycle": {"max_length": 5}}
    position = draw.choice(["start", "end"])
    system["shortages"] = {**draw.choice(patience), "position": position}
    extra = None if orders_only else seed % 4
    if extra == 1:
        system["storage"] = {"owned_capacity": size(20, 200), "rented_holding": 2 * costs["holding"]}
    elif extra == 2:
        system["production"] = {"multiple": size(1.3, 3)}
        system["shortages"] = {"type": "full", "position": position}
    elif extra == 3:
        system["demand"]["stock_effect"] = size(0.02, 0.3)
        system["decay"]["growth"] = size(0.02, 0.2)
    return system

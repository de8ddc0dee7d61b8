"""invopt beside three other ways to solve the same ramp-eoq items, on one core."""

import math
import sys
import time
from collections.abc import Callable

import numpy as np
from items import random_item
from scipy.integrate import quad
from scipy.optimize import differential_evolution, minimize_scalar

import invopt
from invopt.model.blueprint import blueprint_of
from invopt.model.cycles import cycle_of
from invopt.model.pyomo_model import build_model
from invopt.model.quadrature import Resolution
from invopt.search.cycle_search import all_cases
from invopt.solver.ipopt import ScaledNlp, backend_named
from invopt.solver.local import LocalSearch
from invopt.solver.nlp import Nlp, Problem

# The rivals need bounds on the cycle length. invopt is given none.
SHORTEST, LONGEST = 0.01, 20.0


def with_invopt(item: dict) -> float:
    return invopt.solve(item).cost


def with_scipy(item: dict) -> float:
    """The stock as an integral, its area as another, and a global optimiser."""
    p = item["parameters"]

    def stock(t: float, length: float) -> float:
        kinks = [p["mu"]] if t < p["mu"] < length else None
        return quad(lambda u: p["D0"] * min(u, p["mu"]) * math.exp(p["theta"] * (u - t)), t, length, points=kinks)[0]

    def cost(x: np.ndarray) -> float:
        held = quad(stock, 0, x[0], args=(x[0],), points=[p["mu"]] if p["mu"] < x[0] else None)[0]
        return (p["C0"] + (p["Ch"] + p["Cd"] * p["theta"]) * held) / x[0]

    return differential_evolution(cost, [(SHORTEST, LONGEST)], seed=0).fun


def with_rebuilt_pyomo(item: dict) -> float:
    """The same Pyomo models, built and differentiated anew, with ten random starts shared among the cases."""
    cases, draw, best = list(all_cases(cycle_of(invopt.load(item)))), np.random.default_rng(0), math.inf
    for case in cases:
        nlp = Nlp(build_model(blueprint_of(case, Resolution()), case.inside, ""), case.layout.times)
        problem = Problem(nlp, nlp.defaults)
        low, high = np.clip(problem.box(), SHORTEST, LONGEST)
        search = LocalSearch(problem, ScaledNlp(nlp), low, high, backend_named("auto"))
        for _ in range(10 // len(cases)):
            run, point = search.descend(draw.uniform(low, high))
            best = min(best, problem.named(point)[0] if run.converged else math.inf)
    return best


def with_closed_form(item: dict) -> float:
    p = item["parameters"]
    mu, theta = p["mu"], p["theta"]

    def cost(length: float) -> float:
        ramp = min(mu, length)
        rising = (ramp * math.exp(theta * ramp) - math.expm1(theta * ramp) / theta) / theta - ramp**2 / 2
        level = mu * (math.exp(theta * ramp) * math.expm1(theta * (length - ramp)) / theta - (length - ramp))
        return (p["C0"] + (p["Ch"] + p["Cd"] * theta) * p["D0"] * (rising + level) / theta) / length

    return minimize_scalar(cost, bounds=(SHORTEST, LONGEST), method="bounded", options={"xatol": 1e-9}).fun


def timed(method: Callable[[dict], float], items: list[dict]) -> tuple[float, np.ndarray]:
    began = time.process_time()
    costs = np.array([method(item) for item in items], dtype=float)
    return (time.process_time() - began) / len(items), costs


def main(count: int) -> None:
    items = [random_item("ramp-eoq", number) for number in range(count)]
    invopt.solve(random_item("quadratic-eoq", 0))  # imports are not timed; compiling ramp-eoq is
    runs = {
        method.__name__[5:]: timed(method, items)
        for method in (with_invopt, with_scipy, with_rebuilt_pyomo, with_closed_form)
    }
    print(f"{count} items\n{'method':<15}{'ms an item':>12}{'time / invopt':>15}{'worst error':>13}{'missed':>8}")
    for name, (seconds, costs) in runs.items():
        errors = costs / runs["closed_form"][1] - 1
        ratio, missed = seconds / runs["invopt"][0], np.sum(~(errors <= 1e-6))
        print(f"{name:<15}{1e3 * seconds:>12.3f}{ratio:>15.3f}{np.abs(errors).max():>13.1e}{missed:>8}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)

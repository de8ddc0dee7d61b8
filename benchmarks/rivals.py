"""invopt beside other ways to solve the same items, on one core. Its time includes compiling each structure."""

import math
import sys
import time
from collections.abc import Callable

import numpy as np
import scipy_script
from items import random_item
from scipy.optimize import minimize_scalar

import invopt
from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.model.pyomo_model import build_model
from invopt.instance.named import MODELS
from invopt.numerics.solver.ipopt import ScaledNlp, backend_named
from invopt.numerics.solver.linearisation import StartBatch
from invopt.numerics.solver.local import descend
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.statement import Statement

# The rivals need bounds on the cycle length. invopt is given none.
SHORTEST, LONGEST = 0.001, 20.0
Method = Callable[[list[dict]], list[float]]


def with_invopt(items: list[dict]) -> list[float]:
    return [result.cost for result in invopt.solve_all(items)]


def one_by_one(method: Callable[[dict], float]) -> Method:
    return lambda items: [method(item) for item in items]


def with_rebuilt_pyomo(item: dict) -> float:
    """The same Pyomo models, built and differentiated anew, with ten random starts shared among the cases."""
    cases, draw, best = list(all_cases(cycle_of(invopt.load(item)).layouts)), np.random.default_rng(0), math.inf
    for number, case in enumerate(cases):
        model = build_model(blueprint_of(case), case.inside, "")
        nlp, none = Nlp(Statement(model, case.layout.times, sealed=model.ledger)), np.empty((1, 0))
        (low,), (high,), _ = nlp.statement.box(none)
        low[-1] = max(low[-1], SHORTEST)
        longest = {"ramp-epq": 5, "ameliorating-eoq": 3}.get(item["model"], LONGEST)
        low, high = np.maximum(low, 0), np.where(np.isfinite(high), high, max(longest, 2 * low.max()))
        scaled = ScaledNlp(nlp)
        for _ in range(number, 10, len(cases)):
            point = np.clip(np.sort(draw.uniform(low, high)), low, high)[None]
            with np.errstate(all="ignore"):
                start = StartBatch(point, none, low[None], high[None], point[:, -1:] + 0 * point)
                end, converged = descend(scaled, start, backend_named("auto"), push=1e-2)
            best = min(best, nlp.report(end.points[0], none[0])[0].item() if converged else math.inf)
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


def true_cost(item: dict) -> float:
    """Not the least of the methods' costs, since a coarse quadrature can give one that is too low."""
    if item["model"] == "ramp-eoq":
        return with_closed_form(item)
    result = invopt.solve(item, prove=True, gap=1e-6)
    assert result.global_check.proved, item
    return result.cost


def timed(method: Method, items: list[dict]) -> tuple[float, np.ndarray]:
    began = time.process_time()
    costs = np.array(method(items), dtype=float)
    return (time.process_time() - began) / len(items), costs


def compare(title: str, items: list[dict], methods: dict[str, Method]) -> None:
    runs = {name: timed(method, items) for name, method in methods.items()}
    best = np.array([true_cost(item) for item in items])
    print(
        f"{len(items)} items, {title}\n{'':<15}{'ms an item':>12}{'time / invopt':>15}{'worst error':>13}{'missed':>8}"
    )
    for name, (seconds, costs) in runs.items():
        errors, ratio = np.abs(costs / best - 1), seconds / runs["invopt"][0]
        print(f"{name:<15}{1e3 * seconds:>12.3f}{ratio:>15.3f}{errors.max():>13.1e}{np.sum(~(errors <= 1e-6)):>8}")


def main(count: int) -> None:
    methods = {
        "invopt": with_invopt,
        "invopt, singly": one_by_one(lambda item: invopt.solve(item).cost),
        "SciPy script": one_by_one(scipy_script.best_cost),
        "rebuilt Pyomo": one_by_one(with_rebuilt_pyomo),
    }
    invopt.solve({"demand": {"type": "constant", "rate": 1}, "costs": {"order": 1, "holding": 1}})  # for the imports
    simplest = [random_item("ramp-eoq", number) for number in range(count)]
    compare("all ramp-eoq", simplest, {**methods, "closed form": one_by_one(with_closed_form)})
    models = list(MODELS)
    compare("the seven models evenly", [random_item(models[number % 7], number) for number in range(count)], methods)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 350)

"""Ipopt alone, from three guesses, beside the multistart on a cost with several local minima."""

import numpy as np
from measure import ROOT

import invopt
from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.search.models import compiled
from invopt.numerics.solver.ipopt import backend_named
from invopt.numerics.solver.linearisation import StartBatch
from invopt.numerics.solver.local import minima_from

instance = invopt.load(ROOT / "instances/systems/seasonal-product.toml")
(case,) = all_cases(cycle_of(instance).layouts)
model = compiled(blueprint_of(case, {"T": 24.0}), case.inside)
guesses = np.array([[12.0], [16.0], [20.0]])
starts = StartBatch(guesses, np.tile(model.parameters, (3, 1)), 0 * guesses + 0.1, 0 * guesses + 24, guesses)
for (guess,), found in zip(guesses, minima_from(model.scaled, starts, backend_named("auto"), range(3)), strict=True):
    print(f"one start from {guess:g}: T = {found.point[0]:.3f}, cost {found.cost:.2f}, {found.second_order}")
best = invopt.solve(instance)
print(f"multistart: T = {best.cycle_length:.3f}, cost {best.cost:.2f}")

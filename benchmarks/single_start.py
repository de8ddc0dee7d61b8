"""Ipopt alone, from three guesses, beside the multistart on a cost with several local minima."""

import numpy as np
from measure import ROOT

import invopt
from invopt.model.cycles import cycle_of
from invopt.model.difficulty import resolution_for
from invopt.search.case_search import compile_case, windowed_search
from invopt.search.cycle_search import all_cases

instance = invopt.load(ROOT / "instances/systems/seasonal-product.toml")
(case,) = all_cases(cycle_of(instance))
model = compile_case(case, resolution_for(case.layout, 24))
ipopt, _ = windowed_search(model, case.region.within("T", 0.1, 24), (), "auto")
for guess in (12.0, 16.0, 20.0):
    found = ipopt.minimum_from(np.array([guess]))
    print(f"one start from {guess:g}: T = {found.point[0]:.3f}, cost {found.cost:.2f}, {found.second_order}")
best = invopt.solve(instance)
print(f"multistart: T = {best.cycle_length:.3f}, cost {best.cost:.2f}")

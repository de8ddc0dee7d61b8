"""A linear Pyomo model, solved by HiGHS.

Pyomo's own interfaces to HiGHS redirect the whole process's output, and differ by version in how they take a start.
"""

import math
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError, UsageError
from invopt.numerics.solver.components import Domain, check_components, domain_of
from invopt.numerics.solver.highs_run import Message, run

_ModelStatus = highspy.HighsModelStatus
# Its absolute gap would end the search early where money is counted in large units.
_SETTINGS = {"output_flag": False, "threads": 1, "random_seed": 0, "mip_abs_gap": 0.0}
# HiGHS takes a factor up to this size for 0. A row with one is broken if it is off by this share of its largest term.
_FAINT = 1e-9
_BROKEN = 1e-6


class HighsOutcome(NamedTuple):
    """`value` and `bound` are of the objective as it is minimised. Without a solution, `value` is None."""

    value: float | None
    bound: float
    infeasible: bool = False
    out_of_time: bool = False


class _SparseRow(NamedTuple):
    """The constraint low <= sum of factors times columns <= high."""

    low: float
    high: float
    columns: list[int]
    factors: list[float]


class Program:
    """The model's constraints as they are now. Raises UsageError for what HiGHS cannot take."""

    def __init__(self, model: pyo.ConcreteModel, most_nodes: int | None = None) -> None:
        check_components(model)
        self._options = _SETTINGS | ({"mip_max_nodes": most_nodes} if most_nodes else {})
        self._faint_rows: list[tuple[str, _SparseRow]] = []
        self._columns = ComponentMap()
        self._domains: list[Domain] = []
        self._rows: list[_SparseRow] = []
        self._contradicted = False
        for variable in model.component_data_objects(pyo.Var):
            self._column(variable)
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            try:
                low = constraint.lb
                high = constraint.ub
            except ValueError:
                raise UsageError(f"model: {constraint.name} has a bound that is not a finite number") from None
            self.require(constraint, constraint.body, low, high)

    def require(self, component: Any, expression: Any, low: float | None, high: float | None) -> None:
        """Add the constraint low <= expression <= high. An error in it is blamed on `component`."""
        constant, columns, factors = self._linear(component, expression)
        low = -math.inf if low is None else low
        high = math.inf if high is None else high
        # HiGHS's tolerances are absolute, so a row of small factors is scaled up until the largest is 1.
        size = min(max(map(abs, factors), default=1.0), 1.0) or 1.0
        factors = [factor / size for factor in factors]
        row = _SparseRow((low - constant) / size, (high - constant) / size, columns, factors)
        self._rows.append(row)
        if any(0 < abs(factor) <= _FAINT for factor in factors):
            self._faint_rows.append((component.name, row))

    def _column(self, variable: Any) -> int:
        if variable not in self._columns:
            low, high, integer = domain_of(variable)
            if variable.fixed:
                low = max(low, variable.value)
                high = min(high, variable.value)
            if low > high or (integer and np.ceil(low) > high):
                self._contradicted = True
            self._columns[variable] = len(self._domains)
            self._domains.append(Domain(low, high, integer))
        return int(self._columns[variable])

    def _linear(self, component: Any, expression: Any) -> tuple[float, list[int], list[float]]:
        """The constant of an expression, its columns, and their factors."""
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise UsageError(f"model: {component.name} is not linear, so HiGHS cannot solve it")
        if not all(map(math.isfinite, (terms.constant, *terms.linear_coefs))):
            raise UsageError(f"model: {component.name} has a number that is not finite")
        columns = [self._column(variable) for variable in terms.linear_vars]
        return terms.constant, columns, list(terms.linear_coefs)

    def minimise(
        self, component: Any, expression: Any, gap: float, deadline: float, start: Iterable[tuple[Any, float]] = ()
    ) -> HighsOutcome:
        """Leaves the solution in the variables. `start` may be partial; `deadline` is a `time.monotonic`."""
        constant, columns, factors = self._linear(component, expression)
        if self._contradicted:
            return HighsOutcome(None, math.inf, infeasible=True)
        # HiGHS's tolerances are absolute, so a typical cost is made 1.
        scale = float(np.median(np.abs(factors))) if factors else 1.0
        costs = np.zeros(len(self._domains))
        costs[columns] = np.divide(factors, scale)
        given = {self._column(variable): float(value) for variable, value in start}
        task = self._task(costs, constant / scale)
        task["options"] |= {"mip_rel_gap": gap, "time_limit": max(deadline - time.monotonic(), 0.0)}
        reply = run(task | {"start": given})
        status = _ModelStatus(reply["status"])
        if status == _ModelStatus.kModelError:
            raise ComputationError("the numbers are too large or too small for HiGHS")
        if status == _ModelStatus.kUnboundedOrInfeasible and factors:
            # If there is any solution at all, it is the former.
            anything = self.minimise(component, 0.0, gap, deadline)
            if anything.value is None:
                return anything
            status = _ModelStatus.kUnbounded
        if status == _ModelStatus.kUnbounded:
            raise UsageError(f"model: {component.name} is unbounded; give its variables bounds")
        if status in (_ModelStatus.kInfeasible, _ModelStatus.kUnboundedOrInfeasible):
            return HighsOutcome(None, math.inf, infeasible=True)
        if status not in (_ModelStatus.kOptimal, _ModelStatus.kTimeLimit, _ModelStatus.kSolutionLimit):
            raise ComputationError(f"HiGHS stopped with the status {status.name.removeprefix('k')!r}")
        late = status == _ModelStatus.kTimeLimit
        bound = scale * reply["bound"]
        if reply["values"] is None:
            return HighsOutcome(None, bound, out_of_time=late)
        values = self._cleaned(costs, reply["values"])
        self._check_faint_rows(values)
        for variable, value in zip(self._columns, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return HighsOutcome(float(constant + scale * costs @ values), bound, out_of_time=late)

    def _cleaned(self, costs: Floats, values: Floats) -> Floats:
        """HiGHS takes 1e-6 for 0, and may sell from a delivery of that much. So solve again with whole numbers."""
        reply = run(self._task(costs, 0.0, np.round(values)))
        return np.asarray(reply["values"]) if reply["status"] == int(_ModelStatus.kOptimal) else values

    def _check_faint_rows(self, values: Floats) -> None:
        for name, row in self._faint_rows:
            terms = values[row.columns] * row.factors
            excess = max(row.low - terms.sum(), terms.sum() - row.high)
            if excess > _BROKEN * np.abs(terms).max():
                raise ComputationError(f"model: the factors of {name} differ too much in size for HiGHS to honour it")

    def _task(self, costs: Floats, constant: float, whole_values: Floats | None = None) -> Message:
        """The program for `run`. With `whole_values`, the integers are fixed at them."""
        low, high, whole = np.array(self._domains).T
        if whole_values is not None:
            low = np.where(whole, whole_values, low)
            high = np.where(whole, whole_values, high)
        lp = {
            "num_col_": len(costs),
            "num_row_": len(self._rows),
            "offset_": constant,
            "col_cost_": costs,
            "col_lower_": low.tolist(),
            "col_upper_": high.tolist(),
            "row_lower_": [row.low for row in self._rows],
            "row_upper_": [row.high for row in self._rows],
        }
        row_lengths = [len(row.columns) for row in self._rows]
        matrix = {
            "start_": np.cumsum([0, *row_lengths]).tolist(),
            "index_": [column for row in self._rows for column in row.columns],
            "value_": [factor for row in self._rows for factor in row.factors],
        }
        flags = whole.tolist() if whole_values is None else []
        return {"options": dict(self._options), "lp": lp, "matrix": matrix, "whole": flags, "start": {}}

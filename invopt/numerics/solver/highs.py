"""A linear Pyomo model, solved by HiGHS.

Pyomo's own interfaces to HiGHS redirect the whole process's output, and differ by version in how they take a start.
"""

import math
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError, UsageError
from invopt.base.interrupts import WAKE_SECONDS
from invopt.numerics.solver.components import Domain, check_components, domain_of

_ModelStatus = highspy.HighsModelStatus
# Its absolute gap would end the search early where money is counted in large units.
_SETTINGS = {"output_flag": False, "threads": 1, "random_seed": 0, "mip_abs_gap": 0.0}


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

    def __init__(self, model: pyo.ConcreteModel) -> None:
        check_components(model)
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
        self._rows.append(_SparseRow(low - constant, high - constant, columns, factors))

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
        highs = self._highs(costs, constant / scale)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        given = {self._column(variable): value for variable, value in start}
        if given:
            highs.setSolution(len(given), np.array(list(given), np.int32), np.array(list(given.values()), float))
        status = _run(highs)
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
        if status not in (_ModelStatus.kOptimal, _ModelStatus.kTimeLimit):
            raise ComputationError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
        info = highs.getInfo()
        late = status == _ModelStatus.kTimeLimit
        bound = scale * info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf
        if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return HighsOutcome(None, bound, out_of_time=late)
        values = self._cleaned(costs, np.array(highs.getSolution().col_value))
        for variable, value in zip(self._columns, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return HighsOutcome(float(constant + scale * costs @ values), bound, out_of_time=late)

    def _cleaned(self, costs: Floats, values: Floats) -> Floats:
        """HiGHS takes 1e-6 for 0, and may sell from a delivery of that much. So solve again with whole numbers."""
        highs = self._highs(costs, 0.0, np.round(values))
        if _run(highs) != _ModelStatus.kOptimal:
            return values
        return np.array(highs.getSolution().col_value)

    def _highs(self, costs: Floats, constant: float, whole_values: Floats | None = None) -> Any:
        """A solver that holds the program. With `whole_values`, the integers are fixed at them."""
        lp = highspy.HighsLp()
        low, high, whole = np.array(self._domains).T
        if whole_values is None:
            lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        else:
            low = np.where(whole, whole_values, low)
            high = np.where(whole, whole_values, high)
        lp.num_col_ = len(costs)
        lp.num_row_ = len(self._rows)
        lp.offset_ = constant
        lp.col_cost_ = costs
        lp.col_lower_ = low.tolist()
        lp.col_upper_ = high.tolist()
        lp.row_lower_ = [row.low for row in self._rows]
        lp.row_upper_ = [row.high for row in self._rows]
        row_lengths = [len(row.columns) for row in self._rows]
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.cumsum([0, *row_lengths]).tolist()
        lp.a_matrix_.index_ = [column for row in self._rows for column in row.columns]
        lp.a_matrix_.value_ = [factor for row in self._rows for factor in row.factors]
        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, setting in _SETTINGS.items():
            solver.setOptionValue(name, setting)
        if solver.passModel(lp) == highspy.HighsStatus.kError:
            raise ComputationError("the numbers are too large or too small for HiGHS")
        return solver


def _run(highs: Any) -> Any:
    """In a new thread, so that Ctrl-C is heard, and since HiGHS keeps a thread to the first `threads` that it saw."""
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(highs.run)
            while not running.done():
                wait([running], WAKE_SECONDS)
            running.result()
        except BaseException:
            highs.cancelSolve()
            raise
    return highs.getModelStatus()

"""One Ipopt run, through cyipopt or through CasADi, on a scaled copy of an NLP."""

import os
import sys
import threading
from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import UsageError
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.routine import Routine, routine

OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # a stray ipopt.opt must not change the answer
    "tol": 1e-10,
    "constr_viol_tol": 1e-10,
    "acceptable_tol": 1e-8,
    "acceptable_iter": 5,
    "max_iter": 100,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "check_derivatives_for_naninf": "yes",
    "constr_mult_init_max": 0.0,
    "bound_mult_init_method": "mu-based",
    # The matrices are tiny, so the linear solver's set-up is most of the time.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 50,
    "min_refinement_steps": 0,
}
# How far a start is moved inside its bounds. Starts come from the bottom of a sampled basin, often on a bound, so
# they are first left in place. One that fails there gets a second run from further inside.
PUSHES = (1e-10, 1e-5)
# A start that comes with multipliers is taken as it is. If it needs many iterations, it was no good start.
_WARM = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-15,
    "warm_start_bound_frac": 1e-15,
    "warm_start_slack_bound_push": 1e-15,
    "warm_start_slack_bound_frac": 1e-15,
    "warm_start_mult_bound_push": 1e-12,
    "mu_init": 1e-11,
    "max_iter": 4,
}
# cyipopt reports a status by its number, and CasADi by its name.
_CONVERGED = {0: "Solve_Succeeded", 1: "Solved_To_Acceptable_Level", 3: "Search_Direction_Becomes_Too_Small"}
# Ipopt takes a bound beyond 1e19 for none.
_NO_BOUND = 2e19


class Multipliers(NamedTuple):
    """Lagrange multipliers of the constraints, and of the variables' lower and upper bounds."""

    rows: list[float]
    lower: list[float]
    upper: list[float]


def _options(push: float | None) -> dict[str, object]:
    """For a start that is pushed this far inside its bounds, or for a warm start."""
    if push is None:
        return {**OPTIONS, **_WARM}
    return {**OPTIONS, "mu_init": push / 10, "bound_push": push, "bound_frac": push, "slack_bound_push": push}


class IpoptRun(NamedTuple):
    """Where Ipopt stopped, and whether it had converged. What the point is worth is judged elsewhere."""

    position: Floats
    converged: bool


@cache
def backend_named(choice: str) -> str:
    """The back end that `choice` stands for here. INVOPT_BACKEND overrides "auto"."""
    has_cyipopt = find_spec("cyipopt") is not None
    if choice == "auto":
        default = "cyipopt" if has_cyipopt else "casadi"
        choice = os.environ.get("INVOPT_BACKEND") or default
    if choice not in ("cyipopt", "casadi"):
        raise UsageError(f"INVOPT_BACKEND: must be cyipopt or casadi, not {choice!r}")
    if choice == "cyipopt" and not has_cyipopt:
        raise UsageError("backend: cyipopt is not installed here; use casadi, which carries its own Ipopt")
    return choice


class ScaledNlp:
    """The NLP in z, where x = offset + width*z, with its objective and rows divided by their sizes.

    The scales are parameters and z always lies in [0, 1], so one Ipopt problem serves every start of every instance.
    """

    def __init__(self, nlp: Nlp) -> None:
        self.nlp = nlp
        self.count = len(nlp.variables)
        rows = len(nlp.rows)
        self.z = ca.SX.sym("z", self.count)
        offset = ca.SX.sym("offset", self.count)
        width = ca.SX.sym("width", self.count)
        sizes = ca.SX.sym("size", 1 + rows)
        self.q = ca.vertcat(nlp.p, offset, width, sizes)
        scaled = ca.substitute(ca.vertcat(nlp.objective, nlp.gaps), nlp.x, offset + width * self.z) / sizes
        self.f = scaled[0]
        self.g = scaled[1:, 0]
        # The lower bound of each row. The upper bounds are all zero.
        self.lowest = np.array([0.0 if row in nlp.equalities else -np.inf for row in range(rows)])
        self._solvers: dict[tuple[str, float | None], Any] = {}

    @cached_property
    def first(self) -> Routine:
        """Objective, gradient, rows and the nonzeros of their Jacobian."""
        dense = [ca.densify(part) for part in (self.f, ca.gradient(self.f, self.z), self.g)]
        jacobian = ca.jacobian(self.g, self.z)
        if not jacobian.nnz():  # Ipopt refuses rows of which none has a slope
            jacobian = ca.densify(jacobian)
        return routine([self.z, self.q], [*dense, jacobian], dense=False)

    @cached_property
    def second(self) -> Routine:
        """The nonzeros in the lower triangle of the Lagrangian's Hessian."""
        weight = ca.SX.sym("weight")
        multipliers = ca.SX.sym("multiplier", self.g.numel())
        lagrangian = weight * self.f + ca.dot(multipliers, self.g)
        hessian = ca.tril(ca.hessian(lagrangian, self.z)[0])
        hessian = ca.project(hessian, hessian.sparsity() + ca.Sparsity.diag(self.count))
        return routine([self.z, self.q, weight, multipliers], [hessian], dense=False)

    @cached_property
    def jacobian_places(self) -> tuple[Any, ...]:
        return _places(self.first.function.sparsity_out(3))

    @cached_property
    def hessian_places(self) -> tuple[Any, ...]:
        return _places(self.second.function.sparsity_out(0))

    def hessian(self, z: Floats, multipliers: Floats, weight: float) -> Floats:
        """`second`, with the settings that it was last given."""
        inputs = self.second.inputs
        inputs[0][:] = z
        inputs[2][0] = weight
        inputs[3][:] = multipliers
        self.second.run()
        return self.second.outputs[0]

    def run(
        self, backend: str, start: Floats, settings: Floats, push: float = PUSHES[0], warm: Multipliers | None = None
    ) -> IpoptRun:
        """`settings` are the parameters, the offsets, the widths and the sizes. A `warm` start is not pushed."""
        solver = self._solver(backend, None if warm else push)
        if backend == "casadi":
            duals = {"lam_g0": warm.rows, "lam_x0": np.subtract(warm.upper, warm.lower)} if warm else {}
            found = solver(x0=start, p=settings, lbx=0, ubx=1, lbg=self.lowest, ubg=0, **duals)
            status = solver.stats()["return_status"]
            return IpoptRun(found["x"].full().ravel(), status in _CONVERGED.values())
        callbacks, problem = solver
        callbacks.use(settings)
        if warm:
            position, report = problem.solve(start, warm.rows, warm.lower, warm.upper)
        else:
            position, report = problem.solve(start)
        return IpoptRun(position, report["status"] in _CONVERGED)

    def _solver(self, backend: str, push: float | None) -> Any:
        if (backend, push) not in self._solvers:
            build = self._casadi if backend == "casadi" else self._cyipopt
            self._solvers[backend, push] = build(push)
        return self._solvers[backend, push]

    def _cyipopt(self, push: float | None) -> tuple["_Callbacks", Any]:
        callbacks = _Callbacks(self)
        rows = len(self.lowest)
        lowest = np.maximum(self.lowest, -_NO_BOUND)
        problem = _cyipopt_problem_class()(
            self.count, rows, callbacks, np.zeros(self.count), np.ones(self.count), lowest, np.zeros(rows)
        )
        for option, value in _options(push).items():
            problem.add_option(option, value)
        return callbacks, problem

    def _casadi(self, push: float | None) -> Any:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        nlp = {"x": self.z, "p": self.q, "f": self.f, "g": ca.densify(self.g)}
        return ca.nlpsol("ipopt", "ipopt", nlp, {**quiet, "ipopt": _options(push)})


@cache
def _cyipopt_problem_class() -> Any:
    """`cyipopt.Problem`, without loading SciPy for it.

    cyipopt imports SciPy if it can, only for its `minimize_ipopt`. Pyomo then loads `scipy.stats` as well, and has no
    switch against that. Together they take longer than a solve.
    """
    # SciPy is hidden from the whole process, so no other thread may be running.
    hide = "scipy" not in sys.modules and "cyipopt" not in sys.modules and threading.active_count() == 1
    if hide:
        sys.modules["scipy"] = None  # type: ignore[assignment]  # Python's own way to make an import fail
    try:
        import cyipopt
    finally:
        if hide:
            # Whoever imports cyipopt next gets it afresh, with SciPy.
            for name in ("scipy", "cyipopt", "cyipopt.scipy_interface"):
                sys.modules.pop(name, None)
    return cyipopt.Problem


def _places(sparsity: Any) -> tuple[Any, ...]:
    """The rows and the columns of the nonzeros."""
    rows, columns = sparsity.get_triplet()
    return np.array(rows, dtype=int), np.array(columns, dtype=int)


class _Callbacks:
    """What cyipopt calls. One evaluation answers all four first-order questions about a point."""

    def __init__(self, scaled: ScaledNlp) -> None:
        self._first = scaled.first
        self._second = scaled.second
        self._jacobian_places = scaled.jacobian_places
        self._hessian_places = scaled.hessian_places
        self._at = b""
        self.hessian = scaled.hessian

    def use(self, settings: Floats) -> None:
        self._first.inputs[1][:] = self._second.inputs[1][:] = settings
        self._at = b""

    def _values(self, z: Floats) -> list[Floats]:
        point = z.tobytes()
        if point != self._at:
            self._at = point
            self._first(z)
        return self._first.outputs

    def objective(self, z: Floats) -> float:
        return float(self._values(z)[0][0])

    def gradient(self, z: Floats) -> Floats:
        return self._values(z)[1]

    def constraints(self, z: Floats) -> Floats:
        return self._values(z)[2]

    def jacobian(self, z: Floats) -> Floats:
        return self._values(z)[3]

    def jacobianstructure(self) -> tuple[Any, ...]:
        return self._jacobian_places

    def hessianstructure(self) -> tuple[Any, ...]:
        return self._hessian_places

"""One ordinary stock, priced for many policies at once over all its layouts and cases."""

import math
from collections.abc import Collection, Mapping
from itertools import islice

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import InfeasibleError, InstanceError
from invopt.base.options import Options
from invopt.cycles.exact import solve_exactly
from invopt.cycles.model.cases import cases_of
from invopt.cycles.model.decided_limits import LENGTH
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.search.bound import has_room, subproblem_of
from invopt.cycles.search.models import Models
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.state import CycleProblem
from invopt.cycles.stocks.search.units import Columns, PricedPolicies, SearchAxis
from invopt.dynamics.choices import resolved
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.instance.schema import System
from invopt.numerics.calculus.formula import Formula
from invopt.numerics.solver.outline import WHOLE_IN_BRACKET

# Where nothing else bounds a cycle, it is searched between these lengths.
SHORTEST_CYCLE = 1e-6
LONGEST_CYCLE = 1e6
# No sample meets an equation, so one that misses it by this share of its size is taken to.
NEARLY_EQUAL = 2e-3
_ROUNDING = 1e-9
_PACK_STEPS = 5
_MONEY = ("cost", "revenue", "profit")


def on_arrays(formula: Formula, names: Mapping[str, Floats | float]) -> Floats:
    """The value of a formula without `t`, for many policies."""
    return np.asarray(formula.evaluate(names, _ARRAY_FUNCTIONS), dtype=float)


_ARRAY_FUNCTIONS = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "abs")},
    "pow": np.power,
    "number": np.float64,
    "min": np.minimum,
    "max": np.maximum,
    "unit_step": lambda x: np.heaviside(x, 1.0),
    "ceil": lambda x: np.ceil(x - 1e-14 * np.abs(x)),
    "floor": lambda x: np.floor(x + 1e-14 * np.abs(x)),
}


class StockPricer:
    """A policy is a cycle length, a share from 0 to 1 for each other free time, and the decisions."""

    def __init__(self, name: str, system: System, wanted: Collection[str] = ()) -> None:
        """`wanted` names the figures to give beside the times, as "Q", "spoiled" or "cost"."""
        self.name = name
        self.system = system
        self._instance = Instance(name, SYSTEM, {}, system, None)
        try:
            problem = CycleProblem(self._instance, Options(), cycle_of(self._instance), Models())
            firsts = [case for layout in problem.cycle.layouts for case in islice(cases_of(layout), 1)]
            subproblems = [subproblem_of(problem, case, whole_layout=True) for case in firsts]
        except InstanceError as error:
            raise type(error)(f"stocks.{name}: {error}") from None
        subproblems = [subproblem for subproblem in subproblems if has_room(subproblem)]
        if not subproblems:
            raise InfeasibleError(f"stocks.{name}: no policy meets its constraints")
        self._landscapes = [_DecidedLandscape([subproblem]) for subproblem in subproblems]
        self.times = tuple(dict.fromkeys(time for own in subproblems for time in own.layout.times))
        # The size of a pack, if the order is a whole number of them.
        self.pack = system.quantity.multiple if system.quantity else None
        wanted = {*wanted, "Q"} if self.pack else wanted
        self._wanted = [figure for figure in sorted(wanted) if figure not in self.times]
        # The shortest and the longest cycle that its own limits allow.
        self.lengths = (min(own.lengths[0] for own in subproblems), max(own.lengths[1] for own in subproblems))
        free_times = max(len(landscape.free_times) for landscape in self._landscapes)
        self.share_axes = [SearchAxis(f"{name}:share{place}", 0.0, 1.0) for place in range(free_times)]
        self.decision_axes = [SearchAxis(key, own.min, own.max, own.integer) for key, own in system.decisions.items()]

    @property
    def has_given_length(self) -> bool:
        """Whether `cycle.length` sets it, as a number or from the decisions."""
        return bool(self.system.cycle and self.system.cycle.length is not None)

    @property
    def length_axis(self) -> SearchAxis:
        shortest, longest = self.lengths
        shortest = shortest if shortest > 0 else SHORTEST_CYCLE * min(longest, 1.0)
        longest = longest if longest < math.inf else LONGEST_CYCLE * max(shortest, 1.0)
        return SearchAxis(f"{self.name}:length", shortest, longest)

    def given_length(self, choices: Columns) -> Floats | None:
        """The value of `cycle.length` at these decisions. It has no dimension if it names none."""
        length = self.system.cycle.length if self.system.cycle else None
        if isinstance(length, Formula):
            with np.errstate(all="ignore"):
                return on_arrays(length, {**self.system.parameters, **choices})
        return None if length is None else np.asarray(length, dtype=float)

    def price(self, lengths: Floats, choices: Columns) -> PricedPolicies:
        """`choices` has the shares and the decisions. Each policy is priced in the layout that suits it best."""
        with np.errstate(all="ignore"):
            best, *others = [self._in_layout(landscape, lengths, choices) for landscape in self._landscapes]
        for other in others:
            best = _better_of(best, other)
        return best

    @property
    def may_have_narrow_dips(self) -> bool:
        """Whether it has formulas of the user's, which may do anything between two samples."""
        return bool(self.system.terms) or any(landscape.screen.layout.meshes for landscape in self._landscapes)

    def best_alone(self) -> Columns | None:
        """The choice that the search of a single stock finds best, if there is one."""
        (result,) = solve_exactly([self._instance], Options())
        values = result.times | result.decisions
        for landscape in reversed(self._landscapes):
            variables = landscape.screen.layout.variables
            if result.solved and values.keys() >= set(variables):
                point = [values.get(name, 0.0) for name in landscape.subproblems[0].variables]
                coordinates = landscape.coordinates_of(np.array(point))
                shares = [*coordinates[1 : 1 + len(landscape.free_times)], *[0.5] * len(self.share_axes)]
                choice = {axis.name: share for axis, share in zip(self.share_axes, shares, strict=False)}
                choice |= {self.length_axis.name: result.cycle_length, **result.decisions}
                return {name: np.array([value], dtype=float) for name, value in choice.items()}
        return None

    def _in_layout(self, landscape: Landscape, lengths: Floats, choices: Columns) -> PricedPolicies:
        (subproblem,) = landscape.subproblems
        layout = subproblem.layout
        usable = np.isfinite(lengths) & (lengths > 0)
        lengths = np.where(usable, lengths, SHORTEST_CYCLE)
        columns = [np.log(lengths), *(choices[axis.name] for axis in self.share_axes[: len(landscape.free_times)])]
        for column in landscape.further:
            is_decision = column < len(layout.variables)
            columns.append(choices[layout.variables[column]] if is_decision else np.array(WHOLE_IN_BRACKET))
        coordinates = np.column_stack(np.broadcast_arrays(*columns))
        samples = landscape.sample(np.zeros(len(lengths), dtype=np.intp), coordinates)
        values = dict(zip(layout.variables, samples.points.T, strict=False))

        broken = _broken_rows(landscape, samples)
        moved = _beyond(np.abs(values[layout.length] - lengths) / (values[layout.length] + lengths), _ROUNDING)
        broken[LENGTH] = np.fmax(broken.get(LENGTH, 0.0), moved)
        for column in range(len(layout.times), len(layout.variables)):
            value = samples.points[:, column]
            outside = np.maximum(subproblem.low[column] - value, value - subproblem.high[column])
            broken[layout.variables[column]] = _beyond(outside / (np.abs(value) + np.abs(outside) + 1e-300), _ROUNDING)

        figures = {time: values.get(time, np.full(len(lengths), np.nan)) for time in self.times}
        figures |= self._totals(landscape, samples, values)
        return PricedPolicies(np.where(usable, samples.costs, np.inf), self._dotted(broken), self._dotted(figures))

    def _totals(self, landscape: Landscape, samples: Samples, values: dict[str, Floats]) -> dict[str, Floats]:
        entries = {figure: "supplied" if figure == "Q" else figure for figure in self._wanted if figure not in _MONEY}
        wants_money = len(entries) < len(self._wanted)
        if wants_money and self.system.sales:
            entries["revenue"] = "revenue"
        totals = dict(zip(entries, landscape.screen.entries(list(entries.values()), samples.points).T, strict=True))
        if wants_money:
            layout = landscape.screen.layout
            span = values[layout.length]
            if layout.accounts.annuity is not None:
                rate = resolved(layout.accounts.annuity, values)
                span = np.where(rate == 0, span, -np.expm1(-rate * span) / rate)
            revenue = totals.get("revenue", 0.0) / span
            totals |= {"revenue": revenue, "cost": samples.costs + revenue, "profit": -samples.costs}
        return totals

    def _dotted(self, columns: Columns) -> dict[str, Floats]:
        return {f"{self.name}.{key}": column for key, column in columns.items()}


class LoneStock:
    """A stock that has no vendor and no buyers, as a unit."""

    def __init__(self, pricer: StockPricer) -> None:
        self._pricer = pricer
        length = [] if pricer.has_given_length else [pricer.length_axis]
        self.axes = [*length, *pricer.share_axes, *pricer.decision_axes]

    def price(self, choices: Columns) -> PricedPolicies:
        given = self._pricer.given_length(choices)
        lengths = choices[self._pricer.length_axis.name] if given is None else given
        count = max((len(column) for column in choices.values()), default=1)
        lengths = np.broadcast_to(lengths, count)
        if self._pricer.pack and given is None:
            return self._in_packs(self._pricer.pack, lengths, choices)
        return self._pricer.price(lengths, choices)

    def _in_packs(self, pack: float, lengths: Floats, choices: Columns) -> PricedPolicies:
        """Each policy with its length changed to that of the nearest whole number of packs, by the secant method."""
        name = self._pricer.name
        axis = self._pricer.length_axis
        priced = self._pricer.price(lengths, choices)
        wanted = pack * np.maximum(np.round(priced.figures[f"{name}.Q"] / pack), 1.0)
        misses = np.log(priced.figures[f"{name}.Q"] / wanted)
        slopes = np.ones(len(lengths))
        for _ in range(_PACK_STEPS):
            moved = np.clip(lengths * np.exp(-misses / slopes), axis.low, axis.high)
            priced = self._pricer.price(moved, choices)
            left = np.log(priced.figures[f"{name}.Q"] / wanted)
            secants = (left - misses) / np.log(moved / lengths)
            slopes = np.where(np.isfinite(secants) & (secants > 0), secants, slopes)
            lengths = moved
            misses = left
            if not (np.abs(misses) > _ROUNDING).any():
                break
        return priced._replace(broken=priced.broken | {f"{name}.whole_packs": _beyond(np.abs(misses), FEASIBLE)})

    def seeds(self, fixed: Mapping[str, float]) -> Columns | None:
        return self._pricer.best_alone() if self._pricer.may_have_narrow_dips and not fixed else None


class _DecidedLandscape(Landscape):
    """Its coordinates hold the decisions themselves, and not shares of their ranges."""

    def _spread(self, shares: Floats, owners: Indices, column: int) -> Floats:
        return shares


def _broken_rows(landscape: Landscape, samples: Samples) -> dict[str, Floats]:
    outline = landscape.outline
    derived = [outline.statement.variables[column] for column in outline.derived]
    broken: dict[str, Floats] = {}
    for row, name in enumerate([*outline.names, *derived, *derived]):
        gaps = samples.gaps[:, row]
        is_equation = landscape.equalities[row]
        is_loose = is_equation and row not in landscape.balances and name != LENGTH
        shares = np.where(gaps == 0, 0.0, (np.abs(gaps) if is_equation else gaps) / samples.sizes[:, row])
        broken[name] = np.fmax(broken.get(name, 0.0), _beyond(shares, NEARLY_EQUAL if is_loose else FEASIBLE))
    return broken


def _beyond(shares: Floats, tolerance: float) -> Floats:
    """Zero within the tolerance, and one where a share is not a number."""
    return np.where(shares <= tolerance, 0.0, np.fmin(shares, 1.0))


def _better_of(first: PricedPolicies, second: PricedPolicies) -> PricedPolicies:
    """For each policy, the layout that is nearer to feasible, and then the cheaper."""
    ours = first.violations
    theirs = second.violations
    wins = np.where(ours == theirs, second.losses < first.losses, theirs < ours)

    def merged(own: Columns, other: Columns) -> dict[str, Floats]:
        return {key: np.where(wins, other.get(key, 0.0), own.get(key, 0.0)) for key in {**own, **other}}

    losses = np.where(wins, second.losses, first.losses)
    return PricedPolicies(losses, merged(first.broken, second.broken), merged(first.figures, second.figures))

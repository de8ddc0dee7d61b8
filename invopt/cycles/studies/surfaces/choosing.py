"""Which two quantities a surface is drawn over, and how far around the optimum."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from invopt.answers.status import FAILURES
from invopt.base.arrays import Floats
from invopt.cycles.objective import loss_of
from invopt.cycles.result import Result
from invopt.cycles.search.models import Models
from invopt.cycles.stocks.results import policy_of
from invopt.cycles.studies.sensitivity import current_numbers, usual_parameters
from invopt.cycles.studies.surfaces.facets import Facets, MeshLine, facets_of
from invopt.cycles.studies.surfaces.pricers import CyclePricer, FreeVariable, PolicyPricer
from invopt.cycles.studies.surfaces.several import GroupPricer
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.instance.stocks import StockGroup, VendorStock

_MOST_TRIES = 6
_VARIABLE_POINTS = 29
# Each value of a parameter is a model of its own to build.
_PARAMETER_POINTS = 11
_WHOLE_NUMBERS_EACH_WAY = 4
# An axis reaches only so far that the objective is worse than the optimum by at most this share.
_WORST = 1.5
# The optimum must lie on the surface, to this share of its cost.
_ON_SURFACE = 1e-3


class SurfaceAxis(NamedTuple):
    """A time, a decision or a parameter, with its value at the optimum."""

    name: str
    value: float
    variable: FreeVariable | None = None  # None for a parameter

    @property
    def integer(self) -> bool:
        return bool(self.variable and self.variable.integer)


class ObjectiveSurface(NamedTuple):
    x: SurfaceAxis
    y: SurfaceAxis
    # Their heights are the cost less any revenue.
    facets: Facets
    # The other free variables.
    held: list[SurfaceAxis]
    # The keys of the rules that only single points or curves meet, and that the surface passes over.
    passed_over: list[str]


def surface_of(instance: Instance, result: Result, ranking: Sequence[str] = ()) -> ObjectiveSurface | None:
    """Over two free variables, or else with parameters in their place, which `ranking` may give in order of weight."""
    relaxed, passed_over = _without_equalities(instance)
    terrain = _Terrain(relaxed, result)
    if not abs(terrain.loss_at({}) - loss_of(result)) <= _ON_SURFACE * (abs(result.cost or 0.0) + abs(loss_of(result))):
        return None
    for x, y in islice(_pairs(terrain, ranking), _MOST_TRIES):
        facets = terrain.facets(x, y)
        if facets.polygons:
            held = [axis for axis in terrain.variables if axis not in (x, y)]
            return ObjectiveSurface(x, y, facets, held, passed_over)
    return None


def _without_equalities(instance: Instance) -> tuple[Instance, list[str]]:
    """Without whole packs and the constraints with ==, and the keys of those."""
    data = deepcopy(instance.data)
    spec = instance.spec
    if instance.named or not isinstance(spec, System | StockGroup):
        return instance, []
    sections: list[tuple[str, System | StockGroup | VendorStock, dict[str, Any]]] = [("", spec, data)]
    if isinstance(spec, StockGroup):
        sections += [(f"stocks.{name}.", stock, data["stocks"][name]) for name, stock in spec.stocks.items()]
    dropped = []
    for prefix, own, table in sections:
        if table.get("quantity", {}).pop("multiple", None):
            dropped.append(f"{prefix}quantity.multiple")
        for name, rule in own.constraints.items():
            if rule.equal:
                del table["constraints"][name]
                dropped.append(f"{prefix}constraints.{name}")
    return (Instance.from_dict(data, folder=instance.folder) if dropped else instance), dropped


class _Terrain:
    """The objective as any variables and parameters leave their values at the optimum."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance = instance
        self.best = loss_of(result)
        # A named model with a fixed cycle does not list its length among the times.
        self._policy = {"T": result.cycle_length or 0.0} | policy_of(result) | result.times
        self._models = Models()
        self._pricers: dict[tuple[tuple[str, float], ...], PolicyPricer | None] = {}
        pricer = self._pricer({})
        free = [own for own in pricer.variables if own.name in self._policy] if pricer else []
        self.variables = [SurfaceAxis(own.name, self._policy[own.name], own) for own in free]

    def _pricer(self, parameters: Mapping[str, float]) -> PolicyPricer | None:
        """None if the instance cannot take these values."""
        key = tuple(parameters.items())
        if key not in self._pricers:
            kind = GroupPricer if isinstance(self.instance.spec, StockGroup) else CyclePricer
            try:
                changed = self.instance.with_values(parameters) if parameters else self.instance
                self._pricers[key] = kind(changed, self._policy, self._models)
            except FAILURES:
                self._pricers[key] = None
        return self._pricers[key]

    def loss_at(self, parameters: Mapping[str, float]) -> float:
        """That of the optimal policy."""
        pricer = self._pricer(parameters)
        return float(pricer.losses({}, 1)[0]) if pricer else np.nan

    def losses(self, axes: Sequence[SurfaceAxis], places: Floats) -> Floats:
        """`places` has a column for each axis."""
        parameters = [column for column, axis in enumerate(axes) if not axis.variable]
        losses = np.full(len(places), np.nan)
        for setting in dict.fromkeys(map(tuple, places[:, parameters].tolist())):
            rows = np.flatnonzero((places[:, parameters] == setting).all(axis=1))
            pricer = self._pricer({axes[column].name: value for column, value in zip(parameters, setting, strict=True)})
            if pricer:
                varied = {axis.name: places[rows, column] for column, axis in enumerate(axes) if axis.variable}
                losses[rows] = pricer.losses(varied, len(rows))
        return losses

    def facets(self, x: SurfaceAxis, y: SurfaceAxis) -> Facets:
        return facets_of(lambda places: self.losses((x, y), places), self._line(x), self._line(y))

    def _line(self, axis: SurfaceAxis) -> MeshLine:
        variable = axis.variable
        if not variable:
            return MeshLine(np.sort(axis.value * np.linspace(0.5, 1.5, _PARAMETER_POINTS)), integer=False, halvings=2)
        if variable.integer:
            near = round(axis.value) + np.arange(-_WHOLE_NUMBERS_EACH_WAY, _WHOLE_NUMBERS_EACH_WAY + 1.0)
            return MeshLine(near[(near >= variable.low) & (near <= variable.high)], integer=True, halvings=0)
        low, high = (self._drawn_in(axis, end) for end in self._window(axis.value, variable))
        # The optimum is a node, so that the surface reaches it even in a corner.
        below = round((_VARIABLE_POINTS - 1) * (axis.value - low) / ((high - low) or 1.0))
        values = np.union1d(
            np.linspace(low, axis.value, below + 1), np.linspace(axis.value, high, _VARIABLE_POINTS - below)
        )
        return MeshLine(values, integer=False, halvings=7)

    def _window(self, value: float, variable: FreeVariable) -> tuple[float, float]:
        if variable.cycle:
            reach = max(value, 0.25 * self._policy[variable.cycle])
            low = value - 0.6 * reach
        else:
            span = variable.high - variable.low
            is_tiny = abs(value) < 1e-6 * span
            reach = 0.5 * span if is_tiny else min(max(abs(value), 0.25 * span), 4 * abs(value))
            low = value - reach
        return min(max(low, variable.low), value), max(min(value + reach, variable.high), value)

    def _drawn_in(self, axis: SurfaceAxis, end: float) -> float:
        """The end of an axis, moved in until the objective there does not dwarf the optimum."""
        ends = axis.value + (end - axis.value) * 0.75 ** np.arange(7)
        too_high = self.losses([axis], np.asarray(ends[:, None], dtype=float)) > self.best + _WORST * abs(self.best)
        return float(ends[~too_high][0] if not too_high.all() else ends[-1])


def _pairs(terrain: _Terrain, ranking: Sequence[str]) -> Iterator[tuple[SurfaceAxis, SurfaceAxis]]:
    """From the best choice of axes. Later ones are for a surface that has no area."""
    yield from islice(combinations(terrain.variables, 2), _MOST_TRIES // 2)
    numbers = current_numbers(terrain.instance)
    usable = [name for name in usual_parameters(terrain.instance) if numbers[name]]
    names = [name for name in ranking if name in usable]
    if len(names) < len(usable) / 2:
        names = sorted(usable, key=lambda name: -_weight(terrain, name, numbers[name]))
    parameters = [SurfaceAxis(name, numbers[name]) for name in names]
    if terrain.variables:
        yield from ((terrain.variables[0], parameter) for parameter in parameters)
    else:
        yield from combinations(parameters, 2)


def _weight(terrain: _Terrain, name: str, value: float) -> float:
    """How far the objective of the optimal policy moves with a tenth more of a parameter, or else a tenth less."""
    for factor in (1.1, 0.9):
        change = abs(terrain.loss_at({name: factor * value}) - terrain.best)
        if np.isfinite(change):
            return change
    return 0.0

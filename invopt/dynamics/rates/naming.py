"""Turns an instance's values into a model's: named numbers, formulas of the decisions, and curves."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from invopt.dynamics.accounts import Condition
from invopt.dynamics.choices import AtAgeZero, Choice, Decided, choices_in, moves, resolved
from invopt.dynamics.rates.curves import FormulaPiece, Piece, Piecewise, SteppedFormula
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import ModelNumber, Symbol, Value
from invopt.numerics.calculus.domain import LONGEST, SHORTEST
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.calculus.formula import Formula
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.meshes import FollowingMesh, mesh_over


class Namer:
    """Call it with a dotted key and its value.

    `symbols` has a paper's names for some keys. `conditions` gathers what keeps each value in its range, with the
    rule in words.
    """

    def __init__(self, system: System, symbols: Mapping[str, str]) -> None:
        self.parameters = system.parameters
        self.symbols = symbols
        self.ranges = {name: (decision.min, decision.max) for name, decision in system.decisions.items()}
        self.system = system
        self.conditions: dict[Condition, str] = {}

    def _name(self, key: str) -> str:
        return self.symbols.get(key) or key.removeprefix("storage.").replace(".", "_")

    def __call__(self, key: str, value: float | Formula) -> ModelNumber:
        """The value of a dotted key: a `Symbol`, or a `Decided`."""
        if not isinstance(value, Formula):
            return Symbol(self._name(key), value)
        if all(name in self.parameters for name in value.constants):
            return Symbol(self._name(key), value.number(self.parameters))
        decided = Decided(value, self._constants(value))
        self.keep_within(key, decided, *value.allowed)
        return decided

    def nonzero(self, key: str, value: float | Formula | None) -> ModelNumber | None:
        """None for zero, which leaves a part out of the model."""
        return self(key, value) if value else None

    def keep_within(self, key: str, value: Decided, least: float, most: float = math.inf) -> None:
        """Add a condition for each end of the range that some decision would take the value past."""
        if least == -math.inf and most == math.inf:
            return
        low, high = self.span(value)
        if low < least:
            self.conditions[Condition(f"{self._name(key)}_floor", least, value)] = f"{key} >= {least:g}"
        if high > most:
            self.conditions[Condition(f"{self._name(key)}_ceiling", value, most)] = f"{key} <= {most:g}"

    def _constants(self, formula: Formula) -> tuple[ModelNumber, ...]:
        return tuple(
            self(f"parameters.{name}", self.parameters[name]) if name in self.parameters else Choice(name)
            for name in formula.constants
        )

    def curve(self, key: str, formula: Formula, start: float | Formula = 0.0) -> Piecewise:
        """A formula in a time or an age, which holds from `start`."""
        if isinstance(start, Formula) or self._has_moving_step(formula) or self.system.times_in(formula):
            return self._following_curve(key, formula, start)
        times = [time for time in formula.kinks(self.parameters) if time > start]
        parts = [formula.after(time, self.parameters) for time in (start, *times)]
        mesh: Mesh = mesh_over(parts, [start, *times], self.parameters, self.ranges)
        kinks = tuple(self._kink(key, formula, number, time) for number, time in enumerate(times, start=1))
        return Piecewise(tuple(FormulaPiece(part, self._constants(part)) for part in parts), kinks, mesh)

    def _has_moving_step(self, formula: Formula) -> bool:
        return any(name not in self.parameters for step in formula.steps for name in step.constants)

    def _following_curve(self, key: str, formula: Formula, start: float | Formula) -> Piecewise:
        """One whose kinks or steep places move with the policy."""
        mesh = FollowingMesh(formula, start, self.parameters, self.ranges, self.system.times)
        if self._has_moving_step(formula):
            return self._stepped(key, formula)._replace(mesh=mesh)
        times = formula.kinks(self.parameters)
        parts = [formula.after(time, self.parameters) for time in (0.0, *times)]
        kinks = tuple(self._kink(key, formula, number, time) for number, time in enumerate(times, start=1))
        return Piecewise(tuple(FormulaPiece(part, self._constants(part)) for part in parts), kinks, mesh)

    def _stepped(self, key: str, formula: Formula) -> Piecewise:
        kinks: list[ModelNumber] = []
        for number, step in enumerate(formula.steps, start=1):
            if all(name in self.parameters for name in step.constants):
                kinks.append(self._kink(key, formula, number, step.number(self.parameters)))
            else:
                kinks.append(Decided(step, self._constants(step)))
        return Piecewise((SteppedFormula(formula, self._constants(formula)),), tuple(kinks))

    def opening(self, key: str, formula: Formula) -> ModelNumber:
        """The value of a formula at t = 0."""
        if self._has_moving_step(formula):
            return AtAgeZero(self._stepped(key, formula))
        return self(key, formula.at_start(self.parameters))

    def _kink(self, key: str, formula: Formula, number: int, time: float) -> Symbol:
        """The time of a step, under the name of its parameter if it has one."""
        names = (step.tree[1] for step in formula.steps if step.tree[0] == "name")
        name = next((name for name in names if self.parameters.get(name) == time), None)
        return Symbol(self._name(f"parameters.{name}" if name else f"{key}.step_{number}"), time)

    @cached_property
    def _box(self) -> dict[str, Enclosure]:
        """The range of each decision and each time."""
        ranges = {**dict.fromkeys(self.system.times, (0.0, LONGEST)), "T": (SHORTEST, LONGEST), **self.ranges}
        return {name: _interval(float(low), float(high)) for name, (low, high) in ranges.items()}

    @property
    def usual(self) -> dict[str, float]:
        """Each decision halfway between its bounds, and the times spread evenly over a cycle of length 1."""
        times = self.system.times
        spread = {time: number / len(times) for number, time in enumerate(times, start=1)}
        return spread | {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}

    def span(self, value: ModelNumber | Decided) -> tuple[float, float]:
        """Bounds on a value, whatever is decided."""
        if not isinstance(value, tuple):
            return value, value
        with np.errstate(all="ignore"):
            return _ends(resolved(value, self._box))

    def may_leave(self, curve: Piecewise, most: float = math.inf, start: ModelNumber = 0.0) -> bool:
        """Whether a curve may be negative or above `most` within its domain, for some decisions."""
        limit = curve.mesh.limit.time if curve.mesh and curve.mesh.limit else LONGEST
        earliest = max(0.0, self.span(start)[0])
        if any(map(moves, curve.kinks)):
            intervals = [(earliest, math.inf)] * len(curve.pieces)
        else:
            intervals = list(pairwise([earliest, *curve.kinks, math.inf]))
        for piece, (first, last) in zip(curve.pieces, intervals, strict=True):
            if first < limit:
                low, high = self._span_of(piece, first, min(last, limit))
                if not (low >= 0 and high <= most):
                    return True
        return False

    def _span_of(self, piece: Piece, first: float, last: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            if choices_in(piece):
                piece = resolved(piece, self._box)
            return _ends(piece.rate(_interval(first, last)))


def _interval(low: float, high: float) -> Enclosure:
    """With no linear form, so that any two can be combined."""
    least = np.full((1, 1, 1), low)
    most = np.full((1, 1, 1), high)
    return Enclosure((least + most) / 2, np.zeros((1, 1, 1, 1)), (most - least) / 2, least, most)


def _ends(value: Value) -> tuple[float, float]:
    assert isinstance(value, Enclosure)
    return float(value.low.min()), float(value.high.max())

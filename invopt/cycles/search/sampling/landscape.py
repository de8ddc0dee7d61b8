"""The objective and constraints of like subproblems, for many points at once.

A point has coordinates: the logarithm of its cycle length, then a share from 0 to 1 for each other free time and each
further variable. One choice of the shares is a design. The times that a balance fixes are solved for.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.sampling.balances import screen_for_balances
from invopt.cycles.search.sampling.turns import before_turn
from invopt.cycles.search.state import Subproblem
from invopt.dynamics.integration.cuts import ROUGH, Spacing
from invopt.dynamics.integration.ledger import BALANCES
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.tree import structure_and_numbers
from invopt.numerics.solver.outline import WHOLE_IN_BRACKET
from invopt.numerics.solver.roots import settle

# A sample is only a starting point, so it meets its constraints loosely.
FEASIBLE = 1e-6
# A variable with no bound is sampled from this size up, over this many powers of ten. An integer stops earlier, so
# that a constraint that is off by one does not pass for met.
_SMALLEST = 1e-3
_DECADES = 12
_WHOLE_DECADES = 8
# A range from zero often ends at any large number. So its lowest shares reach down through many powers of ten: the
# logarithm of the value falls by these multiples of the share from the top, and of its fifth power.
_FALL = 2.5
_PLUNGE = 16.0
# Stands in for a missing bound, where infinity would give NaN.
_HUGE = 1e300


class Samples(NamedTuple):
    """Priced policies, one in each row."""

    coordinates: Floats
    points: Floats
    costs: Floats  # whether feasible or not; infinite where they overflow
    gaps: Floats  # by constraint, the left side less the right
    sizes: Floats  # what each gap is measured against
    violations: Floats  # the worst broken constraint, from 0 to 1
    sides: Floats

    def only(self, rows: Indices | Flags | slice) -> "Samples":
        return Samples(*(part[rows] for part in self))

    def put(self, rows: Indices, others: "Samples") -> None:
        for part, other in zip(self, others, strict=True):
            part[rows] = other

    @property
    def objectives(self) -> Floats:
        """The cost, or infinity where a sample is not feasible."""
        return np.where(self.violations <= FEASIBLE, self.costs, np.inf)


class Landscape:
    """The subproblems share their outline and the structure of their layout. `owners` says which one a point is in."""

    def __init__(
        self, subproblems: Sequence[Subproblem], numbers: Floats | None = None, spacing: Spacing = ROUGH
    ) -> None:
        self.subproblems = subproblems
        self.outline = subproblems[0].outline
        layout = subproblems[0].layout
        if numbers is None:
            numbers = np.array([structure_and_numbers(subproblem.layout.tree)[1] for subproblem in subproblems])
        self.screen = Screen(layout, numbers, spacing)
        self._balancing = screen_for_balances(self.screen, [subproblem.layout for subproblem in subproblems])
        self.times = len(layout.times)
        # By owner, the most by which one time may exceed another. The last place stands for time zero.
        self.most = np.array([subproblem.region.most for subproblem in subproblems])
        self.low = np.array([subproblem.low for subproblem in subproblems])
        self.high = np.array([subproblem.high for subproblem in subproblems])
        self.parameters = np.array([subproblem.parameters for subproblem in subproblems])
        self._box = np.hstack([self.low[:, self.outline.bracketed], self.high[:, self.outline.bracketed]])
        self.settled = [layout.times.index(time) for _, time in layout.settled]
        self.balances = [self.outline.names.index(name) for name, _ in layout.settled]
        self._sides = [side for name, _ in layout.settled for side in BALANCES[name]]
        self.free_times = [column for column in reversed(range(self.times - 1)) if column not in self.settled]
        # The decisions, and any variables of the user's that no equation gives.
        self.further = [
            column for column in range(self.times, len(subproblems[0].low)) if column not in self.outline.derived
        ]
        self.shares = len(self.free_times) + len(self.further)
        # The rows are the outline's, and then the two bounds of each derived variable.
        self.equalities = np.concatenate([self.outline.equalities, np.zeros(2 * len(self.outline.derived), dtype=bool)])

    def sample(self, owners: Indices, coordinates: Floats) -> Samples:
        with np.errstate(all="ignore"):
            points = self._placed(owners, coordinates)
            met = self._settle(owners, points) if self.settled else None
            ledger = self.screen.entries(self.outline.needs, points, owners)
            values = self.outline.evaluate(points, ledger, self.parameters[owners], self._box[owners])
            points, costs, gaps, sizes, sides = values
            if met is not None:
                gaps[:, self.balances] = np.where(met, 0.0, gaps[:, self.balances])
            if self.outline.derived:
                gaps, sizes = self._with_derived_bounds(owners, points, gaps, sizes)
            broken = np.where(self.equalities, np.abs(gaps), np.maximum(gaps, 0.0))
            broken = np.where(broken == 0, 0.0, np.fmin(broken / sizes, 1.0))
        costs[~np.isfinite(costs)] = np.inf
        return Samples(coordinates, points, costs, gaps, sizes, broken.max(axis=1, initial=0.0), sides)

    @property
    def has_own_constraints(self) -> bool:
        """Whether there are constraints beside the balances that are solved for."""
        return len(self.equalities) > len(self.balances)

    def _with_derived_bounds(
        self, owners: Indices, points: Floats, gaps: Floats, sizes: Floats
    ) -> tuple[Floats, Floats]:
        derived = self.outline.derived
        values = points[:, derived]
        low = self.low[owners][:, derived]
        high = self.high[owners][:, derived]
        below = np.maximum(low - values, -_HUGE)
        above = np.maximum(values - high, -_HUGE)
        own_sizes = [np.abs(values) + np.minimum(np.abs(end), _HUGE) for end in (low, high)]
        return np.hstack([gaps, below, above]), np.hstack([sizes, *own_sizes])

    def shares_of(self, values: Mapping[str, float]) -> Floats:
        """The shares at which the further variables of the first subproblem have these values. Roundings are whole."""
        shares = np.linspace(0, 1, 20_001)
        names = self.subproblems[0].variables
        first = np.zeros(1, dtype=np.intp)
        found = np.full(len(self.further), WHOLE_IN_BRACKET)
        with np.errstate(all="ignore"):
            for place, column in enumerate(self.further):
                if column not in self.outline.bracketed:
                    found[place] = np.interp(values[names[column]], self._spread(shares, first, column), shares)
        return found

    def coordinates_of(self, point: Floats) -> Floats:
        """Those of a point of the first subproblem."""
        first = np.zeros(1, dtype=np.intp)
        chosen = [self.times - 1]
        shares = []
        for column in self.free_times:
            (low,), (high,) = self._room(first, point[None], column, chosen)
            shares.append((point[column] - low) / (high - low) if high > low else 0.0)
            chosen.append(column)
        further = self.shares_of(dict(zip(self.subproblems[0].variables, point.tolist(), strict=True)))
        return np.append(np.log(point[self.times - 1]), np.clip([*shares, *further], 0.0, 1.0))

    def _spread(self, shares: Floats, owners: Indices, column: int) -> Floats:
        if column in self.outline.bracketed:  # the outline places it
            return shares
        decades = _WHOLE_DECADES if column in self.outline.statement.integers else _DECADES
        return _spread(shares, self.low[owners, column], self.high[owners, column], decades)

    def clipped(self, owners: Indices, coordinates: Floats) -> Floats:
        """The nearest coordinates that the bounds allow."""
        coordinates = coordinates.copy()
        with np.errstate(divide="ignore"):
            least = np.log(0.0 - self.most[owners, -1, -2])
            most = np.log(self.most[owners, -2, -1])
        coordinates[:, 0] = np.clip(coordinates[:, 0], least, most)
        coordinates[:, 1:] = np.clip(coordinates[:, 1:], 0.0, 1.0)
        return coordinates

    def _room(self, owners: Indices, points: Floats, column: int, chosen: Sequence[int]) -> tuple[Floats, Floats]:
        """The range of one time, once the chosen ones are set."""
        low = 0.0 - self.most[owners, -1, column]
        high = self.most[owners, column, -1]
        for other in chosen:
            low = np.maximum(low, points[:, other] - self.most[owners, other, column])
            high = np.minimum(high, points[:, other] + self.most[owners, column, other])
        return low, np.maximum(low, high)

    def _placed(self, owners: Indices, coordinates: Floats) -> Floats:
        """The points at these coordinates, but for the times that a balance fixes."""
        points = np.zeros((len(owners), self.low.shape[1]))
        chosen = [self.times - 1]
        points[:, chosen[0]] = np.clip(np.exp(coordinates[:, 0]), *self._room(owners, points, chosen[0], ()))
        for column, shares in zip([*self.free_times, *self.further], coordinates.T[1:], strict=True):
            if column in self.further:
                points[:, column] = self._spread(shares, owners, column)
            else:
                low, high = self._room(owners, points, column, chosen)
                points[:, column] = np.minimum(low + (high - low) * shares, high)
                chosen.append(column)
        return points

    def _settle(self, owners: Indices, points: Floats) -> Flags:
        """Solve the balances for their times, in place. Returns which of them could be met."""
        chosen = [self.times - 1, *self.free_times]
        rooms = np.array([self._room(owners, points, column, chosen) for column in self.settled])

        def sides(rows: Indices, values: Floats) -> tuple[Floats, Floats]:
            trial = points[rows]
            trial[:, self.settled] = values
            entries = self._balancing.entries(self._sides, trial, owners[rows])
            return entries[:, ::2], entries[:, 1::2]

        low, high = rooms[:, 0].T, rooms[:, 1].T
        if self.screen.layout.terms.screening:
            high = before_turn(sides, low, high)
        points[:, self.settled], met = settle(sides, low, high)
        return met


def _spread(shares: Floats, low: Floats, high: Floats, decades: int) -> Floats:
    """A variable's range from its shares: on a logarithmic scale where it spans many sizes."""
    ratio = np.maximum(np.where(low > 0, high / low, 1.0), 1 + 1e-6)
    bounded = np.minimum(low + (high - low) * np.expm1(shares * np.log(ratio)) / (ratio - 1), high)
    from_zero = np.expm1(_FALL * shares + _PLUNGE * (1 - (1 - shares) ** 5)) / np.expm1(_FALL + _PLUNGE)
    bounded = np.where(low == 0, high * np.minimum(from_zero, 1.0), bounded)
    away = _SMALLEST * np.expm1(shares * decades * np.log(10))
    both_ways = _SMALLEST * np.sinh((2 * shares - 1) * decades * np.log(10))
    has_low = np.isfinite(low)
    has_high = np.isfinite(high)
    return np.asarray(np.select([has_low & has_high, has_low, has_high], [bounded, low + away, high - away], both_ways))

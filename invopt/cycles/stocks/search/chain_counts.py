"""The search for the counts of shipments in a vendor's tree, and for its other whole numbers.

A few counts are all tried. Otherwise the search climbs from several starts: it moves one count at a time, and all the
top vendor's in proportion. Each set of counts is judged at its own best cycle length.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.stocks.search.chain_descent import NOT_FEASIBLE, RatedPoints, TreeSpace, descended

_SEEDS = 40
# Up to so many sets of counts are all tried.
_ALL_TRIED = 160
_FIRST_COUNTS = (1, 3, 10, 40)
# With more whole numbers than this, only the best start is climbed from, and each step tries less.
_FEW_WHOLES = 4
_CLIMBED_STARTS = 2
_MOST_CLIMBS = 20
# With many whole numbers, this many rivals of the best, divided by how many there are, are also climbed from.
_RIVALS_FOR_ONE_WHOLE = 18
# A climb with many whole numbers makes far moves in so many of its first steps.
_FAR_CLIMBS = 2
_NEAR = (-1, 1, 2)
_FURTHER = (-4, -3, -2, 3, 4)
_RATIOS = (0.3, 0.55, 1.8, 3.5)
_FINER_RATIOS = (0.7, 0.85, 0.93, 1.07, 1.18, 1.4)
# From 0.4 to 2.5, and closest together around 1.
_PROPORTIONS = np.exp(0.09 * np.sinh(np.linspace(-3, 3, 31)))
# The ratio of neighbouring lengths in the first scan, and the shares that all other axes take there together.
_FIRST_SPACING = 2.5
_FIRST_SHARES = (0.0, 1e-4, 1e-3, 0.01, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 1.0)
_SCATTERED_SHARES = 12
_LENGTHS = 13
# So many sets of counts stay for each closer look at the length, and for the descent along all axes.
_FUNNEL = (24, 12)
_FUNNEL_OF_MANY = (12, 6)
_DESCENTS = 6
_DESCENTS_OF_MANY = 2


class CountSearch:
    """It keeps the best point for each set of whole numbers that it has tried."""

    def __init__(self, space: TreeSpace, paths: Sequence[Sequence[str]]) -> None:
        """`paths` has, for each stock, the decisions that count the shipments on the way down to it."""
        self._space = space
        self._low = space.low[space.wholes]
        self._high = space.high[space.wholes]
        names = [space.axes[column].name for column in space.wholes]
        # How often each whole number divides each stock's cycle.
        self._divides = np.array([[path.count(name) for name in names] for path in paths], dtype=float)
        self._is_count = self._divides.any(axis=0)
        free_paths = [[name for name in path if name in names] for path in paths]
        self._is_top = np.array([any(path[:1] == [name] for path in free_paths) for name in names], dtype=bool)
        self._is_few = len(names) <= _FEW_WHOLES
        self._tried: dict[tuple[float, ...], tuple[float, Floats]] = {}
        self._descended: set[tuple[float, ...]] = set()

    def best_points(self) -> Floats:
        """Best first."""
        starts = self._starts()
        sets = math.prod((self._high - self._low + 1).tolist())
        if sets <= _ALL_TRIED:
            ranges = [np.arange(low, high + 1) for low, high in zip(self._low, self._high, strict=True)]
            self._try(starts.points[0], np.array(list(itertools.product(*ranges))))
        elif self._is_few:
            for point, merit in zip(*starts.best(_CLIMBED_STARTS), strict=True):
                self._climb(point, merit)
        self._climb(*self._leader())
        if not self._is_few:
            self._climb_from_rivals()
        if not self._space.shares:
            self._keep(descended(self._space, self._table().best(_DESCENTS), step=0.004, rounds=4))
        return self._table().best(_SEEDS).points

    def _table(self) -> RatedPoints:
        merits, points = zip(*self._tried.values(), strict=True)
        return RatedPoints(np.array(points), np.array(merits))

    def _leader(self) -> tuple[Floats, float]:
        points, merits = self._table().best(1)
        return points[0], float(merits[0])

    def _keep(self, rated: RatedPoints) -> None:
        for point, merit in zip(rated.points, rated.merits.tolist(), strict=True):
            key = tuple(point[self._space.wholes].tolist())
            if key not in self._tried or merit < self._tried[key][0]:
                self._tried[key] = (merit, point)

    def _starts(self) -> RatedPoints:
        """A few sets of counts, each at its best over all lengths and shares. The best comes first."""
        space = self._space
        places = np.linspace(0.1, 0.9, len(_FIRST_COUNTS))
        others = np.rint(self._low + (self._high - self._low) * places[:, None])
        wholes = self._distinct(np.where(self._is_count, np.array(_FIRST_COUNTS)[:, None], others))
        designs = np.outer(_FIRST_SHARES if space.shares else [0.0], np.ones(len(space.shares)))
        if len(space.shares) > 1:
            designs = np.vstack([designs, np.random.default_rng(0).random((_SCATTERED_SHARES, len(space.shares)))])
        lengths = np.zeros(1)
        if space.length is not None:
            low, high = space.low[space.length], space.high[space.length]
            lengths = np.linspace(low, high, max(_LENGTHS, math.ceil((high - low) / math.log(_FIRST_SPACING))))

        trials = np.zeros((len(wholes), len(designs), len(lengths), len(space.axes)))
        trials[..., space.wholes] = wholes[:, None, None, :]
        trials[..., space.shares] = designs[:, None, :]
        if space.length is not None:
            trials[..., space.length] = lengths
        found = space.best_of_each(trials.reshape(len(wholes), len(designs) * len(lengths), len(space.axes)))
        starts = descended(space, found, step=0.5, rounds=12)
        self._keep(starts)
        return starts.best(len(wholes))

    def _climb(self, point: Floats, merit: float) -> None:
        for climb in range(_MOST_CLIMBS if self._space.wholes else 0):
            found = self._try(point, self._moves_from(point, goes_far=self._is_few or climb < _FAR_CLIMBS))
            if found is None or found.merits[0] >= merit:
                return
            has_moved = (found.points[0] != point)[self._space.wholes].any()
            point, merit = found.points[0], found.merits[0]
            if not has_moved:
                return

    def _climb_from_rivals(self) -> None:
        """The counts that suit a longer or shorter common cycle may lie in another valley."""
        wholes = self._space.wholes
        climbed = [self._leader()[0][wholes]]
        most = _RIVALS_FOR_ONE_WHOLE // len(wholes)
        for point, merit in zip(*self._table().best(len(self._tried)), strict=True):
            if len(climbed) > most:
                return
            if all(np.count_nonzero(point[wholes] != other) > len(wholes) / 2 for other in climbed):
                climbed.append(point[wholes])
                self._climb(point, merit)

    def _moves_from(self, point: Floats, goes_far: bool) -> Floats:
        """The sets of whole numbers that are worth a try next."""
        wholes = point[self._space.wholes]
        singles = self._single_moves(wholes, goes_far)
        if len(wholes) == 1:
            return singles
        if self._is_few:
            around = wholes + np.array(list(itertools.product((-1, 0, 1), repeat=len(wholes))))
            return np.vstack([singles, around, self._in_proportion(wholes)])

        # With many buyers, each hardly moves the common length, and so all can take their best counts at once.
        trials = np.tile(point, (len(singles), 1))
        trials[:, self._space.wholes] = singles
        merits = self._space.rated(trials).merits
        is_changed = singles != wholes
        ideal = wholes.copy()
        best = wholes.copy()
        least = np.zeros(len(wholes))
        for place in range(len(wholes)):
            line = is_changed[:, place] | ~is_changed.any(axis=1)
            best[place] = singles[line, place][merits[line].argmin()]
            least[place] = merits[line].min()
            ideal[place] = _ideal(singles[line, place], merits[line]) if self._is_count[place] else best[place]
        # Moves that gain alone may clash in the vendor's run, so the best one, two, three and so on are made.
        ranks = np.argsort(np.argsort(least))
        together = np.where(ranks <= np.arange(len(wholes))[:, None], best, wholes)
        tempting = singles[np.argsort(merits)[: len(wholes)]]
        return np.vstack([tempting, together, self._in_proportion(ideal)])

    def _single_moves(self, wholes: Floats, goes_far: bool) -> Floats:
        """Each differs from `wholes` in one place at most."""
        moves = [wholes]
        for place, value in enumerate(wholes):
            values = list(value + np.array(_NEAR))
            if goes_far:
                values += list(value * np.array(_RATIOS))
            if self._is_few:
                values += [*(value + np.array(_FURTHER)), *(value * np.array(_FINER_RATIOS))]
                # Shipments that leave together may let a run start later.
                values += [*wholes, *(2 * wholes), *(wholes / 2)]
            if not self._is_count[place]:
                values += list(np.linspace(self._low[place], self._high[place], _LENGTHS))
            moves += [np.where(np.arange(len(wholes)) == place, other, wholes) for other in values]
        return self._distinct(np.array(moves))

    def _in_proportion(self, ideal: Floats) -> Floats:
        """For a longer or shorter cycle of the top vendor, the counts that keep its buyers' cycles about the same."""
        scaled = np.where(self._is_top, ideal * _PROPORTIONS[:, None], ideal)
        below = np.floor(scaled)
        return np.where(scaled**2 > below * (below + 1), below + 1, below)

    def _distinct(self, sets: Floats) -> Floats:
        sets = np.clip(np.rint(sets), self._low, self._high)
        return np.unique(sets, axis=0) if sets.size else sets[:1]

    def _try(self, origin: Floats, sets: Floats) -> RatedPoints | None:
        """Judge the sets that are not yet settled, starting from the point `origin`. The best comes first."""
        space = self._space
        # Where the length is all there is to choose, a second look from another origin would show nothing new.
        settled = self._descended if space.shares else self._tried
        fresh = [own for own in self._distinct(sets).tolist() if tuple(own) not in settled]
        if not fresh:
            return None
        points = np.tile(origin, (len(fresh), 1))
        points[:, space.wholes] = fresh
        found = space.rated(points) if space.length is None else self._at_best_lengths(origin, points)
        self._keep(found)
        if space.shares:
            found = descended(space, found.best(_DESCENTS if self._is_few else _DESCENTS_OF_MANY), step=0.08, rounds=8)
            self._keep(found)
            self._descended.update(tuple(own) for own in found.points[:, space.wholes].tolist())
        return found.best(_DESCENTS)

    def _at_best_lengths(self, origin: Floats, points: Floats) -> RatedPoints:
        """The most promising points, each at about its best length."""
        space = self._space
        ratios = np.where(self._is_count, points[:, space.wholes], 1) / np.where(
            self._is_count, origin[space.wholes], 1
        )
        # The changes of the logarithm of the length that leave one stock's cycle as it is. A limit may hold it there.
        keeping = np.log(ratios) @ self._divides.T
        least = keeping.min(axis=1)
        most = keeping.max(axis=1)
        grid = np.linspace(least - 0.4, most + 0.4, _LENGTHS, axis=1)
        found = self._along(points, np.column_stack([grid, least, most, np.zeros(len(points))]))
        spacings = grid[:, 1] - grid[:, 0]
        for count in _FUNNEL if self._is_few else _FUNNEL_OF_MANY:
            self._keep(found)
            rows = np.argsort(found.merits, kind="stable")[:count]
            found = self._along(found.points[rows], np.outer(spacings[rows], np.linspace(-1, 1, _LENGTHS)))
            spacings = spacings[rows] * 2 / (_LENGTHS - 1)
        return found

    def _along(self, points: Floats, changes: Floats) -> RatedPoints:
        """Each point at the best of its row of changes to the logarithm of the length."""
        trials = np.repeat(points[:, None, :], changes.shape[1], axis=1)
        trials[..., self._space.length] += changes
        return self._space.best_of_each(trials)


def _ideal(counts: Floats, merits: Floats) -> float:
    """Where a + b*n + c/n is least, if it goes through the three counts nearest to the best. It need not be whole."""
    best = float(counts[merits.argmin()])
    nearest = np.argsort(np.abs(counts - best))[:3]
    if len(nearest) < 3 or merits[nearest].max() >= NOT_FEASIBLE:
        return best
    near = counts[nearest]
    _, rising, falling = np.linalg.solve(np.column_stack([np.ones(3), near, 1 / near]), merits[nearest])
    return math.sqrt(falling / rising) if rising > 0 and falling > 0 else best

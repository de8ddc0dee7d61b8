"""After the descents, look along lines through their minima for what a formula may hide, and descend from there."""

import math
from collections.abc import Sequence
from itertools import islice, product

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.branch import minima_of
from invopt.cycles.search.sampling.landscape import Landscape, Samples
from invopt.cycles.search.sampling.scan import designs
from invopt.cycles.search.solve import begin_descents, descend
from invopt.cycles.search.state import TINY, Descent, DescentEnd, StartPoint, Stopwatch, Subproblem
from invopt.cycles.search.sweep.formulas import SharpPart, has_sharp_change, sharp_parts
from invopt.cycles.search.sweep.lines import LEVEL, LineSweep, PolicyLine

# No pass begins once an instance has had this much work, so that its answer does not depend on the clock.
_MOST_WORK = 250_000
# Lines are laid through this many minima at a time, and again through those that they lead to, so often at most.
_MOST_BASES = 3
_MOST_PASSES = 3
# The first pass also varies the length of this many policies that are spread over the other coordinates.
_DESIGNS = 6
# And it lays lines through this many centres of formulas at most.
_MOST_CENTRES = 4
# Of the dips of one pass, so many are looked at and so many become starts.
_MOST_DIPS = 64
_MOST_STARTS = 6
# A dip that is dearer than the best by this share of the money cannot win. With only the length to choose, a dip is
# as good as a minimum, and the second share holds.
_HOPELESS = 2.0
_HOPELESS_ALONE = 0.01
# The shares of the way from a dip to a known minimum at which a ridge between them is looked for.
_WAY = np.concatenate([np.geomspace(1e-5, 0.1, 9), np.linspace(0.2, 0.9, 8)])
# Points whose coordinates differ by less than this are one.
_SAME_PLACE = 1e-4
# The samples' rough quadrature may be off by this share of the money.
_ROUGH = 1e-4


def sweep(subproblems: Sequence[Subproblem], watch: Stopwatch) -> None:
    """Models with no formula that can turn sharply are passed over."""
    for subproblem in subproblems:
        layout = subproblem.layout
        problem = subproblem.problem
        if problem.instance.named and problem.models.alike:
            continue
        parts = list(dict.fromkeys(sharp_parts(layout.tree)))
        if problem.models.alike:
            has_sharp_accounts = any(sharp_parts(layout.accounts))
        else:
            has_sharp_accounts = has_sharp_change(subproblem.outline.statement)
        if parts or has_sharp_accounts:
            _SubproblemSweep(subproblem, parts).run(watch)


class _SubproblemSweep:
    def __init__(self, subproblem: Subproblem, parts: list[SharpPart]) -> None:
        self.subproblem = subproblem
        self.parts = parts
        self.landscape = Landscape([subproblem])
        self.visited: list[Floats] = []

    def run(self, watch: Stopwatch) -> None:
        subproblem = self.subproblem
        problem = subproblem.problem
        for number in range(_MOST_PASSES if self.landscape.shares else 1):
            known = self._known()
            lines = self._lines(known, is_first=number == 0)
            if not lines:
                return
            if problem.swept > _MOST_WORK or not problem.has_time():
                problem.leave_open(subproblem.layout.length, *subproblem.lengths)
                return
            swept = LineSweep(self.landscape, self.parts, lines, self._best(), self._money())
            for name, (low, high) in swept.open_ranges().items():
                problem.leave_open(name, low, high)
            problem.swept += swept.work
            starts = self._starts(swept, known)
            watch.lap([problem])
            descents = begin_descents(subproblem, starts)
            descend(descents, watch)
            if not descents:
                return

    def _minima(self) -> list[Descent]:
        ended = (descent for descent in self.subproblem.descents if descent.end is DescentEnd.MINIMUM)
        return sorted(ended, key=lambda descent: descent.cost)

    def _known(self) -> list[tuple[float, Floats]]:
        """The cost and the coordinates of each distinct minimum, cheapest first."""
        known: list[tuple[float, Floats]] = []
        for descent in self._minima():
            place = self.landscape.coordinates_of(descent.point)
            if not _is_among(place, [other for _, other in known]):
                known.append((descent.cost, place))
        return known

    def _lines(self, known: list[tuple[float, Floats]], is_first: bool) -> list[PolicyLine]:
        shares = self.landscape.shares
        if not shares:
            return [PolicyLine(np.zeros(1), 0)]
        bases = [place for _, place in known if not _is_among(place, self.visited)][:_MOST_BASES]
        if is_first and not bases:
            bases = [self.landscape.coordinates_of(start.point) for start in self.subproblem.start_points[:1]]
        if is_first and bases:
            bases += self._centred(bases[0])
        self.visited += bases
        lines = [PolicyLine(base, axis) for base in bases for axis in range(1 + shares)]
        if is_first:
            spread = designs(shares, _DESIGNS, self.subproblem.problem.options.seed)
            lines += [PolicyLine(np.append(0.0, design), 0) for design in spread]
        return lines

    def _centred(self, base: Floats) -> list[Floats]:
        """A policy moved to the centres of the formulas, since no line through it need meet a feature of two names."""
        subproblem = self.subproblem
        layout = subproblem.layout
        point = self.landscape.sample(np.zeros(1, dtype=np.intp), base[None]).points[0]
        ranges = {name: (low, high) for name, low, high, _ in layout.accounts.decisions}
        ranges[layout.length] = subproblem.lengths
        moved = []
        for part in dict.fromkeys([*self.parts, *sharp_parts(layout.accounts)]):
            choices: dict[str, list[float]] = {}
            for name, centre in dict.fromkeys(part.centres()):
                if name in ranges and ranges[name][0] < centre < ranges[name][1]:
                    choices.setdefault(name, []).append(centre)
            if not choices:
                continue
            columns = [subproblem.variables.index(name) for name in choices]
            for centres in islice(product(*choices.values()), _MOST_CENTRES):
                centred = point.copy()
                centred[columns] = centres
                last = len(layout.times) - 1
                # The other times keep their shares of the cycle.
                centred[:last] *= centred[last] / point[last]
                moved.append(self.landscape.coordinates_of(centred))
        return moved[:_MOST_CENTRES]

    def _best(self) -> float:
        problem = self.subproblem.problem
        costs = [descent.cost for descent in minima_of(problem)[:1] + self._minima()[:1]]
        costs += [asymptote.cost for asymptote in self.subproblem.asymptotes]
        return min(costs, default=math.inf)

    def _money(self) -> float:
        """The size of the costs and the revenue of the best policy, which may cancel in their sum."""
        priced = [descent for descent in self.subproblem.problem.descents if descent.cost < math.inf]
        best = min(priced, key=lambda descent: descent.cost, default=None)
        if best is None:
            return 1.0
        money = abs(best.cost) + TINY
        layout = self.subproblem.layout
        if best.case.layout is layout:
            names = [term.part for term in layout.terms.costs] + (["revenue"] if layout.terms.curves.price else [])
            amounts = self.landscape.screen.entries(names, best.point[None])
            money = float(np.fmax(money, np.abs(amounts).sum() / best.length))
        return money

    def _starts(self, swept: LineSweep, known: list[tuple[float, Floats]]) -> list[StartPoint]:
        """The cheapest dips that do not drain into a known minimum."""
        dips = swept.dips()
        hopeless = _HOPELESS if self.landscape.shares else _HOPELESS_ALONE
        dips = dips.only(np.flatnonzero(dips.costs <= swept.best + hopeless * swept.money)[:_MOST_DIPS])
        for cost, place in known[:_MOST_BASES]:
            dips = self._apart_from(dips, cost, place, swept.money)
        # Where the cost only nears its asymptote, rounding leaves dips in it.
        for asymptote in self.subproblem.asymptotes:
            dips = dips.only(np.abs(dips.costs - asymptote.cost) > _ROUGH * swept.money)
        starts: list[StartPoint] = []
        while len(dips.costs) and len(starts) < _MOST_STARTS:
            cost = float(dips.costs[0])
            starts.append(StartPoint(cost, dips.points[0], tuple(dips.sides[0].tolist())))
            dips = self._apart_from(dips.only(slice(1, None)), cost, dips.coordinates[0], swept.money)
        return starts

    def _apart_from(self, dips: Samples, cost: float, place: Floats, money: float) -> Samples:
        """The dips that are cheaper than a policy, or have a ridge between them and it."""
        if not len(dips.costs):
            return dips
        here = dips.coordinates[:, None, :]
        way = (here + _WAY[:, None] * (place - here)).reshape(-1, len(place))
        ridges = self.landscape.sample(np.zeros(len(way), dtype=np.intp), way).objectives.reshape(-1, len(_WAY))
        has_ridge = ridges.max(axis=1) > dips.costs + LEVEL * money
        is_cheaper = dips.costs < cost - LEVEL * money
        is_there = np.abs(dips.coordinates - place).max(axis=1) < _SAME_PLACE
        is_there &= dips.costs > cost - _ROUGH * money
        return dips.only((has_ridge | is_cheaper) & ~is_there)


def _is_among(place: Floats, others: list[Floats]) -> bool:
    return any(np.abs(place - other).max() < _SAME_PLACE for other in others)

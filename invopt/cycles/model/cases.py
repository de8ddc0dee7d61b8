"""Cases: the orderings of the decision times among the kinks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.dynamics.layout import Layout
from invopt.dynamics.moments import ZERO, Limit, Moment
from invopt.numerics.solver.region import Cut, Region

_MOST_NAMES_SEARCHED = 200_000
_MOST_NAMES_SUGGESTED = 12
# The random steps from a policy by which the cases around it are found.
_STEPS_AROUND = 64


@dataclass(frozen=True, eq=False)
class Case:
    """A region of the decision times in which the cost is smooth."""

    layout: Layout
    slots: tuple[int, ...]  # for each difference of times that matters, how many kinks it has passed
    region: Region

    @property
    def key(self) -> tuple[str, tuple[int, ...]]:
        return self.layout.label, self.slots

    @cached_property
    def inside(self) -> dict[str, float]:
        """A policy well inside the case. Where its times fall among the kinks is what defines the case."""
        return self.region.interior()

    @cached_property
    def chain(self) -> tuple[Moment, ...]:
        """The times in order, with the kinks next to them."""
        kinks = self.layout.kinks
        moving = [*map(Moment, self.layout.times), *self.layout.moving_kinks]
        moving.sort(key=lambda moment: moment.at(self.inside))
        chain: list[Moment] = []
        passed = 0
        for moment in moving:
            slot = bisect_left(kinks, moment.at(self.inside))
            between = kinks[passed:slot]
            if chain and len(between) > 1:  # the kink just after the moment before
                chain.append(Moment(None, between[0]))
            if between:  # the kink just before this moment
                chain.append(Moment(None, between[-1]))
            chain.append(moment)
            passed = slot
        if passed < len(kinks):
            chain.append(Moment(None, kinks[passed]))
        return tuple(chain)

    @cached_property
    def name(self) -> str:
        """Such as "renting: tr <= credit_period <= T"."""
        moments = self.chain if len(self.chain) > 1 else (ZERO, *self.chain)
        ordering = " <= ".join(moment.label() for moment in moments)
        return f"{self.layout.label}: {ordering}" if self.layout.label else ordering

    @cached_property
    def borders(self) -> tuple[Limit, ...]:
        """The constraints that part this case from its neighbours."""
        shared = {limit.name for limit in self.layout.limits}
        links = (Limit(low, high) for low, high in pairwise(self.chain) if low.time != high.time)
        return tuple(limit for limit in links if limit.name not in shared)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """Every constraint on the times, less the orderings that the borders imply."""
        neighbours = set(pairwise([ZERO, *self.chain]))
        implied = {limit for limit in self.layout.order_of_times if limit not in neighbours}
        return (*self.borders, *(limit for limit in self.layout.limits if limit not in implied))


def _cuts(layout: Layout) -> list[Cut]:
    """Each difference of times whose place among some kinks matters."""
    cuts = [Cut(time, None, layout.kinks) for time in layout.times]
    delivery = layout.terms.age_from.time
    if delivery and layout.age_kinks:
        ages = tuple(layout.age_kinks)
        later_times = layout.times[layout.times.index(delivery) + 1 :]
        cuts += [Cut(time, delivery, ages) for time in later_times]
        # Each kink in the age also passes the fixed kinks as the delivery moves.
        for age in ages:
            cuts.append(Cut(delivery, None, tuple(kink - age for kink in layout.kinks)))
    return [cut for cut in cuts if cut.marks]


def cases_of(layout: Layout) -> Iterator[Case]:
    """Every case, latest times first. There can be millions, so take what you need."""
    return iter(()) if layout.region.is_empty else _split(layout, _cuts(layout), layout.region, ())


def _split(layout: Layout, cuts: list[Cut], region: Region, slots: tuple[int, ...]) -> Iterator[Case]:
    if len(slots) == len(cuts):
        yield Case(layout, slots, region)
        return
    cut = cuts[len(slots)]
    for slot in reversed(_slots_within(region, cut)):
        yield from _split(layout, cuts, region.between(cut, slot), (*slots, slot))


def _slots_within(region: Region, cut: Cut) -> range:
    low, high = region.span(cut.time, cut.origin)
    last = bisect_left(cut.marks, high)
    return range(min(bisect_right(cut.marks, low), last), last + 1)


def slots_at(layout: Layout, points: Floats) -> Indices:
    """For each row of decision times, its place in each cut."""
    times = dict(zip(layout.times, points.T, strict=True))
    places = []
    for cut in _cuts(layout):
        origin = times[cut.origin] if cut.origin else 0
        places.append(np.searchsorted(cut.marks, times[cut.time] - origin))
    return np.array(places, dtype=np.intp).reshape(len(places), len(points)).T


def case_with(layout: Layout, slots: Indices) -> Case:
    """The case of a row of `slots_at`. A policy on a border belongs to a case that has some room."""
    region = layout.region
    kept: list[int] = []
    for cut, slot in zip(_cuts(layout), slots.tolist(), strict=True):
        room = _slots_within(region, cut)
        kept.append(min(max(slot, room[0]), room[-1]))
        region = region.between(cut, kept[-1])
    return Case(layout, tuple(kept), region)


def case_at(layout: Layout, times: Mapping[str, float]) -> Case:
    """The case of one policy."""
    point = np.array([[times[name] for name in layout.times]])
    return case_with(layout, slots_at(layout, point)[0])


def cases_around(layout: Layout, point: Floats, radius: float = 1e-7) -> list[Case]:
    """The cases within `radius` cycle lengths of a policy."""
    steps = np.random.default_rng(0).uniform(-1, 1, (_STEPS_AROUND, len(point)))
    slots = np.unique(slots_at(layout, point + radius * point.max() * steps), axis=0)
    cases = [case_with(layout, row) for row in slots]
    distinct = {case.key: case for case in cases}
    return list(distinct.values())


def all_cases(layouts: Iterable[Layout]) -> Iterator[Case]:
    return (case for layout in layouts for case in cases_of(layout))


def means_case(wanted: str, name: str, number: int) -> bool:
    """Whether `wanted` is a case's name, whatever its spacing, or its number."""

    def squeezed(text: str) -> str:
        return "".join(text.replace("≤", "<=").replace("<=", "<").split())

    return squeezed(wanted) in (squeezed(name), str(number))


def case_named(layouts: Iterable[Layout], name: str) -> Case:
    """The case with this name or number."""
    names: list[str] = []
    for number, case in enumerate(islice(all_cases(layouts), _MOST_NAMES_SEARCHED), start=1):
        if means_case(name, case.name, number):
            return case
        if len(names) < _MOST_NAMES_SUGGESTED:
            names.append(case.name)
    raise InstanceError(f"case: this instance has no case {quoted(name)}; {suggestion('', map(repr, names))}")

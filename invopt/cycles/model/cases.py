"""Cases: the orderings of the decision times among the kinks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.dynamics.layout import ZERO, Layout, Limit, Moment
from invopt.numerics.solver.region import Cut, Region

_MOST_NAMES_SEARCHED = 200_000


@dataclass(frozen=True, eq=False)
class Case:
    """A region of the decision times in which the cost is smooth."""

    layout: Layout
    slots: tuple[int, ...]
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
        moving = sorted([*map(Moment, self.layout.times), *self.layout.moving_kinks], key=lambda m: m.at(self.inside))
        chain: list[Moment] = []
        passed = -1
        for moment in moving:
            slot = bisect_left(kinks, moment.at(self.inside))
            between = kinks[max(passed, 0) : slot]
            if between and passed >= 0:
                chain.append(Moment(None, between[0]))
            if len(between) > (passed >= 0):
                chain.append(Moment(None, between[-1]))
            chain.append(moment)
            passed = slot
        return (*chain, *(Moment(None, kink) for kink in kinks[passed : passed + 1]))

    @cached_property
    def name(self) -> str:
        ordering = " <= ".join(
            moment.label() for moment in (self.chain if len(self.chain) > 1 else (ZERO, *self.chain))
        )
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
        implied = {Limit(*pair) for pair in pairwise([ZERO, *map(Moment, self.layout.times)]) if pair not in neighbours}
        return (*self.borders, *(limit for limit in self.layout.limits if limit not in implied))


def _cuts(layout: Layout) -> list[Cut]:
    """Each difference of times whose place among some kinks matters."""
    cuts = [Cut(time, None, layout.kinks) for time in layout.times]
    if moving := layout.moving_kinks:
        delivery, onsets = moving[0].label().partition("+")[0], tuple(kink.offset for kink in moving)
        cuts += [Cut(time, delivery, onsets) for time in layout.times[layout.times.index(delivery) + 1 :]]
        cuts += [Cut(delivery, None, tuple(kink - onset for kink in layout.kinks)) for onset in onsets]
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
    places = [
        np.searchsorted(cut.marks, times[cut.time] - (times[cut.origin] if cut.origin else 0)) for cut in _cuts(layout)
    ]
    return np.array(places, dtype=np.intp).reshape(len(places), len(points)).T


def case_with(layout: Layout, slots: Indices) -> Case:
    """The case of a row of `slots_at`. A policy on a border belongs to a case that has some room."""
    region, kept = layout.region, []
    for cut, slot in zip(_cuts(layout), slots.tolist(), strict=True):
        room = _slots_within(region, cut)
        kept.append(min(max(slot, room[0]), room[-1]))
        region = region.between(cut, kept[-1])
    return Case(layout, tuple(kept), region)


def case_at(layout: Layout, times: Mapping[str, float]) -> Case:
    return case_with(layout, slots_at(layout, np.array([[times[name] for name in layout.times]]))[0])


def cases_around(layout: Layout, point: Floats, radius: float = 1e-7) -> list[Case]:
    """The cases within `radius` cycle lengths of a policy."""
    steps = np.random.default_rng(0).uniform(-1, 1, (64, len(point)))
    slots = np.unique(slots_at(layout, point + radius * point.max() * steps), axis=0)
    return list({case.key: case for case in (case_with(layout, row) for row in slots)}.values())


def all_cases(layouts: Iterable[Layout]) -> Iterator[Case]:
    return (case for layout in layouts for case in cases_of(layout))


def means_case(wanted: str, name: str, number: int) -> bool:
    """Whether `wanted` is a case's name, whatever its spacing, or its number."""

    def squeezed(text: str) -> str:
        return "".join(text.replace("≤", "<=").replace("<=", "<").split())

    return squeezed(wanted) in (squeezed(name), str(number))


def case_named(layouts: Iterable[Layout], name: str) -> Case:
    names: list[str] = []
    for number, case in enumerate(islice(all_cases(layouts), _MOST_NAMES_SEARCHED), start=1):
        if means_case(name, case.name, number):
            return case
        names += [case.name] if len(names) < 12 else []
    raise InstanceError(f"case: this instance has no case {quoted(name)}; {suggestion('', map(repr, names))}")

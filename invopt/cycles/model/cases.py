"""Cases: the orderings of the decision times among the kinks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.dynamics.accounts import Accounts, Condition
from invopt.dynamics.choices import Choice, Decided
from invopt.dynamics.layout import Layout
from invopt.dynamics.moments import ZERO, Limit, Moment
from invopt.numerics.calculus.spelling import spelled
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
    ordering: Region  # of the movers and the times

    @property
    def key(self) -> tuple[str, tuple[int, ...]]:
        return self.layout.label, self.slots

    @cached_property
    def region(self) -> Region:
        """The times that it allows. With movers, its `conditions` may allow fewer."""
        return self.ordering.without_first(len(self.layout.movers))

    @cached_property
    def places(self) -> dict[str, float]:
        """The times and the movers, well inside their ordering. Where they fall among the kinks defines the case."""
        return self.ordering.interior()

    @cached_property
    def inside(self) -> dict[str, float]:
        """The times among those."""
        return {time: self.places[time] for time in self.layout.times}

    def contains(self, values: Mapping[str, float], tolerance: float) -> bool:
        """Whether a policy lies in it. Its decisions matter only where there are movers."""
        places = {**values, **{name: float(time) for name, time in self.layout.movers.at(values).items()}}
        return self.ordering.contains([places[name] for name in self.ordering.names], tolerance)

    @cached_property
    def chain(self) -> tuple[Moment, ...]:
        """The times in order, with the fixed kinks next to them."""
        return self._chain_with(())

    @cached_property
    def _whole_chain(self) -> tuple[Moment, ...]:
        """With zero and the movers too."""
        return self._chain_with((ZERO, *map(Moment, self.layout.movers.named)))

    def _chain_with(self, others: tuple[Moment, ...]) -> tuple[Moment, ...]:
        kinks = self.layout.kinks
        moving = [*others, *map(Moment, self.layout.times), *self.layout.moving_kinks]
        moving.sort(key=lambda moment: moment.at(self.places))
        chain: list[Moment] = []
        passed = 0
        for moment in moving:
            slot = bisect_left(kinks, moment.at(self.places))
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

    @property
    def _in_name(self) -> tuple[Moment, ...]:
        if self.layout.movers:
            return self._whole_chain[1:] if self._whole_chain[0] == ZERO else self._whole_chain
        return self.chain if len(self.chain) > 1 else (ZERO, *self.chain)

    @property
    def named_moments(self) -> tuple[Moment, ...]:
        """Those that its name puts in order, with each mover as its formula."""
        movers = self.layout.movers.named
        return tuple(movers.get(moment.time or "", moment) for moment in self._in_name)

    @cached_property
    def name(self) -> str:
        """Such as "renting: tr <= credit_period <= T"."""
        ordering = " <= ".join(map(self._label, self._in_name))
        return f"{self.layout.label}: {ordering}" if self.layout.label else ordering

    def _label(self, moment: Moment) -> str:
        """A mover is shown as its formula."""
        kink = self.layout.movers.named.get(moment.time or "")
        if kink is None:
            return moment.label()
        assert isinstance(kink.offset, Decided)
        formula = spelled(kink.offset.formula.tree)
        return f"{kink.time}+{formula}" if kink.time else formula

    @cached_property
    def _moving_borders(self) -> list[Limit]:
        movers = self.layout.movers.named
        links = pairwise(self._whole_chain) if movers else ()
        return [Limit(low, high) for low, high in links if low.time in movers or high.time in movers]

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """The constraints that keep each mover between its neighbours."""
        movers = self.layout.movers.named
        price_steps = [self.layout.movers.stand_ins[step] for step in self.layout.backlog_price_steps]
        conditions = []
        for border in self._moving_borders:
            low, high = (movers.get(moment.time or "", moment) for moment in border)
            condition = Condition(border.name, low.number, high.number)
            if low == self.layout.terms.age_from and border.high in price_steps:
                condition = condition._replace(size=Choice(self.layout.length), strict=True)
            conditions.append(condition)
        return tuple(conditions)

    @property
    def texts(self) -> dict[str, str]:
        """Each of its limits and conditions as the user would write it, by its name."""
        texts = {limit.name: limit.text for limit in self.limits}
        for border, condition in zip(self._moving_borders, self.conditions, strict=True):
            relation = " < " if condition.strict else " <= "
            texts[border.name] = relation.join(map(self._label, border))
        return texts

    @property
    def accounts(self) -> Accounts:
        """Those of its layout, with its own conditions."""
        accounts = self.layout.accounts
        return accounts._replace(conditions=accounts.conditions + self.conditions) if self.conditions else accounts

    @property
    def confined(self) -> "Case":
        """In a layout that has its conditions, for what reads the constraints from the layout."""
        return replace(self, layout=replace(self.layout, accounts=self.accounts)) if self.conditions else self

    @cached_property
    def borders(self) -> tuple[Limit, ...]:
        """The constraints on the times alone that part this case from its neighbours."""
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
    return [cut for cut in cuts if cut.marks] + layout.movers.cuts


def cases_of(layout: Layout) -> Iterator[Case]:
    """Every case, latest times first. There can be millions, so take what you need."""
    return iter(()) if layout.region.is_empty else _split(layout, _cuts(layout), layout.movers.region, ())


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
    """For each row of the layout's variables, its place in each cut. A decision that is left off is at its middle."""
    times = dict(zip(layout.variables, points.T, strict=False))
    if layout.movers:
        middles = {name: np.full(len(points), value) for name, value in layout.middle.items()}
        times.update(layout.movers.at(middles | times))
    places = []
    for cut in _cuts(layout):
        origin = times[cut.origin] if cut.origin else 0
        places.append(np.searchsorted(cut.marks, times[cut.time] - origin))
    return np.array(places, dtype=np.intp).reshape(len(places), len(points)).T


def case_with(layout: Layout, slots: Indices) -> Case:
    """The case of a row of `slots_at`. A policy on a border belongs to a case that has some room."""
    region = layout.movers.region
    kept: list[int] = []
    for cut, slot in zip(_cuts(layout), slots.tolist(), strict=True):
        room = _slots_within(region, cut)
        kept.append(min(max(slot, room[0]), room[-1]))
        region = region.between(cut, kept[-1])
    return Case(layout, tuple(kept), region)


def case_at(layout: Layout, values: Mapping[str, float]) -> Case:
    """The case of one policy. Its decisions matter only where there are movers."""
    policy = {**layout.middle, **values}
    point = np.array([[policy[name] for name in layout.variables]])
    return case_with(layout, slots_at(layout, point)[0])


def cases_around(layout: Layout, point: Floats, radius: float = 1e-7) -> list[Case]:
    """The cases within `radius` cycle lengths of a policy, and within that share of each decision's range."""
    count = len(layout.times)
    scales = [float(point[:count].max())] * count
    if layout.movers:
        scales += [decision.high - decision.low for decision in layout.accounts.decisions]
    steps = np.random.default_rng(0).uniform(-1, 1, (_STEPS_AROUND, len(scales)))
    slots = np.unique(slots_at(layout, point[: len(scales)] + radius * np.array(scales) * steps), axis=0)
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

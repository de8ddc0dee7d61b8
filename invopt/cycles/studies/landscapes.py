"""The cost or profit around the optimum, on grids for plots."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.options import Options
from invopt.cycles.model.cases import case_with, cases_of, slots_at
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.search.bound import zone_of
from invopt.cycles.search.landscape import Landscape as Sampler
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.search.records import Job
from invopt.dynamics.cuts import EXACT
from invopt.dynamics.layout import Layout
from invopt.dynamics.screen import MANY_KINKS
from invopt.instance.instance import Instance
from invopt.instance.schema import System

# Where a time is free and has no axis, the best of so many values is taken.
_HIDDEN_SHARES = 21


class Landscape(NamedTuple):
    """The cost less any revenue, on a grid of one or two variables."""

    axes: dict[str, Floats]
    losses: Floats  # infinite where no policy is feasible
    cases: Indices
    case_names: list[str]
    # A case border is where one of these quantities equals one of its marks.
    borders: list[tuple[Floats, list[float]]]


def landscapes_of(instance: Instance, result: Result) -> list[Landscape]:
    """Over the free times at the best decisions, and over the cycle length and one decision. Either may be missing."""
    survey, decision = _Survey(_without_packs(instance), result), _main_decision(instance)
    found = survey.over_times(), survey.over_decision(*decision) if decision else None
    return [landscape for landscape in found if landscape]


def _without_packs(instance: Instance) -> Instance:
    """Whole packs leave only single points, and a plot shows the curve that they lie on."""
    if "multiple" not in (rules := instance.data.get("quantity", {})):
        return instance
    return Instance.from_dict({**instance.data, "quantity": {key: rules[key] for key in rules.keys() - {"multiple"}}})


def _main_decision(instance: Instance) -> tuple[str, float, float] | None:
    """The name and range of a decision in the price, or else of the first that can move."""
    if not isinstance(spec := instance.spec, System):
        return None
    in_price = getattr(spec.sales and spec.sales.price, "constants", ())
    free = [(name, own.min, own.max) for name, own in spec.decisions.items() if own.min < own.max]
    return min(free, key=lambda decision: decision[0] not in in_price, default=None)


class _Survey:
    def __init__(self, instance: Instance, result: Result) -> None:
        job = Job(instance, Options(), cycle_of(instance), Models())
        firsts = (case for layout in job.cycle.layouts for case in islice(cases_of(layout), 1))
        zones = [zone_of(job, case, whole_layout=True) for case in firsts]
        self.result, self.samplers = result, [Sampler([zone], spacing=EXACT) for zone in zones]
        # The last layout has every time that another has.
        self.layout, sampler = zones[-1].layout, self.samplers[-1]
        self.free = [self.layout.times[column] for column in (sampler.times - 1, *sampler.free_times)]
        spans = {name: zones[-1].region.span(name) for name in self.free}
        self.moving = [name for name, (low, high) in spans.items() if high > low]
        self.lengths = _lengths_of_interest(zones[0].layout, result)

    def over_times(self) -> Landscape | None:
        count = 500 if len(self.moving) == 1 else 50 if len(self.layout.kinks) > MANY_KINKS else 110
        return self._landscape(dict.fromkeys(self.moving, count), [self.result.decisions], self.moving)

    def over_decision(self, name: str, low: float, high: float) -> Landscape | None:
        counts = {time: 60 if time == self.layout.length else _HIDDEN_SHARES for time in self.moving}
        shown = [time for time in self.moving if time == self.layout.length]
        values = np.union1d(np.linspace(low, high, 60 if shown else 200), self.result.decisions[name])
        return self._landscape(counts, [self.result.decisions | {name: value} for value in values], [*shown, name])

    def _landscape(self, counts: dict[str, int], choices: list[dict[str, float]], shown: list[str]) -> Landscape | None:
        """`counts` has the points along each moving time, and `choices` the values of the decisions."""
        if not shown:
            return None
        lines = [np.linspace(0, 1, counts.get(name, 1)) for name in self.free]
        lines[0] = np.log(self.lengths[0] + (self.lengths[1] - self.lengths[0]) * lines[0])
        *shares, chosen = np.meshgrid(*lines, np.arange(len(choices)), indexing="ij")
        # The axes that are shown come first, and the rest are run together in a last one.
        axes = [self.free.index(name) if name in self.free else len(self.free) for name in shown]
        shape = tuple(chosen.shape[axis] for axis in axes)
        *shares, chosen = (np.moveaxis(grid, axes, range(len(axes))).ravel() for grid in (*shares, chosen))
        rows = np.arange(int(np.prod(shape)))
        losses, cases, owners = np.full(len(rows), np.inf), np.full(len(rows), -1), np.full(len(rows), np.nan)
        names, borders = list[str](), []
        for number, sampler in enumerate(self.samplers):
            layout, further = sampler.zones[0].layout, np.array([sampler.shares_of(choice) for choice in choices])
            coordinates = np.column_stack(
                [*shares[: 1 + len(sampler.free_times)], further[chosen.astype(np.intp)]]
            ).astype(float)
            with SOLVING:
                samples = sampler.sample(np.zeros(len(chosen), dtype=np.intp), coordinates)
            merits = samples.merits.reshape(len(rows), -1)
            samples = samples.only(rows * merits.shape[1] + merits.argmin(axis=1))
            points, own = samples.points, samples.merits
            feasible = np.where(np.isfinite(own)[:, None], points, np.nan)
            times = {name: feasible[:, k].reshape(shape) for k, name in enumerate(layout.times)}
            # A time that is picked from a few values would give a jagged border.
            borders += _borders(layout, times) if merits.shape[1] == 1 else []
            if (better := own < losses).any():
                found, which = _cases_at(layout, points[better, : len(layout.times)])
                names += [name for name in dict.fromkeys(found) if name not in names]
                losses[better], owners[better] = own[better], number
                cases[better] = np.array([names.index(name) for name in found])[which]
        used = np.unique(owners[np.isfinite(owners)])
        borders += [(np.where(np.isnan(owners), np.nan, owners == one).reshape(shape), [0.5]) for one in used[1:]]
        grids = {name: points[:, self.layout.variables.index(name)].reshape(shape) for name in shown}
        return Landscape(grids, losses.reshape(shape), cases.reshape(shape), names, borders) if names else None


def _cases_at(layout: Layout, points: Floats) -> tuple[list[str], Indices]:
    """The names of some cases, and which of them each point is in."""
    slots, which = np.unique(slots_at(layout, points), axis=0, return_inverse=True)
    # A policy on the rim of the region can have slots of its own, but not a case of its own.
    names = [case_with(layout, row).name for row in slots] if len(slots) <= 60 else [layout.label] * len(slots)
    return names, which.ravel()


def _borders(layout: Layout, times: dict[str, Floats]) -> list[tuple[Floats, list[float]]]:
    if len(layout.kinks) > MANY_KINKS:
        return []
    ages = [
        (time - times[kink.time], [kink.offset]) for kink in layout.moving_kinks if kink.time for time in times.values()
    ]
    return [*((time, list(layout.kinks)) for time in times.values()), *ages]


def _lengths_of_interest(layout: Layout, result: Result) -> tuple[float, float]:
    """Around the optimum, and out to the nearer cases and local minima."""
    best = result.cycle_length or 0.0
    found = [case.times for case in result.cases] + [dip.times for dip in result.global_check.local_minima[:5]]
    near = [length for times in found if best / 12 <= (length := times.get(layout.length, best)) <= 7 * best]
    least, most = layout.region.span(layout.length)
    return max(least, min(best / 4, 0.7 * min(near, default=best))), min(
        most, max(2.2 * best, *(1.2 * n for n in near))
    )

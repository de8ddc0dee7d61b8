"""What charts are drawn from: the stock over a cycle, and the cost around the optimum."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats, Indices
from invopt.instance.instance import Instance
from invopt.model.cases import case_with, cases_of, slots_at
from invopt.model.cuts import EXACT
from invopt.model.cycles import cycle_of
from invopt.model.layout import Layout
from invopt.model.screen import MANY_KINKS
from invopt.options import Options
from invopt.result import Result
from invopt.search.bound import zone_of
from invopt.search.landscape import Landscape as Sampler
from invopt.search.models import SOLVING, Models
from invopt.search.records import Job
from invopt.simulate import Trace, simulate

STORES = ("owned", "rented", "backlog")


class StockPhase(NamedTuple):
    name: str
    times: Floats
    levels: dict[str, Floats]  # by store; a backlog is negative


class Landscape(NamedTuple):
    """The cost on a grid of one or two free times. The balances fix the others."""

    axes: dict[str, Floats]
    costs: Floats  # infinite where no policy is feasible
    cases: Indices
    case_names: list[str]
    # A case border is where one of these quantities equals one of its marks.
    borders: list[tuple[Floats, list[float]]]


def stock_phases(instance: Instance, result: Result, points: int) -> list[StockPhase]:
    kinks = len(cycle_of(instance).layouts[0].kinks)
    replay = simulate(instance.spec, {"T": result.cycle_length or 0.0, **result.times}, max(3, 801 // (kinks + 1)))
    return phases_of(replay.traces, points)


def phases_of(traces: Iterable[Trace], points: int) -> list[StockPhase]:
    """Each phase at evenly spaced times, in time order."""
    by_phase: dict[str, list[Trace]] = {}
    for trace in sorted(traces, key=lambda trace: trace.times[0]):
        by_phase.setdefault(trace.phase, []).append(trace)
    phases = []
    for name, pieces in by_phase.items():
        times = np.linspace(pieces[0].times[0], max(piece.times[-1] for piece in pieces), points)
        levels = {}
        for store in STORES:
            if own := [piece for piece in pieces if piece.store == store]:
                level = np.interp(times, *np.hstack([(piece.times, piece.levels) for piece in own]))
                levels[store] = np.where(np.abs(level) > 1e-8 * np.abs(level).max(), level, 0.0)
        phases.append(StockPhase(name, times, levels))
    return phases


def cost_landscape(instance: Instance, result: Result) -> Landscape | None:
    """None where no time is free."""
    job = Job(instance, Options(), cycle_of(instance), Models())
    zones = [
        zone_of(job, case, whole_layout=True) for layout in job.cycle.layouts for case in islice(cases_of(layout), 1)
    ]
    layouts, (shortest, longest) = [zone.layout for zone in zones], _lengths_of_interest(zones[0].layout, result)
    samplers = [Sampler([zone], spacing=EXACT) for zone in zones]
    free = [samplers[-1].times - 1, *samplers[-1].free_times]
    spans = [zones[-1].region.span(layouts[-1].times[column]) for column in free]
    if not (moving := [axis for axis, (low, high) in enumerate(spans) if high > low]):
        return None
    count = 500 if len(moving) == 1 else 50 if len(layouts[0].kinks) > MANY_KINKS else 110
    lines = [np.linspace(0, 1, count if axis in moving else 1) for axis in range(len(free))]
    lines[0] = np.log(shortest + (longest - shortest) * lines[0])
    units = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(free))
    shape = (count,) * len(moving)
    costs, cases, names = np.full(len(units), np.inf), np.full(len(units), -1), list[str]()
    borders = []
    for layout, sampler in zip(layouts, samplers, strict=True):
        with SOLVING:
            samples = sampler.sample(np.zeros(len(units), dtype=np.intp), units)
        points, own = samples.points, samples.merits
        feasible = np.where(np.isfinite(own)[:, None], points, np.nan)
        borders += _borders(layout, {name: feasible[:, k].reshape(shape) for k, name in enumerate(layout.times)})
        if (better := own < costs).any():
            slots, which = np.unique(slots_at(layout, points[better]), axis=0, return_inverse=True)
            # A policy on the rim of the region can have slots of its own, but not a case of its own.
            found = [case_with(layout, row).name for row in slots] if len(slots) <= 60 else [layout.label] * len(slots)
            names += [name for name in dict.fromkeys(found) if name not in names]
            costs[better], cases[better] = own[better], np.array([names.index(name) for name in found])[which.ravel()]
    if len(layouts) > 1:
        borders.append((np.isfinite(own).reshape(shape).astype(float), [0.5]))
    columns = [free[axis] for axis in moving]
    axes = {layouts[-1].times[column]: points[:, column].reshape(shape) for column in columns}
    return Landscape(axes, costs.reshape(shape), cases.reshape(shape), names, borders) if names else None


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

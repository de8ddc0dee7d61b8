"""The stock over a cycle, for charts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.simulate import Trace, simulate

STORES = ("owned", "rented", "backlog")
# The simulation traces about so many points, shared among the stretches between kinks.
_TRACED_POINTS = 801
# The keys in whose formulas t is the age of the stock.
_BY_AGE = ("decay.", "storage.rented_decay.", "costs.holding", "sales.price")


class StockPhase(NamedTuple):
    name: str
    times: Floats
    levels: dict[str, Floats]  # by store; a backlog is negative


def stock_phases(instance: Instance, result: Result | Evaluation, points: int) -> list[StockPhase]:
    kinks = len(cycle_of(instance).layouts[0].kinks)
    values = {"T": result.cycle_length or 0.0, **result.times, **result.decisions}
    replay = simulate(instance.single_spec, values, max(3, _TRACED_POINTS // (kinks + 1)))
    return phases_of(replay.traces, points)


def moving_steps(instance: Instance, policy: Result | Evaluation) -> list[float]:
    """The times within the cycle at which a step that moves with the policy turns on."""
    system = instance.spec
    if not isinstance(system, System):
        return []
    delivery = 0.0 if system.production else policy.times.get("ts", 0.0)
    values = {"tr": delivery, **policy.times, **policy.decisions, **system.parameters}
    times: set[float] = set()
    for key, formula in system.formulas():
        origin = delivery if key.startswith(_BY_AGE) else 0.0
        moving = [step for step in formula.steps if not system.parameters.keys() >= set(step.constants)]
        times.update(origin + step.number(values) for step in moving)
    return sorted(time for time in times if 0 < time < (policy.cycle_length or 0.0))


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
            in_store = [piece for piece in pieces if piece.store == store]
            if in_store:
                levels[store] = _level_at(times, in_store)
        phases.append(StockPhase(name, times, levels))
    return phases


def store_levels(phases: Sequence[StockPhase]) -> tuple[Floats, dict[str, Floats]]:
    """The phases end to end: their times, and the level of every store."""
    times = np.concatenate([phase.times for phase in phases])
    levels = {}
    for store in STORES:
        levels[store] = np.concatenate([phase.levels.get(store, np.zeros_like(phase.times)) for phase in phases])
    return times, levels


def _level_at(times: Floats, traces: list[Trace]) -> Floats:
    traced_times = np.concatenate([trace.times for trace in traces])
    traced_levels = np.concatenate([trace.levels for trace in traces])
    level = np.interp(times, traced_times, traced_levels)
    # What rounding leaves of an empty store is shown as zero.
    return np.where(np.abs(level) > 1e-8 * np.abs(level).max(), level, 0.0)

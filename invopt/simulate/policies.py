"""Replays policies: their phases, then their money, then the rules that they break."""

from collections.abc import Mapping, Sequence

from invopt.base.errors import SimulationError
from invopt.instance.named import TwoWarehouseModel
from invopt.instance.schema import System
from invopt.numerics.calculus.formula import Formula
from invopt.simulate import phases
from invopt.simulate.books import money
from invopt.simulate.books.replay import Replay, Steps, play
from invopt.simulate.phases import DeliveryTimes, ProductionTimes, RunTimes
from invopt.simulate.rates.curves import RateCurve, demand_curve, value_at
from invopt.simulate.rules import ranges
from invopt.simulate.rules.jumps import CycleNames
from invopt.simulate.rules.values import at_policy, on_constraints, on_length, on_quantity
from invopt.simulate.rules.violation import Violation

CycleSpec = System | TwoWarehouseModel

_TIMES = ("T", "t0", "t1", "t2", "t3", "tb", "tq", "tr", "ts")


def simulate(spec: CycleSpec, values: Mapping[str, float], points: int = 2) -> Replay:
    """Replay one cycle, given its times and decisions. The money is that of the whole cycle, not per unit time."""
    return _raising(simulate_all([(spec, values)], points))[0]


def simulate_all(
    policies: Sequence[tuple[CycleSpec, Mapping[str, float]]], points: int = 2
) -> list[Replay | SimulationError]:
    """Replay many cycles together. Each gets exactly the result that it would get alone."""
    return play([_cycle(spec, values, points) for spec, values in policies])


def simulate_delivery(
    system: System,
    demand: RateCurve,
    stock: tuple[float, float | None, float],
    shortage: tuple[float, float],
    later_cycles: int = 0,
    points: int = 2,
) -> Replay:
    """Replay one delivery, given the first fields of its `DeliveryTimes`."""
    return simulate_deliveries(system, demand, [DeliveryTimes(stock, shortage, later_cycles)], points)[0]


def simulate_deliveries(
    system: System, demand: RateCurve, deliveries: Sequence[DeliveryTimes], points: int = 2
) -> list[Replay]:
    """Replay the deliveries of a plan together. A plan needs them all, so the first failure is raised."""
    policies = []
    for delivery in deliveries:
        steps = phases.of_delivery(system, demand, delivery, points)
        policies.append(checked_steps(system, steps, delivery.spans(), {"T": delivery.covered()}, broken={}))
    return _raising(play(policies))


def simulate_runs(system: System, demand: RateCurve, runs: Sequence[RunTimes], points: int = 2) -> list[Replay]:
    """Replay the production runs of a plan together. The first failure is raised."""
    policies = []
    for run in runs:
        steps = phases.of_production(system, demand, run.phases(), points)
        policies.append(checked_steps(system, steps, run.spans(), {"T": run.covered()}, broken={}))
    return _raising(play(policies))


def _raising(results: list[Replay | SimulationError]) -> list[Replay]:
    replays = []
    for result in results:
        if isinstance(result, SimulationError):
            raise result
        replays.append(result)
    return replays


def _cycle(spec: CycleSpec, values: Mapping[str, float], points: int) -> Steps[Replay]:
    times = {name: float(values[name]) for name in _TIMES if name in values}  # NumPy's scalars would warn of overflow
    if isinstance(spec, TwoWarehouseModel):
        return (yield from phases.of_two_warehouses(spec, times, points))
    length = times["T"] if "T" in times else times["t2"]
    named = times | {"T": length}
    if spec.storage:
        named.setdefault("tr", times.get("ts", 0.0))  # a rented store that is not used is empty at once
    system, broken = at_policy(spec, values, named)
    if spec.cycle and system.cycle and isinstance(spec.cycle.length, Formula):
        broken |= on_length(system.cycle.length or 0.0, length)
    demand = demand_curve(system.demand, system.parameters)
    if system.production:
        production = ProductionTimes.of_cycle(times, length)
        spans = production.spans(length)
        steps = phases.of_production(system, demand, production, points)
    else:
        delivery = DeliveryTimes.of_cycle(times, length)
        spans = delivery.spans(length)
        steps = phases.of_delivery(system, demand, delivery, points, times.get("tq"))
    replay = yield from checked_steps(system, steps, spans, named, broken)
    replay.per_time = money.per_time(system, length)
    if demand.kinks:
        replay.full_demand = length * value_at(demand.near(length), length)
    return replay


def checked_steps(
    system: System,
    steps: Steps[Replay],
    spans: ranges.RateSpans,
    times: Mapping[str, float],
    broken: dict[str, Violation],
) -> Steps[Replay]:
    """The replay, paid for and with the rules that it breaks. A failure names the keys that explain it."""
    try:
        replay = yield from steps
    except SimulationError as error:
        causes = broken | ranges.violations(system, spans, poles=True)
        if causes:
            explanation = "; ".join(rule.text for rule in causes.values())
            raise SimulationError(f"{explanation} ({error})") from None
        raise
    money.settle(system, replay)
    replay.violations |= broken | ranges.violations(system, spans)
    if system.quantity:
        replay.violations |= on_quantity(system.quantity, replay.units["supplied"])
    if system.terms or system.constraints:
        names = CycleNames.of(money.totals(replay, times), system.parameters)
        money.charge_terms(system, replay, names)
        replay.violations |= on_constraints(system.constraints, names)
    return replay

"""What a printed policy really does, by the exact model and the simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from invopt.answers.status import Status
from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.cycles.evaluation.completion import ROUNDING
from invopt.cycles.evaluation.policy import evaluate_policy
from invopt.cycles.exact import solve_exactly
from invopt.cycles.papers.printed import PrintedRow
from invopt.cycles.result import Result
from invopt.instance.instance import Instance
from invopt.instance.named import MODELS
from invopt.simulate import simulate

# The time that the stock balance fixes once the others are chosen. The papers choose it freely.
_FIXED_BY_BALANCE = {"ramp-epq": "t2", "two-warehouse": "t0", "two-warehouse-shortage-first": "t0"}
# So many rows are searched at once, which keeps the progress bar moving.
_BATCH = 50


@dataclass
class TruePolicy:
    exact: Result
    instance: Instance | None = None
    # Units left over (positive) or missing (negative), and whether rounding explains them.
    gap: float | None = None
    balanced: bool | None = None
    # The printed policy with its balance restored: the printed Q gives way, or else the time that the balance fixes.
    times: dict[str, float] = field(default_factory=dict)
    cost: float | None = None
    units: dict[str, float] = field(default_factory=dict)


def printed_times(row: PrintedRow) -> dict[str, float]:
    return {name: row.figures[name].value for name in MODELS[row.model].times if name in row.figures}


def truths_of(rows: Sequence[PrintedRow], options: Options) -> Iterator[TruePolicy]:
    """One for each row. A paper's rows have one structure, so their optima are searched together."""
    readings = [_instance_or_refusal(row) for row in rows]
    optima = _optima([reading for reading in readings if isinstance(reading, Instance)], options)
    for row, reading in zip(rows, readings, strict=True):
        if isinstance(reading, Result):
            yield _refused(row, reading, options)
        elif printed_times(row):
            yield _replayed(row, reading, options, next(optima))
        else:
            yield TruePolicy(next(optima), reading)


def _optima(instances: Sequence[Instance], options: Options) -> Iterator[Result]:
    for first in range(0, len(instances), _BATCH):
        yield from solve_exactly(instances[first : first + _BATCH], options)


def _instance_or_refusal(row: PrintedRow) -> Instance | Result:
    try:
        return _instance(row)
    except InstanceError as error:
        return Result(row.label, Status.INVALID, str(error).removeprefix("parameters."), row.model)


def _refused(row: PrintedRow, refusal: Result, options: Options) -> TruePolicy:
    if row.model != "ramp-epq":
        return TruePolicy(refusal)
    # The unit cost has no part in the stock, so the balance can be checked even where that cost is infinite.
    stock = _replayed(row, _instance(row, gamma=0), options)
    return TruePolicy(refusal, gap=stock.gap, balanced=stock.balanced, times=stock.times, units=stock.units)


def _instance(row: PrintedRow, **changes: float) -> Instance:
    return Instance.from_dict({"model": row.model, "parameters": {**row.parameters, **changes}}, name=row.label)


def _replayed(row: PrintedRow, instance: Instance, options: Options, best: Result | None = None) -> TruePolicy:
    times = printed_times(row)
    fixed = _FIXED_BY_BALANCE.get(row.model)
    true = evaluate_policy(instance, {name: time for name, time in times.items() if name != fixed}, options, best)
    exact = true.best or Result(row.label, true.status, true.message, row.model)
    truth = TruePolicy(exact, instance, times=true.times, cost=true.cost, units=true.units)
    if fixed:
        replay = simulate(instance.single_spec, times)
        truth.gap = replay.imbalances["stock balance"]
        truth.balanced = abs(truth.gap) <= ROUNDING * replay.units["supplied"]
    elif true.order_quantity is not None and "Q" in row.figures:
        truth.gap = row.figures["Q"].value - true.order_quantity
        truth.balanced = row.figures["Q"].fits(true.order_quantity)
    return truth

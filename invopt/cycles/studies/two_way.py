"""Change two parameters together, and search for the optimum afresh at each pair of values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import UsageError, quoted, suggestion
from invopt.base.options import Options
from invopt.batch.job import SLOW_PACE, Pace
from invopt.batch.running import THIS_PROCESS, Workers
from invopt.cycles.jobs import SolveJob
from invopt.cycles.objective import Objective, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import finite_numbers, parameter_named, solve_variants
from invopt.instance.instance import Instance, settable_keys
from invopt.instance.stocks import StockGroup
from invopt.records.record import Record
from invopt.tables.files.grid import column_letter

# Small enough for the progress to show, since each cell is a full search.
_CELL_PACE = Pace(parallel_from=50, chunk_size=25)
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?:e[-+]\d+)?(?![\w.])")


class StudiedParameter(NamedTuple):
    name: str
    values: list[float]


class TwoWayCell(NamedTuple):
    # Of the two parameters, by name.
    values: dict[str, float]
    result: Result
    # What the cell is marked by. It is empty if the cell is not solved, or if there is nothing to tell cells apart by.
    winner: str


@dataclass(frozen=True)
class TwoWayStudy:
    down: StudiedParameter
    across: StudiedParameter
    # A row for each value of `down`.
    rows: list[list[TwoWayCell]]

    @cached_property
    def cells(self) -> list[TwoWayCell]:
        return [cell for row in self.rows for cell in row]

    @cached_property
    def objective(self) -> Objective:
        return objective_of(*(cell.result for cell in self.cells))

    @cached_property
    def marks(self) -> dict[str, str]:
        """A to Z, and then AA, for the winners in the order of the table."""
        winners = dict.fromkeys(cell.winner for cell in self.cells if cell.winner)
        return {winner: column_letter(number) for number, winner in enumerate(winners)}

    @property
    def winner_noun(self) -> str:
        """Several stocks have no case in common."""
        return "whole numbers" if any(cell.result.stocks for cell in self.cells) else "case"


@dataclass(frozen=True)
class _CellJob(SolveJob):
    has_several_stocks: bool

    label = "Cells"

    def pace(self, records: Sequence[Record]) -> Pace:
        return SLOW_PACE if self.options.prove or self.has_several_stocks else _CELL_PACE


def two_way_study(
    instance: Instance, grid: Sequence[tuple[str, Iterable[float]]], options: Options, workers: Workers = THIS_PROCESS
) -> TwoWayStudy:
    """`grid` has two parameters, each with its values."""
    down, across = _parameters(instance, grid)
    changes = [{down.name: first, across.name: second} for first, second in product(down.values, across.values)]
    job = _CellJob(options, isinstance(instance.spec, StockGroup))
    results = list(solve_variants(instance, changes, job, workers))
    moving = {name: _moving_numbers(name, changes, results) for name in (down.name, across.name)}
    cells = [
        TwoWayCell(values, result, _winner(result, values, moving))
        for values, result in zip(changes, results, strict=True)
    ]
    width = len(across.values)
    return TwoWayStudy(down, across, [cells[start : start + width] for start in range(0, len(cells), width)])


def _parameters(
    instance: Instance, grid: Sequence[tuple[str, Iterable[float]]]
) -> tuple[StudiedParameter, StudiedParameter]:
    if len(grid) != 2:
        advice = "give a second, or use --values for one alone" if len(grid) < 2 else "fix the others with --set"
        raise UsageError(f"grid: needs two parameters, not {len(grid)}; {advice}")
    down, across = (_parameter(instance, name, values) for name, values in grid)
    shorter, longer = sorted((down.name, across.name), key=len)
    if shorter == longer or longer.startswith(f"{shorter}."):
        raise UsageError(f"grid: {longer} is given twice; name two different parameters")
    count = len(down.values) * len(across.values)
    if count > limits.GRID_CELLS:
        raise UsageError(f"grid: has {count:,} cells; the limit is {limits.GRID_CELLS:,}")
    return down, across


def _parameter(instance: Instance, given: str, values: Iterable[float]) -> StudiedParameter:
    if not isinstance(given, str):
        raise UsageError(f"grid: a parameter's name must be text, not {quoted(given)}")
    name = parameter_named(instance, given)
    if name.startswith("parameters.") and name not in instance.values():
        raise UsageError(f"parameter {given}: unknown; {suggestion(given, settable_keys(instance.data))}")
    numbers = finite_numbers(f"grid {given}", values, limits.GRID_CELLS)
    if not numbers:
        raise UsageError(f"grid {given}: needs at least one value")
    value, count = Counter(numbers).most_common(1)[0]
    if count > 1:
        raise UsageError(f"grid {given}: lists {value:.15g} more than once")
    return StudiedParameter(name, numbers)


def _moving_numbers(name: str, changes: Sequence[Mapping[str, float]], results: Sequence[Result]) -> set[str]:
    """The values of a parameter, as cases spell them, that only the cases at that value name.

    A case such as "Q >= 300" has its threshold in its name, and it is still the same case at another threshold.
    """
    named_at: dict[str, set[float]] = {}
    tried = set()
    for change, result in zip(changes, results, strict=True):
        if result.solved:
            tried.add(change[name])
        for number in _NUMBER.findall(" ".join(case.name for case in result.cases)):
            named_at.setdefault(number, set()).add(change[name])
    own = {f"{value:.10g}" for value in tried if named_at.get(f"{value:.10g}") == {value}}
    return own if len(own) > 1 else set()


def _winner(result: Result, values: Mapping[str, float], moving: Mapping[str, set[str]]) -> str:
    if not result.solved:
        return ""
    if result.stocks:
        chosen = {name: value for name, value in result.decisions.items() if f"decisions.{name}" not in values}
        return ", ".join(f"{name} = {value}" for name, value in chosen.items() if isinstance(value, int))
    names = {f"{value:.10g}": name for name, value in values.items() if f"{value:.10g}" in moving[name]}
    return _NUMBER.sub(lambda number: names.get(number[0], number[0]), result.case or "")

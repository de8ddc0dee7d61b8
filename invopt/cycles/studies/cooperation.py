"""A chain's policy when its parties decide in turn, against its policy when they decide together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.batch.running import answer_records
from invopt.cycles.jobs import SolveJob
from invopt.cycles.objective import Objective
from invopt.cycles.result import Result, StockResult
from invopt.instance.stocks import StockGroup
from invopt.records.record import Record

# Below this share, a difference is the solver's tolerance.
_TOLERANCE = 1e-8


class PartyGain(NamedTuple):
    """The profit of one that sells, or else its cost, under each policy. A loss is a negative `gain`."""

    objective: Objective
    in_turn: float
    together: float
    gain: float

    @property
    def percent(self) -> float | None:
        return 100 * self.gain / abs(self.in_turn) if self.in_turn else None


@dataclass(frozen=True)
class Cooperation:
    in_turn: Result
    together: Result

    def whole(self) -> PartyGain | None:
        """None unless both policies were found."""
        if not (self.in_turn.solved and self.together.solved):
            return None
        return _gain(self.in_turn, self.together)

    def parties(self) -> dict[str, PartyGain]:
        if not self.whole():
            return {}
        return {name: _gain(stock, self.together.stocks[name]) for name, stock in self.in_turn.stocks.items()}


def is_one_chain(records: Sequence[Record]) -> bool:
    """Whether they are a single instance, in which a stock supplies another."""
    if len(records) != 1:
        return False
    try:
        spec = records[0].instance().spec
    except InstanceError:
        return False
    return isinstance(spec, StockGroup) and bool(spec.vendors)


def cooperation_study(record: Record, options: Options) -> Cooperation:
    (in_turn,) = answer_records([record], SolveJob(replace(options, in_turn=True)))
    (together,) = answer_records([record], SolveJob(replace(options, in_turn=False)))
    return Cooperation(in_turn, together)


def _gain(in_turn: Result | StockResult, together: Result | StockResult) -> PartyGain:
    objective: Objective = "cost" if in_turn.profit is None else "profit"
    before = getattr(in_turn, objective)
    after = getattr(together, objective)
    gain = before - after if objective == "cost" else after - before
    return PartyGain(objective, before, after, gain if abs(gain) > _TOLERANCE * abs(before) else 0.0)

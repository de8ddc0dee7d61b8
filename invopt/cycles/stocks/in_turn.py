"""The policy without cooperation: each stock does what is best for itself, from the last buyer upwards."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from invopt.answers.status import FAILURES
from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.cycles.exact import blank_result, failed
from invopt.cycles.optimality.conditions import Optimality
from invopt.cycles.optimality.turns import in_turn, of_stock
from invopt.cycles.result import GlobalCheck, Result, StockResult
from invopt.cycles.stocks.results import checked_result
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup

SEARCHED = "for each stock in turn, without cooperation"


def solve_stocks_in_turn(instance: Instance, options: Options, solve: Callable[[Instance, Options], Result]) -> Result:
    """`solve` is the ordinary solve, which each turn uses. Whatever goes wrong, the answer is a result."""
    blank = blank_result(instance, options)
    try:
        group = _group_of(instance, options)
        options = replace(options, in_turn=False)
        decided: dict[str, float] = {}
        turns: dict[str, Result] = {}
        for name in [*group.systems, *group.vendors]:
            if name in group.systems:
                turn = solve(instance.stock_instance(name), options)
            else:
                (buyer,) = group.supplies[name]
                turn = solve(_vendor_alone(instance, group, name, _own(buyer, turns[buyer]), decided), options)
            if not turn.solved:
                return replace(blank, status=turn.status, message=f"in the turn of {name}: {turn.message}")
            turns[name] = turn
            decided = turn.decisions | decided
        return _joined(blank, group, turns, decided)
    except FAILURES as error:
        return failed(blank, error)


def _group_of(instance: Instance, options: Options) -> StockGroup:
    """Raises InstanceError unless it is clear who decides what, and in which order."""
    group = instance.spec
    if not isinstance(group, StockGroup) or not group.vendors:
        raise InstanceError("--in-turn needs a stock that `supplies` another, and this file has none")
    for option, is_set in (("--prove", options.prove), ("--case", options.case is not None)):
        if is_set:
            raise InstanceError(f"--in-turn does not go with {option}; leave one of them out")
    if options.formulation != "exact":
        raise InstanceError(f"--in-turn does not go with --formulation {options.formulation}; leave one of them out")
    for section, entries in (("terms", group.terms), ("constraints", group.constraints)):
        for key in entries:
            raise InstanceError(
                f"{section}.{key}: --in-turn takes no {section} at the top, since they are no one stock's own; "
                "move it into a stock, or solve without --in-turn"
            )
    for vendor, buyers in group.supplies.items():
        if len(buyers) > 1:
            raise InstanceError(
                f"stocks.{vendor}.supplies: --in-turn takes one buyer for each vendor, since the cycles that "
                f"{' and '.join(buyers)} would choose alone need not fit into one of {vendor}'s"
            )
    for decision in group.decisions:
        _check_one_decides(group, decision)
    return group


def _check_one_decides(group: StockGroup, decision: str) -> None:
    """Within a chain the lowest stock that names a decision takes it. Between chains, nobody comes first."""
    namers = {_top_of(group, name): name for name, stock in group.stocks.items() if decision in stock.decisions}
    if len(namers) > 1:
        first, second, *_ = namers.values()
        raise InstanceError(
            f"decisions.{decision}: --in-turn cannot tell who decides it, since {first} and {second} both name it "
            "and neither supplies the other; make it a parameter, or solve without --in-turn"
        )


def _top_of(group: StockGroup, name: str) -> str:
    while name in group.vendor_of:
        name = group.vendor_of[name]
    return name


def _own(name: str, turn: Result) -> Result | StockResult:
    """The figures of the stock whose turn it was."""
    return turn.stocks.get(name, turn)


def _vendor_alone(
    instance: Instance, group: StockGroup, name: str, bought: Result | StockResult, decided: Mapping[str, float]
) -> Instance:
    """The vendor, with a buyer that costs nothing and takes the same lots at the same times as its own."""
    assert bought.order_quantity is not None
    assert bought.cycle_length is not None
    (buyer,) = group.supplies[name]
    stand_in = {
        "demand": {"type": "constant", "rate": bought.order_quantity / bought.cycle_length},
        "cycle": {"length": bought.cycle_length},
        "costs": {"order": 0, "holding": 0},
    }
    decisions: dict[str, Any] = {}
    for key, decision in group.vendors[name].decisions.items():
        low = decided.get(key, decision.min)
        high = decided.get(key, decision.max)
        decisions[key] = {"min": low, "max": high, "integer": decision.integer}
    stocks = {buyer: stand_in, name: instance.data["stocks"][name]}
    data = {"parameters": dict(group.parameters), "decisions": decisions, "stocks": stocks}
    return Instance.from_dict(data, name=instance.name, source=instance.source, folder=instance.folder)


def _joined(blank: Result, group: StockGroup, turns: Mapping[str, Result], decided: Mapping[str, float]) -> Result:
    """The result for the whole, which the simulation checks against what each turn expected."""
    policy = dict(decided)
    modelled: dict[str, float] = {}
    warnings = []
    active = []
    for name, turn in turns.items():
        own = _own(name, turn)
        policy |= {f"{name}.{time}": value for time, value in own.times.items()}
        figures = {"cost": own.cost, "revenue": own.revenue, "Q": own.order_quantity}
        modelled |= {f"{name}.{key}": value for key, value in figures.items() if value is not None}
        rules = turn.global_check.active_constraints
        if name in group.systems:
            warnings += [f"{name}: {warning}" for warning in turn.warnings]
            active += [f"{name}.{rule}" for rule in rules]
        else:
            warnings += turn.warnings
            active += [rule for rule in rules if not rule.startswith(f"{next(iter(group.supplies[name]))}.")]
    checks = [turn.global_check for turn in turns.values()]
    check = GlobalCheck(
        starts=sum(own.starts for own in checks),
        failed_starts=sum(own.failed_starts for own in checks),
        samples=sum(own.samples for own in checks),
        active_constraints=active,
        searched=" ".join([SEARCHED, *dict.fromkeys(own.searched for own in checks if own.searched)]),
    )
    result = checked_result(replace(blank, warnings=warnings, global_check=check), group, policy, modelled)
    return replace(result, optimality=_optimality(group, turns)) if result.solved else result


def _optimality(group: StockGroup, turns: Mapping[str, Result]) -> Optimality | None:
    conditions = {}
    for name, turn in turns.items():
        if turn.optimality is None:
            return None
        if name in group.systems:
            conditions[name] = of_stock(turn.optimality, name, turn.decisions)
        else:
            conditions[name] = replace(turn.optimality, fixed_slopes={})  # the length was its buyer's choice
    return in_turn(conditions, "profit" if group.has_sales else "cost")

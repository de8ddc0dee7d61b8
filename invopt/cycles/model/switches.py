"""Switches in terms and constraints. Each way in which they can stand is a layout, and each rounding an integer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import InfeasibleError, InstanceError
from invopt.cycles.model.standings import Standing, SumRange, standings_from
from invopt.dynamics.accounts import Accounts, Books, Condition, Rounding
from invopt.dynamics.choices import Choice, Decided
from invopt.dynamics.layout import Layout
from invopt.dynamics.sums import ZERO, Meanings, replaced, written
from invopt.numerics.calculus.algebra import ModelNumber, Symbol
from invopt.numerics.calculus.formula import Tree

_INSTEAD = "write a tariff with equal steps with ceil or floor, or its prices under [price_breaks]"


class SmoothPiece(NamedTuple):
    """Accounts without switches, whose conditions say where they hold."""

    accounts: Accounts
    label: str = ""
    # Each new condition as the user would write it, by its name.
    texts: Mapping[str, str] = MappingProxyType({})


def with_switches(layouts: Sequence[Layout]) -> list[Layout]:
    """A copy of each layout for each smooth piece of its terms and constraints."""
    switched = []
    for layout in layouts:
        for piece in smooth_pieces(layout.accounts, _absent_from(layout)):
            if piece.accounts is layout.accounts:
                switched.append(layout)
                continue
            label = ", ".join(part for part in (piece.label, layout.label) if part)
            texts = {**layout.texts, **piece.texts}
            switched.append(replace(layout, accounts=piece.accounts, label=label, texts=texts))
    if layouts and not switched:
        rules = [rule.name for rule in layouts[0].accounts.conditions if _switches_in(rule.low, rule.high)]
        raise InfeasibleError(f"no policy meets the constraints, however the switches in {' and '.join(rules)} stand")
    return switched


def _switches_in(*values: ModelNumber) -> bool:
    return any(isinstance(value, Decided) and value.formula.switches for value in values)


def _absent_from(layout: Layout) -> dict[str, Tree]:
    """Where no store is rented, it is empty from the delivery on."""
    if "tr" in layout.variables:
        return {}
    return {"tr": ("name", "ts") if "ts" in layout.times else ZERO}


def smooth_pieces(accounts: Accounts, absent: Mapping[str, Tree] = MappingProxyType({})) -> list[SmoothPiece]:
    """All but those in which a constraint can never hold. `absent` has what stands for some names."""
    stated = [amount for _, amount in accounts.own_terms]
    stated += [side for condition in accounts.conditions for side in (condition.low, condition.high)]
    formulas = [value for value in stated if isinstance(value, Decided)]
    stand_ins = {("name", name): tree for name, tree in absent.items() if _is_named(name, formulas)}
    if not stand_ins and not _switches_in(*formulas):
        return [SmoothPiece(accounts)]
    meanings = Meanings(formulas, {name: (low, high) for name, low, high, _ in accounts.decisions})
    if ("name", "ts") in stand_ins.values():
        meanings.of.setdefault("ts", Choice("ts"))
    trees = {formula: replaced(formula.tree, stand_ins) for formula, _ in formulas}
    standings = list(islice(standings_from(Standing(trees), meanings), limits.SWITCH_CASES + 1))
    if len(standings) > limits.SWITCH_CASES:
        raise InstanceError(
            f"terms and constraints: their step, min, max and abs can stand in more than {limits.SWITCH_CASES} "
            f"ways, which is the limit; {_INSTEAD}"
        )
    pieces = (_piece(accounts, standing, meanings) for standing in standings)
    return [piece for piece in pieces if piece]


def _is_named(name: str, formulas: list[Decided]) -> bool:
    return any(Choice(name) in constants for _, constants in formulas)


def _piece(accounts: Accounts, standing: Standing, meanings: Meanings) -> SmoothPiece | None:
    """None where a constraint can never hold."""

    def smooth(value: ModelNumber) -> ModelNumber:
        return meanings.decided(standing.trees[value.formula]) if isinstance(value, Decided) else value

    def number(value: ModelNumber) -> float | None:
        if isinstance(value, Decided):
            return meanings.number(standing.trees[value.formula])
        return value if isinstance(value, float) else None

    conditions = []
    for condition in accounts.conditions:
        low = number(condition.low)
        high = number(condition.high)
        if low is None or high is None:
            conditions.append(condition._replace(low=smooth(condition.low), high=smooth(condition.high)))
        elif not (math.isclose(low, high) or (low < high and not condition.equal)):
            return None

    words: dict[str, str] = {}
    roundings = []
    texts = {}
    for name, node in standing.roundings.items():
        kind, argument = node
        words[name] = written(node, words)
        size = meanings.decided(meanings.size(argument))
        rounding = Rounding(name, meanings.decided(argument), size, up=kind == "ceil")
        roundings.append(rounding)
        shown = written(argument, words)
        texts[rounding.closed_row] = f"{shown} is whole"
        texts[rounding.open_row] = f"{shown} is just {'above' if rounding.up else 'below'} a whole number"
    labels: list[str] = []
    stated = (known for known in standing.ranges.values() if known.low.stated or known.high.stated)
    for place, known in enumerate(stated, start=1):
        own = _conditions_of(known, f"switch_{place}", written(known.measure.tree, words), meanings)
        conditions += own
        texts |= {condition.name: text for condition, text in own.items()}
        labels += own.values()

    own_terms = tuple((name, smooth(amount)) for name, amount in accounts.own_terms)
    smoothed = accounts._replace(own_terms=own_terms, conditions=tuple(conditions), roundings=tuple(roundings))
    return SmoothPiece(smoothed, ", ".join(labels), texts)


def _conditions_of(known: SumRange, name: str, shown: str, meanings: Meanings) -> dict[Condition, str]:
    """Those that keep a sum in its range, each with its text."""
    tree = known.measure.tree
    measure = meanings.decided(tree)
    size = meanings.decided(meanings.size(tree))
    _, low, high = known
    least = Symbol(f"{name}_least", low.value)
    most = Symbol(f"{name}_most", high.value)
    if low.stated and high.stated and low.value == high.value:
        return {Condition(f"{name}_at", least, measure, equal=True, size=size): f"{shown} == {least:.10g}"}
    conditions = {}
    if low.stated:
        text = f"{shown} {'>' if low.strict else '>='} {least:.10g}"
        conditions[Condition(f"{name}_from", least, measure, size=size, strict=low.strict)] = text
    if high.stated:
        text = f"{shown} {'<' if high.strict else '<='} {most:.10g}"
        conditions[Condition(f"{name}_to", measure, most, size=size, strict=high.strict)] = text
    return conditions


def stands_as_in(layout: Layout, values: Mapping[str, float]) -> bool:
    """Whether the switches stand as the layout has them. `values` has a policy's times, decisions and totals."""
    accounts = layout.accounts
    sides = tuple(condition for condition in accounts.conditions if condition.size is not None)
    if not sides:
        return True
    only_sides = Accounts(conditions=sides, roundings=accounts.roundings)
    return Books(only_sides, [], {"supplied": values["Q"]}, values, layout.length).on_its_sides

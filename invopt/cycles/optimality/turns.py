"""The conditions of stocks that decide in turn, each for its own objective."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from invopt.cycles.optimality.conditions import Optimality, OptimumKind, SecondOrder


def of_stock(own: Optimality, stock: str, decisions: Collection[str]) -> Optimality:
    """The conditions of a stock that was solved alone, under the names that it has among several."""
    bounds = {f"{decision}.{end}" for decision in decisions for end in ("min", "max")}

    def named(name: str) -> str:
        return name if name in decisions or name in bounds else f"{stock}.{name}"

    return replace(
        own,
        gradient={named(name): slope for name, slope in own.gradient.items()},
        hessian={named(name): {named(key): row[key] for key in row} for name, row in own.hessian.items()},
        multipliers={named(name): worth for name, worth in own.multipliers.items()},
        binding=[replace(rule, name=named(rule.name)) for rule in own.binding],
        slopes={named(name): slopes for name, slopes in own.slopes.items()},
        integers={named(name): whole for name, whole in own.integers.items()},
        fixed_slopes={named(name): slope for name, slope in own.fixed_slopes.items()},
    )


def in_turn(turns: Mapping[str, Optimality], objective: str) -> Optimality:
    """They are gathered one turn after another. The sum of the objectives is at no optimum."""
    each = turns.values()
    return Optimality(
        objective,
        OptimumKind.IN_TURN,
        SecondOrder.UNKNOWN,
        gradient={name: slope for own in each for name, slope in own.gradient.items()},
        hessian={name: row for own in each for name, row in own.hessian.items()},
        minors=[minor for own in each for minor in own.minors],
        eigenvalues=[value for own in each for value in own.eigenvalues],
        multipliers={name: worth for own in each for name, worth in own.multipliers.items()},
        binding=[rule for own in each for rule in own.binding],
        integers={name: whole for own in each for name, whole in own.integers.items()},
        degenerate=any(own.degenerate for own in each),
        turns=dict(turns),
    )

"""The optimality conditions in plain text."""

from collections.abc import Mapping

from invopt.cycles.model.buying import PACKS
from invopt.cycles.optimality.conditions import (
    BindingConstraint,
    BorderKind,
    Optimality,
    OptimumKind,
    SecondOrder,
)

# A longer constraint is not repeated in the phrase on its worth.
_LONGEST_TEXT = 40


def conditions_in_words(optimality: Optimality) -> list[str]:
    """Sentences that say which conditions apply, and what they show."""
    if optimality.kind is OptimumKind.IN_TURN:
        return ["Each stock optimises its own objective in turn, so the conditions hold for each and not for the sum."]
    sentences = _whole_numbers(optimality.integers)
    sentences.append(_first_order(optimality))
    if smooth := [border.text for border in optimality.borders if border.kind is BorderKind.SMOOTH]:
        sentences.append(
            f"The policy lies on the border of its case ({', '.join(smooth)}), but the slope is the same on both "
            "sides, so that is no constraint. The Hessian is that of its own side."
        )
    if optimality.degenerate:
        sentences.append(
            "The optimum is degenerate: a binding constraint has no worth, or several say the same. "
            "Each multiplier is the gain from loosening that constraint alone."
        )
    if optimality.kind is not OptimumKind.NOTHING_FREE:
        sentences.append(_second_order(optimality))
    return sentences


def _whole_numbers(integers: Mapping[str, int]) -> list[str]:
    held = []
    sentences = []
    for name, value in integers.items():
        stock, _, own = name.rpartition(".")
        if own == PACKS:
            order = f"The order of {stock}" if stock else "The order"
            packs = "1 pack" if value == 1 else f"{value} whole packs"
            sentences.append(f"{order} is held at {packs}, which is a constraint with no worth to report.")
        else:
            held.append(f"{name} = {value}")
    if held:
        sentences.append(f"Whole numbers have no derivative, and are held at {', '.join(held)}.")
    return sentences


def _first_order(optimality: Optimality) -> str:
    objective = optimality.objective
    where = ", ".join(border.text for border in optimality.borders if border.kind is not BorderKind.SMOOTH)
    others = " The Karush-Kuhn-Tucker conditions apply to the binding constraints." if optimality.binding else ""
    return {
        OptimumKind.INTERIOR: f"No constraint binds, so the gradient of the {objective} must be zero.",
        OptimumKind.CONSTRAINED: (
            "The optimum is constrained, so the Karush-Kuhn-Tucker conditions apply: the gradient of the "
            f"{objective} need not be zero, but the constraints must balance it."
        ),
        OptimumKind.KINK: (
            f"The optimum lies on a kink ({where}), where the {objective} has no gradient. "
            f"Its one-sided slopes must show no gain from an allowed move to either side.{others}"
        ),
        OptimumKind.JUMP: (
            f"The optimum lies at a jump ({where}), so the gradient need not be zero. "
            f"The slope on its own side must show no gain from an allowed move away from the jump.{others}"
        ),
        OptimumKind.BORDER: (
            f"The optimum lies on a kink or at a jump ({where}), so the gradient need not be zero. "
            f"Only the slope on its own side is known.{others}"
        ),
        OptimumKind.NOTHING_FREE: "No time or continuous decision is free, so no condition on derivatives applies.",
    }[optimality.kind]


def _second_order(optimality: Optimality) -> str:
    is_cost = optimality.objective == "cost"
    sign = "positive" if is_cost else "negative"
    extreme = "minimum" if is_cost else "maximum"
    shape = "convex" if is_cost else "concave"
    matrix = "The Hessian"
    if optimality.kind is not OptimumKind.INTERIOR:
        matrix = "Along the directions that stay free, the Hessian of the Lagrangian"
    return {
        SecondOrder.STRICT: (
            f"{matrix} is {sign} definite, so the policy is a strict local {extreme}. "
            f"That holds at this point, and does not show that the {optimality.objective} is {shape}."
        ),
        SecondOrder.NO_FREE_DIRECTION: (
            f"No direction stays free, so the policy is a strict local {extreme} whatever the Hessian is."
        ),
        SecondOrder.FLAT: (
            f"{matrix} is singular, so the second-order test does not decide, and nearby policies may be as good."
        ),
        SecondOrder.UNKNOWN: f"The derivatives at this point do not confirm a strict local {extreme}.",
    }[optimality.second_order]


def worths_in_words(optimality: Optimality | None) -> dict[str, str]:
    """For each binding constraint by its name, what more room in it would gain."""
    if optimality is None:
        return {}
    if not optimality.turns:
        return {rule.name: _worth(rule, optimality.objective, "the") for rule in optimality.binding}
    return {
        rule.name: _worth(rule, turn.objective, f"{stock}'s")
        for stock, turn in optimality.turns.items()
        for rule in turn.binding
    }


def _worth(rule: BindingConstraint, objective: str, whose: str) -> str:
    stated = rule.text if len(rule.text) <= _LONGEST_TEXT and rule.text != rule.name else "it"
    if not rule.worth:
        return f"more room in {stated} alone gains nothing"
    gain = f"lowers {whose} cost" if objective == "cost" else f"raises {whose} profit"
    room = f"a unit more room in {stated}"
    if rule.raise_right_side is not None:
        room = f"a unit {'more' if rule.raise_right_side else 'less'} on the right side of {stated}"
    return f"{room} {gain} by {rule.worth:.6g}, at the margin"

"""A lower bound on a case's cost in each box, by weak duality. Here and in all of a proof, cost is less any revenue."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.cycles.model.blueprint import Blueprint
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.forms import Enclosed, LinearForms, enclosed, sides_of_jumps
from invopt.cycles.proof.simplex import DualSolution, minimise
from invopt.numerics.calculus.enclosure import ROUNDING, Enclosure


class Relaxed(NamedTuple):
    # With their new bounds, infinite where no policy is feasible, and narrowed to where the constraints can hold.
    boxes: Boxes
    # Narrowed further, to where a policy can cost less than `incumbent`.
    improving: Boxes
    # What the cheapest policy in each box seems to cost at most. It only says where Ipopt should look.
    estimate: Floats
    # On each form, and the error of that sum.
    weights: Floats
    errors: Floats


def relax(blueprint: Blueprint, boxes: Boxes, incumbent: float) -> Relaxed:
    """`incumbent` may be any cost. The bounds are tightest near it."""
    with np.errstate(all="ignore"):
        # However narrow a box around a jump is, its two sides may need separate bounds.
        for sides in sides_of_jumps(blueprint, boxes):
            before, after = (_relaxed(side, boxes, incumbent).boxes.bounds for side in sides)
            boxes = boxes.raised(np.minimum(before, after))
        return _relaxed(enclosed(blueprint, boxes), boxes, incumbent)


def _relaxed(cycle: Enclosed, boxes: Boxes, incumbent: float) -> Relaxed:
    with np.errstate(all="ignore"):
        forms = cycle.forms(incumbent)
        rules = forms.only(slice(1, None))
        solution = minimise(forms.slopes[:, 0], rules.slopes, rules.radius - rules.centre)
        # Any weights give a valid bound. With none on the cost, a sum above zero shows that no policy is feasible.
        summed = forms.weighted(solution.weights)
        priced = solution.weights[:, 0] > 0
        excess = summed.least[:, 0]
        errors = summed.radius[:, 0]
        bounds = np.where(priced, incumbent + _per_time(excess, cycle.span), -np.inf)
        bounds = np.fmax(bounds, _per_time(np.ravel(cycle.net.low), cycle.span))
        bounds -= 4 * ROUNDING * (abs(incumbent) + np.abs(np.nan_to_num(bounds)))
        bounds[cycle.broken | (~priced & (excess > 0))] = np.inf

        estimate = incumbent + (excess + 2 * errors) / np.ravel(cycle.span.high)
        likely = priced & cycle.settled & np.isfinite(estimate) & _keeps_limits(forms, solution, len(cycle.limits))
        raised = boxes.raised(bounds)
        first, last = _room(rules)
        first_cheaper, last_cheaper = _room(summed)
        improving = _narrowed(raised, np.maximum(first, first_cheaper), np.minimum(last, last_cheaper))
        return Relaxed(
            _narrowed(raised, first, last),
            improving,
            np.where(likely, estimate, np.inf),
            solution.weights,
            errors,
        )


def _per_time(amount: Floats, span: Enclosure) -> Floats:
    """The least that an amount can be per unit time."""
    return amount / np.where(amount >= 0, np.ravel(span.high), np.abs(np.maximum(np.ravel(span.low), 0.0)))


def _keeps_limits(forms: LinearForms, solution: DualSolution, count: int) -> Flags:
    """Whether the point seems to keep those of the last `count` forms that its cost makes no allowance for."""
    first = forms.centre.shape[1] - count
    values = forms.centre + np.einsum("bfn,bn->bf", forms.slopes, solution.point)
    return np.asarray(((values <= 0) | (solution.weights > 0))[:, first:].all(axis=1))


def _room(forms: LinearForms) -> tuple[Floats, Floats]:
    """The part of [-1, 1] on each side in which no form need be above zero."""
    sizes = np.abs(forms.slopes)
    spread = sizes.sum(axis=2)
    play = forms.radius + spread - forms.centre + 8 * ROUNDING * (spread + np.abs(forms.centre) + forms.radius)
    reach = np.nan_to_num((play[:, :, None] - sizes) / sizes, nan=1.0)
    downwards = np.where(forms.slopes < 0, reach, 1.0).min(axis=1, initial=1.0)
    upwards = np.where(forms.slopes > 0, reach, 1.0).min(axis=1, initial=1.0)
    return -downwards, upwards


def _narrowed(boxes: Boxes, first: Floats, last: Floats) -> Boxes:
    """The part of each box from `first` to `last`, where -1 and 1 stand for its ends."""
    middle = (boxes.low + boxes.high) / 2
    half = (boxes.high - boxes.low) / 2
    slack = 4 * ROUNDING * (np.abs(middle) + half)
    low = np.maximum(boxes.low, middle + half * first - slack)
    high = np.minimum(boxes.high, middle + half * last + slack)
    return boxes._replace(low=low, high=high, bounds=np.where((low <= high).all(axis=1), boxes.bounds, np.inf))

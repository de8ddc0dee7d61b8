"""How much each decision's width matters beside those of the times, found by trying a narrower one."""

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.model.blueprint import Blueprint
from invopt.cycles.proof.boxes import Boxes, even_scales
from invopt.cycles.proof.forms import enclosed
from invopt.cycles.proof.relaxation import Relaxed

# A scale stays within this factor of the even one, so that every side is split in the end.
_MOST_SKEW = 100.0


def measured_scales(blueprint: Blueprint, boxes: Boxes, relaxed: Relaxed, rows: Indices, incumbent: float) -> Floats:
    """For some rows of the boxes, scales at which the widest side is the one that adds most to the bound's error."""
    decisions = blueprint.accounts.decisions
    chosen = boxes.only(rows)
    count = len(decisions)
    widths = chosen.high - chosen.low
    # One trial halves each decision, and the last halves all the times.
    halves = np.arange(count + 1)[:, None, None] == np.minimum(np.arange(widths.shape[1]), count)
    trims = np.where(halves, widths / 4, 0.0).reshape(-1, widths.shape[1])
    trials = chosen.only(np.tile(np.arange(len(rows)), count + 1))
    with np.errstate(all="ignore"):
        cycle = enclosed(blueprint, trials._replace(low=trials.low + trims, high=trials.high - trims))
        errors = cycle.forms(incumbent).weighted(np.tile(relaxed.weights[rows], (count + 1, 1))).radius
        gains = np.maximum(1 - errors.reshape(count + 1, -1).T / relaxed.errors[rows, None], 0.0)
        # A balance narrows a time with no split.
        free = max(len(blueprint.times) - len(cycle.balances), 1)
        by_time = gains[:, count:] / free / widths[:, count:].max(axis=1, keepdims=True)
        scales = gains[:, :count] / widths[:, :count] / by_time
        even = even_scales(decisions, chosen.high[:, -1])
        scales = np.where(np.isnan(scales), even, np.clip(scales, even / _MOST_SKEW, even * _MOST_SKEW))
    return np.hstack([scales, chosen.scales[:, count:]])

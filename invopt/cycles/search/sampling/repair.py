"""Move samples onto constraints that are too narrow for any grid to hit, such as Q == 500."""

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples

_MOST_STEPS = 12
# The step of the finite differences, in coordinates.
_NUDGE = 1e-5
# One step changes the cycle length by at most e times, and a share by at most a third of its range.
_LENGTH_STEP = 1.0
_SHARE_STEP = 0.33
# A coordinate that a bound lets move by less than this share of its step is stuck.
_STUCK = 1e-3
# A sample is given up after this many steps in a row that leave this share of its violation.
_MOST_IDLE = 2
_IDLE = 0.999


def repair(landscape: Landscape, owners: Indices, samples: Samples, rows: Indices) -> None:
    """Gauss-Newton steps on the broken constraints of some samples. Those that get better are replaced."""
    idle = np.zeros(len(rows), dtype=int)
    held = np.tile(landscape.equalities, (len(rows), 1))
    for _ in range(_MOST_STEPS):
        if not len(rows):
            return
        current = samples.only(rows)
        own = owners[rows]
        with np.errstate(all="ignore"):
            gaps = np.nan_to_num(current.gaps / current.sizes, posinf=0.0, neginf=0.0)
            # A constraint that was once broken is held while it is near, or two of them would take turns.
            held = landscape.equalities | (gaps > FEASIBLE / 10) | (held & (np.abs(gaps) < FEASIBLE * 1e4))
            step = _step(landscape, own, current, gaps, held, idle)
        trial = landscape.sample(own, landscape.clipped(own, current.coordinates + step))
        better = trial.violations < current.violations
        # Violations level off at 1, so progress there is measured from that end.
        room = np.minimum(current.violations, 1 - current.violations)
        idle = np.where(trial.violations < current.violations - (1 - _IDLE) * room, 0, idle + 1)
        samples.put(rows[better], trial.only(better))
        going = (samples.violations[rows] > FEASIBLE) & (idle < _MOST_IDLE)
        rows = rows[going]
        idle = idle[going]
        held = held[going]


def _step(landscape: Landscape, owners: Indices, current: Samples, gaps: Floats, held: Flags, idle: Indices) -> Floats:
    """The least move that closes the gaps of the held constraints. It is halved for each idle step before it."""
    at = current.coordinates
    longest = np.full(at.shape[1], _SHARE_STEP)
    longest[0] = _LENGTH_STEP
    slopes = np.where(held[:, None, :], _slopes(landscape, owners, current), 0.0)
    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0) * longest[:, None]
    for _ in range(2):  # once more without the coordinates that a bound holds back
        step = -np.einsum("nci,nc->ni", np.linalg.pinv(slopes, rcond=1e-8), np.where(held, gaps, 0.0)) * longest
        stuck = np.abs(landscape.clipped(owners, at + step) - at) < _STUCK * np.abs(step)
        slopes = np.where(stuck[:, :, None], 0.0, slopes)
    overshoot = np.maximum(np.abs(step / longest).max(axis=1, keepdims=True), 1.0)
    return np.asarray(step / (overshoot * 2.0 ** idle[:, None]))


def _slopes(landscape: Landscape, owners: Indices, current: Samples) -> Floats:
    """By sample, coordinate and constraint: finite differences of the gap, as a share of the constraint's size."""
    at = current.coordinates
    count, width = at.shape
    inward = np.where(landscape.clipped(owners, at + _NUDGE) < at + _NUDGE, -_NUDGE, _NUDGE)
    nudged = (at[:, None, :] + inward[:, None, :] * np.eye(width)).reshape(-1, width)
    moved = landscape.sample(owners.repeat(width), nudged).gaps.reshape(count, width, -1)
    return np.asarray((moved - current.gaps[:, None, :]) / (inward[:, :, None] * current.sizes[:, None, :]))

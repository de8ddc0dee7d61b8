"""Move samples onto constraints that are too narrow for any grid to hit, such as Q == 500."""

import numpy as np

from invopt.base.arrays import Indices
from invopt.cycles.search.landscape import FEASIBLE, Landscape, Samples

_MOST_STEPS = 12
# The step of the finite differences, in coordinates.
_NUDGE = 1e-5
# One step changes the cycle length by at most e times, and a share by at most a third of its range.
_LONGEST_STEP = (1.0, 0.33)
# A sample is given up after this many steps in a row that leave this share of its violation.
_MOST_IDLE, _IDLE = 2, 0.999


def repair(landscape: Landscape, owners: Indices, samples: Samples, rows: Indices) -> None:
    """Gauss-Newton steps on the broken constraints of some samples. Those that get better are replaced."""
    width = samples.coordinates.shape[1]
    most = np.array([_LONGEST_STEP[0], *[_LONGEST_STEP[1]] * (width - 1)])
    current, idle = samples.only(rows), np.zeros(len(rows), dtype=int)
    # A constraint that was once broken is held from then on, or two of them would take turns.
    held = np.tile(landscape.equalities, (len(rows), 1))
    for _ in range(_MOST_STEPS):
        if not len(rows):
            return
        own, at = owners[rows], current.coordinates
        inward = np.where(landscape.clipped(own, at + _NUDGE) < at + _NUDGE, -_NUDGE, _NUDGE)
        nudged = (at[:, None, :] + inward[:, None, :] * np.eye(width)).reshape(-1, width)
        with np.errstate(all="ignore"):
            moved = landscape.sample(own.repeat(width), nudged).gaps.reshape(len(rows), width, -1)
            gaps = np.nan_to_num(current.gaps / current.sizes, posinf=0.0, neginf=0.0)
            held = landscape.equalities | (gaps > FEASIBLE / 10) | (held & (np.abs(gaps) < FEASIBLE * 1e4))
            slopes = (moved - current.gaps[:, None, :]) / (inward[:, :, None] * current.sizes[:, None, :])
            slopes = np.nan_to_num(slopes * held[:, None, :], posinf=0.0, neginf=0.0) * most[:, None]
            for _ in range(2):  # once more without the coordinates that a bound holds back
                step = -np.einsum("nci,nc->ni", np.linalg.pinv(slopes, rcond=1e-8), gaps * held) * most
                stuck = np.abs(landscape.clipped(own, at + step) - at) < 1e-3 * np.abs(step)
                slopes = slopes * ~stuck[:, :, None]
            step /= np.maximum(np.abs(step / most).max(axis=1, keepdims=True), 1.0) * 2.0 ** idle[:, None]
        trial = landscape.sample(own, landscape.clipped(own, at + step))
        better = trial.violations < samples.violations[rows]
        idle = np.where(trial.violations < samples.violations[rows] - (1 - _IDLE) * _room(samples, rows), 0, idle + 1)
        samples.put(rows[better], trial.only(better))
        going = (samples.violations[rows] > FEASIBLE) & (idle < _MOST_IDLE)
        rows, idle, held = rows[going], idle[going], held[going]
        current = samples.only(rows)


def _room(samples: Samples, rows: Indices) -> np.ndarray:
    """Violations level off at 1, so progress there is measured from that end."""
    return np.minimum(samples.violations[rows], 1 - samples.violations[rows])

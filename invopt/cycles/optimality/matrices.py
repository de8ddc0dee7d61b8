"""Eigenvalues and minors. Most cycles have one free time, and a catalogue is faster for not asking LAPACK of it."""

import math

import numpy as np

from invopt.base.arrays import Floats


def eigenvalues_of(symmetric: Floats) -> list[float]:
    """The least comes first."""
    found = symmetric.diagonal() if len(symmetric) <= 1 else np.linalg.eigvalsh(symmetric)
    return [value + 0.0 for value in found.tolist()]


def leading_minors(matrix: Floats) -> list[float | None]:
    """None stands for one that is too large for a float."""
    minors = matrix[:1, :1].ravel().tolist()
    minors += [float(np.linalg.det(matrix[:size, :size])) for size in range(2, len(matrix) + 1)]
    return [minor + 0.0 if math.isfinite(minor) else None for minor in minors]

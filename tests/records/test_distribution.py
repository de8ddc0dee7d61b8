"""Paths drawn from a distribution of demand."""

from statistics import NormalDist

import numpy as np
import pytest

from invopt.records.distribution import LEVELS, DemandDistribution

SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
NORMAL = DemandDistribution(np.tile(100 + 10 * SCORES, (40, 1)), lasting=0.2, fading=0.5)


def test_each_day_has_one_draw_from_each_slice_also_beyond_the_outer_levels():
    expected = [NormalDist(100, 10).inv_cdf((place + 0.5) / 1000) for place in range(1000)]
    assert np.sort(NORMAL.paths(1000)[3]) == pytest.approx(expected)


def test_misses_run_together_as_stated():
    expected = [0.2 + 0.8 * 0.5**apart for apart in range(6)]
    assert np.corrcoef(NORMAL.paths(256))[4, 4:10] == pytest.approx(expected, abs=0.03)


def test_a_days_draws_follow_from_the_seed_and_not_from_the_days_after_it():
    assert np.array_equal(NORMAL.paths(256, 3, days=5), NORMAL.paths(256, 3)[:5])
    assert not np.array_equal(NORMAL.paths(256, 3), NORMAL.paths(256, 4))


def test_whole_draws_are_rounded_and_never_negative():
    slow = DemandDistribution(np.maximum(0.5 + SCORES, 0)[None], whole=True)
    assert np.bincount(slow.paths(100)[0].astype(int)).tolist() == [50, 34, 14, 2]
    assert slow.quantile(0, 0.9) == 2

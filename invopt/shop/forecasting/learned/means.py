"""The models of a day's mean demand: a regression, and boosted trees on two scales."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import ComputationError
from invopt.shop.forecasting.learned.features import STRONG_SEASON, Rows

if TYPE_CHECKING:
    from lightgbm import Booster

# From so many days ahead, the regression serves alone.
FAR = 56
_RIDGE = 12.0
_LARGEST_LOG = 3.0
_ROUNDS = 100
_BINNED_ROWS = 6000
_REPEATABLE = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "seed": 0, "verbosity": -1}
_TREES = {"learning_rate": 0.07, "num_leaves": 24, "min_data_in_leaf": 30, "feature_fraction": 0.4, "max_bin": 63}
# With so many rows the trees can follow rarer days. With fewer, they would follow chance.
_MANY_ROWS = 15_000
_FINER_TREES = {"learning_rate": 0.1, "min_data_in_leaf": 15}


def boosted(table: Floats, targets: Floats, weights: Floats, rounds: int, **settings: object) -> "Booster":
    try:
        import lightgbm  # It is slow to load, and a short history never needs it.
    except OSError as error:
        raise ComputationError(
            f"the forecast needs LightGBM, which cannot be loaded ({error}); install OpenMP, which is "
            "libomp in Homebrew and libgomp1 in Debian"
        ) from None

    settings = _REPEATABLE | _TREES | {"bin_construct_sample_cnt": _BINNED_ROWS} | settings
    data = lightgbm.Dataset(table, targets, weight=weights / weights.mean(), params=settings)
    return lightgbm.train(settings, data, rounds)


def predicted(trees: "Booster", table: Floats) -> Floats:
    return np.asarray(trees.predict(table, num_threads=1))


def design_of(rows: Rows) -> Floats:
    """The regression's terms. Each ratio has a weight of its own for today, for the next days and for later."""
    ratios = np.column_stack([np.full(len(rows.level), 0.3), *rows.ratios.values()])
    soon = 0.5 ** rows.horizons[:, None]
    later = rows.horizons[:, None] / (rows.horizons[:, None] + 14.0)
    return np.hstack([ratios, ratios * soon, ratios * later])


def _seasonal(rows: Rows) -> Floats:
    """A strong season is taken to return until the sales say otherwise, since they can only once it has."""
    return rows.smoothed * np.exp(rows.ratios[STRONG_SEASON])


def _regressed(design: Floats, coefficients: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(design @ coefficients, -_LARGEST_LOG, _LARGEST_LOG)))


def _coefficients(design: Floats, ratios: Floats, weights: Floats) -> Floats:
    """A Poisson regression with a ridge, in which a freak day counts as a large miss and no more."""
    weights = weights / weights.mean()
    ridge = _RIDGE * np.eye(design.shape[1])
    coefficients = np.zeros(design.shape[1])
    for _ in range(5):
        fitted = _regressed(design, coefficients)
        misses = ratios - fitted
        largest = 6 * np.average(np.abs(misses), weights=weights) * np.sqrt(np.maximum(fitted, 1) / weights)
        slope = design.T @ (weights * np.clip(misses, -largest, largest)) - ridge @ coefficients
        coefficients += np.linalg.solve((design.T * (weights * fitted)) @ design + ridge, slope)
    return coefficients


@dataclass(frozen=True, eq=False)
class MeanModels:
    coefficients: Floats
    # They give what the regression missed, as a share of its forecast, and demand as a share of the level.
    correction: "Booster"
    share: "Booster"

    def forecasts(self, rows: Rows, design: Floats, table: Floats, chosen: Flags) -> Floats:
        """A column for the smoother, the regression and each of the trees, for the chosen rows."""
        smoothed = _seasonal(rows)[chosen]
        regressed = smoothed * _regressed(design[chosen], self.coefficients)
        columns = np.column_stack([smoothed, regressed, regressed, regressed])
        near = rows.horizons[chosen] < FAR
        columns[~near, 0] = regressed[~near]
        if near.any():
            level = rows.level[chosen][near]
            inputs = np.column_stack([table[chosen][near], regressed[near] / level])
            columns[near, 2] *= np.maximum(1 + predicted(self.correction, inputs), 0.0)
            columns[near, 3] += predicted(self.share, inputs) * level * np.minimum(inputs[:, -1] * 4, 1.0)
        return np.maximum(columns, 0.0)


def mean_models(
    rows: Rows, design: Floats, table: Floats, demand: Floats, weights: Floats, chosen: Flags
) -> MeanModels:
    """Fitted to the chosen rows. A row counts by about the root of its size, as its chance variation suggests."""
    smoothed = _seasonal(rows)[chosen]
    level = rows.level[chosen]
    demand = demand[chosen]
    sizes = level / rows.units[chosen]
    weights = weights[chosen] * sizes / np.sqrt(sizes + 5)
    coefficients = _coefficients(design[chosen], demand / smoothed, weights * smoothed / level)
    regressed = smoothed * _regressed(design[chosen], coefficients)
    inputs = np.column_stack([table[chosen], regressed / level])
    # Slow sellers keep their whole misses, or their means would come out too low.
    largest = 0.8 + 6 / np.sqrt(sizes) + 2 / sizes
    misses = np.clip(demand / regressed - 1, -1, largest)
    detail = _FINER_TREES if len(demand) >= _MANY_ROWS else {}
    correction = boosted(inputs, misses, weights * regressed / level, _ROUNDS, extra_trees=True, lambda_l2=20, **detail)
    misses = np.clip((demand - regressed) / level, -2 * largest, 2 * largest)
    share = boosted(inputs, misses, weights, _ROUNDS, objective="huber", alpha=0.3, lambda_l2=10, **detail)
    return MeanModels(coefficients, correction, share)

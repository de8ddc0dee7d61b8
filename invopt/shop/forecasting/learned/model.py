"""Training the models on a shop's past, and forecasting with them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import TypeVar

import numpy as np
from scipy.optimize import nnls

from invopt.base.arrays import Flags, Floats, Indices
from invopt.records.distribution import LEVELS
from invopt.shop.forecasting.learned.features import HOLIDAY, SEASON, Features, Rows, peers_of
from invopt.shop.forecasting.learned.levels import TINY, WEEK
from invopt.shop.forecasting.learned.means import MeanModels, design_of, mean_models
from invopt.shop.forecasting.learned.past import Past
from invopt.shop.forecasting.learned.spread import MissModel, miss_model, persistence
from invopt.shop.forecasting.panel import PanelForecast

FoldT = TypeVar("FoldT")
OutcomeT = TypeVar("OutcomeT")

# The weeks are dealt into so many folds. Each set of models learns from all but one, and is tested on that.
_FOLDS = 3
_FEWEST_DAYS = 14
_FEWEST_ROWS = 400
_MOST_ROWS = 45_000
# A day is learned from up to so many mornings, where rows are few.
_MOST_REPEATS = 3
_AGE_HALF_LIFE = 500.0
# The chances of the horizons that are learned, from each of these to the next.
_HORIZONS = np.array([0, 1, 3, 7, 28, 182])
_HORIZON_CHANCES = np.array([0.45, 0.2, 0.17, 0.13, 0.05])
# The weights of the smoother, the regression and the two sets of trees, until the held-out days say otherwise.
_USUAL_WEIGHTS = np.array([0.0, 0.2, 0.4, 0.4])
_USUAL_ROWS = 100.0
_RUN_DAYS = 10
_MOST_RUNS = 600
_ROWS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class LearnedModel:
    peers: Floats
    folds: list[MeanModels]
    weights: Floats
    misses: MissModel
    lasting: float
    fading: float

    def forecast(self, past: Past, today: date, days: int) -> PanelForecast:
        """`past` must reach a day beyond the last that is forecast."""
        count, first = past.seen.shape
        features = Features(past, self.peers, first)
        means = np.zeros((count, days))
        quantiles = np.zeros((count, days, len(LEVELS)))
        for items, horizons in _batches(count, days):
            rows = features.rows(items, first + horizons, horizons)
            members = self._members(rows)
            mean = members @ self.weights
            # An item that has never sold, or that an event stops, has only the floor that keeps ratios finite.
            selling = ~past.days.closed[items, first + horizons] & (past.factors[items, first + horizons] > 0)
            selling &= past.levels.level[items, -1] > 0
            means[items, horizons] = mean * selling
            spread = self.misses.quantiles(rows, items, members, mean, past.whole[items, 0])
            quantiles[items, horizons] = spread * selling[:, None]
        return PanelForecast(today, means, quantiles, np.full(count, self.lasting), np.full(count, self.fading))

    def calendar_shares(self, past: Past, days: int) -> tuple[Floats, Floats]:
        """By item and day, the shares by which holidays and the time of year moved the forecast."""
        count, first = past.seen.shape
        features = Features(past, self.peers, first)
        holidays = np.zeros((count, days))
        seasons = np.zeros((count, days))
        for items, horizons in _batches(count, days):
            rows = features.rows(items, first + horizons, horizons)
            mean = self._members(rows) @ self.weights + TINY
            plain = _without(rows, HOLIDAY, holiday_until=WEEK, holiday_since=WEEK)
            plain_mean = self._members(plain) @ self.weights + TINY
            holidays[items, horizons] = mean / plain_mean - 1
            seasons[items, horizons] = plain_mean / (self._members(_without(plain, SEASON)) @ self.weights + TINY) - 1
        return holidays, seasons

    def held_out(self, past: Past, items: Indices, days: Indices, horizons: Indices) -> Floats:
        """The means of past days, each by the models that did not learn from it."""
        rows = Features(past, self.peers, int(days.min())).rows(items, days, horizons)
        return _held_out(self.folds, rows, days) @ self.weights

    def _members(self, rows: Rows) -> Floats:
        design = design_of(rows)
        table = rows.table
        every = np.ones(len(table), dtype=bool)
        by_fold = _side_by_side(lambda fold: fold.forecasts(rows, design, table, every), self.folds)
        return np.asarray(np.mean(by_fold, axis=0))


def learned_model(past: Past) -> LearnedModel | None:
    """None where there is too little to learn from."""
    random = np.random.default_rng(0)
    usable = past.seen & (np.cumsum(past.seen, axis=1) > _FEWEST_DAYS) & (past.levels.expected > 0.01 * past.units)
    if usable.sum() < _FEWEST_ROWS or usable.any(axis=0).sum() < (_FOLDS + 1) * WEEK:
        return None
    items, days, horizons = _lessons(past, usable, random)
    peers = peers_of(past)
    features = Features(past, peers)
    rows = features.rows(items, days, horizons)
    design = design_of(rows)
    table = rows.table
    demand = past.demand[items, days]
    weights = 0.5 ** ((days.max() - days) / _AGE_HALF_LIFE)
    learning = [_fold_of(days) != fold for fold in range(_FOLDS)]
    if not all(chosen.any() for chosen in learning):
        return None
    folds = _side_by_side(partial(mean_models, rows, design, table, demand, weights), learning)
    members = _held_out(folds, rows, days)
    member_weights = _member_weights(members, demand, rows, weights)
    means = members @ member_weights
    drawn = past.drawn[items, days]
    misses = miss_model(rows, items, members, means, drawn, weights**3, past.whole[:, 0])
    model = LearnedModel(peers, folds, member_weights, misses, 0.0, 0.0)
    lasting, fading = persistence(_scores_of_runs(model, past, features, usable, random))
    return replace(model, lasting=lasting, fading=fading)


def _side_by_side(work: Callable[[FoldT], OutcomeT], folds: Sequence[FoldT]) -> list[OutcomeT]:
    """Each fold on a thread of its own, since the trees work outside Python. No result depends on that."""
    with ThreadPoolExecutor(len(folds)) as threads:
        outcomes = [threads.submit(copy_context().run, work, fold) for fold in folds]
    return [own.result() for own in outcomes]


def _batches(count: int, days: int) -> list[tuple[Indices, Indices]]:
    """The items and horizons of all rows, in parts that fit in memory."""
    starts = range(0, count * days, _ROWS_AT_ONCE)
    return [np.divmod(np.arange(start, min(start + _ROWS_AT_ONCE, count * days)), days) for start in starts]


def _without(rows: Rows, prefix: str, **others: float) -> Rows:
    zeros = np.zeros(len(rows.level))
    ratios = {name: zeros if name.startswith(prefix) else values for name, values in rows.ratios.items()}
    return replace(rows, ratios=ratios, others=rows.others | {name: zeros + value for name, value in others.items()})


def _fold_of(days: Indices) -> Indices:
    return days // WEEK % _FOLDS


def _held_out(folds: list[MeanModels], rows: Rows, days: Indices) -> Floats:
    design = design_of(rows)
    table = rows.table
    members = np.zeros((len(days), len(_USUAL_WEIGHTS)))
    unseen = {fold: _fold_of(days) == number for number, fold in enumerate(folds)}
    by_fold = _side_by_side(lambda fold: fold.forecasts(rows, design, table, unseen[fold]), folds)
    for fold, forecasts in zip(folds, by_fold, strict=True):
        members[unseen[fold]] = forecasts
    return members


def _lessons(past: Past, usable: Flags, random: np.random.Generator) -> tuple[Indices, Indices, Indices]:
    """The items, days and horizons to learn from. Where there are too many, days near a holiday are kept first."""
    items, days = np.nonzero(usable)
    repeats = int(np.clip(_MOST_ROWS // len(days), 1, _MOST_REPEATS))
    if len(days) > _MOST_ROWS:
        chances = np.where(past.days.occasions[days] == "", 1.0, 2.0)
        kept = np.sort(random.choice(len(days), _MOST_ROWS, replace=False, p=chances / chances.sum()))
        items = items[kept]
        days = days[kept]
    items = np.tile(items, repeats)
    days = np.tile(days, repeats)
    bands = random.choice(len(_HORIZON_CHANCES), len(days), p=_HORIZON_CHANCES)
    horizons = random.integers(_HORIZONS[bands], _HORIZONS[bands + 1])
    eves = np.maximum(days - horizons - 1, 0)
    started = usable[items, eves] & (horizons < days)
    return items, days, np.where(started, horizons, 0)


def _member_weights(members: Floats, demand: Floats, rows: Rows, weights: Floats) -> Floats:
    """The shares, none below 0, with which the members would have missed least."""
    scales = np.sqrt(weights) / (rows.level + 3 * rows.units)
    misses = (members - demand[:, None]) * scales[:, None]
    sizes = np.abs(misses @ _USUAL_WEIGHTS)
    # Large misses count by their size and not by its square, as they do in money.
    misses /= np.sqrt(sizes + sizes.mean() + TINY)[:, None]
    misses /= np.sqrt(np.mean((misses @ _USUAL_WEIGHTS) ** 2)) + TINY
    pull = np.sqrt(_USUAL_ROWS) * np.eye(len(_USUAL_WEIGHTS))
    total = np.full((1, len(_USUAL_WEIGHTS)), 1e4)
    targets = np.concatenate([np.zeros(len(demand)), pull @ _USUAL_WEIGHTS, total[:, 0]])
    shares = nnls(np.vstack([misses, pull, total]), targets)[0]
    return np.asarray(shares / shares.sum())


def _scores_of_runs(
    model: LearnedModel, past: Past, features: Features, usable: Flags, random: np.random.Generator
) -> Floats:
    """The held-out misses of some runs of days, each forecast on its first morning, over their spreads."""
    items, starts = np.nonzero(usable[:, :-_RUN_DAYS])
    runs = random.permutation(len(items))[:_MOST_RUNS]
    items = np.repeat(items[runs], _RUN_DAYS)
    horizons = np.tile(np.arange(_RUN_DAYS), len(runs))
    days = np.repeat(starts[runs], _RUN_DAYS) + horizons
    rows = features.rows(items, days, horizons)
    members = _held_out(model.folds, rows, days)
    means = members @ model.weights
    spreads = model.misses.quantiles(rows, items, members, means, past.whole[items, 0]).std(axis=1)
    scores = (past.drawn[items, days] - means) / (spreads + TINY)
    counted = past.seen[items, days] & (means > 0.2 * rows.level)
    return np.where(counted, scores, np.nan).reshape(-1, _RUN_DAYS)

"""One item's history in arrays, and the step from a row of a panel's forecast to its own."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import counted
from invopt.records.distribution import LEVELS, DemandDistribution
from invopt.records.events import CLOSED, Event
from invopt.records.forecast import Forecast, Spread
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.calendar import WEEK, ShopClosures, season_of
from invopt.shop.forecasting.evidence import Evidence, PastSales, evidence_in, warnings_on
from invopt.shop.forecasting.panel import PanelForecast
from invopt.shop.forecasting.periods import HistoryAxis, Start
from invopt.shop.forecasting.smoother.ranges import count_quantiles

PROMOTION = "promotion"
# So many periods of sales are used: three years, and a margin for the holidays that move.
REMEMBERED = 162 * WEEK
# Whole numbers below this mean count as Poisson, unless their variance is more than this times the mean.
_POISSON_MEAN = 5.0
_POISSON_DISPERSION = 1.4
# From a row of quantiles to a hundred draws that are equally likely.
_TO_DRAWS = np.array([np.interp(np.linspace(0.005, 0.995, 100), LEVELS, unit) for unit in np.eye(len(LEVELS))])

_Reasons = tuple[dict[str, float], ...]


class ItemSales(NamedTuple):
    """`estimate` is the buyer's, of the demand in a unit of time."""

    name: str
    sales: SalesHistory
    estimate: float | None = None


class Forecasted(NamedTuple):
    forecast: Forecast
    warnings: list[str]


class Situation(NamedTuple):
    """What is known of an item on one morning, before any model is asked."""

    start: Start
    evidence: Evidence
    shop: ShopClosures
    # For each period after the sales, the skipped ones too: whether the item has no demand, or gets no delivery.
    idle: Flags
    shut: Flags


class Series:
    def __init__(self, item: ItemSales) -> None:
        sales = item.sales
        self.name = item.name
        self.sales = sales
        self.estimate = item.estimate
        self.periods = HistoryAxis(sales)
        self.season = season_of(sales)
        self.sold = np.array(sales.quantities, dtype=float)
        self.sold_out = np.array(sales.sold_out or np.zeros(len(self.sold)), dtype=bool)
        self.days = np.array(sales.days[:-1] or np.zeros(len(self.sold)), dtype=np.intp)
        self._prices = np.array(sales.prices, dtype=float)

    @property
    def is_daily(self) -> bool:
        return self.season == WEEK

    @property
    def estimate_of_period(self) -> float:
        return self.estimate * self.periods.length if self.estimate else np.nan

    def promotions(self) -> Iterator[Event]:
        if self.is_daily and self.sales.promoted:
            changes = np.diff(np.array(self.sales.promoted, dtype=bool), prepend=False, append=False)
            for first, end in (np.flatnonzero(changes) + self.days[0]).reshape(-1, 2).tolist():
                yield Event(date.fromordinal(first), date.fromordinal(end - 1), PROMOTION, self.name)

    def prices(self, known: int, first: int, count: int) -> Floats:
        """Of so many periods from its own period `first`, which may be negative. What was paid later is not known."""
        given = self._prices if self.sales.has_planned_prices else self._prices[:known]
        prices = np.full(count, np.nan)
        part = given[max(first, 0) : max(first + count, 0)]
        prices[max(-first, 0) :][: len(part)] = part
        return prices

    def evidence(self, known: int, shop_closed: Flags, special: Flags) -> Evidence:
        """The flags are for the periods that are remembered of the first `known`."""
        kept = remembered(known)
        past = PastSales(self.sold[kept], self.sold_out[kept], self.days[kept], shop_closed, special)
        return evidence_in(past, self.season)

    def forecasted(self, situation: Situation, made: PanelForecast, row: int, reasons: _Reasons) -> Forecasted:
        """The columns of `made` and `reasons` begin with the forecast, and may run on beyond it."""
        skipped = situation.start.skipped
        idle = situation.idle[skipped:]
        count = len(idle)
        means = np.where(idle, 0.0, made.means[row, :count])
        quantiles = np.where(idle[:, None], 0.0, made.quantiles[row, :count])
        sold = situation.evidence.past.sold
        whole = bool((sold == sold.round()).all() and sold.any())
        days = self.periods.days_from(situation.start.day, count)
        forecast = Forecast(
            self.periods.edges_of(days, count),
            tuple(means.tolist()),
            days,
            _spread_of(means, quantiles, whole),
            situation.shop.closed_weekdays,
            tuple(days[period] for period in np.flatnonzero(situation.shut[skipped:])),
            DemandDistribution(quantiles, float(made.lasting[row]), float(made.fading[row]), whole),
            tuple(self._reasons(situation, means, reasons)),
        )
        warnings = list(warnings_on(situation.evidence, self.estimate))
        if situation.evidence.trade.has_demand and not situation.idle[:skipped].all():
            warnings.append(f"the history ends {counted(skipped, 'period')} before today")
        return Forecasted(forecast, warnings)

    @staticmethod
    def _reasons(situation: Situation, means: Floats, reasons: _Reasons) -> Iterator[dict[str, float]]:
        for idle, mean, own in zip(situation.idle[situation.start.skipped :], means, reasons, strict=False):
            if idle:
                yield {CLOSED: -1.0}
            else:
                yield own if mean else {}


def remembered(known: int) -> slice:
    return slice(max(known - REMEMBERED, 0), known)


def _spread_of(means: Floats, quantiles: Floats, whole: bool) -> Spread:
    draws = quantiles @ _TO_DRAWS
    variances = (draws.round() if whole else draws).var(axis=1)
    return Spread(deviation=tuple(np.sqrt(variances).tolist()), poisson=whole and _is_poisson(means, quantiles))


def _is_poisson(means: Floats, quantiles: Floats) -> bool:
    if not 0 < means.max() < _POISSON_MEAN:
        return False
    selling = means[means > 0]
    widest = count_quantiles(selling, _POISSON_DISPERSION * selling)
    return bool(quantiles[:, -1].sum() < widest[:, -1].sum())

"""The learned forecaster, on an invented shop whose true demand is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import nbinom

from invopt.records.distribution import LEVELS
from invopt.records.events import Event
from invopt.shop.forecasting.combined import trained
from invopt.shop.forecasting.learned.past import past_of
from invopt.shop.forecasting.learned.spread import count_quantiles, persistence
from invopt.shop.forecasting.occasions import holiday_names
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar
from invopt.shop.forecasting.smoothing import smoothed

FIRST, PAST, AHEAD = date(2022, 1, 3), 470, 69
TODAY = FIRST + timedelta(PAST)
NAMES = tuple("abcdef")
PROMOTED = [*range(30, PAST, 23), PAST + 2]
LOW, HIGH = (list(LEVELS).index(level) for level in (0.1, 0.9))


def on(day, name, item=None, effect=None):
    return Event(FIRST + timedelta(day), FIRST + timedelta(day), name, item, effect)


CALENDAR = ShopCalendar("FR", tuple(on(day, "promotion", "a") for day in PROMOTED))


@pytest.fixture(scope="module")
def truth():
    days = np.arange(PAST + AHEAD)
    means = np.outer([80, 60, 100, 40, 120, 1], np.array([0.8, 0.8, 0.9, 1, 1.1, 1.6, 0.8])[days % 7])
    means *= 1 + 0.8 * np.exp(-(((days % 364 - 190) / 40) ** 2))
    means *= np.where([bool(name) for name in holiday_names("FR", FIRST, len(days))], 1.5, 1)
    means[0, PROMOTED] *= 1.8
    return means


@pytest.fixture(scope="module")
def panel(truth):
    sold = np.random.default_rng(1).poisson(truth).astype(float)
    unknown = np.full(sold.shape, np.nan)
    return SalesPanel(NAMES, FIRST, sold, np.zeros(sold.shape, bool), unknown, unknown[:, 0])


@pytest.fixture(scope="module")
def forecaster(panel):
    return trained(panel, CALENDAR, TODAY)


@pytest.fixture(scope="module")
def forecast(forecaster, panel):
    return forecaster.forecast(panel, CALENDAR, TODAY, AHEAD)


def test_the_means_follow_the_week_a_promotion_a_holiday_and_the_summer(forecast, truth):
    ratios = forecast.means[:5] / truth[:5, PAST:]
    may_day = (date(2023, 5, 1) - TODAY).days
    assert np.abs(ratios[:, :14] - 1).mean() < 0.05
    assert ratios[0, 2] == pytest.approx(1, abs=0.12)
    assert ratios[:, may_day].mean() == pytest.approx(1, abs=0.12)
    assert ratios[:, -7:].mean() == pytest.approx(1, abs=0.15)


def test_the_80_percent_range_holds_about_that_share_of_later_days(forecaster, panel):
    inside = []
    for day in range(PAST, PAST + AHEAD, 3):
        quantiles = forecaster.forecast(panel, CALENDAR, FIRST + timedelta(day), 3).quantiles
        sold = panel.sold[:, day : day + 3]
        inside.append(((quantiles[..., LOW] <= sold) & (sold <= quantiles[..., HIGH]))[sold > 0])
    assert 0.75 <= np.concatenate(inside).mean() <= 0.85


def test_later_sales_change_nothing_and_every_run_agrees(forecast, panel):
    cut = replace(panel, sold=panel.sold[:, :PAST], sold_out=panel.sold_out[:, :PAST])
    again = trained(cut, CALENDAR, TODAY).forecast(cut, CALENDAR, TODAY, AHEAD)
    assert np.array_equal(again.quantiles, forecast.quantiles)


def test_a_stated_effect_serves_only_an_event_with_no_past(forecaster, forecast, panel):
    events = (*CALENDAR.events, on(PAST + 1, "fair", effect=0.5), on(PAST + 2, "promotion", "a", 4.0))
    means = forecaster.forecast(panel, replace(CALENDAR, events=events), TODAY, 3).means
    assert means[:, 1] / forecast.means[:, 1] == pytest.approx(1.5, abs=0.03)
    assert means[0, 2] == pytest.approx(forecast.means[0, 2], rel=0.1)


def test_the_reasons_name_the_promotion_and_the_holiday(forecaster, panel):
    _, reasons = forecaster.explained(panel, CALENDAR, TODAY, 14)
    assert reasons[0][2]["promotion"] == pytest.approx(0.8, abs=0.15)
    assert "promotion" not in reasons[1][2]
    assert reasons[2][13][holiday_names("FR", date(2023, 5, 1), 1)[0]] == pytest.approx(0.5, abs=0.2)


def test_a_level_that_doubles_is_followed_within_ten_days(forecaster, forecast, panel):
    sold = panel.sold.copy()
    sold[1, PAST - 10 :] *= 2
    means = forecaster.forecast(replace(panel, sold=sold), CALENDAR, TODAY, 3).means
    assert means[1].sum() / forecast.means[1, :3].sum() == pytest.approx(2, abs=0.25)


def test_one_bulk_order_does_not_pass_for_a_new_level(panel):
    sold = panel.sold.copy()
    sold[1, PAST - 2] = 3000
    before, after = (
        past_of(shop, CALENDAR, TODAY, 1).levels.level[1, -1] for shop in (panel, replace(panel, sold=sold))
    )
    assert after < 1.2 * before


def test_a_thousand_days_ahead_are_in_order_and_keep_the_level(forecaster, panel):
    far = forecaster.forecast(panel, CALENDAR, TODAY, 1000)
    assert (np.diff(far.quantiles, axis=-1) >= 0).all()
    assert far.means[2, -364:].mean() == pytest.approx(panel.sold[2, :364].mean(), rel=0.15)


def test_a_short_history_is_left_to_the_smoother(panel):
    today = FIRST + timedelta(21)
    means = trained(panel, CALENDAR, today).forecast(panel, CALENDAR, today, 7).means
    assert np.array_equal(means, smoothed(panel, CALENDAR, today, 7).means)


def test_sold_out_days_are_filled_up_to_about_their_demand(panel):
    shelf = np.roll(panel.sold, 7, axis=1)
    censored = replace(panel, sold=np.minimum(panel.sold, shelf), sold_out=panel.sold >= shelf)
    hidden = (panel.sold - censored.sold)[:5, :PAST].sum()
    filled = (past_of(censored, CALENDAR, TODAY, 1).demand - censored.sold[:, :PAST])[:5].sum()
    assert filled == pytest.approx(hidden, rel=0.3)


def test_a_planned_price_moves_demand_by_the_elasticity_of_the_past(panel):
    prices = np.full(panel.sold.shape, 2.0)
    prices[:, 12::11] = 1.6
    prices[:, PAST] = 1.5
    priced = replace(panel, sold=panel.sold * (prices / 2) ** -2, prices=prices)
    assert past_of(priced, CALENDAR, TODAY, 1).factors[:5, PAST] == pytest.approx(0.75**-2, rel=0.08)


def test_the_quantiles_of_a_slow_seller_round_to_those_of_its_count():
    quantiles = count_quantiles(np.array([1.5]), np.array([2.0]))
    assert np.array_equal(quantiles[0].round(), nbinom.ppf(LEVELS, 1.5, 0.5))


def test_misses_that_last_are_told_from_those_that_fade():
    gaps = np.abs(np.subtract.outer(np.arange(10), np.arange(10)))
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(10), 0.2 + 0.8 * 0.5**gaps, 4000)
    assert persistence(scores) == pytest.approx((0.2, 0.5), abs=0.05)

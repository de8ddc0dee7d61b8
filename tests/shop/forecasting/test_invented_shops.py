"""The smoother on shops whose true demand is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.signal import lfilter

from invopt.records.distribution import LEVELS
from invopt.records.events import Event
from invopt.shop.forecasting.occasions import holiday_names
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar
from invopt.shop.forecasting.smoother.averages import running_sums
from invopt.shop.forecasting.smoothing import smoothed, smoothing_of

MONDAY = date(2024, 1, 1)
WEEK = np.array([0.8, 0.8, 0.9, 1.0, 1.3, 1.6, 0.6])
SIZES = (10, 20, 30, 50, 80, 150)
LOW, MEDIAN, HIGH = np.searchsorted(LEVELS, [0.1, 0.5, 0.9])


def day(number):
    return MONDAY + timedelta(int(number))


def means_of(level, sizes=SIZES):
    return np.array(sizes)[:, None] * level * np.resize(WEEK, np.shape(level)[-1])


def panel_of(means, variation=0.15):
    draws = np.random.default_rng(0)
    sold = draws.poisson(means * draws.gamma(variation**-2, variation**2, means.shape)).astype(float)
    names = tuple(str(row) for row in range(len(sold)))
    return SalesPanel(names, MONDAY, sold, sold < 0, np.full(sold.shape, np.nan), np.full(len(sold), np.nan))


def share_of_truth(panel, means, today, days=7, calendar=None):
    made = smoothed(panel, calendar or ShopCalendar(), day(today), days)
    return made.means.sum(axis=0) / means[:, today : today + days].sum(axis=0)


@pytest.mark.parametrize(
    ("sizes", "days"), [(SIZES, range(100, 200, 3)), (SIZES * 6, range(14, 28)), ((2, 3, 5) * 8, range(60, 120, 4))]
)
def test_the_range_holds_eight_days_in_ten(sizes, days):
    panel = panel_of(means_of(np.ones(200), sizes), 0.25)
    quantiles = np.stack([smoothed(panel, ShopCalendar(), day(today), 1).quantiles[:, 0] for today in days], axis=1)
    sold = panel.sold[:, days]
    assert 0.75 < np.mean((quantiles[..., LOW] <= sold) & (sold <= quantiles[..., HIGH])) < 0.85
    assert np.mean(quantiles[..., HIGH] + quantiles[..., LOW] - 2 * quantiles[..., MEDIAN]) > 0


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_sudden_shift_is_followed_within_eight_days(factor):
    means = means_of(np.where(np.arange(170) < 150, 1, factor))
    assert share_of_truth(panel_of(means), means, 158).mean() == pytest.approx(1, abs=0.1)


def test_last_summer_foretells_this_one():
    means = means_of(1 + 3 * np.exp(-(((np.arange(600) % 365 - 200) / 35) ** 2)))
    panel = panel_of(means)
    with_year = share_of_truth(panel, means, 510, 28)[-7:].mean()
    recent = replace(panel, sold=np.where(np.arange(600) < 300, np.nan, panel.sold))
    assert share_of_truth(recent, means, 510, 28)[-7:].mean() < 0.6
    assert with_year == pytest.approx(1, abs=0.25)


def test_holidays_are_learned_and_leave_the_level_alone():
    is_holiday = np.array([bool(name) for name in holiday_names("FR", MONDAY, 330)])
    means = means_of(np.where(is_holiday, 2, 1))
    # From the day after Ascension, over Whit Monday.
    shares = share_of_truth(panel_of(means), means, 130, 14, ShopCalendar("FR"))
    assert is_holiday[129] and is_holiday[140]
    assert shares == pytest.approx(1, abs=0.15)


def test_an_item_learns_a_promotion_from_the_others():
    level = np.ones((6, 110))
    events = [Event(day(100), day(103), "offer", "5")]
    level[5, 100:104] = 1.8
    for row in range(5):
        events.append(Event(day(20 + 15 * row), day(26 + 15 * row), "offer", str(row)))
        level[row, 20 + 15 * row : 27 + 15 * row] = 1.8
    means = means_of(level)
    smoothing = smoothing_of(panel_of(means), ShopCalendar(events=tuple(events)), day(100), 7)
    assert smoothing.forecast.means[5] == pytest.approx(means[5, 100:107], rel=0.2)
    assert smoothing.reasons()[5][0]["offer"] == pytest.approx(0.8, abs=0.2)
    assert "offer" not in smoothing.reasons()[4][0]


def test_a_stated_effect_serves_an_event_without_a_past():
    means = means_of(np.ones(40))
    fair = ShopCalendar(events=(Event(day(31), day(31), "fair", effect=0.3),))
    panel = panel_of(means)
    assert share_of_truth(panel, means, 30, 3, fair) / share_of_truth(panel, means, 30, 3) == pytest.approx([1, 1.3, 1])


def test_a_planned_price_moves_demand_as_earlier_ones_did():
    prices = np.tile(np.where(np.arange(130) % 20 < 4, 1.5, 2.0), (6, 1))
    means = means_of((prices / 2) ** -2)
    assert share_of_truth(replace(panel_of(means), prices=prices), means, 118, 8) == pytest.approx(1, abs=0.12)


def test_sell_outs_do_not_lower_the_forecast():
    means = means_of(np.ones(130))
    panel = panel_of(means, 0.3)
    shelf = means.round()
    hidden = replace(panel, sold=np.minimum(panel.sold, shelf))
    flagged = replace(hidden, sold_out=panel.sold >= shelf)
    seen = share_of_truth(panel, means, 120).mean()
    assert share_of_truth(hidden, means, 120).mean() < 0.9 * seen
    assert share_of_truth(flagged, means, 120).mean() == pytest.approx(seen, rel=0.05)


def test_an_estimate_serves_alone_and_then_fades():
    sold = np.append(np.nan, np.full(20, 10.0))[None]
    panel = SalesPanel(("roll",), MONDAY, sold, sold < 0, np.full(sold.shape, np.nan), np.array([20.0]))
    alone, early, late = (smoothed(panel, ShopCalendar(), day(today), 1).means[0, 0] for today in (1, 4, 16))
    assert (alone, late) == pytest.approx((20, 10))
    assert 12 < early < 18


def test_misses_run_together_where_the_level_wanders():
    wandering = np.exp(np.random.default_rng(1).normal(0, 0.08, (6, 200)).cumsum(axis=1))
    steady, moving = (
        smoothed(panel_of(means_of(level)), ShopCalendar(), day(200), 1) for level in (np.ones(200), wandering)
    )
    assert steady.lasting.mean() < 0.1 < moving.lasting.mean()


@pytest.mark.parametrize("half_life", [1.5, 365])
def test_running_sums_are_those_of_a_recursive_filter(half_life):
    values = np.random.default_rng(0).poisson(3, (2, 1500)) * 1e6
    assert running_sums(values, half_life) == pytest.approx(lfilter([1], [1, -(0.5 ** (1 / half_life))], values))

from datetime import date, timedelta

import numpy as np
import pytest

from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales

MONDAY = date(2027, 1, 4)


def made(sales, unit="day", today=None, count=7):
    history = SalesHistory.of(Forecast.of_values([float(sold) for sold in sales], MONDAY, unit))
    return DailyForecaster([ItemSales("bread", history)]).forecasts(today, count)[0]


def test_a_closed_weekday_has_no_demand_and_an_odd_closed_day_says_nothing():
    sales = np.tile([20, 20, 20, 20, 30, 40, 0], 10)
    usual = made(sales).forecast
    sales[[50, 67]] = 0
    forecast = made(sales).forecast
    assert forecast.quantities == pytest.approx([20, 20, 20, 20, 30, 40, 0], rel=0.03)
    assert forecast.spread.deviation == pytest.approx(usual.spread.deviation, rel=0.15)


@pytest.mark.parametrize("days", range(1, 16))
def test_a_short_history_gives_a_rough_forecast(days):
    forecast, warnings = made(np.random.default_rng(days).poisson(20, days))
    assert all(10 < mean < 30 for mean in forecast.quantities)
    assert min(forecast.spread.deviation) > 2
    assert "rough" in warnings[0]


@pytest.mark.parametrize("seed", range(5))
def test_an_item_that_seldom_sells_is_poisson_and_may_sell_on_any_day(seed):
    sales = np.random.default_rng(seed).poisson(0.2, 140)
    forecast = made(sales).forecast
    assert forecast.spread.poisson and min(forecast.quantities) > 0
    assert np.mean(forecast.quantities) == pytest.approx(sales.mean(), rel=0.2)


def test_the_error_is_that_of_the_sales():
    forecast = made(np.random.default_rng(0).gamma(16, 50 / 16, 200)).forecast
    assert np.mean(forecast.spread.deviation) == pytest.approx(12.5, rel=0.2)


def test_weekly_sales_give_weeks_and_an_unfinished_week_is_not_seen():
    forecast = made([70] * 10 + [900], "week", MONDAY + timedelta(73), 3).forecast
    assert forecast.quantities == pytest.approx([70] * 3)
    assert (forecast.date_at(0), set(np.diff(forecast.days))) == (MONDAY + timedelta(70), {7})


def test_no_sale_gives_no_demand():
    forecast, warnings = made([0] * 30)
    assert not any(forecast.quantities) and "no sale" in warnings[0]


WEEK = np.array([32, 32, 36, 40, 52, 64, 24])


def busy(weeks=12, scale=1.0, seed=0):
    return np.random.default_rng(seed).poisson(np.tile(WEEK * scale, weeks))


@pytest.mark.parametrize("days", [7, 14, 22])
@pytest.mark.parametrize("scale", [1, 0.12])
def test_a_holiday_does_not_lower_the_forecast(days, scale):
    sales = busy(scale=scale)
    usual = sum(made(sales).forecast.quantities)
    sales[-3 - days : -3] = 0
    forecast, warnings = made(sales)
    assert (sum(forecast.quantities), warnings) == (pytest.approx(usual, rel=0.1), [])


def test_a_weekday_may_close_or_open():
    closing, opening = busy(52), busy(52)
    closing[6::7][-5:], opening[6::7][:-8] = 0, 0
    assert made(closing).forecast.quantities == pytest.approx([*WEEK[:6], 0], rel=0.1)
    assert made(opening).forecast.quantities == pytest.approx(WEEK, rel=0.15)


@pytest.mark.parametrize("seed", range(10))
def test_chance_closes_no_day_of_an_item_that_sells_by_the_dozen(seed):
    sales = 12 * np.random.default_rng(seed).poisson(0.1, 84)
    forecast, warnings = made(sales)
    assert min(forecast.quantities) > 0 and not warnings
    assert np.mean(forecast.quantities) < 2 * sales.mean()


def test_one_recent_sale_does_not_make_an_item_new():
    assert np.mean(made([0] * 82 + [1, 0]).forecast.quantities) < 0.03
    assert made([0] * 82 + [20, 20]).forecast.quantities == pytest.approx([20] * 7)


@pytest.mark.parametrize(("days", "taken"), [(10, "a pause"), (30, "the forecast is 0")])
def test_an_item_that_has_stopped_selling_is_pointed_out(days, taken):
    forecast, (warning,) = made([*busy(), *[0] * days])
    assert f"last {days} periods" in warning and taken in warning
    assert sum(forecast.quantities) == pytest.approx(WEEK.sum() if taken == "a pause" else 0, rel=0.07)


@pytest.mark.parametrize("sales", [[20] + [0] * 53, [0, 0, 20] + [0] * 53, [5, 9, 0, 4] + [0] * 60])
def test_a_one_off_long_ago_has_no_forecast(sales):
    forecast, (warning,) = made(sales)
    assert not any(forecast.quantities) and "the forecast is 0" in warning


@pytest.mark.parametrize("size", [1, 12])
@pytest.mark.parametrize(("gap", "idle"), [(7, 6), (9, 12), (13, 20), (14, 13)])
def test_an_item_that_sells_every_week_or_two_keeps_its_forecast(size, gap, idle):
    sales = [size, *[0] * (gap - 1)] * 5 + [size] + [0] * idle
    assert np.mean(made(sales).forecast.quantities) == pytest.approx(size / gap, rel=0.4)


def test_an_estimate_counts_only_where_the_sales_show_no_demand():
    def weeks(sold):
        history = SalesHistory.of(Forecast.of_values([sold] * 8, MONDAY, "week"))
        return DailyForecaster([ItemSales("bread", history, 20)]).forecasts(None, 2)[0].forecast

    assert weeks(0.0).quantities == (20, 20)
    # The deviation is read off the 15 quantiles.
    assert weeks(0.0).spread.deviation == pytest.approx([120**0.5] * 2, rel=0.02)
    assert weeks(70.0).quantities == pytest.approx([70, 70])


def test_a_slip_of_the_till_is_left_out_with_a_warning():
    sales = busy()
    sales[-5] = 4000
    forecast, (warning,) = made(sales)
    assert forecast.quantities == pytest.approx(WEEK, rel=0.15)
    assert "4,000 on 2027-03-24" in warning


def test_a_closed_sunday_is_no_gap_before_today():
    sales = np.tile([9] * 6 + [0], 8)[:-1]
    assert not made(sales, today=MONDAY + timedelta(56)).warnings
    assert made(sales, today=MONDAY + timedelta(57)).warnings == ["the history ends 2 periods before today"]

from datetime import date, timedelta

import numpy as np
import pytest

from invopt.forecasting import forecast_from
from invopt.reading.forecast import Forecast

MONDAY = date(2027, 1, 4)


def made(sales, unit="day", today=None, count=7):
    return forecast_from(Forecast.of_values([float(sold) for sold in sales], MONDAY, unit), today, count)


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

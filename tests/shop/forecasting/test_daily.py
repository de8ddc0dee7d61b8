"""The one path from histories to forecasts: what it may know, and the days on which nothing sells."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from invopt.base.errors import InstanceError
from invopt.records.events import CLOSED, Event
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales
from invopt.shop.forecasting.occasions import holiday_names
from invopt.shop.forecasting.panel import ShopCalendar

MONDAY = date(2027, 1, 4)


def day(number):
    return MONDAY + timedelta(number)


def history(sold, unit="day", **known):
    return replace(SalesHistory.of(Forecast.of_values([float(own) for own in sold], MONDAY, unit)), **known)


def shop(sold, calendar=None, **known):
    total = history(np.sum(sold, axis=0)) if len(sold) > 1 else None
    items = [ItemSales(str(row), history(own, shop_total=total, **known)) for row, own in enumerate(sold)]
    return DailyForecaster(items, calendar or ShopCalendar())


def busy(days, items=2):
    return np.random.default_rng(0).poisson(40, (items, days))


def test_nothing_from_today_on_reaches_a_forecast():
    def made(sold, prices, sold_out):
        forecaster = shop(sold, prices=tuple(prices), has_planned_prices=False, sold_out=tuple(sold_out))
        return [own.forecast for own in forecaster.forecasts(day(40), 7)]

    sold = busy(90)
    prices = np.resize([2.0, 2.0, 1.5], 90)
    later = np.arange(90) >= 40
    assert made(sold, prices, later & False) == made(np.where(later, 0, sold), np.where(later, 9, prices), later)


def test_a_recorded_day_counts_as_if_the_history_had_it():
    sold = busy(30, 1)
    forecaster = shop(sold)
    before = forecaster.forecasts(day(30), 3)
    forecaster.record(day(29), np.array([70.0]), np.array([True]))
    sold[0, 29] = 70
    assert (
        before != forecaster.forecasts(day(30), 3) == shop(sold, sold_out=(False,) * 29 + (True,)).forecasts(day(30), 3)
    )


def test_the_event_closed_moves_today_and_has_no_demand_or_delivery():
    events = (Event(day(28), day(29), CLOSED), Event(day(32), day(32), CLOSED, "1"))
    first, second = (own.forecast for own in shop(busy(28), ShopCalendar(events=events)).forecasts(None, 4))
    assert first.date_at(0) == day(30)
    assert (first.closed_days, second.closed_days) == ((), (day(32).toordinal(),))
    assert first.quantities[2] > 30 and second.quantities[2] == 0 and not second.distribution.quantiles[2].any()


def test_a_shop_that_closes_on_holidays_is_expected_to_close_on_the_next():
    holidays = np.flatnonzero(holiday_names("FR", MONDAY, 140))
    today = int(holidays[-1]) - 1
    sold = busy(today)
    assert shop(sold, ShopCalendar("FR")).forecasts(day(today), 3)[0].forecast.quantities[1] > 30
    sold[:, holidays[:-1]] = 0
    forecast = shop(sold, ShopCalendar("FR")).forecasts(day(today), 3)[0].forecast
    assert forecast.closed_days == (day(today + 1).toordinal(),)
    assert forecast.quantities == pytest.approx([40, 0, 40], rel=0.2)


def test_a_promoted_day_is_no_freak_and_foretells_the_next():
    sold = busy(40, 1)
    sold[0, 20] = 400
    promoted = tuple(np.isin(np.arange(42), [20, 41]))
    (made,) = shop(sold, promoted=promoted).forecasts(None, 2, explain=True)
    assert not made.warnings and made.forecast.reasons[1]["promotion"] > 4
    assert made.forecast.quantities[0] == pytest.approx(40, rel=0.15)


def test_days_on_end_of_far_higher_sales_are_a_new_level():
    sold = busy(54, 1)
    sold = np.append(np.tile(sold, 2), 8 * sold[:, :5], axis=1)
    (made,) = shop(sold).forecasts(None, 1)
    assert not made.warnings and made.forecast.quantities[0] > 200


def test_an_empty_shelf_is_not_the_end_of_an_item():
    empty = np.arange(54) >= 30
    (made,) = shop(np.where(empty, 0, busy(54, 1)), sold_out=tuple(empty)).forecasts(None, 7)
    assert made.forecast.quantities == pytest.approx([40] * 7, rel=0.15)


def test_a_shop_that_sees_only_its_sales_does_not_order_less_and_less():
    demand = np.random.default_rng(0).gamma(9, 40 / 9, (4, 54)).round()
    forecaster = shop(demand)
    for today in range(14, 54):
        shelf = np.round([own.forecast.quantities[0] for own in forecaster.forecasts(day(today), 1)])
        forecaster.record(day(today), np.minimum(demand[:, today], shelf), demand[:, today] >= shelf)
    assert shelf.mean() == pytest.approx(40, rel=0.1)


def test_items_with_other_periods_or_no_past_do_not_disturb_each_other():
    late = SalesHistory.of(Forecast.of_values([5.0] * 9, day(30), "day"))
    items = [ItemSales("a", history([10] * 28)), ItemSales("b", history([70] * 4, "week")), ItemSales("c", late)]
    daily, weekly, error = DailyForecaster(items, ShopCalendar("FR")).forecasts(day(28), [3, 2, 3])
    assert daily.forecast.quantities == pytest.approx([10] * 3)
    assert weekly.forecast.quantities == pytest.approx([70] * 2) and "not used" in weekly.warnings[0]
    assert isinstance(error, InstanceError)

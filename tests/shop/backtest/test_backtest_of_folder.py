"""The back-test of a folder, as the page runs it."""

from datetime import date, timedelta

import pytest

import invopt
from invopt.base.errors import UsageError
from invopt.shop.backtest.folder import backtest_of, days_to_test
from invopt.shop.backtest.views.summary import summary_of

FIRST = date(2027, 3, 1)


def shop_with(folder, days, step=1):
    (folder / "items.csv").write_text("Item,Shelf life (days),Unit cost,Selling price\nRoll,1,1,3\n")
    rows = [f"{FIRST + timedelta(day * step)},{20 + day * 7 % 11},32\n" for day in range(days)]
    (folder / "sales.csv").write_text("Date,Sold,Baked\n" + "".join(rows))
    return folder


def test_the_figures_are_those_of_the_command_with_the_kept_options(tmp_path):
    shop = shop_with(tmp_path, 18)
    (shop / "invopt.toml").write_text("periods = 3\n[set]\ncosts.holding = 0.5\n")
    (shop / "events.csv").write_text("Date,Event,Effect\n2027-03-17,Fair,40%\n")
    days = days_to_test(shop)
    assert (days.suggested, days.last) == (date(2027, 3, 15), date(2027, 3, 18))
    report = backtest_of(shop, days.suggested, days.last)
    (expected,) = invopt.backtest(shop, start=days.suggested)
    assert report.results[0].days == expected.days
    summary = summary_of(report)
    for comparison, rule in [(summary.against_rule, "weekday_mean"), (summary.against_own_orders, "own_orders")]:
        rival = expected.rivals[rule]
        assert comparison.saved == round(rival.loss - expected.loss, 2) != 0
        assert (comparison.own.waste, comparison.rival.lost_sales) == (expected.units["spoiled"], rival.units["lost"])


def test_the_last_four_weeks_are_suggested_and_other_days_are_checked(tmp_path):
    days = days_to_test(shop_with(tmp_path, 60))
    assert (days.earliest, days.suggested, days.last) == (date(2027, 3, 15), date(2027, 4, 2), date(2027, 4, 29))
    for start, end, cause in [
        (date(2027, 3, 14), days.last, "or later"),
        (days.earliest, date(2027, 4, 30), "sales end"),
        (days.last, days.earliest, "before the first"),
    ]:
        with pytest.raises(UsageError, match=cause):
            days.check(start, end)


@pytest.mark.parametrize(("days", "step", "cause"), [(14, 1, "only 14 days"), (20, 7, "sales of each day")])
def test_sales_that_cannot_be_tested_get_a_reason(tmp_path, days, step, cause):
    with pytest.raises(UsageError, match=cause):
        days_to_test(shop_with(tmp_path, days, step))


def test_a_shop_with_only_a_forecast_gets_a_reason(tmp_path):
    (shop_with(tmp_path, 20) / "sales.csv").rename(tmp_path / "forecast.csv")
    (tmp_path / "stock.csv").write_text("Item,On hand\nRoll,0\n")
    with pytest.raises(UsageError, match="orders from a forecast"):
        days_to_test(tmp_path)

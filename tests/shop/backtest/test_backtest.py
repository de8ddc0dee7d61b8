"""`backtest`: no look ahead, the orders of `order`, books that balance, the rivals, and the messages."""

from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

import invopt
from invopt.base.errors import UsageError
from invopt.shop.backtest import mornings

DATES = pd.date_range("2027-03-01", periods=45, name="date")
START = "2027-04-05"  # a Monday, and the 36th day
ROLLS = {"name": "Rolls", "decay": {"shelf_life": 1}, "costs": {"purchase": 1, "lost_sale": 3.5}}
MILK = {
    "name": "Milk",
    "decay": {"shelf_life": 4},
    "horizon": {"lead_time": 1},
    "quantity": {"multiple": 4},
    "deliveries": {"days": "Tue Thu Sat"},
    "supplier": {"name": "Dairy", "order": 2},
    "costs": {"order": 1, "purchase": 2, "holding": 0.1, "deterioration": 0.5, "lost_sale": 5},
}
STOCK = pd.DataFrame({"name": ["Milk"], "quantity": [9], "age": [1]})


def sales():
    sold = np.random.default_rng(1).poisson([30, 12], (len(DATES), 2))
    return pd.DataFrame(sold, DATES, ["Rolls", "Milk"]).astype(float)


def lived(history, **options):
    return invopt.backtest([ROLLS, MILK], history=history, start=START, stock=STOCK, **options)


pytestmark = pytest.mark.filterwarnings("ignore:.*(taken to have no stock|taken as new)")


@pytest.fixture(scope="module")
def results():
    return {sees: lived(sales(), sees=sees) for sees in ("demand", "sales")}


def mornings_of(result):
    return [(day.ordered, day.forecast, day.forecast_low, day.forecast_high) for day in result.days]


@pytest.mark.parametrize("sees", ["demand", "sales"])
def test_later_sales_change_no_earlier_order(results, sees):
    changed = sales()
    changed.iloc[39:] = changed.iloc[39:] * 0.4 + 0.13
    for before, after in zip(results[sees], lived(changed, sees=sees), strict=True):
        assert mornings_of(after)[:5] == mornings_of(before)[:5]
        assert mornings_of(after)[5:] != mornings_of(before)[5:]


def test_demand_that_a_shelf_did_not_meet_is_hidden_from_it(results):
    rolls, milk = results["sales"]
    more = sales()
    for result in (rolls, milk):
        more.loc[START:, result.name] += [15 if day.lost else 0 for day in result.days]
    assert not more.equals(sales())
    assert list(map(mornings_of, lived(more, sees="sales"))) == [mornings_of(rolls), mornings_of(milk)]
    assert list(map(mornings_of, lived(more))) != list(map(mornings_of, results["demand"]))


def test_the_first_morning_orders_what_order_does(results):
    plans = invopt.order([ROLLS, MILK], history=sales(), today=START, stock=STOCK)
    for plan, result in zip(plans, results["demand"], strict=True):
        assert result.days[0].ordered == sum(order.quantity for order in plan.today) > 0
        assert result.days[0].forecast == pytest.approx(plan.forecast[0])


def test_units_and_money_balance(results):
    milk = results["demand"][1]
    demand = sales().loc[START:, "Milk"].tolist()
    assert [day.demand for day in milk.days] == demand
    for outcome in (milk, milk.rivals["weekday_mean"]):
        stock = 9
        for day, wanted in zip(outcome.days, demand, strict=True):
            stock += day.arriving - day.sold - day.spoiled
            assert (day.stock, day.sold + day.lost) == pytest.approx((stock, wanted))
            assert day.arriving % 4 == 0
            assert not day.arriving or day.date.weekday() in (1, 3, 5)
        units = outcome.units
        deliveries = len([day for day in outcome.days if day.arriving])
        assert units["opening"] + units["supplied"] == pytest.approx(units["sold"] + units["spoiled"] + units["left"])
        priced = 3 * deliveries + 2 * units["supplied"] + 0.5 * units["spoiled"] + 5 * units["lost"]
        assert outcome.total_cost == pytest.approx(priced + outcome.costs["holding"])
        assert outcome.loss == pytest.approx(2 * units["spoiled"] + 3 * units["lost"])
        assert outcome.fill_rate == pytest.approx(units["sold"] / sum(demand))


def test_the_habit_is_the_weekdays_mean_with_the_best_margin():
    sold = sales()["Rolls"]
    means = (sum(sold.shift(7 * weeks) for weeks in range(1, 5)) / 4)[START:]
    losses = []
    for margin in np.arange(-10, 41) / 20:
        spare = np.ceil(means * (1 + margin) - 1e-9) - sold[START:]
        losses.append(np.maximum(spare, -2.5 * spare).sum())
    (rolls,) = invopt.backtest(ROLLS, history=sold.rename("sold").reset_index(), start=START)
    assert rolls.rivals["weekday_mean"].loss == pytest.approx(min(losses))


def test_the_shops_own_orders_are_a_rival():
    history = pd.DataFrame({"date": DATES, "sold": sales()["Rolls"].to_numpy(), "baked": 50})
    (rolls,) = invopt.backtest(ROLLS, history=history, start=START, end="2027-04-07")
    own = rolls.rivals["own_orders"]
    assert (own.total_cost, own.units["spoiled"]) == (150, 150 - history["sold"][35:38].sum())


def test_a_closed_day_has_no_delivery():
    history = sales()
    history.loc["2027-04-06"] = 0
    events = pd.DataFrame({"date": ["2027-04-06"], "event": ["closed"]})
    for result in lived(history, events=events, end="2027-04-08"):
        assert result.days[1].arriving == result.rivals["weekday_mean"].days[1].arriving == 0


def test_an_item_may_begin_during_the_test():
    history = sales().stack().rename("sold").rename_axis(["date", "item"]).reset_index()
    history = history[(history["item"] == "Milk") | (history["date"] >= "2027-04-08")]
    for sees in ("demand", "sales"):
        rolls, _ = lived(history, sees=sees)
        assert [(day.demand, day.ordered) for day in rolls.days[:3]] == [(0, 0)] * 3
        assert rolls.days[-1].sold > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2027-03-04"}, "--from: too little history .* 3 days of the 14 .* 2027-03-15 or later"),
        ({"start": "2026-01-01"}, "--from: too little history"),
        ({"start": "2027-05-01"}, "--from: 2027-05-01 is after the history's last day, 2027-04-14"),
        ({"start": "soon"}, "--from: .*soon"),
        ({"start": START, "end": "2027-04-01"}, "--to: 2027-04-01 is before --from"),
        ({"start": START, "end": "2027-04-15"}, "--to: 2027-04-15 is after the history's last day"),
        ({"start": START, "sees": "sale"}, "--sees: .*did you mean 'sales'"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(UsageError, match=cause):
        invopt.backtest([ROLLS, MILK], history=sales(), **options)


def test_weekly_sales_are_refused():
    rolls, _ = invopt.backtest([ROLLS, MILK], history=sales().iloc[::7], start=START)
    assert rolls.status == "invalid"
    assert "needs the sales of each day" in rolls.message


def test_a_fault_on_one_morning_stops_only_its_item(monkeypatch, results):
    orders_today = mornings.orders_today

    def faulty(shelves, forecasts, seed):
        if forecasts[0].days[0] == date(2027, 4, 6).toordinal() and shelves[-1].item.name == "Milk":
            raise KeyError("oops")
        return orders_today(shelves, forecasts, seed)

    monkeypatch.setattr(mornings, "orders_today", faulty)
    rolls, milk = lived(sales(), end="2027-04-07")
    assert rolls.days == results["demand"][0].days[:3]
    assert milk.status == "failed"
    assert "2027-04-06" in milk.message


def test_the_hook_follows_and_cancels():
    calls = []

    def cancel(done, total):
        calls.append((done, total))
        if done == 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        lived(sales(), progress=cancel)
    assert calls == [(1, 10), (2, 10)]


def test_python_shows_the_results(results):
    found = results["demand"]
    assert "weekday mean" in found._repr_html_()
    assert "80% range" in found[0]._repr_html_()
    assert len(found.plot().axes) == 5
    assert invopt.to_frame(found)["loss"].tolist()[::2] == [result.loss for result in found]


def test_the_command_starts_a_folder_from_an_empty_shelf(cli, write, tmp_path):
    write("shop/items.csv", "name,decay.shelf_life,costs.purchase,costs.lost_sale\nRolls,2,1,3\nMilk,2,-1,3\n")
    write("shop/sales.csv", sales().to_csv())
    write("shop/stock.csv", "name,quantity\nRolls,500\n")
    command = ["backtest", "shop", "--from", START, "--to", "2027-04-07"]
    ran = cli(*command, "--json")
    rolls, milk = ran.json
    assert (ran.code, rolls["status"], milk["status"]) == (1, "solved", "invalid")
    assert rolls["units"]["opening"] == 0
    assert {"name", "message", "warnings", "total_cost", "costs", "fill_rate", "rivals"} < rolls.keys()
    flows = {"demand", "forecast", "forecast_low", "forecast_high", "arriving", "sold", "spoiled", "lost", "stock"}
    assert flows < rolls["days"][0].keys()
    assert rolls["days"][0]["date"] == START

    ran = cli(*command, "-o", "out.xlsx", "-o", "out.csv", "-o", "out.md")
    assert "trained again at least every" in ran.out
    assert {"Total", "Items", "Charts", "Over time", "Days"} < set(openpyxl.load_workbook("out.xlsx").sheetnames)
    assert pd.read_csv(tmp_path / "out.csv")["total_cost"][0] == pytest.approx(rolls["total_cost"])

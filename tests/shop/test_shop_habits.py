"""Files as shops keep them, and what a buyer must be told."""

from datetime import date, timedelta

import pytest
from ordering_support import daily, plan_of, plans_of

from invopt.instance.shop import Deliveries
from invopt.records.shop_cells import shop_value

ITEMS = "Item,Shelf life (days),Pack size,Unit cost,Selling price\nmilk,5,12,1,3\nsalt,,,1,3\n"
FORECAST = "date,milk,salt\n2027-03-01,10,1\n2027-03-02,12,2\n2027-03-03,9,1\n"
COSTS = {"order": 5, "purchase": 1, "lost_sale": 3}


@pytest.fixture
def order(cli, write):
    def run(stock, *options):
        for name, text in {"items": ITEMS, "forecast": FORECAST, "stock": stock}.items():
            write(f"shop/{name}.csv", text)
        return cli("order", "shop", "--json", "--jobs=1", *options)

    return run


@pytest.mark.parametrize(
    ("stock", "opening", "due"),
    [
        ("Item,On hand,On order,Due\nmilk,40,24,2027-03-02", 40, 24),
        ("Item,On hand,Received,Qty ordered,ETA\nmilk,40,2027-02-28,24,2027-03-02", 40, 24),
        ("Item,On hand,On order,Due\nmilk,40,0,2027-03-02", 40, 0),
        ("Item,On hand,On order,Due\nmilk,40,,\nmilk,,24,2027-03-02", 40, 24),
        ("Item,Cases on hand,Cases on order,Due\nmilk,3,2,2027-03-02", 36, 24),
        ("Item,Quantity (packs)\nmilk,3", 36, 0),
        ("Item,Pack,Case qty,Quantity\nmilk,12,12,40", 40, 0),
    ],
)
def test_a_row_may_hold_an_open_order_and_may_count_packs(order, stock, opening, due):
    milk = order(stock).json[0]
    assert (milk["units"]["opening"], milk["days"][1]["arriving"]) == (opening, due)


@pytest.mark.parametrize(
    ("stock", "options", "cause"),
    [
        ("Item,Cases\nsalt,3", [], "row 2: counts packs, but the item has no pack size"),
        ("Item,Pack,Shelf\nmilk,12,3", [], "no column is plainly the quantity"),
        ("Item,Qty,Received\nmilk,4,2027-02-27\nsalt,4,2027-02-27", ["--today=2027-02-05"], "outside the forecast"),
        ("Item,Qty,Arrives\nmilk,4,2027-03-02\nsalt,4,2027-03-02", ["--today=2027-04-05"], "outside the forecast"),
    ],
)
def test_stock_that_cannot_be_counted_names_the_true_cause(order, stock, options, cause):
    ran = order(stock, *options)
    assert ran.code and cause in ran.err


def test_warnings_about_the_files_reach_the_report(order, write, tmp_path):
    write("sold.csv", "date,sold\n2027-03-01,3\n2027-03-02,4\n")
    order("Item,Qty\nmilc,40\nsalt,4", "--actual=sold.csv", "-o", "orders.md")
    report = (tmp_path / "orders.md").read_text(encoding="utf-8")
    assert "3 warnings about the files" in report
    assert "taken to have no stock" in report and "tested on the same demand" in report


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Daily", range(7)),
        ("weekdays", range(5)),
        ("Mon to Fri", range(5)),
        ("Sat – Mon", [5, 6, 0]),
        ("Mondays and Thursdays", [0, 3]),
    ],
)
def test_weekdays_in_words(text, days):
    assert Deliveries(days=text).days == set(days)


def test_a_span_of_closed_dates():
    closed = shop_value("deliveries.closed", "2027-03-03; 30/03/2027 - 01/04/2027", float, "dmy")
    assert closed == ["2027-03-03", "2027-03-30", "2027-03-31", "2027-04-01"]
    with pytest.raises(ValueError, match="must run forwards"):
        shop_value("deliveries.closed", "2027-03-03 to 2027-03-01", float, None)


def test_terms_in_only_one_row_of_a_supplier_are_pointed_out():
    shared = {"costs": COSTS, "supplier": {"name": "dairy"}, "stock": {"on_hand": 30}}
    milk = daily([9] * 3, name="milk", deliveries={"days": "Mon"}, horizon={"lead_time": 1}, **shared)
    first, second = plans_of(milk, daily([9] * 3, name="cream", **shared))
    assert not any("is given for" in warning for warning in first.warnings)
    assert [warning.partition(":")[0] for warning in second.warnings[:2]] == ["deliveries.days", "horizon.lead_time"]


def test_an_item_that_the_plan_gives_up_is_pointed_out():
    plan = plan_of(daily([2] * 7, decay={"shelf_life": 2}, quantity={"multiple": 24}, costs=COSTS))
    assert not plan.orders and "loses 100% of the demand" in plan.warnings[0]


def test_the_horizons_warning_names_no_order_that_the_plan_lacks():
    sections = {"demand": {"error": 0.5}, "decay": {"shelf_life": 7}, "costs": COSTS | {"order": 20, "holding": 0.01}}
    (warning,) = plan_of(daily([10] * 5, **sections)).warnings
    assert "would be about 10 units larger" in warning


def test_a_slow_item_learns_the_closed_days_from_the_whole_shop(cli, write):
    days = [date(2026, 12, 7) + timedelta(later) for later in range(84)]
    opened = [day for day in days[:70] + days[80:] if day.weekday() < 6]
    rows = [f"{day},milk,40\n" for day in opened] + [f"{day},salt,1\n" for day in opened[::5]]
    write("sales.csv", "date,item,sold\n" + "".join(rows))
    ran = cli("order", write("items.csv", ITEMS), "--history=sales.csv", "--today=2027-03-01", "--periods=7", "--json")
    milk, salt = (plan["forecast"] for plan in ran.json)
    assert milk == pytest.approx([40] * 6 + [0])
    assert salt == pytest.approx([0.2] * 6 + [0], rel=0.1)


def test_one_bad_row_leaves_its_suppliers_cost_and_other_items_as_they_are():
    def item(name, fee=None, **sections):
        supplier = {"name": "dairy"} | ({"order": fee} if fee else {})
        return daily([9] * 4, name=name, costs=COSTS, supplier=supplier, **sections)

    bad, late = item("bad", 10, quantity={"min": 9, "max": 3}), item("late", demand={"start": "2027-03-04"})
    bad, late, good = plans_of(bad, late, item("good"))
    assert not bad.solved and "differ in their first day" in late.message
    assert (good.costs["supplier"], good.total_cost) == (10, 51)
    assert sum("was left out" in warning for warning in good.warnings) == 2


def test_customers_who_take_the_freshest_may_move_every_delivery():
    instance = daily(
        [18, 15, 18, 19, 23, 28, 9, 0, 14, 18, 18, 23, 29, 11],
        demand={"start": "2027-03-05", "freshest_first": 1},
        costs={"order": 49.3, "purchase": 2.95, "holding": 0.083335, "deterioration": 1.53, "lost_sale": 10.66},
        decay={"shelf_life": 12},
        stock={"on_hand": [[11, 2], [15, 0]], "on_order": [[58, 1]]},
        quantity={"multiple": 12},
        deliveries={"closed": ["2027-03-11", "2027-03-13"]},
    )
    # Moves from the plan for oldest first end at 84 units in periods 4 and 10, which costs 2.9% more.
    assert plan_of(instance).total_cost <= 633.3642


@pytest.mark.parametrize(
    ("items", "forecast", "words"),
    [
        (ITEMS, "date,demand\n2027-03-01,10\n2027-03-02,12\n", "names no item, so each gets all its demand"),
    ],
)
def test_demand_that_would_be_ordered_twice_is_pointed_out(cli, write, items, forecast, words):
    assert words in cli("order", write("items.csv", items), "--forecast", write("forecast.csv", forecast)).err

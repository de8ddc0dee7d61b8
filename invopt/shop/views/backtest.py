"""The rules beside the fixed orders that ignore the error, on the demand that really came."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from invopt.base.errors import counted
from invopt.shop.plan import Actual, BackTest, OrderPlan
from invopt.shop.views.days import MOST_CHARTS, MOST_DAYS
from invopt.shop.views.rules import is_uncertain
from invopt.shop.views.tables import everyday_table, when
from invopt.shop.views.words import some
from invopt.tables.output.table import Chart, Row, Table

_TOTAL = "All items"
_BY_DAY = ("forecast", "demand", "rules_ordered", "rules_stock", "fixed_ordered", "fixed_stock")


def _tested(plans: Sequence[OrderPlan]) -> list[tuple[OrderPlan, BackTest]]:
    return [(plan, plan.back_test) for plan in plans if plan.back_test]


def back_test_table(plans: Sequence[OrderPlan]) -> Table:
    """Two rows for each item, after two for their total. Its first note is the verdict."""
    tested = _tested(plans)
    tests = [test for _, test in tested]
    groups = [(_TOTAL, tests)] * (len(tests) > 1) + [(plan.name, [test]) for plan, test in tested]
    rows = (row for name, own in groups for row in _pair(name, own))
    return replace(everyday_table("Back-test", rows), notes=[*_notes(plans, tests)] if tests else [])


def _pair(name: str, tests: Sequence[BackTest]) -> list[Row]:
    rules, fixed = _sides(tests)
    return [
        {"name": name, "plan": "rules", **rules, "saved": fixed["cost"] - rules["cost"]},
        {"name": name, "plan": "fixed", **fixed},
    ]


def _sides(tests: Sequence[BackTest]) -> tuple[dict[str, float], dict[str, float]]:
    demand = sum(sum(test.demand) for test in tests)

    def summed(outcomes: Sequence[Actual]) -> dict[str, float]:
        lost = sum(outcome.lost for outcome in outcomes)
        return {
            "cost": sum(outcome.total_cost for outcome in outcomes),
            "waste": sum(outcome.spoiled for outcome in outcomes),
            "lost_sales": lost,
            "fill_rate_percent": 100 * (1 - lost / demand) if demand else 100.0,
            "left": sum(outcome.stock[-1] for outcome in outcomes),
        }

    return summed([test.rules for test in tests]), summed([test.ignoring_error for test in tests])


def _notes(plans: Sequence[OrderPlan], tests: Sequence[BackTest]) -> Iterator[str]:
    if any(is_uncertain(plan) for plan, _ in _tested(plans)):
        yield _verdict(tests)
        yield "Fixed orders take the forecast as certain. Neither plan is made again as the days pass."
    else:
        yield "Demand was given no error, so there are no rules and the two plans are the same."
    yield "Waste, lost sales and what is left at the end are in units. The cost gives no credit for what is left."
    outcomes = (outcome for test in tests for outcome in (test.rules, test.ignoring_error))
    if any(outcome.lost > 1e-6 and not outcome.costs["lost_sale"] for outcome in outcomes):
        yield "Some lost sales have no price, and so are not in the cost."
    if untested := [plan.name for plan in plans if plan.solved and not plan.back_test]:
        yield f"Not in the back-test: {some(untested)}."


def _verdict(tests: Sequence[BackTest]) -> str:
    rules, fixed = _sides(tests)
    saved, periods = round(fixed["cost"] - rules["cost"], 2), {test.periods for test in tests}
    amount = f"{abs(saved):,.2f}" + (f" ({abs(saved) / fixed['cost']:.1%})" if fixed["cost"] else "")
    money = f"saved {amount} against" if saved > 0 else f"cost {amount} more than" if saved else "cost the same as"
    waste, sold = _difference(rules["waste"] - fixed["waste"]), _difference(fixed["lost_sales"] - rules["lost_sales"])
    span = "up to " * (len(periods) > 1) + counted(max(periods), "period")
    # A test that ends between deliveries can owe its whole saving to the stock that is left.
    left = _difference(rules["left"] - fixed["left"])
    return (
        f"Over {span} of real demand, the rules would have {money} fixed orders, "
        f"wasted {waste}, sold {sold} and ended with {left} in stock."
    )


def _difference(units: float) -> str:
    whole = round(units)
    return f"{counted(abs(whole), 'unit')} {'more' if whole > 0 else 'less'}" if whole else "about as much"


def back_test_days_table(plans: Sequence[OrderPlan]) -> Table:
    notes = ["The back-test by day", "Orders stand on the day of their arrival, and stock is that at the day's end."]
    table = Table("Back-test days", ["name", "day", *_BY_DAY], [], everyday=True, notes=notes)
    for plan, test in _tested(plans):
        rows = range(len(table.rows), len(table.rows) + test.periods)
        if rows.stop > MOST_DAYS:
            notes.append(f"The sheet is full, and ends before {plan.name}. --json has every item's days.")
            break
        rules, fixed = test.rules, test.ignoring_error
        days = zip(plan.days, test.demand, rules.ordered, rules.stock, fixed.ordered, fixed.stock, strict=False)
        table.rows += ([plan.name, when(day.date, day.period), day.demand, *figures] for day, *figures in days)
        if len(table.charts) < MOST_CHARTS:
            lines = ["rules_stock", "fixed_stock", "forecast"]
            table.charts.append(Chart("daily", f"{plan.name}: back-test", "day", ["demand"], "", "units", rows, lines))
    return table

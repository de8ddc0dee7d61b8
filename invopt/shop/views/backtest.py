"""The rules beside the fixed orders that ignore the error, on the demand that really came."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from invopt.base.errors import counted
from invopt.shop.plan import Actual, BackTest, OrderPlan
from invopt.shop.views.days import MOST_CHARTS, MOST_DAYS, sheet_is_full
from invopt.shop.views.tables import everyday_table, is_uncertain, when
from invopt.shop.views.words import some
from invopt.tables.output.table import Row, Table
from invopt.views.charts import daily_chart

_TOTAL = "All items"
_BY_DAY = ("forecast", "demand", "rules_ordered", "rules_stock", "fixed_ordered", "fixed_stock")


def _tested(plans: Sequence[OrderPlan]) -> list[tuple[OrderPlan, BackTest]]:
    return [(plan, plan.back_test) for plan in plans if plan.back_test]


def back_test_table(plans: Sequence[OrderPlan]) -> Table:
    """Two rows for each item, after two for their total. Its first note is the verdict."""
    tested = _tested(plans)
    tests = [test for _, test in tested]
    rows = _pair(_TOTAL, tests) if len(tests) > 1 else []
    for plan, test in tested:
        rows += _pair(plan.name, [test])
    notes = list(_notes(plans, tests)) if tests else []
    return replace(everyday_table("Back-test", rows), notes=notes)


def _pair(name: str, tests: Sequence[BackTest]) -> list[Row]:
    rules, fixed = _sides(tests)
    return [
        {"name": name, "plan": "rules", **rules, "saved": fixed["cost"] - rules["cost"]},
        {"name": name, "plan": "fixed", **fixed},
    ]


def _sides(tests: Sequence[BackTest]) -> tuple[dict[str, float], dict[str, float]]:
    """The totals under the rules, and those under fixed orders."""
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
    untested = [plan.name for plan in plans if plan.solved and not plan.back_test]
    if untested:
        yield f"Not in the back-test: {some(untested)}."


def _verdict(tests: Sequence[BackTest]) -> str:
    rules, fixed = _sides(tests)
    lengths = {test.periods for test in tests}
    span = counted(max(lengths), "period")
    if len(lengths) > 1:
        span = f"up to {span}"
    money = _saving(rules["cost"], fixed["cost"])
    waste = _difference(rules["waste"] - fixed["waste"])
    sold = _difference(fixed["lost_sales"] - rules["lost_sales"])
    # A test that ends between deliveries can owe its whole saving to the stock that is left.
    left = _difference(rules["left"] - fixed["left"])
    return (
        f"Over {span} of real demand, the rules would have {money} fixed orders, "
        f"wasted {waste}, sold {sold} and ended with {left} in stock."
    )


def _saving(rules_cost: float, fixed_cost: float) -> str:
    saved = round(fixed_cost - rules_cost, 2)
    if saved == 0:
        return "cost the same as"
    amount = f"{abs(saved):,.2f}"
    if fixed_cost:
        amount += f" ({abs(saved) / fixed_cost:.1%})"
    return f"saved {amount} against" if saved > 0 else f"cost {amount} more than"


def _difference(units: float) -> str:
    whole = round(units)
    if whole == 0:
        return "about as much"
    direction = "more" if whole > 0 else "less"
    return f"{counted(abs(whole), 'unit')} {direction}"


def back_test_days_table(plans: Sequence[OrderPlan]) -> Table:
    notes = ["The back-test by day", "Orders stand on the day of their arrival, and stock is that at the day's end."]
    table = Table("Back-test days", ["name", "day", *_BY_DAY], [], everyday=True, notes=notes)
    for plan, test in _tested(plans):
        rows = range(len(table.rows), len(table.rows) + test.periods)
        if rows.stop > MOST_DAYS:
            notes.append(sheet_is_full(plan))
            break
        rules = test.rules
        fixed = test.ignoring_error
        outcomes = zip(test.demand, rules.ordered, rules.stock, fixed.ordered, fixed.stock, strict=False)
        # The plan may go on after the real demand ends.
        for day, outcome in zip(plan.days, outcomes, strict=False):
            table.rows.append([plan.name, when(day.date, day.period), day.demand, *outcome])
        if len(table.charts) < MOST_CHARTS:
            lines = ["rules_stock", "fixed_stock", "forecast"]
            table.charts.append(daily_chart(f"{plan.name}: back-test", ["demand"], lines, rows))
    return table

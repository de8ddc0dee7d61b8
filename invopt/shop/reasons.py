"""What moved a forecast, in words."""

from collections.abc import Container
from datetime import date

from invopt.records.events import CLOSED
from invopt.records.forecast import Forecast
from invopt.shop.plan import OrderPlan

# A smaller change is lost in a day's chance.
_WORTH_A_WORD = 0.03
# The date itself tells the weekday.
_OBVIOUS = ("weekday",)
# Beside an order, only what may surprise the buyer is told.
_WORTH_A_WORD_ON_ORDER = 0.1
_ROUTINE = (*_OBVIOUS, "season", "time of year")


def reasons_in(
    forecast: Forecast, period: int, least: float = _WORTH_A_WORD, untold: Container[str] = _OBVIOUS
) -> list[str]:
    """Such as "promotion +30%", the largest first."""
    shares = forecast.reasons[period] if period < len(forecast.reasons) else {}
    if CLOSED in shares:
        return [CLOSED]
    ranked = sorted(shares.items(), key=lambda reason: abs(reason[1]), reverse=True)
    return [f"{name} {share:+.0%}" for name, share in ranked if abs(share) >= least and name not in untold]


def reasons_for_today(plan: OrderPlan, forecast: Forecast | None) -> dict[str, list[str]]:
    """By date, from today until the delivery that follows today's orders: the days whose demand those depend on."""
    if not (forecast and forecast.reasons and plan.today):
        return {}
    last_arrival = max(order.period for order in plan.today)
    later = [order.period for order in plan.orders if order.period > last_arrival and order.quantity > 0]
    return reasons_on({day.date for day in plan.days[: min(later, default=len(plan.days))]}, forecast)


def reasons_on(covered: Container[date | None], forecast: Forecast) -> dict[str, list[str]]:
    """By date, those that are worth a word beside an order."""
    found = {}
    for period, day in enumerate(map(date.fromordinal, forecast.days[:-1])):
        if day not in covered or day.weekday() in forecast.closed_weekdays:
            continue
        reasons = reasons_in(forecast, period, _WORTH_A_WORD_ON_ORDER, _ROUTINE)
        if reasons:
            found[str(day)] = reasons
    return found

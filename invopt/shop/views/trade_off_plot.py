"""The waste that a higher fill rate brings."""

from matplotlib.axes import Axes

from invopt.shop.plan import OrderPlan
from invopt.views.colours import colour_of


def draw_trade_off(axes: Axes, plan: OrderPlan) -> None:
    fill_rates = [100 * point.fill_rate for point in plan.trade_offs]
    wastes = [point.spoiled for point in plan.trade_offs]
    axes.plot(fill_rates, wastes, "o-", color=colour_of("waste"), markersize=4)
    chosen = next(point for point in plan.trade_offs if point.safety == 0)
    axes.plot(
        100 * chosen.fill_rate, chosen.spoiled, "D", color=colour_of("this_plan"), markersize=7, label="this plan"
    )
    most = max(1.0, *wastes)
    axes.set(xlabel="% of demand met", ylabel="units wasted", ylim=(-0.05 * most, 1.1 * most))
    axes.set_title("With less or more stock")

"""The waste that a higher fill rate brings."""

from matplotlib.axes import Axes

from invopt.shop.plan import OrderPlan
from invopt.views.colours import colour_of


def draw_trade_off(axes: Axes, plan: OrderPlan) -> None:
    points = [(100 * one.fill_rate, one.spoiled) for one in plan.trade_offs]
    axes.plot(*zip(*points, strict=True), "o-", color=colour_of("waste"), markersize=4)
    (chosen,) = (point for point, one in zip(points, plan.trade_offs, strict=True) if not one.safety)
    axes.plot(*chosen, "D", color=colour_of("this_plan"), markersize=7, label="this plan")
    most = max(1.0, *(waste for _, waste in points))
    axes.set(xlabel="% of demand met", ylabel="units wasted", ylim=(-0.05 * most, 1.1 * most))
    axes.set_title("With less or more stock")

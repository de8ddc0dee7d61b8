"""Several stocks above one another on one time axis, with the shipments between them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invopt.answers.status import Status
from invopt.base.arrays import Floats
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.curves import STORES, store_levels
from invopt.cycles.studies.stock_curves import StockCycle, stock_cycles
from invopt.instance.instance import Instance
from invopt.records.record import Record
from invopt.tables.output.figures import label, new_figure, say_nothing_solved
from invopt.tables.output.table import assignments
from invopt.views.colours import INK, PALETTE, colour_of

# More cycles than this would be a solid block, so the time axis ends sooner.
_MOST_CYCLES = 400
_MOST_BUYERS_APART = 4
# The colours that no store has.
_SHIPMENT_COLOURS = (PALETTE[2], PALETTE[4], PALETTE[8], PALETTE[9], PALETTE[6], PALETTE[10], PALETTE[3])
_STORE_WORDS = {"rented": "rented store", "backlog": "backlog"}


def stocks_height(count: int) -> float:
    """In inches, for so many stocks."""
    return 0.9 + count * (1.9 if count <= 5 else 1.1)


def policies_figure(record: Record, policies: Mapping[str, Result | Evaluation]) -> Figure:
    """A column for each policy of one instance, on the same scales."""
    solved = {words: policy for words, policy in policies.items() if policy.status is Status.SOLVED}
    if not solved:
        return say_nothing_solved(new_figure(11.5, 4.4))
    count = max(len(policy.stocks) for policy in solved.values())
    figure = new_figure(13, stocks_height(count))
    grid = figure.subplots(count, len(solved), sharex=True, sharey="row", squeeze=False)
    cycles = [stock_cycles(record.instance(), policy, 60) for policy in solved.values()]
    span = span_of([cycle for own in cycles for cycle in own.values()])
    for panels, own, (words, policy) in zip(grid.T, cycles, solved.items(), strict=True):
        _draw_titled(list(panels), own, span, f"{words}: {_summary(policy)}")
    figure.suptitle(label(record.name, 90), x=0.01, ha="left")
    return figure


def draw_stocks(panels: Sequence[Axes], instance: Instance, result: Result, note: str = "") -> None:
    """There is a panel for each stock."""
    cycles = stock_cycles(instance, result, 60)
    _draw_titled(panels, cycles, span_of(list(cycles.values())), f"{label(result.name)}{note}: {_summary(result)}")


def _summary(policy: Result | Evaluation) -> str:
    money = f"{objective_of(policy)} {figure_of(policy):.6g}"
    return f"{money}, {label(assignments(policy.decisions), 50)}" if policy.decisions else money


def span_of(cycles: Sequence[StockCycle]) -> tuple[float, float]:
    """From the start of the earliest run to the end of the longest cycle."""
    lengths = [cycle.length for cycle in cycles]
    reach = _MOST_CYCLES * min(lengths)
    start = max(min(float(cycle.phases[0].times[0]) for cycle in cycles), -reach)
    end = min(max(lengths), reach)
    margin = 0.01 * (end - start)
    return start - margin, end + margin


def _draw_titled(
    panels: Sequence[Axes], cycles: Mapping[str, StockCycle], span: tuple[float, float], title: str
) -> None:
    for name, axes in draw_cycles(panels, cycles, span).items():
        words = f"{label(name, 30)}: cycle {cycles[name].length:.4g}"
        axes.set_title(f"{title}\n{words}" if axes is panels[0] else words, fontsize=9.5)


def draw_cycles(panels: Sequence[Axes], cycles: Mapping[str, StockCycle], span: tuple[float, float]) -> dict[str, Axes]:
    """Returns the panel of each stock. Vendors stand above their buyers."""
    by_name = dict(zip(_from_the_top(cycles), panels, strict=True))
    for name, axes in by_name.items():
        _draw_levels(axes, cycles[name], span)
        axes.set(ylabel="units", xlim=span)
    for name, cycle in cycles.items():
        _draw_shipments(by_name, name, cycle, span)
    for axes in panels:
        handles, _ = axes.get_legend_handles_labels()
        if handles:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.3)
    panels[-1].set_xlabel("time")
    return by_name


def _from_the_top(cycles: Mapping[str, StockCycle]) -> list[str]:
    def with_buyers(name: str) -> list[str]:
        return [name, *(below for buyer in _lots(cycles[name]) for below in with_buyers(buyer))]

    supplied = {buyer for cycle in cycles.values() for buyer in _lots(cycle)}
    return [below for name in cycles if name not in supplied for below in with_buyers(name)]


def _lots(cycle: StockCycle) -> dict[str, float]:
    return {shipment.buyer: shipment.quantity for shipment in cycle.shipments}


def _offsets(cycle: StockCycle, span: tuple[float, float]) -> Floats:
    """The shift of each repeat of the cycle that falls within the span."""
    start = cycle.phases[0].times[0]
    first, last = (math.floor((end - start) / cycle.length) for end in span)
    return cycle.length * np.arange(first, last + 1, dtype=float)


def _draw_levels(axes: Axes, cycle: StockCycle, span: tuple[float, float]) -> None:
    """The rented store's stock lies on top of the owned store's."""
    offsets = _offsets(cycle, span)
    own_times, own_levels = store_levels(cycle.phases)
    times = np.add.outer(offsets, own_times).ravel()
    levels = {store: np.tile(own_levels[store], len(offsets)) for store in STORES}
    for store, level in levels.items():
        if level.any():
            below = levels["owned"] if store == "rented" else np.zeros_like(times)
            words = _STORE_WORDS.get(store, "")
            axes.fill_between(times, below, below + level, color=colour_of(store), alpha=0.55, linewidth=0, label=words)
    axes.plot(times, sum(levels.values()), color=INK, linewidth=0.9)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.margins(y=0.12)


def _draw_shipments(panels: Mapping[str, Axes], vendor: str, cycle: StockCycle, span: tuple[float, float]) -> None:
    """Each is marked where it leaves the vendor's panel, and where it enters the buyer's."""
    lots = _lots(cycle)
    for number, (buyer, lot) in enumerate(lots.items()):
        own = [shipment.time for shipment in cycle.shipments if shipment.buyer == buyer]
        times = np.add.outer(_offsets(cycle, span), own).ravel()
        times = times[(span[0] <= times) & (times <= span[1])]
        colour = _SHIPMENT_COLOURS[(list(panels).index(buyer) - 1) % len(_SHIPMENT_COLOURS)]
        _mark(panels[buyer], times, 0.97, colour, f"{lot:.4g} from {label(vendor, 20)}")
        if len(lots) <= _MOST_BUYERS_APART:
            # Shipments to several buyers leave at one time, so each buyer's marks have a height of their own.
            _mark(panels[vendor], times, 0.04 + 0.08 * number, colour, f"{lot:.4g} to {label(buyer, 20)}")
        else:
            _mark(panels[vendor], times, 0.04, INK, "shipments" if number == 0 else "")


def _mark(axes: Axes, times: Floats, height: float, colour: str, words: str) -> None:
    """`height` is a share of the panel's."""
    heights = np.full(len(times), height)
    axes.plot(times, heights, "v", color=colour, markersize=6, label=words, transform=axes.get_xaxis_transform())

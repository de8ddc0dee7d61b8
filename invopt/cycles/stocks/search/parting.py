"""A group parted into units, and what ties them: shared decisions, the top's terms and shared limits."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.sampling.landscape import FEASIBLE
from invopt.cycles.stocks.search.chain import VendorTree
from invopt.cycles.stocks.search.pricing import NEARLY_EQUAL, LoneStock, StockPricer, on_arrays
from invopt.cycles.stocks.search.tables import PolicyTable
from invopt.cycles.stocks.search.units import Columns, PricedPolicies, SearchAxis, SearchUnit
from invopt.instance.stocks import StockGroup
from invopt.numerics.calculus.formula import Comparison


@dataclass(eq=False)
class GroupMember:
    """A unit in its group."""

    unit: SearchUnit
    stocks: list[str]
    # What no other unit has a say in.
    axes: list[SearchAxis]
    parameters: Mapping[str, float]
    # The constraints at the top that name no other unit.
    rules: dict[str, Comparison] = field(default_factory=dict)
    # Choices that its own search has found good.
    seeds: Columns | None = None
    samples: int = 0

    def price(self, choices: Columns) -> PricedPolicies:
        """`choices` has its own axes and all the shared decisions."""
        priced = self.unit.price({axis.name: choices[axis.name] for axis in self.unit.axes})
        names: dict[str, Floats | float] = {**self.parameters, **choices, **_with_absent_times(priced.figures)}
        broken = {name: breach_of(rule, *gap_of(rule, names)) for name, rule in self.rules.items()}
        return priced._replace(broken=priced.broken | broken)

    def table(self, settings: Columns, choices: Columns, count: int) -> PolicyTable:
        """These choices at each of `count` settings. They are the same for all, or have a row for each."""
        everything = {**{name: column[:, None] for name, column in settings.items()}, **choices}
        shape = np.broadcast_shapes((count, 1), *(column.shape for column in everything.values()))
        flat = {name: np.broadcast_to(column, shape).ravel() for name, column in everything.items()}
        priced = self.price(flat)
        self.samples += shape[0] * shape[1]

        def shaped(column: Floats) -> Floats:
            return np.broadcast_to(column, shape[0] * shape[1]).reshape(shape)

        values = {name: shaped(column) for name, column in priced.figures.items()}
        values |= {name: shaped(flat[name]) for name in choices}
        return PolicyTable(values, shaped(priced.losses), shaped(priced.violations))


class PartedGroup:
    """A decision is shared unless exactly one unit names it."""

    def __init__(self, group: StockGroup) -> None:
        self.group = group
        wanted = {name: group.named_at_top(name) for name in group.stocks}
        roots = [name for name in group.stocks if name not in group.vendor_of]
        units: list[SearchUnit] = [
            VendorTree(group, root, wanted)
            if root in group.vendors
            else LoneStock(StockPricer(root, group.systems[root], wanted[root]))
            for root in roots
        ]
        uses = Counter(axis.name for unit in units for axis in unit.axes)
        self.shared = [
            SearchAxis(name, own.min, own.max, own.integer) for name, own in group.decisions.items() if uses[name] != 1
        ]
        self.members = [
            GroupMember(
                unit, _below(group, root), [axis for axis in unit.axes if uses[axis.name] == 1], group.parameters
            )
            for root, unit in zip(roots, units, strict=True)
        ]
        # The constraints that several units draw on.
        self.limits: dict[str, Comparison] = {}
        for name, rule in group.constraints.items():
            named = {key.partition(".")[0] for key in (*rule.low.constants, *rule.high.constants)}
            concerned = [own for own in self.members if named & {*own.stocks, *(axis.name for axis in own.axes)}]
            if len(concerned) > 1:
                self.limits[name] = rule
            else:
                (concerned or self.members)[0].rules[name] = rule

    def top_at(self, values: Columns, shape: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
        """The sum of the top's terms, and along a first axis each limit's gap and its size."""
        names: dict[str, Floats | float] = {**self.group.parameters, **_with_absent_times(values)}
        terms = np.zeros(shape)
        for formula in self.group.terms.values():
            terms = terms + on_arrays(formula, names)
        gaps = np.zeros((len(self.limits), *shape))
        sizes = np.zeros_like(gaps)
        for place, rule in enumerate(self.limits.values()):
            gaps[place], sizes[place] = gap_of(rule, names)
        return terms, gaps, sizes


def gap_of(rule: Comparison, names: Mapping[str, Floats | float]) -> tuple[Floats, Floats]:
    """The left side less the right, and what that is measured against."""
    low = on_arrays(rule.low, names)
    high = on_arrays(rule.high, names)
    return low - high, np.abs(low) + np.abs(high) + 1e-300


def breach_of(rule: Comparison, gaps: Floats, sizes: Floats) -> Floats:
    """Zero where the constraint holds as well as a sample can. It still grows with the gap where one side is zero."""
    shares = (np.abs(gaps) if rule.equal else gaps) / sizes
    holds = shares <= (NEARLY_EQUAL if rule.equal else FEASIBLE)
    far = np.abs(gaps) / (1 + np.abs(gaps))
    return np.where(holds, 0.0, np.fmin(0.9 * shares + 0.1 * far, 1.0))


def _with_absent_times(values: Columns) -> Columns:
    """Where a stock rents nothing, a formula's tr is the time of its delivery."""
    rented = [name for name in values if name.endswith(".tr")]
    filled = {name: np.where(np.isnan(values[name]), values.get(f"{name[:-1]}s", 0.0), values[name]) for name in rented}
    return {**values, **filled}


def _below(group: StockGroup, name: str) -> list[str]:
    """The stock, and all that it supplies directly or through others."""
    return [name, *(stock for buyer in group.supplies.get(name, ()) for stock in _below(group, buyer))]

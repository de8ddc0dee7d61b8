"""The objective of many policies of several stocks at once."""

from collections.abc import Mapping

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.stocks.search.parting import PartedGroup
from invopt.cycles.studies.surfaces.pricers import CyclePricer, FreeVariable, free_decisions
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup

# The search's prices are rough, so an optimum may seem to break a constraint by this share.
_BROKEN = 1e-4


class GroupPricer:
    """A time within a cycle that is not varied keeps its share of the range that the cycle leaves it."""

    def __init__(self, instance: Instance, held: Mapping[str, float], models: Models) -> None:
        group = instance.spec
        assert isinstance(group, StockGroup)
        self._parted = PartedGroup(group)
        axes = {axis.name: axis for member in self._parted.members for axis in member.axes}
        # What the search calls each time.
        self._axis_names: dict[str, str] = {}
        self._lengths = []
        self._inner_times = []
        for stock in group.stocks:
            length = f"{stock}.T"
            if axis := axes.get(f"{stock}:length"):
                self._axis_names[length] = axis.name
                self._lengths.append(FreeVariable(length, axis.low, axis.high, cycle=length))
            if f"{stock}:share0" in axes:
                for place, time in enumerate(CyclePricer(instance.stock_instance(stock), {}, models).inner_times):
                    name = f"{stock}.{time.name}"
                    self._axis_names[name] = f"{stock}:share{place}"
                    self._inner_times.append(time._replace(name=name, cycle=length))
        self._decisions = free_decisions(group.decisions)
        self._held = {name: np.array([0.5]) for name in axes}
        self._held |= {name: np.array([float(held[name])]) for name in group.decisions}
        self._held |= {self._axis_names[own.name]: np.array([held[own.name]]) for own in self._lengths}
        for time in self._inner_times:
            share = self._shares_at(time.name, np.array([held.get(time.name, 0.0)]), self._held)
            self._held[self._axis_names[time.name]] = np.clip(np.nan_to_num(share), 0.0, 1.0)

    @property
    def variables(self) -> list[FreeVariable]:
        lengths = [length for length in self._lengths if length.low < length.high]
        return [*lengths[:1], *self._decisions, *lengths[1:], *self._inner_times]

    def losses(self, varied: Mapping[str, Floats], count: int) -> Floats:
        choices = {name: np.repeat(value, count) for name, value in self._held.items()}
        inner = [time.name for time in self._inner_times if time.name in varied]
        choices |= {self._axis_names.get(name, name): varied[name] for name in varied if name not in inner}
        feasible = np.ones(count, dtype=bool)
        for name in inner:
            shares = self._shares_at(name, varied[name], choices)
            feasible &= (shares >= -_BROKEN) & (shares <= 1 + _BROKEN)
            choices[self._axis_names[name]] = np.clip(np.nan_to_num(shares), 0.0, 1.0)
        losses, _ = self._priced(choices, count)
        return np.where(feasible, losses, np.nan)

    def _shares_at(self, name: str, times: Floats, choices: Mapping[str, Floats]) -> Floats:
        """How far each time is from the earliest that it could be to the latest."""
        count = len(times)
        _, earliest = self._priced({**choices, self._axis_names[name]: np.zeros(count)}, count)
        _, latest = self._priced({**choices, self._axis_names[name]: np.ones(count)}, count)
        with np.errstate(all="ignore"):
            return (times - earliest[name]) / (latest[name] - earliest[name])

    def _priced(self, choices: Mapping[str, Floats], count: int) -> tuple[Floats, dict[str, Floats]]:
        """The losses, which are NaN where a policy is infeasible, and the times and totals of the stocks."""
        losses = np.zeros(count)
        feasible = np.ones(count, dtype=bool)
        figures = dict(choices)
        with SOLVING, np.errstate(all="ignore"):
            for member in self._parted.members:
                priced = member.price(choices)
                losses = losses + priced.losses
                feasible &= priced.violations <= _BROKEN
                figures |= priced.figures
            terms, gaps, sizes = self._parted.top_at(figures, (count,))
            feasible &= (gaps <= _BROKEN * sizes).all(axis=0) & np.isfinite(losses + terms)
            return np.where(feasible, losses + terms, np.nan), figures

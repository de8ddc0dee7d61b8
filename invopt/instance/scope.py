"""The names that an instance defines, and which of them each place may use."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from invopt.base.errors import quoted, suggestion
from invopt.numerics.calculus.formula import Formula

# What one cycle adds up to, for terms and constraints.
TOTALS = ("T", "Q", "sold", "spoiled", "lost", "backlogged", "held", "rejected")
# The times that a cycle may have, and what each needs.
TIMES = {
    "ts": 'shortages with position = "start"',
    "tb": 'production, and shortages with position = "start"',
    "tr": "storage",
    "tq": "screening",
    "t1": "production, or shortages at the end",
    "t2": "production, and shortages at the end",
    "t3": "production, and shortages at the end",
    "T": "",
}

# What a formula over several stocks may name of each, beside its times and totals. Both are per unit time.
MONEY = ("cost", "profit")

_STOCK_NAMES = ("I", "stock", "inventory")
_STOCK_ADVICE = (
    "for demand that depends on the stock I, write demand.stock_power = b for D(t)*I^b, "
    "or demand.stock_effect = b for D(t) + b*I"
)
_ONLY_IN_TERMS = "which only a term or a constraint may have"
_WITH_STEPS = {
    "unit_step": "for a change at the time x, write step(t - x)",
    "min": "for min(t, x), write t - (t - x)*step(t - x)",
    "max": "for max(t, x), write x + (t - x)*step(t - x)",
    "abs": "for abs(t - x), write (t - x)*(2*step(t - x) - 1)",
    "ceil": "write a step(t - x) for each jump",
    "floor": "write a step(t - x) for each jump",
}


def times_of(*, produces: bool, shortage_position: object, may_rent: bool, screens: bool) -> tuple[str, ...]:
    """The times of such a cycle, in order. The position is None without shortages."""
    if screens:
        return ("tq", "T")
    renting = ("tr",) if may_rent else ()
    if shortage_position == "start":
        return ("ts", "tb", "t1", "T") if produces else ("ts", *renting, "T")
    if shortage_position is None:
        return ("t1", "T") if produces else (*renting, "T")
    return ("t1", "t2", "t3", "T") if produces else (*renting, "t1", "T")


def table_in(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A table of data that is not yet validated. It is empty if the key is missing or holds something else."""
    table = data.get(key)
    return table if isinstance(table, dict) else {}


class Allowance(NamedTuple):
    """What the formula of a key may have beside parameters."""

    decisions: bool = True
    times: bool = False
    # "t" or "w", where it may be a formula in one.
    variable: str = ""
    # The totals, and with them the switches.
    totals: bool = False


@dataclass
class Scope:
    """The names that an instance defines. Validation takes it as its context, and notes which are used."""

    parameters: Mapping[str, float] = field(default_factory=dict)
    decisions: Collection[str] = ()
    times: Collection[str] = ("T",)
    used: set[str] = field(default_factory=set)
    # For a formula over several stocks: the times of each.
    stocks: Mapping[str, Collection[str]] = field(default_factory=dict)

    @staticmethod
    def of(body: Mapping[str, Any]) -> "Scope":
        parameters = table_in(body, "parameters")
        # A parameter that is no number has its own error.
        numbers = {name: value if isinstance(value, int | float) else 1.0 for name, value in parameters.items()}
        position = None if body.get("shortages") is None else table_in(body, "shortages").get("position", "end")
        times = times_of(
            produces=body.get("production") is not None,
            shortage_position=position,
            may_rent=body.get("storage") is not None,
            screens=body.get("screening") is not None,
        )
        return Scope(numbers, tuple(table_in(body, "decisions")), times)

    def is_fixed(self, formula: Formula) -> bool:
        """Whether it is a formula of parameters alone."""
        return not formula.timed and all(name in self.parameters for name in formula.constants)

    def check(self, formula: Formula, allowance: Allowance) -> None:
        """Raise ValueError for a name or a function that this place does not allow."""
        if formula.timed and self.stocks:
            raise ValueError("cannot depend on t, since each stock has its own time")
        if formula.timed and not allowance.variable:
            names = ", ".join(dict.fromkeys((*TOTALS, *self.times)))
            raise ValueError(
                f"cannot depend on t; its totals are {names}" if allowance.totals else "cannot depend on t"
            )
        for name in formula.constants:
            self._check_name(name, allowance)
        is_number = self.is_fixed(formula) and not allowance.variable
        if formula.switches and not allowance.totals and not is_number:
            raise ValueError(_misplaced_switch(formula))
        for step in formula.steps:
            if self.is_fixed(step) and not math.isfinite(step.number(self.parameters)):
                raise ValueError("the time of a step is not a finite number")
        self.used.update(formula.constants)

    def _check_name(self, name: str, allowance: Allowance) -> None:
        if name in self.decisions and not allowance.decisions:
            raise ValueError(f"may use parameters only, and {name!r} is a decision")
        if name in self.parameters or name in self.decisions:
            return
        if self.stocks:
            self._check_name_of_stock(name)
        elif name in TIMES:
            self._check_time(name, allowance)
        elif name not in TOTALS:
            raise ValueError(self._unknown(name, allowance))
        elif not allowance.totals:
            raise ValueError(
                f"{name!r} is a total of the cycle, which only a term or a constraint may name; use a decision x "
                f'here, with the constraint "x == {name}", or give a parameter of your own another name'
            )

    def _check_name_of_stock(self, name: str) -> None:
        stock, dot, own = name.partition(".")
        if not dot and name in (*TOTALS, *TIMES, *MONEY):
            raise ValueError(f"{name!r} needs its stock here, as in {next(iter(self.stocks))}.{name}")
        if not dot and name in self.stocks:
            raise ValueError(f"{name!r} is a stock; say what of it is meant, as in {name}.Q or {name}.cost")
        if not dot:
            known = ["pi", *map(str, (*self.parameters, *self.decisions))]
            raise ValueError(f"{quoted(name)} is not in [parameters] or [decisions]; {suggestion(name, known)}")
        if stock not in self.stocks:
            raise ValueError(f"unknown stock {quoted(stock)} in {quoted(name)}; {suggestion(stock, list(self.stocks))}")
        known = list(dict.fromkeys((*self.stocks[stock], *TOTALS, *MONEY)))
        if own not in known:
            raise ValueError(f"the stock {stock} has no {quoted(own)}; it has {', '.join(known)}")

    def _check_time(self, name: str, allowance: Allowance) -> None:
        if name not in self.times:
            raise ValueError(
                f"this cycle has no time {name!r}, which needs {TIMES[name]}; it has {', '.join(self.times)}"
            )
        if allowance.times:
            return
        if not allowance.decisions:
            raise ValueError(f"may use parameters only, and {name!r} is a time of the cycle")
        raise ValueError(
            f"cannot name the cycle's time {name!r}; write the cost under [terms], or use a decision x here, "
            f'with the constraint "x == {name}"'
        )

    def _unknown(self, name: str, allowance: Allowance) -> str:
        homes = "[parameters] or [decisions]" if self.decisions else "[parameters]"
        if name in _STOCK_NAMES:
            advice = "the stock is counted by the totals Q and held" if allowance.totals else _STOCK_ADVICE
            return f"{quoted(name)} is not in {homes}; {advice}"
        known = [allowance.variable, "pi"] if allowance.variable else ["pi"]
        known += map(str, (*self.parameters, *self.decisions))
        if allowance.totals:
            known += TOTALS
        if allowance.times:
            known += [time for time in self.times if time not in known]
        return f"{quoted(name)} is not in {homes}; {suggestion(name, known)}"


def _misplaced_switch(formula: Formula) -> str:
    kind = formula.switches[0][0]
    found = "a step without t" if kind == "unit_step" else f"{kind}(...)"
    if formula.timed:
        return f"has {found}, {_ONLY_IN_TERMS}; {_WITH_STEPS[kind]}"
    return (
        f"has {found}, {_ONLY_IN_TERMS}; write the cost under [terms], or use a decision x here, "
        f'with a constraint such as "x == {"step" if kind == "unit_step" else kind}(...)"'
    )

"""What a file gives for each dotted key, with the formulas that validation turned into numbers."""

import math
from collections.abc import Mapping
from typing import Any

from invopt.cycles.equations.notation.defaults import PAPER_KEYS, WAREHOUSE_KEYS
from invopt.instance.grammar import combined, parse_formula
from invopt.instance.instance import Instance
from invopt.instance.named import TwoWarehouseModel
from invopt.instance.operations import COST_NAMES
from invopt.instance.rates import RampDemand
from invopt.instance.schema import System
from invopt.instance.stocks import StockGroup, VendorStock
from invopt.instance.values import Section
from invopt.numerics.calculus.formula import Formula, Tree, rebuilt


def of_keys(text: str, **keys: str) -> Formula:
    """Arithmetic on dotted keys, such as of_keys("a + b", a="demand.initial", b="demand.slope")."""

    def keyed(tree: Tree) -> Tree:
        return ("name", keys[tree[1]]) if tree[0] == "name" else rebuilt(tree, keyed)

    return Formula(keyed(parse_formula(text).tree), text)


class FileValues:
    """Of the whole file, or of one of its stocks."""

    def __init__(self, instance: Instance, stock: str = "") -> None:
        spec = instance.spec
        self._named = instance.named
        self._whole = spec
        self._spec: Any = spec.stocks[stock] if isinstance(spec, StockGroup) and stock else spec
        self._data = instance.data["stocks"][stock] if stock else instance.data
        self._all_data = instance.data
        self.terms: Mapping[str, Formula] = getattr(self._spec, "terms", {})
        self.decisions: Mapping[str, object] = getattr(spec, "decisions", {})
        self.times: tuple[str, ...] = getattr(self._spec, "times", ("T",))
        self.produces = bool(getattr(self._spec, "production", None))
        self.parameters: Mapping[str, float] = getattr(spec, "parameters", {})
        self._paper_keys: dict[str, str] = {}
        if self._named:
            self.parameters = {name: value for name, value in self._named if isinstance(value, float)}
            own_keys = WAREHOUSE_KEYS if isinstance(spec, TwoWarehouseModel) else PAPER_KEYS.get(instance.model, {})
            self._paper_keys = self._named.symbols | own_keys

    def given(self, key: str) -> float | Formula | None:
        """A named model's key is the formula that names its parameter. None if the file leaves the key out."""
        name = self._paper_keys.get(key) or key.removeprefix("parameters.")
        if name in self.parameters and name != key:
            return Formula(("name", name), name)
        is_shared = key.startswith("decisions.")
        checked = _at(self._whole if is_shared else self._spec, key)
        written = _at(self._all_data if is_shared else self._data, key)
        if isinstance(checked, Formula):
            return checked
        if isinstance(checked, bool) or not isinstance(checked, int | float | str):
            return None
        if isinstance(written, str):
            formula = parse_formula(written)
            if formula.constants:
                return formula
        if written is None and checked == 0:
            return None
        return float(checked)

    def is_formula(self, key: str) -> bool:
        return isinstance(self.given(key), Formula)

    def is_set(self, key: str) -> bool:
        """Whether it is a formula of the decisions, or a number other than zero."""
        return self.number(key) != 0

    def number(self, key: str) -> float:
        """As the model has it, so a cost has its learning. It is NaN if it hangs on the policy."""
        value = self._plain_number(key)
        learned = self._plain_number(key.replace("costs.", "learning.", 1)) if key.startswith("costs.") else 0.0
        if learned:
            value += learned * self._plain_number("learning.cycle") ** -self._plain_number("learning.exponent")
        return value

    def _plain_number(self, key: str) -> float:
        given = self.given(key)
        if not isinstance(given, Formula):
            return given or 0.0
        is_fixed = not given.timed and all(name in self.parameters for name in given.constants)
        return given.number(self.parameters) if is_fixed else math.nan

    def length_of(self, key: str) -> int:
        """Of a list, such as that of the demand points."""
        return len(_at(self._spec, key) or ())

    def dotted_keys(self) -> list[str]:
        """Of its numbers and formulas, outside the lists."""
        own = [f"parameters.{name}" for name in self.parameters]
        bounds = [f"decisions.{name}.{end}" for name in self.decisions for end in ("min", "max")]
        sections = _keys_in(self._spec, "") if isinstance(self._spec, System | VendorStock) else []
        return [*own, *bounds, *self._paper_keys, *sections]

    def spelling_of(self, formula: Formula) -> Formula | None:
        """In dotted keys, for a formula that the model put together from several with their numbers filled in."""
        system = self._spec.system if isinstance(self._spec, VendorStock) else self._spec
        if not isinstance(system, System):
            return None
        for name in COST_NAMES:
            if self.is_set(f"learning.{name}") and system.cost(name) == formula:
                return of_keys("x", x=f"costs.{name}")
        ramp = system.demand
        if isinstance(ramp, RampDemand):
            level = combined("a + b*x", a=ramp.initial, b=ramp.slope, x=ramp.until)
            if level == formula:
                return RAMP_LEVEL
        return None

    def keys_set_by(self, name: str) -> list[str]:
        """The keys of the general cycle that a named model's parameter stands for."""
        return [key for key, parameter in self._paper_keys.items() if parameter == name]


RAMP_LEVEL = of_keys("a + b*x", a="demand.initial", b="demand.slope", x="demand.until")


def _at(holder: Any, key: str) -> Any:
    """The value at a dotted key of sections, tables and lists."""
    for step in key.split("."):
        if isinstance(holder, Mapping):
            holder = holder.get(step)
        elif isinstance(holder, list | tuple):
            holder = holder[int(step)] if step.isdecimal() and int(step) < len(holder) else None
        else:
            holder = getattr(holder, step, None)
    return holder


def _keys_in(section: Section, prefix: str) -> list[str]:
    keys = []
    for name, value in section:
        if isinstance(value, Section):
            keys += _keys_in(value, f"{prefix}{name}.")
        elif isinstance(value, float | Formula):
            keys.append(prefix + name)
    return keys

"""A validated instance, and changes to its values."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.instance.keys import (
    HORIZON_SHORTHAND,
    SYMBOLS,
    TOP_LEVEL,
    explained,
    is_stock_key,
    is_system_key,
    split_stock,
    system_keys,
)
from invopt.instance.named import MODELS, SYSTEM, NamedModel, OneWarehouseModel, TwoWarehouseModel
from invopt.instance.schema import System
from invopt.instance.scope import Scope, table_in
from invopt.instance.stock_tables import group_of
from invopt.instance.stocks import StockGroup

FORMAT = 1


@dataclass(frozen=True)
class Instance:
    """One item to optimise, or several stocks together. Make one with `invopt.load` or `Instance.from_dict`."""

    name: str
    model: str
    data: dict[str, Any] = field(repr=False)
    spec: System | TwoWarehouseModel | StockGroup = field(repr=False)
    named: NamedModel | None = field(repr=False)
    source: str = ""
    folder: Path = field(default=Path(), repr=False)

    @staticmethod
    def from_dict(
        data: Mapping[str, Any], *, name: str = "instance", source: str = "", folder: Path = Path()
    ) -> "Instance":
        """Validate the keys of an instance file. `folder` is where a forecast file is looked for."""
        body = {key: value for key, value in data.items() if key not in (*TOP_LEVEL, SYMBOLS)}
        _check_symbols(data.get(SYMBOLS, {}))
        if data.get("format", FORMAT) != FORMAT or isinstance(data.get("format"), bool):
            raise InstanceError(f"format: this version reads format {FORMAT}, not {quoted(data['format'])}")
        given_name = data.get("name", name)
        if not isinstance(given_name, str | int | float):
            raise InstanceError(f"name: must be text, not {quoted(given_name)}")
        model = data.get("model", SYSTEM)
        spec: System | TwoWarehouseModel | StockGroup
        if model == SYSTEM:
            named = None
            spec = group_of(body) if "stocks" in body else _system(body)
        else:
            named = _named(model, body)
            assert isinstance(named, OneWarehouseModel | TwoWarehouseModel)
            spec = named.as_system() if isinstance(named, OneWarehouseModel) else named
        return Instance(str(given_name), model, dict(data), spec, named, source, folder)

    def with_values(self, values: Mapping[str, Any]) -> "Instance":
        """A copy with some keys changed, such as {"theta": 0.05} or {"costs.order": 80}."""
        return Instance.from_dict(changed(self.data, values), name=self.name, source=self.source, folder=self.folder)

    def values(self) -> dict[str, Any]:
        """The keys that the instance sets, by the names that `with_values` takes."""
        return flat_values(self.data)

    @property
    def symbols(self) -> dict[str, str]:
        """The symbols that it asks a report to use, by dotted key."""
        return dict(_leaves(table_in(self.data, SYMBOLS), ""))

    @property
    def single_spec(self) -> System | TwoWarehouseModel:
        """Its `spec`, for work that takes only one stock."""
        if isinstance(self.spec, StockGroup):
            raise InstanceError("stocks: this takes one stock, and not a file with several")
        return self.spec

    def stock_instance(self, name: str) -> "Instance":
        """One of its stocks that supplies nobody, as an instance of its own, with the decisions that it names."""
        if not isinstance(self.spec, StockGroup) or name not in self.spec.systems:
            raise InstanceError(f"stocks: has no stock {quoted(name)} with a demand")
        system = self.spec.systems[name]
        data = dict(self.data["stocks"][name])
        if system.parameters and self.spec.names_used[name]:
            data["parameters"] = self.data["parameters"]
        if system.decisions:
            data["decisions"] = {key: self.data["decisions"][key] for key in system.decisions}
        return Instance(name, SYSTEM, data, system, None, self.source, self.folder)


def _check_symbols(table: object) -> None:
    if not isinstance(table, dict):
        raise InstanceError(f'symbols: must be a table, such as {{ "costs.order" = "K" }}, not {quoted(table)}')
    for key, symbol in _leaves(table, ""):
        if not isinstance(symbol, str):
            raise InstanceError(f'symbols.{key}: must be text, such as "C_h", not {quoted(symbol)}')


def _system(body: dict[str, Any]) -> System:
    if body.keys() == {"parameters"}:
        raise InstanceError(f"model: missing; {suggestion('', MODELS)}, or describe a system with a demand section")
    for key in HORIZON_SHORTHAND:
        horizon = body.get("horizon", {})
        if key in body and isinstance(horizon, dict):
            if key in horizon:
                raise InstanceError(f"{key}: also given as horizon.{key}; keep one")
            body["horizon"] = {**horizon, key: body.pop(key)}
    demand = body.get("demand")
    if isinstance(demand, dict) and "values" in demand:
        body["demand"] = {"type": "table", **demand}
    try:
        return System.model_validate(body, context=Scope.of(body))
    except ValidationError as error:
        raise explained(error, System) from None


def _named(model: object, body: dict[str, Any]) -> NamedModel:
    if not isinstance(model, str) or model not in MODELS:
        raise InstanceError(f"model: unknown model {quoted(model)}; {suggestion(str(model), [*MODELS, SYSTEM])}")
    for key in body:
        if key in MODELS[model].model_fields:
            raise InstanceError(f"{key}: belongs under [parameters]")
        if key != "parameters":
            hint = "a named model takes only [parameters]" if key in (*System.model_fields, "stocks") else ""
            raise InstanceError(
                f"{key}: unknown key; {hint or suggestion(str(key), [*TOP_LEVEL, 'parameters', SYMBOLS])}"
            )
    parameters = body.get("parameters")
    if not isinstance(parameters, dict):
        raise InstanceError(f"parameters: missing; `invopt new {model}` prints the table that this model needs")
    try:
        return MODELS[model].model_validate(parameters)
    except ValidationError as error:
        raise explained(error, MODELS[model], "parameters.") from None


def flat_values(data: Mapping[str, Any]) -> dict[str, Any]:
    """Raw instance data by dotted key. A named model's parameters keep their bare symbols."""
    prefix = "" if data.get("model", SYSTEM) == SYSTEM else "parameters."
    body = {key: value for key, value in data.items() if key != SYMBOLS}
    return {key.removeprefix(prefix): value for key, value in _leaves(body, "") if key not in TOP_LEVEL}


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def full_key(data: Mapping[str, Any], key: str) -> str | None:
    """The dotted place of `key` in raw instance data, or None if this kind of instance has no such key."""
    if key in TOP_LEVEL:
        return key
    model = data.get("model", SYSTEM)
    parameter = key.removeprefix("parameters.")
    if isinstance(model, str) and model in MODELS:
        return f"parameters.{parameter}" if parameter in MODELS[model].model_fields else None
    if key.startswith("parameters.") or key in table_in(data, "parameters"):
        return f"parameters.{parameter}"
    decision = key.removeprefix("decisions.")
    if decision in decision_names(data):
        return f"decisions.{decision}"
    if "stocks" in data:
        return key if _is_group_key(data, key) else None
    short = key.removeprefix("horizon.")
    if short in HORIZON_SHORTHAND:
        return short if short in data else f"horizon.{short}"
    return key if is_system_key(key) else None


def _is_group_key(data: Mapping[str, Any], key: str) -> bool:
    if split_stock(key)[0]:
        return is_stock_key(key) and key.split(".")[1] in table_in(data, "stocks")
    return key.startswith(("decisions.", "terms.", "constraints.")) and is_system_key(key)


def decision_names(data: Mapping[str, Any]) -> list[str]:
    return list(table_in(data, "decisions"))


def settable_keys(data: Mapping[str, Any]) -> list[str]:
    """What `changed` takes for this instance, to suggest in place of an unknown key."""
    model = data.get("model")
    if isinstance(model, str) and model in MODELS:
        return list(MODELS[model].model_fields)
    own = [key for key in flat_values(data) if is_system_key(key) or is_stock_key(key)]
    prefixes = [f"stocks.{name}." for name in table_in(data, "stocks")] or [""]
    known = [prefix + key for prefix in prefixes for key in system_keys()]
    return list(dict.fromkeys([*known, *own, *table_in(data, "parameters"), *decision_names(data)]))


def changed(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of raw instance data with `values` set. A number for a decision becomes both of its bounds."""
    copy = deepcopy(dict(data))
    for key, value in values.items():
        place = full_key(copy, key)
        if place is None:
            raise InstanceError(f"{key}: unknown key; {suggestion(key, settable_keys(copy))}")
        is_decision = place.startswith("decisions.") and place.count(".") == 1 and not isinstance(value, dict)
        if is_decision:
            set_dotted(copy, f"{place}.min", value)
            set_dotted(copy, f"{place}.max", value)
        else:
            set_dotted(copy, place, value)
    return copy


def set_dotted(data: dict[str, Any], key: str, value: object) -> None:
    """Makes the tables on the way. A number as the last part is an index into a list."""
    *path, last = key.split(".")
    table: Any = data
    for step in path:
        table = table.setdefault(step, {}) if isinstance(table, dict) else None
    if isinstance(table, list) and last.isdecimal() and int(last) < len(table):
        table[int(last)] = value
    elif isinstance(table, dict) and not last.isdecimal():
        table[last] = value
    else:
        raise InstanceError(f"{key}: {'.'.join(path)} has no such entry")

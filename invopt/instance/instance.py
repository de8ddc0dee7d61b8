"""A validated instance, and changes to its values."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.instance.keys import HORIZON_SHORTHAND, TOP_LEVEL, explain, is_system_key, system_keys
from invopt.instance.named import MODELS, SYSTEM, NamedModel, OneWarehouseModel, TwoWarehouseModel
from invopt.instance.schema import System
from invopt.instance.values import Scope

FORMAT = 1


@dataclass(frozen=True)
class Instance:
    """One item to optimise. Make one with `invopt.load` or `Instance.from_dict`."""

    name: str
    model: str
    data: dict[str, Any] = field(repr=False)
    spec: System | TwoWarehouseModel = field(repr=False)
    named: NamedModel | None = field(repr=False)
    source: str = ""
    folder: Path = field(default=Path(), repr=False)

    @staticmethod
    def from_dict(
        data: Mapping[str, Any], *, name: str = "instance", source: str = "", folder: Path = Path()
    ) -> "Instance":
        """Validate the keys of an instance file. `folder` is where a forecast file is looked for."""
        body = {key: value for key, value in data.items() if key not in TOP_LEVEL}
        if data.get("format", FORMAT) != FORMAT or isinstance(data.get("format"), bool):
            raise InstanceError(f"format: this version reads format {FORMAT}, not {quoted(data['format'])}")
        if not isinstance(given_name := data.get("name", name), str | int | float):
            raise InstanceError(f"name: must be text, not {quoted(given_name)}")
        model = data.get("model", SYSTEM)
        spec: System | TwoWarehouseModel
        if model == SYSTEM:
            named, spec = None, _system(body)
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


def _system(body: dict[str, Any]) -> System:
    if "parameters" in body and "demand" not in body and len(body) == 1:
        raise InstanceError(f"model: missing; {suggestion('', MODELS)}, or describe a system with a demand section")
    for key in HORIZON_SHORTHAND:
        if key in body and isinstance(horizon := body.get("horizon", {}), dict):
            if key in horizon:
                raise InstanceError(f"{key}: also given as horizon.{key}; keep one")
            body["horizon"] = {**horizon, key: body.pop(key)}
    if isinstance(demand := body.get("demand"), dict) and "values" in demand:
        body["demand"] = {"type": "table", **demand}
    try:
        return System.model_validate(body, context=Scope.of(body))
    except ValidationError as error:
        raise InstanceError(explain(error, System)) from None


def _named(model: object, body: dict[str, Any]) -> NamedModel:
    if not isinstance(model, str) or model not in MODELS:
        raise InstanceError(f"model: unknown model {quoted(model)}; {suggestion(str(model), [*MODELS, SYSTEM])}")
    for key in body:
        if key in MODELS[model].model_fields:
            raise InstanceError(f"{key}: belongs under [parameters]")
        if key != "parameters":
            hint = "a named model takes only [parameters]" if key in System.model_fields else ""
            raise InstanceError(f"{key}: unknown key; {hint or suggestion(str(key), [*TOP_LEVEL, 'parameters'])}")
    if not isinstance(parameters := body.get("parameters"), dict):
        raise InstanceError(f"parameters: missing; `invopt new {model}` prints the table that this model needs")
    try:
        return MODELS[model].model_validate(parameters)
    except ValidationError as error:
        raise InstanceError(explain(error, MODELS[model], "parameters.")) from None


def flat_values(data: Mapping[str, Any]) -> dict[str, Any]:
    """Raw instance data by dotted key. A named model's parameters keep their bare symbols."""
    prefix = "" if data.get("model", SYSTEM) == SYSTEM else "parameters."
    return {key.removeprefix(prefix): value for key, value in _leaves(data, "") if key not in TOP_LEVEL}


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def full_key(data: Mapping[str, Any], key: str) -> str | None:
    """The dotted place of `key` in raw instance data, or None if this kind of instance has no such key."""
    model, bare = data.get("model", SYSTEM), key.removeprefix("parameters.")
    if key in TOP_LEVEL:
        return key
    if isinstance(model, str) and model in MODELS:
        return f"parameters.{bare}" if bare in MODELS[model].model_fields else None
    if (isinstance(constants := data.get("parameters"), dict) and bare in constants) or key != bare:
        return f"parameters.{bare}"
    if (decision := key.removeprefix("decisions.")) in decision_names(data):
        return f"decisions.{decision}"
    if key.removeprefix("horizon.") in HORIZON_SHORTHAND:
        short = key.removeprefix("horizon.")
        return short if short in data else f"horizon.{short}"
    return key if is_system_key(key) else None


def decision_names(data: Mapping[str, Any]) -> list[str]:
    return list(decisions) if isinstance(decisions := data.get("decisions"), dict) else []


def settable_keys(data: Mapping[str, Any]) -> list[str]:
    model, constants = data.get("model"), data.get("parameters")
    if isinstance(model, str) and model in MODELS:
        return list(MODELS[model].model_fields)
    own = (key for key in flat_values(data) if is_system_key(key))
    names = [*(constants if isinstance(constants, dict) else ()), *decision_names(data)]
    return list(dict.fromkeys([*system_keys(), *own, *names]))


def changed(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of raw instance data with `values` set. A number for a decision becomes both of its bounds."""
    copy = deepcopy(dict(data))
    for key, value in values.items():
        place = full_key(copy, key)
        if place is None:
            raise InstanceError(f"{key}: unknown key; {suggestion(key, settable_keys(copy))}")
        is_decision = place.startswith("decisions.") and place.count(".") == 1 and not isinstance(value, dict)
        for target in (f"{place}.min", f"{place}.max") if is_decision else (place,):
            set_dotted(copy, target, value)
    return copy


def set_dotted(data: dict[str, Any], key: str, value: object) -> None:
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

"""What a user's parameters and decisions mean, read from the keys whose formulas have them."""

import re
from collections.abc import Iterator

from invopt.cycles.equations.notation.defaults import PAPER_MEANINGS, proposal_for
from invopt.instance.instance import Instance
from invopt.instance.keys import split_stock

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w.])")
_NOT_FORMULAS = ("type", "position", "basis")
_MOST_USES = 3
_SECTIONS = {
    "demand": "the demand rate",
    "decay": "the decay rate",
    "storage.rented_decay": "the decay rate in the rented store",
    "shortages": "the share that waits",
}


def formula_texts(instance: Instance) -> Iterator[tuple[str, str]]:
    """Each formula as the file has it, with its dotted key."""
    for key, value in instance.values().items():
        if key.rpartition(".")[2] not in _NOT_FORMULAS:
            yield from _texts(key, value)


def _texts(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, list | tuple):
        for place, item in enumerate(value):
            yield from _texts(f"{key}.{place}", item)


def has_pi(instance: Instance) -> bool:
    return any({"pi", "π"} & set(_NAME.findall(text)) for _, text in formula_texts(instance))


def paper_meaning(name: str, keys: list[str], description: str) -> str:
    """Of a named model's parameter, which sets these keys. It names no other symbol, since any may be renamed."""
    if name in PAPER_MEANINGS and not keys:
        return PAPER_MEANINGS[name]
    return proposal_for(keys[0]).meaning if len(keys) == 1 else description


def own_meaning(name: str, instance: Instance, is_decision: bool) -> str:
    uses = [(key, text) for key, text in formula_texts(instance) if name in _NAME.findall(text)]
    for key, text in uses:
        own_key = split_stock(key)[1]
        if text.strip() == name and not own_key.startswith(("terms.", "decisions.")):
            return _place(key).removeprefix("the ")
    places = list(dict.fromkeys(_place(key) for key, _ in uses))
    if len(places) > _MOST_USES:
        places[_MOST_USES:] = ["others"]
    kind = "decision" if is_decision else "constant"
    if len(places) > 1:
        return f"{kind} in {', '.join(places[:-1])} and {places[-1]}"
    return f"{kind} in {places[0]}" if places else kind


def _place(key: str) -> str:
    """Such as "the demand rate"."""
    stock, own_key = split_stock(key)
    section, _, name = own_key.rpartition(".")
    if section in ("terms", "constraints"):
        place = f"the {section.removesuffix('s')} {name}"
    elif section.startswith("decisions."):
        place = f"the bounds of {section.removeprefix('decisions.')}"
    elif name == "expression":
        place = _SECTIONS[section]
    else:
        place = f"the {proposal_for(own_key).meaning}"
    return f"{place} of {key.split('.')[1]}" if stock and section != "supplies" else place

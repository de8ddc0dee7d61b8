"""The example models, with titles for a list."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from invopt.web.examples import examples_folder

FIRST_EXAMPLE = "papers/mandal-ramp"
_GROUPS = {
    "papers": "From the papers",
    "systems": "Systems of your own",
    "decisions": "Prices and other decisions",
    "switches": "Switches within a cycle",
    "stocks": "Several stocks",
}


class ExampleModel(NamedTuple):
    group: str
    title: str
    path: Path


@cache
def example_models() -> dict[str, ExampleModel]:
    """By a key such as "papers/mandal-ramp"."""
    return {
        f"{folder}/{path.stem}": ExampleModel(group, _title(path), path)
        for folder, group in _GROUPS.items()
        for path in sorted((examples_folder() / folder).glob("*.toml"))
    }


def _title(path: Path) -> str:
    """The file's name in words. That of a paper's example has its author first."""
    words = path.stem.replace("-", " ").capitalize()
    return words.replace(" ", ": ", 1) if path.parent.name == "papers" else words

"""What an editor holds and is told. Nothing here loads a solver."""

from dataclasses import dataclass

from invopt.base import limits

TOO_LONG = f"The text is too long for the editor, whose limit is {limits.MODEL_CHARACTERS:,} characters."


@dataclass(frozen=True)
class ModelDraft:
    text: str
    # The model's name, unless the text gives one.
    name: str = "model"
    # Numbers as they were typed, by key. They are still to be written into the text.
    values: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class LineFault:
    message: str
    # Counted from 1. None if the fault is in no one line.
    line: int | None = None


@dataclass(frozen=True)
class Slider:
    # As `--set` takes it.
    key: str
    meaning: str
    value: float
    low: float
    high: float
    step: float

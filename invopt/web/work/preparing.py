"""What a new worker does before its first task."""

import os
from importlib import import_module
from pathlib import Path


def prepare_for_orders(root: Path) -> None:
    _settle_in(root)
    import_module("invopt.shop.jobs")


def prepare_for_models(root: Path) -> None:
    _settle_in(root)
    import_module("invopt.cycles.jobs")


def prepare_for_studies(root: Path) -> None:
    _settle_in(root)


def _settle_in(root: Path) -> None:
    """From there, messages name a file as the user knows it, with no path."""
    os.chdir(root)

"""`models` and `new`."""

import csv
import sys
from datetime import date
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invopt.base.errors import FileError, UsageError
from invopt.cli import arguments as shared


def models(
    model: Annotated[str | None, Argument(metavar="[MODEL]", help="Show only this model.")] = None,
    as_json: shared.JsonOption = False,
) -> None:
    """List the named models, with their symbols and meanings."""
    from invopt.instance.named import MODELS, SYSTEM
    from invopt.instance.templates import STOCK_TEMPLATES, symbols_of, template_text
    from invopt.tables.output.terminal import Terminal
    from invopt.tables.output.text_formats import write_json

    if model:
        template_text(model)  # refuses an unknown name
    chosen = {name: kind for name, kind in MODELS.items() if model in (None, name)}

    def meanings(name: str) -> dict[str, str]:
        return {symbol: meaning for symbol, _, meaning in symbols_of(name)}

    if as_json:
        described = (
            {"model": name, "title": kind.title, "paper": kind.paper, "times": kind.times, "parameters": meanings(name)}
            for name, kind in chosen.items()
        )
        write_json(described, sys.stdout)
        return
    terminal = Terminal()
    for name, kind in chosen.items():
        terminal.line(name, "bold")
        terminal.line(f"{kind.title}. After {kind.paper}. It decides {', '.join(kind.times)}.")
        terminal.facts({f"  {symbol}": meaning for symbol, meaning in meanings(name).items()})
        terminal.line()
    if model in (None, SYSTEM):
        terminal.line(SYSTEM, "bold")
        terminal.line("Your own mix of demand, decay, production, shortages and storage: see `invopt new system`.")
    if model in (None, SYSTEM, *STOCK_TEMPLATES):
        terminal.line("For a vendor with its buyers see `invopt new chain`, and for a shared limit `invopt new group`.")


def new(
    model: Annotated[
        str, Argument(metavar="MODEL", help="A name from `invopt models`, system, chain, group or order.")
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a new .toml, a catalogue as .xlsx or .csv, or the folder for order.",
        ),
    ] = None,
) -> None:
    """Print a commented instance that solves, or write a shop's three files."""
    if model == "order":
        _write_shop(output)
        return

    from invopt.instance.templates import template_text

    text = template_text(model)
    if output is None:
        print(text, end="")
        return

    from invopt.tables.output.outputs import check_output, write_atomically, write_report
    from invopt.views.template import Template

    check_output(output, (".toml", ".xlsx", ".csv", ".tsv"))
    if output.exists():
        raise UsageError(f"{output}: already exists, and a template never replaces a file; choose another name")
    if output.suffix.lower() == ".toml":
        write_atomically(output, lambda draft: draft.write_text(text, encoding="utf-8"))
    else:
        write_report(Template(model), output)
    print(f"wrote {output}", file=sys.stderr)


def _write_shop(folder: Path | None) -> None:
    from invopt.shop.files.template import shop_tables
    from invopt.tables.sheets import SHEET_READERS

    if folder is None or folder.suffix.lower() in (*SHEET_READERS, ".toml"):
        raise UsageError("new order: writes three files; name their folder, as in -o shop")
    tables = shop_tables(date.today())
    try:
        for name, suffix in product(tables, SHEET_READERS):
            path = folder / f"{name}{suffix}"
            if path.exists():
                raise UsageError(f"{path}: already exists, and a template never replaces a file; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("x", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
    except OSError as error:
        raise FileError(f"{folder}: cannot be written ({error.strerror})") from None
    print(f"wrote items.csv, forecast.csv and stock.csv in {folder}; next: invopt order {folder}", file=sys.stderr)

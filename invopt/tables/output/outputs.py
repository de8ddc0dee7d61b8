"""Output files: checked before the work starts, and written whole or not at all."""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import TextIO

from invopt.base.errors import FileError, UsageError
from invopt.tables.output.copies import run_last_checks
from invopt.tables.output.report import Report
from invopt.tables.output.text_formats import write_csv, write_json
from invopt.tables.output.typeset import write_latex, write_markdown

_TEXT_WRITERS: dict[str, Callable[[Report, TextIO], None]] = {
    ".csv": lambda report, file: write_csv(report.table(), file),
    ".tsv": lambda report, file: write_csv(report.table(), file, "\t"),
    ".json": lambda report, file: write_json(report.objects(), file),
    ".md": lambda report, file: write_markdown(report.typeset_tables(), file),
    ".tex": lambda report, file: write_latex(report.typeset_tables(), file),
}
TABLE_SUFFIXES = (".xlsx", *_TEXT_WRITERS)
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_output(path: Path, suffixes: Sequence[str], inputs: Iterable[Path] = ()) -> None:
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"{path}: cannot write this kind of file; end the name in one of: {', '.join(suffixes)}")
    try:
        target = path.resolve()
        if not target.parent.is_dir():
            raise FileError(f"{path}: cannot be written, since the folder {path.parent} does not exist")
        if target.exists():
            _check_replaceable(path, target, inputs)
        TemporaryFile(dir=target.parent).close()
    except (OSError, RuntimeError) as error:
        raise _unwritable(path, error) from None


def _check_replaceable(path: Path, target: Path, inputs: Iterable[Path]) -> None:
    if any(os.path.exists(file) and target.samefile(file) for file in inputs):
        raise UsageError(f"{path}: is also an input, and is never overwritten; choose another name or folder")
    if not target.is_file():
        raise FileError(f"{path}: cannot be written, since it is not a regular file")
    if not target.stat().st_mode & stat.S_IWUSR:
        raise FileError(f"{path}: cannot be written, since it is read-only")
    # Excel and LibreOffice mark an open file with these.
    for lock in (f"~${target.name}", f".~lock.{target.name}#"):
        if os.path.exists(target.with_name(lock)):
            raise FileError(f"{path}: is locked by another program; close it there, or delete {lock}")
    target.open("r+b").close()


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    target = path.resolve()
    draft = target.with_name(f".invopt-{os.getpid()}{path.suffix}")
    try:
        write(draft)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        run_last_checks(target)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_report(report: Report, path: Path) -> list[str]:
    """Returns warnings about what the file could not hold."""
    suffix = path.suffix.lower()
    warnings: list[str] = []

    def write(draft: Path) -> None:
        if suffix == ".xlsx":
            from invopt.tables.output.workbook import write_workbook

            warnings.extend(write_workbook(report.sheets(), draft, report.sheets_before_charts))
        elif suffix in PLOT_SUFFIXES:
            from invopt.tables.output.figures import save_figure

            save_figure(report.figure, draft)
        else:
            with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
                _TEXT_WRITERS[suffix](report, file)

    write_atomically(path, write)
    return [f"{path}, {warning}" for warning in warnings]


def _unwritable(path: Path, error: Exception) -> FileError:
    return FileError(f"{path}: cannot be written ({getattr(error, 'strerror', None) or error})")

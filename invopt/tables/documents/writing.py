"""Writing a document: `paper.tex` with its parts and figures beside it, or `paper.md` with its figures."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from invopt.base.errors import UsageError
from invopt.tables.documents import blocks
from invopt.tables.documents.folder import DocumentFolder
from invopt.tables.documents.latex import latex_main, latex_part
from invopt.tables.documents.markdown import markdown_document
from invopt.tables.output.escaping import unsettable
from invopt.tables.output.outputs import check_output

_MOST_CHARACTERS_NAMED = 12
# TeX reads the name on its command line as it reads a document.
_REFUSED_BY_TEX = ("%", "~", "^^", '"', "\\", "  ")


class WrittenDocument(NamedTuple):
    # The main file comes first.
    files: list[Path]
    warnings: list[str]


def check_document_path(path: Path, inputs: Sequence[Path] = ()) -> None:
    if path.suffix.lower() == ".pdf":
        source = path.with_suffix(".tex")
        raise UsageError(f"{path}: invopt does not run TeX; write {source}, and run pdflatex on it in its folder")
    check_output(path, (".tex", ".md"), inputs)


def write_document(document: blocks.Document, path: Path, inputs: Sequence[Path] = ()) -> WrittenDocument:
    """The ending of `path` picks the format. None of `inputs` is overwritten."""
    check_document_path(path, inputs)
    folder = DocumentFolder(path, inputs)
    if path.suffix.lower() == ".md":
        folder.add(path, markdown_document(document, _add_figures(folder, document, "png")))
        return WrittenDocument(folder.save([".png"]), folder.warnings)

    figure_files = _add_figures(folder, document, "pdf")
    parts = {}
    for part in document.parts:
        place = folder.place_for(part.name, ".tex")
        parts[place.stem] = latex_part(part, figure_files)
        folder.add(place, parts[place.stem])
    folder.add(path, latex_main(document.title, parts))
    files = folder.save([".tex", ".pdf"])
    return WrittenDocument(files, [*folder.warnings, *_latex_warnings(document, path)])


def _add_figures(folder: DocumentFolder, document: blocks.Document, kind: str) -> dict[str, str]:
    """Returns the name of each figure's file."""
    from invopt.tables.output.figures import figure_bytes

    files = {}
    for figure in blocks.figures_in(document):
        place = folder.place_for(figure.name, f".{kind}")
        folder.add(place, figure_bytes(figure.draw, kind, folder.stamp(place)))
        files[figure.name] = place.name
    return files


def _latex_warnings(document: blocks.Document, path: Path) -> Iterator[str]:
    lacking = list(dict.fromkeys(character for text in _texts(document) for character in unsettable(text)))
    if lacking:
        named = " ".join(lacking[:_MOST_CHARACTERS_NAMED])
        yield (
            f"{path}: pdflatex cannot set characters such as {named}, so their codes stand in for them, "
            f"as in [U+{ord(lacking[0]):04X}]; use other names, or write .md, which keeps them"
        )
    for sign in _REFUSED_BY_TEX:
        if sign in path.name:
            yield f"{path}: pdflatex cannot open a name with {sign!r} in it; rename this one file to compile it"


def _texts(document: blocks.Document) -> Iterator[str]:
    yield document.title
    for part in document.parts:
        yield part.title
        for block in part.blocks:
            for cell in _cells(block):
                yield from (span if isinstance(span, str) else span.latex for span in blocks.spans_of(cell))


def _cells(block: blocks.DocumentBlock) -> Sequence[blocks.DocumentCell]:
    match block:
        case blocks.Bullets():
            return block.items
        case blocks.DisplayMath():
            return block.lines
        case blocks.CaptionedTable():
            return [block.caption, *block.headings, *(cell for row in block.rows for cell in row)]
        case blocks.CaptionedFigure():
            return [block.caption]
        case _:
            return [block.text]

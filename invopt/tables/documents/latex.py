"""A document in LaTeX: a main file, and parts that use no macro of their own."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from invopt.tables.documents import blocks
from invopt.tables.documents.latex_prose import latex_display, latex_prose, latex_titled
from invopt.tables.documents.latex_tables import latex_table

# A package is needed where the LaTeX has one of these. Users' text never does, since its backslashes are escaped.
_PACKAGES = {
    "amsmath": ("$", r"\begin{equation"),
    "amssymb": (r"\mathbb", r"\mathfrak", r"\succeq", r"\leqslant", r"\geqslant", r"\varkappa", r"\digamma"),
    "array": (r"\arraybackslash",),
    "booktabs": (r"\toprule",),
    "float": (r"\begin{table}[H]", r"\begin{figure}[H]"),
    "graphicx": (r"\includegraphics", r"\resizebox"),
    "longtable": (r"\begin{longtable}",),
}
_SUBHEADINGS = ("subsection", "subsubsection", "paragraph")
# A long table would go to the next page without its heading, so the heading asks for room below it.
_ROOM_FOR_A_TABLE = r"\par\vspace{11\baselineskip}\penalty0\vspace{-11\baselineskip}"
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[textwidth=16.5cm,vmargin=2.4cm]{geometry}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}"""


def latex_part(part: blocks.DocumentPart, figure_files: Mapping[str, str]) -> str:
    """`figure_files` has the file of each figure, by the figure's name."""
    body = latex_titled("section", part.title)
    if _begins_with_table(part.blocks):
        body = f"{_ROOM_FOR_A_TABLE}\n{body}"
    for place, block in enumerate(part.blocks):
        # An empty line before a display would set an empty line of text.
        body += "\n" if isinstance(block, blocks.DisplayMath) else "\n\n"
        if place > 0 and isinstance(block, blocks.Subheading) and _begins_with_table(part.blocks[place:]):
            body += f"{_ROOM_FOR_A_TABLE}\n"
        body += _block(block, figure_files)
    needs = _packages_line(body)
    return f"% It needs {needs or 'no package'}\n{body}\n"


def latex_main(title: str, parts: Mapping[str, str]) -> str:
    """`parts` has the LaTeX of each part, by the name of its file."""
    heading = f"\\title{{{latex_prose(title)}}}"
    lines = [
        _PREAMBLE,
        _packages_line("\n".join([heading, *parts.values()])),
        r"\setlength{\parindent}{0pt}",
        r"\setlength{\parskip}{0.5\baselineskip}",
        r"\sloppy",
        heading,
        r"\author{}",
        r"\date{}",
        r"\begin{document}",
        r"\maketitle",
        *(f"\\input{{{name}}}" for name in parts),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _begins_with_table(content: Sequence[blocks.DocumentBlock]) -> bool:
    first = next((block for block in content if not isinstance(block, blocks.Subheading)), None)
    return isinstance(first, blocks.CaptionedTable)


def _packages_line(latex: str) -> str:
    needed = [package for package, signs in _PACKAGES.items() if any(sign in latex for sign in signs)]
    return f"\\usepackage{{{','.join(needed)}}}" if needed else ""


def _block(block: blocks.DocumentBlock, figure_files: Mapping[str, str]) -> str:
    match block:
        case blocks.Subheading():
            command = _SUBHEADINGS[min(block.level, len(_SUBHEADINGS)) - 1]
            return latex_titled(command, block.text)
        case blocks.Paragraph():
            return latex_prose(block.text)
        case blocks.Bullets():
            items = [f"\\item {latex_prose(item)}" for item in block.items]
            return "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]) if items else ""
        case blocks.DisplayMath():
            return latex_display(block)
        case blocks.CaptionedTable():
            return latex_table(block)
        case blocks.CaptionedFigure():
            return _figure(block, figure_files[block.name])
        case _:
            assert_never(block)


def _figure(figure: blocks.CaptionedFigure, file: str) -> str:
    lines = [
        r"\begin{figure}[H]",
        r"\centering",
        f"\\includegraphics[width=\\linewidth,height=0.75\\textheight,keepaspectratio]{{{file}}}",
        latex_titled("caption", figure.caption),
        r"\end{figure}",
    ]
    return "\n".join(lines)

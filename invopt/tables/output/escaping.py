"""Users' text, made safe for LaTeX and for Markdown. Nothing else escapes it.

The LaTeX needs no package, and works with either font encoding of pdflatex.
"""

import re
import unicodedata
from itertools import groupby

from invopt.tables.output.table import readable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]|&$~#]|<(?!= )")


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower()
    name = name.replace("lamda", "lambda")  # Unicode's own spelling
    return f"\\{name.title() if letter.isupper() else name}"


def _commands(listed: str) -> dict[str, str]:
    """Each word is a character and then the name of its command."""
    return {word[0]: f"\\{word[1:]}" for word in listed.split()}


_SIGNS = {
    **{letter: _greek_command(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"},
    **_commands("ςvarsigma ϑvartheta ϕphi ϵepsilon µmu ℓell ∂partial ∇nabla ∞infty ∫int ∑sum √surd ∈in ′prime"),
    **_commands("≤le ≥ge ≠ne ≈approx ≡equiv ±pm ∓mp ×times ÷div ·cdot ⋅cdot →to ←leftarrow ⇒Rightarrow"),
    **{digit: f"{{}}_{number}" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"{{}}^{number}" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\N{MINUS SIGN}": "-",
    "\N{DEGREE SIGN}": r"{}^\circ",
}
_ONLY_IN_T1 = _commands('ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright „quotedblbase "textquotedbl')
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # after a row's end, [ and * would be its options
    **{sign: f"${command}$" for sign, command in _SIGNS.items()},
    **{sign: f"\\UseTextSymbol{{T1}}{{{command}}}" for sign, command in _ONLY_IN_T1.items()},
    # TeX has no command for a Greek letter that looks like a Latin one.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{sign: sign for sign in "ßæÆœŒøØłŁı¡¿–—‘’“”…€£¥¢§¶©®™‰•†½¼¾ªº"},
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "\N{NO-BREAK SPACE}": "~",
    "\N{HYPHEN}": "-",
    "\N{NON-BREAKING HYPHEN}": "-",
}
_PAIRS = {"<=": r"$\le$", ">=": r"$\ge$"}
# TeX would join each of these with a second one, to a dash or a quotation mark.
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc",
        strict=True,
    )
)
_OGONEK = "\u0328"
_LAST_OF_LATIN_1 = "\xff"
# MathJax obeys no command inside \text, so these stand between two of them.
_OUTSIDE_TEXT = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "<>*[]"},
    "\\": r"{\backslash}",
    "|": r"{\vert}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "`": r"{\grave{}}",
    '"': "{''}",
}


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", readable(text))


def latex_text(text: str, *, stand_ins: bool = True) -> str:
    """With `stand_ins`, what pdflatex cannot set shows as its code, such as [U+725B]. Otherwise it is left as it is."""
    pieces = []
    for is_settable, run in groupby(_characters(text), key=lambda character: _set(character) is not None):
        if is_settable:
            pieces += [_set(character) or "" for character in run]
        elif stand_ins:
            codes = " ".join(f"U+{ord(character):04X}" for character in run)
            pieces.append(f"{{[}}{codes}{{]}}")
        else:
            pieces += run
    return _LIGATURE.sub(r"\1{}", "".join(pieces))


def latex_number(number: float) -> str:
    """Six digits, without dollar signs."""
    written = readable(number, 6)
    digits, _, exponent = written.partition("e")
    return f"{digits} \\times 10^{{{int(exponent)}}}" if exponent else written.replace("inf", r"\infty")


def math_text(text: str) -> str:
    """A name inside mathematics. A document's LaTeX writer sees to its characters beyond ASCII."""
    pieces = []
    for is_special, run in groupby(readable(text), key=_OUTSIDE_TEXT.__contains__):
        if is_special:
            pieces += [_OUTSIDE_TEXT[sign] for sign in run]
        else:
            pieces.append(f"\\text{{{''.join(run)}}}")
    return "".join(pieces)


def unsettable(text: str) -> list[str]:
    """The characters for which `latex_text` gives a stand-in."""
    return [character for character in _characters(text) if _set(character) is None]


def _characters(text: str) -> list[str]:
    """A pair such as <= counts as one."""
    return re.findall("[<>]=|.", unicodedata.normalize("NFC", readable(text)))


def _set(character: str) -> str | None:
    """The LaTeX of a character, if pdflatex can set it."""
    if character in _PAIRS:
        return _PAIRS[character]
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii():
        return character
    if character.isspace():
        return " "
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if not (marks and letter.isalpha()):
        return None
    return character if character <= _LAST_OF_LATIN_1 else _accented(letter, marks)


def _accented(letter: str, marks: list[str]) -> str | None:
    accented = _set(letter)
    if accented is None:
        return None
    # TeX can put a mark below an accented letter, but no accent on a letter with such a mark.
    for mark in sorted(marks, key=unicodedata.combining, reverse=True):
        if mark == _OGONEK:
            accented = f"\\UseTextAccent{{T1}}{{\\k}}{{{accented}}}"
        elif mark in _ACCENTS:
            accented = f"\\{_ACCENTS[mark]}{{{accented}}}"
        else:
            return None
    return accented

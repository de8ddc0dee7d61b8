"""One printed symbol, and the small grammar that reads it. Its LaTeX is built from its parts, and never copied."""

import re
import unicodedata
from dataclasses import dataclass, replace

_SMALL_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi pi rho sigma tau upsilon phi chi psi omega"
)
_CAPITAL_NAMES = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_GREEK = {
    **dict(zip(_SMALL_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψω", strict=True)),
    **dict(zip(_CAPITAL_NAMES.split(), "ΓΔΘΛΞΠΣΦΨΩ", strict=True)),
}
_COMMANDS = {letter: rf"\{name}" for name, letter in _GREEK.items()} | {"ε": r"\varepsilon", "φ": r"\varphi"}
_SPELLINGS = _GREEK | {"varepsilon": "ε", "varphi": "φ", "vartheta": "θ"}
_ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}

_LONGEST = 60
_LATIN = "A-Za-zÀ-ÖØ-öø-ÿ"
_WORD = re.compile(rf"[{_LATIN}0-9]+")
_RUN = re.compile(rf"\\?[{_LATIN}]+|[0-9]+|.", re.DOTALL)
_LOWERED = re.compile("[₀-₉ₐ-ₜᵢ-ᵥⱼ]+")
_ACCENTED = re.compile(r"\\?(hat|tilde|bar)(?:\{([^{}]+)\}|\(([^()]+)\))(.*)")
_SHAPE = re.compile(r"(?P<stem>[^_^'{}]+)(?P<early>'*)(?:_(?P<below>\{[^{}]+\}|[^{}^']+))?(?P<late>'*)")
_WITH_INDEX = re.compile(r"(\D+)([0-9]*)")
ADVICE = "write a letter or a word, with a subscript, a prime or a hat if you like: theta, C_h, C_{h1}, T', hat(D)"


@dataclass(frozen=True)
class Letter:
    # A Latin or Greek letter, or a word, which is set upright.
    stem: str
    # Each is a run of letters and digits. Commas part them.
    subscripts: tuple[str, ...] = ()
    accent: str = ""
    primes: int = 0

    @property
    def latex(self) -> str:
        stem = _run_latex(self.stem)
        if self.accent:
            stem = rf"\{self.accent}{{{stem}}}"
        below = ",".join(map(_subscript_latex, self.subscripts))
        primes = "'" * self.primes
        # With the primes last, a star or a power may follow.
        return f"{stem}_{{{below}}}{primes}" if below else stem + primes

    @property
    def text(self) -> str:
        """For a message. The grammar reads it back."""
        stem = f"{self.accent}({self.stem})" if self.accent else self.stem
        return "_".join((stem, *self.subscripts)) + "'" * self.primes

    def with_subscript(self, subscript: str) -> "Letter":
        return replace(self, subscripts=(*self.subscripts, subscript)) if subscript else self


def _run_latex(run: str) -> str:
    if run in _COMMANDS:
        return _COMMANDS[run]
    if not run.isascii():
        return r"\_".join(rf"\text{{{word}}}" for word in run.split("_"))
    if len(run) == 1 or run.isdecimal():
        return run
    return r"\mathrm{" + run.replace("_", r"\_") + "}"


def _subscript_latex(subscript: str) -> str:
    """One or two letters are indices, and more are a word."""
    runs = [run if run.isascii() and len(run) <= 2 else _run_latex(run) for run in _RUN.findall(subscript)]
    spaced = [f"{run} " if run in _COMMANDS.values() else run for run in runs]
    return "".join(spaced).strip()


def read_letter(text: str) -> Letter | None:
    """None if the text is no symbol, or has a character that pdflatex cannot set."""
    if len(text) > _LONGEST:
        return None
    text, accent = _without_accent(_plain(text))
    shape = _SHAPE.fullmatch(text)
    if shape is None:
        return None
    if _is_phrase(text):
        return Letter(text, accent=accent)
    letter = _stem_of(shape["stem"])
    below = re.split("[_,]", shape["below"].strip("{}")) if shape["below"] else []
    subscripts = [_subscript_of(part) for part in below]
    if letter is None or not all(subscripts):
        return None
    primes = len(shape["early"]) + len(shape["late"])
    return Letter(letter.stem, (*letter.subscripts, *subscripts), accent, primes)


def _is_phrase(text: str) -> bool:
    """Whether it is words such as full_price, and not a symbol with its subscript, such as price_max or HC_rented."""
    first, *later = words = text.split("_")
    is_word = len(first) > 1 and first.isalpha() and not first.isupper() and first not in _SPELLINGS
    has_more = any(len(word) > 2 and word not in ("min", "max", *_SPELLINGS) for word in later)
    return is_word and has_more and all(map(_WORD.fullmatch, words))


def _plain(text: str) -> str:
    """With t₁ as t_1, and one character for each letter that Unicode has twice."""
    text = text.strip().strip("$").replace("′", "'").replace("’", "'")
    text = _LOWERED.sub(lambda lowered: f"_{lowered[0]}", text)
    return unicodedata.normalize("NFKC", text)


def _without_accent(text: str) -> tuple[str, str]:
    accented = _ACCENTED.fullmatch(text)
    if accented:
        accent, in_braces, in_brackets, rest = accented.groups()
        return (in_braces or in_brackets) + rest, accent
    apart = unicodedata.normalize("NFD", text)
    for accent, mark in _ACCENTS.items():
        if apart[1:2] == mark and not apart[2:3].isalpha():
            return apart[0] + unicodedata.normalize("NFC", apart[2:]), accent
    return text, ""


def _greek(run: str) -> str:
    return _SPELLINGS.get(run.removeprefix("\\"), run)


def _stem_of(text: str) -> Letter | None:
    """A short name carries its own subscript, as in lambda1, Ch1 and td."""
    indexed = _WITH_INDEX.fullmatch(text)
    if indexed is None:
        is_word = _WORD.fullmatch(text) and text[0].isalpha()
        return Letter(text) if is_word else None
    stem = _greek(indexed[1])
    index = indexed[2]
    if len(stem) == 2 and stem[1].isascii() and stem[1].islower():
        index = stem[1] + index
        stem = stem[0]
    if stem in _COMMANDS or _WORD.fullmatch(stem):
        return Letter(stem).with_subscript(index)
    return None


def _subscript_of(text: str) -> str:
    """Empty if it is none."""
    runs = [_greek(run) for run in _RUN.findall(text.strip())]
    is_readable = all(run in _COMMANDS or _WORD.fullmatch(run) for run in runs)
    return "".join(runs) if is_readable else ""

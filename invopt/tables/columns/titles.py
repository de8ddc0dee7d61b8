"""What the title of a column says, from its whole words in any case style. `words/` has the vocabulary."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

TIME_UNITS = ("day", "week", "month", "quarter", "year")
_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+|[%$€£¥₹/#]")
_TABLES = ("demand", "items", "time")
_LONGEST_TITLE = 200  # characters
_LONGEST_PHRASE = 3  # words
# Words that are run together, as in "weekno", are parted only into words this long, or these.
_SHORTEST_PART = 3
_SHORT_PARTS = ("no", "nr", "id", "on", "wk")
_LONGEST_PART = 30
# A compound is what its last part is: any "...bestand" is stock. Shorter words end others by chance.
_SHORTEST_HEAD = 6
_ELIDED = re.compile(r"\b[dlDL]['’](?=[^\W\d])")


@dataclass(frozen=True)
class Title:
    text: str
    # What its known words mean, in their order. A unit of time that makes it a rate is in `per` and not here.
    meanings: tuple[str, ...] = ()
    per: str | None = None
    unknown: tuple[str, ...] = ()
    numbers: tuple[int, ...] = ()
    # How many of its one unit of time it covers, as in "Sales in 12 months".
    span: int = 1

    def has(self, *meanings: str) -> bool:
        return not set(meanings).isdisjoint(self.meanings)

    def beyond(self, *meanings: str) -> tuple[str, ...]:
        """All that it says beside these meanings, known or not."""
        return (*(meaning for meaning in self.meanings if meaning not in meanings), *self.unknown)

    @property
    def unit(self) -> str | None:
        """The first unit of time that it names, as in "Shelf life (days)"."""
        return next((meaning for meaning in self.meanings if meaning in TIME_UNITS), None)


@cache
def _vocabulary(topic: str) -> dict[str, str]:
    """The meaning of each word or phrase."""
    vocabulary = {}
    for name in filter(None, (*_TABLES, topic)):
        table = files("invopt.tables.columns") / "words" / f"{name}.toml"
        for meaning, words in tomllib.loads(table.read_text("utf-8")).items():
            vocabulary.update({word.strip(): meaning for word in words.split(",")})
    return vocabulary


@cache
def pattern_of(*meanings: str) -> re.Pattern[str]:
    """A quick test for many cells: ASCII text in lower case in which it finds nothing has none of these meanings."""
    phrases = [phrase for phrase, meaning in _vocabulary("").items() if meaning in meanings]
    return re.compile("|".join(re.escape(phrase.split()[0]) for phrase in phrases))


def words_of(text: str) -> list[str]:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_TITLE].replace("ß", "ss"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.casefold() for word in _WORD.findall(plain)]


def _meaning(phrase: str, topic: str) -> str | None:
    vocabulary = _vocabulary(topic)
    singular = phrase.removesuffix("s") if len(phrase) > 2 else phrase
    return vocabulary.get(phrase) or vocabulary.get(singular)


@cache
def _parts(topic: str) -> dict[str, list[str]]:
    """What a word that is run together may consist of, each with its own words."""
    whole = {phrase.replace(" ", ""): phrase.split() for phrase in _vocabulary(topic)}
    return {part: words for part, words in whole.items() if len(part) >= _SHORTEST_PART or part in _SHORT_PARTS}


@lru_cache(maxsize=4096)
def _parted(word: str, topic: str) -> list[str] | None:
    """The known words that make up all of it, the longest first."""
    if not word or word == "s":
        return []
    parts = _parts(topic)
    for end in range(min(len(word), _LONGEST_PART), 0, -1):
        if word[:end] not in parts:
            continue
        rest = _parted(word[end:], topic)
        if rest is not None:
            return parts[word[:end]] + rest
    return None


def _with_head_apart(word: str, topic: str) -> list[str]:
    """A compound in two, if its last part is known."""
    for start in range(_SHORTEST_PART, len(word) - _SHORTEST_HEAD + 1):
        if _meaning(word[start:], topic):
            return [word[:start], word[start:]]
    return [word]


def _single_words(text: str, topic: str) -> list[str]:
    """With the words that are run together parted."""
    words = []
    for word in words_of(_ELIDED.sub("de ", text[:_LONGEST_TITLE])):
        if _meaning(word, topic):
            words.append(word)
        else:
            words += _parted(word, topic) or _with_head_apart(word, topic)
    return words


def _first_phrase(words: list[str], topic: str) -> tuple[int, str | None]:
    """The length and meaning of the longest known phrase at the start. An unknown word stands alone."""
    for size in range(min(_LONGEST_PHRASE, len(words)), 0, -1):
        if meaning := _meaning(" ".join(words[:size]), topic):
            return size, meaning
    return 1, None


@lru_cache(maxsize=4096)
def title_of(text: str, topic: str = "") -> Title:
    """`topic` names a further table of words, which only one kind of file uses."""
    words = _single_words(text, topic)
    found: list[str] = []
    unknown: list[str] = []
    numbers: list[int] = []
    spans: list[int] = []
    before = ""
    while words:
        size, meaning = _first_phrase(words, topic)
        if meaning:
            found.append(meaning)
            if meaning.removeprefix("per ") in TIME_UNITS:
                is_counted = meaning in TIME_UNITS and before.isdecimal() and len(before) < 4  # four digits are a year
                spans.append(int(before) if is_counted else 1)
        elif words[0].isdecimal():
            numbers.append(int(words[0]))
        else:
            unknown.append(words[0])
        before = words[0]
        words = words[size:]
    meanings, rates = _without_rates([meaning for meaning in found if meaning != "filler"])
    # Two different rates cannot both hold, so the second is something not understood.
    unknown += [f"per {rate}" for rate in rates[1:]]
    span = max(spans[0], 1) if len(spans) == 1 and "average" not in meanings else 1
    per = rates[0] if rates else None
    return Title(text, tuple(meanings), per, tuple(unknown), tuple(numbers), span)


def _without_rates(meanings: list[str]) -> tuple[list[str], list[str]]:
    """The other meanings, and the units of time that follow "per"."""
    kept: list[str] = []
    rates: list[str] = []
    for meaning in meanings:
        if meaning in TIME_UNITS and kept[-1:] == ["per"]:
            kept.pop()
            rates.append(meaning)
        elif meaning.startswith("per "):
            rates.append(meaning.removeprefix("per "))
        else:
            kept.append(meaning)
    return kept, list(dict.fromkeys(rates))

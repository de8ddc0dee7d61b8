"""A message quotes the user's own text. That is set aside while the rest is reworded."""

import re

# It stands for a quotation, as a word that no rewording looks into.
MARK = "\ue000"
_CUT_SHORT = r"""'[^']{56}\.\.\.(?!')|"[^"]{56}\.\.\.(?!")"""
_WHOLE = r"""'(?:[^'\\]|\\.){0,400}'|"(?:[^"\\]|\\.){0,400}"|“[^”]{0,400}”"""
# An apostrophe within a word opens nothing. A shell writes one as several quotations in a row.
_QUOTATION = re.compile(rf"{MARK}|(?<!\w)(?:{_CUT_SHORT}|(?:{_WHOLE}){{1,9}}(?!\w))")


class Quotations:
    def __init__(self) -> None:
        self._texts: list[str] = []

    def hidden(self, message: str) -> str:
        return _QUOTATION.sub(lambda found: self._mark(found[0]), message)

    def added(self, text: str) -> str:
        """The mark for a new quotation, such as a label on the page."""
        return self._mark(f"“{text}”")

    def restored(self, message: str) -> str:
        return re.sub(rf"{MARK}(\d+){MARK}", lambda found: self._texts[int(found[1])], message)

    def _mark(self, text: str) -> str:
        if text not in self._texts:
            self._texts.append(text)
        return f"{MARK}{self._texts.index(text)}{MARK}"

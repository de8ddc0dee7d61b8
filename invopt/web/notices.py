"""What a form has to say to the page that follows it, such as "Saved"."""

import secrets

_MOST_WAITING = 32


class Notices:
    """An address carries only a ticket, so a reload does not show the notice again."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}

    def ticket_for(self, text: str) -> str:
        ticket = secrets.token_hex(4)
        self._texts[ticket] = text
        for old in list(self._texts)[:-_MOST_WAITING]:
            del self._texts[old]
        return ticket

    def take(self, ticket: str) -> str | None:
        return self._texts.pop(ticket, None)

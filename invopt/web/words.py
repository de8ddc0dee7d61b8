"""invopt's messages for a reader who has no terminal."""


def plain_words(message: str) -> str:
    """As a sentence."""
    return message[:1].upper() + message[1:]

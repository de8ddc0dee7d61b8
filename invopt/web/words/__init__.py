"""invopt's messages for a reader who has no terminal."""

from invopt.web.words.sentences import model_words, plain_words

__all__ = ["model_words", "plain_words"]

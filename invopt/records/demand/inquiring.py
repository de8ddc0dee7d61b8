"""The questions about one demand file, gathered while it is read and put together at the end."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from invopt.base.errors import InstanceError
from invopt.base.questions import Inquiry, QuestionError
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading


@contextmanager
def inquiring(rules: ForecastRules, reading: Reading) -> Iterator[ForecastRules]:
    """The rules with the user's answers. Raises QuestionError at the end if a question is open."""
    if rules.inquiry.answers is reading.answers:  # a reader further out puts the questions
        yield rules
        return
    inquiry = Inquiry(reading.answers)
    warned = len(reading.warnings)
    try:
        yield replace(rules, inquiry=inquiry, today=reading.today)
    except QuestionError as error:
        inquiry.open += [question for question in error.questions if question not in inquiry.open]
    except InstanceError:
        # The fault may come from a guess at an answer.
        if not inquiry.open:
            raise
    if inquiry.open:
        del reading.warnings[warned:]
    inquiry.settle()

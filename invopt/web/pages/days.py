"""A day that was typed into a form."""

from datetime import date

from starlette.datastructures import FormData

from invopt.base.errors import UsageError


def day_in(form: FormData, field: str, called: str) -> date:
    """`called` is its name in a message, as in "first day". Raises UsageError."""
    try:
        return date.fromisoformat(str(form.get(field, "")).strip())
    except ValueError:
        raise UsageError(f"Choose a date for the {called}.") from None

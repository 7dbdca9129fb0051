"""Faults in what a user supplied. Each message names the place and the cause, and is shown as it is."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import ClassVar


class UserError(Exception):
    """A fault that the user can mend. `code` is the name of its gRPC status."""

    code: ClassVar[str]


class InvalidInputError(UserError):
    code = "INVALID_ARGUMENT"


class NotFoundError(UserError):
    code = "NOT_FOUND"


class LimitError(UserError):
    code = "RESOURCE_EXHAUSTED"


def no_such(kind: str, name: str, known: Collection[str]) -> str:
    """The message for a wrong name, with the right one if that is near."""
    close = get_close_matches(name[:200], known, n=1)
    advice = f"did you mean {close[0]}?" if close else f"there are: {', '.join(known)}"
    return f"there is no {kind} {name[:200]!r}; {advice}"

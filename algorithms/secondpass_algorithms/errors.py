"""Faults in what a user supplied. Each message names the place and the cause, and is shown as it is."""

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

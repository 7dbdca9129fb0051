"""The service's own error, beside those that bad input causes."""

from secondpass_algorithms.base.errors import UserError


class UnavailableError(UserError):
    """The service lacks something that it needs: its port, Ray or its workers."""

    code = "UNAVAILABLE"

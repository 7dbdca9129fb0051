"""One exception for each status that a caller is likely to handle."""

import grpc


class SecondPassError(Exception):
    """A turn or a call failed. `code` is the name of its gRPC status, and `message` says why."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return self.message


class InvalidArgumentError(SecondPassError):
    """The input or an option is malformed. Sending it again will not help."""


class NotFoundError(SecondPassError):
    """Something that the request names does not exist."""


class ResourceExhaustedError(SecondPassError):
    """The request is over a limit, or the service is full."""


class UnavailableError(SecondPassError):
    """The service cannot be reached."""


class UnauthenticatedError(SecondPassError):
    """The service wants a bearer token, and the client's is missing or wrong."""


class DeadlineExceededError(SecondPassError):
    """The answer did not come in time."""


_CLASSES = {
    "INVALID_ARGUMENT": InvalidArgumentError,
    "NOT_FOUND": NotFoundError,
    "RESOURCE_EXHAUSTED": ResourceExhaustedError,
    "UNAUTHENTICATED": UnauthenticatedError,
    "UNAVAILABLE": UnavailableError,
    "DEADLINE_EXCEEDED": DeadlineExceededError,
}


def error_for(code: str, message: str) -> SecondPassError:
    return _CLASSES.get(code, SecondPassError)(code, message)


def status_of(error: grpc.RpcError) -> tuple[str, str]:
    return error.code().name, error.details() or ""

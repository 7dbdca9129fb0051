"""A failed turn as a message. The gateway uses this too, so it loads no kernels."""

import grpc

from secondpass.v1 import secondpass_pb2 as pb

_LONGEST_MESSAGE = 2000


def failure(turn_id: str, code: str, message: str) -> pb.Outcome:
    """The outcome of a failed turn. `code` is the name of a gRPC status."""
    # A message may quote a file, at any length and with characters that UTF-8 lacks.
    message = message[:_LONGEST_MESSAGE].encode(errors="backslashreplace").decode()
    return pb.Outcome(id=turn_id, error=pb.Error(code=grpc.StatusCode[code].value[0], message=message))

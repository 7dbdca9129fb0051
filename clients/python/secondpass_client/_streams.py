"""What the sync and the async client share."""

from collections.abc import Iterator

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._results import Failure, Result, read_outcome

DEFAULT_ADDRESS = "127.0.0.1:50051"
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", -1)]


class Reorderer:
    """Puts a stream's responses back into the order in which the turns were sent."""

    def __init__(self) -> None:
        self._early: dict[int, pb.Outcome] = {}
        self._next_number = 1

    def release(self, response: pb.StreamingDecodeResponse) -> Iterator[Result | Failure]:
        self._early[response.turn_number] = response.outcome
        while self._next_number in self._early:
            self._next_number += 1
            yield read_outcome(self._early.pop(self._next_number - 1))

"""What the clients' streams share."""

from collections import deque
from collections.abc import Iterator

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._errors import SecondPassError
from secondpass_client._inputs import Speech
from secondpass_client._requests import Turn, turn_message
from secondpass_client._results import Failure, Result, read_outcome

DEFAULT_ADDRESS = "127.0.0.1:50051"
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", -1)]


def message_or_failure(turn: Turn | Speech | Failure) -> pb.Turn | Failure:
    try:
        return turn if isinstance(turn, Failure) else turn_message(turn)
    except SecondPassError as error:
        return Failure(id=turn.id if isinstance(turn, Turn) else "", error=error)


class Sequencer:
    """Gives a stream's outcomes in the order of its turns. One thread may admit while another releases."""

    def __init__(self) -> None:
        self._order: deque[Failure | None] = deque()  # None stands for a turn that was sent.
        self._early: dict[int, pb.Outcome] = {}
        self._released = 0

    def admit(self, turn: Turn | Speech | Failure) -> pb.Turn | None:
        """The message to send, or None for a turn that has failed already and only waits for its place."""
        message = message_or_failure(turn)
        self._order.append(message if isinstance(message, Failure) else None)
        return None if isinstance(message, Failure) else message

    def receive(self, response: pb.StreamingDecodeResponse) -> None:
        self._early[response.turn_number] = response.outcome

    def release(self) -> Iterator[Result | Failure]:
        """The outcomes that no earlier turn is holding back."""
        while self._order and (self._order[0] or self._released + 1 in self._early):
            if failure := self._order.popleft():
                yield failure
            else:
                self._released += 1
                yield read_outcome(self._early.pop(self._released))

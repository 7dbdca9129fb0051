"""A stream's state across any number of calls. It does no I/O: both clients drive it."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

import grpc

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._backup import ConversationBackup
from secondpass_client._channels import check_size
from secondpass_client._errors import SecondPassError
from secondpass_client._requests import Turn, turn_message
from secondpass_client._results import Failure
from secondpass_client._retries import Retries
from secondpass_client._speech import Speech

# The turns that are read ahead of their results. Above a gateway's own window, so as not to limit the rate.
WINDOW_TURNS = 1024
WINDOW_BYTES = 32 << 20
_UNAVAILABLE = grpc.StatusCode.UNAVAILABLE.value[0]


def message_or_failure(turn: Turn | Speech | Failure) -> pb.Turn | Failure:
    try:
        return turn if isinstance(turn, Failure) else turn_message(turn)
    except SecondPassError as error:
        return Failure(id=turn.id if isinstance(turn, Turn) else "", error=error)


class NotDecodedError(Exception):
    """The gateway has lost its workers. Its later results could lack a turn of their conversation."""


@dataclass(eq=False, slots=True)
class _Entry:
    turn: pb.Turn
    request: bytes = b""
    key: Hashable | None = None
    outcome: pb.Outcome | Failure | None = None


class StreamState:
    """Holds each turn from `admit`, through `send` and `receive`, until `release` gives its outcome.

    When a call ends, `end_call` queues its unanswered turns for the next call.

    A gateway's refusal of the config or the token can be lost, in a proxy or in gRPC, while turns are still
    being written. So a call that is cut short with no answer is followed by a probe, which sends no turns.
    """

    def __init__(self, config: pb.Config, retries: Retries) -> None:
        self.opening = pb.StreamingDecodeRequest(config=config).SerializeToString()
        """The first message of each call."""
        self.calls_ended = 0
        self.is_input_over = False
        self._backup, self._retries = ConversationBackup(config), retries
        self._window: deque[_Entry] = deque()
        self._unsent: deque[_Entry] = deque()
        self._sent: dict[int, _Entry] = {}
        self._awaited: dict[Hashable, _Entry] = {}  # Each conversation's last turn sent, until its answer.
        self._sent_count = self._window_bytes = 0
        self._is_probe = False

    @property
    def has_room(self) -> bool:
        return len(self._window) < WINDOW_TURNS and self._window_bytes < WINDOW_BYTES

    def admit(self, turn: pb.Turn | Failure) -> None:
        """A turn that has already failed is not sent, but is released in its order."""
        if isinstance(turn, Failure):
            self._window.append(_Entry(pb.Turn(), outcome=turn))
            return
        if isinstance(request := _request(turn), Failure):
            self.admit(request)
            return
        entry = _Entry(turn, request, self._backup.place(turn))
        self._window.append(entry)
        self._unsent.append(entry)
        self._window_bytes += len(request)

    @property
    def can_send(self) -> bool:
        """A turn that needs the backup waits for its conversation's earlier turns to be answered.

        Sending the context with the first turn alone would not do: if that fails, the gateway drops it.
        """
        if self._is_probe or not self._unsent:
            return False
        entry = self._unsent[0]
        return not (entry.key in self._awaited and self._backup.is_needed_by(entry.key, entry.turn))

    @property
    def is_all_sent(self) -> bool:
        """Whether this call has no more to send."""
        return self._is_probe or (self.is_input_over and not self._unsent)

    @property
    def is_all_answered(self) -> bool:
        return self.is_input_over and not (self._unsent or self._sent)

    def send(self) -> bytes | None:
        """The next message, given `can_send`. None if the turn has outgrown the limit, and so failed."""
        entry = self._unsent.popleft()
        request: bytes | Failure = entry.request
        if self._backup.is_needed_by(entry.key, entry.turn):
            request = _request(self._backup.complete(entry.key, entry.turn))
        if isinstance(request, Failure):
            entry.outcome = request
            return None
        self._sent_count += 1
        self._sent[self._sent_count] = entry
        if entry.key is not None and not entry.turn.partial:
            self._awaited[entry.key] = entry
        return request

    def receive(self, response: pb.StreamingDecodeResponse) -> None:
        """After a `NotDecodedError`, end the call and read no more of it."""
        outcome = response.outcome
        if outcome.HasField("error") and outcome.error.code == _UNAVAILABLE:
            raise NotDecodedError(outcome.error.message)
        self._retries.note_progress()
        entry = self._sent.pop(response.turn_number)
        entry.outcome = outcome
        if entry.key is not None and not entry.turn.partial:
            self._backup.record(entry.key, entry.turn, outcome)
            if self._awaited.get(entry.key) is entry:
                del self._awaited[entry.key]

    def end_call(self, code: str, details: str) -> float | None:
        """The seconds to wait before another call, or None if all is done. Raises if it gives up."""
        was_probe, had_no_answer = self._is_probe, len(self._sent) == self._sent_count
        self._unsent.extendleft(reversed(self._sent.values()))
        self._sent.clear()
        self._awaited.clear()
        self._sent_count = 0
        self.calls_ended += 1
        self._is_probe = had_no_answer and bool(self._unsent) and code not in ("OK", "UNAVAILABLE")
        if code == "OK":
            if was_probe:
                return 0.0
            if self.is_all_answered:
                self._retries.note_progress()
                return None
            code, details = "UNAVAILABLE", "the stream ended early"  # As a proxy may end it.
        self._backup.change_gateway()
        return self._retries.pause_after(code, details, is_idle=not self._unsent)

    @property
    def can_release(self) -> bool:
        return bool(self._window) and self._window[0].outcome is not None

    def release(self) -> pb.Outcome | Failure:
        """The next outcome in the order of the turns, given `can_release`."""
        entry = self._window.popleft()
        self._window_bytes -= len(entry.request)
        assert entry.outcome is not None
        return entry.outcome


def _request(turn: pb.Turn) -> bytes | Failure:
    request = pb.StreamingDecodeRequest(turn=turn).SerializeToString()
    try:
        check_size(len(request))
    except SecondPassError as error:
        return Failure(id=turn.id, error=error)
    return request

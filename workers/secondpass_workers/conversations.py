"""What a stream remembers between its turns. The gateway uses this too, so it loads no kernels."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.errors import InvalidInputError, NotFoundError

KEPT_TURNS = 8
MAX_STREAM_BYTES = 64 << 20
_OVERHEAD_BYTES = 600  # Of the objects around a conversation or a turn.


class _Kept(NamedTuple):
    names: frozenset[str]
    """The ids of the turn and of those that have clarified it."""
    turn: bytes
    """With its clarifications so far."""
    heard: str


@dataclass(slots=True)
class _Conversation:
    turns: list[_Kept] = field(default_factory=list)
    size: int = 0


class Conversations:
    """Makes each turn self-contained, so that any worker can decode it.

    Call `complete` and then `record` for a turn before the next one of the same `key`. Beyond `max_bytes`,
    the conversations that have been silent the longest are forgotten.
    """

    def __init__(self, config: pb.Config) -> None:
        self._keeps_turns = pb.STEP_MERGE in config.steps
        self._open: OrderedDict[Hashable, _Conversation] = OrderedDict()
        self._size = 0
        self.max_bytes = MAX_STREAM_BYTES

    def key(self, turn: pb.Turn) -> Hashable | None:
        """A turn in no conversation has one of its own, which its clarifications join."""
        if turn.conversation or not self._keeps_turns:
            return turn.conversation or None
        return (name,) if (name := turn.clarifies or turn.id) else None

    def complete(self, turn: pb.Turn) -> pb.Turn:
        """Raises a `UserError` if the turn refers to one that is not kept."""
        if turn.clarifies and not self._keeps_turns:
            raise InvalidInputError("the turn clarifies another: add the step merge")
        if turn.clarifies and not turn.clarifications:
            return self._with_original(turn)
        if turn.HasField("error"):
            raise InvalidInputError("`error` goes with `clarifies`, or else inside a clarification")
        return turn

    def record(self, completed: pb.Turn, outcome: pb.Outcome) -> None:
        """A turn that failed leaves its conversation as it was."""
        if (key := self.key(completed)) is None or not self._keeps_turns:
            return
        conversation = self._open.pop(key, None) or _Conversation()
        self._size -= conversation.size
        if completed.ends_conversation:
            return
        if outcome.HasField("result"):
            _keep(conversation, completed, outcome.result.text)
        sizes = (_OVERHEAD_BYTES + len(kept.turn) + len(kept.heard) for kept in conversation.turns)
        conversation.size = _OVERHEAD_BYTES + len(completed.conversation) + sum(sizes)
        self._open[key] = conversation
        self._size += conversation.size
        while self._size > self.max_bytes:
            self._size -= self._open.popitem(last=False)[1].size

    def _with_original(self, answer: pb.Turn) -> pb.Turn:
        if answer.recognitions:
            raise InvalidInputError("a clarification is one `recognition`, not `recognitions`")
        conversation = self._open.get(self.key(answer)) or _Conversation()
        kept = next((each for each in conversation.turns if answer.clarifies in each.names), None)
        if kept is None:
            raise NotFoundError(
                f"turn {answer.clarifies[:200]!r} is unknown in this conversation, or no longer kept: "
                "send both together, the original with its `clarifications`"
            )
        turn = pb.Turn.FromString(kept.turn)
        error = turn.clarifications.add(recognition=answer.recognition, error=answer.error).error
        if error.HasField("first_word") and not error.HasField("heard"):
            error.heard = kept.heard
        turn.clarifies = turn.clarifies or turn.id
        turn.id, turn.ends_conversation = answer.id, answer.ends_conversation
        return turn


def _keep(conversation: _Conversation, turn: pb.Turn, heard: str) -> None:
    """A repaired turn takes the place of its original, as does a new turn that uses the same id."""
    name = turn.clarifies or turn.id
    names = {name, turn.id}
    if turn.clarifies:
        names = names.union(*(each.names for each in conversation.turns if name in each.names))
    others = [each for each in conversation.turns if name not in each.names]
    conversation.turns = [_Kept(frozenset(names), turn.SerializeToString(), heard), *others[: KEPT_TURNS - 1]]

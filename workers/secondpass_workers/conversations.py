"""What a stream remembers between its turns. The gateway uses this too, so it loads no kernels."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field
from sys import getsizeof
from typing import NamedTuple

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import InvalidInputError, NotFoundError
from secondpass_workers.catalog import steps_of

KEPT_TURNS = 8
KEPT_ANSWER_IDS = 1024
MAX_CONVERSATIONS = 50_000
MAX_CONVERSATION_BYTES = 1 << 30
_OVERHEAD_BYTES = 600  # Of the objects around a conversation or a turn.


class _Kept(NamedTuple):
    names: frozenset[str]
    """The ids of the turn and of those that have clarified it."""
    turn: bytes
    """With its clarifications so far."""
    heard: str

    @property
    def size(self) -> int:
        return _OVERHEAD_BYTES + len(self.turn) + len(self.heard) + sum(map(getsizeof, self.names))


@dataclass(slots=True)
class _Conversation:
    turns: list[_Kept] = field(default_factory=list)
    context: bytes = b""
    size: int = 0


class Memory:
    """What the conversations of all streams share. When it is full, the streams that hold much give way."""

    def __init__(self, max_bytes: int = MAX_CONVERSATION_BYTES, max_count: int = MAX_CONVERSATIONS) -> None:
        self.max_bytes, self.least_bytes = max_bytes, max_bytes // max_count  # One sum keeps both limits.
        self.holders: set[Conversations] = set()
        self.size = self.count = 0

    def make_room(self) -> None:
        """Those with over half the mean hold most of it, so each round frees much, and few are needed."""
        while self.size > self.max_bytes:
            much = self.size / len(self.holders) / 2
            for holder in [holder for holder in self.holders if holder.size > much]:
                holder.shrink_to(holder.size * 15 // 16)


class Conversations:
    """Makes each turn self-contained, so that any worker can decode it.

    Call `place` as a turn arrives. Then call `complete` and `record` for it, before the next turn with the
    same key. When memory is short, the conversations that have been silent the longest are forgotten.
    """

    def __init__(self, config: pb.Config, memory: Memory) -> None:
        self._keeps_turns = pb.STEP_MERGE in config.steps
        self._keeps_history = pb.STEP_RERANK in steps_of(config)
        self._open: OrderedDict[Hashable, _Conversation] = OrderedDict()
        self._joined: OrderedDict[int, int] = OrderedDict()  # From an answer's id to its original's key.
        self._memory, self.size = memory, 0

    def shrink_to(self, size: int) -> None:
        while self.size > size:
            self._forget(next(iter(self._open)))

    def place(self, turn: pb.Turn) -> Hashable | None:
        """The key of the turn's conversation. A turn in none has its own, which its clarifications join."""
        if turn.conversation or not self._keeps_turns or not (turn.clarifies or turn.id):
            return turn.conversation or None
        # An id may be long. Two with one hash would only share a conversation, in which ids are compared.
        own, named = hash(turn.id), hash(turn.clarifies)
        key = self._joined.get(named, named) if turn.clarifies else own
        self._joined.pop(own, None)
        if key != own:
            self._joined[own] = key
            if len(self._joined) > KEPT_ANSWER_IDS:
                self._joined.popitem(last=False)
        return key

    def complete(self, key: Hashable | None, turn: pb.Turn) -> pb.Turn:
        """Raises a `UserError` if the turn refers to one that is not kept."""
        if turn.clarifies and not self._keeps_turns:
            raise InvalidInputError("the turn clarifies another: add the step merge")
        conversation = self._open.get(key) or _Conversation()
        context = turn.context or conversation.context
        if turn.clarifies and not turn.clarifications:
            turn = _with_original(turn, conversation)
        elif turn.HasField("error"):
            raise InvalidInputError("`error` goes with `clarifies`, or else inside a clarification")
        turn.context = context
        return turn

    def record(self, key: Hashable | None, completed: pb.Turn, outcome: pb.Outcome) -> None:
        """A turn that failed is not kept, but it can still end its conversation."""
        if key is None or completed.partial or not (self._keeps_turns or self._keeps_history):
            return
        conversation = self._forget(key) if key in self._open else _Conversation()
        conversation.context = outcome.context or conversation.context
        if self._keeps_turns and outcome.HasField("result"):
            _keep(conversation, completed, outcome.result.text)
        size = (
            len(completed.conversation) + len(conversation.context) + sum(k.size for k in conversation.turns)
        )
        conversation.size = max(_OVERHEAD_BYTES + size, self._memory.least_bytes)
        is_worth_keeping = (conversation.turns or conversation.context) and not completed.ends_conversation
        # One that is far too large must not push the others out on its way.
        if is_worth_keeping and conversation.size <= self._memory.max_bytes // 4:
            self._open[key] = conversation
            self._account(conversation.size, 1)
            self._memory.make_room()

    def _forget(self, key: Hashable) -> _Conversation:
        conversation = self._open.pop(key)
        self._account(-conversation.size, -1)
        return conversation

    def _account(self, size: int, count: int) -> None:
        memory = self._memory
        self.size += size
        memory.size += size
        memory.count += count
        (memory.holders.add if self.size else memory.holders.discard)(self)


def _with_original(answer: pb.Turn, conversation: _Conversation) -> pb.Turn:
    if answer.recognitions:
        raise InvalidInputError("a clarification is one `recognition`, not `recognitions`")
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
    turn.hints.extend(answer.hints)
    turn.partial = answer.partial
    turn.clarifies, turn.id, turn.ends_conversation = answer.clarifies, answer.id, answer.ends_conversation
    return turn


def _keep(conversation: _Conversation, turn: pb.Turn, heard: str) -> None:
    """A repaired turn takes the place of its original. An id that is used again names only the new turn."""
    inherited = (each.names for each in conversation.turns if turn.clarifies in each.names)
    names = frozenset({turn.id, turn.clarifies}).union(*inherited) - {""}
    others = [
        each._replace(names=each.names - names)
        for each in conversation.turns
        if not (each.names and each.names <= names)
    ]
    conversation.turns = [_Kept(names, turn.SerializeToString(), heard), *others[: KEPT_TURNS - 1]]

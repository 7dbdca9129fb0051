"""The client's copy of a stream's conversations, with which it can go on at another gateway."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

from secondpass._conversations import ConversationKeys, ConversationState, heard_in, is_answer
from secondpass.v1 import secondpass_pb2 as pb

MAX_BYTES = 64 << 20  # Bounds the client's memory, and was not tuned. The longest idle are dropped first.


@dataclass(slots=True)
class _Copy(ConversationState):
    gateway_lacks_turns: bool = False
    gateway_lacks_context: bool = False

    def with_original(self, turn: pb.Turn) -> pb.Turn | None:
        """Joins an answer to its original, and passes other turns on. None if a gateway would refuse it."""
        if not is_answer(turn):
            return turn
        original = self.find(turn.clarifies)
        return original.joined_with(turn) if original and not turn.recognitions else None


class ConversationBackup(ConversationKeys):
    """Call `place` for each turn in order, and `record` for each conversation's outcomes in order."""

    def __init__(self, config: pb.Config) -> None:
        # Only the service knows a profile's own steps, so they may include `merge`.
        super().__init__(pb.STEP_MERGE in config.steps if config.steps else bool(config.profile))
        self._open: OrderedDict[Hashable, _Copy] = OrderedDict()  # Longest idle first.
        self._size = 0

    def change_gateway(self) -> None:
        for conversation in self._open.values():
            conversation.gateway_lacks_turns = bool(conversation.turns)
            conversation.gateway_lacks_context = bool(conversation.context)

    def is_needed_by(self, key: Hashable | None, turn: pb.Turn) -> bool:
        """Whether the turn depends on something that only an earlier gateway saw."""
        if (conversation := self._open.get(key)) is None:
            return False
        return (conversation.gateway_lacks_context and not turn.context) or (
            conversation.gateway_lacks_turns and is_answer(turn)
        )

    def complete(self, key: Hashable | None, turn: pb.Turn) -> pb.Turn:
        """A copy of the turn that any gateway can decode."""
        conversation, completed = self._open[key], pb.Turn()
        completed.CopyFrom(conversation.with_original(turn) or turn)
        completed.context = turn.context or conversation.context
        return completed

    def record(self, key: Hashable, turn: pb.Turn, outcome: pb.Outcome) -> None:
        conversation = self._open.pop(key, None) or _Copy()
        self._size -= conversation.size
        if turn.ends_conversation:
            return
        if context := outcome.context:
            conversation.context = context
            if turn.conversation:  # Without a name, the new gateway may file it under another key.
                conversation.gateway_lacks_context = False
        if self._keeps_turns and outcome.HasField("result") and (joined := conversation.with_original(turn)):
            conversation.keep(joined, heard_in(outcome.result.words))
        conversation.size = conversation.measure(turn.conversation)
        if not conversation.is_empty and conversation.size <= MAX_BYTES:
            self._open[key] = conversation
            self._size += conversation.size
            while self._size > MAX_BYTES:
                self._size -= self._open.popitem(last=False)[1].size

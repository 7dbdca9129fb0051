"""What a stream remembers between its turns. The gateway uses this too, so it loads no kernels."""

from collections import OrderedDict
from collections.abc import Hashable

from secondpass._conversations import ConversationKeys, ConversationState, heard_in, is_answer
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import InvalidInputError, NotFoundError
from secondpass_algorithms.steps.request import Request

# Limits that the manual promises. They bound a gateway's memory, and were not tuned.
MAX_CONVERSATIONS = 50_000
MAX_CONVERSATION_BYTES = 1 << 30
_LARGEST_SHARE = 1 / 4  # A larger conversation is dropped at once, so that it cannot push all others out.
_EVICTED_SHARE = 1 / 16  # Small enough to lose little, and large enough that evictions are rare.
_UNKNOWN = ConversationState()  # Only ever read.


class Memory:
    """The byte budget that the conversations of all streams share."""

    def __init__(self, max_bytes: int = MAX_CONVERSATION_BYTES, max_count: int = MAX_CONVERSATIONS) -> None:
        self.max_bytes = max_bytes
        self.min_size = max_bytes // max_count
        """Each conversation counts as at least this, so the limit on bytes also limits their number."""
        self.streams: set[Conversations] = set()
        self.size = self.count = 0

    def make_room(self) -> None:
        """While over budget, have the streams that use the most drop their longest-idle conversations.

        Those above half the mean hold over half the total, so each round frees a fair part of it.
        """
        while self.size > self.max_bytes:
            half_mean = self.size / len(self.streams) / 2
            for stream in [stream for stream in self.streams if stream.size > half_mean]:
                stream.shrink_to(stream.size * (1 - _EVICTED_SHARE))


class Conversations(ConversationKeys):
    """The conversations of one stream. Makes each turn self-contained, so that any worker can decode it.

    Call `place` as a turn arrives. Then call `complete` and `record` for it, before the next turn with the
    same key.
    """

    def __init__(self, request: Request, memory: Memory) -> None:
        super().__init__("clarifications" in request.reads)
        self._open: OrderedDict[Hashable, ConversationState] = OrderedDict()  # Longest idle first.
        self._memory, self.size = memory, 0

    def complete(self, key: Hashable | None, turn: pb.Turn) -> pb.Turn:
        """Add the history, and join an answer to its original. Raises a `UserError` if that is not kept."""
        if turn.clarifies and not self._keeps_turns:
            raise InvalidInputError("the turn clarifies another: add the step merge")
        conversation = self._open.get(key) or _UNKNOWN
        context = turn.context or conversation.context
        if is_answer(turn):
            turn = _with_original(turn, conversation)
        elif turn.HasField("error"):
            raise InvalidInputError("`error` goes with `clarifies`, or else inside a clarification")
        if context:
            turn.context = context
        return turn

    def record(self, key: Hashable | None, completed: pb.Turn, outcome: pb.Outcome) -> None:
        """A turn that failed is not kept, but it can still end its conversation."""
        if key is None or completed.partial:
            return
        conversation = self._forget(key) if key in self._open else ConversationState()
        if completed.ends_conversation:
            return
        conversation.context = outcome.context or conversation.context
        if self._keeps_turns and outcome.HasField("result"):
            conversation.keep(completed, heard_in(outcome.result.words))
        conversation.size = max(conversation.measure(completed.conversation), self._memory.min_size)
        if not conversation.is_empty and conversation.size <= self._memory.max_bytes * _LARGEST_SHARE:
            self._open[key] = conversation
            self._account(conversation.size, 1)
            self._memory.make_room()

    def shrink_to(self, size: float) -> None:
        while self.size > size:
            self._forget(next(iter(self._open)))

    def _forget(self, key: Hashable) -> ConversationState:
        conversation = self._open.pop(key)
        self._account(-conversation.size, -1)
        return conversation

    def _account(self, size: int, count: int) -> None:
        memory = self._memory
        self.size += size
        memory.size += size
        memory.count += count
        (memory.streams.add if self.size else memory.streams.discard)(self)


def _with_original(answer: pb.Turn, conversation: ConversationState) -> pb.Turn:
    if answer.recognitions:
        raise InvalidInputError("a clarification is one `recognition`, not `recognitions`")
    if (original := conversation.find(answer.clarifies)) is None:
        raise NotFoundError(
            f"turn {answer.clarifies[:200]!r} is unknown in this conversation, or no longer kept: "
            "send both together, the original with its `clarifications`"
        )
    return original.joined_with(answer)

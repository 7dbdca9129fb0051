"""The rules of a conversation, which the gateway and the SDK both follow.

An *answer* is what a speaker said on being asked to clarify an earlier turn, its *original*. It names the
original by id. Workers remember nothing, so the gateway keeps recent turns and joins each answer to its
original. The SDK does the same, in order to go on with another gateway.
"""

from collections import OrderedDict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from sys import getsizeof
from typing import NamedTuple, Protocol

from secondpass.v1 import secondpass_pb2 as pb

# Both are limits that the manual promises. They bound memory, and were not tuned.
KEPT_TURNS = 8
KEPT_ANSWER_IDS = 1024
_OVERHEAD_BYTES = 600  # An estimate for the Python objects around a conversation or a kept turn.


def is_answer(turn: pb.Turn) -> bool:
    """Whether the turn names its original and has yet to be joined to it."""
    return bool(turn.clarifies) and not turn.clarifications


class ConversationKeys:
    """Tells which conversation each turn of a stream belongs to."""

    def __init__(self, keeps_turns: bool) -> None:
        """Earlier turns are kept only where a step can repair them."""
        self._keeps_turns = keeps_turns
        self._originals: OrderedDict[int, int] = OrderedDict()  # From an answer's id to its original's key.

    def place(self, turn: pb.Turn) -> Hashable | None:
        """The key of the turn's conversation, or None. Call it once for each turn, in order.

        A turn that names no conversation starts one of its own, which the answers to it join.
        """
        if turn.conversation or not self._keeps_turns or not (turn.clarifies or turn.id):
            return turn.conversation or None
        # Ids may be long, so we keep their hashes. A collision only puts two turns in one conversation,
        # where whole ids are compared.
        own, named = hash(turn.id), hash(turn.clarifies)
        key = self._originals.get(named, named) if turn.clarifies else own
        self._originals.pop(own, None)
        if key != own:
            self._originals[own] = key
            if len(self._originals) > KEPT_ANSWER_IDS:
                self._originals.popitem(last=False)
        return key


class KeptTurn(NamedTuple):
    ids: frozenset[str]
    """Its own id, and those of the answers to it."""
    serialized: bytes
    """The `Turn`, with its clarifications so far."""
    heard: str
    """The text of its latest result, to which an answer's word positions refer."""
    size: int

    def joined_with(self, answer: pb.Turn) -> pb.Turn:
        """This turn with one more clarification, under the answer's id."""
        turn = pb.Turn.FromString(self.serialized)
        stretch = turn.clarifications.add(recognition=answer.recognition, error=answer.error).error
        if stretch.HasField("first_word") and not stretch.HasField("heard"):
            stretch.heard = self.heard
        turn.hints.extend(answer.hints)
        if answer.HasField("expect"):
            turn.expect.CopyFrom(answer.expect)
        turn.id, turn.clarifies = answer.id, answer.clarifies
        turn.partial, turn.ends_conversation = answer.partial, answer.ends_conversation
        return turn


@dataclass(slots=True)
class ConversationState:
    """What is remembered of one conversation."""

    turns: list[KeptTurn] = field(default_factory=list)
    """Those that can still be clarified, newest first."""
    context: bytes = b""
    """The history for `rerank`."""
    size: int = 0
    """The bytes that its owner counts it as."""

    @property
    def is_empty(self) -> bool:
        return not (self.turns or self.context)

    def find(self, turn_id: str) -> KeptTurn | None:
        return next((kept for kept in self.turns if turn_id in kept.ids), None)

    def keep(self, turn: pb.Turn, heard: str) -> None:
        """A repaired turn replaces its original. An id that is used again names only the new turn."""
        original = self.find(turn.clarifies) if turn.clarifies else None
        ids = frozenset({turn.id, turn.clarifies, *(original.ids if original else ())}) - {""}
        others = [
            kept if ids.isdisjoint(kept.ids) else kept._replace(ids=kept.ids - ids)
            for kept in self.turns
            if not (kept.ids and kept.ids <= ids)
        ]
        serialized = turn.SerializeToString()
        size = _OVERHEAD_BYTES + len(serialized) + len(heard) + sum(map(getsizeof, ids))
        self.turns = [KeptTurn(ids, serialized, heard, size), *others[: KEPT_TURNS - 1]]

    def measure(self, name: str) -> int:
        """Roughly the bytes that it takes, when stored under that name."""
        return _OVERHEAD_BYTES + len(name) + len(self.context) + sum(kept.size for kept in self.turns)


class _Spelled(Protocol):
    @property
    def word(self) -> str: ...


def heard_in(words: Iterable[_Spelled]) -> str:
    """A result's words as `Stretch.heard`. Its text will not do, since some scripts have no spaces."""
    return " ".join(word.word for word in words)

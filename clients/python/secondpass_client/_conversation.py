"""Dialogues, one call at a time. The client holds their state, so they outlive any gateway."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from secrets import token_hex

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._errors import error_for
from secondpass_client._inputs import Speech
from secondpass_client._requests import Clarification, Stretch, Turn, clarification_message, turn_message
from secondpass_client._results import Doubt, Result, result_or_raise

_KEPT_TURNS = 8


class _Dialogue:
    """What the blocking and the asyncio conversation share."""

    def __init__(self, context: bytes | None) -> None:
        self.context = context
        """The history for `rerank`. Store it to take the dialogue up again."""
        self._name, self._count = token_hex(4), 0
        self._recent: dict[str, pb.Turn] = {}

    def _new_turn(self, turn: Turn | Speech) -> pb.Turn:
        self._count += 1
        turn = turn if isinstance(turn, Turn) else Turn(turn)
        turn_id, context = turn.id or f"{self._name}-{self._count}", turn.context or self.context
        return turn_message(replace(turn, id=turn_id, conversation=self._name, context=context))

    def _repair(self, result: Result, speech: Speech, error: Stretch | Doubt | None) -> pb.Turn:
        if result.id not in self._recent:
            message = f"turn {result.id!r} is not among this conversation's last {_KEPT_TURNS}"
            raise error_for("NOT_FOUND", f"{message}: send both together, as Turn(..., clarifications=...)")
        answer = clarification_message(Clarification(speech, error=error))
        if answer.error.HasField("first_word") and not answer.error.HasField("heard"):
            answer.error.heard = result.text
        turn = pb.Turn(clarifies=result.id)
        turn.MergeFrom(self._recent[result.id])
        turn.clarifications.append(answer)
        turn.context = self.context or b""
        return turn

    def _remember(self, turn: pb.Turn, outcome: pb.Outcome) -> Result:
        result = result_or_raise(outcome)
        if turn.partial:
            return result
        self.context = result.context
        self._recent.pop(turn.id, None)
        self._recent[turn.id] = turn
        if len(self._recent) > _KEPT_TURNS:
            del self._recent[next(iter(self._recent))]
        return result


class Conversation(_Dialogue):
    """The turns of one dialogue, in order. Get one from a client's `conversation()`."""

    def __init__(self, call: Callable[[pb.Turn], pb.Outcome], context: bytes | None) -> None:
        super().__init__(context)
        self._call = call

    def decode(self, turn: Turn | Speech, /) -> Result:
        """Decode the next turn, or raise a `SecondPassError`. One without an id is numbered."""
        message = self._new_turn(turn)
        return self._remember(message, self._call(message))

    def clarify(self, result: Result, speech: Speech, /, *, error: Stretch | Doubt | None = None) -> Result:
        """Repair a recent turn with what the speaker said on being asked about `error`, such as a doubt."""
        message = self._repair(result, speech, error)
        return self._remember(message, self._call(message))


class AsyncConversation(_Dialogue):
    """`Conversation` for asyncio. Await each call before the next."""

    def __init__(self, call: Callable[[pb.Turn], Awaitable[pb.Outcome]], context: bytes | None) -> None:
        super().__init__(context)
        self._call = call

    async def decode(self, turn: Turn | Speech, /) -> Result:
        message = self._new_turn(turn)
        return self._remember(message, await self._call(message))

    async def clarify(
        self, result: Result, speech: Speech, /, *, error: Stretch | Doubt | None = None
    ) -> Result:
        message = self._repair(result, speech, error)
        return self._remember(message, await self._call(message))

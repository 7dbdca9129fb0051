"""Dialogues, one call at a time. The client holds their state, so they outlive any gateway."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from secrets import token_hex

from secondpass._conversations import KEPT_TURNS, ConversationState, heard_in
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import BYTES, Hints, Kind, check_optional, require
from secondpass_client._errors import error_for
from secondpass_client._requests import (
    Clarification,
    Expect,
    Stretch,
    Turn,
    clarification_message,
    hint_messages,
    turn_message,
)
from secondpass_client._results import Doubt, Result, result_or_raise
from secondpass_client._speech import Speech


def _for_dialogue(given: pb.Config) -> pb.Config:
    """With `merge` among the steps, which leaves alone the turns that nobody clarifies."""
    config = pb.Config(dialogue=True)
    config.MergeFrom(given)
    if given.steps:
        config.steps[:] = [*(step for step in given.steps if step != pb.STEP_NONE), pb.STEP_MERGE]
    return config


class _BaseConversation:
    """What the blocking and the asyncio conversation share."""

    def __init__(self, config: pb.Config, context: bytes | None) -> None:
        check_optional({"context": BYTES}, {"context": context})
        self._config = _for_dialogue(config)
        self.context = context
        """The history for `rerank`. Store it to take the dialogue up again."""
        self._name, self._count = token_hex(4), 0
        self._recent = ConversationState()

    def _new_turn(
        self, turn: Turn | Speech, hints: Hints, prompt: str | None, expect: Expect | str | None
    ) -> pb.Turn:
        self._count += 1
        turn = turn if isinstance(turn, Turn) else Turn(turn)
        turn_id, context = turn.id or f"{self._name}-{self._count}", turn.context or self.context
        turn = replace(turn, prompt=prompt or turn.prompt, expect=expect or turn.expect)
        message = turn_message(replace(turn, id=turn_id, conversation=self._name, context=context))
        message.hints.extend(hint_messages(hints))
        return message

    def _repair(self, result: Result, speech: Speech, error: Stretch | Doubt | None, hints: Hints) -> pb.Turn:
        require(Kind(Result, "a Result"), "the turn to clarify", result)
        if (original := self._recent.find(result.id)) is None:
            message = f"turn {result.id!r} is not among this conversation's last {KEPT_TURNS}"
            raise error_for("NOT_FOUND", f"{message}: send both together, as Turn(..., clarifications=...)")
        said = clarification_message(Clarification(speech, error=error))
        answer = pb.Turn(id=result.id, clarifies=result.id, recognition=said.recognition, error=said.error)
        answer.hints.extend(hint_messages(hints))
        # The stretch refers to the words of this result, which need not be the turn's latest.
        turn = original._replace(heard=heard_in(result.words)).joined_with(answer)
        turn.context = self.context or b""
        return turn

    def _remember(self, turn: pb.Turn, outcome: pb.Outcome) -> Result:
        result = result_or_raise(outcome)
        if not turn.partial:
            self.context = result.context
            turn.ClearField("clarifies")  # A turn replaces only the one with its own id.
            self._recent.keep(turn, heard_in(result.words))
        return result


class Conversation(_BaseConversation):
    """The turns of one dialogue, in order. Get one from a client's `conversation()`."""

    def __init__(
        self, call: Callable[[pb.Config, pb.Turn], pb.Outcome], config: pb.Config, context: bytes | None
    ) -> None:
        super().__init__(config, context)
        self._call = call

    def decode(
        self,
        turn: Turn | Speech,
        /,
        *,
        hints: Hints = (),
        prompt: str | None = None,
        expect: Expect | str | None = None,
    ) -> Result:
        """Decode the next turn, or raise a `SecondPassError`. One without an id is numbered.

        `hints` are phrases to expect in this turn, and `prompt` is what the speaker was just asked. If the
        conversation names no steps, hints add `rerank` for this turn, and so does a prompt unless the profile
        has its own steps. With `expect`, the result has a `value`, and each `clarify` adds another try at it.
        """
        message = self._new_turn(turn, hints, prompt, expect)
        return self._remember(message, self._call(self._config, message))

    def clarify(
        self, result: Result, speech: Speech, /, *, error: Stretch | Doubt | None = None, hints: Hints = ()
    ) -> Result:
        """Repair a recent turn with what the speaker said on being asked about `error`, such as a doubt."""
        message = self._repair(result, speech, error, hints)
        return self._remember(message, self._call(self._config, message))


class AsyncConversation(_BaseConversation):
    """`Conversation` for asyncio. Await each call before the next."""

    def __init__(
        self,
        call: Callable[[pb.Config, pb.Turn], Awaitable[pb.Outcome]],
        config: pb.Config,
        context: bytes | None,
    ) -> None:
        super().__init__(config, context)
        self._call = call

    async def decode(
        self,
        turn: Turn | Speech,
        /,
        *,
        hints: Hints = (),
        prompt: str | None = None,
        expect: Expect | str | None = None,
    ) -> Result:
        message = self._new_turn(turn, hints, prompt, expect)
        return self._remember(message, await self._call(self._config, message))

    async def clarify(
        self, result: Result, speech: Speech, /, *, error: Stretch | Doubt | None = None, hints: Hints = ()
    ) -> Result:
        message = self._repair(result, speech, error, hints)
        return self._remember(message, await self._call(self._config, message))

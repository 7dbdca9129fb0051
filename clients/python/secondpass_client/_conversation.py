"""Dialogues, one call at a time. The client holds their state, so they outlive any gateway."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from secrets import token_hex

from secondpass._conversations import KEPT_TURNS, ConversationState, KeptTurn, heard_in
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import BYTES, Hints, Kind, check_optional, require
from secondpass_client._errors import error_for
from secondpass_client._moves import Inquiry, Move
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
        self._untouched = pb.Config(steps=[pb.STEP_NONE], profile=config.profile)
        self.context = context
        """The history for `rerank`. Store it to take the dialogue up again."""
        self._name, self._count = token_hex(4), 0
        self._recent = ConversationState()
        self._inquiries: dict[str, Inquiry] = {}

    def next_move(self, result: Result, /, *, error_rate: float = 0.05, max_tries: int = 3) -> Move:
        """Whether to accept a recent turn's result, confirm it, ask again or give up. It makes no call.

        It judges the `value` if the turn had `expect`, and otherwise the whole text. That is accepted if its
        confidence is at least 1 - `error_rate`, or if the speaker has confirmed it; with 0, only then.
        The rate holds only as far as the confidence is calibrated for your speakers. Where it is not, the
        rate is just a threshold: a lower one accepts less. A value that is not `calibrated`, or a result with
        no confidence, is never accepted unconfirmed.

        `max_tries`, from 1 to 4, is how often the speaker may be made to say it, the first time included.
        Each try is followed by one confirmation at most.
        """
        self._original(result, "the result")
        return self._inquiries[result.id].next_move(result, error_rate, max_tries)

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

    def _original(self, result: Result, what: str) -> KeptTurn:
        require(Kind(Result, "a Result"), what, result)
        if (original := self._recent.find(result.id)) is None:
            message = f"turn {result.id!r} is not among this conversation's last {KEPT_TURNS}"
            raise error_for("NOT_FOUND", f"{message}: send both together, as Turn(..., clarifications=...)")
        return original

    def _repair(
        self, result: Result, speech: Speech, error: Stretch | Doubt | None, hints: Hints, move: Move | None
    ) -> pb.Turn:
        original = self._original(result, "the turn to clarify")
        check_optional({"move": Kind(Move, "a Move")}, {"move": move})
        said = clarification_message(Clarification(speech, error=error or (move.doubt if move else None)))
        answer = pb.Turn(id=result.id, clarifies=result.id, recognition=said.recognition, error=said.error)
        answer.hints.extend(hint_messages(hints))
        # The stretch refers to the words of this result, which need not be the turn's latest.
        turn = original._replace(heard=heard_in(result.words)).joined_with(answer)
        turn.context = self.context or b""
        return turn

    def _settled(self, result: Result, reply: pb.Outcome) -> Result | None:
        """The result after the reply to a confirmation, or None if the reply has more to be merged."""
        inquiry = self._inquiries[result.id]
        is_settled = inquiry.take_reply(result, result_or_raise(reply).text)
        return inquiry.without_refused(result) if is_settled else None

    def _tries_that_count(self, turn: pb.Turn) -> pb.Turn:
        if self._inquiries[turn.id].starts_afresh:
            turn.recognition.CopyFrom(_last_answer(turn).recognition)
            for stale in ("recognitions", "clarifications", "clarifies"):
                turn.ClearField(stale)
        return turn

    def _remember(self, turn: pb.Turn, outcome: pb.Outcome, *, is_answer: bool = False) -> Result:
        result = result_or_raise(outcome)
        if turn.partial:
            return result
        is_answer |= bool(turn.clarifies)
        inquiry = (self._inquiries.get(turn.id) if is_answer else None) or Inquiry.about(turn)
        inquiry.tries = max(inquiry.tries + is_answer, 1 + len(turn.clarifications))
        inquiry.has_replied = inquiry.starts_afresh = False
        self.context = result.context
        turn.ClearField("clarifies")  # A turn replaces only the one with its own id.
        self._recent.keep(turn, heard_in(result.words))
        self._inquiries = {key: each for key, each in self._inquiries.items() if self._recent.find(key)}
        self._inquiries[turn.id] = inquiry
        return inquiry.without_refused(result)


def _last_answer(turn: pb.Turn) -> pb.Turn:
    return pb.Turn(recognition=turn.clarifications[-1].recognition)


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
        """Decode the next turn, or raise a `SecondPassError`. A turn without an id is given one.

        `hints` are phrases to expect in this turn, and `prompt` is what the speaker was just asked. If the
        conversation names no steps, hints add `rerank` for this turn, and so does a prompt if the profile has
        a `rerank` model and no steps of its own. With `expect`, the result has a `value`, and each `clarify`
        adds another try at it.
        """
        message = self._new_turn(turn, hints, prompt, expect)
        return self._remember(message, self._call(self._config, message))

    def clarify(
        self,
        result: Result,
        speech: Speech,
        /,
        *,
        error: Stretch | Doubt | None = None,
        hints: Hints = (),
        move: Move | None = None,
    ) -> Result:
        """Repair one of the last 8 turns with the speaker's answer, and return that turn's new result.

        `error` is the part that was asked about. Without it, the service finds the place.

        If the question came from `next_move`, give that `move` instead. After a `confirm`, a plain yes
        confirms the result, and a no rules out that value or text for this turn. An answer that says more,
        such as "no, the fourth of May", is also another try. Yes and no are understood in English: for
        another language or a button, pass "yes" or "no" yourself.
        """
        message = self._repair(result, speech, error, hints, move)
        if move and move.kind == "confirm":
            reply = self._call(self._untouched, _last_answer(message))
            if settled := self._settled(result, reply):
                return settled
        message = self._tries_that_count(message)
        return self._remember(message, self._call(self._config, message), is_answer=True)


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
        """Decode the next turn, as `Conversation.decode` does."""
        message = self._new_turn(turn, hints, prompt, expect)
        return self._remember(message, await self._call(self._config, message))

    async def clarify(
        self,
        result: Result,
        speech: Speech,
        /,
        *,
        error: Stretch | Doubt | None = None,
        hints: Hints = (),
        move: Move | None = None,
    ) -> Result:
        """Repair a recent turn with the speaker's answer, as `Conversation.clarify` does."""
        message = self._repair(result, speech, error, hints, move)
        if move and move.kind == "confirm":
            reply = await self._call(self._untouched, _last_answer(message))
            if settled := self._settled(result, reply):
                return settled
        message = self._tries_that_count(message)
        return self._remember(message, await self._call(self._config, message), is_answer=True)

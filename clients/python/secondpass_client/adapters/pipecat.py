"""A Pipecat processor that gives each final transcript a second pass. `docs/pipecat.md` is its guide."""

import asyncio
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Unpack

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import NUMBER, Hints, Kind, require, require_list
from secondpass_client._client import AsyncClient
from secondpass_client._errors import InvalidArgumentError, SecondPassError, error_for
from secondpass_client._requests import Expect, Options, Turn, turn_message
from secondpass_client._results import Result
from secondpass_client.adapters.pipecat_evidence import evidence_for

try:
    from loguru import logger
    from pipecat.frames import frames
    from pipecat.processors.frame_processor import FrameCallback, FrameDirection, FrameProcessor
except ModuleNotFoundError as error:
    raise ImportError("SecondPassProcessor needs Pipecat: run `pip install 'pipecat-ai>=1.15,<2'`") from error

__all__ = ["SecondPassProcessor"]

_BEGINNING_FOR: dict[type[frames.Frame], type[frames.Frame]] = {
    frames.TranscriptionFrame: frames.VADUserStartedSpeakingFrame,
    frames.ProposedUserStoppedSpeakingFrame: frames.ProposedUserStartedSpeakingFrame,
}
"""The frames that can end the user's turn, each with the one that says that they are speaking again."""
if hasattr(frames, "TranscriptionFinalizedFrame"):  # Pipecat 1.15 lacks it.
    _BEGINNING_FOR[frames.TranscriptionFinalizedFrame] = frames.VADUserStartedSpeakingFrame


@dataclass
class _Question:
    """What the application listens for in one turn of the user's, and that turn's transcripts so far."""

    hints: Hints = ()
    expect: Expect | str | None = None
    answer: list[str] = field(default_factory=list)


@dataclass
class _Arrival:
    """How things stood when a frame joined the queue."""

    time: float
    prompt: str | None
    question: _Question
    answer: tuple[str, ...]
    overtaken_by: type[frames.Frame]
    is_overtaken: bool = False
    """Whether the user has begun to speak again since."""


class SecondPassProcessor(FrameProcessor):
    """Goes between a speech-to-text service and the user's context aggregator. Make one for each call.

    Each `TranscriptionFrame` goes on with the better `text`, and with the `Result` in
    `metadata["secondpass"]`. If there is none within `deadline` seconds of its arrival, it goes on with the
    recognizer's text. `options` are those of `client.conversation()`. Calls may share the client.

    Its events are `on_result(processor, frame, result)` and `on_failure(processor, frame, error)`.
    """

    def __init__(self, client: AsyncClient, *, deadline: float = 0.3, **options: Unpack[Options]) -> None:
        require(Kind(AsyncClient, "an AsyncClient"), "`client`", client)
        require(NUMBER, "`deadline`", deadline)
        if not 0 < deadline < math.inf:
            raise error_for("INVALID_ARGUMENT", f"deadline is {deadline}; it must be above 0 seconds")
        super().__init__()
        self.conversation = client.conversation(**options)
        """Holds the recent results, for `next_move` and `clarify`."""
        self._deadline = deadline
        self._prompt: str | None = None
        self._question = _Question()
        self._arrivals: dict[int, _Arrival] = {}
        self._register_event_handler("on_result")
        self._register_event_handler("on_failure")

    def listen_for(self, *, hints: Hints = (), expect: Expect | str | None = None) -> None:
        """Set the phrases and the kind of value to expect, until the user's next turn has ended."""
        if not isinstance(hints, Mapping):
            require_list("`hints`", hints)
            hints = list(hints)
        turn_message(Turn("", hints=hints, expect=expect))  # A mistake is raised here, and not in mid-turn.
        self._question = _Question(hints, expect)

    async def queue_frame(
        self,
        frame: frames.Frame,
        direction: FrameDirection = FrameDirection.DOWNSTREAM,
        callback: FrameCallback | None = None,
    ) -> None:
        """Takes note of a frame before it waits in the queue, which an interruption empties."""
        if isinstance(frame, frames.LLMContextAssistantTurnFrame):
            self._prompt = frame.text
        elif isinstance(frame, frames.LLMContextUserTurnFrame):
            if self._question.answer and not frame.speculation:
                self._question = _Question()
        elif isinstance(frame, tuple(_BEGINNING_FOR.values())):  # These jump the queue.
            for waiting in self._arrivals.values():
                waiting.is_overtaken |= isinstance(frame, waiting.overtaken_by)
        elif direction == FrameDirection.DOWNSTREAM and (beginning := _beginning_for(frame)):
            frame.interruptible = False
            question = self._question
            if isinstance(frame, frames.TranscriptionFrame) and frame.text.strip():
                question.answer.append(frame.text.strip())
            arrival = _Arrival(monotonic(), self._prompt, question, tuple(question.answer), beginning)
            self._arrivals[frame.id] = arrival
        await super().queue_frame(frame, direction, callback)

    async def process_frame(self, frame: frames.Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        if arrival := self._arrivals.get(frame.id):
            is_transcript = isinstance(frame, frames.TranscriptionFrame)
            if is_transcript and frame.text.strip():
                await self._improve(frame, arrival)
            del self._arrivals[frame.id]
            if arrival.is_overtaken:  # It must no longer end the turn.
                if not is_transcript:
                    return
                frame.finalized = False
        await self.push_frame(frame, direction)

    async def _improve(self, frame: frames.TranscriptionFrame, arrival: _Arrival) -> None:
        time_left = arrival.time + self._deadline - monotonic()
        try:
            result = await asyncio.wait_for(self._decode(frame, arrival), time_left)
        except Exception as error:  # Whatever went wrong, the user's words must go on.
            failure = self._as_failure(error)
            # Only the code, since a message may quote the user.
            logger.warning(f"{self} passed a transcript on unchanged: {failure.code}")
            await self._call_event_handler("on_failure", frame, failure)
        else:
            frame.text = frame.text.replace(frame.text.strip(), result.text, 1)  # Keeps the spaces around it.
            frame.metadata["secondpass"] = result
            await self._call_event_handler("on_result", frame, result)

    async def _decode(self, frame: frames.TranscriptionFrame, arrival: _Arrival) -> Result:
        hints, expect = arrival.question.hints, arrival.question.expect

        async def decode(speech: pb.Recognition | Turn) -> Result:
            return await self.conversation.decode(speech, hints=hints, prompt=arrival.prompt, expect=expect)

        result = None
        if evidence := evidence_for(frame.text, frame.result):
            with suppress(InvalidArgumentError):
                result = await decode(evidence)
        result = result or await decode(pb.Recognition(text=frame.text.strip()))
        if expect and len(arrival.answer) > 1:  # A pause in the middle of a code splits its transcript.
            whole = await decode(Turn(pb.Recognition(text=" ".join(arrival.answer)), id=result.id))
            result = replace(result, value=whole.value)
        return result

    def _as_failure(self, error: Exception) -> SecondPassError:
        if isinstance(error, SecondPassError):
            return error
        if isinstance(error, asyncio.TimeoutError):
            return error_for("DEADLINE_EXCEEDED", f"there was no answer within {self._deadline:g} s")
        return error_for("INTERNAL", f"{type(error).__name__}: {error}")


def _beginning_for(frame: frames.Frame) -> type[frames.Frame] | None:
    return next((beginning for kind, beginning in _BEGINNING_FOR.items() if isinstance(frame, kind)), None)

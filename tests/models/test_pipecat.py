"""The processor in real Pipecat pipelines, against a real server."""

import asyncio
import re
import signal
import subprocess
import sys
import time
import wave
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from loguru import logger
from pipecat.frames import frames
from pipecat.pipeline.pipeline import Pipeline
from pipecat.processors.aggregators.llm_context import LLMContext
from pipecat.processors.aggregators.llm_response_universal import (
    LLMContextAggregatorPair,
    LLMUserAggregatorParams,
)
from pipecat.processors.frame_processor import FrameProcessor
from pipecat.services.whisper.stt import WhisperSTTService
from pipecat.tests.utils import SleepFrame, run_test
from pipecat.turns.user_stop import SpeechTimeoutUserTurnStopStrategy
from pipecat.turns.user_turn_strategies import UserTurnStrategies

from secondpass_client import AsyncClient, Expect, InvalidArgumentError
from secondpass_client.adapters.pipecat import SecondPassProcessor
from secondpass_client.adapters.recognition import whisper_files
from tests.models.test_recognizers import AUDIO, TINY, downloaded
from tests.models.vendor_results import DEEPGRAM, HEARD, TIMED, UNTIMED, ranked
from tests.processes import Server

GUIDE = Path(__file__).parents[2] / "docs" / "pipecat.md"
BETTER, HINTS = "call John Smith", ["John Smith"]
CODE = Expect("code", pattern=r"[A-Z]{3}-\d{3}")
PATIENT = 120  # Seconds, where the deadline is not what is tested.


@pytest.fixture(scope="module")
def server():
    with Server("--workers", "1") as running:
        yield running


@contextmanager
def paused(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


class RecordingClient(AsyncClient):
    def __init__(self, address):
        super().__init__(address)
        self.turns = []

    async def _call(self, config, turn):
        self.turns.append(turn)
        return await super()._call(config, turn)


class Bot(FrameProcessor):
    """In place of a language model: it gives these replies, in order."""

    def __init__(self, replies):
        super().__init__()
        self._replies = iter(replies)

    async def process_frame(self, frame, direction):
        await super().process_frame(frame, direction)
        if isinstance(frame, frames.LLMContextFrame):
            await self.push_frame(frames.LLMFullResponseStartFrame())
            await self.push_frame(frames.LLMTextFrame(next(self._replies)))
            await self.push_frame(frames.LLMFullResponseEndFrame())
        else:
            await self.push_frame(frame, direction)


class Call:
    """A processor in a pipeline. A script holds frames to send, and functions to call between them."""

    def __init__(self, server, **options):
        self._address, self._options = server.address, {"deadline": PATIENT} | options
        self.context, self.results, self.failures, self.left_at = LLMContext(), [], [], {}

    def run(self, *script, recognizer=None, replies=None):
        """The frames that reach the end. With `replies`, it is a whole agent, with Pipecat's aggregators."""
        return asyncio.run(self._run(script, recognizer, replies))

    async def _run(self, script, recognizer, replies):
        async with RecordingClient(self._address) as client:
            self.turns = client.turns
            self.processor = processor = SecondPassProcessor(client, **self._options)
            processor.add_event_handler("on_result", lambda _, __, result: self.results.append(result))
            processor.add_event_handler("on_failure", lambda _, __, error: self.failures.append(error.code))
            processor.add_event_handler(
                "on_after_push_frame", lambda _, frame: self.left_at.update({frame.id: time.monotonic()})
            )
            chain = [recognizer, processor] if recognizer else [processor]
            if replies:
                ending = UserTurnStrategies(stop=[SpeechTimeoutUserTurnStopStrategy(user_speech_timeout=0.2)])
                params = LLMUserAggregatorParams(user_turn_strategies=ending, user_turn_stop_timeout=PATIENT)
                user, assistant = LLMContextAggregatorPair(self.context, user_params=params)
                chain += [user, Bot(replies), assistant]
            return (await run_test(Pipeline(chain), frames_to_send=played(script), start_timeout=PATIENT))[0]

    def listen_for(self, **what):
        return lambda: self.processor.listen_for(**what)

    def turn(self, *texts):
        """One turn of the user's, with a transcript for each text."""
        sent = [final(text) for text in texts]
        began, ended = frames.VADUserStartedSpeakingFrame(), frames.VADUserStoppedSpeakingFrame()
        return [began, *sent, lambda: sent[-1].id in self.left_at, SleepFrame(0.05), ended]

    def until_replies(self, count):
        return [lambda: len(self.said_by("assistant")) == count, SleepFrame(0.1)]

    def said_by(self, role):
        return [message["content"].strip() for message in self.context.messages if message["role"] == role]


def played(script):
    """A function that returns False is called until it does not, or patience ends and the assertions fail."""
    give_up = time.monotonic() + PATIENT
    for step in script:
        if not callable(step):
            yield step
            continue
        while step() is False and time.monotonic() < give_up:
            yield SleepFrame(0.01)


def final(text, result=None, **more):
    return frames.TranscriptionFrame(text, "ann", "noon", result=result, **more)


def spoken(name):
    with wave.open(str(AUDIO / name)) as wav:
        audio = frames.InputAudioRawFrame(wav.readframes(wav.getnframes()), wav.getframerate(), 1)
    return [frames.VADUserStartedSpeakingFrame(), audio, frames.VADUserStoppedSpeakingFrame()]


def test_recordings_through_whisper_reach_the_context_improved(server):
    settings = WhisperSTTService.Settings(model=str(whisper_files.model_folder(downloaded(TINY))))
    whisper = WhisperSTTService(
        device="cpu", compute_type="int8", settings=settings, ttfs_p99_latency=PATIENT
    )
    call = Call(server, profile="whisper")
    call.run(
        *spoken("lights-off.wav"),
        *call.until_replies(1),
        call.listen_for(hints=["Warm Orange"]),
        *spoken("request.wav"),
        *call.until_replies(2),
        recognizer=whisper,
        replies=["Done. What else?", "Done."],
    )
    lights, colour = call.said_by("user")
    assert lights == call.turns[0].recognition.text and "lights" in lights
    assert "warm orange" in call.turns[1].recognition.text and "Warm Orange" in colour
    assert len(call.results) == 2
    assert [turn.prompt for turn in call.turns] == ["", "Done. What else?"]


def test_hints_and_expect_last_for_one_turn_however_many_transcripts_it_has(server):
    call = Call(server)
    call.run(
        call.listen_for(hints=iter(HINTS)),
        *(*call.turn("please", HEARD), *call.until_replies(1)),
        *(final(HEARD), *call.until_replies(2)),
        call.listen_for(expect=CODE),
        *(*call.turn("it's k l m", "4 8 2"), *call.until_replies(3)),
        *(final("a b c 1 2 3"), *call.until_replies(4)),
        replies=["Who?", "Your code?", "Thanks.", "Bye."],
    )
    assert call.said_by("user") == [f"please {BETTER}", HEARD, "it's k l m 4 8 2", "a b c 1 2 3"]
    assert call.results[-2].value.text == "KLM-482" and call.results[-1].value is None
    move = call.processor.conversation.next_move(call.results[-2], error_rate=0)
    assert move.kind == "confirm" and call.failures == []


def test_the_frame_keeps_all_else_and_brings_slots(server):
    rivals = [{"transcript": f"play some {word}", "confidence": 0.5} for word in ("chess", "jazz")]
    frame = final(" play some chess ", {"channel": {"alternatives": rivals}}, finalized=True)
    assert Call(server, steps="tag,confidence", profile="pocketsphinx").run(frame) == [frame]
    assert (frame.text, frame.user_id, frame.finalized) == (" play some jazz ", "ann", True)
    assert [(slot.type, slot.value) for slot in frame.metadata["secondpass"].slots] == [
        ("music_genre", "jazz")
    ]


@pytest.mark.parametrize("vendor", TIMED)
def test_a_vendors_times_are_read(server, vendor):
    (frame,) = Call(server).run(final(HEARD, TIMED[vendor]))
    assert frame.text == HEARD and frame.metadata["secondpass"].words[-1].end == pytest.approx(3)


@pytest.mark.parametrize("result", [DEEPGRAM, *UNTIMED.values()], ids=["deepgram", *UNTIMED])
def test_a_vendors_unsure_word_is_doubted(server, result):
    (frame,) = Call(server).run(final(HEARD, result))
    assert frame.text == HEARD and [doubt.text for doubt in frame.metadata["secondpass"].doubts] == ["smyth"]


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("jon smyth", DEEPGRAM),  # One speaker's share of a result.
        (HEARD, {"channel": ranked(lambda w, *_: {"word": w, "start": "soon"})}),
        (HEARD, {"type": "TurnInfo", "transcript": HEARD, "words": [{"word": 7}]}),
        (HEARD, {"text": None, "logprobs": [object()]}),
        (HEARD, SimpleNamespace(result=SimpleNamespace(json="{"))),
        (HEARD, object()),
        ("notes.json", None),
    ],
)
def test_the_text_stands_in_for_evidence_that_is_unreadable_or_about_other_words(server, text, result):
    (frame,) = Call(server, hints=HINTS).run(final(text, result))
    assert frame.text == text.replace("jon smyth", "John Smith")
    assert frame.metadata["secondpass"].words[-1].end is None


def test_frames_keep_their_order_and_only_finals_with_words_are_sent(server):
    interim = frames.InterimTranscriptionFrame(HEARD, "ann", "noon")
    sent = [final(HEARD), interim, final(" "), frames.TextFrame(HEARD), final(HEARD)]
    call = Call(server, hints=HINTS)
    assert call.run(*sent) == sent and len(call.turns) == 2
    assert [frame.text for frame in sent] == [BETTER, HEARD, " ", HEARD, BETTER]
    assert interim.interruptible and not interim.metadata


def test_an_interruption_loses_no_words(server):
    call, sent = (
        Call(server, hints=HINTS),
        [final(HEARD), final("at home"), frames.ProposedUserStoppedSpeakingFrame()],
    )
    with paused(server):
        received = call.run(
            *(*sent, frames.TTSSpeakFrame("Too late."), SleepFrame(0.1)),
            *(frames.InterruptionFrame(), SleepFrame(0.1)),
            lambda: server.process.send_signal(signal.SIGCONT),
        )
    assert isinstance(received[0], frames.InterruptionFrame) and received[1:] == sent
    assert sent[0].text == BETTER


@pytest.mark.parametrize(
    ("beginning", "is_finalized", "endings"),
    [
        (frames.VADUserStartedSpeakingFrame, False, [frames.ProposedUserStoppedSpeakingFrame]),
        (frames.ProposedUserStartedSpeakingFrame, True, []),
    ],
)
def test_frames_that_waited_do_not_end_a_turn_that_the_user_has_taken_up_again(
    server, beginning, is_finalized, endings
):
    with paused(server):
        _, transcript, *rest = Call(server).run(
            final(HEARD, finalized=True),
            frames.ProposedUserStoppedSpeakingFrame(),
            *(SleepFrame(0.1), beginning(), SleepFrame(0.1)),
            lambda: server.process.send_signal(signal.SIGCONT),
        )
    assert transcript.finalized == is_finalized and list(map(type, rest)) == endings


def test_a_paused_server_holds_a_whole_queue_for_one_deadline_and_is_then_used_again(server):
    call, sent, began = Call(server, hints=HINTS, deadline=1), [final(HEARD) for _ in range(6)], []
    with paused(server):
        received = call.run(
            lambda: began.append(time.monotonic()),
            *sent[:5],
            lambda: len(call.failures) == 5,
            lambda: server.process.send_signal(signal.SIGCONT),
            *(SleepFrame(0.3), sent[5]),
        )
    assert received == sent and [frame.text for frame in sent] == [*[HEARD] * 5, BETTER]
    assert call.failures == ["DEADLINE_EXCEEDED"] * 5 and not sent[0].metadata
    assert 1 <= call.left_at[sent[4].id] - began[0] < 2


def test_a_refusal_that_quotes_the_user_is_logged_without_their_words(server):
    lines, call = [], Call(server)
    sink = logger.add(lines.append, level="DEBUG")
    received = call.run(final(HEARD), final("smyth" * 300))
    logger.remove(sink)
    assert received[1].text == "smyth" * 300 and len(call.failures) == 1
    assert any(call.failures[0] in line for line in lines) and not any("smyth" in line for line in lines)


def test_mistakes_are_raised_where_they_are_made(server):
    async def make_them():
        async with AsyncClient(server.address) as client:
            with pytest.raises(TypeError, match="must be an AsyncClient"):
                SecondPassProcessor(server.address)
            with pytest.raises(InvalidArgumentError, match="deadline is 0"):
                SecondPassProcessor(client, deadline=0)
            with pytest.raises(TypeError, match="did you mean profile"):
                SecondPassProcessor(client, profil="whisper")
            with pytest.raises(TypeError, match="not one string"):
                SecondPassProcessor(client).listen_for(hints="John")
            with pytest.raises(InvalidArgumentError, match="did you mean date"):
                SecondPassProcessor(client).listen_for(expect="dates")

    asyncio.run(make_them())


def test_the_guides_program_runs_without_the_full_package(server, tmp_path):
    program, output = re.search(
        r"```python\n(import asyncio.*?)```.*?```text\n(.*?)```", GUIDE.read_text(), re.S
    ).groups()
    hidden = "import sys; sys.modules.update(secondpass_algorithms=None, secondpass_workers=None)\n"
    command = [sys.executable, "-c", hidden + program.replace("127.0.0.1:50051", server.address)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=120)
    assert done.stdout == output, done.stderr


def test_the_agent_goes_on_when_the_server_stops(server):
    """This comes last, since it ends the server."""
    call = Call(server, hints=HINTS, deadline=1)
    call.run(
        *(final(HEARD), *call.until_replies(1)),
        server.process.terminate,
        lambda: server.process.poll() is not None,
        *(final(HEARD), *call.until_replies(2)),
        replies=["Who?", "Calling."],
    )
    assert call.said_by("user") == [BETTER, HEARD] and len(call.failures) == 1

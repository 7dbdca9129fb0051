"""A live front end: PocketSphinx listens, secondpass doubts a stretch, and the speaker's answer repairs it.

With no files it plays a bundled request and answer. They are synthetic speech; see docs/pocketsphinx.md.
"""

import argparse
import os
import sys
import wave
from collections.abc import Iterator
from pathlib import Path
from queue import SimpleQueue

from secondpass_client import Client, Doubt, Failure, Result, SecondPassError, Turn
from secondpass_client.adapters import from_pocketsphinx
from secondpass_client.local import LocalClient

try:
    from pocketsphinx import Decoder
except ImportError:
    sys.exit('this example needs PocketSphinx: pip install -e ".[pocketsphinx]"')

AUDIO = Path(__file__).with_name("audio")
SAMPLE_RATE = 16_000
CHUNK_SAMPLES = 4_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("request", nargs="?", type=Path, help="one utterance, as a 16 kHz, 16-bit, mono WAV")
    parser.add_argument("answer", nargs="?", type=Path, help="what its speaker says on being asked")
    parser.add_argument("--server", metavar="HOST:PORT", help="the default is to decode in this process")
    args = parser.parse_args()

    paths = (args.request, args.answer) if args.request else (AUDIO / "request.wav", AUDIO / "answer.wav")
    request, answer = (read_chunks(path) if path else [] for path in paths)
    try:
        with Client(args.server) if args.server else LocalClient() as client:
            converse(client, request, answer)
    except SecondPassError as error:
        sys.exit(str(error))
    except BrokenPipeError:
        os._exit(0)  # The reader has gone, and the stream's thread may be waiting for a doubt.


def converse(client: Client | LocalClient, request: list[bytes], answer: list[bytes]) -> None:
    decoder = Decoder(samprate=SAMPLE_RATE, loglevel="FATAL")
    sent: SimpleQueue[Turn] = SimpleQueue()
    asked: SimpleQueue[Doubt | None] = SimpleQueue()

    def speak() -> Iterator[Turn]:
        yield from listen(decoder, request, "request")
        yield Turn(from_pocketsphinx(decoder), id="request")
        if (doubt := asked.get()) and answer:
            yield from listen(decoder, answer, "answer")
            yield Turn(from_pocketsphinx(decoder), id="answer", clarifies="request", error=doubt)

    def turns() -> Iterator[Turn]:
        """A `Client` reads this on another thread, so listening goes on while results come back."""
        for turn in speak():
            sent.put(turn)
            yield turn

    for outcome in client.stream(turns(), steps="merge,confidence", profile="pocketsphinx"):
        turn = sent.get()  # Each turn has one outcome, in the same order.
        if isinstance(outcome, Failure):
            if outcome.error.code != "CANCELLED":  # A partial that a later one overtook.
                raise outcome.error
        elif turn.partial:
            say("partial", outcome.text)
        elif outcome.id == "request":
            say("heard", with_confidences(outcome))
            doubt = worst_doubt(outcome)
            say("asking", f'Sorry, did you say "{doubt.text}"?' if doubt else "nothing: no word is in doubt")
            asked.put(doubt)
        else:
            say("repaired", with_confidences(outcome))


def listen(decoder: Decoder, chunks: list[bytes], name: str) -> Iterator[Turn]:
    """Feed one utterance as a microphone would, and give a partial whenever the words change."""
    heard = ""
    decoder.start_utt()
    for chunk in chunks:
        decoder.process_raw(chunk)
        if (hypothesis := decoder.hyp()) and hypothesis.hypstr != heard:
            heard = hypothesis.hypstr
            yield Turn(heard, id=name, partial=True)
    decoder.end_utt()


def worst_doubt(result: Result) -> Doubt | None:
    def lowest_confidence(doubt: Doubt) -> float:
        return min(word.confidence or 0.0 for word in result.words[doubt.first_word : doubt.last_word + 1])

    return min(result.doubts, key=lowest_confidence, default=None)


def with_confidences(result: Result) -> str:
    return " ".join(f"{word.word} ({word.confidence:.2f})" for word in result.words) or "(silence)"


def say(label: str, text: str) -> None:
    print(f"{label:<9}{text}", flush=True)


def read_chunks(path: Path) -> list[bytes]:
    try:
        with wave.open(str(path)) as wav:
            rate, channels, bits = wav.getframerate(), wav.getnchannels(), wav.getsampwidth() * 8
            if (rate, channels, bits) != (SAMPLE_RATE, 1, 16):
                found = f"{rate} Hz, {bits}-bit, {channels}-channel"
                sys.exit(f"{path} is {found}; PocketSphinx needs {SAMPLE_RATE} Hz, 16-bit, mono")
            return list(iter(lambda: wav.readframes(CHUNK_SAMPLES), b""))
    except (OSError, EOFError, wave.Error) as error:
        sys.exit(f"{path} is not a readable WAV file: {str(error) or 'it ends early'}")


if __name__ == "__main__":
    main()

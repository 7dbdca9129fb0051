"""Recognize WAV files with PocketSphinx, stream them through secondpass, and print each word's confidence."""

import argparse
import sys
import wave
from pathlib import Path

from pocketsphinx import Decoder

from secondpass_client import Client, Failure, SecondPassError, Turn
from secondpass_client.adapters import from_pocketsphinx

SAMPLE_RATE = 16_000


class AudioError(Exception):
    """A file that PocketSphinx cannot listen to."""


def read_samples(path: Path) -> bytes:
    try:
        with wave.open(str(path)) as wav:
            rate, channels, bits = wav.getframerate(), wav.getnchannels(), wav.getsampwidth() * 8
            samples: bytes = wav.readframes(wav.getnframes())
    except (OSError, EOFError, wave.Error) as error:
        raise AudioError(f"{path} is not a readable WAV file: {str(error) or 'it ends early'}") from None
    if (rate, channels, bits) != (SAMPLE_RATE, 1, 16):
        found = f"{rate} Hz, {bits}-bit, {channels}-channel"
        raise AudioError(f"{path} is {found}; PocketSphinx needs {SAMPLE_RATE} Hz, 16-bit, mono")
    return samples


def recognize(decoder: Decoder, path: Path) -> Turn:
    decoder.start_utt()
    if samples := read_samples(path):
        decoder.process_raw(samples, full_utt=True)
    decoder.end_utt()
    return Turn(from_pocketsphinx(decoder), id=path.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wavs", nargs="+", type=Path, metavar="WAV", help="16 kHz, 16-bit, mono")
    parser.add_argument("--server", default="127.0.0.1:50051", metavar="HOST:PORT")
    args = parser.parse_args()

    decoder = Decoder(samprate=SAMPLE_RATE, loglevel="FATAL")
    try:
        with Client(args.server) as client:
            # Each file is sent as soon as it is recognized, and answered while the next one is.
            for result in client.stream(recognize(decoder, path) for path in args.wavs):
                if isinstance(result, Failure):
                    sys.exit(f"{result.id}: {result.error}")
                print(f"{result.id}:", *(f"{word.word} ({word.confidence:.2f})" for word in result.words))
    except (AudioError, SecondPassError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()

"""Make the demo's data: Piper speaks each sentence, noise is added, and PocketSphinx listens.

Needs the `pocketsphinx` extra, piper-tts and two of its voices; see docs/pocketsphinx.md.
"""

import argparse
import gzip
import json
import re
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import onnxruntime  # type: ignore[import-not-found]
from numpy.typing import NDArray
from piper import PiperVoice  # type: ignore[import-not-found]
from pocketsphinx import Decoder

from secondpass_algorithms.lattice import EPSILON, Lattice
from secondpass_client.adapters.pocketsphinx import LM_SCALE, WORD_PENALTY, _lattice_of

SENTENCES = Path(__file__).with_name("sentences.txt")
DEMO_DATA = Path(__file__).parents[2] / "clients/cli/secondpass_cli/demo_data"
VOICES = ("en_US-ljspeech-medium", "en_US-john-medium")
SAMPLE_RATE = 16_000
PAUSE_SECONDS = 0.2
SIGNAL_TO_NOISE_DB = 30
SEED = 0
SLOT = re.compile(r"\[\w+ : ([^\]]+)\]")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", type=Path, help="the folder of the voices' .onnx and .onnx.json files")
    parser.add_argument("--output", type=Path, default=DEMO_DATA, help="where the manifest and lattices go")
    parser.add_argument("--audio", type=Path, help="also keep the WAV files in this folder")
    args = parser.parse_args()

    onnxruntime.set_seed(SEED)  # Piper samples its prosody inside the model.
    noise = np.random.default_rng(SEED)
    voices = [PiperVoice.load(args.voices / f"{name}.onnx") for name in VOICES]
    decoder = Decoder(samprate=SAMPLE_RATE)
    (args.output / "lattices").mkdir(parents=True, exist_ok=True)

    rows = []
    for index, sentence in enumerate(read_sentences()):
        name = f"command-{index + 1:02}"
        audio = record(speak(voices[index % len(voices)], sentence), noise)
        if args.audio:
            write_wav(args.audio / f"{name}.wav", audio)
        decoder.start_utt()
        decoder.process_raw(audio, full_utt=True)
        decoder.end_utt()
        path = f"lattices/{name}.slf.gz"
        slf = "".join(f"{line}\n" for line in slf_lines(name, _lattice_of(decoder)))
        (args.output / path).write_bytes(gzip.compress(slf.encode(), mtime=0))
        rows.append(json.dumps({"id": name, "reference": sentence, "lattice": path}))
    (args.output / "commands.jsonl").write_text("\n".join(rows) + "\n")


def read_sentences() -> list[str]:
    """The words of each command, without its intent and slot marks."""
    lines = [line for line in SENTENCES.read_text().splitlines() if line and not line.startswith("#")]
    return [SLOT.sub(r"\1", line.split(maxsplit=1)[1]) for line in lines]


def speak(voice: PiperVoice, sentence: str) -> NDArray[np.float64]:
    """The sentence at `SAMPLE_RATE`, between two pauses."""
    speech = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(sentence)])
    length = len(speech) * SAMPLE_RATE // voice.config.sample_rate
    resampled = np.fft.irfft(np.fft.rfft(speech.astype(np.float64)), length)
    return np.pad(resampled, round(PAUSE_SECONDS * SAMPLE_RATE))


def record(speech: NDArray[np.float64], noise: np.random.Generator) -> bytes:
    """16-bit samples of the speech in white noise, peaking at half of full scale."""
    noisy = speech + noise.normal(0, speech.std() * 10 ** (-SIGNAL_TO_NOISE_DB / 20), len(speech))
    return bytes((noisy / np.abs(noisy).max() * 2**14).astype("<i2"))


def write_wav(path: Path, audio: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(2)
        wav.setframerate(SAMPLE_RATE)
        wav.writeframes(audio)


def slf_lines(name: str, lattice: Lattice) -> Iterator[str]:
    """HTK SLF with words on links and the scores unscaled, as a recognizer would write them."""
    assert lattice.acoustic is not None and lattice.language is not None and lattice.end is not None
    node_times = np.zeros(lattice.node_count)
    np.fmax.at(node_times, lattice.target, lattice.end)
    node_times[-1] = node_times.max()  # The links that end the sentence take no time.

    yield "VERSION=1.0"
    yield f"UTTERANCE={name}"
    yield f"lmscale={LM_SCALE} wdpenalty={WORD_PENALTY}"
    yield f"N={lattice.node_count} L={lattice.arc_count}"
    for node, time in enumerate(node_times):
        yield f"I={node} t={time:.2f}"
    for arc, word in enumerate(lattice.word):
        spelling = "!NULL" if word == EPSILON else lattice.words[word]
        scores = f"a={lattice.acoustic[arc] * LM_SCALE:.2f} l={lattice.language[arc]:.3f}"
        yield f"J={arc} S={lattice.source[arc]} E={lattice.target[arc]} W={spelling} {scores}"


if __name__ == "__main__":
    main()
